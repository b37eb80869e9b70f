//! The ways in which a node can differ, and go wrong.

use std::collections::BTreeSet;
use std::time::Duration;

/// How a node behaves until told otherwise. See [`Node::configure`](crate::Node::configure).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Behaviour {
    /// Speak the wire format up to `arch_sdk` 0.11. Only this one reports `rollback_status`.
    pub legacy: bool,
    /// How far the finalized block is below the tip.
    pub finality_depth: u64,
    /// Lack `get_best_finalized_block_hash`, as older nodes do.
    pub lacks_finality: bool,
    /// Answer `get_block_count` with the tip's height, rather than one more.
    pub count_is_tip: bool,
    /// Pretend that this many blocks at the top don't exist yet.
    pub lag: u64,
    /// Have no block below this height, not even its hash.
    pub pruned_below: u64,
    /// Answer 404 when asked for these full blocks.
    pub withheld: BTreeSet<u64>,
    /// Refuse batches of more than this many calls, in this way.
    pub batch_limit: Option<(usize, Refusal)>,
    /// Answer -32008 in place of a result that is larger than this, as jsonrpsee does above 10 MiB.
    pub max_reply_bytes: Option<usize>,
    /// Delay the reply to `get_program_accounts` by this much more.
    pub scan_time: Duration,
    /// Refuse subscriptions to these topics.
    pub refused_topics: BTreeSet<&'static str>,
    /// Delay each reply.
    pub latency: Duration,
    /// Keep WebSockets open, but send no events.
    pub quiet: bool,
    /// Replace the first text by the second in each reply, to send what Rust strings can't hold.
    pub rewrite: Option<(String, String)>,
}

/// How a node refuses a batch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// One error object, in place of the array.
    ErrorObject,
    /// An error for each call.
    ErrorForEach,
    /// Replies up to the limit, and none for the rest.
    Truncation,
    /// This fault, each time.
    Fault(Fault),
}

/// What goes wrong with one HTTP request. See [`Node::inject`](crate::Node::inject).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The request succeeds. Queue some of these to make the next fault come later.
    Nothing,
    /// This HTTP status, with an HTML page.
    Http(u16),
    /// HTTP 429, with this many seconds in `Retry-After`.
    RateLimited(u64),
    /// The connection breaks halfway through the body.
    CutBody,
    /// The body is complete as HTTP, but holds only half of the JSON.
    HalfJson,
    /// No reply ever comes.
    Silence,
    /// `null` in place of the first block.
    NullBlock,
    /// Error 404 in place of the first block.
    BlockNotFound,
    /// The block of another height in place of the first.
    WrongHeight,
    /// The first block with its content changed, so that its hash is wrong.
    TamperedBlock,
    /// A batch's replies in reverse order.
    Shuffled,
    /// A batch with every second reply missing.
    PartlyMissing,
}

impl Fault {
    /// Whether it can only happen to a request for full blocks.
    pub(crate) fn needs_blocks(&self) -> bool {
        !matches!(
            self,
            Self::Nothing
                | Self::Http(_)
                | Self::RateLimited(_)
                | Self::CutBody
                | Self::HalfJson
                | Self::Silence
        )
    }
}
