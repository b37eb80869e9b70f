use archivolt_core::chain::AccountInfo;
use archivolt_harness::{Bitcoind, TestDb};

use crate::{archivolt, grow, index, node};

async fn equals_the_chain(db: &TestDb, bitcoind: &Bitcoind) {
    let mut rows = Vec::new();
    for height in 100..=bitcoind.tip().await {
        let block = bitcoind.block(height).await;
        rows.push(format!(
            "{height}|{}|{}|{}|{}",
            block.block_hash(),
            block.header.prev_blockhash,
            block.header.time,
            block.txdata.len()
        ));
    }
    db.reaches("SELECT * FROM bitcoin_blocks ORDER BY height", &rows).await;
}

#[tokio::test]
async fn bitcoin_blocks_equals_the_nodes_chain_through_reorganisations_and_a_restart() {
    for db in TestDb::both().await {
        let mut bitcoind = Bitcoind::start(&[]).await;
        bitcoind.mine(104).await;
        for _ in 0..3 {
            bitcoind.spend().await;
            bitcoind.mine(1).await;
        }
        let line = format!(
            "index --db {} --follow latest --bitcoin-from 100 --bitcoin-rpc {} --bitcoin-cookie {}",
            db.url,
            bitcoind.url(),
            bitcoind.cookie()
        );
        let running = archivolt(&line);
        equals_the_chain(&db, &bitcoind).await;
        assert_eq!(db.number("SELECT count(*) FROM bitcoin_blocks WHERE tx_count = 2").await, Some(3));
        bitcoind.reorganise(4).await;
        equals_the_chain(&db, &bitcoind).await;
        let (web, _server) = crate::serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        assert_eq!(web.get("/api/tables/bitcoin_blocks").await["rows"][0]["height"], 100);
        web.get("/readyz").await;
        assert_eq!(web.text("/").await.0, 200);
        assert!(
            archivolt(&format!("status --verify --db {}", db.url))
                .succeeds()
                .await
                .contains("bitcoin_blocks")
        );

        running.terminate().succeeds().await;
        bitcoind.reorganise(3).await;
        let _running = archivolt(&line);
        equals_the_chain(&db, &bitcoind).await;

        bitcoind.restart().await;
        bitcoind.mine(2).await;
        equals_the_chain(&db, &bitcoind).await;
    }
}

#[tokio::test]
async fn beside_arch_a_run_ends_when_each_chain_that_has_an_end_has_reached_it() {
    let (node, db, bitcoind) = (node(5, 1).await, TestDb::sqlite(), Bitcoind::start(&[]).await);
    bitcoind.mine(10).await;
    let both = format!("--bitcoin-rpc {} --bitcoin-from 0", bitcoind.url_with_login());
    let heights = "SELECT max(height) FROM blocks UNION ALL SELECT max(height) FROM bitcoin_blocks";
    let waiting = index(&node, &db, &format!("{both} --to 3 --bitcoin-to 7"));
    db.reaches(heights, &["3", "5"]).await;
    bitcoind.mine(9).await;
    waiting.succeeds().await;
    assert_eq!(db.query(heights).await, ["3", "7"]);

    grow(&node, 3, 1);
    let payer = node.chain().block(1).unwrap().transactions[0].runtime_transaction.message.account_keys[0];
    node.update(|chain| chain.set_account(payer, AccountInfo { lamports: 1, ..Default::default() }));
    index(&node, &db, &format!("{both} --to 8 --accounts")).succeeds().await;
    assert_eq!(db.query(heights).await[0], "8");
    assert_eq!(db.query("SELECT pubkey FROM accounts").await, [payer.to_string()]);
}
