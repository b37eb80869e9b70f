use std::time::Duration;

use archivolt_arch_rpc::Follow;
use archivolt_core::chain::RollbackStatus;
use archivolt_harness::{Logs, eventually, free_port};
use archivolt_testkit::{Fault, Node, Traffic};
use serde_json::json;

use crate::{Index, more_polls, node, source};

async fn listening(node: &Node) -> Index {
    let index = Index::default();
    node.configure(|node| node.legacy = true);
    index.follow(source(node).websocket(&node.ws_url()).unwrap());
    node.subscribers("block", 1).await;
    index
}

#[tokio::test]
async fn a_block_event_triggers_a_poll_and_the_socket_reconnects() {
    let (node, index) = (node(3, 1).await, Index::default());
    index.follow(source(&node).poll_interval(Duration::from_secs(3_600)).websocket(&node.ws_url()).unwrap());
    for round in 0..6 {
        index.reaches_tip(&node).await;
        if round == 2 {
            node.drop_sockets();
        }
        node.update(|chain| chain.push([]));
    }
}

#[tokio::test]
async fn polling_carries_on_when_the_socket_is_quiet_or_absent() {
    let node = node(3, 1).await;
    node.configure(|node| node.quiet = true);
    for url in [node.ws_url(), format!("ws://127.0.0.1:{}", free_port())] {
        let index = Index::default();
        index.follow(source(&node).websocket(&url).unwrap());
        index.reaches_tip(&node).await;
        node.update(|chain| chain.push([]));
        index.reaches_tip(&node).await;
    }
}

#[tokio::test]
async fn rollbacks_and_reapplies_carry_their_transactions_and_deliver_none_again() {
    let node = node(5, 4).await;
    let index = listening(&node).await;
    index.reaches_tip(&node).await;
    node.roll_back(3, &[2, 0]);
    node.reapply(3, &[2]);
    eventually("both arrive", async || index.reapplies.items().len() == 1).await;

    let event = index.rollbacks.items().remove(0);
    let txids = node.chain().block(3).unwrap().header.transactions.clone();
    assert_eq!(
        event
            .transactions
            .iter()
            .map(|update| (update.height, update.position, update.txid))
            .collect::<Vec<_>>(),
        [(3, 0, txids[0]), (3, 2, txids[2])]
    );
    assert!(
        event
            .transactions
            .iter()
            .all(|update| matches!(update.transaction.rollback_status, RollbackStatus::Rolledback(_)))
    );
    assert_eq!(
        index.reapplies.items()[0].transactions[0].transaction.rollback_status,
        RollbackStatus::NotRolledback
    );
    index.assert_holds(&node, 0..=5);
}

#[tokio::test]
async fn an_event_about_a_block_not_yet_delivered_changes_that_block() {
    let node = node(5, 3).await;
    node.configure(|node| node.lag = 2);
    let index = listening(&node).await;
    node.roll_back(4, &[0]);
    // The node's own copy of this one doesn't say so.
    let txid = node.chain().block(5).unwrap().header.transactions[1].to_string();
    node.announce("rolledback_transactions", json!({"block_height": 5, "transaction_hashes": [txid]}));
    more_polls(&node).await;
    node.configure(|node| node.lag = 0);
    index.reaches_tip(&node).await;
    more_polls(&node).await;
    let undone = index.transactions.map(|(seen, ..)| {
        matches!(seen.rollback_status, RollbackStatus::Rolledback(_)).then_some((seen.height, seen.position))
    });
    assert_eq!(
        (undone.into_iter().flatten().collect::<Vec<_>>(), index.rollbacks.items().len()),
        (vec![(4, 0), (5, 1)], 0)
    );
}

#[tokio::test]
async fn an_event_that_names_a_later_height_finds_its_transactions_and_counts_the_unknown() {
    let node = node(5, 1).await;
    node.update(|chain| Traffic::new(2).grow(chain, 100, 0));
    let index = listening(&node).await;
    index.reaches_tip(&node).await;
    let txid = |height| node.chain().block(height).unwrap().header.transactions[0].to_string();
    node.announce(
        "rolledback_transactions",
        json!({"block_height": 105, "transaction_hashes": [txid(4), txid(2), "ab".repeat(32)]}),
    );
    eventually("both arrive", async || index.rollbacks.map(|event| event.height) == [2, 4]).await;
    eventually("the third is counted", async || index.metrics.get("rollbacks_unmatched") == Some(1.0)).await;
}

fn txid(node: &Node, height: u64) -> String {
    node.chain().block(height).unwrap().header.transactions[0].to_string()
}

