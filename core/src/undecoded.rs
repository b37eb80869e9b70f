//! Counts what a pipe's decoder can't read of its own program, so that nothing is dropped in silence.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::describe::DataKind;
use crate::error::IndexerResult;
use crate::event::SELF_CALL_TAG;
use crate::metrics::MetricsCollection;
use crate::pipe::Batch;
use crate::{Instruction, Pubkey};

/// What the data of an instruction that manages a published IDL starts with.
const MANAGE_IDL_TAG: [u8; 8] = [0x40, 0xf4, 0xbc, 0x78, 0xa7, 0xe9, 0x69, 0x0a];
/// A decoder may read any program's data, and the chain must not decide how much is remembered.
const MAX_LEARNT: usize = 16;

#[derive(Default)]
pub(crate) struct Undecoded {
    /// For a decoder that doesn't name its programs: those of which it has read something.
    learnt: RefCell<Vec<Pubkey>>,
    counts: RefCell<HashMap<(DataKind, Pubkey), u64>>,
    /// The program of each event that was not read because the node had cut it.
    cut: RefCell<Vec<Pubkey>>,
}

impl Undecoded {
    /// Takes the outcome of one attempt. `is_own` is what the decoder says of the program.
    pub(crate) fn note(&self, kind: DataKind, program: &Pubkey, is_own: bool, was_read: bool) {
        let mut learnt = self.learnt.borrow_mut();
        let is_known = is_own || learnt.contains(program);
        if is_known && !was_read {
            *self.counts.borrow_mut().entry((kind, *program)).or_default() += 1;
        } else if !is_known && was_read && learnt.len() < MAX_LEARNT {
            learnt.push(*program);
        }
    }

    /// Like `note`, but passes over the instructions that the framework gives every program.
    pub(crate) fn note_instruction(&self, instruction: &Instruction, is_own: bool, was_read: bool) {
        if !matches!(instruction.data.first_chunk(), Some(&(SELF_CALL_TAG | MANAGE_IDL_TAG))) {
            self.note(DataKind::Instruction, &instruction.program_id, is_own, was_read);
        }
    }

    /// Takes a cut event that the decoder didn't read.
    pub(crate) fn note_cut(&self, program: &Pubkey, is_own: bool) {
        if is_own || self.learnt.borrow().contains(program) {
            self.cut.borrow_mut().push(*program);
        }
    }

    /// Drops what was noted of a batch, and of what a processor did with it.
    pub(crate) fn forget(&mut self, batch: &Batch) {
        self.counts.get_mut().clear();
        self.cut.get_mut().clear();
        batch.transactions().iter().for_each(|transaction| drop(transaction.take_withheld()));
    }

    /// Hands the same to the metrics.
    pub(crate) async fn report(&mut self, batch: &Batch, metrics: &MetricsCollection) -> IndexerResult<()> {
        for ((kind, program), count) in std::mem::take(self.counts.get_mut()) {
            metrics.report_undecoded(kind, &program.to_string(), count).await?;
        }
        let mut cut = std::mem::take(self.cut.get_mut());
        cut.extend(batch.transactions().iter().flat_map(|transaction| transaction.take_withheld()));
        cut.sort_unstable();
        for events in cut.chunk_by(|one, next| one == next) {
            metrics.report_cut_events(&events[0], events.len() as u64).await?;
        }
        Ok(())
    }
}
