use archivolt_core::bitcoin::hashes::Hash;
use archivolt_harness::{Bitcoind, Process, TestDb};
use archivolt_testkit::{Chain, Node, Traffic};

#[tokio::test]
async fn it_reports_the_block_that_settled_a_transaction_and_follows_a_reorganisation() {
    let (mut bitcoind, db) = (Bitcoind::start(&["-txindex"]).await, TestDb::postgres().await);
    bitcoind.mine(104).await;
    let (mut chain, mut made) = (Chain::new(1), Traffic::new(1).transaction());
    made.bitcoin_txid = Some(bitcoind.spend().await.compute_txid().to_byte_array().into());
    let txid = made.runtime_transaction.txid();
    chain.push([made]);
    let node = Node::start(chain).await.unwrap();
    let report = async || {
        let (rpc, bitcoin, tip) = (node.url(), bitcoind.url_with_login(), bitcoind.tip().await);
        let line = format!(
            "--rpc {rpc} --to 1 --bitcoin-rpc {bitcoin} --bitcoin-from 100 --bitcoin-to {tip} --db {} --metrics 127.0.0.1:0",
            db.url
        );
        Process::start(env!("CARGO_BIN_EXE_settlement"), &line.split(' ').collect::<Vec<_>>())
            .succeeds()
            .await
    };
    assert_eq!(report().await, format!("{txid} is not settled yet\n"));
    bitcoind.mine(1).await;
    assert_eq!(report().await, format!("{txid} settled in Bitcoin block 105\n"));
    bitcoind.reorganise(4).await;
    assert_eq!(report().await, format!("{txid} settled in Bitcoin block 103\n"));
}
