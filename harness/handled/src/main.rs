//! The standard tables and one statement for each transfer: in a handler, or in a tracked pipe.

use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_handlers::{Context, Db, Handled, Handlers};
use archivolt_sql::{Database, Tables};
use archivolt_token::{TokenDecoder, TokenInstruction};
use archivolt_tracked::TrackedTables;
use clap::Parser;

const SCHEMA: &str = "CREATE TABLE received (account TEXT PRIMARY KEY, transfers BIGINT, amount NUMERIC)";
const ADD: &str = "INSERT INTO received VALUES ($1, 1, $2) ON CONFLICT (account)
    DO UPDATE SET transfers = received.transfers + 1, amount = received.amount + excluded.amount";

#[derive(Parser)]
struct Args {
    #[arg(long)]
    rpc: String,
    #[arg(long)]
    db: String,
    #[arg(long)]
    to: u64,
    #[arg(long)]
    pipe: bool,
}

async fn received(call: DecodedInstruction<TokenInstruction>, _: &Context, db: &mut Db) -> Handled {
    if let Some(transfer) = call.data.transfer() {
        db.execute(ADD, (transfer.destination, transfer.amount)).await?;
    }
    Ok(())
}

struct Received(AnyStore);

#[async_trait]
impl Processor for Received {
    type InputType = (DecodedInstruction<TokenInstruction>, InstructionContext);
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut session = self.0.transaction().await?;
        for transfer in batch.iter().filter_map(|(call, _)| call.data.transfer()) {
            session.query(ADD, [transfer.destination.to_string().into(), transfer.amount.into()]).await?;
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    let database = Database::new(&args.db)?;
    let builder = Pipeline::builder().datasource(ArchRpcDatasource::new(&args.rpc)?.to_height(args.to));
    let tables = Tables::new(database.clone()).describer(TokenDecoder);
    let builder = if args.pipe {
        let tracked = TrackedTables::new(database.clone(), ["received"]).schema(SCHEMA);
        tables
            .attach(builder)?
            .pipe(InstructionPipe::new(TokenDecoder, Received(database.into())).tracking(tracked))
    } else {
        let handlers = Handlers::new("received", SCHEMA).on_decoded(TokenDecoder, received);
        handlers.plan(&database).await?.add_to(tables).attach(builder)?
    };
    builder.build()?.run().await
}
