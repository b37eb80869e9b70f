//! Transactions as pipes see them, and transaction pipes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use crate::chain::{
    ArchMessage, InnerInstruction, ProcessedTransaction, RollbackStatus, RuntimeTransaction, Status,
};
use crate::collection::InstructionDecoderCollection;
use crate::datasource::{TransactionUpdate, UpdateType};
use crate::event::{Event, Events};
use crate::instruction::InstructionContext;
use crate::instruction::tree::{self, Call};
use crate::pipe::Pipe;
use crate::processor::Processor;
use crate::schema::{DecodedTree, FromMatches, ParsedInstruction, TransactionSchema};
use crate::{Hash, Pubkey, bitcoin};

/// A transaction, its place in the chain and its call tree.
#[derive(Debug)]
pub struct TransactionMetadata {
    /// Its id. The same id may appear in two blocks: `height` and `position` are the unique key.
    pub txid: Hash,
    /// Its block's height.
    pub height: u64,
    /// Its place in the block, from 0.
    pub position: u32,
    /// Its block's time, in microseconds since 1970.
    pub timestamp_us: u64,
    /// Its first key, if it has any.
    pub fee_payer: Option<Pubkey>,
    /// How it ended.
    pub status: Status,
    /// Whether it was undone.
    pub rollback_status: RollbackStatus,
    /// Its log lines.
    pub logs: Vec<String>,
    /// The Bitcoin transaction that settles it, in the node's byte order.
    pub bitcoin_txid: Option<Hash>,
    /// That transaction, if the pipeline has a Bitcoin provider that knows it.
    pub bitcoin_tx: Option<Arc<bitcoin::Transaction>>,
    /// One for each signer.
    pub signatures: Vec<[u8; 64]>,
    version: u32,
    // The tree holds indexes into these two, so they can't be open to change.
    pub(crate) message: ArchMessage,
    pub(crate) inner_instructions_list: Vec<Vec<InnerInstruction>>,
    pub(crate) calls: Vec<Call>,
    events: OnceLock<Events>,
    /// Whether `events` has left one out since the last look.
    has_withheld: AtomicBool,
}

impl From<TransactionUpdate> for TransactionMetadata {
    fn from(
        TransactionUpdate { transaction, txid, height, position, timestamp_us }: TransactionUpdate,
    ) -> Self {
        let ProcessedTransaction { runtime_transaction: signed, inner_instructions_list, .. } = transaction;
        Self {
            txid,
            height,
            position,
            timestamp_us,
            fee_payer: signed.message.account_keys.first().copied(),
            status: transaction.status,
            rollback_status: transaction.rollback_status,
            logs: transaction.logs,
            bitcoin_txid: transaction.bitcoin_txid,
            bitcoin_tx: None,
            signatures: signed.signatures,
            version: signed.version,
            calls: tree::build(&signed.message, &inner_instructions_list),
            message: signed.message,
            inner_instructions_list,
            events: OnceLock::new(),
            has_withheld: AtomicBool::new(false),
        }
    }
}

impl TransactionMetadata {
    /// Whether it took effect: it succeeded, and is not rolled back.
    pub fn is_applied(&self) -> bool {
        self.status == Status::Processed && !matches!(self.rollback_status, RollbackStatus::Rolledback(_))
    }

    /// What was signed: its keys and top-level instructions.
    pub fn message(&self) -> &ArchMessage {
        &self.message
    }

    /// The keys that it may write to.
    pub fn writable_keys(&self) -> impl Iterator<Item = Pubkey> {
        crate::chain::writable_keys(&self.message)
    }

    /// Every instruction at every depth, in execution order.
    pub fn instructions(self: &Arc<Self>) -> impl ExactSizeIterator<Item = InstructionContext> {
        (0..self.calls.len()).map(|index| InstructionContext::new(self, index))
    }

