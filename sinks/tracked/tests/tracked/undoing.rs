//! Forks.

use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_harness::{Script, TestDb, assert_fails, cursor, try_query};
use archivolt_tracked::TrackedTables;

use crate::{Indexer, ROWS, SCHEMA, Statements, fork, node, run, sql, to_tip};

/// Runs `before`, then `orphans` in a block each, and then forks those away.
async fn assert_undone(db: &TestDb, schema: &str, rows: &str, before: &str, orphans: &[&str]) {
    let (node, indexer) = (node(&[before]).await, Indexer::beside(db).await);
    let state = async || {
        indexer.run(to_tip(&node), indexer.tables(schema)).await.unwrap();
        indexer.query(rows).await
    };
    let original = state().await;
    fork(&node, 1, orphans);
    assert_ne!(state().await, original, "{orphans:?} change nothing");
    fork(&node, 1, &vec![""; orphans.len() + 1]);
    assert_eq!(state().await, original, "{}: {orphans:?}", db.url);
    // An undo that fired its own triggers would have left rows here.
    assert_eq!(indexer.query("SELECT count(*) FROM archivolt_t_journal WHERE height > 1").await, ["0"]);
}

#[tokio::test]
async fn every_kind_of_change_is_undone() {
    let unique = "CREATE TABLE t (k bigint PRIMARY KEY, v bigint); CREATE UNIQUE INDEX by_v ON t (v)";
    let two = "INSERT INTO t VALUES (1, 10), (2, 20)";
    for db in TestDb::both().await {
        let mut cases = vec![
            vec!["INSERT INTO t VALUES (3, 30)", "DELETE FROM t WHERE k = 3", "INSERT INTO t VALUES (3, 31)"],
            vec!["DELETE FROM t WHERE k = 1; INSERT INTO t VALUES (1, 11); DELETE FROM t WHERE k = 1"],
            vec!["UPDATE t SET k = k + 5", "UPDATE t SET k = 1 WHERE k = 7"],
            vec![
                "UPDATE t SET v = 0 WHERE k = 1",
                "UPDATE t SET v = 10 WHERE k = 2; UPDATE t SET v = 20 WHERE k = 1",
            ],
            vec!["DELETE FROM t WHERE k = 1; INSERT INTO t VALUES (9, 10)"],
            vec!["INSERT INTO t VALUES (1, 5), (4, 6) ON CONFLICT (k) DO UPDATE SET v = t.v + excluded.v"],
            vec!["DELETE FROM t"],
            vec!["SAVEPOINT s; DELETE FROM t; ROLLBACK TO s; UPDATE t SET v = NULL"],
        ];
        cases.extend(match db.server {
            Some(_) => [
                vec!["TRUNCATE t", "INSERT INTO t VALUES (2, 10)", "TRUNCATE t; INSERT INTO t VALUES (1, 7)"],
                vec!["WITH gone AS (DELETE FROM t RETURNING *) INSERT INTO t SELECT k, v + 1 FROM gone WHERE k = 1"],
            ],
            None => [vec!["REPLACE INTO t VALUES (1, 20)"], vec!["UPDATE OR REPLACE t SET k = 2 WHERE k = 1"]],
        });
        for orphans in cases {
            assert_undone(&db, unique, ROWS, two, &orphans).await;
        }
    }
}

#[tokio::test]
async fn every_value_survives_the_journal() {
    let [sqlite, postgres] = TestDb::both().await;
    let schema = r#"CREATE TABLE t ("a ""key'" TEXT COLLATE NOCASE, "order" BLOB, loose, number NUMERIC, real REAL,
        twice AS (real * 2), PRIMARY KEY ("a ""key'", "order")) WITHOUT ROWID"#;
    let rows = r#"SELECT quote("a ""key'"), quote("order"), hex(loose), typeof(loose), quote(number), quote(real), quote(twice)
        FROM t ORDER BY 1, 2"#;
    let values = "INSERT INTO t VALUES ('a', x'00ff', '1', '18446744073709551615x', 0.1 + 0.2), ('b', x'', 1, 9223372036854775807, 9e999),
        ('c', '1', NULL, NULL, 5e-324), ('c', 1, 'a' || char(0) || 'b', 1.5, 1)";
    assert_undone(
        &sqlite,
        schema,
        rows,
        values,
        &[r#"UPDATE t SET "a ""key'" = upper("a ""key'")"#, "DELETE FROM t"],
    )
    .await;

    let schema = r#"CREATE DOMAIN present AS int NOT NULL; CREATE TABLE t ("a ""key'\" numeric PRIMARY KEY, existed bytea,
        height float8, "$1" json, list text[], must present, twice int GENERATED ALWAYS AS (must * 2) STORED)"#;
    let values = r#"INSERT INTO t VALUES (10::numeric ^ 70 + 0.10, '\x00ff', 0.1::float8 + 0.2, '{"b": 1,  "a":2}', '{NULL,""}', 1),
        ('NaN', '', '-0', 'null', '[2:3]={a,b}', 2), (1.0, NULL, 'NaN', NULL, NULL, 3)"#;
    let orphans = [
        r#"UPDATE t SET "a ""key'\" = 1.000, must = 4 WHERE must = 3"#,
        "DELETE FROM t; INSERT INTO t VALUES (5, '', 1, '1', '{}', 5)",
    ];
    assert_undone(&postgres, schema, ROWS, values, &orphans).await;
}

