//! The publisher and the datasource, against a real `nats-server`.

mod reading;
mod relaying;
mod security;
mod settings;

use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions};
use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::RolledbackTransactionsEvent;
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_harness::{Collect, MemoryStore, Nats};
use archivolt_nats::{NatsDatasource, NatsStream, Publisher};
use archivolt_testkit::{Chain, Node, Traffic};

async fn node(blocks: u64, size: usize) -> Node {
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, blocks, size);
    Node::start(chain).await.unwrap()
}

fn fork(node: &Node, above: u64, blocks: u64) {
    node.update(|chain| {
        chain.truncate(above);
        Traffic::new(above).grow(chain, blocks, 1);
    });
}

fn stream(nats: &Nats) -> NatsStream {
    NatsStream::new(&nats.url()).unwrap()
}

/// Makes a stream as an operator would.
async fn create_stream(nats: &Nats, name: &str, mut settings: serde_json::Value) {
    settings["name"] = name.into();
    let context = async_nats::jetstream::new(async_nats::connect(nats.url()).await.unwrap());
    let reply: serde_json::Value = context.request(format!("STREAM.CREATE.{name}"), &settings).await.unwrap();
    assert!(reply["error"].is_null(), "{reply}");
}

fn source(node: &Node) -> ArchRpcDatasource {
    let mut options = RpcOptions::default();
    options.timeout = Duration::from_secs(2);
    ArchRpcDatasource::with_client(ArchRpcClient::with_options(&node.url(), options).unwrap())
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(5))
}

fn reader(nats: &Nats, to: u64) -> NatsDatasource {
    NatsDatasource::new(stream(nats)).to_height(to)
}

async fn run(publisher: Publisher<ArchRpcDatasource>) -> IndexerResult<()> {
    Pipeline::builder().datasource(publisher).build()?.run().await
}

async fn relay(nats: &Nats, node: &Node) {
    run(Publisher::new(stream(nats), source(node).to_height(node.chain().tip()))).await.unwrap();
}

#[derive(Clone, Default)]
struct Index {
    store: MemoryStore,
    blocks: Collect<BlockDetails>,
    transactions: Collect<TransactionProcessorInputType<()>>,
    rollbacks: Collect<RolledbackTransactionsEvent>,
}

#[async_trait]
impl Processor for Index {
    type InputType = Rewind;
    type OutputType = ();

    async fn process(&mut self, rewinds: Vec<Rewind>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        self.transactions.items().retain(|(transaction, ..)| transaction.height <= rewinds[0].height);
        self.blocks.items().retain(|block| block.height <= rewinds[0].height);
        Ok(())
    }
}

impl Index {
    async fn run(&self, source: impl Datasource + 'static) -> IndexerResult<()> {
        let builder =
            Pipeline::builder().datasource(source).checkpoint_store(self.store.clone()).rewinds(self.clone());
        let builder = builder.block_details(self.blocks.clone()).transaction(self.transactions.clone(), None);
        let mut pipeline = builder.rolledback_transactions(self.rollbacks.clone()).build()?;
        tokio::time::timeout(Duration::from_secs(90), pipeline.run()).await.expect("the run never ended")
    }

    /// Compares every field with what a run straight from the node delivers.
    async fn assert_holds(&self, node: &Node, heights: std::ops::RangeInclusive<u64>) {
        let direct = Self::default();
        direct.run(source(node).from_height(*heights.start()).to_height(*heights.end())).await.unwrap();
        assert_eq!(*self.blocks.items(), *direct.blocks.items());
        let [ours, theirs] = [self, &direct]
            .map(|index| index.transactions.map(|(transaction, ..)| format!("{transaction:?}")));
        assert!(ours == theirs);
    }

    fn rolled_back(&self) -> Vec<(u64, bool)> {
        self.rollbacks.map(|event| {
            (
                event.height,
                matches!(event.transactions[0].transaction.rollback_status, RollbackStatus::Rolledback(_)),
            )
        })
    }
}
