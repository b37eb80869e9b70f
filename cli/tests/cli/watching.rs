//! `--bitcoin-watch`, against a real node.

use std::fs;

use archivolt_core::bitcoin::{Address, Network, ScriptBuf, Transaction};
use archivolt_harness::{Bitcoind, TestDb};

use crate::{archivolt, json_of, serving};

const OUTPUTS: &str = "SELECT txid, vout, height, script, address, sats, spent_txid, spent_height FROM bitcoin_outputs ORDER BY height, txid";

/// A SegWit address that anyone can spend from, with the witness that does it.
pub(crate) fn address(number: u8) -> (Address, Vec<u8>) {
    let script = vec![0x50 + number];
    (Address::p2wsh(&ScriptBuf::from(script.clone()), Network::Regtest), script)
}

fn row(paid: &Transaction, height: u64, spent: Option<(&Transaction, u64)>) -> String {
    let (output, null) = (&paid.output[0], || "NULL".to_owned());
    let address =
        Address::from_script(&output.script_pubkey, Network::Regtest).map_or(null(), |own| own.to_string());
    let spent = spent
        .map_or("NULL|NULL".to_owned(), |(spender, height)| format!("{}|{height}", spender.compute_txid()));
    format!(
        "{}|0|{height}|{:x}|{address}|{}|{spent}",
        paid.compute_txid(),
        output.script_pubkey,
        output.value.to_sat()
    )
}

fn line(db: &TestDb, bitcoind: &Bitcoind, rest: &str) -> String {
    format!(
        "index --db {} --follow latest --bitcoin-from 100 --bitcoin-rpc {} {rest}",
        db.url,
        bitcoind.url_with_login()
    )
}

#[tokio::test]
async fn an_output_is_paid_and_spent_and_then_each_is_reorganised_away() {
    for db in TestDb::both().await {
        let (mut bitcoind, (ours, witness)) = (Bitcoind::start(&[]).await, address(1));
        bitcoind.mine(104).await;
        let _running = archivolt(&line(&db, &bitcoind, &format!("--bitcoin-watch {ours}")));
        let paid = bitcoind.pay(ours.script_pubkey()).await;
        bitcoind.spend().await;
        bitcoind.mine(1).await;
        db.reaches(OUTPUTS, &[row(&paid, 105, None)]).await;

        // The second is paid and spent within one block.
        let spend = bitcoind.pass_on(&paid, &[&witness], ours.script_pubkey()).await;
        let onward = bitcoind.pass_on(&spend, &[&witness], address(2).0.script_pubkey()).await;
        assert_ne!(spend.compute_txid().to_raw_hash(), spend.compute_wtxid().to_raw_hash());
        bitcoind.mine(1).await;
        db.reaches(OUTPUTS, &[row(&paid, 105, Some((&spend, 106))), row(&spend, 106, Some((&onward, 106)))])
            .await;

        bitcoind.empty_from(106).await;
        db.reaches(OUTPUTS, &[row(&paid, 105, None)]).await;
        bitcoind.empty_from(105).await;
        db.reaches(
            "SELECT count(*), (SELECT max(height) FROM bitcoin_blocks) FROM bitcoin_outputs",
            &["0|108"],
        )
        .await;
        bitcoind.mine(1).await;
        db.reaches("SELECT height, spent_height FROM bitcoin_outputs", &["109|109", "109|109"]).await;
    }
}

