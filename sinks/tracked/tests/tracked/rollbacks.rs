//! Rollbacks and reapplies.

use std::sync::Arc;

use archivolt_core::datasource::{
    ReappliedTransactionsEvent, RolledbackTransactionsEvent, TransactionUpdate,
};
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Recorded, Script, TestDb, assert_fails, cursor};

use crate::{Indexer, ROWS, SCHEMA, Statements, fork, node, run, source, sql};

const DIGITS: [&str; 4] = [
    "INSERT INTO t VALUES (1, 1)",
    "UPDATE t SET v = v * 10 + 2",
    "UPDATE t SET v = v * 10 + 3",
    "UPDATE t SET v = v * 10 + 4",
];

#[tokio::test]
async fn a_rollback_or_a_reapply_gives_the_rows_of_a_fresh_run_and_other_pipes_see_no_repeat() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&DIGITS).await, Indexer::at(&db.url));
        node.configure(|node| node.legacy = true);
        node.roll_back(3, &[0]);
        let other = Collect::<(DecodedInstruction<String>, Instruction)>::default();
        let builder =
            indexer.tracking(source(&node).websocket(&node.ws_url()).unwrap(), indexer.tables(SCHEMA));
        let running = tokio::spawn(run(builder.instruction(Statements, other.clone())));
        db.reaches(ROWS, &["1|124"]).await;
        node.subscribers("reapplied_transactions", 1).await;
        node.roll_back(2, &[0]);
        db.reaches(ROWS, &["1|14"]).await;
        // This one was never delivered as applied.
        node.reapply(3, &[0]);
        db.reaches(ROWS, &["1|134"]).await;
        fork(&node, 3, &["UPDATE t SET v = v * 10 + 5", ""]);
        db.reaches(ROWS, &["1|135"]).await;
        node.reapply(2, &[0]);
        db.reaches(ROWS, &["1|1235"]).await;
        assert_eq!(other.items().len(), 4);
        running.abort();
    }
}

fn update(height: u64) -> TransactionUpdate {
    TransactionUpdate { transaction: sql(DIGITS[height as usize - 1]), height, ..Default::default() }
}

fn rollback(height: u64) -> Updates {
    Updates::RolledbackTransactions(vec![RolledbackTransactionsEvent {
        height,
        transactions: vec![update(height)],
    }])
}

#[tokio::test]
async fn many_events_in_one_commit_cost_one_replay_and_a_repeated_one_costs_none() {
    for db in TestDb::both().await {
        let indexer = Indexer::at(&db.url);
        let replays = async |messages: Vec<Updates>| {
            let (script, metrics) =
                (Script::new(messages).then([Updates::Checkpoint(cursor(4))]), Arc::new(Recorded::default()));
            run(indexer.tracking(script, indexer.tables(SCHEMA)).metrics(metrics.clone())).await.unwrap();
            metrics.get("replays{pipe=\"Indexer\"}")
        };
        let reapply = Updates::ReappliedTransactions(vec![ReappliedTransactionsEvent {
            height: 3,
            transactions: vec![update(3)],
        }]);
        let blocks = Updates::Transactions((1..=3).map(update).collect());
        let later = Updates::Transactions(vec![update(4)]);
        assert_eq!(replays(vec![blocks, rollback(3), rollback(2), later, reapply]).await, Some(1.0));
        assert_eq!(db.query(ROWS).await, ["1|134"]);
        assert_eq!(replays(vec![rollback(2)]).await, None);
    }
}

#[tokio::test]
async fn a_rollback_below_the_journal_stops_this_run_and_the_next_and_changes_nothing() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&DIGITS).await, Indexer::at(&db.url));
        fork(&node, 4, &[""; 1_100]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|1234"]);
        let follow = || {
            run(indexer.tracking(source(&node).websocket(&node.ws_url()).unwrap(), indexer.tables(SCHEMA)))
        };
        let running = tokio::spawn(follow());
        fork(&node, 1_104, &[""]);
        db.reaches("SELECT height FROM archivolt_cursors", &["1105"]).await;
        node.subscribers("rolledback_transactions", 1).await;
        node.roll_back(2, &[0]);
        for ended in [running.await.unwrap(), follow().await] {
            assert_fails(ended, &["a rollback changes block 2", "`t`", "Nothing was changed", "revision"]);
        }
        assert_eq!(db.query(ROWS).await, ["1|1234"]);
    }
}
