//! The flags of the commands that send rows on.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{Db, Heights, Index};

#[derive(Args)]
#[command(mut_arg("from", |from| from.help("The first block [default: the lowest stored]")))]
#[command(mut_arg("to", |to| to.help("The last block [default: the highest stored, or for tables the final one]")))]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) db: Db,
    /// The folder to write to
    #[arg(long, env = "ARCHIVOLT_OUT", value_name = "DIR")]
    pub(crate) out: PathBuf,
    /// What the exported files are
    #[arg(long, env = "ARCHIVOLT_FORMAT", default_value = "jsonl")]
    pub(crate) format: FileFormat,
    /// Export this table or view into a folder of its name. May be repeated [default for Parquet: all]
    #[arg(long, env = "ARCHIVOLT_TABLE", value_name = "NAME", value_delimiter = ',')]
    pub(crate) table: Vec<String>,
    #[command(flatten)]
    pub(crate) heights: Heights,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum FileFormat {
    Jsonl,
    Parquet,
}

// It takes the options of `index`, since they say which tables there are. They usually come from the project file.
#[derive(Args)]
#[command(mut_args(|flag| { let is_shown = flag.is_positional() || flag.get_id() == "db"; flag.hide(!is_shown) }))]
pub(crate) struct Webhook {
    pub(crate) action: WebhookAction,
    /// Its name in the project file
    #[arg(value_name = "NAME")]
    pub(crate) webhook: String,
    #[command(flatten)]
    pub(crate) index: Index,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum WebhookAction {
    /// Send its newest row, marked as a test
    Test,
    /// Pass over its next message
    Skip,
}
