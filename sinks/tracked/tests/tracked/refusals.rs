//! What can't be tracked, and the warnings for what isn't.

use std::sync::Arc;

use archivolt_core::account_deletion::AccountDeletionPipe;
use archivolt_core::instruction::InstructionPipe;
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Logs, Recorded, Script, TestDb, assert_fails, block, try_query};

use crate::{Indexer, ROWS, SCHEMA, Statements, fork, node, run, source, to_tip};

#[tokio::test]
async fn a_table_that_cannot_be_undone_is_refused_by_name_with_the_reason() {
    let node = node(&[]).await;
    let with = |rest: &str| format!("{SCHEMA}; {rest}");
    for db in TestDb::both().await {
        let mut cases = vec![
            ("CREATE TABLE t (k bigint UNIQUE)".to_owned(), "no primary key"),
            (
                "CREATE TABLE u (k bigint PRIMARY KEY); CREATE TABLE t (k bigint PRIMARY KEY REFERENCES u)"
                    .to_owned(),
                "from `t` to `u`",
            ),
            (with("CREATE TABLE u (k bigint REFERENCES t)"), "from `u` to `t`"),
            ("CREATE VIEW t AS SELECT 1 AS k".to_owned(), "a view"),
            ("CREATE TABLE other (k bigint PRIMARY KEY)".to_owned(), "doesn't exist"),
        ];
        cases.extend(match db.server {
            None => vec![
                ("CREATE TABLE t (k INTEGER PRIMARY KEY autoincrement)".to_owned(), "sequence"),
                (with("CREATE TRIGGER mine AFTER INSERT ON T BEGIN SELECT 1; END"), "trigger `mine`"),
            ],
            Some(_) => vec![
                ("CREATE TABLE t (k serial PRIMARY KEY)".to_owned(), "`k` is from a sequence"),
                ("CREATE TABLE t (k int PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY)".to_owned(), "`n` is from a sequence"),
                ("CREATE TABLE t (k int PRIMARY KEY DEFERRABLE)".to_owned(), "deferrable"),
                ("CREATE UNLOGGED TABLE t (k int PRIMARY KEY)".to_owned(), "unlogged"),
                ("CREATE TABLE t (k int PRIMARY KEY) PARTITION BY RANGE (k)".to_owned(), "partitioned"),
                (with("CREATE TABLE u () INHERITS (t)"), "inherit"),
                (with("CREATE RULE mine AS ON DELETE TO t DO INSTEAD NOTHING"), "rule `mine`"),
                (with("CREATE TRIGGER mine BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()"), "trigger `mine`"),
            ],
        });
        let indexer = Indexer::at(&db.url);
        for (schema, reason) in cases {
            assert_fails(
                indexer.run(to_tip(&node), indexer.tables(&schema)).await,
                &["table `t` can't be tracked", reason],
            );
            assert!(try_query(&db.url, ROWS).await.is_err());
        }
        let harmless = "CREATE TABLE t (k bigint PRIMARY KEY, -- no AUTOINCREMENT\n\"autoincrement\" text DEFAULT 'AUTOINCREMENT')";
        indexer.catch_up(&node, harmless).await;
    }
}

#[tokio::test]
async fn a_null_in_a_key_of_sqlite_is_an_error() {
    let (node, db) = (node(&["INSERT INTO t VALUES (NULL, 1)"]).await, TestDb::sqlite());
    let indexer = Indexer::at(&db.url);
    assert_fails(
        indexer.run(to_tip(&node), indexer.tables(SCHEMA)).await,
        &["`t` has a null in its primary key"],
    );
}

#[tokio::test]
async fn build_refuses_a_pipeline_that_cannot_keep_its_tables_right() {
    let (node, db) = (node(&[]).await, TestDb::sqlite());
    let indexer = Indexer::at(&db.url);
    let (tables, blocks) = (|| indexer.tables(SCHEMA), || source(&node));
    let pipe = || InstructionPipe::new(Statements, indexer.clone()).tracking(tables());
    for (builder, words) in [
        (Pipeline::builder().datasource(blocks()).pipe(pipe()), "no checkpoint store"),
        (indexer.builder(blocks()).pipe(pipe()).pipe(pipe()), "only one pipe may write"),
        (indexer.builder(blocks()).datasource(Script::blocks(0..1)).pipe(pipe()), "two datasources"),
        (indexer.builder(Script::new([block(0)])).pipe(pipe()), "sends no checkpoints"),
        (
            indexer.builder(blocks()).pipe(AccountDeletionPipe::new(Collect::default()).tracking(tables())),
            "no past state",
        ),
        (
            indexer.tracking(blocks(), tables().revision(1)).block_details(Collect::default()),
            "pipeline of their own",
        ),
    ] {
        assert_fails(builder.build(), &["can't be tracked", words]);
    }
}

#[tokio::test]
async fn an_untracked_writer_is_warned_of_at_the_start_and_loudly_when_it_goes_wrong() {
    let (node, db) =
        (node(&["CREATE TABLE t (k bigint)", "INSERT INTO t VALUES (1)"]).await, TestDb::sqlite());
    let (indexer, logs, metrics) = (Indexer::at(&db.url), Logs::capture(), Arc::new(Recorded::default()));
    let blocks = || source(&node).websocket(&node.ws_url()).unwrap();
    indexer.tracking(blocks(), indexer.tables(SCHEMA)).build().unwrap();
    assert_eq!(logs.text(), "");

    let running = tokio::spawn(run(indexer
        .builder(blocks())
        .instruction(Statements, indexer.clone())
        .metrics(metrics.clone())));
    db.reaches(ROWS, &["1"]).await;
    for words in ["no rewind pipe", "may send a rollback", "Indexer writes through the store would be wrong"]
    {
        assert!(logs.text().contains(words), "{}", logs.text());
    }
    node.subscribers("rolledback_transactions", 1).await;
    node.roll_back(2, &[0]);
    let count = || metrics.get("not_undone{datasource=\"arch\"}");
    archivolt_harness::eventually("the rollback is counted", async || count() == Some(1.0)).await;
    fork(&node, 1, &["", "INSERT INTO t VALUES (2)"]);
    db.reaches(ROWS, &["1", "2"]).await;
    assert_eq!(
        logs.text().lines().filter(|line| line.contains("ERROR") && line.contains("is now wrong")).count(),
        2
    );
    assert!(!running.is_finished());
}
