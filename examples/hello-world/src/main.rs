//! Prints each greeting that the hello-world program stores, and resumes where it left off.
//!
//! ```sh
//! cargo run -p hello-world                                  # against a simulated node
//! cargo run -p hello-world -- --rpc URL --program KEY       # against yours
//! ```
//!
//! To make it your own, copy this folder, and replace the decoder and the processor.

mod simulated;

use std::path::PathBuf;
use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::prelude::*;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_file::FileStore;
use archivolt_hello_world::{Greet, HelloWorldDecoder};
use clap::Parser;

#[derive(Parser)]
struct Args {
    /// The node's JSON-RPC [default: a simulated node]
    #[arg(long, requires = "program")]
    rpc: Option<String>,
    /// Your deployment of the program, in hex or base58
    #[arg(long, value_parser = parse_pubkey)]
    program: Option<Pubkey>,
    /// The last block [default: no end]
    #[arg(long)]
    to: Option<u64>,
    /// Where progress is kept. Delete it to start over
    #[arg(long, default_value = "hello-world.checkpoint")]
    checkpoint: PathBuf,
}

struct PrintGreetings;

#[async_trait]
impl Processor for PrintGreetings {
    type InputType = (DecodedInstruction<Greet>, InstructionContext);
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        for (greet, context) in batch {
            // Anyone can put anything in a name, escape codes included.
            let name = printable(&greet.data.name);
            let fee =
                greet.data.fee_transaction().map_or("none".to_owned(), |fee| fee.compute_txid().to_string());
            println!("block {}: Hello {name} (fee transaction: {fee})", context.height());
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let program = args.program.unwrap_or(simulated::PROGRAM);
    let (blocks, _node) = match &args.rpc {
        Some(url) => (ArchRpcDatasource::new(url)?.to_height(args.to), None),
        None => {
            let node = simulated::node(program).await?;
            (
                ArchRpcDatasource::new(&node.url())?.to_height(args.to.unwrap_or(node.chain().tip())),
                Some(node),
            )
        }
    };

    Pipeline::builder()
        .datasource(blocks)
        .checkpoint_store(FileStore::new(&args.checkpoint))
        .instruction(HelloWorldDecoder::new(program), PrintGreetings)
        .build()?
        .run()
        .await?;

    eprintln!("Stopped. The next run goes on from {}.", args.checkpoint.display());
    Ok(())
}
