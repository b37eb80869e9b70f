//! Loads an IDL, and describes bytes with it.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use archivolt_core::describe::{DataKind, Describer, Description, ErrorCode};
use archivolt_core::json::{self, Value};
use archivolt_core::prelude::*;
use archivolt_core::shape::Shape;
use archivolt_core::text::{decode_file, printable};
use sha2::{Digest, Sha256};

use crate::idl::{self, Entries, Entry, Program, Start};
use crate::layout::{Id, Misfit};
use crate::published::{self, MAX_IDL_BYTES};
use crate::shapes::shape;

/// Part of each revision. Raise it when the same IDL and bytes get another description.
const RULES_VERSION: u32 = 2;
const MAX_LOGGED_WARNINGS: usize = 100;

/// What the framework gives every program, and no IDL lists.
const BUILT_IN: [(DataKind, [u8; 8], &str); 3] = [
    (DataKind::Instruction, [0x40, 0xf4, 0xbc, 0x78, 0xa7, 0xe9, 0x69, 0x0a], "manage_idl"),
    (DataKind::Instruction, [0xe4, 0x45, 0xa5, 0x2e, 0x51, 0xcb, 0x9a, 0x1d], "emit_event"),
    (DataKind::Account, published::DISCRIMINATOR, "idl_account"),
];

/// A decoder for one program, compiled once from its IDL. It is cheap to clone.
///
/// A part of the IDL that can't be used is left out, and logged: see [`warnings`](Self::warnings).
#[derive(Clone, Debug)]
pub struct IdlDecoder {
    program: Arc<Program>,
    revision: String,
    pub(crate) includes_partial: bool,
}

impl IdlDecoder {
    /// Reads an IDL file of up to 16 MiB, in UTF-8 or UTF-16. An error names the file and the place.
    pub fn from_file(path: impl AsRef<Path>) -> IndexerResult<Self> {
        Self::load(path.as_ref(), None)
    }

    /// Like `from_file`, for the program with this id, whatever address the IDL has or lacks.
    pub fn from_file_for(program_id: Pubkey, path: impl AsRef<Path>) -> IndexerResult<Self> {
        Self::load(path.as_ref(), Some(program_id))
    }

    /// Compiles an IDL's text.
    pub fn from_json(text: &str) -> IndexerResult<Self> {
        Self::compile(text, None)
    }

    /// Like `from_json`, for the program with this id, whatever address the IDL has or lacks.
    pub fn from_json_for(program_id: Pubkey, text: &str) -> IndexerResult<Self> {
        Self::compile(text, Some(program_id))
    }

    fn load(path: &Path, address: Option<Pubkey>) -> IndexerResult<Self> {
        let read = || {
            let mut bytes = Vec::new();
            let file = File::open(path).map_err(Error::other)?;
            file.take(MAX_IDL_BYTES + 1).read_to_end(&mut bytes).map_err(Error::other)?;
            if bytes.len() as u64 > MAX_IDL_BYTES {
                return Err(Error::Custom("it is larger than 16 MiB".to_owned()));
            }
            Self::compile(&decode_file(&bytes)?, address)
        };
        read().map_err(|error| Error::Custom(format!("IDL {}: {error}", path.display())))
    }

