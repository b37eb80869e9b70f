//! What is journalled, and for how long.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_harness::{Nats, Script, TestDb, assert_fails, cursor, try_query};
use archivolt_nats::{NatsDatasource, NatsStream, Publisher};

use crate::{Indexer, ROWS, SCHEMA, fork, node, run, sql, to_tip};

const ADD: &str = "INSERT INTO t VALUES (1, 1) ON CONFLICT (k) DO UPDATE SET v = t.v + 1";
const JOURNALLED: &str = "SELECT min(height), count(*) FROM archivolt_t_journal
    UNION ALL SELECT min(height), count(*) FROM archivolt_tracked_transactions";

#[tokio::test]
async fn settled_blocks_come_in_batches_and_the_journal_holds_only_the_others() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[ADD; 1_300]).await, Indexer::at(&db.url));
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|1300"]);
        let is_alone = |heights: &Vec<u64>| heights.len() == 1;
        assert_eq!(
            indexer
                .batches
                .items()
                .iter()
                .rev()
                .take_while(|batch| batch[0] > 276 && is_alone(batch))
                .count(),
            1_024
        );
        assert!(indexer.batches.items().len() < 1_024 + 100);
        assert_eq!(db.query(JOURNALLED).await, ["277|1024"; 2]);
        assert_fails(try_query(&db.url, "DELETE FROM t").await, &["tracked table"]);

        fork(&node, 1_300, &[ADD; 200]);
        indexer.catch_up(&node, SCHEMA).await;
        assert_eq!(db.query(JOURNALLED).await, ["477|1024"; 2]);
        // The deepest fork that a cursor can undo.
        fork(&node, 476, &[""; 1_025]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|476"]);
    }
}

#[tokio::test]
async fn a_network_that_rolls_back_is_known_by_its_replies_and_settles_later() {
    let (node, db) = (node(&[ADD]).await, TestDb::sqlite());
    node.configure(|node| node.legacy = true);
    let indexer = Indexer::at(&db.url);
    indexer.catch_up(&node, SCHEMA).await;
    for (tip, journalled) in [(15_001, "1|1"), (15_100, "NULL|0")] {
        fork(&node, node.chain().tip(), &vec![""; tip - node.chain().tip() as usize]);
        indexer.catch_up(&node, SCHEMA).await;
        assert_eq!(db.query(JOURNALLED).await, [journalled; 2]);
    }
}

#[tokio::test]
async fn a_datasource_that_says_nothing_is_settled_15_000_below_its_checkpoint() {
    let db = TestDb::sqlite();
    let updates =
        [999, 1_000].map(|height| TransactionUpdate { transaction: sql(ADD), height, ..Default::default() });
    let indexer = Indexer::at(&db.url);
    let script = Script::new([Updates::Transactions(updates.into()), Updates::Checkpoint(cursor(16_000))]);
    indexer.run(script, indexer.tables(SCHEMA)).await.unwrap();
    assert_eq!(db.query(JOURNALLED).await, ["1000|1"; 2]);
}

#[tokio::test]
async fn an_old_fork_in_a_stream_is_not_taken_for_settled() {
    let (node, server) = (node(&[ADD; 300]).await, Nats::start(1, "").await);
    let stream = NatsStream::new(&server.url()).unwrap();
    let relay = async || {
        run(Pipeline::builder().datasource(Publisher::new(stream.clone(), to_tip(&node)))).await.unwrap()
    };
    relay().await;
    fork(&node, 290, &[""; 16_000]);
    relay().await;
    for db in TestDb::both().await {
        let indexer = Indexer::at(&db.url);
        indexer
            .run(NatsDatasource::new(stream.clone()).to_height(16_290), indexer.tables(SCHEMA))
            .await
            .unwrap();
        assert_eq!(db.query(ROWS).await, ["1|290"]);
        assert_eq!(indexer.batches.items().last(), Some(&vec![300]));
        assert!(indexer.batches.items().len() < 100);
        assert_eq!(db.query(JOURNALLED).await, ["NULL|0"; 2]);
    }
}

#[tokio::test]
async fn triggers_are_back_after_settled_blocks_and_gathered_ones_come_first() {
    let mut statements = vec!["INSERT INTO t VALUES (1, 1)", "UPDATE t SET v = v + 1"];
    statements.extend([""; 1_100].into_iter().chain(["UPDATE t SET v = v * 10"]));
    for db in TestDb::both().await {
        let (node, indexer) = (crate::node(&statements).await, Indexer::at(&db.url));
        let index = async || {
            indexer.run(to_tip(&node), indexer.tables(SCHEMA).settled_batch_size(1_000)).await.unwrap()
        };
        index().await;
        assert_eq!(db.query(crate::ROWS).await, ["1|20"]);
        crate::fork(&node, 1_102, &["", ""]);
        index().await;
        assert_eq!(db.query(crate::ROWS).await, ["1|2"]);
    }
}