#[tokio::test]
async fn any_forks_within_forks_leave_the_rows_of_a_fresh_run() {
    for (db, seed) in TestDb::both().await.iter().zip(1..) {
        let (mut rng, node, indexer) =
            (fastrand::Rng::with_seed(seed), node(&[]).await, Indexer::beside(db).await);
        let mut highest = 0;
        for _ in 0..25 {
            let base = highest - rng.u64(..=highest.min(9));
            let mut statement = || match (rng.u8(..5), rng.u8(..6), rng.u8(..6)) {
                (0, key, _) => format!("DELETE FROM t WHERE k = {key}"),
                (1, key, other) => {
                    format!("DELETE FROM t WHERE k = {other}; UPDATE t SET k = {other} WHERE k = {key}")
                }
                (2, key, _) => format!("UPDATE t SET v = (SELECT sum(v) FROM t) % 1000 WHERE k = {key}"),
                (_, key, value) => format!(
                    "INSERT INTO t VALUES ({key}, {value}) ON CONFLICT (k) DO UPDATE SET v = (t.v * 7 + 1) % 1000"
                ),
            };
            let statements: Vec<String> = (base..highest + 2).map(|_| statement()).collect();
            fork(&node, base, &statements.iter().map(String::as_str).collect::<Vec<_>>());
            highest += 2;
            let (ours, fresh) = (indexer.catch_up(&node, SCHEMA).await, Indexer::beside(db).await);
            run(fresh.builder(to_tip(&node).to_height(0))).await.unwrap();
            fresh.query(SCHEMA).await;
            run(fresh.builder(to_tip(&node)).instruction(Statements, fresh.clone())).await.unwrap();
            assert_eq!(ours, fresh.query(ROWS).await, "seed {seed}");
        }
    }
}

#[tokio::test]
async fn a_fork_inside_one_commit_is_undone() {
    let block = |height, statement| {
        Updates::Transactions(vec![TransactionUpdate {
            transaction: sql(statement),
            height,
            ..Default::default()
        }])
    };
    for db in TestDb::both().await {
        let script = Script::new([
            block(1, "INSERT INTO t VALUES (1, 1)"),
            block(2, "UPDATE t SET v = 2"),
            Updates::Rewind(Chain::Arch, cursor(1)),
            block(2, "UPDATE t SET v = v + 10"),
            Updates::Checkpoint(cursor(2)),
        ]);
        let indexer = Indexer::at(&db.url);
        indexer.run(script, indexer.tables(SCHEMA)).await.unwrap();
        assert_eq!(db.query(ROWS).await, ["1|11"]);
    }
}

#[tokio::test]
async fn a_write_from_outside_or_from_another_pipe_is_refused() {
    for db in TestDb::both().await {
        let (node, indexer) = (node(&["INSERT INTO t VALUES (1, 1)"]).await, Indexer::at(&db.url));
        indexer.catch_up(&node, SCHEMA).await;
        let empty_it = if db.server.is_some() { "TRUNCATE t" } else { "DELETE FROM t" };
        for write in ["INSERT INTO t VALUES (2, 2)", "UPDATE t SET v = 5", empty_it] {
            assert_fails(try_query(&db.url, write).await, &["`t` is a tracked table"]);
        }
        fork(&node, 1, &["UPDATE t SET v = v + 1"]);
        let intruder =
            indexer.tracking(to_tip(&node), indexer.tables(SCHEMA)).instruction(Statements, indexer.clone());
        assert_fails(run(intruder).await, &["only its own pipe"]);
        assert_eq!(db.query(ROWS).await, ["1|1"]);
    }
}