#[tokio::test]
async fn an_address_that_is_added_later_is_filled_in_and_none_is_ever_dropped() {
    for db in TestDb::both().await {
        let (mut bitcoind, (first, _), (second, witness)) =
            (Bitcoind::start(&[]).await, address(1), address(2));
        bitcoind.mine(104).await;
        let (mut paid, bare) = (Vec::new(), ScriptBuf::from(vec![0x51; 40]));
        for script in [first.script_pubkey(), second.script_pubkey(), bare.clone()] {
            paid.push(bitcoind.pay(script).await);
            bitcoind.mine(1).await;
        }
        let run = async |bitcoind: &Bitcoind, watch: &str| {
            archivolt(&line(&db, bitcoind, &format!("--bitcoin-to {} {watch}", bitcoind.tip().await)))
                .succeeds()
                .await
        };
        run(&bitcoind, "").await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        web.refuses("/api/tables/bitcoin_outputs", 501, "--bitcoin-watch").await;
        run(&bitcoind, &format!("--bitcoin-watch {first}")).await;
        assert_eq!(db.query(OUTPUTS).await, [row(&paid[0], 105, None)]);

        // The spend is at the tip, and the payment behind it.
        let spend = bitcoind.pass_on(&paid[1], &[&witness], address(3).0.script_pubkey()).await;
        bitcoind.mine(1).await;
        run(&bitcoind, &format!("--bitcoin-watch {second},{bare:x}")).await;
        let mut rows =
            vec![row(&paid[0], 105, None), row(&paid[1], 106, Some((&spend, 108))), row(&paid[2], 107, None)];
        assert_eq!(db.query(OUTPUTS).await, rows);

        rows.push(row(&bitcoind.pay(first.script_pubkey()).await, 109, None));
        bitcoind.mine(1).await;
        run(&bitcoind, "").await;
        assert_eq!(db.query(OUTPUTS).await, rows);
        let status = json_of(&format!("status --verify --json --db {}", db.url)).await;
        assert!(
            status["projections"].as_array().unwrap().iter().all(|own| own["state"] == "live"),
            "{status}"
        );
        let served = web.get(&format!("/api/tables/bitcoin_outputs?address={second}")).await;
        assert_eq!((&served["rows"][0]["spent_height"], served.get("complete")), (&108.into(), None));

        archivolt(&format!("reset --yes --db {}", db.url)).succeeds().await;
        run(&bitcoind, &format!("--bitcoin-watch {bare:x}")).await;
        assert_eq!(db.query(OUTPUTS).await, [row(&paid[2], 107, None)]);
    }
}

#[tokio::test]
async fn a_list_as_people_save_it_reads_like_a_clean_one_and_a_wrong_line_is_named() {
    let (db, mut bitcoind, (ours, _)) = (TestDb::sqlite(), Bitcoind::start(&[]).await, address(1));
    bitcoind.mine(104).await;
    let paid = bitcoind.pay(ours.script_pubkey()).await;
    bitcoind.mine(1).await;
    let list = db.folder.path().join("list.txt");
    let run = async |text: &str| {
        fs::write(&list, text).unwrap();
        archivolt(&line(&db, &bitcoind, &format!("--bitcoin-to 105 --bitcoin-watch @{}", list.display())))
            .wait()
            .await
    };
    for (entry, words) in [
        ("bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4", "another network"),
        ("1BvBMSEYstWetqTFn5Au4m4GFg7xJaNVN2", "another network"),
        (&ours.to_string()[..60], "no Bitcoin address"),
        (&format!("{ours} {ours}"), "no Bitcoin address"),
        (&paid.compute_txid().to_string(), "txid"),
        ("0014ab", "no script"),
        ("0x6ad811736110e5781bcccea696762e6116c6e9c9", "no Bitcoin address"),
        (&"a3".repeat(20), "no script"),
        (&"51".repeat(2_001), "at most"),
    ] {
        let output = run(&format!("# ours\r\n{ours}\r\n\r\n{entry}\r\n")).await;
        assert!(
            output.code == Some(2) && output.stderr.contains("line 4") && output.stderr.contains(words),
            "{output:?}"
        );
    }
    assert!(!db.folder.path().join("test.db").exists());
    let upper = ours.to_string().to_uppercase();
    let output =
        run(&format!("\u{feff}# ours\r\n\r\n  {upper}\t# again:\r\n{upper}\r{:x}", ours.script_pubkey()))
            .await;
    assert_eq!((output.code, db.query(OUTPUTS).await), (Some(0), vec![row(&paid, 105, None)]));
}
