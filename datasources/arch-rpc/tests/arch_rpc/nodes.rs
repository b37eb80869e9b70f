//! Several nodes behind one client.

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, WithAccounts};
use archivolt_harness::{Logs, assert_fails, eventually, free_port};
use archivolt_testkit::{Chain, Fault, Node, Traffic};

use crate::{Index, impatient, node, source};

fn of(urls: &[String]) -> ArchRpcDatasource {
    let client = ArchRpcClient::with_nodes(urls, impatient()).unwrap();
    ArchRpcDatasource::with_client(client).follow(Follow::Latest).poll_interval(Duration::from_millis(5))
}

async fn foreign(blocks: u64) -> Node {
    let mut chain = Chain::new(2);
    Traffic::new(1).grow(&mut chain, blocks, 0);
    Node::start(chain).await.unwrap()
}

fn metric(index: &Index, name: &str, node: &Node) -> Option<f64> {
    index.metrics.get(&format!("{name}{{node=\"{}\"}}", &node.url()["http://".len()..]))
}

fn grow(node: &Node, seed: u64, blocks: u64) {
    node.update(|chain| Traffic::new(seed).grow(chain, blocks, 1));
}

#[tokio::test]
async fn one_node_down_one_foreign_and_two_with_holes_give_a_clean_run_in_any_order() {
    let (even, odd, other) = (node(120, 1).await, node(120, 1).await, foreign(500).await);
    even.configure(|node| node.withheld = (0..=120).filter(|height| height / 10 % 2 == 0).collect());
    odd.configure(|node| node.withheld = (0..=120).filter(|height| height / 10 % 2 == 1).collect());
    let mut urls = [other.url(), format!("http://127.0.0.1:{}", free_port()), even.url(), odd.url()];
    for _ in 0..urls.len() {
        let (index, logs) = (Index::default(), Logs::capture());
        index.run(of(&urls).to_height(120)).await.unwrap();
        index.assert_holds(&even, 0..=120);
        assert!(logs.text().contains(&format!("{} is on another network", &other.url()["http://".len()..])));
        assert_eq!([&other, &even].map(|node| metric(&index, "node_up", node)), [Some(0.0), Some(1.0)]);
        assert!([&even, &odd].iter().any(|node| metric(&index, "node_failures", node) > Some(0.0)));
        assert_eq!(other.full_blocks_served(), 0);
        urls.rotate_left(1);
    }
}

#[tokio::test]
async fn the_cursor_says_which_network_is_ours_whatever_most_nodes_say() {
    let (ours, others, index) = (node(9, 1).await, [foreign(20).await, foreign(20).await], Index::default());
    index.run(source(&ours).from_height(2).to_height(5)).await.unwrap();
    let [first, second] = others.each_ref().map(Node::url);
    assert_fails(
        index.run(of(&[first.clone(), second.clone()])).await,
        &["another network", "Nothing was deleted"],
    );
    index.run(of(&[first, second, ours.url()]).to_height(9)).await.unwrap();
    index.assert_holds(&ours, 2..=9);
}

#[tokio::test]
async fn a_node_that_fails_is_passed_over_and_is_used_again_later() {
    type Trouble = fn(&Node, bool);
    let troubles: [Trouble; 4] = [
        |node, is_on| if is_on { node.inject(Fault::Http(502), usize::MAX) } else { _ = node.heal() },
        |node, is_on| if is_on { node.inject(Fault::Silence, usize::MAX) } else { _ = node.heal() },
        |node, is_on| node.configure(|node| node.lag = if is_on { 4 } else { 0 }),
        |node, is_on| {
            node.configure(|node| node.latency = Duration::from_millis(if is_on { 900 } else { 0 }))
        },
    ];
    let each = troubles.map(async |trouble| {
        let (nodes, index) = ([node(5, 1).await, node(5, 1).await], Index::default());
        index.follow(of(&nodes.each_ref().map(Node::url)));
        index.reaches_tip(&nodes[0]).await;
        for (troubled, healthy) in [(&nodes[0], &nodes[1]), (&nodes[1], &nodes[0])] {
            trouble(healthy, false);
            trouble(troubled, true);
            nodes.iter().for_each(|node| grow(node, node.chain().tip(), 3));
            eventually("the other leads", async || metric(&index, "node_in_use", healthy) == Some(1.0)).await;
            index.reaches_tip(healthy).await;
        }
        assert!(index.rewound_to().is_empty());
    });
    futures_util::future::join_all(each).await;
}

