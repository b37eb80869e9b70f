//! Keeps a running balance for each token account, in a table of your own.
//!
//! It adds to rows, so it is right only if each transfer counts exactly once. It does, because the
//! additions commit in the same transaction as the cursor. Forks and rollbacks are undone from a journal.
//! Wrapped lamports, whose balance also changes without a token instruction, are not followed.
//!
//! ```sh
//! cargo run -p balances-postgres -- --rpc http://127.0.0.1:9002 --db postgres://localhost/arch
//! ```

mod ledger;

use std::sync::Arc;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::datasource::{ReappliedTransactionsEvent, RolledbackTransactionsEvent};
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_postgres::PostgresStore;
use archivolt_token::{TokenDecoder, TokenInstruction};
use clap::Parser;

use self::ledger::{Entry, Ledger};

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
    use TokenInstruction::{Burn, BurnChecked, MintTo, MintToChecked, Transfer, TransferChecked};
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

struct Record(Ledger);

#[async_trait]
impl Processor for Record {
    type InputType = (DecodedInstruction<TokenInstruction>, InstructionContext);
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        let mut entries = Vec::new();
        for (instruction, context) in batch {
            let transaction = context.transaction();
            // One that is already rolled back goes into the journal too, since it may be reapplied.
            if transaction.status == Status::Processed {
                let (height, position, applied) =
                    (transaction.height, transaction.position, transaction.is_applied());
                let entry = |(account, change)| Entry { height, position, account, change, applied };
                entries.extend(changes(&instruction.data).into_iter().map(entry));
            }
        }
        self.0.record(&entries).await
    }
}

struct Undo(Ledger);

#[async_trait]
impl Processor for Undo {
    type InputType = RolledbackTransactionsEvent;
    type OutputType = ();

    async fn process(
        &mut self,
        events: Vec<Self::InputType>,
        _: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        self.0.set_applied(events.into_iter().flat_map(|event| event.transactions).collect(), false).await
    }
}

struct Redo(Ledger);

#[async_trait]
impl Processor for Redo {
    type InputType = ReappliedTransactionsEvent;
    type OutputType = ();

    async fn process(
        &mut self,
        events: Vec<Self::InputType>,
        _: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        self.0.set_applied(events.into_iter().flat_map(|event| event.transactions).collect(), true).await
    }
}

struct Unwind(Ledger);

#[async_trait]
impl Processor for Unwind {
    type InputType = Rewind;
    type OutputType = ();

    async fn process(&mut self, rewinds: Vec<Rewind>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        for rewind in rewinds {
            self.0.forget_above(rewind.height).await?;
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let store = PostgresStore::new(&args.db)?;
    let ledger = Ledger::create(store.clone()).await?;

    let mut blocks = ArchRpcDatasource::new(&args.rpc)?.follow(Follow::Latest).to_height(args.to);
    if let Some(url) = &args.ws {
        blocks = blocks.websocket(url)?;
    }
    Pipeline::builder()
        .name("balances")
        .datasource(blocks)
        .checkpoint_store(store)
        .pipe(InstructionPipe::new(TokenDecoder, Record(ledger.clone())).include_unapplied())
        .rolledback_transactions(Undo(ledger.clone()))
        .reapplied_transactions(Redo(ledger.clone()))
        .rewinds(Unwind(ledger))
        .build()?
        .run()
        .await
}
