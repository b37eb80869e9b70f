//! The archive, around the testkit's node and a real NATS server.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow};
use archivolt_archive::Archive;
use archivolt_core::chain::RollbackStatus;
use archivolt_core::datasource::{ReappliedTransactionsEvent, RolledbackTransactionsEvent};
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_harness::{Collect, Logs, MemoryStore, Nats, assert_fails, eventually, query};
use archivolt_nats::{NatsDatasource, NatsStream, Publisher};
use archivolt_testkit::{Chain, Node, Traffic};
use tempfile::TempDir;

async fn node(network: u16, blocks: u64) -> (Node, TempDir) {
    let mut chain = Chain::new(network);
    Traffic::new(1).grow(&mut chain, blocks, 2);
    (Node::start(chain).await.unwrap(), TempDir::with_prefix("odd %20 ?#name").unwrap())
}

fn fork(node: &Node, above: u64, blocks: u64) {
    node.update(|chain| {
        chain.truncate(above);
        Traffic::new(above + 2).grow(chain, blocks, 2);
    });
}

fn source(node: &Node) -> ArchRpcDatasource {
    ArchRpcDatasource::new(&node.url())
        .unwrap()
        .follow(Follow::Latest)
        .poll_interval(Duration::from_millis(3))
}

fn wrapped(folder: &TempDir, node: &Node, heights: RangeInclusive<u64>) -> Archive {
    Archive::new(folder.path(), source(node).from_height(*heights.start()).to_height(*heights.end()))
}

fn alone(folder: &TempDir) -> Archive {
    Archive::alone(folder.path(), None, None)
}

async fn in_file(folder: &TempDir, sql: &str) -> Vec<String> {
    let path = folder.path().join("blocks.sqlite").display().to_string();
    query(&format!("sqlite://{}", path.replace('%', "%25").replace('?', "%3F").replace('#', "%23")), sql)
        .await
}

/// All that a pipeline was given, less what rewinds took back. Clones share it.
#[derive(Clone, Default)]
struct Index {
    store: MemoryStore,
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
    async fn of(source: impl Datasource + 'static) -> Self {
        let index = Self::default();
        index.clone().run(source).await.map(|()| index).unwrap()
    }

    async fn run(self, source: impl Datasource + 'static) -> IndexerResult<()> {
        let builder = Pipeline::builder().datasource(source).checkpoint_store(self.store.clone());
        let builder = builder.block_details(self.blocks.clone()).transaction(self.transactions.clone(), None);
        let builder = builder
            .rolledback_transactions(self.rollbacks.clone())
            .reapplied_transactions(self.reapplies.clone());
        tokio::time::timeout(Duration::from_secs(120), builder.rewinds(self).build()?.run())
            .await
            .expect("it never ended")
    }

    async fn reaches(&self, height: u64) {
        eventually("the block is committed", async || self.store.height("arch") == Some(height)).await;
    }

    #[track_caller]
    fn assert_holds(&self, node: &Node, heights: RangeInclusive<u64>) {
        let chain = node.chain();
        let blocks = || heights.clone().map(|height| chain.block(height).unwrap());
        assert_eq!(
            self.blocks.map(|block| block.block_hash),
            blocks().map(|block| block.hash).collect::<Vec<_>>()
        );
        let is_undone = |status: &RollbackStatus| matches!(status, RollbackStatus::Rolledback(_));
        let made = blocks().flat_map(|block| &block.transactions);
        let made: Vec<_> = made
            .map(|made| {
                (made.runtime_transaction.txid(), made.logs.clone(), is_undone(&made.rollback_status))
            })
            .collect();
        assert_eq!(
            self.transactions.map(|(ours, ..)| (
                ours.txid,
                ours.logs.clone(),
                is_undone(&ours.rollback_status)
            )),
            made
        );
    }
}

#[tokio::test]
async fn it_serves_what_it_has_and_fetches_only_the_rest() {
    let (node, folder) = node(1, 1_500).await;
    Index::of(wrapped(&folder, &node, 0..=1_200)).await;
    Index::of(wrapped(&folder, &node, 1_300..=1_450)).await;
    let before = node.full_blocks_served();
    Index::of(wrapped(&folder, &node, 5..=1_100)).await.assert_holds(&node, 5..=1_100);
    assert_eq!(node.full_blocks_served(), before);

    let gap = Index::default().run(alone(&folder)).await;
    assert_fails(gap, &["lacks block 1201", "The next that it has is 1300"]);
    Index::of(wrapped(&folder, &node, 0..=1_500)).await.assert_holds(&node, 0..=1_500);
    assert!(node.full_blocks_served() - before < 500);
    Index::of(alone(&folder)).await.assert_holds(&node, 0..=1_500);
    assert_fails(
        Index::default().run(Archive::alone(folder.path(), None, Some(1_501))).await,
        &["lacks block 1501"],
    );
    assert_fails(
        Index::default().run(Archive::alone(folder.path().join("none"), None, None)).await,
        &["no archive in"],
    );
}

