//! A user's pipeline, for the benchmarks: one statement for each transfer, on either database.

use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use archivolt_token::{TokenDecoder, TokenInstruction};
use archivolt_tracked::TrackedTables;
use clap::Parser;

const SCHEMA: &str =
    "CREATE TABLE IF NOT EXISTS received (account TEXT PRIMARY KEY, transfers BIGINT, amount BIGINT)";
const ADD: &str = "INSERT INTO received VALUES ($1, 1, $2) ON CONFLICT (account)
    DO UPDATE SET transfers = received.transfers + 1, amount = received.amount + excluded.amount";

#[derive(Parser)]
struct Args {
    #[arg(long)]
    rpc: String,
    #[arg(long)]
    ws: Option<String>,
    #[arg(long)]
    db: String,
    #[arg(long)]
    to: Option<u64>,
    #[arg(long)]
    untracked: bool,
}

struct Received {
    store: AnyStore,
    has_table: bool,
}

#[async_trait]
impl Processor for Received {
    type InputType = (DecodedInstruction<TokenInstruction>, InstructionContext);
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut session = self.store.transaction().await?;
        if !std::mem::replace(&mut self.has_table, true) {
            session.script(SCHEMA).await?;
        }
        for transfer in batch.iter().filter_map(|(instruction, _)| instruction.data.transfer()) {
            session.query(ADD, [transfer.destination.to_string().into(), transfer.amount.into()]).await?;
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    let mut blocks = ArchRpcDatasource::new(&args.rpc)?.to_height(args.to);
    if let Some(url) = &args.ws {
        blocks = blocks.websocket(url)?;
    }
    let builder = Pipeline::builder().datasource(blocks);
    let (builder, store): (_, AnyStore) = if args.db.starts_with("sqlite:") {
        let store = SqliteStore::new(&args.db)?;
        (builder.checkpoint_store(store.clone()), store.into())
    } else {
        let store = PostgresStore::new(&args.db)?;
        (builder.checkpoint_store(store.clone()), store.into())
    };
    let pipe =
        InstructionPipe::new(TokenDecoder, Received { store: store.clone(), has_table: !args.untracked });
    let builder = match args.untracked {
        true => builder.pipe(pipe),
        false => builder.pipe(pipe.tracking(TrackedTables::new(store, ["received"]).schema(SCHEMA))),
    };
    builder.build()?.run().await
}
