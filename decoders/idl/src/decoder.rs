use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use archivolt_core::describe::{Describer, Description, ErrorCode};
use archivolt_core::event::EventDecoder;
use archivolt_core::json::{self, Value};
use archivolt_core::prelude::*;
use archivolt_core::text::{decode_file, printable};
use sha2::{Digest, Sha256};

use crate::idl::{self, Entry, Program};
use crate::published::MAX_IDL_BYTES;

/// Instructions that the framework gives every program, and no IDL lists.
const BUILT_IN: [([u8; 8], &str); 2] = [
    ([0x40, 0xf4, 0xbc, 0x78, 0xa7, 0xe9, 0x69, 0x0a], "manage_idl"),
    ([0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d], "emit_event"),
];

/// What some bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataKind {
    /// An instruction's data.
    Instruction,
    /// An account's data.
    Account,
    /// An event.
    Event,
}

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
}

/// A decoder for one program, compiled once from its IDL. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct IdlDecoder {
    program: Arc<Program>,
    revision: String,
}

impl IdlDecoder {
    /// Reads an IDL file of up to 16 MiB, in UTF-8 or UTF-16. An error names the file and the place.
    pub fn from_file(path: impl AsRef<Path>) -> IndexerResult<Self> {
        let read = || {
            let mut bytes = Vec::new();
            let file = File::open(&path).map_err(Error::other)?;
            file.take(MAX_IDL_BYTES + 1).read_to_end(&mut bytes).map_err(Error::other)?;
            if bytes.len() as u64 > MAX_IDL_BYTES {
                return Err(Error::Custom("it is larger than 16 MiB".to_owned()));
            }
            Self::from_json(&decode_file(&bytes)?)
        };
        read().map_err(|error| Error::Custom(format!("IDL {}: {error}", path.as_ref().display())))
    }

    /// Compiles an IDL's text.
    pub fn from_json(text: &str) -> IndexerResult<Self> {
        let idl: Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| Error::Custom(format!("it is not valid JSON: {error}")))?;
        let program = idl::compile(&idl).map_err(|complaint| Error::Custom(printable(&complaint)))?;
        Ok(Self { program: Arc::new(program), revision: const_hex::encode(Sha256::digest(idl.to_string())) })
    }

    /// The program's id.
    pub fn program_id(&self) -> Pubkey {
        self.program.address
    }

    /// Describes `data`, or says why it can't. Trailing bytes are ignored.
    pub fn explain(&self, kind: DataKind, data: &[u8]) -> IndexerResult<Description<'_>> {
        let Some(entry) = self.find(kind, data) else {
            let built_in =
                BUILT_IN.iter().find(|(tag, _)| kind == DataKind::Instruction && data.starts_with(tag));
            return built_in.map(|(_, name)| Description::new(name, json::object([]))).ok_or_else(|| {
                let (kind, start) =
                    (format!("{kind:?}").to_lowercase(), const_hex::encode(&data[..data.len().min(8)]));
                Error::Custom(format!(
                    "no {kind} of `{}` has a discriminator that `{start}` starts with",
                    printable(&self.program.name)
                ))
            });
        };
        let fields = self.program.layouts.read(entry.layout, &mut &data[entry.discriminator.len()..]);
        let fields = fields.map_err(|misfit| {
            Error::Custom(format!("the bytes don't fit `{}`: {misfit}", printable(&entry.name)))
        })?;
        let accounts = entry.accounts.iter().map(|(name, _)| name.as_str()).collect();
        Ok(Description::new(&entry.name, fields).with_accounts(accounts, false))
    }

    /// The compiled form, for `archivolt-idl-macro`.
    #[doc(hidden)]
    pub fn compiled(&self) -> &Program {
        &self.program
    }

    fn find(&self, kind: DataKind, data: &[u8]) -> Option<&Entry> {
        let entries = match kind {
            DataKind::Instruction => &self.program.instructions,
            DataKind::Account => &self.program.accounts,
            DataKind::Event => &self.program.events,
        };
        let after = entries.partition_point(|entry| entry.discriminator.as_slice() <= data);
        entries[..after].last().filter(|entry| data.starts_with(&entry.discriminator))
    }

    fn decode(
        &self,
        kind: DataKind,
        program: &Pubkey,
        data: &[u8],
        metas: &[AccountMeta],
    ) -> Option<Decoded> {
        let description = (*program == self.program.address).then(|| self.explain(kind, data).ok())??;
        // A caller leaves an optional account out by passing the program's own id in its place.
        let declared = self.find(kind, data).into_iter().flat_map(|entry| &entry.accounts);
        let given = declared.zip(metas).filter(|((_, optional), meta)| !optional || meta.pubkey != *program);
        let accounts = given.map(|((name, _), meta)| (name.clone(), meta.pubkey)).collect();
        Some(Decoded { name: description.name.to_owned(), fields: description.fields, accounts })
    }
}

impl InstructionDecoder<'_> for IdlDecoder {
    type InstructionType = Decoded;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<Decoded>> {
        let Instruction { program_id, accounts, data } = instruction;
        Some(DecodedInstruction::new(
            instruction,
            self.decode(DataKind::Instruction, program_id, data, accounts)?,
        ))
    }
}

impl AccountDecoder<'_> for IdlDecoder {
    type AccountType = Decoded;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<Decoded>> {
        Some(DecodedAccount::new(
            account,
            self.decode(DataKind::Account, &account.owner, &account.data, &[])?,
        ))
    }
}

impl EventDecoder for IdlDecoder {
    type EventType = Decoded;

    fn decode_event(&self, program_id: &Pubkey, data: &[u8]) -> Option<Decoded> {
        self.decode(DataKind::Event, program_id, data, &[])
    }
}

/// A schema names an instruction by its name in snake_case.
impl archivolt_core::collection::InstructionType for Decoded {
    type Type = String;

    fn get_type(&self) -> String {
        self.name.clone()
    }
}

impl Describer for IdlDecoder {
    fn program_name(&self) -> &str {
        &self.program.name
    }

    fn program_ids(&self) -> Vec<Pubkey> {
        vec![self.program.address]
    }

    fn revision(&self) -> String {
        self.revision.clone()
    }

    fn describe_instruction(&self, data: &[u8]) -> Option<Description<'_>> {
        self.explain(DataKind::Instruction, data).ok()
    }

    fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
        self.explain(DataKind::Account, data).ok()
    }

    fn describe_event(&self, data: &[u8]) -> Option<Description<'_>> {
        self.explain(DataKind::Event, data).ok()
    }

    fn errors(&self) -> Vec<ErrorCode> {
        self.program.errors.clone()
    }
}
