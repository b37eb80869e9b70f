use std::sync::Arc;

use archivolt_core::prelude::*;
use archivolt_harness::{Recorded, TestDb, assert_fails, dump};
use archivolt_testkit::{Call, Traffic, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::{key, node, pool, run, source, tables, to_tip};

fn transfer(amount: u64) -> Call {
    Call::new(TOKEN_PROGRAM_ID, [1, 2, 3].map(key), [&[3][..], &amount.to_le_bytes()].concat())
}

#[tokio::test]
async fn both_databases_hold_the_documented_rows() {
    let (node, dbs) = (node(0, 0).await, TestDb::both().await);
    let checked = Call::new(TOKEN_PROGRAM_ID, [1, 4, 2, 3].map(key), [12, 7, 0, 0, 0, 0, 0, 0, 0, 6]);
    let mut made =
        transaction(key(0), [Call::new(key(9), [key(1)], [0xab]).emitting(&[0xcd]).calling([checked])]);
    made.bitcoin_txid = Some([0xee; 32].into());
    node.update(|chain| chain.push([made.clone()]));
    let (chain, txid, logs) =
        (node.chain(), made.runtime_transaction.txid(), serde_json::to_string(&made.logs).unwrap());
    let ([genesis, first], [k0, k1, k2, k3, k4, k9]) =
        ([0, 1].map(|height| chain.block(height).unwrap().hash), [0, 1, 2, 3, 4, 9].map(key));
    let named = [("source", k1), ("mint", k4), ("destination", k2), ("authority", k3)]
        .map(|(name, key)| format!(r#"{{"name":"{name}","pubkey":"{key}"}}"#));
    let expected = [
        format!("blocks: 0|{genesis}|{}|1780000001000000|900000|0", "0".repeat(64)),
        format!("blocks: 1|{first}|{genesis}|1780000001250000|900000|1"),
        format!("transactions: 1|0|{txid}|processed|NULL|1|{k0}|{}|{logs}", "ee".repeat(32)),
        format!(
            r#"instructions: 1|0|0|{txid}|0|1|{k9}|NULL|NULL|0|NULL|[{{"name":null,"pubkey":"{k1}"}}]|ab"#
        ),
        format!(
            r#"instructions: 1|0|1|{txid}|0.0|1|{TOKEN_PROGRAM_ID}|token|transfer_checked|0|{{"amount":"7","decimals":6}}|[{}]|0c070000000000000006"#,
            named.join(",")
        ),
        format!("events: 1|0|0|{txid}|0|1|{k9}|NULL|NULL|0|NULL|cd"),
        format!("token_transfers: 1|0|0.0|{txid}|{k1}|{k2}|{k3}|{k4}|7"),
    ];
    for db in &dbs {
        run(tables(db), to_tip(&node)).await.unwrap();
        assert_eq!(dump(&db.url).await, expected);
    }
}

#[tokio::test]
async fn odd_content_is_stored_alike_in_both_databases_and_stops_nothing() {
    let (node, dbs) = (node(0, 0).await, TestDb::both().await);
    let nested =
        || transaction(key(0), [Call::new(key(9), [], []).calling([transfer(1), transfer(2)]), transfer(3)]);
    let mut odd = [(); 7].map(|()| nested());
    odd[0].logs = ["nul\0", "SURROGATE", r"\u0000", "\\\0'); DROP TABLE blocks; --"].map(String::from).into();
    odd[0].status = Status::Failed("nul\0 SURROGATE".to_owned());
    odd[1].inner_instructions_list.clear();
    (odd[2].inner_instructions_list[0][0].stack_height, odd[2].inner_instructions_list[0][1].stack_height) =
        (0, 9);
    odd[3].runtime_transaction.message.instructions[1].accounts[1] = 200;
    odd[3].runtime_transaction.message.instructions[0].program_id_index = 200;
    odd[4].runtime_transaction.message.header.num_readonly_signed_accounts = 200;
    odd[4].runtime_transaction.message.header.num_readonly_unsigned_accounts = 200;
    odd[5].runtime_transaction.message.account_keys.clear();
    odd[6].status = Status::Queued;
    let amounts = transaction(
        key(0),
        [u64::MAX, 1 << 63, (1 << 63) - 1].map(transfer).into_iter().chain([Call::new(
            TOKEN_PROGRAM_ID,
            [],
            [],
        )]),
    );
    node.update(|chain| [odd.to_vec(), vec![amounts.clone()], vec![amounts]].map(|block| chain.push(block)));
    node.configure(|node| {
        (node.legacy, node.rewrite) = (true, Some(("SURROGATE".to_owned(), r"\ud800".to_owned())))
    });

    for db in &dbs {
        let metrics = Arc::new(Recorded::default());
        run(tables(db), to_tip(&node).metrics(metrics.clone())).await.unwrap();
        let first = dump(&db.url).await.into_iter().find(|line| line.starts_with("transactions")).unwrap();
        assert!(
            first.contains("|failed|nul� �|0|")
                && first.ends_with(r#"["nul�","�","\\u0000","\\�'); DROP TABLE blocks; --"]"#),
            "{first}"
        );
        let transfers = db
            .query("SELECT position, path, amount FROM token_transfers WHERE height = 1 ORDER BY 1, 2")
            .await;
        assert_eq!(
            transfers,
            ["1|1|3", "2|0.0|1", "2|0.0.0|2", "2|1|3", "3|0.0|1", "3|0.1|2", "4|0.0|1", "4|0.1|2", "4|1|3"]
        );
        let large = db
            .query("SELECT amount FROM token_transfers WHERE height = 3 AND amount > 1000 ORDER BY path")
            .await;
        assert_eq!(large, [u64::MAX, 1 << 63, (1 << 63) - 1].map(|amount| amount.to_string()));
        assert_eq!(
            db.query("SELECT count(*), count(DISTINCT txid) FROM transactions WHERE height > 1").await,
            ["2|1"]
        );
        assert_eq!(db.query("SELECT status FROM transactions WHERE position = 6").await, ["queued"]);
        assert_eq!(db.number("SELECT count(*) FROM instructions").await, Some(6 * 4 + 2 + 2 * 4));
        assert_eq!(
            ["undecoded_instructions{program=\"token\"}", "instructions_malformed"]
                .map(|name| metrics.get(name)),
            [Some(3.0), Some(6.0)]
        );
    }
    dbs[0].assert_same_as(&dbs[1]).await;
}

#[tokio::test]
async fn rollbacks_set_applied_and_a_reapply_never_applies_a_failed_transaction() {
    for db in TestDb::both().await {
        let node = node(0, 0).await;
        let mut made = [1, 2, 3].map(|amount| transaction(key(0), [transfer(amount).emitting(b"x")]));
        made[2].status = Status::Failed("no".to_owned());
        node.configure(|node| node.legacy = true);
        node.update(|chain| chain.push(made));
        node.roll_back(1, &[1]);
        tokio::spawn(run(
            tables(&db),
            Pipeline::builder().datasource(source(&node).websocket(&node.ws_url()).unwrap()),
        ));
        let applied = "SELECT position FROM transactions WHERE applied UNION ALL SELECT position FROM events WHERE applied
                       UNION ALL SELECT position FROM token_transfers";
        db.reaches(applied, &["0"; 3]).await;
        node.reapply(1, &[1, 2]);
        node.roll_back(1, &[0]);
        node.roll_back(1, &[0]);
        db.reaches(applied, &["1"; 3]).await;
    }
}

#[tokio::test]
async fn a_choice_of_programs_keeps_whole_transactions_that_call_them_at_any_depth() {
    let (node, [all, some]) = (node(5, 10).await, [(); 2].map(|()| TestDb::sqlite()));
    run(tables(&all), to_tip(&node)).await.unwrap();
    run(tables(&some).programs([Traffic::POOL]), to_tip(&node)).await.unwrap();
    let calling = format!(
        "SELECT txid, path FROM instructions WHERE txid IN (SELECT txid FROM instructions WHERE program_id = '{}') ORDER BY 1, 2",
        Traffic::POOL
    );
    assert_eq!(
        some.query("SELECT txid, path FROM instructions ORDER BY 1, 2").await,
        all.query(&calling).await
    );
    assert_eq!(some.query("SELECT count(*), sum(tx_count) FROM blocks").await, ["6|50"]);
}

#[tokio::test]
async fn lookups_by_txid_and_by_program_use_an_index() {
    let node = node(1, 1).await;
    for (db, explain) in
        TestDb::both().await.iter().zip(["EXPLAIN QUERY PLAN", "SET enable_seqscan = off; EXPLAIN"])
    {
        run(tables(db), to_tip(&node)).await.unwrap();
        let plan = async |sql| db.query(&format!("{explain} {sql}")).await.concat();
        assert!(plan("SELECT * FROM transactions WHERE txid = 'a'").await.contains("transactions_by_txid"));
        assert!(
            plan("SELECT * FROM instructions WHERE program_id = 'a' ORDER BY height")
                .await
                .contains("instructions_by_program")
        );
    }
}

#[tokio::test]
async fn a_write_that_fails_in_the_background_commits_nothing() {
    for db in TestDb::both().await {
        let node = node(2, 1).await;
        run(tables(&db), to_tip(&node)).await.unwrap();
        db.query("INSERT INTO transactions VALUES (3, 0, '', '', NULL, false, NULL, NULL, '[]', NULL)").await;
        node.update(|chain| Traffic::new(2).grow(chain, 1, 1));
        assert_fails(run(tables(&db), to_tip(&node)).await, &["block 3", "transactions"]);
        assert_eq!(
            db.query("SELECT height FROM archivolt_cursors UNION SELECT max(height) FROM blocks").await,
            ["2"]
        );
    }
}

#[tokio::test]
async fn two_decoders_for_one_program_are_refused() {
    let tables = tables(&TestDb::sqlite()).describer(pool()).describer(pool());
    assert_fails(tables.attach(Pipeline::builder()), &["has two decoders"]);
}

#[tokio::test]
async fn the_first_migrations_stay_as_they_are() {
    // A database records each migration's checksum, and would refuse a release that changed one.
    let (node, mut sums) = (node(0, 0).await, Vec::new());
    for (db, hex) in TestDb::both().await.iter().zip(["lower(hex(checksum))", "encode(checksum, 'hex')"]) {
        run(tables(db), to_tip(&node)).await.unwrap();
        for table in ["archivolt_store_migrations", "archivolt_table_migrations"] {
            sums.extend(
                db.query(&format!("SELECT substr({hex}, 1, 12) FROM {table} WHERE version = 1")).await,
            );
        }
    }
    assert_eq!(sums, ["77e64e41e67a", "a631de8b390d", "b528035c6ea2", "cd7c758f0dd6",]);
}
