//! The wiring: where blocks come from, and where rows go.

mod indexer;
mod sample;
mod simulation;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_archive::Archive;
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_sqlite::SqliteStore;
use archivolt_tracked::TrackedTables;
use clap::Parser;

use self::indexer::{Indexer, REVISION, TABLES};

archivolt_idl_macro::include_idl!(
    pub mod program = "idl/program.json",
    address = "PROGRAM_ADDRESS",
);

/// Without --rpc or --offline, it indexes a simulated chain.
#[derive(Parser)]
struct Args {
    /// The node's JSON-RPC
    #[arg(long, value_name = "URL")]
    rpc: Option<String>,
    /// The node's WebSocket, which announces rollbacks
    #[arg(long, value_name = "URL", requires = "rpc")]
    ws: Option<String>,
    /// Read only the archive, and stop at its end
    #[arg(long, conflicts_with = "rpc")]
    offline: bool,
    /// The first block [default: 0]
    #[arg(long, value_name = "N")]
    from: Option<u64>,
    /// The last block [default: no end]
    #[arg(long, value_name = "N")]
    to: Option<u64>,
    /// The folder of the database and the archive [default: data/node, or data/simulated]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .init();
    let default = if args.rpc.is_some() {
        "data/node"
    } else {
        "data/simulated"
    };
    let data = args.data.unwrap_or(default.into());
    let archive = data.join("archive");

    if let Some(url) = &args.rpc {
        let mut node = ArchRpcDatasource::new(url)?
            .follow(Follow::Latest)
            .from_height(args.from)
            .to_height(args.to);
        if let Some(url) = &args.ws {
            node = node.websocket(url)?;
        }
        index(Archive::new(archive, node), &data).await
    } else if args.offline {
        index(Archive::alone(archive, args.from, args.to), &data).await?;
        simulation::print("From the archive", &data).await
    } else {
        simulation::run(&data).await
    }
}

/// Runs until the blocks end, or until Ctrl-C. It goes on from where it last stopped.
async fn index(blocks: impl Datasource + 'static, data: &Path) -> IndexerResult<()> {
    let store = open(data)?;
    let tables = TrackedTables::new(store.clone(), TABLES.iter().copied())
        .schema(include_str!("../schema.sql"))
        .revision(REVISION);
    Pipeline::builder()
        .datasource(blocks)
        .pipe(InstructionPipe::new(program::Decoder, Indexer(store.clone())).tracking(tables))
        .checkpoint_store(store)
        .build()?
        .run()
        .await
}

fn open(data: &Path) -> IndexerResult<SqliteStore> {
    std::fs::create_dir_all(data).map_err(Error::other)?;
    SqliteStore::new(&format!("sqlite://{}", data.join("index.db").display()))
}
