//! Requests that a node refuses as too much, or thinks about for long.

use std::collections::BTreeSet;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, WithAccounts};
use archivolt_core::datasource::{AccountDatasource, read_accounts};
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Logs, assert_fails};
use archivolt_testkit::{Node, Traffic};

use crate::{Index, impatient, node, source};

const PROGRAM: Pubkey = Pubkey([255; 32]);

#[derive(Decode)]
struct Anything;

fn client(node: &Node) -> ArchRpcClient {
    ArchRpcClient::with_options(&node.url(), impatient()).unwrap()
}

fn add_accounts(node: &Node, data: impl IntoIterator<Item = Vec<u8>>) -> Vec<Pubkey> {
    let add = |(data, byte)| {
        let key = Pubkey([byte; 32]);
        node.update(|chain| {
            chain.set_account(key, AccountInfo { lamports: 1, owner: PROGRAM, data, ..Default::default() })
        });
        key
    };
    data.into_iter().zip(0..).map(add).collect()
}

async fn snapshot(node: &Node) -> IndexerResult<Vec<Pubkey>> {
    let (updates, source) = (Collect::default(), WithAccounts::new(source(node).to_height(0), client(node)));
    let builder = Index::default().builder(source.programs([PROGRAM]));
    builder.account(BorshDecoder::<Anything>::new(PROGRAM), updates.clone()).build()?.run().await?;
    Ok(Vec::from_iter(BTreeSet::from_iter(updates.map(|(metadata, ..)| metadata.pubkey))))
}

#[tokio::test]
async fn a_block_above_the_nodes_limit_is_fetched_in_parts() {
    let (node, index) = (node(20, 1).await, Index::default());
    node.update(|chain| {
        Traffic::new(2).grow(chain, 2, 60);
        Traffic::new(3).grow(chain, 20, 1);
    });
    node.configure(|node| node.max_reply_bytes = Some(20_000));
    index.run(source(&node).to_height(42)).await.unwrap();
    index.assert_holds(&node, 0..=42);
    assert_eq!(node.calls("get_processed_transaction"), 120);

    let mut huge = Traffic::new(4).transaction();
    huge.logs = vec!["x".repeat(30_000)];
    node.update(|chain| chain.push([huge]));
    assert_fails(
        index.run(source(&node)).await,
        &["block 43", "alone is too large", "Raise the node's limit"],
    );
}

#[tokio::test]
async fn a_list_of_accounts_is_split_and_one_that_is_too_large_alone_is_unknown() {
    let (node, logs) = (node(0, 0).await, Logs::capture());
    let keys = add_accounts(&node, (0..150).map(|index| vec![1; if index == 70 { 9_000 } else { 200 }]));
    node.configure(|node| node.max_reply_bytes = Some(10_000));
    let client = client(&node);
    let (updates, deletions) = read_accounts(&client, &keys, 0).await.unwrap();
    assert_eq!((updates.len(), deletions.len()), (149, 0));
    assert!(logs.text().contains(&format!("account {} is too large", keys[70])));
    assert_fails(client.get_multiple_accounts(&keys[70..71]).await, &["too large"]);
}

#[tokio::test]
async fn a_programs_accounts_are_split_by_their_first_bytes() {
    let node = node(0, 0).await;
    let keys = add_accounts(&node, (0..60).map(|index| vec![7, index]).chain([vec![], vec![7]]));
    node.configure(|node| node.max_reply_bytes = Some(2_000));
    assert_eq!(snapshot(&node).await.unwrap(), keys);
    add_accounts(&node, vec![vec![255]; 60]);
    assert_fails(snapshot(&node).await, &["can't be split further"]);
}

#[tokio::test]
async fn a_node_may_think_about_a_programs_accounts_for_longer_than_the_timeout() {
    let node = node(0, 0).await;
    let keys = add_accounts(&node, [vec![1]]);
    node.configure(|node| node.scan_time = impatient().timeout + Duration::from_secs(1));
    assert_eq!((snapshot(&node).await.unwrap(), node.calls("get_program_accounts")), (keys, 1));
}
