use archivolt_harness::{Nats, assert_fails, eventually};
use archivolt_nats::{NatsDatasource, Publisher};
use archivolt_testkit::{Chain, Node, Traffic};
use serde_json::json;

use crate::{Index, create_stream, fork, node, reader, relay, run, source, stream};

#[tokio::test]
async fn any_range_of_an_archive_with_forks_equals_a_direct_run_and_spares_the_node() {
    let (nats, node) = (Nats::start(1, "").await, node(30, 2).await);
    for (above, blocks) in [(30, 10), (20, 25), (44, 1_200)] {
        fork(&node, above, blocks);
        relay(&nats, &node).await;
    }
    for (from, to) in [(0, 50), (0, 25), (25, 35), (45, 45), (1_200, 1_244)] {
        let (index, served) = (Index::default(), node.full_blocks_served());
        index.run(reader(&nats, to).from_height(from)).await.unwrap();
        assert_eq!(node.full_blocks_served(), served);
        index.assert_holds(&node, from..=to).await;
        index.run(reader(&nats, 1_244)).await.unwrap();
        index.assert_holds(&node, from..=1_244).await;
    }
}

#[tokio::test]
async fn a_pipeline_can_move_between_a_node_and_a_stream_across_forks() {
    let (nats, node, index) = (Nats::start(1, "").await, node(20, 1).await, Index::default());
    index.run(source(&node).to_height(20)).await.unwrap();
    fork(&node, 15, 15);
    relay(&nats, &node).await;
    index.run(reader(&nats, 25)).await.unwrap();
    // The stream's last entry held more than was asked for then.
    index.run(reader(&nats, 30)).await.unwrap();
    index.assert_holds(&node, 0..=30).await;
    fork(&node, 28, 5);
    index.run(source(&node).to_height(33)).await.unwrap();
    index.assert_holds(&node, 0..=33).await;
}

#[tokio::test]
async fn a_rollback_reaches_a_reader_even_long_after_its_range_and_in_a_mirror() {
    let (nats, node) = (Nats::start(1, "").await, node(5, 2).await);
    node.update(|chain| Traffic::new(2).grow(chain, 1_500, 0));
    let live = Index::default();
    let watching = async {
        eventually("it has caught up", async || live.store.height("arch") == Some(1_505)).await;
        node.roll_back(3, &[1]);
        eventually("the rollback arrives", async || live.rolled_back() == [(3, true)]).await;
    };
    tokio::select! {
        () = watching => {}
        ended = run(Publisher::new(stream(&nats), source(&node).websocket(&node.ws_url()).unwrap())) => panic!("{ended:?}"),
        ended = live.run(reader(&nats, u64::MAX)) => panic!("{ended:?}"),
    }
    let [holding, above, mirrored] = [(); 3].map(|()| Index::default());
    create_stream(&nats, "copy", json!({"mirror": {"name": "archivolt"}})).await;
    mirrored.run(NatsDatasource::new(stream(&nats).name("copy").unwrap()).to_height(4)).await.unwrap();
    assert_eq!(mirrored.rolled_back(), [(3, true)]);
    holding.run(reader(&nats, 4)).await.unwrap();
    above.run(reader(&nats, 9).from_height(4)).await.unwrap();
    assert_eq!((holding.rolled_back(), above.rolled_back()), (vec![(3, true)], vec![]));
}

#[tokio::test]
async fn a_reader_whose_next_block_has_aged_out_is_told_and_skips_nothing() {
    let (nats, node, index) = (Nats::start(1, "").await, node(5, 1).await, Index::default());
    relay(&nats, &node).await;
    index.run(reader(&nats, 5)).await.unwrap();
    for round in 1..=12 {
        fork(&node, round * 5, 5);
        run(Publisher::new(stream(&nats), source(&node).to_height(round * 5 + 5)).max_bytes(15_000))
            .await
            .unwrap();
    }
    assert_fails(index.run(reader(&nats, 65)).await, &["aged out", "Nothing was skipped"]);
    index.assert_holds(&node, 0..=5).await;
    for to in [3, 65] {
        assert_fails(
            Index::default().run(reader(&nats, to)).await,
            &["has no block 0", "Nothing was skipped"],
        );
    }
    index.run(source(&node).to_height(63)).await.unwrap();
    index.run(reader(&nats, 65)).await.unwrap();
    index.assert_holds(&node, 0..=65).await;
}

#[tokio::test]
async fn a_stream_of_another_network_is_refused_by_reader_and_relay() {
    let (nats, ours, index, mut other) =
        (Nats::start(1, "").await, node(5, 0).await, Index::default(), Chain::new(2));
    Traffic::new(1).grow(&mut other, 9, 0);
    relay(&nats, &Node::start(other).await.unwrap()).await;
    index.run(source(&ours).to_height(5)).await.unwrap();
    assert_fails(index.run(reader(&nats, 9)).await, &["doesn't link to ours", "Nothing was deleted"]);
    assert_fails(run(Publisher::new(stream(&nats), source(&ours))).await, &["shares no block"]);
    index.assert_holds(&ours, 0..=5).await;
}

#[tokio::test]
async fn a_fork_below_the_first_block_replaces_all_of_a_readers_and_a_relays_blocks() {
    let (nats, node, from_node, from_stream) =
        (Nats::start(1, "").await, node(12, 1).await, Index::default(), Index::default());
    let relay = async |to| {
        run(Publisher::new(stream(&nats), source(&node).from_height(10).to_height(to))).await.unwrap()
    };
    from_node.run(source(&node).from_height(10).to_height(12)).await.unwrap();
    fork(&node, 7, 6);
    relay(13).await;
    from_stream.run(reader(&nats, 13).from_height(11)).await.unwrap();
    fork(&node, 5, 9);
    relay(14).await;
    for (index, first) in [(from_node, 10), (from_stream, 11)] {
        index.run(reader(&nats, 14)).await.unwrap();
        index.assert_holds(&node, first..=14).await;
    }
}

#[tokio::test]
async fn a_stream_that_missed_a_fork_takes_back_no_block_until_it_has_got_further() {
    let (nats, node, index) = (Nats::start(1, "").await, node(20, 1).await, Index::default());
    relay(&nats, &node).await;
    fork(&node, 15, 25);
    index.run(source(&node).to_height(40)).await.unwrap();
    archivolt_harness::assert_fails(
        index.run(reader(&nats, 40)).await,
        &["another fork", "Nothing was changed"],
    );
    index.assert_holds(&node, 0..=40).await;
    fork(&node, 40, 5);
    relay(&nats, &node).await;
    index.run(reader(&nats, 45)).await.unwrap();
    index.assert_holds(&node, 0..=45).await;
}
