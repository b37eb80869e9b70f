//! The command line. URLs are checked later, since clap would print a wrong one, secrets and all.

mod environment;
mod file;
mod idls;
mod indexing;
mod options;
mod outputs;
mod reading;
mod serving;
mod sources;
pub(crate) mod watchlist;

use std::path::PathBuf;

use archivolt_core::Pubkey;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::parse_pubkey;
use archivolt_sql::Database;
use clap::builder::BoolishValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use tracing::level_filters::LevelFilter;

pub(crate) use self::environment::clean_environment;
pub(crate) use self::file::FILE_NAME;
pub(crate) use self::idls::{IdlSource, published};
pub(crate) use self::indexing::Index;
pub(crate) use self::options::schema;
pub(crate) use self::outputs::{Export, FileFormat, Webhook, WebhookAction};
pub(crate) use self::reading::Invocation;
pub(crate) use self::serving::{DEFAULT_ADDRESS, Demo, Schema, Serve, Served};
pub(crate) use self::sources::{Arch, Bitcoin, Doctor, Finality, Nats, Nodes};

/// Index Arch Network, with no block lost or doubled.
#[derive(Parser)]
#[command(version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// The project file, which may give any option that has a variable [default: archivolt.toml, if there is one]
    #[arg(long, global = true, env = "ARCHIVOLT_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// How log lines are written to stderr
    #[arg(long, global = true, env = "ARCHIVOLT_LOG_FORMAT", default_value = "text", help_heading = "Logs")]
    pub(crate) log_format: LogFormat,
    /// The least level to log: off, error, warn, info or debug
    #[arg(
        long,
        global = true,
        env = "ARCHIVOLT_LOG_LEVEL",
        default_value = "info",
        value_name = "LEVEL",
        help_heading = "Logs"
    )]
    pub(crate) log_level: LevelFilter,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

const DEV_DB: &str =
    "sqlite://PATH or postgres://… [default: archivolt.db, or archivolt-dev.db for made-up traffic]";

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Index a simulated node, and show what was found
    Demo(Demo),
    /// Write a project file, with a view and a rollup made from an IDL
    Init(Init),
    /// Index and serve, and apply the project whenever it is saved. Without a node, make up traffic
    #[command(mut_arg("db", |db| db.hide_default_value(true).help(DEV_DB)))]
    Dev(Box<Index>),
    /// Find the mistakes in the project file and in the options of `index`, without running or changing anything
    Check(Box<Check>),
    /// Write a Rust project: this command line, with handlers of your own
    New(New),
    /// Index a node, or a relay's stream, into the standard tables
    Index(Box<Index>),
    /// Serve a database: the explorer's API, any table, GraphQL, a live stream and pages
    Serve(Serve),
    /// Print the GraphQL schema of a database, for code generators
    Schema(Schema),
    /// Read a node once, and publish its blocks to NATS JetStream
    Relay(Box<Relay>),
    /// Show each cursor, the row counts, and what could not be decoded, or check the tables
    Status(Status),
    /// Examine a node and a database, and say whether they can be used
    Doctor(Doctor),
    /// Write blocks and transactions as JSON Lines, or any tables as Parquet or JSON Lines
    Export(Export),
    /// Send a webhook's receiver a test, or pass over a message that it won't take
    Webhook(Box<Webhook>),
    /// Delete the indexed rows and their cursors, to start over
    Reset(Reset),
    /// Print the IDL that a program has published on the chain
    Idl(Idl),
    /// Decode some bytes with an IDL
    Decode(Decode),
    /// Print the script that completes commands and flags in a shell
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
    /// Write a manual page for each command
    Manual {
        /// The folder to write to. It is made if it doesn't exist
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

#[derive(Args, Clone, PartialEq)]
pub(crate) struct Db {
    /// sqlite://PATH or postgres://…
    #[arg(
        long,
        env = "ARCHIVOLT_DB",
        hide_env_values = true,
        default_value = "sqlite://archivolt.db",
        value_name = "URL"
    )]
    db: String,
}

impl Db {
    pub(crate) fn open(&self) -> IndexerResult<Database> {
        Database::new(&self.db)
    }

    /// The path of a SQLite database.
    pub(crate) fn file(&self) -> Option<&str> {
        self.db.trim().strip_prefix("sqlite://")
    }
}

#[derive(Args, Clone, Copy)]
pub(crate) struct Heights {
    /// The first block [default: 0, or after the checkpoint]
    #[arg(long, env = "ARCHIVOLT_FROM", value_name = "N")]
    pub(crate) from: Option<u64>,
    /// The last block [default: no end]
    #[arg(long, env = "ARCHIVOLT_TO", value_name = "N")]
    pub(crate) to: Option<u64>,
}

