//! Pipes for forks.

use crate::datasource::{Chain, DatasourceId};
use crate::pipe::{Batch, Pipe};
use crate::processor::Processor;

/// All that a datasource delivered above `height` is void. The new fork's blocks follow.
///
/// Every pipe has finished what came before, and none starts what follows until all rewind pipes
/// have returned. A rewind names no transactions, so a processor that accumulates needs a journal
/// by height to undo it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rewind {
    /// The chain that forked. Check it: heights on Arch and on Bitcoin are unrelated.
    pub chain: Chain,
    /// The datasource that saw the fork.
    pub datasource: DatasourceId,
    /// The last block that still stands.
    pub height: u64,
}

/// Hands a processor each rewind. It may return the keys of accounts to read again.
pub type RewindPipe<O = ()> = Pipe<Rewind, O>;

impl<O> RewindPipe<O> {
    /// A pipe without filters.
    pub fn new(processor: impl Processor<InputType = Rewind, OutputType = O> + Send + 'static) -> Self {
        Self::assemble(None, processor, |batch, source, gate| {
            let Batch::Rewind(rewind) = batch else { return Vec::new() };
            gate.pass(std::slice::from_ref(rewind), |filter, rewind| filter.filter_rewind(source, rewind))
        })
    }
}
