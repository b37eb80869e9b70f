//! `status --verify`, `reset`, and what a database remembers.

use std::io::Write;
use std::process::{Command, Stdio};

use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, transaction};

use crate::{BINARY, archivolt, clean_run, index, json_of, node};

fn reset(db: &TestDb, answer: &str) -> (Option<i32>, String) {
    let mut command = Command::new(BINARY);
    command
        .args(["reset", "--db", &db.url])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(answer.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[tokio::test]
async fn emptied_tables_are_refused_and_reset_needs_a_yes() {
    for db in TestDb::both().await {
        let (node, verify) = (node(9, 2).await, format!("status --verify --db {}", db.url));
        index(&node, &db, "--to 5").succeeds().await;
        assert!(archivolt(&verify).succeeds().await.contains("Verified"));
        assert_eq!(json_of(&format!("{verify} --json")).await["verification"]["problem_count"], 0);
        db.query("DELETE FROM blocks").await;
        for refused in [index(&node, &db, "--to 9").wait().await, archivolt(&verify).wait().await] {
            assert!(refused.code == Some(1) && refused.stderr.contains("archivolt reset"), "{refused:?}");
        }
        for answer in ["", "no\n", "\n"] {
            let (code, said) = reset(&db, answer);
            assert!(
                code == Some(2) && said.contains("10 rows of transactions") && said.contains("`default`"),
                "{said}"
            );
        }
        assert_eq!(db.number("SELECT count(*) FROM transactions").await, Some(10));
        assert_eq!(reset(&db, "Yes\r\n").0, Some(0));
        index(&node, &db, "--to 3").succeeds().await;
        archivolt(&format!("reset --yes --db {}", db.url)).succeeds().await;
        index(&node, &db, "--to 9").succeeds().await;
        db.assert_same_as(&clean_run(&node).await).await;
    }
}

#[tokio::test]
async fn export_names_its_gaps() {
    let (node, db) = (node(14, 1).await, TestDb::sqlite());
    for range in ["--name low --to 4", "--from 10 --to 14"] {
        index(&node, &db, range).succeeds().await;
    }
    let output =
        archivolt(&format!("export --db {} --out {} --from 0 --to 14", db.url, db.folder.path().display()))
            .wait()
            .await;
    assert!(
        output.stderr.contains("blocks 5 to 9") && output.stdout.contains("5 blocks are missing"),
        "{output:?}"
    );
}

#[tokio::test]
async fn the_generation_is_remembered() {
    let (node, db) = (node(0, 0).await, TestDb::sqlite());
    // A transfer under the tag that it has from 0.12 on.
    let data = [&3u32.to_le_bytes()[..], &[1; 8]].concat();
    let transfer = transaction(Pubkey([1; 32]), [Call::new(Pubkey([0; 32]), [Pubkey([1; 32]); 2], data)]);
    for (options, decoded) in
        [("--to 1 --generation 0.11", 0), ("--to 2", 0), ("--to 3 --generation 0.12", 3)]
    {
        node.update(|chain| chain.push([transfer.clone()]));
        index(&node, &db, options).succeeds().await;
        assert_eq!(
            db.number("SELECT count(*) FROM instructions WHERE name = 'transfer'").await,
            Some(decoded)
        );
    }
}
