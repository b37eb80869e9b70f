//! The pipeline, through its public API.

mod background;
mod builder;
mod call_tree;
mod checkpoints;
mod cursor;
mod derives;
mod events;
mod pipes;
mod providers;
mod schema;
mod shutdown;
mod text;
mod undecoded;
mod watchdog;

use std::marker::PhantomData;
use std::sync::Arc;

use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;

fn key(byte: u8) -> Pubkey {
    Pubkey([byte; 32])
}

fn update(transaction: ProcessedTransaction) -> TransactionUpdate {
    TransactionUpdate::new(
        transaction,
        &BlockDetails { height: 7, timestamp_us: 99, ..Default::default() },
        0,
    )
}

fn metadata(transaction: ProcessedTransaction) -> Arc<TransactionMetadata> {
    Arc::new(update(transaction).into())
}

/// Reads any instruction or account as its first byte.
struct FirstByte;

impl InstructionDecoder<'_> for FirstByte {
    type InstructionType = u8;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<u8>> {
        Some(DecodedInstruction::new(instruction, *instruction.data.first()?))
    }
}

impl AccountDecoder<'_> for FirstByte {
    type AccountType = u8;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<u8>> {
        Some(DecodedAccount::new(account, *account.data.first()?))
    }
}

/// A processor made from a closure.
struct With<I, F>(F, PhantomData<fn(I)>);

fn with<I, F: FnMut(Vec<I>) -> R, R>(closure: F) -> With<I, F> {
    With(closure, PhantomData)
}

#[async_trait]
impl<I: Send, O, F: FnMut(Vec<I>) -> R + Send, R: Future<Output = IndexerResult<O>> + Send> Processor
    for With<I, F>
{
    type InputType = I;
    type OutputType = O;

    async fn process(&mut self, batch: Vec<I>, _: Arc<MetricsCollection>) -> IndexerResult<O> {
        self.0(batch).await
    }
}
