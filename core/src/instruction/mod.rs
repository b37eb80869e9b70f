//! Instruction pipes, and the call tree that they walk.

mod context;
pub(crate) mod tree;

pub use self::context::InstructionContext;
use crate::datasource::UpdateType;
use crate::pipe::Pipe;
use crate::processor::Processor;
use crate::{AccountMeta, Instruction, Pubkey};

/// An instruction whose bytes a decoder has read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodedInstruction<T> {
    /// The program that was called.
    pub program_id: Pubkey,
    /// The decoded data.
    pub data: T,
    /// Its accounts, in order. The flags are those of the transaction's header.
    pub accounts: Vec<AccountMeta>,
}

impl<T> DecodedInstruction<T> {
    /// `instruction` with `data` in place of its bytes.
    pub fn new(instruction: &Instruction, data: T) -> Self {
        Self { program_id: instruction.program_id, data, accounts: instruction.accounts.clone() }
    }

    /// The same instruction with its data converted.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> DecodedInstruction<U> {
        DecodedInstruction { program_id: self.program_id, data: convert(self.data), accounts: self.accounts }
    }
}

/// Reads the instructions of one program.
pub trait InstructionDecoder<'a> {
    /// The decoded data.
    type InstructionType;

    /// Returns `None` for another program's instruction, and for bytes that fit no layout.
    fn decode_instruction(
        &self,
        instruction: &'a Instruction,
    ) -> Option<DecodedInstruction<Self::InstructionType>>;

    /// Whether this is its program. A pipe counts that program's instructions that it can't read,
    /// and warns of them. Without this method, it does so once the decoder has read one of them.
    fn is_for(&self, program_id: &Pubkey) -> bool {
        let _ = program_id;
        false
    }
}

/// What a processor may take beside the decoded instruction: the raw [`Instruction`], or an
/// [`InstructionContext`], which also says where it ran.
pub trait InstructionDetail: Send + 'static + sealed::FromContext {}

impl InstructionDetail for Instruction {}
impl InstructionDetail for InstructionContext {}

mod sealed {
    use super::{Instruction, InstructionContext};

    pub trait FromContext: Sized {
        fn from_context(context: InstructionContext) -> Option<Self>;
    }

    impl FromContext for Instruction {
        fn from_context(context: InstructionContext) -> Option<Self> {
            context.instruction().cloned()
        }
    }

    impl FromContext for InstructionContext {
        fn from_context(context: InstructionContext) -> Option<Self> {
            Some(context)
        }
    }
}

/// What an instruction processor receives.
pub type InstructionProcessorInputType<T, C = Instruction> = (DecodedInstruction<T>, C);

/// Hands a processor each instruction that a decoder can read, at every call depth, in execution
/// order. It leaves out transactions that were not applied.
pub type InstructionPipe<T, C = Instruction> = Pipe<InstructionProcessorInputType<T, C>>;

impl<T, C: InstructionDetail> InstructionPipe<T, C> {
    /// A pipe without filters.
    pub fn new(
        decoder: impl for<'a> InstructionDecoder<'a, InstructionType = T> + Send + 'static,
        processor: impl Processor<InputType = (DecodedInstruction<T>, C), OutputType = ()> + Send + 'static,
    ) -> Self {
        Self::assemble(Some(UpdateType::Transaction), processor, move |batch, source, gate| {
            let mut place = None;
            let decode = |context: InstructionContext| {
                let instruction = context.instruction_in(&mut place)?;
                let decoded = decoder.decode_instruction(instruction);
                let is_own = decoder.is_for(&instruction.program_id);
                gate.undecoded.note_instruction(instruction, is_own, decoded.is_some());
                Some((decoded?, C::from_context(context)?))
            };
            gate.transactions(batch)
                .flat_map(|transaction| transaction.instructions())
                .filter(|context| gate.admits(|filter| filter.filter_instruction(source, context)))
                .filter_map(decode)
                .collect()
        })
    }

    /// Also delivers the instructions of failed, queued and rolled-back transactions.
    #[must_use]
    pub fn include_unapplied(mut self) -> Self {
        self.gate.include_unapplied = true;
        self
    }
}
