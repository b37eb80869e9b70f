//! The export of tables, as DuckDB and pandas read it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use archivolt_core::Pubkey;
use archivolt_harness::{Process, TestDb};
use archivolt_testkit::{Call, Node, Traffic, transaction};
use serde_json::Value;

use crate::{BINARY, archivolt, grow, index, node, python, python_in, serving};

/// Each is the same in DuckDB, if its tables are files.
const QUERIES: [&str; 6] = [
    "SELECT count(*), sum(tx_count), max(hash) FROM blocks",
    "SELECT count(*), sum(CAST(applied AS INTEGER)), count(error), min(txid) FROM transactions",
    "SELECT count(*), count(name), sum(CAST(applied AS INTEGER)) FROM instructions",
    "SELECT count(*), sum(amount), max(source) FROM token_movements",
    "SELECT count(*), sum(height) FROM address_transactions",
    "SELECT swaps, volume FROM totals",
];
const PROJECT: &str = "idl = 'pool.json'\ntokens = true\naddresses = true
    [rollups.totals]\nfrom = 'pool_call_swap'\ncolumns = { swaps = 'count()', volume = 'sum(amount)' }";

async fn index_all(node: &Node, db: &TestDb, (project, idl): (&str, &str)) {
    let file = db.folder.path().join("archivolt.toml");
    fs::write(&file, project).unwrap();
    fs::write(db.folder.path().join("pool.json"), idl).unwrap();
    index(node, db, &format!("--config {} --to {}", file.display(), node.chain().tip())).succeeds().await;
}

fn export(db: &TestDb, flags: &str) -> Process {
    archivolt(&format!("export --db {} --out {}/data {flags}", db.url, db.folder.path().display()))
}

