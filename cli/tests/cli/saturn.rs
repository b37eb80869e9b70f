//! Saturn's SDK from npm reads from the server what it reads from the node.

use std::process::Command;

use archivolt_core::prelude::*;
use archivolt_harness::{Process, TestDb, program};
use archivolt_testkit::{Call, transaction};
use serde_json::{Value, json};

use crate::{CLIENTS, index, install, node, serving};

#[tokio::test]
async fn each_read_call_gives_what_the_node_gives() {
    let (node, folder) = (node(4, 30).await, tempfile::tempdir().unwrap());
    let [payer, owner, one, other, unknown] = [1, 2, 3, 4, 5].map(|byte| Pubkey([byte; 32]));
    node.configure(|node| node.legacy = true);
    node.update(|chain| {
        for (key, is_executable) in [(one, false), (other, true)] {
            let (data, utxo) = (vec![7; key.0[0].into()], Some(format!("{}:1", "ab".repeat(32))));
            chain.set_account(key, AccountInfo { lamports: 5, owner, data, utxo, is_executable });
        }
        chain.push([
            transaction(payer, [Call::new(owner, [one, other], [1])]),
            transaction(payer, [Call::new(owner, [other], [2])]),
        ])
    });
    install(folder.path(), CLIENTS);
    let ask = async |url: &str, calls: &Value| -> Vec<Value> {
        let mut command = Command::new(program("node"));
        let printed =
            Process::spawn(command.args(["saturn.js", url, &calls.to_string()]).current_dir(folder.path()))
                .succeeds()
                .await;
        serde_json::from_str(&printed).unwrap()
    };

    let (chain, missing) = (node.chain(), "0".repeat(64));
    let txids =
        Vec::from_iter(chain.blocks().flat_map(|block| &block.header.transactions).map(ToString::to_string));
    let [fourth, newest] = [4, 5].map(|height| chain.block(height).unwrap().hash.to_string());
    let as_a_node = json!([
        ["readAccountInfo", one.0],
        ["readAccountInfo", unknown.0],
        ["getMultipleAccounts", [other.0, unknown.0, one.0]],
        ["getProgramAccounts", owner.0],
        ["getBestBlockHash"],
        ["getBlockHash", 3],
        ["getBlock", fourth],
        ["getBlock", missing],
        ["getBlockByHeight", 4, "full"],
        ["getBlockByHeight", 9],
        ["getProcessedTransaction", txids[121]],
        ["getProcessedTransaction", missing],
        ["getBlockByHeight", 5, "full"],
    ]);
    let expected = ask(&node.url(), &as_a_node).await;
    assert!(
        expected[0]["utxo"].is_string()
            && expected[1]["refused"] == 404
            && expected[3][1]["account"]["is_executable"] == true
    );
    let (older, last) = (&expected[8]["transactions"], &expected[12]["transactions"]);
    let lists = [
        (json!(["getBlockCount"]), json!(6)),
        (json!(["getBlockHash", 0]), json!(chain.block(0).unwrap().hash.to_string())),
        (json!(["getBlockByHeight", 4]), expected[6].clone()),
        (json!(["getProgramAccounts", owner.0, [{"dataSize": 4}]]), json!([expected[3][1]])),
        (json!(["getTransactionsByIds", {"txids": [txids[120], missing]}]), json!([last[0], null])),
        (
            json!(["getTransactionsByBlock", {"block_hash": fourth, "offset": 28}]),
            json!([older[28], older[29]]),
        ),
        (json!(["getTransactionsByBlock", {"block_hash": newest, "account": one.0}]), json!([last[0]])),
        (json!(["recentTransactions", {"limit": 2, "offset": 1}]), json!([last[0], older[29]])),
        (json!(["recentTransactions", {"account": other.0}]), json!([last[1], last[0]])),
    ];
    // The wallet needs this key beside those of a node's status.
    fn as_a_nodes(value: &mut Value) {
        match value {
            Value::Object(fields) => (fields.remove("Failed"), fields.values_mut().for_each(as_a_nodes)).1,
            Value::Array(items) => items.iter_mut().for_each(as_a_nodes),
            _ => {}
        }
    }
    for db in TestDb::both().await {
        index(&node, &db, "--accounts --addresses --to 5").succeeds().await;
        let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
        let all = Vec::from_iter(
            as_a_node
                .as_array()
                .unwrap()
                .iter()
                .zip(&expected)
                .chain(lists.iter().map(|(call, result)| (call, result))),
        );
        let found =
            ask(&format!("{}/api/v1/testnet/rpc", web.url), &all.iter().map(|own| own.0.clone()).collect())
                .await;
        assert_eq!(found.len(), all.len());
        for (mut found, (call, expected)) in found.into_iter().zip(all) {
            as_a_nodes(&mut found);
            assert_eq!(&found, expected, "{call}");
        }
    }
}
