//! `archivolt init`.

use std::path::Path;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::{Kind, quoted};
use archivolt_idl::IdlDecoder;
use archivolt_sql::Database;
use archivolt_sql::read::{Column, Described, Origin};

use super::files::{Program, common_files, idl_list, write};
use crate::args::{FILE_NAME, Init};
use crate::index;
use crate::terminal::print;

const TEMPLATE: &str = include_str!("../../template/archivolt.toml");
/// How many columns every typed view of a history starts with.
const FIXED_COLUMNS: usize = 7;
/// Parts of names, the likeliest first.
const BUSY_ENTRIES: [&str; 6] = ["swap", "trade", "fill", "buy", "deposit", "transfer"];
const KEYS: [&str; 8] = ["pool", "market", "pair", "mint", "vault", "trader", "user", "owner"];
const AMOUNTS: [&str; 4] = ["amount", "volume", "size", "quantity"];
const NO_KEYWORDS: [&str; 5] = ["amount", "price", "fee", "size", "payer"];

pub(crate) async fn run(args: Init) -> IndexerResult<()> {
    let folder = &args.folder;
    refuse_if_there(&folder.join(FILE_NAME), None)?;
    let programs = Program::load_all(&args.idl, &args.nodes).await?;
    let decoders = Vec::from_iter(programs.iter().map(|program| program.decoder.clone()));
    let mut files = common_files(&programs);
    files.push((
        FILE_NAME.to_owned(),
        project_file(&busiest_view(folder, &decoders).await?, &idl_list(&programs)),
    ));
    files.iter().try_for_each(|(path, text)| refuse_if_there(&folder.join(path), Some(text)))?;
    files
        .iter()
        .filter(|(path, _)| !folder.join(path).exists())
        .try_for_each(|(path, text)| write(folder, path, text))?;
    print(&format!(
        "Wrote {}. From that folder:\n\n  \
         archivolt dev      index and serve made-up traffic, and apply the file whenever you save it\n  \
         archivolt check    find the mistakes in the file",
        printable(&folder.join(FILE_NAME).to_string_lossy())
    ))
}

/// A file that already has this text is in nobody's way.
fn refuse_if_there(path: &Path, text: Option<&str>) -> IndexerResult<()> {
    let found = std::fs::read(path).ok().and_then(|bytes| archivolt_core::text::decode_file(&bytes).ok());
    match path.symlink_metadata().is_ok() && (text.is_none() || found.as_deref() != text) {
        true => Err(Error::Config(format!("{} exists already. Nothing was written", path.display()))),
        false => Ok(()),
    }
}

/// The typed view that most looks like trading. An event is preferred, since it has what happened and not what was asked for.
async fn busiest_view(folder: &Path, decoders: &[IdlDecoder]) -> IndexerResult<Described> {
    // Any database that doesn't exist will do.
    let tables = index::tables(Database::new(&format!("sqlite://{}", fastrand::u64(..)))?, decoders, None);
    let entries = tables.entries(&mut tables.database().scratch().await?).await?;
    let is_given = |view: &Described| {
        decoders.iter().any(|idl| {
            view.projection.as_ref().is_some_and(|name| name.ends_with(&idl.program_id().to_string()))
        })
    };
    let views = entries
        .into_iter()
        .map(|(entry, _)| entry.table)
        .filter(|view| view.origin == Origin::TypedView && view.is_history);
    let promise = |view: &Described| {
        let entry =
            view.name.split_once("_evt_").or(view.name.split_once("_call_")).map_or("", |(_, entry)| entry);
        (
            best(view, Kind::Amount, &AMOUNTS).is_none(),
            rank(entry, &BUSY_ENTRIES),
            !view.name.contains("_evt_"),
            view.name.len(),
        )
    };
    let nothing = || {
        Error::Custom(format!(
            "no IDL has an event or a call that can be decoded. Nothing was written to {}",
            folder.display()
        ))
    };
    views.filter(is_given).min_by_key(promise).ok_or_else(nothing)
}

fn rank(name: &str, parts: &[&str]) -> usize {
    parts.iter().position(|part| name.contains(part)).unwrap_or(parts.len())
}

fn best<'a>(view: &'a Described, kind: Kind, parts: &[&str]) -> Option<&'a Column> {
    view.columns[FIXED_COLUMNS..]
        .iter()
        .filter(|column| column.kind == kind)
        .min_by_key(|column| rank(&column.name, parts))
}

fn project_file(view: &Described, idls: &str) -> String {
    let (key, amount) = (best(view, Kind::Text, &KEYS), best(view, Kind::Amount, &AMOUNTS));
    let columns = key.into_iter().chain(amount).map(|column| format!(", {}", in_sql(&column.name)));
    let sums =
        amount.map(|amount| format!(", volume = 'sum({0})', largest = 'max({0})'", in_sql(&amount.name)));
    TEMPLATE
        .replace("IDLS", idls)
        .replace("COLUMNS", &String::from_iter(columns))
        .replace("TYPED_VIEW", &in_sql(&view.name))
        .replace("KEY", &key.map(|key| format!("\"{}\"", key.name)).unwrap_or_default())
        .replace("SUMS", &sums.unwrap_or_default())
}

/// In quotes, unless it can't be a keyword.
fn in_sql(name: &str) -> String {
    let is_known = name != "user" && (KEYS.contains(&name) || NO_KEYWORDS.contains(&name));
    let is_compound = name.contains('_')
        && !["current_", "session_", "system_"].iter().any(|start| name.starts_with(start));
    if (is_known || is_compound) && name.starts_with(|letter: char| letter.is_ascii_lowercase()) {
        name.to_owned()
    } else {
        quoted(name)
    }
}
