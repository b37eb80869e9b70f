//! A database knows what it holds, and checks it.

use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, Script, TestDb, assert_fails, block, dump, try_query};
use archivolt_sql::{Database, ResetScope};
use archivolt_testkit::{Node, Traffic};

use crate::ranges::index;
use crate::{node, run, tables, to_tip};

async fn foreign() -> Node {
    let mut chain = archivolt_testkit::Chain::new(2);
    Traffic::new(1).grow(&mut chain, 40, 1);
    Node::start(chain).await.unwrap()
}

fn scope(pipeline: Option<&str>, below: Option<u64>) -> ResetScope {
    let mut scope = ResetScope::default();
    (scope.pipeline, scope.below) = (pipeline.map(str::to_owned), below);
    scope
}

fn database(db: &TestDb) -> Database {
    Database::new(&db.url).unwrap()
}

#[tokio::test]
async fn a_source_of_another_network_is_refused_wherever_its_range_lies() {
    for db in TestDb::both().await {
        let (ours, other) = (node(40, 1).await, foreign().await);
        index(&db, &ours, "first", 10, 14).await.unwrap();
        let before = dump(&db.url).await;
        for (from, to) in [(0, 3), (5, 7), (30, 35)] {
            assert_fails(
                index(&db, &other, "second", from, to).await,
                &["another network", "Nothing was written"],
            );
        }
        // A datasource of a user's own, which checks nothing itself.
        let mut cursor = Cursor::new(BlockId::new(20, Default::default()));
        cursor.set_genesis(Chain::Arch, [7; 32].into());
        for script in [Script::new([block(20), Updates::Checkpoint(cursor)]), Script::blocks(0..1)] {
            let builder = Pipeline::builder().name("own").datasource(script);
            assert_fails(
                run(tables(&db).to_height(Chain::Arch, 20), builder).await,
                &["belongs to another network"],
            );
        }
        // Without a record of the network, the stored blocks still tell.
        db.query("DELETE FROM archivolt_facts; UPDATE archivolt_cursors SET datasource = 'renamed'").await;
        assert_fails(index(&db, &other, "second", 30, 35).await, &["another network"]);
        assert_eq!(dump(&db.url).await, before);
        index(&db, &ours, "second", 30, 35).await.unwrap();
    }
}

#[tokio::test]
async fn missing_rows_are_refused_at_the_start_or_found_by_verify_and_reset_starts_over() {
    let damages = [
        (
            "DELETE FROM blocks; DELETE FROM transactions; DELETE FROM instructions; DELETE FROM events",
            true,
            "lacks blocks 0 to 20",
        ),
        ("DELETE FROM transactions", true, "block 1 has 3 transactions, and `transactions` has 0"),
        ("DELETE FROM instructions", true, "rows to `instructions`, and 0 are there"),
        ("DELETE FROM events", true, "rows to `events`, and 0 are there"),
        ("DELETE FROM blocks WHERE height > 15", true, "lacks blocks 16 to 20"),
        ("DELETE FROM blocks WHERE height = 7", true, "lacks block 7"),
        ("DELETE FROM archivolt_cursors", true, "has rows and no cursor"),
        ("DELETE FROM instructions WHERE height = 7", false, "rows to `instructions`"),
        ("DELETE FROM transactions WHERE height = 7 AND position = 1", false, "without their transaction"),
        (
            "UPDATE blocks SET previous_hash = hash WHERE height = 7",
            false,
            "block 7 in `blocks` doesn't link",
        ),
        ("UPDATE blocks SET hash = previous_hash WHERE height = 20", false, "is not at its last block"),
    ];
    for db in TestDb::both().await {
        let node = node(20, 3).await;
        run(tables(&db), to_tip(&node)).await.unwrap();
        let whole = dump(&db.url).await;
        for (damage, is_refused, problem) in damages {
            assert_eq!(database(&db).verify().await.unwrap().problem_count, 0);
            db.query(damage).await;
            let (damaged, problems) = (dump(&db.url).await, database(&db).verify().await.unwrap().problems);
            assert!(problems.iter().any(|found| found.contains(problem)), "{damage}: {problems:?}");
            if is_refused {
                assert_fails(run(tables(&db), to_tip(&node)).await, &["archivolt reset"]);
                assert_eq!(dump(&db.url).await, damaged);
            }
            assert!(database(&db).reset(&scope(None, None)).await.unwrap().is_whole);
            run(tables(&db), to_tip(&node)).await.unwrap();
            assert_eq!(dump(&db.url).await, whole);
        }
        // Someone who deletes the cursors too has started over by hand.
        db.query(&format!("{}; DELETE FROM archivolt_cursors", damages[0].0)).await;
        run(tables(&db), to_tip(&foreign().await)).await.unwrap();
        assert_eq!(database(&db).verify().await.unwrap().problem_count, 0);
    }
}

