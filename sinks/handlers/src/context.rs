//! Where a handler's call or event is in the chain.

use std::sync::Arc;

use archivolt_core::Hash;
use archivolt_core::prelude::*;

/// The place of a call or an event. Its transaction took effect.
pub struct Context {
    pub(crate) call: InstructionContext,
    pub(crate) ordinal: u32,
    pub(crate) is_cut: bool,
}

impl Context {
    /// Its block's height.
    pub fn height(&self) -> u64 {
        self.call.height()
    }

    /// Its transaction's place in the block, from 0.
    pub fn position(&self) -> u32 {
        self.transaction().position
    }

    /// A call's place among the transaction's calls, or an event's among its events, as in the standard tables.
    pub fn ordinal(&self) -> u32 {
        self.ordinal
    }

    /// Its block's time, in microseconds since 1970.
    pub fn timestamp_us(&self) -> u64 {
        self.call.timestamp_us()
    }

    /// Its transaction's id.
    pub fn txid(&self) -> Hash {
        self.transaction().txid
    }

    /// Its whole transaction, with the fee payer, the log and every other call.
    pub fn transaction(&self) -> &Arc<TransactionMetadata> {
        self.call.transaction()
    }

    /// The call itself, or the one that emitted the event. It leads to its caller, and to the calls that it made.
    pub fn call(&self) -> &InstructionContext {
        &self.call
    }

    /// Whether it is an event of which the node has kept only the start.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }
}
