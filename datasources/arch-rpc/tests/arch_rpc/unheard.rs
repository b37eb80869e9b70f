//! Rollbacks that were never announced to us.

use std::time::Duration;

use archivolt_core::datasource::ROLLBACK_DEPTH;
use archivolt_harness::{Logs, eventually};
use archivolt_testkit::{Fault, Node, Traffic};

use crate::{Index, more_polls, node, source};

async fn reporting_node(blocks: u64) -> Node {
    let node = node(blocks, 3).await;
    node.configure(|node| node.legacy = true);
    node
}

impl Index {
    /// The places of the rollbacks, and of the reapplies.
    fn changes(&self) -> [Vec<(u64, u32)>; 2] {
        let updates = [
            self.rollbacks.map(|event| event.transactions.clone()),
            self.reapplies.map(|event| event.transactions.clone()),
        ];
        updates.map(|events| events.concat().iter().map(|update| (update.height, update.position)).collect())
    }

    async fn hears(&self, rollbacks: &[(u64, u32)], reapplies: &[(u64, u32)]) {
        eventually("the changes are delivered", async || self.changes() == [rollbacks, reapplies]).await;
    }
}

#[tokio::test]
async fn a_run_that_ends_delivers_each_difference_once() {
    let (node, index) = (reporting_node(20).await, Index::default());
    node.roll_back(4, &[0, 1]);
    index.run(source(&node).to_height(20)).await.unwrap();
    node.roll_back(9, &[2]);
    node.reapply(4, &[1]);
    for _ in 0..2 {
        index.run(source(&node).to_height(20)).await.unwrap();
        assert_eq!(index.changes(), [[(9, 2)], [(4, 1)]]);
        index.assert_holds(&node, 0..=20);
    }
}

#[tokio::test]
async fn a_restart_and_a_broken_socket_each_have_the_blocks_read_again() {
    let (node, index) = (reporting_node(20).await, Index::default());
    index.run(source(&node).to_height(20)).await.unwrap();
    node.roll_back(3, &[0]);
    index.follow(source(&node).websocket(&node.ws_url()).unwrap());
    index.hears(&[(3, 0)], &[]).await;

    eventually("all are read", async || index.metrics.get("blocks_rechecked") >= Some(40.0)).await;
    let served = node.full_blocks_served();
    more_polls(&node).await;
    assert_eq!(node.full_blocks_served(), served, "one that listens reads nothing again");

    node.configure(|node| node.quiet = true);
    node.roll_back(17, &[1]);
    node.reapply(3, &[0]);
    node.drop_sockets();
    index.hears(&[(3, 0), (17, 1)], &[(3, 0)]).await;
}

#[tokio::test]
async fn a_damaged_reply_that_lacks_the_transaction_does_not_hide_its_rollback() {
    // The cursor has forgotten the hash of a block that is 1,100 deep.
    for depth in [0, 1_100] {
        let (node, index) = (reporting_node(1).await, Index::default());
        node.update(|chain| Traffic::new(2).grow(chain, depth, 0));
        index.follow(source(&node).websocket(&node.ws_url()).unwrap());
        index.reaches_tip(&node).await;
        more_polls(&node).await;
        node.configure(|node| node.quiet = true);
        node.roll_back(1, &[0]);
        node.inject(Fault::TamperedBlock, 2);
        node.drop_sockets();
        index.hears(&[(1, 0)], &[]).await;
        assert_eq!(node.heal(), 0);
    }
}

#[tokio::test]
async fn without_a_socket_they_are_read_at_intervals() {
    let (node, index) = (reporting_node(5).await, Index::default());
    index.follow(source(&node).recheck_every(Duration::from_millis(30)));
    index.reaches_tip(&node).await;
    node.roll_back(2, &[1]);
    index.hears(&[(2, 1)], &[]).await;
    node.reapply(2, &[1]);
    index.hears(&[(2, 1)], &[(2, 1)]).await;
}

#[tokio::test]
async fn a_node_that_reports_no_rollback_status_is_asked_for_no_block_twice() {
    let (node, index) = (node(20, 3).await, Index::default());
    for _ in 0..2 {
        index.run(crate::source_with(&node, Default::default()).to_height(20)).await.unwrap();
    }
    assert_eq!(node.full_blocks_served(), 21);
}

#[tokio::test]
async fn a_block_that_settled_while_we_were_away_is_read_once_more_and_no_empty_one_is() {
    let (node, index) = (reporting_node(5).await, Index::default());
    index.run(source(&node).to_height(5)).await.unwrap();
    node.roll_back(2, &[0]);
    node.update(|chain| Traffic::new(2).grow(chain, ROLLBACK_DEPTH + 10, 0));
    for _ in 0..2 {
        index.run(source(&node).to_height(node.chain().tip())).await.unwrap();
        assert_eq!(index.changes(), [vec![(2, 0)], vec![]]);
        assert_eq!(index.metrics.get("blocks_rechecked"), Some(10.0));
    }
}

#[tokio::test]
async fn blocks_that_the_node_has_pruned_are_counted_and_the_rest_are_read() {
    let (node, index, logs) = (reporting_node(20).await, Index::default(), Logs::capture());
    index.run(source(&node).to_height(20)).await.unwrap();
    node.roll_back(15, &[0]);
    node.configure(|node| node.pruned_below = 8);
    index.run(source(&node).to_height(20)).await.unwrap();
    assert_eq!(index.changes(), [vec![(15, 0)], vec![]]);
    assert_eq!(index.metrics.get("blocks_not_rechecked"), Some(7.0));
    assert!(logs.text().contains("has pruned the blocks below 8"), "{}", logs.text());
}

#[tokio::test]
async fn an_announcement_about_a_block_to_come_yields_to_a_later_change_that_was_not_heard() {
    let (node, index) = (reporting_node(2).await, Index::default());
    node.configure(|node| node.lag = 2);
    index.follow(source(&node).websocket(&node.ws_url()).unwrap());
    node.subscribers("block", 1).await;
    node.roll_back(2, &[0]);
    more_polls(&node).await;
    node.configure(|node| node.quiet = true);
    node.reapply(2, &[0]);
    node.drop_sockets();
    more_polls(&node).await;
    node.subscribers("block", 1).await;
    more_polls(&node).await;
    node.configure(|node| node.lag = 0);
    index.hears(&[], &[(2, 0)]).await;
}