#[tokio::test]
async fn a_fork_cuts_it_back_and_a_new_reader_never_meets_it() {
    let (node, folder) = node(1, 30).await;
    let (writer, reader) =
        (Index::of(wrapped(&folder, &node, 0..=30)).await, Index::of(alone(&folder)).await);
    let sleeper = Index::of(wrapped(&folder, &node, 0..=30)).await;
    // The first is found on trial, and the second by a pipeline that holds its blocks.
    fork(&node, 25, 10);
    let fresh = Index::of(wrapped(&folder, &node, 0..=35)).await;
    fresh.assert_holds(&node, 0..=35);
    assert!(fresh.rewinds.items().is_empty());
    fork(&node, 20, 200);
    writer.clone().run(wrapped(&folder, &node, 0..=220)).await.unwrap();
    writer.assert_holds(&node, 0..=220);
    Index::of(alone(&folder)).await.assert_holds(&node, 0..=220);

    reader.clone().run(alone(&folder)).await.unwrap();
    reader.assert_holds(&node, 0..=220);
    // A pipeline that wakes up on the old fork must not cut the new one.
    sleeper.clone().run(wrapped(&folder, &node, 0..=31)).await.unwrap();
    sleeper.assert_holds(&node, 0..=31);
    assert_eq!(in_file(&folder, "SELECT count(*) FROM blocks").await, ["221"]);
}

#[tokio::test]
async fn blocks_above_the_finalized_one_are_not_served_to_who_follows_that() {
    let (node, folder) = node(1, 30).await;
    node.configure(|node| node.finality_depth = 10);
    Index::of(wrapped(&folder, &node, 0..=30)).await;
    let index = Index::default();
    tokio::spawn(index.clone().run(Archive::new(folder.path(), source(&node).follow(Follow::Finalized))));
    index.reaches(20).await;
    fork(&node, 22, 12);
    index.reaches(24).await;
    index.assert_holds(&node, 0..=24);
    assert!(index.rewinds.items().is_empty());
}

#[tokio::test]
async fn a_rollback_amends_it_and_reaches_a_reader_that_had_the_block() {
    let ((node, folder), writer) = (node(1, 9).await, Index::default());
    tokio::spawn(
        writer.clone().run(Archive::new(folder.path(), source(&node).websocket(&node.ws_url()).unwrap())),
    );
    writer.reaches(9).await;
    let reader = Index::of(alone(&folder)).await;
    node.roll_back(3, &[0, 1]);
    node.reapply(3, &[1]);
    fork(&node, 9, 1);
    eventually("both are delivered", async || !writer.reapplies.items().is_empty()).await;
    writer.reaches(10).await;

    let fresh = Index::of(alone(&folder)).await;
    fresh.assert_holds(&node, 0..=10);
    assert!(fresh.rollbacks.items().is_empty());
    for _ in 0..2 {
        reader.clone().run(alone(&folder)).await.unwrap();
        assert_eq!(
            reader.rollbacks.map(|event| (
                event.height,
                event.transactions.len(),
                event.transactions[0].position
            )),
            [(3, 1, 0)]
        );
    }
}

#[tokio::test]
async fn damage_is_repaired_from_the_node_or_the_file_is_named() {
    let ((node, folder), logs) = (node(1, 300).await, Logs::capture());
    Index::of(wrapped(&folder, &node, 0..=300)).await;
    let damage =
        "UPDATE blocks SET content = substr(content, 1, 50) || 'x' || substr(content, 52) WHERE height = 7;
        UPDATE blocks SET content = (SELECT content FROM blocks WHERE height = 1) WHERE height = 150;
        UPDATE blocks SET hash = 'x' WHERE height = 300";
    in_file(&folder, damage).await;
    assert_fails(Index::default().run(alone(&folder)).await, &["block 7", "blocks.sqlite", "checksum"]);
    for _ in 0..2 {
        Index::of(wrapped(&folder, &node, 0..=300)).await.assert_holds(&node, 0..=300);
    }
    assert_eq!(logs.text().matches("is damaged").count(), 2);
    Index::of(alone(&folder)).await.assert_holds(&node, 0..=300);

    let path = folder.path().join("blocks.sqlite");
    let whole = std::fs::read(&path).unwrap();
    for broken in [&whole[..whole.len() / 2], &whole[7..]] {
        std::fs::write(&path, broken).unwrap();
        assert_fails(
            Index::default().run(wrapped(&folder, &node, 0..=300)).await,
            &["blocks.sqlite", "may be deleted"],
        );
    }
}

#[tokio::test]
async fn an_archive_of_another_network_is_refused_and_left_as_it_is() {
    let ((ours, folder), (other, _)) = (node(1, 9).await, node(2, 30).await);
    Index::of(wrapped(&folder, &ours, 0..=9)).await;
    for heights in [0..=30, 20..=30] {
        let index = Index::default();
        assert_fails(
            index.clone().run(wrapped(&folder, &other, heights)).await,
            &["the archive in", "another network"],
        );
        assert!(index.blocks.items().is_empty());
    }
    assert_fails(
        Index::of(source(&other).to_height(3)).await.run(alone(&folder)).await,
        &["another network"],
    );
    Index::of(alone(&folder)).await.assert_holds(&ours, 0..=9);
}

