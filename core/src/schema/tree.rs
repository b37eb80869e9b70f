use std::ops::Range;

use super::matcher::Matcher;
use super::{Matches, ParsedInstruction, TransactionSchema};
use crate::collection::InstructionDecoderCollection;
use crate::instruction::DecodedInstruction;
use crate::instruction::tree::{Call, children};
use crate::transaction::TransactionMetadata;
use crate::undecoded::Undecoded;

/// A call tree with each call decoded where the collection can read it.
pub(crate) struct DecodedTree<'a, T> {
    calls: &'a [Call],
    decoded: Vec<Option<DecodedInstruction<T>>>,
}

impl<'a, T: InstructionDecoderCollection> DecodedTree<'a, T> {
    pub(crate) fn new(transaction: &'a TransactionMetadata, undecoded: &Undecoded) -> Self {
        let decode = |call: &Call| {
            let instruction = call.instruction(transaction)?;
            let decoded = T::parse_instruction(instruction);
            undecoded.note_instruction(instruction, T::is_for(&instruction.program_id), decoded.is_some());
            decoded
        };
        Self { calls: &transaction.calls, decoded: transaction.calls.iter().map(decode).collect() }
    }

    pub(crate) fn matches(&self, schema: &TransactionSchema<T>) -> Option<Matches<T>> {
        let kinds = self.decoded.iter().map(|decoded| Some(decoded.as_ref()?.data.get_type())).collect();
        let named = Matcher::new(self.calls, kinds).find(&schema.root)?;
        named.into_iter().map(|(name, call)| Some((name.to_owned(), self.decoded[call].clone()?))).collect()
    }

    pub(crate) fn into_parsed(mut self) -> Vec<ParsedInstruction<T>> {
        self.take(0..self.calls.len())
    }

    /// Recurses once for each level of calls, of which there are at most 255.
    fn take(&mut self, range: Range<usize>) -> Vec<ParsedInstruction<T>> {
        let mut parsed = Vec::new();
        for call in children(self.calls, range) {
            let inner_instructions = self.take(call + 1..self.calls[call].end);
            match self.decoded[call].take() {
                Some(instruction) => {
                    parsed.push(ParsedInstruction {
                        program_id: instruction.program_id,
                        instruction,
                        inner_instructions,
                    });
                }
                None => parsed.extend(inner_instructions),
            }
        }
        parsed
    }
}
