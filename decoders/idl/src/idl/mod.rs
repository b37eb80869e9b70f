//! Reads an IDL, in spec 0.1.0 or in Anchor's format before 0.30.

mod json;
mod types;
mod zero_copy;

use std::collections::HashSet;

use archivolt_core::Pubkey;
use archivolt_core::describe::ErrorCode;
use archivolt_core::json::Value;
use archivolt_core::text::parse_pubkey;
use sha2::{Digest, Sha256};

use self::json::{At, Checked};
use self::types::Types;
use crate::layout::{Id, Layouts, snake_case};

/// The longest name of anything. Names are repeated in every decoded value.
const MAX_NAME: usize = 200;

/// A program's interface, compiled.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Program {
    pub name: String,
    pub address: Pubkey,
    pub layouts: Layouts,
    /// Each of the three lists is sorted by discriminator, and none of those starts with another.
    pub instructions: Vec<Entry>,
    pub accounts: Vec<Entry>,
    pub events: Vec<Entry>,
    pub errors: Vec<ErrorCode>,
}

/// An instruction, an account or an event.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Entry {
    pub name: String,
    pub discriminator: Vec<u8>,
    pub layout: Id,
    /// An instruction's accounts, and whether each is optional. One in a group is `group.name`.
    pub accounts: Vec<(String, bool)>,
}

pub(crate) fn compile(idl: &Value) -> Checked<Program> {
    let root = At::root(idl);
    if !idl["instructions"].is_array() {
        return Err("it is not an IDL: it has no `instructions` array".to_owned());
    }
    let top_or_metadata = |key: &str| root.get(key).or_else(|| root.get("metadata")?.get(key));
    let address =
        top_or_metadata("address").ok_or("`address` is missing. Add the program's id, in hex or base58")?;
    let address = parse_pubkey(address.text()?).map_err(|error| address.complaint(error))?;
    let name = identifier(&top_or_metadata("name").ok_or("`metadata.name` is missing")?)?;

    let mut types = Types::new(&root)?;
    let instructions = entries(&root, "instructions", |at| {
        let mut accounts = Vec::new();
        flatten_accounts(at, "", &mut accounts)?;
        let preimage = format!("global:{}", heck::AsSnakeCase(at.name()?));
        Ok(Some(Entry { accounts, ..entry(at, &preimage, types.arguments(at)?)? }))
    })?;
    let mut typed = |section: &str, namespace: &str| {
        entries(&root, section, |at| {
            let layout = types.stored(at, section == "accounts")?;
            layout.map(|layout| entry(at, &format!("{namespace}:{}", at.name()?), layout)).transpose()
        })
    };
    let (accounts, events) = (typed("accounts", "account")?, typed("events", "event")?);
    let error = |at: &At| {
        let message = at.get("msg").map(|message| message.text().map(str::to_owned)).transpose()?;
        Ok(ErrorCode { code: at.need("code")?.number()?, name: identifier(&at.need("name")?)?, message })
    };
    let errors = root.list("errors")?.iter().map(error).collect::<Checked<_>>()?;
    Ok(Program { name, address, layouts: types.finish()?, instructions, accounts, events, errors })
}

/// A name, in snake_case.
fn identifier(at: &At) -> Checked<String> {
    match snake_case(at.text()?) {
        name if (1..=MAX_NAME).contains(&name.len()) => Ok(name),
        _ => Err(at.complaint(format!("a name must have 1 to {MAX_NAME} bytes"))),
    }
}

/// The old format gives no discriminators: each is the start of the hash of `preimage`.
fn entry(at: &At, preimage: &str, layout: Id) -> Checked<Entry> {
    let discriminator = match at.get("discriminator") {
        Some(bytes) => bytes.items()?.iter().map(At::number).collect::<Checked<_>>()?,
        None => Sha256::digest(preimage)[..8].to_vec(),
    };
    Ok(Entry { name: identifier(&at.need("name")?)?, discriminator, layout, accounts: Vec::new() })
}

fn entries<'a>(
    root: &At<'a>,
    section: &str,
    mut read: impl FnMut(&At<'a>) -> Checked<Option<Entry>>,
) -> Checked<Vec<Entry>> {
    let (mut entries, mut names) = (Vec::new(), HashSet::new());
    for at in root.list(section)? {
        let Some(entry) = read(&at)? else { continue };
        if !names.insert(entry.name.clone()) {
            return Err(at.complaint(format!("the name `{}` is used twice", entry.name)));
        }
        entries.push(entry);
    }
    entries.sort_by(|left, right| left.discriminator.cmp(&right.discriminator));
    match entries.windows(2).find(|pair| pair[1].discriminator.starts_with(&pair[0].discriminator)) {
        Some([first, second]) => Err(format!(
            "the discriminators of `{}` {:?} and `{}` {:?} clash, at {section}",
            first.name, first.discriminator, second.name, second.discriminator
        )),
        _ => Ok(entries),
    }
}

fn flatten_accounts(group: &At, prefix: &str, accounts: &mut Vec<(String, bool)>) -> Checked<()> {
    for account in group.list("accounts")? {
        let name = format!("{prefix}{}", identifier(&account.need("name")?)?);
        if name.len() > MAX_NAME {
            return Err(
                account.complaint(format!("a name with its groups must have at most {MAX_NAME} bytes"))
            );
        }
        match account.get("accounts") {
            Some(_) => flatten_accounts(&account, &format!("{name}."), accounts)?,
            None => accounts.push((name, account.is("optional") || account.is("isOptional"))),
        }
    }
    Ok(())
}