#[tokio::test]
async fn several_pipelines_use_it_at_once_and_it_may_be_deleted_under_them() {
    let (node, folder) = node(1, 200).await;
    let indexes = [(); 3].map(|()| Index::default());
    let running =
        indexes.clone().map(|index| tokio::spawn(index.run(Archive::new(folder.path(), source(&node)))));
    for round in 0..12 {
        let tip = node.chain().tip();
        for index in &indexes {
            index.reaches(tip).await;
        }
        if round == 6 {
            Index::of(alone(&folder)).await.assert_holds(&node, 0..=tip);
            std::fs::remove_dir_all(folder.path()).unwrap();
        }
        fork(&node, tip - round % 4, 5);
    }
    let tip = node.chain().tip();
    for index in &indexes {
        index.reaches(tip).await;
        index.assert_holds(&node, 0..=tip);
    }
    assert!(running.iter().all(|running| !running.is_finished()));
    Index::of(Archive::alone(folder.path(), Some(tip - 15), None)).await.assert_holds(&node, tip - 15..=tip);
}

#[tokio::test]
async fn writes_that_fail_lose_nothing_and_a_rollback_that_was_not_written_is_never_served_as_standing() {
    let ((node, folder), index, logs) = (node(1, 9).await, Index::default(), Logs::capture());
    node.configure(|node| node.legacy = true);
    let running = tokio::spawn(
        index.clone().run(Archive::new(folder.path(), source(&node).websocket(&node.ws_url()).unwrap())),
    );
    index.reaches(9).await;
    in_file(
        &folder,
        "CREATE TRIGGER no_room BEFORE UPDATE ON archive BEGIN SELECT RAISE(ABORT, 'disk is full'); END",
    )
    .await;
    node.roll_back(3, &[0]);
    fork(&node, 9, 3);
    eventually("the rollback is delivered", async || !index.rollbacks.items().is_empty()).await;
    index.reaches(12).await;
    assert_eq!(logs.text().matches("disk is full").count(), 1);
    running.abort();
    in_file(&folder, "DROP TRIGGER no_room").await;
    assert_fails(Index::default().run(alone(&folder)).await, &["lacks block 3"]);
    Index::of(wrapped(&folder, &node, 0..=12)).await;
    Index::of(alone(&folder)).await.assert_holds(&node, 0..=12);
}

#[tokio::test]
async fn it_wraps_a_stream_with_an_old_fork() {
    let ((node, folder), server) = (node(1, 20).await, Nats::start(1, "").await);
    let stream = NatsStream::new(&server.url()).unwrap();
    for tip in [20, 40] {
        let relay = Publisher::new(stream.clone(), source(&node).to_height(tip));
        Pipeline::builder().datasource(relay).build().unwrap().run().await.unwrap();
        if tip == 20 {
            fork(&node, 15, 25);
        }
    }
    for _ in 0..2 {
        let archive = Archive::new(folder.path(), NatsDatasource::new(stream.clone()).to_height(40));
        Index::of(archive).await.assert_holds(&node, 0..=40);
        Index::of(alone(&folder)).await.assert_holds(&node, 0..=40);
    }
}

#[tokio::test]
async fn a_rollback_that_nobody_heard_is_found_for_a_new_database_and_amends_the_archive() {
    let (node, folder) = node(1, 30).await;
    node.configure(|node| node.legacy = true);
    Index::of(wrapped(&folder, &node, 0..=30)).await;
    node.roll_back(12, &[1]);
    let new = Index::of(wrapped(&folder, &node, 0..=30)).await;
    assert_eq!(new.rollbacks.map(|event| (event.height, event.transactions[0].position)), [(12, 1)]);
    Index::of(alone(&folder)).await.assert_holds(&node, 0..=30);
}

#[tokio::test]
async fn an_archive_that_missed_a_fork_takes_back_no_block() {
    let (node, folder) = node(1, 54).await;
    let index = Index::of(wrapped(&folder, &node, 0..=54)).await;
    fork(&node, 50, 201);
    index.clone().run(source(&node).to_height(251)).await.unwrap();
    assert_fails(index.clone().run(alone(&folder)).await, &["another fork", "Nothing was changed"]);
    assert_eq!(index.store.height("arch"), Some(251));
    index.assert_holds(&node, 0..=251);
}

#[tokio::test]
async fn an_amendment_does_not_undo_what_the_node_has_said_since() {
    let (node, folder) = node(1, 10).await;
    node.configure(|node| node.legacy = true);
    let index = Index::of(wrapped(&folder, &node, 0..=10)).await;
    node.roll_back(4, &[0]);
    Index::of(wrapped(&folder, &node, 0..=10)).await;
    node.reapply(4, &[0]);
    index.clone().run(source(&node).to_height(10)).await.unwrap();
    index.clone().run(alone(&folder)).await.unwrap();
    assert!(index.rollbacks.items().is_empty());
}
