//! Reads an IDL: in spec 0.1.0, in Anchor's format before 0.30, or as Shank writes it.
//!
//! Only a file that is no IDL, or that passes a limit, is refused. Any other fault costs the part
//! that it is in, and is a warning.

mod definitions;
mod docs;
mod entries;
mod json;
mod rules;
mod spellings;
mod types;

use archivolt_core::Pubkey;
use archivolt_core::describe::{DataKind, ErrorCode};
use archivolt_core::json::Value;
use archivolt_core::text::parse_pubkey;
use sha2::{Digest, Sha256};

use self::docs::Definitions;
pub use self::entries::{Entries, Entry, Start};
use self::json::{At, Checked};
use self::types::Types;
use crate::layout::{Id, Layouts, snake_case};

/// The longest name of anything. Names are repeated in every decoded value.
const MAX_NAME: usize = 200;
const MAX_ENTRIES: usize = 10_000;
const HASH_BYTES: usize = 8;

/// A program's interface, compiled.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Program {
    pub name: String,
    pub address: Pubkey,
    pub layouts: Layouts,
    pub instructions: Entries,
    pub accounts: Entries,
    pub events: Entries,
    pub errors: Vec<ErrorCode>,
    pub warnings: Vec<String>,
}

/// With `address`, the IDL's own is not looked at.
pub(crate) fn compile(idl: &Value, address: Option<Pubkey>) -> Checked<Program> {
    let root = At::root(idl);
    if idl["standard"] == "codama" || ["rootNode", "programNode"].iter().any(|kind| idl["kind"] == *kind) {
        return Err("it is in Codama's format, which is not read. Give the IDL that Anchor, Satellite or Shank wrote, which \
                    Codama's is made from, or the id of a program that has published one"
            .to_owned());
    }
    if !idl["instructions"].is_array() {
        return Err("it is not an IDL: it has no `instructions` array".to_owned());
    }
    let top_or_metadata = |key: &str| root.get(key).or_else(|| root.get("metadata")?.get(key));
    let address = match (address, top_or_metadata("address")) {
        (Some(address), _) => address,
        (None, Some(own)) => parse_pubkey(own.text()?).map_err(|error| own.complaint(error))?,
        (None, None) => {
            return Err(
                "`address` is missing. Add the program's id, or give the IDL as ADDRESS=FILE".to_owned()
            );
        }
    };
    let mut compiler = Compiler {
        types: Types::new(&root),
        definitions: Definitions::of(idl),
        is_shank: idl["metadata"]["origin"] == "shank",
    };
    let name = top_or_metadata("name").ok_or_else(|| "`metadata.name` is missing".to_owned());
    let name = compiler
        .types
        .warnings
        .check(name.and_then(|name| identifier(&name)), "Its address stands for its name");

    let instructions = compiler.section(&root, DataKind::Instruction)?;
    let accounts = compiler.section(&root, DataKind::Account)?;
    let events = compiler.section(&root, DataKind::Event)?;
    let errors = compiler.errors(&root);
    let (layouts, warnings) = compiler.types.finish();
    let name = name.unwrap_or_else(|| address.to_string());
    Ok(Program { name, address, layouts, instructions, accounts, events, errors, warnings })
}

struct Compiler<'a> {
    types: Types<'a>,
    definitions: Definitions<'a>,
    is_shank: bool,
}

impl<'a> Compiler<'a> {
    fn section(&mut self, root: &At<'a>, kind: DataKind) -> Checked<Entries> {
        let section = format!("{kind}s");
        let items = self.types.warnings.check(root.list(&section), "None is decoded").unwrap_or_default();
        if items.len() > MAX_ENTRIES {
            return Err(format!("it has more than {MAX_ENTRIES} {section}"));
        }
        let cost = format!("The {kind} stays undecoded");
        let mut list = Vec::new();
        for at in items {
            let entry = self.entry(&at, kind);
            self.types.check_steps()?;
            let Some(entry) = self.types.warnings.check(entry, &cost) else { continue };
            if let Err(complaint) = &entry.layout {
                self.types.warnings.add(complaint, &cost);
            }
            list.push(entry);
        }
        Ok(Entries::new(list, &section, &mut self.types.warnings))
    }

