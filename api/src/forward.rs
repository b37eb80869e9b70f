//! Hands a node the JSON-RPC calls that an index can't answer.

use std::time::Duration;

use archivolt_core::error::IndexerResult;
use archivolt_http::{BodyError, Endpoint, parse_url, read_body, without_markup};
use axum::http::{HeaderMap, header};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use tokio::time::Instant;

use crate::limits;

/// Only these are passed on, so that a client gets none of a node's methods for operators.
pub(crate) const METHODS: [&str; 9] = [
    "get_best_block_hash",
    "send_transaction",
    "send_transactions",
    "request_airdrop",
    "create_account_with_faucet",
    "get_account_address",
    "get_transaction_status",
    "get_best_finalized_block_hash",
    "is_node_ready",
];
const INTERNAL_ERROR: i64 = -32603;
const CONNECT_TIME: Duration = Duration::from_secs(3);

#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct RpcError {
    pub(crate) code: i64,
    pub(crate) message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) data: Option<Value>,
}

#[derive(Deserialize)]
struct NodesReply {
    /// A null is a result too.
    #[serde(default, deserialize_with = "present")]
    result: Option<Box<RawValue>>,
    error: Option<RpcError>,
}

fn present<'de, D: serde::Deserializer<'de>>(value: D) -> Result<Option<Box<RawValue>>, D::Error> {
    Deserialize::deserialize(value).map(Some)
}

pub(crate) struct Forwarder {
    endpoint: Endpoint,
    client: reqwest::Client,
    room: Semaphore,
}

impl Forwarder {
    pub(crate) fn new(url: &str) -> IndexerResult<Self> {
        let endpoint = Endpoint::new(parse_url(url, "forwarding", ["http", "https"])?, HeaderMap::new())?;
        Ok(Self {
            client: endpoint.client(CONNECT_TIME)?,
            endpoint,
            room: Semaphore::new(limits::FORWARDED_CALLS),
        })
    }

    /// It asks once, since a second transaction or airdrop is not the same as one. Nothing else of the request is sent.
    /// The calls of a batch share a deadline, so that each gets its answer before the request's time is up.
    pub(crate) async fn call(
        &self,
        method: &str,
        params: &Value,
        deadline: Instant,
    ) -> Result<Box<RawValue>, RpcError> {
        let failure = |message: String| RpcError { code: INTERNAL_ERROR, message, data: None };
        if Instant::now() >= deadline {
            return Err(failure("the request has no time left. This call was not sent".to_owned()));
        }
        let busy = |_| failure("too many calls are waiting for the node. This one was not sent".to_owned());
        let _room = self.room.try_acquire().map_err(busy)?;
        let mut call = json!({"jsonrpc": "2.0", "id": 1, "method": method});
        if !params.is_null() {
            call["params"] = params.clone();
        }
        match tokio::time::timeout_at(deadline, self.exchange(call)).await {
            Ok(Ok(NodesReply { error: Some(error), .. })) => {
                Err(RpcError { message: self.endpoint.quote(&error.message), ..error })
            }
            Ok(Ok(NodesReply { result: Some(result), .. })) => Ok(result),
            Ok(Ok(_)) => {
                Err(failure("the node's reply has no result. It may have taken the call".to_owned()))
            }
            Ok(Err(message)) => Err(failure(message)),
            Err(_) => Err(failure("the node didn't answer in time. It may have taken the call".to_owned())),
        }
    }

    async fn exchange(&self, call: Value) -> Result<NodesReply, String> {
        let unsure = |what: String| format!("{what}. It may have taken the call");
        let broken = |error: reqwest::Error| match error.is_connect() {
            true => format!("the node can't be reached: {}", self.endpoint.explain(error)),
            false => unsure(format!("the connection to the node broke: {}", self.endpoint.explain(error))),
        };
        let request =
            self.client.post(self.endpoint.url.clone()).header(header::CONTENT_TYPE, "application/json");
        let response = request.body(call.to_string()).send().await.map_err(broken)?;
        let status = response.status();
        let body =
            read_body(response, limits::FORWARDED_BYTES, limits::FORWARD_TIME).await.map_err(|error| {
                match error {
                    BodyError::Broken(error) => broken(error),
                    _ => unsure("the node's reply is too long, or too slow".to_owned()),
                }
            })?;
        serde_json::from_slice(&body).map_err(|_| {
            unsure(format!("the node answered {status}: {}", self.endpoint.quote(&without_markup(&body))))
        })
    }
}
