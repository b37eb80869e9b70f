//! Revisions, and tables that are not as they were left.

use archivolt_harness::{Logs, TestDb, assert_fails};
use archivolt_testkit::{Chain, Node};
use archivolt_tracked::TrackedTables;

use crate::{Indexer, ROWS, SCHEMA, Statements, fork, node, run, to_tip};

const ADD: &str = "INSERT INTO t (k, v) VALUES (1, 1) ON CONFLICT (k) DO UPDATE SET v = t.v + 1";
const WIDER: &str = "CREATE TABLE t (k bigint PRIMARY KEY, v bigint, note text DEFAULT 'new')";

#[tokio::test]
async fn a_new_revision_fills_the_tables_again_and_an_older_program_refuses_them() {
    for db in TestDb::both().await {
        let (node, indexer, logs) = (node(&[ADD; 3]).await, Indexer::at(&db.url), Logs::capture());
        indexer.catch_up(&node, SCHEMA).await;
        assert_eq!(indexer.catch_up(&node, WIDER).await, ["1|3"]);
        assert!(logs.text().contains("is not applied until its `revision` is raised"));

        // A revision whose schema fails leaves the old tables whole.
        assert_fails(
            indexer.run(to_tip(&node), indexer.tables("CREATE TABEL t").revision(1)).await,
            &["can't run the schema"],
        );
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|3"]);

        for _ in 0..2 {
            indexer.run(to_tip(&node), indexer.tables(WIDER).revision(1)).await.unwrap();
        }
        assert_eq!((db.query(ROWS).await, indexer.batches.items().len()), (vec!["1|3|new".to_owned()], 6));
        assert_fails(
            indexer.run(to_tip(&node), indexer.tables(SCHEMA)).await,
            &["`t`", "revision 1", "newer program"],
        );

        // Without a schema, the table is only emptied.
        fork(&node, 2, &["", ""]);
        indexer
            .run(to_tip(&node), TrackedTables::new(indexer.store.clone(), ["t"]).revision(2))
            .await
            .unwrap();
        assert_eq!(db.query(ROWS).await, ["1|2|new"]);
    }
}

#[tokio::test]
async fn a_table_that_was_there_before_keeps_its_rows_and_a_fork_into_them_says_how_to_rebuild() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[]).await, Indexer::at(&db.url));
        run(indexer.builder(to_tip(&node))).await.unwrap();
        db.query(SCHEMA).await;
        fork(&node, 0, &[ADD; 3]);
        run(indexer.builder(to_tip(&node)).instruction(Statements, indexer.clone())).await.unwrap();
        fork(&node, 3, &[ADD; 2]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|5"]);
        fork(&node, 3, &[""; 3]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|3"]);

        fork(&node, 2, &[""; 5]);
        let refused = indexer.run(to_tip(&node), indexer.tables(SCHEMA)).await;
        assert_fails(refused, &["a fork changes block 3", "back only to block 4", "or drop them"]);
        assert_eq!(
            db.query("SELECT height FROM archivolt_cursors UNION ALL SELECT v FROM t").await,
            ["6", "3"]
        );
        db.query("DROP TABLE t").await;
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|2"]);
    }
}

#[tokio::test]
async fn a_deleted_cursor_doubles_nothing() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[ADD; 3]).await, Indexer::at(&db.url));
        indexer.catch_up(&node, SCHEMA).await;
        db.query("DELETE FROM archivolt_cursors").await;
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|3"]);
    }
}

#[tokio::test]
async fn tables_that_changed_behind_our_back_are_refused() {
    for db in TestDb::both().await {
        let unguard = if db.server.is_some() {
            "ALTER TABLE t DISABLE TRIGGER USER"
        } else {
            "DROP TRIGGER archivolt_t_update"
        };
        for (change, words) in [
            ("ALTER TABLE t ADD note text", "its columns have changed"),
            (unguard, "its triggers"),
            ("UPDATE archivolt_projections SET pipeline = 'other'", "belongs to pipeline `other`"),
            ("UPDATE archivolt_tracked SET format = 4", "newer release"),
            ("", "has run without it"),
        ] {
            let (node, indexer) = (node(&[ADD]).await, Indexer::beside(&db).await);
            indexer.catch_up(&node, SCHEMA).await;
            if change.is_empty() {
                fork(&node, 1, &[ADD]);
                run(indexer.builder(to_tip(&node))).await.unwrap();
            }
            indexer.query(change).await;
            assert_fails(indexer.run(to_tip(&node), indexer.tables(SCHEMA)).await, &[words]);
        }
    }
}

