//! What the chain tables hold.

use std::ops::RangeInclusive;

use archivolt_core::Pubkey;

/// One pipeline's stored blocks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stretch {
    /// That pipeline.
    pub pipeline: String,
    /// Where its range starts.
    pub first: u64,
    /// The highest that is stored.
    pub last: Option<u64>,
    /// Where its range ends, if it does.
    pub end: Option<u64>,
    /// The programs whose transactions they all have. It is empty if they have every transaction.
    pub programs: Vec<Pubkey>,
    /// While programs are being added: the new choice, and the blocks that have yet to get it.
    pub widening: Option<(Vec<Pubkey>, RangeInclusive<u64>)>,
    /// The blocks below it were stored by an earlier release, without all of each transaction.
    pub whole_from: u64,
}

impl Stretch {
    /// Whether its range has an end, and all its blocks have come.
    pub fn is_complete(&self) -> bool {
        self.end.is_some_and(|end| self.last == Some(end) || self.first > end)
    }
}
