//! Builds a transaction's call tree from the flat lists that a node sends.

use std::ops::Range;

use crate::chain::{ArchMessage, InnerInstruction, SanitizedInstruction, is_writable};
use crate::{AccountMeta, Instruction};

/// A node of the tree. Nodes are stored in execution order, so a subtree is a range.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// `None` if an index is out of range.
    pub(crate) instruction: Option<Instruction>,
    pub(crate) parent: Option<usize>,
    /// Its place among its siblings.
    pub(crate) step: usize,
    /// The index just past its subtree.
    pub(crate) end: usize,
    /// Its top-level instruction, and its place in that one's inner list.
    origin: (usize, Option<usize>),
}

impl Call {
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

/// A call that is still running.
struct Frame {
    index: usize,
    stack_height: u8,
    calls_made: usize,
}

/// A call's parent is the latest call with a lower stack height. So a height that skips a level is
/// one level down, and a height below 2 is a direct call of the top-level instruction.
pub(crate) fn build(message: &ArchMessage, inner_lists: &[Vec<InnerInstruction>]) -> Vec<Call> {
    let mut calls =
        Vec::with_capacity(message.instructions.len() + inner_lists.iter().map(Vec::len).sum::<usize>());
    let mut stack: Vec<Frame> = Vec::new();
    for (top, outer) in message.instructions.iter().enumerate() {
        let inner = inner_lists.get(top).into_iter().flatten().enumerate();
        let inner = inner.map(|(place, call)| (&call.instruction, call.stack_height.max(2), Some(place)));
        for (compiled, stack_height, place) in std::iter::once((outer, 1, None)).chain(inner) {
            let index = calls.len();
            finish(&mut calls, &mut stack, stack_height);
            let (parent, step) = stack.last_mut().map_or((None, top), |caller| {
                caller.calls_made += 1;
                (Some(caller.index), caller.calls_made - 1)
            });
            calls.push(Call {
                instruction: resolve(message, compiled),
                parent,
                step,
                end: 0,
                origin: (top, place),
            });
            stack.push(Frame { index, stack_height, calls_made: 0 });
        }
    }
    finish(&mut calls, &mut stack, 1);
    calls
}

/// Ends the running calls at `stack_height` and above.
fn finish(calls: &mut [Call], stack: &mut Vec<Frame>, stack_height: u8) {
    while let Some(frame) = stack.pop_if(|frame| frame.stack_height >= stack_height) {
        calls[frame.index].end = calls.len();
    }
}

fn resolve(message: &ArchMessage, compiled: &SanitizedInstruction) -> Option<Instruction> {
    let key = |index: u8| message.account_keys.get(usize::from(index)).copied();
    let mut accounts = Vec::with_capacity(compiled.accounts.len());
    for &index in &compiled.accounts {
        accounts.push(AccountMeta {
            pubkey: key(index)?,
            is_signer: index < message.header.num_required_signatures,
            is_writable: is_writable(message, index.into()),
        });
    }
    Some(Instruction { program_id: key(compiled.program_id_index)?, accounts, data: compiled.data.clone() })
}

/// The siblings that start at `range.start`.
pub(crate) fn children(calls: &[Call], range: Range<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(range.start), |&index| calls.get(index).map(|call| call.end))
        .take_while(move |index| *index < range.end)
}
