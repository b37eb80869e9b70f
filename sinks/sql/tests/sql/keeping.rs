//! Keeping only recent blocks, and the index of txids in a long backfill.

use std::time::Duration;

use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_harness::{TestDb, assert_fails, ledger_rows};
use archivolt_sql::read::Coverage;
use archivolt_sql::{Database, ResetScope, Tables};
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::projections::Successes;
use crate::told::Told;
use crate::{key, run, run_between_kills, source, tables, to_tip};

const ENDS: &str = "SELECT min(height), max(height) FROM blocks";

async fn economy(blocks: u64) -> Node {
    let mut chain = Chain::new(1);
    TokenProgram::grow(&mut chain, &mut Rng::with_seed(3), blocks);
    Node::start(chain).await.unwrap()
}

fn settled_below(node: &Node, height: u64) -> PipelineBuilder {
    Pipeline::builder().datasource(Told {
        inner: source(node).to_height(node.chain().tip()),
        settled_below: height,
        tip: None,
    })
}

/// With the age that the block `first` has.
fn keeping_from(db: &TestDb, node: &Node, first: u64) -> Tables {
    let time = |height| node.chain().block(height).unwrap().header.timestamp as u64;
    tables(db).ledger(None).addresses().keep(Duration::from_micros(time(node.chain().tip()) - time(first)))
}

async fn assert_counts_are_right(db: &TestDb) {
    let mut session = AnyStore::from(Database::new(&db.url).unwrap()).snapshot().await.unwrap();
    let coverage = Coverage::read(&mut session).await.unwrap();
    let (total, _) = coverage.count_transactions(&mut session, 0).await.unwrap();
    assert_eq!(Some(total), db.number("SELECT count(*) FROM transactions").await);
    for row in db
        .query("SELECT address, count(*) FROM address_transactions GROUP BY 1 ORDER BY 2 DESC LIMIT 5")
        .await
    {
        let (address, count) = row.split_once('|').unwrap();
        assert_eq!(coverage.count_transactions_of(&mut session, address).await.unwrap().to_string(), count);
    }
    assert_eq!(tables(db).verify().await.unwrap().problems, Vec::<String>::new());
    crate::holdings::assert_status_counts_the_undecoded(&db.url).await;
}

#[tokio::test]
async fn old_histories_go_and_balances_stay() {
    let node = economy(1_000).await;
    for db in TestDb::both().await {
        let half = Told { inner: source(&node).to_height(500), settled_below: 0, tip: None };
        run(tables(&db).ledger(None).addresses(), Pipeline::builder().datasource(half)).await.unwrap();
        run(keeping_from(&db, &node, 600), settled_below(&node, 300)).await.unwrap();
        assert_eq!(db.query(ENDS).await, ["300|1000"], "an unsettled block stays");
        assert_counts_are_right(&db).await;

        node.update(|chain| chain.push([]));
        run_between_kills(|| keeping_from(&db, &node, 600).attach(settled_below(&node, 900)).unwrap()).await;
        assert_eq!(db.query(ENDS).await, ["600|1001"]);
        for table in ["transactions", "instructions", "address_transactions", "token_movements"] {
            let lowest = db.number(&format!("SELECT min(height) FROM {table}")).await.unwrap();
            assert!((600..610).contains(&lowest), "{table} starts at {lowest}");
        }
        assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
        assert_counts_are_right(&db).await;
        node.update(|chain| chain.truncate(1_000));
    }
}

#[tokio::test]
async fn a_block_stays_until_every_projection_has_read_it() {
    for db in TestDb::both().await {
        let node = economy(20).await;
        run(tables(&db).projection(Successes(None)), to_tip(&node)).await.unwrap();
        node.update(|chain| while chain.push([]) < 60 {});
        let failing = keeping_from(&db, &node, 50).projection(Successes(Some((21, "error"))));
        assert_fails(run(failing, settled_below(&node, 60)).await, &["stale"]);
        assert_eq!(db.query(ENDS).await, ["21|60"]);
        let counted = db.query("SELECT * FROM successes").await;
        run(keeping_from(&db, &node, 50).projection(Successes(None)), settled_below(&node, 60))
            .await
            .unwrap();
        assert_eq!(
            (db.query(ENDS).await, db.query("SELECT * FROM successes").await),
            (vec!["50|60".to_owned()], counted)
        );
    }
}

#[tokio::test]
async fn a_movement_that_outlasts_its_block_keeps_its_time() {
    let node = economy(600).await;
    for db in TestDb::both().await {
        run(tables(&db).ledger(None).addresses(), to_tip(&node)).await.unwrap();
        let database = Database::new(&db.url).unwrap();
        let time = Coverage::read(&mut AnyStore::from(database.clone()).snapshot().await.unwrap())
            .await
            .unwrap()
            .time_of_own();
        let sql = format!("SELECT height, {time} FROM token_movements AS own ORDER BY 1");
        let (before, mut scope) = (db.query(&sql).await, ResetScope::default());
        scope.below = Some(300);
        database.reset(&scope).await.unwrap();
        assert_eq!((db.query(ENDS).await, db.query(&sql).await), (vec!["300|600".to_owned()], before));
        assert_counts_are_right(&db).await;
    }
}

#[tokio::test]
async fn the_index_of_txids_is_left_out_of_a_long_backfill_and_built_at_its_end() {
    let mut chain = Chain::new(1);
    for block in 0..51u32 {
        chain.push((0..1_000).map(|number| {
            transaction(key(1), [Call::new(key(2), [], (block * 1_000 + number).to_le_bytes())])
        }));
    }
    let node = Node::start(chain).await.unwrap();
    for db in TestDb::both().await {
        let has_index = match db.server.is_some() {
            true => "SELECT count(*) FROM pg_indexes WHERE indexname = 'transactions_by_txid'",
            false => "SELECT count(*) FROM sqlite_master WHERE name = 'transactions_by_txid'",
        };
        let far_behind = Told { inner: source(&node).to_height(51), settled_below: 0, tip: Some(1_000) };
        let running = tokio::spawn(run(tables(&db), Pipeline::builder().datasource(far_behind)));
        db.reaches("SELECT max(height) FROM blocks", &["51"]).await;
        db.reaches(has_index, &["0"]).await;
        running.abort();
        run(tables(&db), to_tip(&node).standby(true)).await.unwrap();
        assert_eq!(db.query(has_index).await, ["1"]);
    }
}
