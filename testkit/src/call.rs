//! Transactions written as call trees.

use archivolt_core::borsh::{self, BorshSerialize};
use archivolt_core::chain::{
    ArchMessage, InnerInstruction, MessageHeader, ProcessedTransaction, RuntimeTransaction,
    SanitizedInstruction,
};
use archivolt_core::decode::TypedInstruction;
use archivolt_core::text::base58;
use archivolt_core::{Hash, Instruction, Pubkey};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// An instruction, with what it logs and calls, in the order in which you add them.
#[derive(Clone, Debug)]
pub struct Call {
    program: Pubkey,
    accounts: Vec<Pubkey>,
    data: Vec<u8>,
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
enum Step {
    Line(String),
    Call(Call),
}

impl Call {
    /// An instruction that logs and calls nothing.
    pub fn new(
        program: Pubkey,
        accounts: impl IntoIterator<Item = Pubkey>,
        data: impl Into<Vec<u8>>,
    ) -> Self {
        Self { program, accounts: accounts.into_iter().collect(), data: data.into(), steps: Vec::new() }
    }

    /// The call of a typed instruction, such as one from `include_idl!`.
    ///
    /// # Panics
    ///
    /// If the value has no bytes, since its IDL doesn't fix the layout of a part of it.
    pub fn of(instruction: &impl TypedInstruction) -> Self {
        Self::new(instruction.program_id(), instruction.account_keys(), bytes_of(instruction))
    }

    /// It then emits a typed event, such as a variant of the `Event` from `include_idl!`.
    ///
    /// # Panics
    ///
    /// As [`of`](Self::of) does.
    #[must_use]
    pub fn emitting_event(self, event: &impl BorshSerialize) -> Self {
        self.emitting(&bytes_of(event))
    }

    /// It then makes these calls.
    #[must_use]
    pub fn calling(mut self, calls: impl IntoIterator<Item = Call>) -> Self {
        self.steps.extend(calls.into_iter().map(Step::Call));
        self
    }

    /// It then logs `Program log: {text}`.
    #[must_use]
    pub fn logging(mut self, text: &str) -> Self {
        self.steps.push(Step::Line(format!("Program log: {text}")));
        self
    }

    /// It then emits an event, as a `Program data:` line.
    #[must_use]
    pub fn emitting(mut self, event: &[u8]) -> Self {
        self.steps.push(Step::Line(format!("Program data: {}", STANDARD.encode(event))));
        self
    }

    /// Appends this call and all below it, in execution order, and their log.
    fn run<'a>(&'a self, depth: u8, calls: &mut Vec<(u8, &'a Call)>, logs: &mut Vec<String>) {
        let program = base58(&self.program);
        calls.push((depth, self));
        logs.push(format!("Program {program} invoke [{depth}]"));
        for step in &self.steps {
            match step {
                Step::Line(line) => logs.push(line.clone()),
                Step::Call(call) => call.run(depth.saturating_add(1), calls, logs),
            }
        }
        logs.push(format!("Program {program} success"));
    }
}

fn bytes_of(value: &impl BorshSerialize) -> Vec<u8> {
    borsh::to_vec(value).unwrap_or_else(|error| panic!("the value can't be serialized: {error}"))
}

impl From<Instruction> for Call {
    fn from(instruction: Instruction) -> Self {
        Self::new(
            instruction.program_id,
            instruction.accounts.iter().map(|meta| meta.pubkey),
            instruction.data,
        )
    }
}

/// A successful transaction that makes these calls. `payer` signs, programs are read-only, and all
/// other accounts are writable. Equal arguments give an equal txid.
///
/// Change the result's fields for anything else, such as a failure or a malformed header.
///
/// # Panics
///
/// If the calls name more than 255 keys.
pub fn transaction(payer: Pubkey, calls: impl IntoIterator<Item = Call>) -> ProcessedTransaction {
    let top_level: Vec<Call> = calls.into_iter().collect();
    let (mut calls, mut logs) = (Vec::new(), Vec::new());
    top_level.iter().for_each(|call| call.run(1, &mut calls, &mut logs));

    let programs: Vec<Pubkey> = calls.iter().map(|(_, call)| call.program).collect();
    let accounts = calls.iter().flat_map(|(_, call)| &call.accounts).filter(|key| !programs.contains(key));
    let mut keys = vec![payer];
    let mut index_of = |key: &Pubkey| {
        let index = keys.iter().position(|known| known == key).unwrap_or(keys.len());
        if index == keys.len() {
            keys.push(*key);
        }
        u8::try_from(index).expect("a transaction has at most 255 keys")
    };
    let writable = usize::from(accounts.map(&mut index_of).max().unwrap_or(0)) + 1;

    let (mut instructions, mut inner_instructions_list) = (Vec::new(), Vec::<Vec<_>>::new());
    for (stack_height, call) in calls {
        let instruction = SanitizedInstruction {
            program_id_index: index_of(&call.program),
            accounts: call.accounts.iter().map(&mut index_of).collect(),
            data: call.data.clone(),
        };
        match inner_instructions_list.last_mut().filter(|_| stack_height > 1) {
            Some(inner) => inner.push(InnerInstruction { instruction, stack_height }),
            None => {
                instructions.push(instruction);
                inner_instructions_list.push(Vec::new());
            }
        }
    }
    let header = MessageHeader {
        num_required_signatures: 1,
        num_readonly_signed_accounts: 0,
        num_readonly_unsigned_accounts: (keys.len() - writable) as u8,
    };
    let message = ArchMessage { header, account_keys: keys, recent_blockhash: Hash::default(), instructions };
    let runtime_transaction = RuntimeTransaction { version: 0, signatures: vec![[0; 64]], message };
    ProcessedTransaction { runtime_transaction, logs, inner_instructions_list, ..Default::default() }
}