    fn compile(text: &str, address: Option<Pubkey>) -> IndexerResult<Self> {
        let idl: Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| Error::Custom(format!("it is not valid JSON: {error}")))?;
        let program =
            idl::compile(&idl, address).map_err(|complaint| Error::Custom(printable(&complaint)))?;
        let name = printable(&program.name);
        for warning in program.warnings.iter().take(MAX_LOGGED_WARNINGS) {
            tracing::warn!("the IDL of `{name}`: {warning}");
        }
        if let Some(more @ 1..) = program.warnings.len().checked_sub(MAX_LOGGED_WARNINGS) {
            tracing::warn!("the IDL of `{name}` has {more} more faults");
        }
        let revision = format!("{RULES_VERSION} {}", const_hex::encode(Sha256::digest(idl.to_string())));
        Ok(Self { program: Arc::new(program), revision, includes_partial: false })
    }

    /// Also gives pipes what lacks some of its last fields: data that ends between two top-level
    /// fields, and events that the node cut. Each has [`partial`](crate::Decoded::partial) set.
    #[must_use]
    pub fn include_partial(self) -> Self {
        Self { includes_partial: true, ..self }
    }

    /// The program's id.
    pub fn program_id(&self) -> Pubkey {
        self.program.address
    }

    /// Each part of the IDL that can't be used: what is wrong, where, and what that costs.
    pub fn warnings(&self) -> &[String] {
        &self.program.warnings
    }

    /// Describes `data`, or says why it can't. Trailing bytes are ignored, and missing fields are an error.
    pub fn explain(&self, kind: DataKind, data: &[u8]) -> IndexerResult<Description<'_>> {
        let Some((entry, skip)) = self.entries(kind).find(data, false) else {
            let built_in = BUILT_IN.iter().find(|(own, tag, _)| *own == kind && data.starts_with(tag));
            let description = built_in.map(|(.., name)| Description::new(name, json::object([])));
            return description.ok_or_else(|| self.no_entry(kind, data));
        };
        let name = || printable(&entry.name);
        let layout = entry.layout.as_ref().map_err(|complaint| {
            Error::Custom(format!("the IDL's `{}` can't be used: {}", name(), printable(complaint)))
        })?;
        if entry.start == Start::Unlisted && data.len() > skip {
            return Err(Error::Custom(format!(
                "`{}` has arguments, and the IDL has no `args` for it",
                name()
            )));
        }
        let fields = self.read_whole(*layout, readings(entry, data, skip));
        let fields =
            fields.map_err(|misfit| Error::Custom(format!("the bytes don't fit `{}`: {misfit}", name())))?;
        Ok(describe(entry, fields))
    }

    /// The compiled form, for `archivolt-idl-macro`.
    #[doc(hidden)]
    pub fn compiled(&self) -> &Program {
        &self.program
    }

    pub(crate) fn entries(&self, kind: DataKind) -> &Entries {
        match kind {
            DataKind::Instruction => &self.program.instructions,
            DataKind::Account => &self.program.accounts,
            _ => &self.program.events,
        }
    }

    fn no_entry(&self, kind: DataKind, data: &[u8]) -> Error {
        let (program, start) = (printable(&self.program.name), const_hex::encode(&data[..data.len().min(8)]));
        let how_many = if self.entries(kind).is_ambiguous(data, false) { "more than one" } else { "no" };
        Error::Custom(format!(
            "{how_many} {kind} of `{program}` has a discriminator that `{start}` starts with"
        ))
    }

    fn read_whole(&self, layout: Id, (mut likely, other): (&[u8], Option<&[u8]>)) -> Result<Value, Misfit> {
        let outcome = self.program.layouts.read(layout, &mut likely);
        if let Some(mut other) = other.filter(|_| outcome.is_err() || !likely.is_empty())
            && let Ok(fields) = self.program.layouts.read(layout, &mut other)
            && other.is_empty()
        {
            return Ok(fields);
        }
        outcome
    }

    fn describe_start(&self, kind: DataKind, data: &[u8], is_cut: bool) -> Option<Description<'_>> {
        let (entry, skip) = self.entries(kind).find(data, is_cut)?;
        let (likely, _) = readings(entry, data, skip);
        let fields = self.program.layouts.read_start(*entry.layout.as_ref().ok()?, likely, is_cut).ok()?;
        Some(describe(entry, fields))
    }
}

/// Where an entry's fields most likely start, and where else they might.
fn readings<'d>(entry: &Entry, data: &'d [u8], skip: usize) -> (&'d [u8], Option<&'d [u8]>) {
    let (discriminator, rest) = data.split_at(skip);
    match entry.start {
        Start::Either { likely_repeated: true } if !rest.starts_with(discriminator) => (data, Some(rest)),
        Start::Either { .. } => (rest, Some(data)),
        Start::After | Start::Unlisted => (rest, None),
    }
}

fn describe(entry: &Entry, fields: Value) -> Description<'_> {
    let accounts = entry.accounts.iter().map(|(name, _)| name.as_str()).collect();
    Description::new(&entry.name, fields).with_accounts(accounts, false)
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

    fn describe_short(&self, kind: DataKind, data: &[u8]) -> Option<Description<'_>> {
        self.describe_start(kind, data, false)
    }

    fn describe_cut_event(&self, data: &[u8]) -> Option<Description<'_>> {
        self.describe_start(DataKind::Event, data, true)
    }

    fn errors(&self) -> Vec<ErrorCode> {
        self.program.errors.clone()
    }

    fn shapes(&self) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for kind in [DataKind::Instruction, DataKind::Event, DataKind::Account] {
            let entries = self.entries(kind).list.iter();
            shapes.extend(entries.filter_map(|entry| shape(&self.program.layouts, kind, entry)));
        }
        shapes
    }
}
