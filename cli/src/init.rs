//! `archivolt init`.

use std::path::{Path, PathBuf};

use archivolt_arch_rpc::RpcOptions;
use archivolt_core::describe::Describer;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::{Kind, quoted};
use archivolt_idl::IdlDecoder;
use archivolt_sql::Database;
use archivolt_sql::read::{Column, Described, Origin};

use crate::args::{self, FILE_NAME, IdlSource, Init};
use crate::demo::AMM_IDL;
use crate::index;
use crate::new::write;
use crate::terminal::print;

const TEMPLATE: &str = include_str!("../template/archivolt.toml");
const SCHEMA_NAME: &str = "archivolt.schema.json";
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
    let (mut files, mut listed, mut decoders) = (Vec::<(String, String)>::new(), Vec::new(), Vec::new());
    for (text, decoder) in load_idls(&args).await? {
        let name = decoder.program_name().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let same = files.iter().filter(|(path, _)| path.starts_with(&format!("idl/{name:.60}"))).count();
        let path = format!(
            "idl/{name:.60}{}.json",
            if same == 0 { String::new() } else { format!("_{}", same + 1) }
        );
        let has_its_address =
            IdlDecoder::from_json(&text).is_ok_and(|own| own.program_id() == decoder.program_id());
        listed.push(if has_its_address { path.clone() } else { format!("{}={path}", decoder.program_id()) });
        files.push((path, text));
        decoders.push(decoder);
    }
    let project = project_file(&busiest_view(folder, &decoders).await?, &listed);
    files.extend([(SCHEMA_NAME.to_owned(), args::schema() + "\n"), (FILE_NAME.to_owned(), project)]);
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

async fn load_idls(args: &Init) -> IndexerResult<Vec<(String, IdlDecoder)>> {
    if args.idl.is_empty() {
        return Ok(vec![(AMM_IDL.to_owned(), IdlDecoder::from_json(AMM_IDL)?)]);
    }
    let (node, mut all) = (args.nodes.client(RpcOptions::default())?, Vec::new());
    for idl in &args.idl {
        all.push(IdlSource::from(PathBuf::clone(idl)).load_with_text(node.as_ref()).await?);
    }
    Ok(all)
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

fn project_file(view: &Described, idls: &[String]) -> String {
    let (key, amount) = (best(view, Kind::Text, &KEYS), best(view, Kind::Amount, &AMOUNTS));
    let columns = key.into_iter().chain(amount).map(|column| format!(", {}", in_sql(&column.name)));
    let sums =
        amount.map(|amount| format!(", volume = 'sum({0})', largest = 'max({0})'", in_sql(&amount.name)));
    let list = |texts: &[String]| Vec::from_iter(texts.iter().map(|text| format!("\"{text}\""))).join(", ");
    TEMPLATE
        .replace("IDLS", &list(idls))
        .replace("COLUMNS", &String::from_iter(columns))
        .replace("TYPED_VIEW", &in_sql(&view.name))
        .replace("KEY", &list(&Vec::from_iter(key.map(|key| key.name.clone()))))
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
