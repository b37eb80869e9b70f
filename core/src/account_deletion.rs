//! Account deletion pipes.

use crate::datasource::{AccountDeletion, UpdateType, Updates};
use crate::pipe::{Batch, Pipe};
use crate::processor::Processor;

/// Hands a processor each account that is gone.
pub type AccountDeletionPipe = Pipe<AccountDeletion>;

impl AccountDeletionPipe {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = AccountDeletion, OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::AccountDeletion), processor, |batch, source, gate| {
            let Batch::Plain(Updates::AccountDeletions(deletions)) = batch else { return Vec::new() };
            gate.pass(deletions, |filter, deletion| filter.filter_account_deletion(source, deletion))
        })
    }
}
