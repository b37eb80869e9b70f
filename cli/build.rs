//! Puts the crates into the binary, so that `archivolt new` needs no checkout and no registry.
//!
//! A package from a registry has no workspace around it. It embeds nothing, and its projects use the registry.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| env::var_os(name).map(PathBuf::from).ok_or_else(|| io::Error::other(name));
    let root = variable("CARGO_MANIFEST_DIR")?.join("..");
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap_or_default();
    let mut files = Vec::new();
    if manifest.contains("archivolt-core = { path") {
        files.extend(["Cargo.toml", "Cargo.lock", "LICENSE"].map(String::from));
        // The crates that have a version are those that are published.
        let published =
            manifest.lines().filter(|line| line.starts_with("archivolt-") && line.contains("version"));
        for folder in published.filter_map(|line| line.split('"').nth(1)).chain(["cli"]) {
            for part in ["Cargo.toml", "README.md", "build.rs", "src", "migrations", "idl", "template"] {
                collect(&root, format!("{folder}/{part}"), &mut files)?;
            }
        }
    }
    files.sort();
    println!("cargo::rerun-if-changed=build.rs");
    let mut list = String::from("&[\n");
    for file in files {
        println!("cargo::rerun-if-changed={}", root.join(&file).display());
        writeln!(list, "({file:?}, include_bytes!({:?})),", root.join(&file)).map_err(io::Error::other)?;
    }
    fs::write(variable("OUT_DIR")?.join("crates.rs"), list + "]")
}

fn collect(root: &Path, path: String, files: &mut Vec<String>) -> io::Result<()> {
    if root.join(&path).is_dir() {
        for entry in fs::read_dir(root.join(&path))? {
            collect(root, format!("{path}/{}", entry?.file_name().to_string_lossy()), files)?;
        }
    } else if root.join(&path).is_file() {
        files.push(path);
    }
    Ok(())
}
