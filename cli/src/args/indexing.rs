//! The flags of the commands that index.

use std::path::PathBuf;
use std::time::Duration;

use archivolt_core::Pubkey;
use archivolt_core::generation::Generation;
use archivolt_core::text::parse_pubkey;
use clap::Args;
use clap::builder::BoolishValueParser;

use super::{Arch, Bitcoin, Db, Heights, Nats, Served};

#[derive(Args)]
pub(crate) struct Index {
    #[command(flatten)]
    pub(crate) db: Db,
    #[command(flatten)]
    pub(crate) heights: Heights,
    /// Store only transactions that call this program, at any depth. May be repeated. A later run may add programs
    #[arg(long, env = "ARCHIVOLT_PROGRAM", value_name = "ID", value_delimiter = ',', value_parser = parse_pubkey)]
    pub(crate) program: Vec<Pubkey>,
    /// Decode a program with this IDL: FILE, ADDRESS=FILE, or PROGRAM_ID for the one on the chain. May be repeated
    #[arg(long, env = "ARCHIVOLT_IDL", value_name = "IDL", value_delimiter = ',')]
    pub(crate) idl: Vec<PathBuf>,
    /// The network's version of Arch, such as 0.12, for instructions that two versions number differently. The database remembers it
    #[arg(long, env = "ARCHIVOLT_GENERATION", value_name = "VERSION")]
    pub(crate) generation: Option<Generation>,
    /// Fill the accounts table
    #[arg(long, env = "ARCHIVOLT_ACCOUNTS", value_parser = BoolishValueParser::new())]
    pub(crate) accounts: bool,
    /// Keep each changed reading of the accounts of the --program and --idl programs. It turns on --accounts
    #[arg(long, env = "ARCHIVOLT_ACCOUNT_HISTORY", value_parser = BoolishValueParser::new())]
    pub(crate) account_history: bool,
    /// Keep the token ledger: who holds what, now and at any past block. The pipeline keeps it up from then on
    #[arg(long, env = "ARCHIVOLT_TOKENS", value_parser = BoolishValueParser::new())]
    pub(crate) tokens: bool,
    /// Fill address_transactions. Every pipeline keeps it up from then on
    #[arg(long, env = "ARCHIVOLT_ADDRESSES", value_parser = BoolishValueParser::new())]
    pub(crate) addresses: bool,
    /// Keep the blocks in this folder, and read them from there. Without --rpc or --nats, read only from there
    #[arg(long, env = "ARCHIVOLT_ARCHIVE", value_name = "DIR")]
    pub(crate) archive: Option<PathBuf>,
    /// Delete the histories that are older than this, such as 30d, 12h or 90m, by the newest block's time. Balances stay
    #[arg(long, env = "ARCHIVOLT_KEEP", value_name = "AGE", value_parser = parse_age, allow_hyphen_values = true)]
    pub(crate) keep: Option<Duration>,
    /// Delete the archive's blocks that are older than this
    #[arg(long, env = "ARCHIVOLT_ARCHIVE_KEEP", value_name = "AGE", value_parser = parse_age, allow_hyphen_values = true, requires = "archive")]
    pub(crate) archive_keep: Option<Duration>,
    /// Serve /metrics, /healthz and /readyz here, such as 127.0.0.1:9464
    #[arg(long, env = "ARCHIVOLT_METRICS", value_name = "ADDR")]
    pub(crate) metrics: Option<String>,
    /// The pipeline's name, under which its checkpoint is stored
    #[arg(long, env = "ARCHIVOLT_NAME", default_value = "default")]
    pub(crate) name: String,
    /// If the pipeline has another writer, wait and take over
    #[arg(long, env = "ARCHIVOLT_STANDBY", value_parser = BoolishValueParser::new())]
    pub(crate) standby: bool,
    #[command(flatten)]
    pub(crate) arch: Arch,
    #[command(flatten)]
    pub(crate) bitcoin: Bitcoin,
    #[command(flatten)]
    pub(crate) nats: Nats,
    /// Serve the API and the pages here, such as 127.0.0.1:8080, and go on serving after the last block
    #[arg(long, env = "ARCHIVOLT_SERVE", value_name = "ADDR", help_heading = "Serving")]
    pub(crate) serve: Option<String>,
    #[command(flatten)]
    pub(crate) served: Served,
}

impl Index {
    /// Whether it names any source of blocks.
    pub(crate) fn has_source(&self) -> bool {
        !self.arch.nodes.rpc.is_empty()
            || self.nats.nats.is_some()
            || self.archive.is_some()
            || self.bitcoin.bitcoin_rpc.is_some()
    }
}

fn parse_age(text: &str) -> Result<Duration, String> {
    match humantime::parse_duration(text) {
        Ok(age) if !age.is_zero() => Ok(age),
        Ok(_) => Err("it would keep nothing. Give an age such as 30d, 12h or 90m".to_owned()),
        Err(error) => Err(format!("{error}. Give an age such as 30d, 12h or 90m")),
    }
}
