use std::time::Duration;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_bitcoind::{BitcoindClient, BitcoindDatasource};
use archivolt_core::bitcoin::hashes::Hash as _;
use archivolt_core::datasource::{BitcoinBlock, BitcoinDatasource};
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_core::{Hash, prelude::*};
use archivolt_harness::{Bitcoind, Collect, Logs, MemoryStore, Proxy, assert_fails, cursor, eventually};
use archivolt_testkit::{Chain, Node, Traffic};
use serde_json::json;

fn source(node: &Bitcoind) -> BitcoindDatasource {
    BitcoindDatasource::new(BitcoindClient::new(&node.url_with_login()).unwrap())
        .poll_interval(Duration::from_millis(10))
}

#[tokio::test]
async fn whole_blocks_arrive_in_order_once_they_have_their_confirmations() {
    let mut node = Bitcoind::start(&[]).await;
    node.mine(110).await;
    let (store, blocks) = (MemoryStore::default(), Collect::<BitcoinBlock>::default());
    let builder =
        Pipeline::builder().datasource(source(&node).to_height(111)).checkpoint_store(store.clone());
    let mut pipeline = builder.bitcoin_blocks(blocks.clone()).build().unwrap();
    let mining = async {
        eventually("the newest confirmed block is in", async || store.height("bitcoin") == Some(105)).await;
        let spend = node.spend().await;
        node.mine(6).await;
        Ok(spend)
    };
    let ((), spend) = tokio::try_join!(pipeline.run(), mining).unwrap();
    assert_eq!(blocks.map(|block| block.block_height), (105..=111).collect::<Vec<_>>());
    let last = blocks.items().pop().unwrap();
    assert_eq!((&*last.block, &last.block.txdata[1]), (&node.block(111).await, &spend));
}

#[tokio::test]
async fn an_arch_transaction_reaches_its_processor_with_its_bitcoin_transaction() {
    let mut bitcoind = Bitcoind::start(&["-txindex"]).await;
    bitcoind.mine(101).await;
    let spend = bitcoind.spend().await;
    bitcoind.mine(1).await;
    let raw = spend.compute_txid().to_byte_array();
    let displayed: Hash = spend.compute_txid().to_string().parse().unwrap();
    let (mut chain, mut traffic) = (Chain::new(1), Traffic::new(1));
    chain.push([Some(raw.into()), Some(displayed), Some([9; 32].into()), None].map(|bitcoin_txid| {
        archivolt_core::chain::ProcessedTransaction { bitcoin_txid, ..traffic.transaction() }
    }));
    let (node, seen) =
        (Node::start(chain).await.unwrap(), Collect::<TransactionProcessorInputType<()>>::default());
    let provider = BitcoindClient::with_cookie(&bitcoind.url(), bitcoind.cookie()).unwrap();
    let builder = Pipeline::builder().datasource(ArchRpcDatasource::new(&node.url()).unwrap().to_height(1));
    builder
        .bitcoin_datasource(provider.clone())
        .transaction(seen.clone(), None)
        .build()
        .unwrap()
        .run()
        .await
        .unwrap();
    assert_eq!(
        seen.map(|(transaction, ..)| transaction.bitcoin_tx.as_deref().cloned()),
        [Some(spend.clone()), Some(spend.clone()), None, None]
    );

    drop(bitcoind);
    assert_eq!(
        provider.get_transactions(&[displayed]).await.unwrap()[&displayed],
        spend,
        "it was not cached"
    );
}

#[tokio::test]
async fn a_wrong_setup_gets_a_message_that_says_what_to_change() {
    let node = Bitcoind::start(&[]).await;
    node.mine(8).await;
    let unknown = [Hash::from([9; 32])];
    let ask = async |client: IndexerResult<BitcoindClient>| client?.get_transactions(&unknown).await;
    assert_fails(ask(BitcoindClient::new(&node.url_with_login())).await, &["Set `txindex=1`"]);
    let wrong =
        ask(BitcoindClient::new(&node.url().replace("//", "//alice:secret@"))).await.unwrap_err().to_string();
    assert!(wrong.contains("refused the login") && !wrong.contains("secret"), "{wrong}");
    assert_fails(
        ask(BitcoindClient::with_cookie(&node.url(), node.cookie() + "x")).await,
        &["can't read the cookie file"],
    );
    assert_fails(ask(BitcoindClient::new("127.0.0.1:8332")).await, &["malformed", "http://"]);

    let store = MemoryStore::default();
    archivolt_core::checkpoint::CheckpointStore::commit(
        &store,
        &[(DatasourceId::new_named("bitcoin"), cursor(5))].into(),
    )
    .await
    .unwrap();
    let mut foreign = Pipeline::builder().datasource(source(&node)).checkpoint_store(store).build().unwrap();
    assert_fails(foreign.run().await, &["another network", "Nothing was deleted"]);
}

async fn index(source: BitcoindDatasource, store: &MemoryStore) -> IndexerResult<Vec<u64>> {
    let blocks = Collect::<BitcoinBlock>::default();
    let builder = Pipeline::builder().datasource(source.confirmations(1)).checkpoint_store(store.clone());
    builder.bitcoin_blocks(blocks.clone()).build()?.run().await?;
    Ok(blocks.map(|block| block.block_height))
}

#[tokio::test]
async fn a_virtual_host_gets_its_name_and_a_reply_that_is_cut_in_its_headers_is_asked_for_again() {
    let (node, store) = (Bitcoind::start(&[]).await, MemoryStore::default());
    node.mine(3).await;
    let proxy = Proxy::to(&node.url()).await;
    proxy.cut_replies(3, 30);
    let url = proxy.front(&node.url_with_login()).replace("127.0.0.1", "localhost");
    let source = BitcoindDatasource::new(BitcoindClient::new(&url).unwrap());
    assert_eq!(index(source.from_height(1).to_height(3), &store).await.unwrap(), [1, 2, 3]);
    assert!(proxy.sent().contains(&format!("host: localhost:{}", proxy.port)));
}

#[tokio::test]
async fn a_node_in_its_first_download_is_waited_for_and_named() {
    let (mut node, store, logs) = (Bitcoind::start(&[]).await, MemoryStore::default(), Logs::capture());
    // Blocks that are years old leave a node in its first download.
    node.call("setmocktime", json!([1_500_000_000])).await;
    node.mine(5).await;
    node.call("setmocktime", json!([0])).await;
    node.restart().await;
    let catching_up = async {
        eventually("it is logged", async || {
            logs.text().contains("initial block download. It has block 5 of 5")
        })
        .await;
        assert_eq!(store.height("bitcoin"), None);
        node.mine(2).await;
        Ok(())
    };
    let (heights, ()) = tokio::try_join!(index(source(&node).to_height(7), &store), catching_up).unwrap();
    assert!(heights == [7] || heights == [6, 7], "{heights:?}");
}

#[tokio::test]
async fn a_reorganisation_that_reaches_below_the_first_block_replaces_ours() {
    let (node, store) = (Bitcoind::start(&[]).await, MemoryStore::default());
    node.mine(10).await;
    assert_eq!(index(source(&node).from_height(10).to_height(10), &store).await.unwrap(), [10]);
    node.reorganise(4).await;
    assert_eq!(index(source(&node).from_height(10).to_height(11), &store).await.unwrap(), [10, 11]);
}
