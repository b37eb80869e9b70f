//! What a regtest node can't be made to do: the replies of Bitcoin Core 28, overload and pruning.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use archivolt_bitcoind::{BitcoindClient, BitcoindDatasource};
use archivolt_core::bitcoin::consensus::encode::serialize_hex;
use archivolt_core::bitcoin::{Amount, Network, constants::genesis_block};
use archivolt_core::datasource::BitcoinBlock;
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, assert_fails};
use axum::http::StatusCode;
use serde_json::{Value, json};

/// Indexes a chain of one block. `getblock` first gets these replies, each a status and a body.
async fn index(replies: Vec<(u16, Value)>) -> IndexerResult<Vec<BitcoinBlock>> {
    let replies = Arc::new(Mutex::new(VecDeque::from(replies)));
    let answer = move |request: String| {
        let (request, genesis): (Value, _) =
            (serde_json::from_str(&request).unwrap(), genesis_block(Network::Regtest));
        let (status, mut reply) = match request["method"].as_str().unwrap() {
            "getblockcount" => (200, json!({"result": 0})),
            "getblockhash" => (200, json!({"result": genesis.block_hash()})),
            _ => replies
                .lock()
                .unwrap()
                .pop_front()
                .unwrap_or((200, json!({"result": serialize_hex(&genesis)}))),
        };
        if reply.is_object() {
            (reply["id"], reply["jsonrpc"]) = (request["id"].clone(), json!("2.0"));
        }
        std::future::ready((
            StatusCode::from_u16(status).unwrap(),
            reply.as_str().map_or(reply.to_string(), str::to_owned),
        ))
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let client = BitcoindClient::new(&format!("http://a:b@{}/s3cret-key", listener.local_addr().unwrap()))?;
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    let blocks = Collect::default();
    let builder =
        Pipeline::builder().datasource(BitcoindDatasource::new(client).confirmations(1).to_height(0));
    builder.bitcoin_blocks(blocks.clone()).build()?.run().await.map(|()| blocks.items().clone())
}

fn error(code: i32, message: &str) -> Value {
    json!({"error": {"code": code, "message": message}})
}

#[tokio::test]
async fn warm_up_and_a_full_work_queue_are_waited_through() {
    let busy = vec![
        (200, error(-28, "Loading block index…")),
        (500, error(-28, "Verifying blocks…")),
        (503, json!("Work queue depth exceeded")),
    ];
    assert_eq!(*index(busy).await.unwrap()[0].block, genesis_block(Network::Regtest));
}

#[tokio::test]
async fn a_block_that_fails_its_hash_or_its_merkle_root_is_fetched_again() {
    let [mut header, mut body] = [(); 2].map(|()| genesis_block(Network::Regtest));
    header.header.nonce += 1;
    body.txdata[0].output[0].value = Amount::ZERO;
    let wrong = [serialize_hex(&header), serialize_hex(&body), "00".to_owned()]
        .map(|hex| (200, json!({"result": hex})));
    assert_eq!(*index(wrong.into()).await.unwrap()[0].block, genesis_block(Network::Regtest));
}

#[tokio::test]
async fn a_pruned_block_is_an_error_with_either_http_status() {
    for status in [200, 500] {
        assert_fails(
            index(vec![(status, error(-1, "Block not available (pruned data)"))]).await,
            &["block 0", "without `prune`"],
        );
    }
}

#[tokio::test]
async fn an_error_that_repeats_the_key_of_the_url_is_shown_without_it() {
    let refusal = index(vec![(200, error(-32601, "bad key s3cret-key"))]).await.unwrap_err().to_string();
    assert!(refusal.contains("bad key") && !refusal.contains("s3cret"), "{refusal}");
}