async fn duckdb(db: &TestDb, queries: &[&str]) -> Vec<String> {
    let script = format!(
        "import duckdb, os
for name in os.listdir('data'): duckdb.sql(f\"CREATE VIEW {{name}} AS FROM 'data/{{name}}/*.parquet'\")
for query in {queries:?}:
    for row in duckdb.sql(query).fetchall(): print('|'.join(map(str, row)))"
    );
    python(db.folder.path(), &script, &[]).succeeds().await.lines().map(str::to_owned).collect()
}

async fn assert_equals_the_database(db: &TestDb) {
    let mut rows = Vec::new();
    for query in QUERIES {
        rows.extend(db.query(query).await);
    }
    assert_eq!(duckdb(db, &QUERIES).await, rows);
}

/// With the time at which each was written.
fn files(folder: &Path) -> BTreeMap<PathBuf, SystemTime> {
    let all = fs::read_dir(folder)
        .unwrap()
        .flat_map(|table| fs::read_dir(table.unwrap().path()).unwrap())
        .map(Result::unwrap);
    let shown = all.filter(|file| !file.file_name().to_string_lossy().ends_with(".archivolt"));
    shown
        .map(|file| {
            (
                file.path().strip_prefix(folder).unwrap().to_owned(),
                file.metadata().unwrap().modified().unwrap(),
            )
        })
        .collect()
}

/// Exports, and returns the files that are new or have been replaced.
async fn update(db: &TestDb) -> Vec<String> {
    let before = files(&db.folder.path().join("data"));
    export(db, "--format parquet").succeeds().await;
    assert_equals_the_database(db).await;
    let after = files(&db.folder.path().join("data"))
        .into_iter()
        .filter(|(path, time)| before.get(path) != Some(time));
    after.map(|(path, _)| path.display().to_string().replace("0000000000", "")).collect()
}

#[tokio::test]
async fn duckdb_reads_what_the_database_has_and_a_later_run_replaces_only_what_has_changed() {
    for db in TestDb::both().await {
        let (node, mut project) = (node(10, 8).await, (PROJECT, Traffic::POOL_IDL));
        let has = |files: &[String], name: &str| files.iter().any(|own| own.starts_with(name));
        node.configure(|node| node.legacy = true);
        index_all(&node, &db, project).await;
        fs::create_dir(db.folder.path().join("data")).unwrap();
        assert!(has(&update(&db).await, "blocks/00-10.parquet"));
        assert!(
            python(db.folder.path(), python_in(include_str!("../../../docs/export.md")), &[])
                .succeeds()
                .await
                .contains("80")
        );
        let types = "SELECT typeof(timestamp_us), typeof(height), typeof(amount), typeof(partial), (SELECT typeof(data) FROM instructions LIMIT 1) FROM pool_call_swap LIMIT 1";
        assert_eq!(
            duckdb(&db, &[types]).await,
            ["TIMESTAMP WITH TIME ZONE|BIGINT|DECIMAL(38,0)|BOOLEAN|BLOB"]
        );
        assert!(update(&db).await.is_empty());

        grow(&node, 10, 8);
        index_all(&node, &db, project).await;
        let written = update(&db).await;
        assert!(
            has(&written, "blocks/11-20")
                && has(&written, "totals/all")
                && !written.concat().contains("00-10"),
            "{written:?}"
        );

        node.update(|chain| chain.truncate(15));
        grow(&node, 7, 3);
        index_all(&node, &db, project).await;
        let written = update(&db).await;
        assert!(
            has(&written, "blocks/11-20")
                && has(&written, "blocks/21-22")
                && !written.concat().contains("00-10"),
            "{written:?}"
        );

        let applied =
            db.number("SELECT min(position) FROM transactions WHERE height = 3 AND applied").await.unwrap();
        node.roll_back(3, &[applied as usize]);
        index_all(&node, &db, project).await;
        let written = update(&db).await;
        assert!(
            has(&written, "transactions/00-10")
                && !has(&written, "blocks")
                && !has(&written, "transactions/11"),
            "{written:?}"
        );

        let renamed = Traffic::POOL_IDL.replace("trader", "taker");
        project.1 = &renamed;
        index_all(&node, &db, project).await;
        let written = update(&db).await;
        assert!(
            has(&written, "pool_call_swap/00-10")
                && has(&written, "instructions")
                && !has(&written, "transactions"),
            "{written:?}"
        );

        for lost in [
            "blocks/000000000011-000000000020.parquet",
            "transactions/.parquet.archivolt",
            "totals/all.parquet",
        ] {
            fs::remove_file(db.folder.path().join("data").join(lost)).unwrap();
        }
        assert_eq!(update(&db).await, ["blocks/11-20.parquet", "totals/all.parquet"]);
    }
}

#[tokio::test]
async fn a_value_that_no_decimal_holds_makes_its_column_text_in_every_file() {
    let idl = Traffic::POOL_IDL.replace(r#""type": "u64""#, r#""type": "u128""#);
    for db in TestDb::both().await {
        let (node, mut rows) = (node(0, 0).await, Vec::new());
        for (amount, kind) in [
            (u64::MAX.into(), "DECIMAL(38,0)"),
            (10u128.pow(38) - 1, "DECIMAL(38,0)"),
            (u128::MAX, "VARCHAR"),
        ] {
            let data = [&[0][..], &amount.to_le_bytes()].concat();
            node.update(|chain| {
                chain
                    .push([transaction(Pubkey([1; 32]), [Call::new(Traffic::POOL, [Pubkey([1; 32])], data)])])
            });
            index_all(&node, &db, ("idl = 'pool.json'", &idl)).await;
            export(&db, "--format parquet --table pool_call_swap").succeeds().await;
            rows.push(amount);
            let found =
                duckdb(&db, &["SELECT typeof(amount), amount FROM pool_call_swap ORDER BY height"]).await;
            assert_eq!(found, Vec::from_iter(rows.iter().map(|amount| format!("{kind}|{amount}"))));
        }
    }
}

#[tokio::test]
async fn json_lines_have_the_apis_rows_up_to_the_final_block() {
    for db in TestDb::both().await {
        let node = node(10, 3).await;
        node.configure(|node| node.finality_depth = 4);
        index(&node, &db, "--follow latest --to 10").succeeds().await;
        export(&db, "--table instructions --table accounts").succeeds().await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let text =
            fs::read_to_string(db.folder.path().join("data/instructions/000000000000-000000000006.jsonl"))
                .unwrap();
        let rows = Vec::from_iter(text.lines().map(|line| line.parse::<Value>().unwrap()));
        assert_eq!(rows, web.all("/api/tables/instructions?height.lte=6&limit=1000", "rows").await);
        assert_eq!(files(&db.folder.path().join("data")).len(), 2);
        for name in ["instruction", "archivolt_cursors", "../x"] {
            let output = export(&db, &format!("--table {name}")).wait().await;
            assert!(output.code == Some(2) && output.stderr.contains("no table"), "{output:?}");
        }
    }
}

#[tokio::test]
async fn a_write_that_fails_leaves_no_half_file() {
    let (node, db) = (node(20, 100).await, TestDb::sqlite());
    index(&node, &db, "--to 20").succeeds().await;
    for flags in ["--format parquet --table instructions", "--table instructions"] {
        // With that signal ignored, a write past the limit fails as on a full disk.
        let script =
            format!("trap '' XFSZ; ulimit -f 100; exec {BINARY} export --db {} --out data {flags}", db.url);
        let output = Process::spawn(Command::new("sh").args(["-c", &script]).current_dir(db.folder.path()))
            .wait()
            .await;
        assert!(output.code == Some(1) && output.stderr.contains("too large"), "{output:?}");
        assert_eq!(files(&db.folder.path().join("data")), BTreeMap::new());
    }
}

#[tokio::test]
async fn files_of_deleted_blocks_stay_and_are_never_mixed_with_other_types() {
    let idl = Traffic::POOL_IDL.replace(r#""type": "u64""#, r#""type": "u128""#);
    let (node, db) = (node(0, 0).await, TestDb::sqlite());
    let swap = async |amount: u128, idl: &str| {
        let data = [&[0][..], &amount.to_le_bytes()].concat();
        let call = Call::new(Traffic::POOL, [Pubkey([1; 32])], data);
        node.update(|chain| chain.push([transaction(Pubkey([1; 32]), [call])]));
        index_all(&node, &db, ("idl = 'pool.json'", idl)).await;
    };
    let exported = async || export(&db, "--format parquet --table pool_call_swap").wait().await;
    let amounts = async || duckdb(&db, &["SELECT amount FROM pool_call_swap ORDER BY height"]).await;
    let folder = db.folder.path().join("data/pool_call_swap");
    swap(1, &idl).await;
    swap(2, &idl).await;
    assert_eq!(exported().await.code, Some(0));
    archivolt(&format!("reset --below 2 --yes --db {}", db.url)).succeeds().await;
    swap(3, &idl).await;
    assert_eq!((exported().await.code, amounts().await), (Some(0), ["1", "2", "3"].map(String::from).into()));

    for (amount, idl) in [(4, &idl.replace("trader", "taker")), (u128::MAX, &idl)] {
        swap(amount, idl).await;
        let output = exported().await;
        assert!(output.code == Some(1) && output.stderr.contains("Move that folder"), "{output:?}");
        assert_eq!(amounts().await, ["1", "2", "3"]);
    }

    fs::remove_file(folder.join("000000000000-000000000002.parquet")).unwrap();
    let output = exported().await;
    assert!(output.code == Some(0) && output.stderr.contains("only its blocks from 2 on"), "{output:?}");
    assert_eq!(amounts().await, ["2", "3", "4", &u128::MAX.to_string()]);
}
