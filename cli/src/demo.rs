//! `archivolt demo`.

use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_core::prelude::*;
use archivolt_idl::IdlDecoder;
use archivolt_testkit::{Chain, Node, Traffic};

use crate::args::Db;
use crate::progress::Progress;
use crate::terminal::{Terminal, print};
use crate::{index, report};

const PIPELINE: &str = "demo";
const BLOCKS: u64 = 200;
const TRANSACTIONS_PER_BLOCK: usize = 25;
const QUERY: &str =
    "SELECT destination, count(*), sum(amount) FROM token_transfers GROUP BY 1 ORDER BY 3 DESC LIMIT 5";

pub(crate) async fn run(db: Db, terminal: &Terminal) -> IndexerResult<()> {
    let database = db.open()?;
    // A database that can't be read yet is new, or gets its error from the run.
    let cursors = database.status().await.map(|status| status.cursors).unwrap_or_default();
    if cursors.iter().any(|cursor| cursor.pipeline != PIPELINE) {
        return Err(Error::Custom(format!("{database} holds real data. Give the demo another with --db")));
    }
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, BLOCKS, TRANSACTIONS_PER_BLOCK);
    let node = Node::start(chain)
        .await
        .map_err(|error| Error::Custom(format!("can't start the simulated node: {error}")))?;

    let builder = Pipeline::builder()
        .name(PIPELINE)
        .datasource(ArchRpcDatasource::new(&node.url())?.to_height(BLOCKS))
        .metrics(Arc::new(Progress::new(terminal, [("arch", Some(BLOCKS))])));
    let tables = index::tables(database.clone(), &[IdlDecoder::from_json(Traffic::POOL_IDL)?], None);
    tables.attach(builder)?.build()?.run().await?;

    let next = match db.file() {
        Some(path) => format!("sqlite3 '{path}' \"{QUERY}\""),
        None => format!("psql URL -c \"{QUERY}\""),
    };
    let found = report::render(&database.status().await?);
    print(&format!(
        "Indexed a simulated chain into {database}.\n\n{found}\n\n\
         The pool was decoded from its IDL. The router has none, so it keeps its raw bytes.\n\
         Try a query:\n\n  {next}\n\nFor a real node, use another database: this one now belongs to the simulated chain."
    ))
}
