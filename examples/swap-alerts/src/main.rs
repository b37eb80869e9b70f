//! Alerts on large swaps, which it finds with a nested schema over a pool and the token program.
//!
//! ```sh
//! cargo run -p swap-alerts -- --above 900000000
//! ```
//!
//! It runs against a simulated node. For a real pool, change `POOL`, `PoolInstruction` and the URL.
//! It can't take an alert back after a fork, as a webhook does.

use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::collection::InstructionType;
use archivolt_core::schema::FromMatches;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_core::{instruction_decoder_collection, prelude::*, schema};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::{TokenDecoder, TokenInstruction, TokenInstructionType};
use clap::Parser;

const POOL: Pubkey = Traffic::POOL;

#[derive(Parser)]
struct Args {
    /// Alert when a trader pays in more than this
    #[arg(long, default_value_t = 900_000_000)]
    above: u64,
}

#[derive(Clone, Debug, Decode, InstructionType)]
enum PoolInstruction {
    Swap {
        #[decode(account)]
        trader: Pubkey,
    },
}

instruction_decoder_collection! {
    enum Programs: ProgramsType {
        Pool(PoolInstruction) = BorshDecoder::new(POOL),
        Token(TokenInstruction) = TokenDecoder,
    }
}

/// One field for each name in the schema.
#[derive(FromMatches)]
struct Swap {
    swap: DecodedInstruction<Programs>,
    paid: DecodedInstruction<Programs>,
    received: DecodedInstruction<Programs>,
}

struct Alert {
    above: u64,
}

#[async_trait]
impl Processor for Alert {
    type InputType = TransactionProcessorInputType<Programs, Swap>;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        // A transaction pipe gets every transaction: failed ones, and those that don't match.
        for (transaction, _, matched) in
            batch.into_iter().filter(|(transaction, ..)| transaction.is_applied())
        {
            if let Some(Swap { swap, paid, received }) = matched
                && let Programs::Pool(PoolInstruction::Swap { trader }) = swap.data
                && let Programs::Token(TokenInstruction::Transfer { amount: paid, .. }) = paid.data
                && let Programs::Token(TokenInstruction::Transfer { amount: received, .. }) = received.data
                && paid > self.above
            {
                println!("block {}: {trader} swapped {paid} for {received}", transaction.height);
            }
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let Args { above } = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, 20, 10);
    let node = Node::start(chain).await.map_err(Error::other)?;

    // A swap at any depth, which makes exactly two transfers.
    let swap = schema![
        any,
        [
            ProgramsType::Pool(PoolInstructionType::Swap),
            "swap",
            [
                [ProgramsType::Token(TokenInstructionType::Transfer), "paid"],
                [ProgramsType::Token(TokenInstructionType::Transfer), "received"],
            ]
        ],
        any,
    ];
    Pipeline::builder()
        .datasource(ArchRpcDatasource::new(&node.url())?.to_height(20))
        .transaction(Alert { above }, Some(swap))
        .build()?
        .run()
        .await
}