#[tokio::test]
async fn a_reset_takes_one_pipeline_or_all_and_never_a_running_one() {
    for db in TestDb::both().await {
        let (node, database) = (node(20, 2).await, database(&db));
        index(&db, &node, "low", 0, 9).await.unwrap();
        let resetting = async {
            db.reaches("SELECT max(height) FROM blocks", &["20"]).await;
            assert_fails(
                database.reset(&scope(None, None)).await,
                &["`high` is running", "Nothing was deleted"],
            );
            assert_fails(
                database.reset(&scope(Some("absent"), None)).await,
                &["no pipeline `absent`", "high, low"],
            );
            let plan = database.plan_reset(&scope(Some("low"), None)).await.unwrap();
            assert_eq!((plan.rows["blocks"], plan.rows["transactions"], plan.is_whole), (10, 18, false));
            assert_eq!(database.reset(&scope(Some("low"), None)).await.unwrap(), plan);
        };
        tokio::select! {
            () = resetting => {}
            ended = index(&db, &node, "high", 10, 30) => panic!("{ended:?}"),
        }
        assert_eq!(db.query("SELECT min(height), count(*) FROM blocks").await, ["10|11"]);
        index(&db, &node, "low", 0, 9).await.unwrap();
        assert_eq!(database.verify().await.unwrap().problem_count, 0);
    }
}

#[tokio::test]
async fn an_export_names_the_blocks_that_it_lacks() {
    let (node, db) = (node(20, 1).await, TestDb::sqlite());
    index(&db, &node, "low", 2, 4).await.unwrap();
    index(&db, &node, "high", 10, 14).await.unwrap();
    let (database, folder, logs) = (database(&db), db.folder.path(), Logs::capture());
    assert_eq!(database.export(folder, 2..5).await.unwrap().missing_blocks, 0);
    assert!(logs.text().is_empty());
    assert_eq!(database.export(folder, ..).await.unwrap().missing_blocks, 5);
    assert_eq!(database.export(folder, 0..=15).await.unwrap().missing_blocks, 2 + 5 + 1);
    assert!(logs.text().contains("blocks 0 to 1, blocks 5 to 9, block 15\n"));
    assert_eq!(database.export(folder, 17..).await.unwrap().missing_blocks, 1);
}

#[tokio::test]
async fn the_oldest_rows_may_go_if_the_database_is_told_and_a_deleted_cursor_leaves_no_gap() {
    for db in TestDb::both().await {
        let (node, database) = (node(30, 2).await, database(&db));
        index(&db, &node, "main", 0, 9).await.unwrap();
        db.query("DELETE FROM blocks WHERE height < 3").await;
        assert_fails(index(&db, &node, "main", 0, 12).await, &["reset --below"]);
        assert_fails(database.reset(&scope(None, Some(10))).await, &["has no block from 10 on"]);
        assert_eq!(database.reset(&scope(None, Some(5))).await.unwrap().rows["transactions"], 8);
        index(&db, &node, "main", 0, 12).await.unwrap();
        assert_eq!(db.query("SELECT min(height), count(*) FROM transactions").await, ["5|16"]);
        assert_eq!(database.verify().await.unwrap().problem_count, 0);

        db.query("DELETE FROM archivolt_cursors").await;
        assert_fails(index(&db, &node, "main", 20, 25).await, &["blocks end at 12", "archivolt reset"]);
        assert_eq!(db.number("SELECT max(height) FROM blocks").await, Some(12));
    }
}

/// Returns how many instructions that is.
pub(crate) async fn assert_status_counts_the_undecoded(url: &str) -> u64 {
    let undecoded = Database::new(url).unwrap().status().await.unwrap().undecoded;
    for table in ["instructions", "events"] {
        let sql =
            format!("SELECT coalesce(program_id, ''), count(*) FROM {table} WHERE name IS NULL GROUP BY 1");
        let mut expected = try_query(url, &sql).await.unwrap();
        let counts =
            undecoded.iter().map(|it| (it, if table == "events" { it.events } else { it.instructions }));
        let mut found: Vec<String> = counts
            .filter(|(_, count)| *count > 0)
            .map(|(it, count)| format!("{}|{count}", it.program_id.as_deref().unwrap_or_default()))
            .collect();
        expected.sort();
        found.sort();
        assert_eq!(found, expected, "{table}");
    }
    undecoded.iter().map(|it| it.instructions).sum()
}

#[tokio::test]
async fn status_takes_its_counts_from_the_records_through_forks_resets_and_new_decoders() {
    for db in TestDb::both().await {
        let node = node(20, 6).await;
        let without_decoders = async || {
            run(archivolt_sql::Tables::new(database(&db)), to_tip(&node)).await.unwrap();
            assert_status_counts_the_undecoded(&db.url).await
        };
        let at_first = without_decoders().await;
        node.update(|chain| {
            chain.truncate(10);
            Traffic::new(7).grow(chain, 11, 1);
        });
        let after_fork = without_decoders().await;
        database(&db).reset(&scope(None, Some(5))).await.unwrap();
        let after_reset = assert_status_counts_the_undecoded(&db.url).await;
        assert_eq!(without_decoders().await, after_reset);
        run(tables(&db), to_tip(&node)).await.unwrap();
        let decoded = assert_status_counts_the_undecoded(&db.url).await;
        assert!(at_first > after_fork && after_fork > after_reset && after_reset > decoded);

        db.query(
            "UPDATE archivolt_holdings SET row_count = 3000000 WHERE table_name = 'transactions';
             INSERT INTO archivolt_undecoded VALUES ('default', 'instructions', 'made up', NULL, 5000000)",
        )
        .await;
        let status = database(&db).status().await.unwrap();
        assert_eq!((status.rows["transactions"], status.undecoded[0].instructions), (3_000_000, 5_000_000));
    }
}
