//! `archivolt completions` and `archivolt manual`, both made from the definition of the flags.

use std::fs;
use std::path::Path;

use archivolt_core::error::{Error, IndexerResult};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;
use crate::terminal::print;

pub(crate) fn print_completions(shell: Shell) -> IndexerResult<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "archivolt", &mut script);
    print(&String::from_utf8_lossy(&script))
}

pub(crate) fn write_pages(folder: &Path) -> IndexerResult<()> {
    fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .map_err(|error| Error::Custom(format!("can't write to {}: {error}", folder.display())))
}
