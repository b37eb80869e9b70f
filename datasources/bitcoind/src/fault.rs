//! What a failed call means.

use std::fmt;

use archivolt_core::text::printable;

const WARMING_UP: i32 = -28;
const OUT_OF_RANGE: i32 = -8;
const NOT_FOUND: i32 = -5;
const NO_SUCH_METHOD: i32 = -32601;

/// Why one attempt failed. All text in it is safe to print.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    Unreachable(String),
    /// The node is there, and asks us to wait.
    Busy(String),
    Cookie(String),
    Unauthorized,
    /// It has no such block or transaction.
    Missing(String),
    /// Waiting won't help. The text says what will.
    Setup(String),
    Unexpected(String),
}

impl From<jsonrpc::Error> for Fault {
    fn from(error: jsonrpc::Error) -> Self {
        match error {
            jsonrpc::Error::Rpc(error) => Self::from_rpc(error.code, printable(&error.message)),
            jsonrpc::Error::Transport(error) => error
                .downcast()
                .map_or_else(|other| Self::Unexpected(printable(&other.to_string())), |ours| *ours),
            other => Self::Unexpected(printable(&other.to_string())),
        }
    }
}

impl std::error::Error for Fault {}

impl Fault {
    /// For a reply that is not JSON-RPC, and starts with these words.
    pub(crate) fn from_status(status: u16, words: String) -> Self {
        match status {
            401 => Self::Unauthorized,
            403 => {
                Self::Setup("it refuses us (HTTP 403). Check its `rpcallowip` and `rpcwhitelist`".to_owned())
            }
            429 => Self::Busy("it asks us to slow down (HTTP 429)".to_owned()),
            503 if words.to_lowercase().contains("work queue") => {
                Self::Busy("its work queue is full (HTTP 503)".to_owned())
            }
            502..=504 => Self::Unreachable(format!("HTTP {status}: {words}")),
            _ => Self::Unexpected(format!("its reply is not JSON-RPC. HTTP {status}: {words}")),
        }
    }

    /// One code covers several cases, which only the message tells apart.
    fn from_rpc(code: i32, message: String) -> Self {
        match code {
            _ if message.contains("pruned") => Self::Setup(
                "it has pruned that block. Start at a later height, or use a node without `prune`".to_owned(),
            ),
            NOT_FOUND if message.contains("-txindex") => {
                Self::Setup("it keeps no index of transactions. Set `txindex=1` and restart it".to_owned())
            }
            NO_SUCH_METHOD => Self::Setup(format!("it is not a Bitcoin node: \"{message}\"")),
            WARMING_UP => Self::Busy(message),
            NOT_FOUND if message.contains("being indexed") => Self::Busy(message),
            NOT_FOUND | OUT_OF_RANGE => Self::Missing(message),
            _ => Self::Unexpected(format!("the node says \"{message}\" (code {code})")),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreachable(reason) => write!(formatter, "no answer: {reason}"),
            Self::Cookie(reason) => write!(formatter, "can't read the cookie file {reason}"),
            Self::Unauthorized => formatter.write_str(
                "it refused the login. Give its cookie file, or put the right user and password in the URL",
            ),
            Self::Busy(text) | Self::Missing(text) | Self::Setup(text) | Self::Unexpected(text) => {
                formatter.write_str(text)
            }
        }
    }
}
