//! Pipes for transactions that a Bitcoin reorganisation undoes, and that are later redone.
//!
//! Both kinds of event concern transactions that were already delivered, and instruction pipes
//! don't see those again. The keys that a processor returns are read again through the pipeline's
//! account provider, and reach account and deletion pipes before the next commit.

use std::collections::HashSet;

use crate::Pubkey;
use crate::datasource::{ReappliedTransactionsEvent, RolledbackTransactionsEvent, UpdateType, Updates};
use crate::pipe::{Batch, Pipe};
use crate::processor::Processor;

/// Hands a processor each rollback.
pub type RolledbackTransactionsPipe<O = HashSet<Pubkey>> = Pipe<RolledbackTransactionsEvent, O>;

/// Hands a processor each reapply.
pub type ReappliedTransactionsPipe<O = HashSet<Pubkey>> = Pipe<ReappliedTransactionsEvent, O>;

impl<O> RolledbackTransactionsPipe<O> {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = RolledbackTransactionsEvent, OutputType = O> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::RolledbackTransactions), processor, |batch, source, gate| {
            let Batch::Plain(Updates::RolledbackTransactions(events)) = batch else { return Vec::new() };
            gate.pass(events, |filter, event| filter.filter_rolledback_transactions(source, event))
        })
    }
}

impl<O> ReappliedTransactionsPipe<O> {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = ReappliedTransactionsEvent, OutputType = O> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::ReappliedTransactions), processor, |batch, source, gate| {
            let Batch::Plain(Updates::ReappliedTransactions(events)) = batch else { return Vec::new() };
            gate.pass(events, |filter, event| filter.filter_reapplied_transactions(source, event))
        })
    }
}
