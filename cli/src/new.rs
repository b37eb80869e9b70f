//! `archivolt new`.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use archivolt_arch_rpc::RpcOptions;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_idl::IdlDecoder;
use archivolt_testkit::Traffic;

use crate::args::{IdlSource, New};
use crate::terminal::print;

/// The files of the library crates, by their paths in the workspace. See build.rs.
const CRATES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/crates.rs"));
const VENDOR: &str = "vendor/archivolt";
const TEMPLATE: [(&str, &str); 8] = [
    ("Cargo.toml", include_str!("../template/manifest.toml")),
    (".gitignore", "/data\n/target\n"),
    ("README.md", include_str!("../template/README.md")),
    ("schema.sql", include_str!("../template/schema.sql")),
    ("src/indexer.rs", include_str!("../template/indexer.rs")),
    ("src/main.rs", include_str!("../template/main.rs")),
    ("src/simulation.rs", include_str!("../template/simulation.rs")),
    ("src/tests.rs", include_str!("../template/tests.rs")),
];
/// Cargo or Rust has its own use for these.
const RESERVED_NAMES: [&str; 8] = ["build", "core", "deps", "examples", "incremental", "self", "std", "test"];

pub(crate) async fn run(args: New) -> IndexerResult<()> {
    let folder = &args.folder;
    check_empty(folder)?;
    let (idl, decoder) = load_idl(&args).await?;
    if decoder.compiled().instructions.list.iter().all(|entry| entry.layout.is_err()) {
        return Err(Error::Custom(
            "the IDL has no instruction that can be decoded, so there is nothing to index".to_owned(),
        ));
    }
    let sample = match args.idl {
        Some(_) => include_str!("../template/sample_any.rs"),
        None => include_str!("../template/sample_pool.rs"),
    };
    let (name, address) = (package_name(folder), decoder.program_id().to_string());
    for (path, text) in TEMPLATE {
        let text = text.replace("PACKAGE_NAME", &name).replace("PROGRAM_ADDRESS", &address);
        write(folder, path, if path == "Cargo.toml" { with_sources(&text) } else { text })?;
    }
    write(folder, "src/sample.rs", sample)?;
    write(folder, "idl/program.json", idl)?;
    write_crates(folder)?;
    print(&format!(
        "Made the project `{name}` in {}. From that folder:\n\n  \
         cargo run     index a simulated chain, through a fork\n  \
         cargo test    check that the fork leaves the right rows\n\n\
         Your tables are in schema.sql, and your code is in src/indexer.rs.",
        printable(&folder.to_string_lossy())
    ))
}

fn check_empty(folder: &Path) -> IndexerResult<()> {
    let reason = match fs::read_dir(folder).map(|mut entries| entries.next()) {
        Ok(None) => return Ok(()),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Ok(Some(_)) => "it is not empty".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(Error::Config(format!("can't make a project in {}: {reason}. Nothing was written", folder.display())))
}

/// The IDL's text, and its decoder.
async fn load_idl(args: &New) -> IndexerResult<(String, IdlDecoder)> {
    let Some(source) = args.idl.clone().map(IdlSource::from) else {
        return Ok((Traffic::POOL_IDL.to_owned(), IdlDecoder::from_json(Traffic::POOL_IDL)?));
    };
    source.load_with_text(args.nodes.client(RpcOptions::default())?.as_ref()).await
}

/// The folder's name, as far as a package may have it.
fn package_name(folder: &Path) -> String {
    let folder = fs::canonicalize(folder).unwrap_or_else(|_| folder.to_owned());
    let given = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<&str> =
        given.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name = words.join("-");
    let is_taken =
        RESERVED_NAMES.contains(&name.as_str()) || lock_file().contains(&format!("name = \"{name}\"\n"));
    if is_taken || !name.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
        return format!("indexer-{name}").trim_end_matches('-').to_owned();
    }
    name
}

fn lock_file() -> String {
    let found = CRATES.iter().find(|(path, _)| *path == "Cargo.lock");
    found.map(|(_, bytes)| String::from_utf8_lossy(bytes).into_owned()).unwrap_or_default()
}

/// Points Archivolt's crates at the project's copy of them, or else at the registry.
fn with_sources(manifest: &str) -> String {
    let version = format!("\"{}\"", env!("CARGO_PKG_VERSION"));
    let from_registry = |line: &str| match line.split_once(" = { path = ") {
        Some((name, _)) if CRATES.is_empty() => format!("{name} = {version}\n"),
        _ => format!("{line}\n"),
    };
    manifest.lines().map(from_registry).collect()
}

fn write_crates(folder: &Path) -> IndexerResult<()> {
    let is_left_out =
        |line: &str| ["\"cli\"", "\"examples/", "    \"harness\""].iter().any(|member| line.contains(member));
    for &(path, bytes) in CRATES {
        match path {
            // The project starts from the versions that Archivolt was tested with.
            "Cargo.lock" => write(folder, path, bytes)?,
            "Cargo.toml" => {
                let manifest = String::from_utf8_lossy(bytes);
                let kept: String = manifest.split_inclusive('\n').filter(|line| !is_left_out(line)).collect();
                write(folder, &format!("{VENDOR}/{path}"), kept)?;
            }
            _ => write(folder, &format!("{VENDOR}/{path}"), bytes)?,
        }
    }
    Ok(())
}

pub(crate) fn write(folder: &Path, path: &str, content: impl AsRef<[u8]>) -> IndexerResult<()> {
    let path = folder.join(path);
    let written =
        fs::create_dir_all(path.parent().unwrap_or(folder)).and_then(|()| fs::write(&path, content));
    written.map_err(|error| Error::Custom(format!("can't write {}: {error}", path.display())))
}
