use archivolt_wire::WireError;
use std::time::Duration;

const METHOD_NOT_FOUND: i64 = -32601;
/// jsonrpsee's codes for a request, a reply, a batch and a batch's reply that are too large.
const TOO_LARGE: [i64; 4] = [-32007, -32008, -32010, -32011];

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
    /// The node refuses something as too large, and it can't be asked for in parts.
    #[error("{0}. Raise the node's limit on the size of a reply")]
    Indivisible(String),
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

    /// The node, or the proxy before it, refuses the request or its reply for their size.
    pub(crate) fn is_too_much(&self) -> bool {
        match self {
            Self::Rpc { code, message } => {
                let message = message.to_lowercase();
                TOO_LARGE.contains(code)
                    || ["too big", "too large"].iter().any(|words| message.contains(words))
            }
            other => matches!(other, Self::Http { status: 413, .. }),
        }
    }

    /// If it repeats, waiting won't cure it.
    pub(crate) fn is_lasting(&self) -> bool {
        let is_unusable =
            matches!(self, Self::Wire(WireError::Shape(_)) | Self::TooHeavy { .. } | Self::Indivisible(_));
        is_unusable || self.is_unknown_method()
    }

    /// It is what a node, or the proxy before one, does while it is down or busy.
    pub(crate) fn is_outage(&self) -> bool {
        matches!(
            self,
            Self::Connection(_) | Self::Timeout(_) | Self::Http { status: 408 | 429 | 500 | 502.., .. }
        )
    }
}