impl Heights {
    /// `prefix` is what the two flags' names start with.
    pub(crate) fn check(self, prefix: &str) -> IndexerResult<Self> {
        match self.from.zip(self.to) {
            Some((from, to)) if from > to => {
                Err(Error::Config(format!("{prefix}from {from} is above {prefix}to {to}")))
            }
            _ => Ok(self),
        }
    }
}

#[derive(Args)]
pub(crate) struct Check {
    /// Print the JSON Schema of a project file instead, for an editor
    #[arg(long)]
    pub(crate) schema: bool,
    #[command(flatten)]
    pub(crate) index: Index,
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.help("The node to read an IDL from")))]
pub(crate) struct Init {
    /// The folder to write to. It is made if it doesn't exist
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
    /// The programs' IDLs: FILE, ADDRESS=FILE, or PROGRAM_ID for the one on the chain [default: a sample pool]
    #[arg(long, value_name = "IDL", num_args = 1..)]
    pub(crate) idl: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) nodes: Nodes,
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.help("The node to read that IDL from")))]
pub(crate) struct New {
    /// A folder that is empty, or doesn't exist
    #[arg(value_name = "DIR")]
    pub(crate) folder: PathBuf,
    /// A program's IDL: FILE, ADDRESS=FILE, or PROGRAM_ID for the one on the chain. May be repeated [default: a sample pool]
    #[arg(long, value_name = "IDL")]
    pub(crate) idl: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) nodes: Nodes,
}

#[derive(Args)]
pub(crate) struct Relay {
    #[command(flatten)]
    pub(crate) heights: Heights,
    #[command(flatten)]
    pub(crate) arch: Arch,
    #[command(flatten)]
    pub(crate) nats: Nats,
    /// On how many servers the stream is stored [default: 1, or as it is]
    #[arg(long, env = "ARCHIVOLT_REPLICAS", value_name = "N", value_parser = clap::value_parser!(u8).range(1..=5))]
    pub(crate) replicas: Option<u8>,
    /// Drop messages older than this [default: never, or as it is]
    #[arg(long, env = "ARCHIVOLT_MAX_AGE", value_name = "SECONDS")]
    pub(crate) max_age: Option<u32>,
    /// Drop the oldest messages beyond this size [default: never, or as it is]
    #[arg(long, env = "ARCHIVOLT_MAX_BYTES", value_name = "N")]
    pub(crate) max_bytes: Option<u64>,
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.help("A node to measure the lag against")))]
pub(crate) struct Status {
    #[command(flatten)]
    pub(crate) db: Db,
    #[command(flatten)]
    pub(crate) nodes: Nodes,
    /// Check every height, link, count and derived row, and exit with 1 if any is wrong
    #[arg(long, env = "ARCHIVOLT_VERIFY", value_parser = BoolishValueParser::new())]
    pub(crate) verify: bool,
    /// With --verify, also check the rows that were decoded with this IDL. May be repeated
    #[arg(long, value_name = "IDL", value_delimiter = ',', requires = "verify")]
    pub(crate) idl: Vec<PathBuf>,
    /// Print JSON
    #[arg(long, env = "ARCHIVOLT_JSON", value_parser = BoolishValueParser::new())]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct Reset {
    #[command(flatten)]
    pub(crate) db: Db,
    /// Reset only this pipeline [default: all]
    #[arg(long, env = "ARCHIVOLT_NAME")]
    pub(crate) name: Option<String>,
    /// Delete only the Arch rows below this height, and keep the cursors
    #[arg(long, value_name = "N")]
    pub(crate) below: Option<u64>,
    /// Don't ask
    #[arg(long, short)]
    pub(crate) yes: bool,
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.required(true)))]
pub(crate) struct Idl {
    #[command(flatten)]
    pub(crate) nodes: Nodes,
    /// The program's id, in hex or base58
    #[arg(value_parser = parse_pubkey)]
    pub(crate) program: Pubkey,
}

#[derive(Args)]
#[command(mut_arg("rpc", |rpc| rpc.help("The node to read that IDL from")))]
pub(crate) struct Decode {
    /// The program's IDL: FILE, or PROGRAM_ID for the one on the chain
    #[arg(long, env = "ARCHIVOLT_IDL", value_name = "IDL")]
    pub(crate) idl: PathBuf,
    #[command(flatten)]
    pub(crate) nodes: Nodes,
    /// What the bytes are
    pub(crate) kind: Kind,
    /// The bytes, discriminator included, or - to read their hex from stdin
    pub(crate) hex: String,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Kind {
    Instruction,
    Account,
    Event,
}
