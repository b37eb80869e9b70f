use std::process::Command;

use archivolt_core::prelude::*;
use archivolt_harness::{Process, TestDb, dump};
use archivolt_testkit::Traffic;
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::{BINARY, archivolt, clean_run, grow, index, node, reaches_tip};

#[tokio::test]
async fn the_demo_runs_with_no_set_up_and_its_query_works() {
    let db = TestDb::sqlite();
    let output = Process::spawn(Command::new(BINARY).arg("demo").current_dir(&db.folder)).succeeds().await;
    let (url, query) = (db.url.replace("test.db", "archivolt.db"), output.split('"').nth(1).unwrap());
    assert_eq!(archivolt_harness::query(&url, query).await.len(), 5);
    archivolt(&format!("demo --db {url}")).succeeds().await;
    assert_eq!(archivolt_harness::query(&url, "SELECT count(*) FROM transactions").await, ["5000"]);
}

#[tokio::test]
async fn index_gives_the_chains_totals_and_a_second_run_adds_nothing() {
    let node = node(40, 10).await;
    let (chain, mut amounts) = (node.chain(), Vec::new());
    for made in
        chain.blocks().flat_map(|block| &block.transactions).filter(|made| made.status == Status::Processed)
    {
        let (message, inner) =
            (&made.runtime_transaction.message, made.inner_instructions_list.iter().flatten());
        let calls = message.instructions.iter().chain(inner.map(|call| &call.instruction));
        let transfers =
            calls.filter(|call| message.account_keys[usize::from(call.program_id_index)] == TOKEN_PROGRAM_ID);
        amounts.extend(transfers.map(|call| u64::from_le_bytes(*call.data.last_chunk().unwrap())));
    }
    for (db, legacy) in TestDb::both().await.iter().zip([true, false]) {
        node.configure(|node| node.legacy = legacy);
        assert_eq!(index(&node, db, "--to 40").succeeds().await, "");
        let totals = db
            .query("SELECT (SELECT count(*) FROM blocks), count(*), sum(amount) FROM token_transfers")
            .await;
        assert_eq!(totals, [format!("41|{}|{}", amounts.len(), amounts.iter().sum::<u64>())]);
        let rows = dump(&db.url).await;
        index(&node, db, "--to 40").succeeds().await;
        assert_eq!(dump(&db.url).await, rows);
    }
}

#[tokio::test]
async fn a_signal_stops_it_cleanly_and_others_can_read_meanwhile() {
    let (node, db) = (node(5, 3).await, TestDb::sqlite());
    for stop in [Process::terminate, Process::interrupt] {
        grow(&node, 1, 3);
        let running = index(&node, &db, "");
        reaches_tip(&db, &node).await;
        grow(&node, 100, 3);
        let output = stop(running).wait().await;
        assert!(
            output.code == Some(0)
                && output.stderr.contains("arch: block ")
                && !output.stderr.contains('\x1b'),
            "{output:?}"
        );
    }
    index(&node, &db, "--to 207").succeeds().await;
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn options_come_from_the_environment_and_choose_programs_idls_and_accounts() {
    let (node, db) = (node(5, 10).await, TestDb::sqlite());
    let idl = db.folder.path().join("pool.json");
    std::fs::write(&idl, Traffic::POOL_IDL).unwrap();
    node.update(|chain| {
        chain.set_account(
            Pubkey([1; 32]),
            AccountInfo { owner: Traffic::POOL, lamports: 7, ..Default::default() },
        )
    });
    let (url, programs) = (node.url(), format!("{:x},{}", Traffic::POOL, Pubkey([5; 32])));
    let options = [
        ("RPC", url.as_str()),
        ("DB", &db.url),
        ("TO", "5"),
        ("PROGRAM", &programs),
        ("IDL", idl.to_str().unwrap()),
        ("ACCOUNTS", "1"),
    ];
    Process::spawn(
        Command::new(BINARY)
            .arg("index")
            .envs(options.map(|(name, value)| (format!("ARCHIVOLT_{name}"), value))),
    )
    .succeeds()
    .await;
    let swaps = db.number("SELECT count(*) FROM instructions WHERE name = 'swap'").await;
    assert!(swaps > Some(0) && swaps == db.number("SELECT count(*) FROM transactions").await);
    assert_eq!(
        db.query("SELECT DISTINCT name FROM events UNION ALL SELECT program || lamports FROM accounts").await,
        ["swapped", "pool7"]
    );
}