    /// Every whole event, in the order of emission, each with the instruction that emitted it. The
    /// pipeline counts those that it leaves out because the node cut them, and warns of them.
    pub fn events(self: &Arc<Self>) -> impl Iterator<Item = (&Event, InstructionContext)> {
        if self.read_events().found.iter().any(|event| event.is_cut) {
            self.has_withheld.store(true, Ordering::Relaxed);
        }
        self.all_events().filter(|(event, _)| !event.is_cut)
    }

    /// Like [`events`](Self::events), with those too whose log line the node cut.
    pub fn all_events(self: &Arc<Self>) -> impl Iterator<Item = (&Event, InstructionContext)> {
        self.read_events().found.iter().map(|event| (event, InstructionContext::new(self, event.emitter)))
    }

    /// How many times an event may have been lost, whole or in part: each cut or unreadable `Program data:` line,
    /// and a cut log.
    pub fn unreadable_events(&self) -> u64 {
        self.read_events().unreadable
    }

    /// The programs of the cut events that `events` has left out since the last call.
    pub(crate) fn take_withheld(&self) -> impl Iterator<Item = Pubkey> {
        let found = self.has_withheld.swap(false, Ordering::Relaxed).then(|| &self.read_events().found);
        found.into_iter().flatten().filter(|event| event.is_cut).map(|event| event.program_id)
    }

    /// For each top-level instruction, the calls made under it, flat as the node gave them.
    pub fn inner_instructions(&self) -> &[Vec<InnerInstruction>] {
        &self.inner_instructions_list
    }

    /// The version of its format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The update that it was made from.
    pub fn to_update(&self) -> TransactionUpdate {
        let (logs, signatures, message) = (self.logs.clone(), self.signatures.clone(), self.message.clone());
        let transaction = ProcessedTransaction {
            runtime_transaction: RuntimeTransaction { version: self.version, signatures, message },
            status: self.status.clone(),
            bitcoin_txid: self.bitcoin_txid,
            logs,
            rollback_status: self.rollback_status.clone(),
            inner_instructions_list: self.inner_instructions_list.clone(),
        };
        let Self { txid, height, position, timestamp_us, .. } = *self;
        TransactionUpdate { transaction, txid, height, position, timestamp_us }
    }

    fn read_events(&self) -> &Events {
        self.events.get_or_init(|| Events::read(self))
    }

    /// The program of the call at `index`.
    pub(crate) fn program_of(&self, index: usize) -> Option<&Pubkey> {
        let compiled = self.calls[index].compiled(&self.message, &self.inner_instructions_list);
        self.message.account_keys.get(usize::from(compiled.program_id_index))
    }
}

/// What a transaction processor receives: the transaction, the instructions that the collection
/// `T` can read, and the schema's named matches if it has a schema that matched.
pub type TransactionProcessorInputType<T, U = ()> =
    (Arc<TransactionMetadata>, Vec<ParsedInstruction<T>>, Option<U>);

/// Hands a processor every transaction, applied or not, and matched or not.
pub type TransactionPipe<T, U = ()> = Pipe<TransactionProcessorInputType<T, U>>;

impl<T: InstructionDecoderCollection, U: FromMatches<T>> TransactionPipe<T, U> {
    /// A pipe without filters.
    pub fn new(
        processor: impl Processor<InputType = TransactionProcessorInputType<T, U>, OutputType = ()>
        + Send
        + 'static,
        schema: Option<TransactionSchema<T>>,
    ) -> Self {
        let mistake = schema.as_ref().and_then(|schema| schema.check_names(U::NAMES).err());
        let mut pipe =
            Self::assemble(Some(UpdateType::Transaction), processor, move |batch, source, gate| {
                let parse = |transaction: &Arc<TransactionMetadata>| {
                    let tree = DecodedTree::new(transaction, &gate.undecoded);
                    let matched =
                        schema.as_ref().and_then(|schema| tree.matches(schema)).and_then(U::from_matches);
                    (Arc::clone(transaction), tree.into_parsed(), matched)
                };
                let transactions = batch.transactions().iter();
                transactions
                    .filter(|item| gate.admits(|filter| filter.filter_transaction(source, item)))
                    .map(parse)
                    .collect()
            });
        pipe.facts.mistake = mistake;
        pipe
    }
}
