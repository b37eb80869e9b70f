//! `archivolt demo`.

mod blocks;
mod calls;
mod economy;
mod states;

use std::sync::Arc;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, WithAccounts};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_handlers::{Handlers, Plan};
use archivolt_idl::IdlDecoder;
use archivolt_project::Project;
use archivolt_sql::Database;
use archivolt_testkit::Node;

use self::blocks::Blocks;
use crate::args::{Db, Demo};
use crate::progress::Progress;
use crate::samples::AMM_IDL;
use crate::terminal::{Terminal, print};
use crate::{index, report, serve};

const PIPELINE: &str = "demo";
const BLOCKS: u64 = 200;
const PROJECT: &str = include_str!("archivolt.toml");
const QUERY: &str = "SELECT * FROM candles_1m ORDER BY start_us DESC LIMIT 5";
const LARGEST_HOLDERS: &str = "
    SELECT owner, CAST(amount AS BIGINT), CAST(supply AS BIGINT), decimals, name, symbol
    FROM token_accounts JOIN token_mints USING (mint) WHERE symbol = 'DUSD' ORDER BY amount DESC LIMIT 5";

pub(crate) async fn run(args: Demo, handlers: &[Handlers], terminal: &Terminal) -> IndexerResult<()> {
    let database = args.db.open()?;
    // A database that can't be read yet is new, or gets its error from the run.
    let cursors = database.status().await.map(|status| status.cursors).unwrap_or_default();
    if cursors.iter().any(|cursor| cursor.pipeline != PIPELINE) {
        return Err(Error::Custom(format!("{database} holds real data. Give the demo another with --db")));
    }
    let handlers = index::plan_all(handlers, &database).await?;
    let server = serve::listen(args.serve.as_deref(), &args.served, &database).await?;
    let stored = if cursors.is_empty() { Vec::new() } else { stored_times(&database).await? };
    let tip = BLOCKS.max(stored.len() as u64);
    let (blocks, chain) = Blocks::start(tip, &stored, server.is_some());
    let node = Node::start(chain)
        .await
        .map_err(|error| Error::Custom(format!("can't start the simulated node: {error}")))?;

    let progress = Arc::new(Progress::new(terminal, [("arch", Some(tip))]));
    pipeline(&database, &node, &handlers, Some(tip)).await?.metrics(progress).build()?.run().await?;
    let Some(server) = server else { return summarize(&args.db, &database, &handlers).await };

    let mut live = pipeline(&database, &node, &handlers, None).await?.build()?;
    print(&format!(
        "Indexed a simulated chain into {database}. It gets a new block each second, until Ctrl-C."
    ))?;
    tokio::spawn(blocks.keep_making(node));
    serve::beside(server, live.run()).await
}

async fn pipeline(
    database: &Database,
    node: &Node,
    handlers: &[Plan],
    end: Option<u64>,
) -> IndexerResult<PipelineBuilder> {
    let client = ArchRpcClient::new(&node.url())?;
    let blocks = ArchRpcDatasource::with_client(client.clone()).to_height(end);
    let builder = Pipeline::builder().name(PIPELINE).account_datasource(client.clone());
    let tables = index::tables(database.clone(), &[IdlDecoder::from_json(AMM_IDL)?], None);
    let tables = handlers.iter().fold(tables.ledger(None).addresses(), |tables, plan| plan.add_to(tables));
    // A program's own tables may have the names that our project uses.
    let plan = Project::parse("the demo's project", if handlers.is_empty() { PROJECT } else { "" })?
        .plan(&tables)
        .await?;
    plan.add_to(tables).attach(builder.datasource(WithAccounts::new(blocks, client)))
}

async fn stored_times(database: &Database) -> IndexerResult<Vec<u64>> {
    let sql = "SELECT timestamp_us FROM blocks WHERE height > 0 ORDER BY height";
    AnyStore::from(database.clone())
        .snapshot()
        .await?
        .query(sql, [])
        .await?
        .iter()
        .map(|row| row.number(0))
        .collect()
}

async fn summarize(db: &Db, database: &Database, handlers: &[Plan]) -> IndexerResult<()> {
    let own = handlers.iter().flat_map(Plan::table_names).next();
    let query = own.map_or(QUERY.to_owned(), |table| format!("SELECT * FROM {table} LIMIT 5"));
    let next = match db.file() {
        Some(path) => format!("sqlite3 '{path}' \"{query}\""),
        None => format!("psql URL -c \"{query}\""),
    };
    let (found, holders) = (report::render(&database.status().await?), largest_holders(database).await?);
    print(&format!(
        "Indexed a simulated chain into {database}.\n\n{found}\n\n\
         The pool was decoded from its IDL. The router has none, so it keeps its raw bytes.\n\
         For a real node, use another database: this one now belongs to the simulated chain.\n\
         Try a query. docs/queries.md has more:\n\n  {next}\n\n{holders}"
    ))
}

async fn largest_holders(database: &Database) -> IndexerResult<String> {
    let (mut token, mut lines) = (String::new(), Vec::new());
    for row in AnyStore::from(database.clone()).snapshot().await?.query(LARGEST_HOLDERS, []).await? {
        let (amount, supply, decimals) = (row.number(1)?, row.number(2)?, row.number(3)? as usize);
        let (unit, symbol) = (10u64.pow(decimals as u32), row.get::<String>(5)?);
        let balance = format!("{}.{:0decimals$} {symbol}", amount / unit, amount % unit);
        lines.push([row.get(0)?, balance, format!("{:.1}%", 100.0 * amount as f64 / supply as f64)]);
        token = row.get(4)?;
    }
    let table = report::table(["owner", "balance", "share"], lines.into_iter()).unwrap_or_default();
    Ok(format!("The largest holders of {token}:\n\n{table}"))
}
