//! The copy of Archivolt's crates that a Rust project gets, and its package's name among them.

use std::fs;
use std::path::Path;

use archivolt_core::error::IndexerResult;

use super::files::write;

/// The files of the crates, by their paths in the workspace. See build.rs.
const CRATES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/crates.rs"));
const VENDOR: &str = "vendor/archivolt";
/// Cargo or Rust has its own use for these.
const RESERVED_NAMES: [&str; 8] = ["build", "core", "deps", "examples", "incremental", "self", "std", "test"];

/// The folder's name, as far as a package may have it.
pub(super) fn package_name(folder: &Path) -> String {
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
pub(super) fn with_sources(manifest: &str) -> String {
    let from_registry = |line: &str| match line.split_once("path = \"").zip(line.split('"').nth(1)) {
        Some((_, path)) if CRATES.is_empty() => {
            line.replace(
                &format!("path = \"{path}\""),
                concat!("version = \"", env!("CARGO_PKG_VERSION"), "\""),
            ) + "\n"
        }
        _ => format!("{line}\n"),
    };
    manifest.lines().map(from_registry).collect()
}

pub(super) fn write_crates(folder: &Path) -> IndexerResult<()> {
    let is_left_out =
        |line: &str| ["\"examples/", "    \"harness"].iter().any(|member| line.contains(member));
    for &(path, bytes) in CRATES {
        match path {
            // The project starts from the versions that Archivolt was tested with.
            "Cargo.lock" => {
                write(folder, path, bytes)?;
                write(folder, &format!("{VENDOR}/{path}"), bytes)?;
            }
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
