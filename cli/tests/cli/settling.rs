//! `settlements`, and the example that stands on it.

use std::fs;

use archivolt_core::bitcoin::Transaction;
use archivolt_core::bitcoin::hashes::Hash;
use archivolt_harness::{Bitcoind, TestDb, eventually};
use archivolt_testkit::{Node, Traffic};

use crate::watching::address;
use crate::{archivolt, archivolt_with, index, node, reaches_tip, serving};

const SETTLED: &str = "SELECT height, position, bitcoin_txid, bitcoin_height FROM settlements ORDER BY 1, 2";

/// Adds a block whose second transaction names this one, and returns its txid.
fn name(node: &Node, settling: &Transaction, is_as_shown: bool) -> String {
    let (mut traffic, mut bytes) =
        (Traffic::new(node.chain().tip()), settling.compute_txid().to_byte_array());
    if is_as_shown {
        bytes.reverse();
    }
    let mut made = traffic.transaction();
    made.bitcoin_txid = Some(bytes.into());
    let txid = made.runtime_transaction.txid().to_string();
    node.update(|chain| chain.push([traffic.transaction(), made]));
    txid
}

fn both(bitcoind: &Bitcoind) -> String {
    format!("--follow latest --bitcoin-from 100 --bitcoin-rpc {}", bitcoind.url_with_login())
}

#[tokio::test]
async fn a_settlement_is_found_whichever_block_comes_first_and_in_either_byte_order() {
    for db in TestDb::both().await {
        let (node, mut bitcoind) = (node(1, 1).await, Bitcoind::start(&[]).await);
        bitcoind.mine(104).await;
        let _running = index(&node, &db, &both(&bitcoind));
        let all =
            [bitcoind.spend().await, bitcoind.spend().await, bitcoind.spend().await, bitcoind.spend().await];
        let rows = |count: usize, mined: &str| {
            Vec::from_iter(
                all.iter()
                    .zip(2..)
                    .take(count)
                    .map(|(own, height)| format!("{height}|1|{}|{mined}", own.compute_txid())),
            )
        };
        let txid = name(&node, &all[0], true);
        db.reaches(SETTLED, &rows(1, "NULL")).await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let page_has = async |words: &str| {
            eventually(words, async || web.text(&format!("/tx/{txid}")).await.1.contains(words)).await
        };
        page_has("Not seen in Bitcoin blocks 100 to 104").await;
        name(&node, &all[1], false);
        reaches_tip(&db, &node).await;
        bitcoind.mine(3).await;
        db.reaches(SETTLED, &rows(2, "105")).await;
        name(&node, &all[2], true);
        name(&node, &all[3], false);
        db.reaches(SETTLED, &rows(4, "105")).await;
        page_has("In Bitcoin block 105, with 3 confirmations").await;

        bitcoind.empty_from(105).await;
        db.reaches(SETTLED, &rows(4, "NULL")).await;
        node.update(|chain| {
            chain.truncate(3);
            (0..3).for_each(|_| _ = chain.push([]));
        });
        bitcoind.mine(1).await;
        db.reaches(SETTLED, &rows(2, "109")).await;
        archivolt(&format!("status --verify --db {}", db.url)).succeeds().await;
    }
}

#[tokio::test]
async fn stored_blocks_get_their_settlements_unless_the_name_is_a_users() {
    let (node, mut bitcoind) = (node(1, 1).await, Bitcoind::start(&[]).await);
    bitcoind.mine(104).await;
    let settling = bitcoind.spend().await;
    bitcoind.mine(2).await;
    name(&node, &settling, false);
    for db in TestDb::both().await {
        index(&node, &db, "--to 2").succeeds().await;
        archivolt(&format!("index --db {} {} --bitcoin-to 106", db.url, both(&bitcoind))).succeeds().await;
        db.query("CREATE TABLE settlements (mine BIGINT); INSERT INTO settlements VALUES (7)").await;
        let line = format!("{} --to 2 --bitcoin-to 106", both(&bitcoind));
        let output = index(&node, &db, &line).wait().await;
        assert!(output.code == Some(0) && output.stderr.contains("`settlements` of your own"), "{output:?}");
        assert_eq!(db.query("SELECT * FROM settlements; DROP TABLE settlements").await, ["7"]);
        index(&node, &db, &line).succeeds().await;
        assert_eq!(db.query(SETTLED).await, [format!("2|1|{}|105", settling.compute_txid())]);
    }
}

#[tokio::test]
async fn the_example_matches_a_deposit_to_its_arch_transaction() {
    for db in TestDb::both().await {
        let (node, mut bitcoind, (ours, _)) = (node(1, 1).await, Bitcoind::start(&[]).await, address(1));
        bitcoind.mine(104).await;
        let txid = name(&node, &bitcoind.pay(ours.script_pubkey()).await, true);
        bitcoind.mine(2).await;
        let file = db.folder.path().join("archivolt.toml");
        fs::write(&file, include_str!("../../../examples/settlement/archivolt.toml")).unwrap();
        fs::write(db.folder.path().join("addresses.txt"), ours.to_string()).unwrap();
        let line = format!(
            "index --config {} --db {} --to 2 --bitcoin-from 100 --bitcoin-to 106",
            file.display(),
            db.url
        );
        archivolt_with(&line, &[], &[("ARCH_RPC", &node.url()), ("BITCOIN_RPC", &bitcoind.url_with_login())])
            .succeeds()
            .await;
        assert_eq!(
            db.query("SELECT address, confirmations, arch_txid FROM deposits").await,
            [format!("{ours}|2|{txid}")]
        );
    }
}
