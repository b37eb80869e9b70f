//! Environment variables as people write them: in a file saved with CRLF, with a trailing space, or
//! empty, which means "not set".
//!
//! Several libraries read the environment by themselves, and changing it in a running process is
//! not safe. So if any variable needs cleaning, the program starts itself again with clean ones.

use std::ffi::OsString;
use std::process::Command;

use archivolt_core::error::{Error, IndexerResult};

/// Those that hold several values, with commas between.
const LISTS: [&str; 4] = ["ARCHIVOLT_CORS", "ARCHIVOLT_EXPOSE", "ARCHIVOLT_IDL", "ARCHIVOLT_PROGRAM"];

/// Returns only if the environment is clean already, or if the program can't be started again.
pub(crate) fn clean_environment() -> IndexerResult<()> {
    let mut command = None;
    for (name, value) in std::env::vars_os() {
        let (Some(name), Some(value)) = (name.to_str(), value.to_str()) else { continue };
        // The first name in a file may carry its byte-order mark.
        let bare = name.trim_start_matches('\u{feff}');
        let Some(clean) =
            clean_value(bare, value).filter(|clean| clean != value || clean.is_empty() || bare != name)
        else {
            continue;
        };
        let command = command.get_or_insert_with(this_program);
        command.env_remove(name);
        if !clean.is_empty() {
            command.env(bare, clean);
        }
    }
    match command {
        Some(command) => {
            Err(Error::Custom(format!("can't restart with a cleaned environment: {}", replace_with(command))))
        }
        None => Ok(()),
    }
}

/// Is `None` for a variable that is none of our business.
fn clean_value(name: &str, value: &str) -> Option<String> {
    if name == "PGPASSWORD" {
        return Some(value.trim_end_matches(['\r', '\n']).to_owned());
    }
    if LISTS.contains(&name) {
        let items: Vec<&str> = value.split(',').map(str::trim).filter(|item| !item.is_empty()).collect();
        return Some(items.join(","));
    }
    let is_proxy = name.to_ascii_uppercase().ends_with("_PROXY") && !value.is_empty();
    let is_ours = is_proxy || ["ARCHIVOLT_", "PG", "SSL_CERT_"].iter().any(|prefix| name.starts_with(prefix));
    is_ours.then(|| value.trim().to_owned())
}

fn this_program() -> Command {
    let mut arguments = std::env::args_os();
    let called = arguments.next().unwrap_or_default();
    let mut command = Command::new(std::env::current_exe().map_or(called, OsString::from));
    command.args(arguments);
    command
}

#[cfg(unix)]
fn replace_with(mut command: Command) -> std::io::Error {
    std::os::unix::process::CommandExt::exec(&mut command)
}

#[cfg(not(unix))]
fn replace_with(mut command: Command) -> std::io::Error {
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}