    fn entry(&mut self, at: &At<'a>, kind: DataKind) -> Checked<Entry> {
        let name = identifier(&at.need("name")?)?;
        let hashes = hashes(at.name()?, kind);
        let discriminators = match stated_discriminator(at)? {
            Some(stated) => vec![stated],
            None if self.is_shank => return Err(at.complaint("Shank gives it no `discriminant`")),
            None => hashes.clone(),
        };
        let layout = match kind {
            DataKind::Instruction => self.types.arguments(at),
            _ => self.types.stored(at, kind),
        };
        let start = match layout {
            Ok(_) if kind == DataKind::Instruction && at.get("args").is_none() => {
                let cost = "It is decoded only where no bytes follow its discriminator";
                self.types.warnings.add(&at.complaint("`args` is missing"), cost);
                Start::Unlisted
            }
            // A discriminator that is Anchor's hash is the framework's, which writes it before all fields.
            Ok(id) if self.starts_with_discriminator(id, discriminators[0].len()) => {
                Start::Either { likely_repeated: !hashes.contains(&discriminators[0]) }
            }
            _ => Start::After,
        };
        let mut accounts = Vec::new();
        if let Err(complaint) = flatten_accounts(at, "", &mut accounts) {
            self.types.warnings.add(&complaint, "The instruction's accounts get no names");
            accounts.clear();
        }
        Ok(Entry { name, discriminators, layout, start, accounts, docs: self.definitions.docs(at.value) })
    }

    fn starts_with_discriminator(&self, id: Id, length: usize) -> bool {
        self.types.layouts.first_bytes(id).is_some_and(|(name, bytes)| {
            bytes == length && matches!(name.trim_matches('_'), "discriminator" | "discriminant")
        })
    }

    fn errors(&mut self, root: &At) -> Vec<ErrorCode> {
        let read = |at: &At| {
            let message = at.get("msg").map(|message| message.text().map(str::to_owned)).transpose()?;
            Ok(ErrorCode { code: at.need("code")?.number()?, name: identifier(&at.need("name")?)?, message })
        };
        let warnings = &mut self.types.warnings;
        let items = warnings.check(root.list("errors"), "No error gets a name").unwrap_or_default();
        items.iter().filter_map(|at| warnings.check(read(at), "The error gets no name")).collect()
    }
}

/// A name, in snake_case.
fn identifier(at: &At) -> Checked<String> {
    let listed = at.text()?;
    match snake_case(listed) {
        name if !name.is_empty() && name.len().max(listed.len()) <= MAX_NAME => Ok(name),
        _ => Err(at.complaint(format!("a name must have 1 to {MAX_NAME} bytes"))),
    }
}

/// The spec's `discriminator`, or Shank's `discriminant`.
fn stated_discriminator(entry: &At) -> Checked<Option<Vec<u8>>> {
    let Some(discriminant) = entry.get("discriminant").filter(|_| entry.get("discriminator").is_none())
    else {
        entry.optional("discriminant")?;
        let bytes = entry.optional("discriminator")?;
        return bytes.map(|bytes| bytes.items()?.iter().map(At::number).collect()).transpose();
    };
    let (kind, value) = (discriminant.need("type")?, discriminant.need("value")?);
    Ok(Some(match kind.text()? {
        "u8" => value.number::<u8>()?.to_le_bytes().into(),
        "u16" => value.number::<u16>()?.to_le_bytes().into(),
        "u32" => value.number::<u32>()?.to_le_bytes().into(),
        "u64" => value.number::<u64>()?.to_le_bytes().into(),
        _ => return Err(kind.complaint("expected u8, u16, u32 or u64")),
    }))
}

/// The discriminators that Anchor may have given an entry of this name.
fn hashes(listed: &str, kind: DataKind) -> Vec<Vec<u8>> {
    let (namespace, spellings) = match kind {
        DataKind::Instruction => ("global".to_owned(), spellings::of_function(listed)),
        _ => (kind.to_string(), spellings::of_type(listed)),
    };
    spellings
        .iter()
        .map(|name| Sha256::digest(format!("{namespace}:{name}"))[..HASH_BYTES].to_vec())
        .collect()
}

fn flatten_accounts(group: &At, prefix: &str, accounts: &mut Vec<(String, bool)>) -> Checked<()> {
    for account in group.list("accounts")? {
        let name = format!("{prefix}{}", identifier(&account.need("name")?)?);
        if name.len() > MAX_NAME {
            return Err(
                account.complaint(format!("a name with its groups must have at most {MAX_NAME} bytes"))
            );
        }
        match account.optional("accounts")? {
            Some(_) => flatten_accounts(&account, &format!("{name}."), accounts)?,
            None => {
                let is_optional = ["optional", "isOptional"].iter().any(|key| account.value[key] == true);
                accounts.push((name, is_optional));
            }
        }
    }
    Ok(())
}
