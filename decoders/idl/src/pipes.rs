//! An [`IdlDecoder`] as the decoder of instruction, account and event pipes.

use archivolt_core::describe::{DataKind, Describer, Description};
use archivolt_core::event::EventDecoder;
use archivolt_core::json::Value;
use archivolt_core::prelude::*;

use crate::IdlDecoder;

/// What an [`IdlDecoder`] hands a processor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The name of the instruction, account or event, in snake_case.
    pub name: String,
    /// Its arguments or fields.
    pub fields: Value,
    /// An instruction's accounts by name. An optional one that was not given is left out.
    pub accounts: Vec<(String, Pubkey)>,
    /// Whether its last fields may be missing. It is never set without [`IdlDecoder::include_partial`].
    pub partial: bool,
}

impl Decoded {
    fn new(description: Description, partial: bool) -> Self {
        Self { name: description.name.to_owned(), fields: description.fields, accounts: Vec::new(), partial }
    }
}

impl IdlDecoder {
    fn decode(&self, kind: DataKind, program: &Pubkey, data: &[u8]) -> Option<Decoded> {
        if *program != self.program_id() {
            return None;
        }
        match self.explain(kind, data) {
            Ok(whole) => Some(Decoded::new(whole, false)),
            Err(_) if self.includes_partial => Some(Decoded::new(self.describe_short(kind, data)?, true)),
            Err(_) => None,
        }
    }
}

impl InstructionDecoder<'_> for IdlDecoder {
    type InstructionType = Decoded;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<Decoded>> {
        let Instruction { program_id, accounts, data } = instruction;
        let mut decoded = self.decode(DataKind::Instruction, program_id, data)?;
        if let Some((entry, _)) = self.entries(DataKind::Instruction).find(data, false) {
            for ((name, is_optional), meta) in entry.accounts.iter().zip(accounts) {
                // A caller leaves an optional account out by passing the program's own id in its place.
                if !is_optional || meta.pubkey != *program_id {
                    decoded.accounts.push((name.clone(), meta.pubkey));
                }
            }
        }
        Some(DecodedInstruction::new(instruction, decoded))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id()
    }
}

impl AccountDecoder<'_> for IdlDecoder {
    type AccountType = Decoded;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<Decoded>> {
        Some(DecodedAccount::new(account, self.decode(DataKind::Account, &account.owner, &account.data)?))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id()
    }
}

impl EventDecoder for IdlDecoder {
    type EventType = Decoded;

    fn decode_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<Decoded> {
        self.decode(DataKind::Event, program_id, data)
    }

    fn decode_cut_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<Decoded> {
        if !self.includes_partial || *program_id != self.program_id() {
            return None;
        }
        Some(Decoded::new(self.describe_cut_event(data)?, true))
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id()
    }
}

/// A schema names an instruction by its name in snake_case.
impl archivolt_core::collection::InstructionType for Decoded {
    type Type = String;

    fn get_type(&self) -> String {
        self.name.clone()
    }
}
