use archivolt_core::prelude::*;
use archivolt_harness::{Logs, assert_fails};
use archivolt_testkit::{Chain, Node, Traffic};

use crate::{Index, more_polls, node, source};

fn fork(node: &Node, above: u64, blocks: u64, size: usize) {
    node.update(|chain| {
        chain.truncate(above);
        Traffic::new(above).grow(chain, blocks, size);
    });
}

#[tokio::test]
async fn a_fork_is_undone_whether_it_is_longer_as_long_shorter_or_empty() {
    let (node, index) = (node(30, 1).await, Index::default());
    index.follow(source(&node));
    for (above, blocks, size) in [(25, 9, 1), (33, 1, 1), (20, 2, 0), (21, 1, 0), (0, 3, 2)] {
        index.reaches_tip(&node).await;
        fork(&node, above, blocks, size);
    }
    index.reaches_tip(&node).await;
    assert_eq!(
        (index.rewound_to(), index.metrics.get("rewinds{datasource=\"arch\"}")),
        (vec![25, 33, 20, 21, 0], Some(5.0))
    );
}

#[tokio::test]
async fn a_fork_while_we_were_down_is_undone_even_if_the_end_was_reached_or_the_first_block_replaced() {
    let (node, index) = (node(30, 1).await, Index::default());
    for above in [30, 25, 19] {
        fork(&node, above, 20, 1);
        index.run(source(&node).from_height(20).to_height(30)).await.unwrap();
        index.assert_holds(&node, 20..=30);
    }
    assert_eq!(index.rewound_to(), [25, 19]);
}

#[tokio::test]
async fn a_long_fork_is_fetched_once() {
    let (node, index) = (node(30, 0).await, Index::default());
    index.follow(source(&node));
    index.reaches_tip(&node).await;
    fork(&node, 20, 300, 0);
    index.reaches_tip(&node).await;
    assert_eq!(node.full_blocks_served(), 31 + 300);
}

#[tokio::test]
async fn a_node_that_merely_lags_causes_no_rewind() {
    let (node, index, logs) = (node(1_200, 0).await, Index::default(), Logs::capture());
    let running = index.follow(source(&node));
    index.reaches_tip(&node).await;
    for lag in [1, 500, 1_100, 1_200, 0] {
        node.configure(|node| node.lag = lag);
        more_polls(&node).await;
    }
    node.update(|chain| chain.push([]));
    index.reaches_tip(&node).await;
    assert!(index.rewound_to().is_empty() && !running.is_finished() && logs.text().contains("far behind"));
}

#[tokio::test]
async fn another_network_is_refused_with_nothing_deleted_however_long_it_is() {
    for from in [0, 50] {
        let (ours, index) = (node(1_200, 0).await, Index::default());
        index.run(source(&ours).from_height(from).to_height(1_200)).await.unwrap();
        for blocks in [0, 10, 100, 1_200, 1_300] {
            let mut reset = Chain::new(2);
            Traffic::new(1).grow(&mut reset, blocks, 0);
            assert_fails(
                index.run(source(&Node::start(reset).await.unwrap())).await,
                &["shares no block", "Nothing was deleted"],
            );
        }
        index.assert_holds(&ours, from..=1_200);
    }
}

#[tokio::test]
async fn a_fork_deeper_than_the_tail_is_refused_with_nothing_deleted() {
    let (node, index) = (node(1_100, 0).await, Index::default());
    index.run(source(&node).to_height(1_100)).await.unwrap();
    fork(&node, 76, 1_024, 0);
    index.run(source(&node).to_height(1_100)).await.unwrap();
    fork(&node, 75, 1_030, 0);
    assert_fails(index.run(source(&node)).await, &["deeper than the 1024 blocks"]);
    assert_eq!((index.rewound_to(), index.blocks.items().len()), (vec![76], 1_101));
}

#[tokio::test]
async fn a_fork_that_reaches_below_the_first_block_replaces_all_of_ours() {
    let (node, index) = (node(12, 1).await, Index::default());
    index.run(source(&node).from_height(10).to_height(12)).await.unwrap();
    for above in [8, 0] {
        fork(&node, above, 13 - above, 2);
        index.run(source(&node).from_height(10).to_height(13)).await.unwrap();
        index.assert_holds(&node, 10..=13);
    }
    assert_eq!(index.rewound_to(), [9, 9]);
}

#[derive(Clone, Default)]
struct News(archivolt_harness::Collect<u64>);

#[async_trait]
impl Processor for News {
    type InputType = BlockDetails;
    type OutputType = ();

    async fn process(
        &mut self,
        blocks: Vec<BlockDetails>,
        metrics: std::sync::Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        self.0.items().extend(blocks.iter().map(|block| block.height).filter(|_| metrics.is_at_tip()));
        Ok(())
    }
}

#[tokio::test]
async fn only_the_blocks_after_a_backfill_are_at_the_tip_and_so_are_those_of_a_fork() {
    let (node, index, news) = (node(300, 0).await, Index::default(), News::default());
    let mut pipeline = index.builder(source(&node)).block_details(news.clone()).build().unwrap();
    tokio::spawn(async move { pipeline.run().await });
    index.reaches_tip(&node).await;
    node.update(|chain| chain.push([]));
    index.reaches_tip(&node).await;
    node.update(|chain| {
        chain.truncate(299);
        (0..3).for_each(|_| _ = chain.push([]));
    });
    index.reaches_tip(&node).await;
    assert_eq!(*news.0.items(), [301, 300, 301, 302]);
}
