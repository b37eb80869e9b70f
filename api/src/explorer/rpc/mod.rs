//! `POST /rpc`: a node's JSON-RPC, as far as an index can answer it. Each module uses only those above it in this list.

mod reply;

mod params;

mod accounts;

mod transactions;

mod blocks;

use std::sync::Arc;

use archivolt_core::Pubkey;
use archivolt_core::text::printable;
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::response::Response;
use axum::routing::post;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use tokio::time::Instant;

use self::reply::{Answered, Failure, Reply, UNKNOWN_METHOD};
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::forward::{self, Forwarder};
use crate::openapi::request_schema;
use crate::parameters::Nothing;
use crate::routes::Routes;
use crate::view::View;
use crate::{forms, limits};

const PATH: &str = "/api/v1/rpc";

#[derive(Deserialize, JsonSchema)]
struct Call {
    #[serde(default)]
    id: Value,
    /// One of a node's methods that read accounts, blocks or transactions.
    method: String,
    /// As a node takes them, or as Arch's explorer does. A key is hex, base58 or 32 integers.
    #[serde(default)]
    params: Value,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum OneOrBatch<T> {
    One(T),
    Batch(#[schemars(length(min = 1, max = limits::BATCH))] Vec<T>),
}

/// The methods that the index answers.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Method {
    ReadAccountInfo,
    GetMultipleAccounts,
    GetProgramAccounts,
    GetBlockCount,
    GetBestBlockHash,
    GetBlockHash,
    GetBlock,
    GetBlockByHeight,
    GetProcessedTransaction,
    GetTransactionsByIds,
    GetTransactionsByBlock,
    RecentTransactions,
}

impl Method {
    async fn answer(self, view: &mut View, params: Value) -> Answered {
        match self {
            Self::ReadAccountInfo => accounts::one(view, params).await,
            Self::GetMultipleAccounts => accounts::several(view, params).await,
            Self::GetProgramAccounts => accounts::of_program(view, params).await,
            Self::GetBlockCount => reply::of(&(view.height()? + 1)),
            Self::GetBestBlockHash => blocks::best_hash(view).await,
            Self::GetBlockHash => blocks::hash(view, params).await,
            Self::GetBlock => blocks::by_hash(view, params).await,
            Self::GetBlockByHeight => blocks::by_height(view, params).await,
            Self::GetProcessedTransaction => transactions::one(view, params).await,
            Self::GetTransactionsByIds => transactions::by_ids(view, params).await,
            Self::GetTransactionsByBlock => blocks::transactions_of(view, params).await,
            Self::RecentTransactions => transactions::recent(view, params).await,
        }
    }
}

impl Call {
    /// It is `None` for a method that the index lacks, or that a node knows better.
    fn ours(&self, app: &App) -> Option<Method> {
        let is_forwarded = app.forwarder.is_some() && forward::METHODS.contains(&self.method.as_str());
        serde_json::from_value(self.method.as_str().into()).ok().filter(|_| !is_forwarded)
    }

    fn may_scan(&self, app: &App) -> bool {
        match self.ours(app) {
            Some(Method::GetProgramAccounts) => true,
            Some(Method::RecentTransactions) => self.params["offset"].as_u64() > Some(limits::QUICK_OFFSET),
            _ => false,
        }
    }
}

pub(super) fn add(routes: &mut Routes) {
    let reply = routes.document.json::<OneOrBatch<Reply>>();
    let summary = "Accounts, blocks and transactions, in a node's JSON-RPC";
    let operation = routes.document.add::<Nothing, Nothing>("post", PATH, summary, reply);
    let example = json!({"jsonrpc": "2.0", "id": 1, "method": "read_account_info", "params": [Pubkey([0; 32]).to_string()]});
    let schema = request_schema::<OneOrBatch<Call>>();
    operation["requestBody"] =
        json!({"required": true, "content": {"application/json": {"schema": schema, "example": example}}});
    routes.add(PATH, post(handle));
}

async fn handle(State(app): State<Arc<App>>, body: Body) -> Outcome<Response> {
    let deadline = Instant::now() + limits::FORWARD_TIME;
    let limit = if app.forwarder.is_some() { limits::FORWARDED_BYTES } else { limits::BODY_BYTES };
    let too_long = |_| ApiError::wrong(format!("the body is cut, or longer than {limit} bytes"));
    let body = to_bytes(body, limit).await.map_err(too_long)?;
    let (calls, is_batch) =
        read_calls(body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&body)).map_err(|reason| {
            ApiError::wrong(format!("the body is not a JSON-RPC call, or a batch: {}", printable(&reason)))
        })?;

