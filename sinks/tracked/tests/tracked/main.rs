//! Tracked tables, in SQLite and in a real Postgres. Each instruction of these chains holds SQL, which the pipe runs.

mod opening;
mod refusals;
mod rollbacks;
mod settling;
mod undoing;

use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::instruction::{InstructionPipe, InstructionProcessorInputType};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_harness::{Collect, TestDb, query};
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_tracked::TrackedTables;

const PROGRAM: Pubkey = Pubkey([7; 32]);
const SCHEMA: &str = "CREATE TABLE t (k bigint PRIMARY KEY, v bigint)";
const ROWS: &str = "SELECT * FROM t ORDER BY 1";

fn sql(statement: &str) -> ProcessedTransaction {
    transaction(Pubkey([1; 32]), [Call::new(PROGRAM, [], statement)])
}

/// Replaces the blocks above `height` by one for each statement.
fn fork(node: &Node, height: u64, statements: &[&str]) {
    node.update(|chain| {
        chain.truncate(height);
        for statement in statements {
            chain.push(Some(sql(statement)).filter(|_| !statement.is_empty()));
        }
    });
}

async fn node(statements: &[&str]) -> Node {
    let node = Node::start(Chain::new(1)).await.unwrap();
    fork(&node, 0, statements);
    node
}

fn source(node: &Node) -> ArchRpcDatasource {
    ArchRpcDatasource::new(&node.url())
        .unwrap()
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(3))
}

fn to_tip(node: &Node) -> ArchRpcDatasource {
    source(node).to_height(node.chain().tip())
}

struct Statements;

impl InstructionDecoder<'_> for Statements {
    type InstructionType = String;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<String>> {
        let text =
            String::from_utf8(instruction.data.clone()).ok().filter(|_| instruction.program_id == PROGRAM)?;
        Some(DecodedInstruction::new(instruction, text))
    }
}

/// One database, and the processor that writes to it.
#[derive(Clone)]
struct Indexer {
    url: String,
    store: AnyStore,
    /// The heights in each batch.
    batches: Collect<Vec<u64>>,
}

#[async_trait]
impl Processor for Indexer {
    type InputType = InstructionProcessorInputType<String, InstructionContext>;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<Self::InputType>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        self.batches.items().push(batch.iter().map(|(_, context)| context.height()).collect());
        let mut session = self.store.transaction().await?;
        for (statement, _) in batch {
            session.script(&statement.data).await?;
        }
        Ok(())
    }
}

impl Indexer {
    fn at(url: &str) -> Self {
        let store =
            SqliteStore::new(url).map_or_else(|_| PostgresStore::new(url).unwrap().into(), AnyStore::from);
        Self { url: url.to_owned(), store, batches: Collect::default() }
    }

    /// An empty database beside `db`.
    async fn beside(db: &TestDb) -> Self {
        let name = format!("other_{}", fastrand::u64(..));
        if db.server.is_none() {
            return Self::at(&format!("{}.{name}", db.url));
        }
        db.query(&format!("CREATE SCHEMA {name}")).await;
        Self::at(&format!("{}?options=-csearch_path%3D{name}", db.url))
    }

    fn tables(&self, schema: &str) -> TrackedTables {
        TrackedTables::new(self.store.clone(), ["t"]).schema(schema)
    }

    fn builder(&self, source: impl Datasource + 'static) -> PipelineBuilder {
        let builder = Pipeline::builder().datasource_with_id(DatasourceId::new_named("arch"), source);
        builder.checkpoint_store(self.store.clone())
    }

    fn tracking(&self, source: impl Datasource + 'static, tables: TrackedTables) -> PipelineBuilder {
        self.builder(source).pipe(InstructionPipe::new(Statements, self.clone()).tracking(tables))
    }

    async fn run(&self, source: impl Datasource + 'static, tables: TrackedTables) -> IndexerResult<()> {
        run(self.tracking(source, tables)).await
    }

    /// Runs to the node's tip, and returns the rows of `t`.
    async fn catch_up(&self, node: &Node, schema: &str) -> Vec<String> {
        self.run(to_tip(node), self.tables(schema))
            .await
            .unwrap_or_else(|error| panic!("{}: {error}", self.url));
        self.query(ROWS).await
    }

    async fn query(&self, sql: &str) -> Vec<String> {
        query(&self.url, sql).await
    }
}

async fn run(builder: PipelineBuilder) -> IndexerResult<()> {
    tokio::time::timeout(Duration::from_secs(120), builder.build()?.run()).await.expect("the run never ended")
}
