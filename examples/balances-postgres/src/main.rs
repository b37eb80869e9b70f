//! Keeps a running balance for each token account, in a table of your own.
//!
//! It only ever adds to rows. The additions commit with the cursor, so each counts exactly once, and
//! the table is tracked, so forks and rollbacks are undone for it.
//! Wrapped lamports, whose balance also changes without a token instruction, are not followed.
//!
//! ```sh
//! cargo run -p balances-postgres -- --rpc http://127.0.0.1:9002 --db postgres://localhost/arch
//! ```

use std::sync::Arc;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_postgres::{PostgresStore, run_reconnecting, sqlx};
use archivolt_token::{TokenDecoder, TokenInstruction};
use archivolt_tracked::TrackedTables;
use clap::Parser;

const SCHEMA: &str = "CREATE TABLE balances (account text PRIMARY KEY, amount numeric NOT NULL)";
const ADD: &str = "INSERT INTO balances VALUES ($1, $2::numeric)
                   ON CONFLICT (account) DO UPDATE SET amount = balances.amount + excluded.amount";

#[derive(Parser)]
struct Args {
    /// The node's JSON-RPC
    #[arg(long)]
    rpc: String,
    /// The node's WebSocket, which announces rollbacks
    #[arg(long)]
    ws: Option<String>,
    /// postgres://…
    #[arg(long)]
    db: String,
    /// The last block [default: no end]
    #[arg(long)]
    to: Option<u64>,
}

/// What an instruction adds to each account.
fn changes(instruction: &TokenInstruction) -> Vec<(Pubkey, i128)> {
    use TokenInstruction::*;
    match *instruction {
        Transfer { source, destination, amount, .. }
        | TransferChecked { source, destination, amount, .. } => {
            vec![(source, -i128::from(amount)), (destination, amount.into())]
        }
        MintTo { account, amount, .. } | MintToChecked { account, amount, .. } => {
            vec![(account, amount.into())]
        }
        Burn { account, amount, .. } | BurnChecked { account, amount, .. } => {
            vec![(account, -i128::from(amount))]
        }
        _ => Vec::new(),
    }
}

struct Balances(PostgresStore);

#[async_trait]
impl Processor for Balances {
    type InputType = (DecodedInstruction<TokenInstruction>, InstructionContext);
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut transaction = self.0.transaction().await?;
        for (account, change) in batch.iter().flat_map(|(instruction, _)| changes(&instruction.data)) {
            let add = sqlx::query(ADD).bind(account.to_string()).bind(change.to_string());
            add.execute(&mut *transaction).await.map_err(Error::other)?;
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let mut blocks = ArchRpcDatasource::new(&args.rpc)?.follow(Follow::Latest).to_height(args.to);
    if let Some(url) = &args.ws {
        blocks = blocks.websocket(url)?;
    }
    let store = PostgresStore::new(&args.db)?;
    run_reconnecting(|| {
        let tables = TrackedTables::new(store.clone(), ["balances"]).schema(SCHEMA);
        let pipe = InstructionPipe::new(TokenDecoder, Balances(store.clone())).tracking(tables);
        let builder = Pipeline::builder().name("balances").datasource(blocks.clone());
        builder.checkpoint_store(store.clone()).pipe(pipe).build()
    })
    .await
}
