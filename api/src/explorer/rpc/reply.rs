//! A call's result, or its error.

use archivolt_core::error::Error;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use serde_json::value::{RawValue, to_raw_value};

use crate::error::ApiError;
use crate::forward::RpcError;
use crate::limits;

// JSON-RPC's own codes.
pub(super) const UNKNOWN_METHOD: i64 = -32601;
pub(super) const WRONG_PARAMETERS: i64 = -32602;
pub(super) const INCOMPLETE: i64 = -32000;
/// What a node says of anything that it doesn't have.
pub(super) const NOT_FOUND: i64 = 404;
/// What Arch's explorer says of an account.
pub(super) const NO_ACCOUNT: i64 = -32002;

pub(super) type Answered = Result<Box<RawValue>, Failure>;

pub(super) enum Failure {
    Rpc(RpcError),
    /// The tables are off, or can't be read.
    Refused(ApiError),
}

impl Failure {
    pub(super) fn new(code: i64, message: String) -> Self {
        Self::Rpc(RpcError { code, message, data: None })
    }

    pub(super) fn too_large(what: &str) -> Self {
        Self::new(INCOMPLETE, format!("{what} hold more than {} bytes. Ask for less", limits::REPLY_BYTES))
    }
}

impl From<ApiError> for Failure {
    fn from(error: ApiError) -> Self {
        if error.is_absent() { Self::new(NOT_FOUND, error.error) } else { Self::Refused(error) }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error.into())
    }
}

pub(super) fn of(result: &impl Serialize) -> Answered {
    Ok(to_raw_value(result).map_err(Error::other)?)
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "RpcReply")]
pub(super) struct Reply {
    jsonrpc: &'static str,
    id: Value,
    /// As a node gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Value>")]
    result: Option<Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<RpcError>,
}

impl Reply {
    pub(super) fn new(id: Value, answer: Answered) -> Self {
        let (result, error) = match answer {
            Ok(result) => (Some(result), None),
            Err(Failure::Rpc(error)) => (None, Some(error)),
            Err(Failure::Refused(error)) => {
                (None, Some(RpcError { code: INCOMPLETE, message: error.error, data: None }))
            }
        };
        Self { jsonrpc: "2.0", id, result, error }
    }
}
