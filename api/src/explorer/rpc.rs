//! The two JSON-RPC methods of a node that `accounts` can answer.

use std::sync::Arc;

use archivolt_core::Pubkey;
use archivolt_core::error::IndexerResult;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_database::{Cell, Row};
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::response::Response;
use axum::routing::post;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::openapi::request_schema;
use crate::parameters::{Key, Nothing, Parameter};
use crate::routes::Routes;
use crate::view::View;
use crate::{forms, limits};

const PATH: &str = "/api/v1/rpc";
const SELECT: &str = "SELECT pubkey, owner, CAST(lamports AS TEXT), data FROM accounts";
// JSON-RPC's own codes, and that of an Arch node for what it doesn't have.
const UNKNOWN_METHOD: i64 = -32601;
const WRONG_PARAMETERS: i64 = -32602;
const INCOMPLETE: i64 = -32000;
const NOT_FOUND: i64 = 404;

#[derive(Deserialize, JsonSchema)]
struct Call {
    #[serde(default)]
    id: Value,
    /// `read_account_info` or `get_program_accounts`.
    method: String,
    /// A key, or a list of a key and its filters. A key is hex, base58 or 32 integers. A filter is
    /// `{"DataSize": N}` or `{"DataContent": {"offset": N, "bytes": […]}}`.
    #[serde(default)]
    params: Value,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
enum Filter {
    DataSize(u32),
    DataContent { offset: u32, bytes: Vec<u8> },
}

#[derive(Serialize, JsonSchema)]
struct RpcReply {
    jsonrpc: &'static str,
    id: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<RpcResult>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<RpcError>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum RpcResult {
    One(AccountInfo),
    Many(Vec<ProgramAccount>),
}

#[derive(Serialize, JsonSchema)]
struct RpcError {
    code: i64,
    message: String,
}

/// As a node gives it, but without `is_executable` and `utxo`, which are not stored.
#[derive(Serialize, JsonSchema)]
struct AccountInfo {
    lamports: u64,
    owner: [u8; 32],
    data: Vec<u8>,
}

#[derive(Serialize, JsonSchema)]
struct ProgramAccount {
    pubkey: [u8; 32],
    account: AccountInfo,
}

type Answered = Result<RpcResult, RpcError>;

pub(super) fn add(routes: &mut Routes) {
    let reply = routes.document.json::<RpcReply>();
    let operation =
        routes.document.add::<Nothing, Nothing>("post", PATH, "The state of accounts, in JSON-RPC", reply);
    let example = json!({"jsonrpc": "2.0", "id": 1, "method": "read_account_info", "params": [Pubkey([0; 32]).to_string()]});
    let content = json!({"application/json": {"schema": request_schema::<Call>(), "example": example}});
    operation["requestBody"] = json!({"required": true, "content": content});
    routes.add(PATH, post(handle));
}

async fn handle(State(app): State<Arc<App>>, body: Body) -> Outcome<Response> {
    let too_long =
        |_| ApiError::wrong(format!("the body is cut, or longer than {} bytes", limits::BODY_BYTES));
    let body = to_bytes(body, limits::BODY_BYTES).await.map_err(too_long)?;
    let object =
        serde_json::from_slice::<Map<String, Value>>(body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&body));
    let Call { id, method, params } =
        object.and_then(|object| serde_json::from_value(object.into())).map_err(|error| {
            ApiError::wrong(format!("the body is not one JSON-RPC call: {}", printable(&error.to_string())))
        })?;
    let answered = match (method.as_str(), read_parameters(params)) {
        ("read_account_info", Ok((key, _))) => {
            one(&mut with_accounts(&app, Lane::Quick).await?, &key).await?
        }
        ("get_program_accounts", Ok((key, filters))) => {
            many(&mut with_accounts(&app, Lane::Slow).await?, &key, filters).await?
        }
        ("read_account_info" | "get_program_accounts", Err(reason)) => {
            fail(WRONG_PARAMETERS, format!("params: {reason}"))
        }
        _ => fail(UNKNOWN_METHOD, format!("`{}` is not served: ask a node", printable(&method))),
    };
    let (result, error) = match answered {
        Ok(result) => (Some(result), None),
        Err(error) => (None, Some(error)),
    };
    Ok(forms::json(&RpcReply { jsonrpc: "2.0", id, result, error }))
}

fn fail(code: i64, message: String) -> Answered {
    Err(RpcError { code, message })
}

fn read_parameters(params: Value) -> Result<(Key, Vec<Filter>), String> {
    let (key, filters) = match params {
        Value::Array(mut list) if (1..=2).contains(&list.len()) => {
            (list.remove(0), list.pop().unwrap_or_default())
        }
        Value::Object(mut named) => {
            let key = named.remove("pubkey").or(named.remove("program_id"));
            let filters = named.remove("filters");
            if let Some(other) = named.keys().next() {
                return Err(format!("`{}` is not taken", printable(other)));
            }
            (key.unwrap_or_default(), filters.unwrap_or_default())
        }
        bare => (bare, Value::Null),
    };
    let key = match key {
        Value::String(text) => Key::read(&text)?,
        other => {
            Pubkey(serde_json::from_value(other).map_err(|_| "the key is not hex, base58 or 32 integers")?)
                .into()
        }
    };
    match serde_json::from_value::<Option<Vec<Filter>>>(filters).map(Option::unwrap_or_default) {
        Ok(filters) if filters.len() <= limits::FILTERS => Ok((key, filters)),
        Ok(_) => Err(format!("there are more than {} filters", limits::FILTERS)),
        Err(error) => Err(format!("a filter is wrong: {}", printable(&error.to_string()))),
    }
}

async fn with_accounts(app: &App, lane: Lane) -> Outcome<View> {
    let mut view = app.view(lane).await?;
    match view.has_accounts().await? {
        true => Ok(view),
        false => {
            Err(ApiError::off("this needs the state of accounts. Run `archivolt index` with --accounts"))
        }
    }
}

fn read_account(row: &Row) -> IndexerResult<ProgramAccount> {
    let key = |column| parse_pubkey(&row.get::<String>(column)?).map(|key| key.0);
    let lamports = row.get::<String>(2)?.parse().map_err(archivolt_core::error::Error::other)?;
    Ok(ProgramAccount {
        pubkey: key(0)?,
        account: AccountInfo { lamports, owner: key(1)?, data: row.get(3)? },
    })
}

async fn one(view: &mut View, key: &Key) -> Outcome<Answered> {
    Ok(match view.session.query(&format!("{SELECT} WHERE pubkey = $1"), [key.cell()]).await?.first() {
        Some(row) => Ok(RpcResult::One(read_account(row)?.account)),
        None => fail(
            NOT_FOUND,
            format!(
                "the index has no account {}. One that no indexed transaction wrote to may still exist",
                key.base58
            ),
        ),
    })
}

async fn many(view: &mut View, program: &Key, filters: Vec<Filter>) -> Outcome<Answered> {
    if let Some(doubt) = view.coverage.doubt_about_accounts_of(&mut view.session, program.pubkey).await? {
        return Ok(fail(
            INCOMPLETE,
            format!("the list of the accounts of {} may be incomplete: {doubt}", program.base58),
        ));
    }
    let (mut sql, mut values) = (format!("{SELECT} WHERE owner = $1"), vec![program.cell()]);
    for filter in filters {
        let mut bind = |value: Cell| {
            values.push(value);
            format!("${}", values.len())
        };
        sql += &match filter {
            Filter::DataSize(size) => format!(" AND length(data) = {}", bind(size.into())),
            Filter::DataContent { offset, bytes } if bytes.is_empty() => {
                format!(" AND length(data) >= {}", bind(offset.into()))
            }
            Filter::DataContent { offset, bytes } => {
                // No account is nearly this long, and Postgres counts in 32 bits.
                let (start, length) =
                    (bind((offset.min(1 << 30) + 1).into()), bind((bytes.len() as u64).into()));
                format!(
                    " AND substr(data, CAST({start} AS INTEGER), CAST({length} AS INTEGER)) = {}",
                    bind(Cell::Bytes(bytes))
                )
            }
        };
    }
    let (mut accounts, mut bytes) = (Vec::new(), 0);
    let take = |row: Row| {
        let found = read_account(&row)?;
        bytes += found.account.data.len() + 64;
        accounts.push(found);
        Ok(bytes <= limits::REPLY_BYTES)
    };
    view.session.each(&sql, values, take).await?;
    if bytes > limits::REPLY_BYTES {
        let advice = "Add a filter, or page through /api/tables/accounts";
        return Ok(fail(
            INCOMPLETE,
            format!("the accounts hold more than {} bytes. {advice}", limits::REPLY_BYTES),
        ));
    }
    accounts.sort_by_key(|account| account.pubkey);
    Ok(Ok(RpcResult::Many(accounts)))
}
