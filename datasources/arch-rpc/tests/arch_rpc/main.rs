//! The datasource against `arch_sdk`, and against the testkit's node.

mod accounts;
mod faults;
mod fetching;
mod forks;
mod limits;
mod nodes;
mod unheard;
mod websocket;
mod whole;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions};
use archivolt_core::datasource::{ReappliedTransactionsEvent, RolledbackTransactionsEvent};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_harness::{Collect, MemoryStore, Recorded, eventually};
use archivolt_testkit::{Chain, Node, Traffic};
use tokio::task::JoinHandle;

async fn node(blocks: u64, size: usize) -> Node {
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, blocks, size);
    Node::start(chain).await.unwrap()
}

fn impatient() -> RpcOptions {
    let mut options = RpcOptions::default();
    (options.first_retry_delay, options.max_retry_delay) =
        (Duration::from_millis(1), Duration::from_millis(10));
    options.timeout = Duration::from_secs(2);
    options
}

fn source_with(node: &Node, options: RpcOptions) -> ArchRpcDatasource {
    let client = ArchRpcClient::with_options(&node.url(), options).unwrap();
    ArchRpcDatasource::with_client(client).follow(Follow::Latest).poll_interval(Duration::from_millis(2))
}

fn source(node: &Node) -> ArchRpcDatasource {
    source_with(node, impatient())
}

/// All that pipelines delivered, less what rewinds took back. Clones share it.
#[derive(Clone, Default)]
struct Index {
    store: MemoryStore,
    metrics: Arc<Recorded>,
    blocks: Collect<BlockDetails>,
    transactions: Collect<TransactionProcessorInputType<()>>,
    rewinds: Collect<Rewind>,
    rollbacks: Collect<RolledbackTransactionsEvent>,
    reapplies: Collect<ReappliedTransactionsEvent>,
}

#[async_trait]
impl Processor for Index {
    type InputType = Rewind;
    type OutputType = ();

    async fn process(&mut self, rewinds: Vec<Rewind>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        self.blocks.items().retain(|block| block.height <= rewinds[0].height);
        self.transactions.items().retain(|(transaction, ..)| transaction.height <= rewinds[0].height);
        self.rewinds.items().extend(rewinds);
        Ok(())
    }
}

impl Index {
    fn builder(&self, source: impl Datasource + 'static) -> PipelineBuilder {
        let builder = Pipeline::builder()
            .datasource(source)
            .checkpoint_store(self.store.clone())
            .metrics(self.metrics.clone());
        let builder = builder
            .block_details(self.blocks.clone())
            .transaction(self.transactions.clone(), None)
            .rewinds(self.clone());
        builder.rolledback_transactions(self.rollbacks.clone()).reapplied_transactions(self.reapplies.clone())
    }

    async fn run(&self, source: ArchRpcDatasource) -> IndexerResult<()> {
        let mut pipeline = self.builder(source).build()?;
        tokio::time::timeout(Duration::from_secs(120), pipeline.run()).await.expect("the run never ended")
    }

    /// Runs until the test ends.
    fn follow(&self, source: ArchRpcDatasource) -> JoinHandle<IndexerResult<()>> {
        let mut pipeline = self.builder(source).build().unwrap();
        tokio::spawn(async move { pipeline.run().await })
    }

    async fn reaches_tip(&self, node: &Node) {
        let chain = node.chain();
        let tip = chain.block(chain.tip()).unwrap().hash;
        eventually("the tip is committed", async || {
            self.store.cursor("arch").is_some_and(|cursor| cursor.last().hash == tip)
        })
        .await;
        self.assert_holds(node, 0..=chain.tip());
    }

    #[track_caller]
    fn assert_holds(&self, node: &Node, heights: std::ops::RangeInclusive<u64>) {
        let chain = node.chain();
        let blocks = || heights.clone().map(|height| chain.block(height).unwrap());
        assert_eq!(
            self.blocks.map(|block| block.block_hash),
            blocks().map(|block| block.hash).collect::<Vec<_>>()
        );
        let txids: Vec<_> = blocks().flat_map(|block| block.header.transactions.clone()).collect();
        assert_eq!(self.transactions.map(|(transaction, ..)| transaction.txid), txids);
    }

    fn rewound_to(&self) -> Vec<u64> {
        self.rewinds.map(|rewind| rewind.height)
    }
}

/// Waits until the node has been polled a few more times.
async fn more_polls(node: &Node) {
    let polls = || node.calls("get_best_block_hash") + node.calls("get_best_finalized_block_hash");
    let before = polls();
    eventually("the node is polled", async || polls() > before + 3).await;
}