    let mut replies = Vec::new();
    for (answer, call) in answer_ours(&app, &calls).await?.into_iter().zip(calls) {
        let answer = match answer {
            // Clients and proxies know by the status whether to try again.
            Some(Err(Failure::Refused(error))) if !is_batch => return Err(error),
            Some(answer) => answer,
            None => pass_on(app.forwarder.as_ref(), &call, deadline).await,
        };
        replies.push(Reply::new(call.id, answer));
    }
    Ok(match replies.pop_if(|_| !is_batch) {
        Some(only) => forms::json(&OneOrBatch::One(only)),
        None => forms::json(&OneOrBatch::Batch(replies)),
    })
}

/// Also says whether they are a batch.
fn read_calls(body: &[u8]) -> Result<(Vec<Call>, bool), String> {
    let (items, is_batch) = match serde_json::from_slice(body).map_err(|error| error.to_string())? {
        Value::Array(items) if (1..=limits::BATCH).contains(&items.len()) => (items, true),
        Value::Array(_) => return Err(format!("a batch has 1 to {} calls", limits::BATCH)),
        item => (vec![item], false),
    };
    let read = |item| serde_json::from_value(serde_json::from_value::<Map<String, Value>>(item)?.into());
    let named = |(item, number)| {
        read(item).map_err(
            |error: serde_json::Error| {
                if is_batch { format!("call {number}: {error}") } else { error.to_string() }
            },
        )
    };
    Ok((items.into_iter().zip(1_usize..).map(named).collect::<Result<_, _>>()?, is_batch))
}

/// Answers the calls that the index can, all from one snapshot.
async fn answer_ours(app: &App, calls: &[Call]) -> Outcome<Vec<Option<Answered>>> {
    if calls.iter().all(|call| call.ours(app).is_none()) {
        return Ok(calls.iter().map(|_| None).collect());
    }
    let may_scan = calls.len() > 1 || calls.iter().any(|call| call.may_scan(app));
    let mut view = app.view(if may_scan { Lane::Slow } else { Lane::Quick }).await?;
    let (mut answers, mut bytes) = (Vec::new(), 0);
    for call in calls {
        let answer = match call.ours(app) {
            Some(_) if bytes > limits::REPLY_BYTES => {
                Some(Err(Failure::too_large("the earlier replies of this batch")))
            }
            Some(method) => Some(method.answer(&mut view, call.params.clone()).await),
            None => None,
        };
        bytes += answer.iter().flatten().map(|result| result.get().len()).sum::<usize>();
        answers.push(answer);
    }
    Ok(answers)
}

async fn pass_on(forwarder: Option<&Forwarder>, call: &Call, deadline: Instant) -> Answered {
    let (method, is_listed) = (printable(&call.method), forward::METHODS.contains(&call.method.as_str()));
    match forwarder.filter(|_| is_listed) {
        Some(node) => node.call(&call.method, &call.params, deadline).await.map_err(Failure::Rpc),
        None if is_listed => Err(Failure::new(
            UNKNOWN_METHOD,
            format!("`{method}` is not served: ask a node, or serve with --forward-rpc"),
        )),
        None => Err(Failure::new(UNKNOWN_METHOD, format!("`{method}` is not served: ask a node"))),
    }
}
