//! The builder's shorthand for each kind of pipe.

use super::PipelineBuilder;
use crate::account::{AccountDecoder, AccountPipe, AccountProcessorInputType};
use crate::account_deletion::AccountDeletionPipe;
use crate::block_details::{BitcoinBlockPipe, BlockDetailsPipe};
use crate::collection::InstructionDecoderCollection;
use crate::datasource::{
    AccountDeletion, BitcoinBlock, BlockDetails, ReappliedTransactionsEvent, RolledbackTransactionsEvent,
};
use crate::event::{EventDecoder, EventPipe, EventProcessorInputType};
use crate::filter::Filters;
use crate::instruction::{DecodedInstruction, InstructionDecoder, InstructionDetail, InstructionPipe};
use crate::pipe::PipeOutput;
use crate::processor::Processor;
use crate::rewind::{Rewind, RewindPipe};
use crate::rollback::{ReappliedTransactionsPipe, RolledbackTransactionsPipe};
use crate::schema::{FromMatches, TransactionSchema};
use crate::transaction::{TransactionPipe, TransactionProcessorInputType};

/// Writes a method that adds a pipe, and its twin that also takes filters.
macro_rules! shorthand {
    ($pipe:ident: $plain:ident, $filtered:ident [$($generics:tt)*] ($($argument:ident: $kind:ty),+)) => {
        #[doc = concat!("Adds a pipe: see [`", stringify!($pipe), "`].")]
        pub fn $plain<$($generics)*>(self, $($argument: $kind),+) -> Self {
            self.pipe($pipe::new($($argument),+))
        }

        #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), for what passes all `filters`.")]
        pub fn $filtered<$($generics)*>(self, $($argument: $kind,)+ filters: Filters) -> Self {
            self.pipe($pipe::new($($argument),+).with_filters(filters))
        }
    };
}

impl PipelineBuilder {
    shorthand!(AccountPipe: account, account_with_filters [T: Send + 'static] (
        decoder: impl for<'a> AccountDecoder<'a, AccountType = T> + Send + 'static,
        processor: impl Processor<InputType = AccountProcessorInputType<T>, OutputType = ()> + Send + 'static
    ));

    shorthand!(AccountDeletionPipe: account_deletions, account_deletions_with_filters [] (
        processor: impl Processor<InputType = AccountDeletion, OutputType = ()> + Send + 'static
    ));

    shorthand!(InstructionPipe: instruction, instruction_with_filters [T: Send + 'static, C: InstructionDetail] (
        decoder: impl for<'a> InstructionDecoder<'a, InstructionType = T> + Send + 'static,
        processor: impl Processor<InputType = (DecodedInstruction<T>, C), OutputType = ()> + Send + 'static
    ));

    shorthand!(EventPipe: event, event_with_filters [T: Send + 'static] (
        decoder: impl EventDecoder<EventType = T> + Send + 'static,
        processor: impl Processor<InputType = EventProcessorInputType<T>, OutputType = ()> + Send + 'static
    ));

    shorthand!(TransactionPipe: transaction, transaction_with_filters
        [T: InstructionDecoderCollection, U: FromMatches<T> + Send + 'static] (
        processor: impl Processor<InputType = TransactionProcessorInputType<T, U>, OutputType = ()> + Send + 'static,
        schema: Option<TransactionSchema<T>>
    ));

    shorthand!(BlockDetailsPipe: block_details, block_details_with_filters [] (
        processor: impl Processor<InputType = BlockDetails, OutputType = ()> + Send + 'static
    ));

    shorthand!(BitcoinBlockPipe: bitcoin_blocks, bitcoin_blocks_with_filters [] (
        processor: impl Processor<InputType = BitcoinBlock, OutputType = ()> + Send + 'static
    ));

    shorthand!(RolledbackTransactionsPipe: rolledback_transactions, rolledback_transactions_with_filters [O: PipeOutput] (
        processor: impl Processor<InputType = RolledbackTransactionsEvent, OutputType = O> + Send + 'static
    ));

    shorthand!(ReappliedTransactionsPipe: reapplied_transactions, reapplied_transactions_with_filters [O: PipeOutput] (
        processor: impl Processor<InputType = ReappliedTransactionsEvent, OutputType = O> + Send + 'static
    ));

    shorthand!(RewindPipe: rewinds, rewinds_with_filters [O: PipeOutput] (
        processor: impl Processor<InputType = Rewind, OutputType = O> + Send + 'static
    ));
}
