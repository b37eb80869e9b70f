use std::time::Duration;

use crate::wire::WireError;

const METHOD_NOT_FOUND: i64 = -32601;

/// Why one attempt gave no usable answer. All text in it is safe to print.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("{0}")]
    Connection(String),
    #[error("no reply within {0:?}")]
    Timeout(Duration),
    #[error("HTTP {status}{}{body}", if body.is_empty() { "" } else { ": " })]
    Http { status: u16, body: String },
    #[error(transparent)]
    Wire(#[from] WireError),
    #[error("the node says \"{message}\" (code {code})")]
    Rpc { code: i64, message: String },
    #[error("the node answered null")]
    Null,
    #[error("the node's batch held no reply for it")]
    Unanswered,
    #[error("the reply has at least {bytes} bytes, above the limit of {limit}")]
    TooHeavy { bytes: usize, limit: usize },
    /// A well-formed answer that can't be right.
    #[error("{0}")]
    Inconsistent(String),
}

impl Fault {
    /// The node understood the call, and doesn't have the thing.
    pub(crate) fn is_missing(&self) -> bool {
        matches!(self, Self::Null | Self::Rpc { code: 404, .. })
    }

    pub(crate) fn is_unknown_method(&self) -> bool {
        matches!(self, Self::Rpc { code: METHOD_NOT_FOUND, .. })
    }

    /// If it repeats, waiting won't cure it.
    pub(crate) fn is_lasting(&self) -> bool {
        matches!(self, Self::Wire(WireError::Shape(_)) | Self::TooHeavy { .. }) || self.is_unknown_method()
    }

    /// It is what a node, or the proxy before one, does while it is down or busy.
    pub(crate) fn is_outage(&self) -> bool {
        matches!(
            self,
            Self::Connection(_) | Self::Timeout(_) | Self::Http { status: 408 | 429 | 500 | 502.., .. }
        )
    }
}
