//! Counts and sums the token transfers up to a block, at any call depth.
//!
//! ```sh
//! cargo run --release -p token-volume -- --rpc http://127.0.0.1:9002 --to 200
//! ```

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_archive::Archive;
use archivolt_core::prelude::*;
use archivolt_token::{TokenDecoder, TokenInstruction};
use clap::Parser;

/// Blocks are made on one thread and freed on another, which the system's allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
struct Args {
    /// The node's JSON-RPC
    #[arg(long, required_unless_present = "archive")]
    rpc: Option<String>,
    /// Keep the blocks in this folder, and read them from there. Without --rpc, read only from there
    #[arg(long, value_name = "DIR")]
    archive: Option<PathBuf>,
    /// The last block
    #[arg(long)]
    to: u64,
}

#[derive(Default)]
struct Totals {
    blocks: usize,
    transfers: u64,
    volume: u128,
}

struct CountBlocks(Arc<Mutex<Totals>>);

#[async_trait]
impl Processor for CountBlocks {
    type InputType = BlockDetails;
    type OutputType = ();

    async fn process(&mut self, blocks: Vec<BlockDetails>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        self.0.lock().unwrap().blocks += blocks.len();
        Ok(())
    }
}

struct SumTransfers(Arc<Mutex<Totals>>);

#[async_trait]
impl Processor for SumTransfers {
    type InputType = (DecodedInstruction<TokenInstruction>, InstructionContext);
    type OutputType = ();

    // Failed and rolled-back transactions don't get this far.
    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut totals = self.0.lock().unwrap();
        for transfer in batch.iter().filter_map(|(instruction, _)| instruction.data.transfer()) {
            totals.transfers += 1;
            totals.volume += u128::from(transfer.amount);
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let totals = Arc::new(Mutex::new(Totals::default()));

    let node = |url: &str| ArchRpcDatasource::new(url).map(|node| node.to_height(args.to));
    let builder = match (&args.archive, args.rpc.as_deref()) {
        (Some(folder), Some(url)) => Pipeline::builder().datasource(Archive::new(folder, node(url)?)),
        (Some(folder), None) => Pipeline::builder().datasource(Archive::alone(folder, None, Some(args.to))),
        (None, url) => Pipeline::builder().datasource(node(url.unwrap_or_default())?),
    };
    builder
        .block_details(CountBlocks(totals.clone()))
        .instruction(TokenDecoder, SumTransfers(totals.clone()))
        .build()?
        .run()
        .await?;

    let Totals { blocks, transfers, volume } = *totals.lock().unwrap();
    println!(r#"{{"blocks": {blocks}, "transfers": {transfers}, "volume": {volume}}}"#);
    Ok(())
}