#[tokio::test]
async fn a_pipe_may_have_several_tables_of_any_name() {
    let long = "Long \"odd\" name; ".repeat(3);
    let quoted = format!("\"{}\"", long.replace('"', "\"\""));
    let schema = format!("\u{feff}{SCHEMA};\r\nCREATE TABLE {quoted} (k bigint PRIMARY KEY)");
    let writes = format!("INSERT INTO t VALUES (1, 1); INSERT INTO {quoted} VALUES (1)");
    for db in TestDb::both().await {
        let (node, indexer) = (node(&[&writes]).await, Indexer::at(&db.url));
        for count in ["2", "0"] {
            let tables = TrackedTables::new(indexer.store.clone(), ["t", &long]).schema(&schema);
            indexer.run(to_tip(&node), tables).await.unwrap();
            assert_eq!(
                db.query(&format!("SELECT (SELECT count(*) FROM t) + count(*) FROM {quoted}")).await,
                [count]
            );
            fork(&node, 0, &["", ""]);
        }
    }
}

#[tokio::test]
async fn a_table_by_height_is_undone_without_a_journal_of_its_inserts() {
    let schema = "CREATE TABLE t (height bigint, k bigint, v bigint UNIQUE, PRIMARY KEY (height, k))";
    for db in TestDb::both().await {
        let (node, indexer) =
            (node(&["INSERT INTO t VALUES (1, 1, 10), (1, 2, 20)"]).await, Indexer::at(&db.url));
        let index = async || indexer.run(to_tip(&node), indexer.tables(schema).by_height("t")).await;
        index().await.unwrap();
        assert_eq!(db.number("SELECT count(*) FROM archivolt_t_journal").await, Some(0));
        let orphans = [
            "DELETE FROM t WHERE k = 1; INSERT INTO t VALUES (2, 3, 10)",
            "UPDATE t SET v = v + 1; INSERT INTO t VALUES (3, 4, 40)",
            "UPDATE t SET height = 4 WHERE k = 2; DELETE FROM t WHERE k = 3",
        ];
        fork(&node, 1, &orphans);
        index().await.unwrap();
        assert_eq!(db.query(ROWS).await, ["3|4|40", "4|2|21"]);
        for wrong in
            ["INSERT INTO t VALUES (9, 9, 9)", "INSERT INTO t VALUES (1, 9, 9)", "UPDATE t SET height = 9"]
        {
            fork(&node, 1, &["", "", "", wrong]);
            assert_fails(index().await, &["the height of its own block"]);
            assert_eq!(db.query("SELECT * FROM t ORDER BY 1, 2").await, ["1|1|10", "1|2|20"]);
        }
        assert_fails(indexer.run(to_tip(&node), indexer.tables(schema)).await, &["`by_height`"]);

        let other = Indexer::beside(&db).await;
        assert_fails(
            other.run(to_tip(&node), other.tables(SCHEMA).by_height("t")).await,
            &["no integer column `height`"],
        );
        assert_fails(
            other.run(to_tip(&node), other.tables(SCHEMA).by_height("u")).await,
            &["`by_height` names it"],
        );
    }
}

#[tokio::test]
async fn a_change_by_a_statement_within_another_is_undone() {
    let db = TestDb::postgres().await;
    let schema = "CREATE TABLE t (k bigint PRIMARY KEY, v bigint);
        CREATE FUNCTION raise(key bigint) RETURNS void LANGUAGE sql AS 'UPDATE t SET v = v + 1 WHERE k = key';
        CREATE FUNCTION remove(key bigint) RETURNS void LANGUAGE sql AS 'DELETE FROM t WHERE k = key';
        CREATE FUNCTION again(key bigint) RETURNS void LANGUAGE sql AS 'INSERT INTO t VALUES (key, 99)'";
    for orphan in [
        "INSERT INTO t VALUES (3, 30) RETURNING raise(k)",
        "UPDATE t SET v = 0 RETURNING raise(k)",
        "UPDATE t SET k = k + 5 RETURNING remove(k)",
        "DELETE FROM t RETURNING again(k)",
        "INSERT INTO t VALUES (1, 0), (4, 0) ON CONFLICT DO NOTHING RETURNING raise(k)",
    ] {
        assert_undone(&db, schema, ROWS, "INSERT INTO t VALUES (1, 10), (2, 20)", &[orphan]).await;
    }
}
