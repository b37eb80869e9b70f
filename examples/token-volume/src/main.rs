//! Counts and sums the token transfers up to a block, at any call depth.
//!
//! ```sh
//! cargo run --release -p token-volume -- --rpc http://127.0.0.1:9002 --to 200
//! ```

use std::sync::{Arc, Mutex};

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::prelude::*;
use archivolt_token::{TokenDecoder, TokenInstruction};
use clap::Parser;

#[derive(Parser)]
struct Args {
    /// The node's JSON-RPC
    #[arg(long)]
    rpc: String,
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

    Pipeline::builder()
        .datasource(ArchRpcDatasource::new(&args.rpc)?.to_height(args.to))
        .block_details(CountBlocks(totals.clone()))
        .instruction(TokenDecoder, SumTransfers(totals.clone()))
        .build()?
        .run()
        .await?;

    let Totals { blocks, transfers, volume } = *totals.lock().unwrap();
    println!(r#"{{"blocks": {blocks}, "transfers": {transfers}, "volume": {volume}}}"#);
    Ok(())
}