#[tokio::test]
async fn a_new_table_never_starts_in_the_middle_of_the_chain() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[ADD; 2]).await, Indexer::at(&db.url));
        run(indexer.builder(to_tip(&node))).await.unwrap();
        let mixed =
            indexer.tracking(to_tip(&node), indexer.tables(SCHEMA)).instruction(Statements, indexer.clone());
        assert_fails(run(mixed).await, &["must be filled from the first block", "pipeline of their own"]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|2"]);
        let more = TrackedTables::new(indexer.store.clone(), ["t", "u"])
            .schema("CREATE TABLE u (k bigint PRIMARY KEY)");
        assert_fails(indexer.run(to_tip(&node), more).await, &["table `u`", "would lack the blocks up to 2"]);
    }
}

#[tokio::test]
async fn a_role_that_may_only_write_runs_tables_that_are_up_to_date() {
    let (node, db) = (node(&[ADD; 2]).await, TestDb::postgres().await);
    Indexer::at(&db.url).catch_up(&node, SCHEMA).await;
    db.query("CREATE ROLE writer LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO writer").await;
    fork(&node, 1, &[ADD; 3]);
    assert_eq!(Indexer::at(&db.url.replace("postgres@", "writer@")).catch_up(&node, SCHEMA).await, ["1|4"]);
}

#[tokio::test]
async fn a_new_revision_keeps_the_old_rows_until_its_first_block_has_come() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[ADD; 2]).await, Indexer::at(&db.url));
        let rows = indexer.catch_up(&node, SCHEMA).await;
        node.configure(|node| node.pruned_below = 2);
        let stop = archivolt_core::prelude::CancellationToken::new();
        let rebuilding = indexer.tracking(to_tip(&node), indexer.tables(SCHEMA).revision(1));
        let asked = node.calls("get_block_by_height");
        let giving_up = async {
            archivolt_harness::eventually("it asks in vain", async || {
                node.calls("get_block_by_height") > asked + 6
            })
            .await;
            stop.cancel();
        };
        tokio::join!(run(rebuilding.datasource_cancellation_token(stop.clone())), giving_up).0.unwrap();
        assert_eq!(indexer.query(crate::ROWS).await, rows);
    }
}

/// `released/tracked-1.*.sql` are dumps of what commit 9097026 made of these blocks.
#[tokio::test]
async fn released_tables_carry_on_and_follow_a_fork_below_their_tip() {
    let blocks = [
        "INSERT INTO t VALUES (1, 1), (2, 2)",
        "UPDATE t SET v = v + 10",
        "UPDATE t SET v = v * 2",
        "DELETE FROM t WHERE k = 2",
    ];
    let [sqlite, postgres] = TestDb::both().await;
    archivolt_harness::query(
        &format!("{}?mode=rwc", sqlite.url),
        include_str!("released/tracked-1.sqlite.sql"),
    )
    .await;
    postgres.query(include_str!("released/tracked-1.postgres.sql")).await;
    for db in [sqlite, postgres] {
        let (mut chain, indexer) = (Chain::new(1), Indexer::at(&db.url));
        for statement in blocks {
            chain.push([crate::sql(statement)]);
        }
        let node = Node::start(chain).await.unwrap();
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|22"]);
        assert_eq!(node.full_blocks_served(), 0);
        fork(&node, 2, &["", "", "UPDATE t SET v = v + 100"]);
        assert_eq!(indexer.catch_up(&node, SCHEMA).await, ["1|111", "2|112"]);

        // The rollback is played again from the transactions that the release kept.
        let mut pipeline = indexer
            .tracking(crate::source(&node).websocket(&node.ws_url()).unwrap(), indexer.tables(SCHEMA))
            .build()
            .unwrap();
        let rolling_back = async {
            node.subscribers("rolledback_transactions", 1).await;
            node.roll_back(2, &[0]);
            db.reaches(ROWS, &["1|101", "2|102"]).await;
        };
        tokio::select! {
            ended = pipeline.run() => panic!("{ended:?}"),
            () = rolling_back => {}
        }
    }
}
