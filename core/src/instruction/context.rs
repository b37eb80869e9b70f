use std::fmt;
use std::sync::Arc;

use super::tree::{Call, children, resolve};
use super::{DecodedInstruction, InstructionDecoder};
use crate::chain::SanitizedInstruction;
use crate::transaction::TransactionMetadata;
use crate::{Instruction, Pubkey};

/// One instruction in its transaction's call tree. It is cheap to clone.
#[derive(Clone)]
pub struct InstructionContext {
    transaction: Arc<TransactionMetadata>,
    index: usize,
}

impl InstructionContext {
    pub(crate) fn new(transaction: &Arc<TransactionMetadata>, index: usize) -> Self {
        Self { transaction: Arc::clone(transaction), index }
    }

    /// The transaction that it ran in.
    pub fn transaction(&self) -> &Arc<TransactionMetadata> {
        &self.transaction
    }

    /// Its block's height.
    pub fn height(&self) -> u64 {
        self.transaction.height
    }

    /// Its block's time, in microseconds since 1970.
    pub fn timestamp_us(&self) -> u64 {
        self.transaction.timestamp_us
    }

    /// Its place among all the transaction's instructions at any depth, in execution order, from 0.
    pub fn ordinal(&self) -> u32 {
        self.index as u32
    }

    /// Its place in the call tree: `1.0.2` is the third call made by the first call made by the
    /// second instruction.
    pub fn path(&self) -> String {
        let calls = &self.transaction.calls;
        let lineage =
            std::iter::successors(Some(self.call()), |call| call.parent.map(|parent| &calls[parent]));
        // Written from its end, since a call knows only its parent.
        let mut backwards = Vec::with_capacity(8);
        for call in lineage {
            let rests =
                std::iter::successors(Some(call.step), |rest| Some(rest / 10).filter(|rest| *rest > 0));
            backwards.extend(rests.map(|rest| b'0' + (rest % 10) as u8));
            backwards.extend(call.parent.map(|_| b'.'));
        }
        backwards.reverse();
        String::from_utf8(backwards).unwrap_or_default()
    }

    /// The instruction that called it, or `None` at the top level.
    pub fn parent(&self) -> Option<Self> {
        self.call().parent.map(|parent| Self::new(&self.transaction, parent))
    }

    /// The instructions that it called directly.
    pub fn calls(&self) -> impl Iterator<Item = Self> {
        children(&self.transaction.calls, self.index + 1..self.call().end)
            .map(|index| Self::new(&self.transaction, index))
    }

    /// The program that was called, or `None` if its index is outside the transaction's keys.
    pub fn program_id(&self) -> Option<Pubkey> {
        self.transaction.message.account_keys.get(usize::from(self.compiled().program_id_index)).copied()
    }

    /// The instruction with its keys looked up. It is `None` if an index is outside the
    /// transaction's keys, and no decoder sees such an instruction.
    pub fn instruction(&self) -> Option<&Instruction> {
        self.call().instruction(&self.transaction)
    }

    /// The same in the caller's `place`. One that only passes through each instruction so allocates nothing.
    pub(crate) fn instruction_in<'a>(&self, place: &'a mut Option<Instruction>) -> Option<&'a Instruction> {
        resolve(&self.transaction.message, self.compiled(), place)
    }

    /// The instruction as the node sent it, with indexes in place of keys.
    pub fn compiled(&self) -> &SanitizedInstruction {
        self.call().compiled(&self.transaction.message, &self.transaction.inner_instructions_list)
    }

    /// Reads it with `decoder`.
    pub fn decode<T>(
        &self,
        decoder: &impl for<'a> InstructionDecoder<'a, InstructionType = T>,
    ) -> Option<DecodedInstruction<T>> {
        decoder.decode_instruction(self.instruction()?)
    }

    fn call(&self) -> &Call {
        &self.transaction.calls[self.index]
    }
}

impl fmt::Debug for InstructionContext {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "instruction {} of {} in block {}",
            self.path(),
            self.transaction.txid,
            self.height()
        )
    }
}