#[tokio::test]
async fn an_event_without_a_height_is_found_and_one_that_cannot_be_read_costs_no_other() {
    let (node, logs) = (node(40, 1).await, Logs::capture());
    let index = listening(&node).await;
    index.reaches_tip(&node).await;
    node.announce("rolledback_transactions", json!({"transaction_hashes": 5}));
    node.announce(
        "rolledback_transactions",
        json!({"transaction_hashes": [txid(&node, 3), txid(&node, 40)]}),
    );
    node.announce(
        "reapplied_transactions",
        json!({"block_height": null, "transaction_hashes": [txid(&node, 3)]}),
    );
    eventually("the last arrives", async || index.reapplies.map(|event| event.height) == [3]).await;
    assert_eq!(index.rollbacks.map(|event| event.height), [3, 40]);
    assert!(logs.text().contains("a rollback that can't be read"));
}

#[tokio::test]
async fn a_rollback_between_two_runs_of_one_datasource_arrives_once() {
    let (node, index) = (node(5, 1).await, Index::default());
    let source = source(&node).websocket(&node.ws_url()).unwrap();
    index.run(source.clone().to_height(5)).await.unwrap();
    node.roll_back(2, &[0]);
    for _ in 0..2 {
        let running = index.follow(source.clone());
        eventually("it arrives", async || !index.rollbacks.items().is_empty()).await;
        node.update(|chain| chain.push([]));
        index.reaches_tip(&node).await;
        running.abort();
    }
    assert_eq!(index.rollbacks.map(|event| event.height), [2]);
}

#[tokio::test]
async fn a_rollback_that_is_heard_while_the_node_fails_survives_a_restart() {
    let (node, index) = (node(5, 1).await, Index::default());
    let running = index.follow(source(&node).websocket(&node.ws_url()).unwrap());
    index.reaches_tip(&node).await;
    node.inject(Fault::Http(502), usize::MAX);
    node.roll_back(2, &[0]);
    eventually("it is committed", async || index.store.cursor("arch").unwrap().entry("rollbacks").is_some())
        .await;
    running.abort();
    node.subscribers("block", 0).await;
    node.heal();
    index.run(source(&node).to_height(5)).await.unwrap();
    assert_eq!(index.rollbacks.map(|event| event.height), [2]);
}

#[tokio::test]
async fn a_refused_subscription_is_a_warning_and_is_tried_again() {
    let (node, logs) = (node(5, 1).await, Logs::capture());
    node.configure(|node| node.refused_topics = ["rolledback_transactions"].into());
    let index = listening(&node).await;
    eventually("it is logged", async || logs.text().contains("refused a subscription")).await;
    node.configure(|node| node.refused_topics.clear());
    node.subscribers("rolledback_transactions", 1).await;
    node.subscribers("block", 1).await;
    index.reaches_tip(&node).await;
    node.roll_back(2, &[0]);
    eventually("it arrives", async || index.rollbacks.map(|event| event.height) == [2]).await;
}

#[tokio::test]
async fn an_event_about_a_block_that_is_not_final_yet_survives_a_restart() {
    let (node, index) = (node(9, 1).await, Index::default());
    node.configure(|node| node.finality_depth = 4);
    let running = index.follow(source(&node).follow(Follow::Finalized).websocket(&node.ws_url()).unwrap());
    eventually("it has caught up", async || index.store.height("arch") == Some(5)).await;
    // The node's own copy doesn't say so.
    node.announce(
        "rolledback_transactions",
        json!({"block_height": 8, "transaction_hashes": [txid(&node, 8)]}),
    );
    eventually("it is committed", async || index.store.cursor("arch").unwrap().entry("rollbacks").is_some())
        .await;
    more_polls(&node).await;
    running.abort();
    index.run(source(&node).to_height(9)).await.unwrap();
    let is_undone =
        index.transactions.map(|(seen, ..)| matches!(seen.rollback_status, RollbackStatus::Rolledback(_)));
    assert_eq!(is_undone.iter().position(|is_undone| *is_undone), Some(7));
}

#[tokio::test]
async fn a_search_that_meets_a_block_which_the_node_lacks_gives_up_and_counts() {
    let node = node(9, 1).await;
    let index = listening(&node).await;
    index.reaches_tip(&node).await;
    // Every reply about block 2 becomes "not found".
    let lacking = r#""block_height":2,"bitcoin_block_height":900000},"#;
    node.configure(|node| {
        node.rewrite = Some((lacking.to_owned(), format!(r#"{lacking}"error":{{"code":404}},"#)))
    });
    node.announce(
        "rolledback_transactions",
        json!({"block_height": 9, "transaction_hashes": ["ab".repeat(32)]}),
    );
    eventually("it is counted", async || index.metrics.get("rollbacks_unmatched") == Some(1.0)).await;
    assert!(index.metrics.get("retries{datasource=\"arch\"}") > Some(0.0));
    node.update(|chain| chain.push([]));
    index.reaches_tip(&node).await;
}
