//! Finds the processor's source in the `apl-token` that Cargo has downloaded.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // `cargo package` builds a copy below `target`, whose siblings no registry has. So the checkout is asked.
    let here = env::current_dir()?;
    let checkout = here.ancestors().find(|folder| folder.join("harness/token-processor").is_dir());
    let checkout = checkout.ok_or("this crate builds only within Archivolt's checkout")?;
    println!("cargo::rerun-if-changed={}", checkout.join("Cargo.lock").display());
    let arguments = ["metadata", "--format-version", "1", "--filter-platform", &env::var("TARGET")?];
    let output = Command::new(env::var("CARGO")?).args(arguments).current_dir(checkout).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let metadata: Value = serde_json::from_slice(&output.stdout)?;
    let is_it = |package: &&Value| {
        package["name"] == "apl-token"
            && package["version"].as_str().is_some_and(|text| text.starts_with("0.13."))
    };
    let package = metadata["packages"].as_array().into_iter().flatten().find(is_it);
    let manifest = package.and_then(|found| found["manifest_path"].as_str()).ok_or("no apl-token 0.13")?;
    let source = Path::new(manifest).with_file_name("src/processor.rs");
    let module = format!("#[path = {source:?}] #[allow(warnings, clippy::all)] mod processor;");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("processor.rs"), module)?)
}
