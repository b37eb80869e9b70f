//! A large table's transactions are written in bands of txids, and it holds the same rows for it.

use archivolt_core::datasource::{Chain, RolledbackTransactionsEvent, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_harness::{Script, TestDb, cursor, dump};
use archivolt_sql::Database;
use archivolt_testkit::{Call, transaction};

use crate::{key, node, run, run_range, tables, to_tip};

/// The pipeline goes by its own count of the rows.
async fn add_to_count(db: &TestDb, rows: i64) {
    let sql = format!(
        "UPDATE archivolt_holdings SET row_count = row_count + {rows} WHERE table_name = 'transactions'"
    );
    db.query(&sql).await;
}

#[tokio::test]
async fn only_a_large_table_is_written_out_of_the_chains_order() {
    let (node, small) = (node(20, 30).await, TestDb::sqlite());
    run(tables(&small), to_tip(&node)).await.unwrap();
    let steps_back =
        "SELECT count(*) FROM transactions AS one JOIN transactions AS next ON next.rowid = one.rowid + 1
                      WHERE (next.height, next.position) < (one.height, one.position)";
    assert_eq!(small.number(steps_back).await, Some(0));

    for large in TestDb::both().await {
        run_range(tables(&large), &node, "all", 0, 1).await.unwrap();
        add_to_count(&large, 1_000_000).await;
        run_range(tables(&large), &node, "all", 0, 20).await.unwrap();
        add_to_count(&large, -1_000_000).await;

        assert_eq!(dump(&large.url).await, dump(&small.url).await);
        assert_eq!(Database::new(&large.url).unwrap().verify().await.unwrap().problems, [""; 0]);
        if large.url.starts_with("sqlite:") {
            assert!(large.number(steps_back).await > Some(0));
        }
    }
}

fn transactions(height: u64) -> Vec<TransactionUpdate> {
    let block = BlockDetails { height, ..Default::default() };
    let made = |position: u8| transaction(key(position), [Call::new(key(99), [], height.to_le_bytes())]);
    (0..20).map(|position| TransactionUpdate::new(made(position), &block, position.into())).collect()
}

fn block(height: u64) -> [Updates; 2] {
    [archivolt_harness::block(height), Updates::Transactions(transactions(height))]
}

#[tokio::test]
async fn a_rollback_and_a_fork_reach_rows_that_are_still_held_back() {
    for db in TestDb::both().await {
        let play = |script: Script| {
            run(tables(&db), Pipeline::builder().datasource_with_id(DatasourceId::new_named("own"), script))
        };
        play(Script::new(block(0)).then([Updates::Checkpoint(cursor(0))])).await.unwrap();
        add_to_count(&db, 1_000_000).await;

        // With no checkpoint between them, nothing is committed before the fork.
        let rollback = RolledbackTransactionsEvent { height: 1, transactions: transactions(1)[..5].to_vec() };
        let script = Script::new(block(1)).then([Updates::RolledbackTransactions(vec![rollback])]);
        let fork = [Updates::Rewind(Chain::Arch, cursor(1)), Updates::Checkpoint(cursor(1))];
        play(script.then(block(2)).then(fork)).await.unwrap();

        let sql =
            "SELECT height, count(*), sum(CAST(applied AS INTEGER)) FROM transactions GROUP BY 1 ORDER BY 1";
        assert_eq!(db.query(sql).await, ["0|20|20", "1|20|15"]);
    }
}