#[tokio::test]
async fn nodes_that_disagree_at_the_tip_cause_no_flapping() {
    let (ours, rival, index) = (node(5, 1).await, node(5, 1).await, Index::default());
    grow(&ours, 10, 1);
    grow(&rival, 11, 1);
    index.follow(of(&[ours.url(), rival.url()]));
    index.reaches_tip(&ours).await;
    // Each is ahead in turn, and ours has a fault now and then.
    for round in 0..3 {
        grow(&rival, 20 + round, 2);
        ours.inject(Fault::Http(502), 2);
        tokio::time::sleep(Duration::from_secs(3)).await;
        grow(&ours, 30 + round, 2);
        index.reaches_tip(&ours).await;
    }
    assert!(index.rewound_to().is_empty());
    // A fork that is left behind for good is given up, once.
    grow(&rival, 40, 2);
    index.reaches_tip(&rival).await;
    assert_eq!(index.rewound_to(), [5]);
}

#[tokio::test]
async fn a_second_healthy_node_takes_no_block_from_the_first() {
    let (nodes, index) = ([node(300, 1).await, node(300, 1).await], Index::default());
    let client = ArchRpcClient::with_nodes(nodes.each_ref().map(Node::url), Default::default()).unwrap();
    index.run(ArchRpcDatasource::with_client(client).to_height(300)).await.unwrap();
    assert_eq!(nodes.each_ref().map(Node::full_blocks_served), [301, 0]);
}

#[tokio::test]
async fn accounts_are_never_read_from_another_network_than_the_blocks() {
    let (ours, other, index) = (node(3, 1).await, foreign(9).await, Index::default());
    let accounts = WithAccounts::new(source(&ours).from_height(2), ArchRpcClient::new(&other.url()).unwrap());
    assert_fails(
        index.builder(accounts).build().unwrap().run().await,
        &["accounts are read", "another network"],
    );
    assert_eq!(index.store.height("arch"), None);
}

#[tokio::test]
async fn the_vote_waits_for_nodes_that_could_change_its_result() {
    let (ours, other) = ([node(9, 1).await, node(9, 1).await], foreign(50).await);
    ours.iter().for_each(|node| node.inject(Fault::RateLimited(4), 1));
    let index = Index::default();
    index.run(of(&[other.url(), ours[0].url(), ours[1].url()]).to_height(9)).await.unwrap();
    index.assert_holds(&ours[0], 0..=9);

    ours[0].inject(Fault::Http(503), 6);
    let index = Index::default();
    index.run(of(&[ours[0].url(), other.url()]).to_height(9)).await.unwrap();
    index.assert_holds(&ours[0], 0..=9);
}

#[tokio::test]
async fn nodes_without_block_0_vote_and_are_known_by_the_stored_blocks() {
    let (ours, other, index) = ([node(20, 1).await, node(20, 1).await], foreign(50).await, Index::default());
    ours.iter().for_each(|node| node.configure(|node| node.pruned_below = 5));
    index.run(of(&[other.url(), ours[0].url(), ours[1].url()]).from_height(10).to_height(15)).await.unwrap();
    index.run(of(&[other.url(), ours[0].url()]).to_height(20)).await.unwrap();
    index.assert_holds(&ours[0], 10..=20);
}

#[tokio::test]
async fn a_node_that_moves_to_another_network_is_dropped_and_ends_no_run() {
    let (nodes, index, logs) = ([node(30, 0).await, node(30, 0).await], Index::default(), Logs::capture());
    let running = index.follow(of(&nodes.each_ref().map(Node::url)));
    index.reaches_tip(&nodes[0]).await;
    let other = foreign(100).await.chain();
    nodes[1].update(|chain| *chain = other);
    eventually("it is named", async || logs.text().contains("is on another network")).await;
    grow(&nodes[0], 3, 2);
    index.reaches_tip(&nodes[0]).await;
    assert!(!running.is_finished());
}

#[tokio::test]
async fn a_node_without_finality_never_takes_over_from_one_that_has_it() {
    let (old, new, index) = (node(30, 0).await, node(30, 0).await, Index::default());
    old.configure(|node| node.lacks_finality = true);
    new.configure(|node| node.finality_depth = 10);
    index.follow(of(&[old.url(), new.url()]).follow(Follow::Finalized));
    eventually("the other has been ahead for long", async || old.calls("get_best_block_hash") > 5).await;
    assert_eq!(index.store.height("arch"), Some(20));
}

#[tokio::test]
async fn the_lead_stays_put_while_the_node_of_our_fork_is_down() {
    let (ours, rival, index) = (node(5, 1).await, node(5, 1).await, Index::default());
    grow(&ours, 10, 5);
    grow(&rival, 11, 2);
    let logs = Logs::capture();
    index.follow(of(&[ours.url(), rival.url()]));
    index.reaches_tip(&ours).await;
    let polls = rival.calls("get_best_block_hash");
    ours.inject(Fault::Http(503), usize::MAX);
    eventually("many rounds pass", async || rival.calls("get_best_block_hash") > polls + 30).await;
    assert_eq!(logs.text().matches("another fork").count(), 1);
}
