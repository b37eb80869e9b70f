use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::Follow;
use archivolt_core::prelude::*;
use archivolt_harness::{assert_fails, eventually};
use archivolt_testkit::Traffic;

use crate::{Index, impatient, more_polls, node, source, source_with};

#[tokio::test]
async fn backfill_and_follow_are_one_stream_on_both_generations_and_either_block_count() {
    for legacy in [false, true] {
        let (node, index) = (node(300, 1).await, Index::default());
        node.configure(|node| (node.legacy, node.count_is_tip) = (legacy, legacy));
        index.follow(source(&node));
        for seed in 0..5 {
            node.update(|chain| Traffic::new(seed).grow(chain, seed, 2));
            index.reaches_tip(&node).await;
        }
        assert_eq!(node.full_blocks_served(), 311);
    }
}

#[tokio::test]
async fn a_range_is_inclusive_waits_for_its_end_and_resumes() {
    let (node, index) = (node(10, 1).await, Index::default());
    index.run(source(&node).from_height(5).to_height(8)).await.unwrap();
    index.run(source(&node).from_height(5).to_height(8)).await.unwrap();
    index.assert_holds(&node, 5..=8);
    assert_fails(index.run(source(&node).from_height(10)).await, &["would leave a gap", "5 to 8"]);
    assert_fails(index.run(source(&node).from_height(4)).await, &["would leave a gap"]);

    let waiting = index.follow(source(&node).to_height(12));
    more_polls(&node).await;
    node.update(|chain| Traffic::new(2).grow(chain, 5, 1));
    waiting.await.unwrap().unwrap();
    index.assert_holds(&node, 5..=12);
}

#[tokio::test]
async fn finalized_blocks_are_followed_or_the_best_where_the_node_lacks_them() {
    for (lacks_finality, expected) in [(false, 7), (true, 10)] {
        let (node, index) = (node(10, 0).await, Index::default());
        node.configure(|node| (node.finality_depth, node.lacks_finality) = (3, lacks_finality));
        index.follow(source(&node).follow(Follow::Finalized));
        eventually("it is committed", async || index.store.height("arch") >= Some(expected)).await;
        more_polls(&node).await;
        index.assert_holds(&node, 0..=expected);
    }
}

#[tokio::test]
async fn no_more_than_32_requests_are_in_flight() {
    let (node, index) = (node(400, 0).await, Index::default());
    node.configure(|node| {
        (node.latency, node.batch_limit) =
            (Duration::from_millis(50), Some((0, archivolt_testkit::Refusal::ErrorObject)))
    });
    index.run(source_with(&node, Default::default()).to_height(400)).await.unwrap();
    assert!((17..=32).contains(&node.peak_in_flight()), "{}", node.peak_in_flight());
}

#[tokio::test]
async fn calls_keep_to_their_cap() {
    let (node, mut options) = (node(100, 0).await, impatient());
    options.max_calls_per_second = NonZeroU32::new(100);
    let started = std::time::Instant::now();
    Index::default().run(source_with(&node, options).to_height(100)).await.unwrap();
    // The last batch, of ten at most, needs no wait after it.
    assert!(node.calls("get_block_by_height") as f64 <= 100.0 * started.elapsed().as_secs_f64() + 10.0);
}

#[tokio::test]
async fn a_stalled_processor_stops_the_reading_even_where_empty_blocks_turn_full() {
    struct StallAt(u64, CancellationToken);

    #[async_trait]
    impl Processor for StallAt {
        type InputType = BlockDetails;
        type OutputType = ();

        async fn process(
            &mut self,
            blocks: Vec<BlockDetails>,
            _: Arc<MetricsCollection>,
        ) -> IndexerResult<()> {
            if blocks.iter().any(|block| block.height >= self.0) {
                self.1.cancel();
                std::future::pending::<()>().await;
            }
            Ok(())
        }
    }

    let (node, stalled, mut options) = (node(999, 0).await, CancellationToken::new(), impatient());
    let mut heavy = Traffic::new(1).transaction();
    heavy.logs = vec!["x".repeat(5_000)];
    node.update(|chain| (0..1_000).for_each(|_| _ = chain.push(vec![heavy.clone(); 30])));
    (options.read_ahead_bytes, options.timeout) = (2 << 20, Duration::from_secs(60));
    let builder = Pipeline::builder()
        .datasource(source_with(&node, options))
        .block_details(StallAt(1_000, stalled.clone()));
    let mut pipeline = builder.channel_buffer_size(1).build().unwrap();
    tokio::spawn(async move { pipeline.run().await });
    stalled.cancelled().await;
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert!(node.full_blocks_served() < 1_100, "{}", node.full_blocks_served());
}
