//! Builds a transaction's call tree from the flat lists that a node sends.

use std::ops::Range;
use std::sync::OnceLock;

use crate::chain::{ArchMessage, InnerInstruction, SanitizedInstruction, is_writable};
use crate::transaction::TransactionMetadata;
use crate::{AccountMeta, Instruction};

/// A node of the tree. Nodes are stored in execution order, so a subtree is a range.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// With its keys looked up, once that is asked for. `None` if an index is out of range.
    instruction: OnceLock<Option<Instruction>>,
    pub(crate) parent: Option<usize>,
    /// Its place among its siblings.
    pub(crate) step: usize,
    /// The index just past its subtree.
    pub(crate) end: usize,
    /// Its top-level instruction, and its place in that one's inner list.
    origin: (usize, Option<usize>),
    stack_height: u8,
}

impl Call {
    pub(crate) fn instruction(&self, transaction: &TransactionMetadata) -> Option<&Instruction> {
        let resolved = || {
            let (message, mut place) = (&transaction.message, None);
            resolve(message, self.compiled(message, &transaction.inner_instructions_list), &mut place);
            place
        };
        self.instruction.get_or_init(resolved).as_ref()
    }

    pub(crate) fn compiled<'a>(
        &self,
        message: &'a ArchMessage,
        inner_lists: &'a [Vec<InnerInstruction>],
    ) -> &'a SanitizedInstruction {
        match self.origin {
            (top, None) => &message.instructions[top],
            (top, Some(inner)) => &inner_lists[top][inner].instruction,
        }
    }
}

/// A call's parent is the latest call with a lower stack height. So a height that skips a level is
/// one level down, and a height below 2 is a direct call of the top-level instruction.
pub(crate) fn build(message: &ArchMessage, inner_lists: &[Vec<InnerInstruction>]) -> Vec<Call> {
    let mut calls: Vec<Call> =
        Vec::with_capacity(message.instructions.len() + inner_lists.iter().map(Vec::len).sum::<usize>());
    for top in 0..message.instructions.len() {
        let inner = inner_lists.get(top).into_iter().flatten().enumerate();
        let inner = inner.map(|(place, call)| (call.stack_height.max(2), Some(place)));
        for (stack_height, place) in std::iter::once((1, None)).chain(inner) {
            let (parent, step) = finish(&mut calls, stack_height);
            let instruction = OnceLock::new();
            calls.push(Call { instruction, parent, step, end: 0, origin: (top, place), stack_height });
        }
    }
    finish(&mut calls, 1);
    calls
}

/// Ends the running calls at `stack_height` and above. It returns the parent and the step of a call that comes next.
fn finish(calls: &mut [Call], stack_height: u8) -> (Option<usize>, usize) {
    let (end, mut running, mut step) = (calls.len(), calls.len().checked_sub(1), 0);
    while let Some(call) =
        running.map(|index| &mut calls[index]).filter(|call| call.stack_height >= stack_height)
    {
        (call.end, running, step) = (end, call.parent, call.step + 1);
    }
    (running, step)
}

/// Looks a call's keys up, and leaves the instruction in `place`, whose buffers it uses again.
pub(crate) fn resolve<'a>(
    message: &ArchMessage,
    compiled: &SanitizedInstruction,
    place: &'a mut Option<Instruction>,
) -> Option<&'a Instruction> {
    let key = |index: u8| message.account_keys.get(usize::from(index)).copied();
    let (mut accounts, mut data) = place.take().map(|old| (old.accounts, old.data)).unwrap_or_default();
    accounts.clear();
    accounts.reserve_exact(compiled.accounts.len());
    for &index in &compiled.accounts {
        accounts.push(AccountMeta {
            pubkey: key(index)?,
            is_signer: index < message.header.num_required_signatures,
            is_writable: is_writable(message, index.into()),
        });
    }
    data.clone_from(&compiled.data);
    Some(place.insert(Instruction { program_id: key(compiled.program_id_index)?, accounts, data }))
}

/// The siblings that start at `range.start`.
pub(crate) fn children(calls: &[Call], range: Range<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(range.start), |&index| calls.get(index).map(|call| call.end))
        .take_while(move |index| *index < range.end)
}
