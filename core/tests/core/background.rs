//! Commits that a store does while the pipes go on.

use std::future::ready;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Committing, Cursor, Cursors};
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Recorded, assert_fails, block, cursor, eventually};
use tokio::sync::{Mutex as AsyncMutex, mpsc};

use crate::with;

const TIP: u64 = 2;
/// A processor fails on this block.
const BAD: u64 = 3;

/// Sends each block that the test names.
struct Told(AsyncMutex<mpsc::UnboundedReceiver<u64>>);

#[async_trait]
impl Resumable for Told {
    async fn stream(&self, _: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        feed.report_tip(TIP).await?;
        while let Some(height) = self.0.lock().await.recv().await {
            feed.send(block(height)).await?;
            feed.send(Updates::Checkpoint(cursor(height))).await?;
        }
        Ok(())
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("told")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BlockDetails]
    }
}

/// A commit in the background ends when the test says how.
#[derive(Clone)]
struct Slow {
    calls: Arc<Mutex<Vec<String>>>,
    endings: Arc<AsyncMutex<mpsc::UnboundedReceiver<IndexerResult<Duration>>>>,
}

impl Slow {
    fn note(&self, call: &str, cursors: &Cursors) {
        let heights: String = cursors.values().map(|cursor| format!(" {}", cursor.height())).collect();
        self.calls.lock().unwrap().push(format!("{call}{heights}"));
    }

    fn calls(&self) -> Vec<String> {
        self.calls.lock().unwrap().clone()
    }
}

#[async_trait]
impl CheckpointStore for Slow {
    async fn open(&self, _: &str) -> IndexerResult<Cursors> {
        Ok(Cursors::new())
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        self.note("commit", cursors);
        Ok(())
    }

    async fn commit_in_background(&self, cursors: &Cursors) -> IndexerResult<Option<Committing>> {
        self.note("begin", cursors);
        let (store, cursors) = (self.clone(), cursors.clone());
        Ok(Some(Box::pin(async move {
            let ending = store.endings.lock().await.recv().await.unwrap();
            store.note("end", &cursors);
            ending
        })))
    }

    async fn close(&self) -> IndexerResult<()> {
        self.note("close", &Cursors::new());
        Ok(())
    }
}

/// A run whose commit of block 0 is under way.
struct UnderWay {
    heights: mpsc::UnboundedSender<u64>,
    endings: mpsc::UnboundedSender<IndexerResult<Duration>>,
    store: Slow,
    blocks: Collect<BlockDetails>,
    metrics: Arc<Recorded>,
    run: tokio::task::JoinHandle<IndexerResult<()>>,
}

async fn committing_block_0() -> UnderWay {
    let ((heights, told), (endings, to_end)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
    let store = Slow { calls: Arc::default(), endings: Arc::new(to_end.into()) };
    let (blocks, metrics) = (Collect::default(), Arc::new(Recorded::default()));
    let builder = Pipeline::builder().datasource(Told(told.into())).checkpoint_store(store.clone());
    let picky = with(|batch: Vec<BlockDetails>| {
        ready(if batch[0].height == BAD { Err(Error::Custom("a bad block".to_owned())) } else { Ok(()) })
    });
    let mut pipeline =
        builder.block_details(picky).block_details(blocks.clone()).metrics(metrics.clone()).build().unwrap();
    let run = tokio::spawn(async move { pipeline.run().await });
    heights.send(0).unwrap();
    eventually("the first commit", async || store.calls() == ["begin 0"]).await;
    UnderWay { heights, endings, store, blocks, metrics, run }
}

#[tokio::test(start_paused = true)]
async fn pipes_go_on_during_a_commit_and_the_next_commit_waits_for_it() {
    let UnderWay { heights, endings, store, blocks, metrics, run } = committing_block_0().await;
    heights.send(1).unwrap();
    heights.send(TIP).unwrap();
    drop(heights);
    eventually("the next blocks", async || blocks.map(|block| block.height) == [0, 1, 2]).await;
    assert_eq!(store.calls(), ["begin 0"]);
    assert_eq!(metrics.get("commit_time_seconds"), None);

    endings.send(Ok(Duration::ZERO)).unwrap();
    run.await.unwrap().unwrap();
    assert_eq!(store.calls(), ["begin 0", "end 0", "commit 2", "close"]);
    assert_eq!(metrics.get("commit_time_seconds"), Some(2.0));
}

#[tokio::test(start_paused = true)]
async fn a_commit_that_fails_in_the_background_ends_an_idle_run_with_its_height() {
    let UnderWay { heights: _lingering, endings, store, run, .. } = committing_block_0().await;
    endings.send(Err(Error::Custom("disk full".to_owned()))).unwrap();
    assert_fails(run.await.unwrap(), &["can't commit block 0: disk full"]);
    assert_eq!(store.calls(), ["begin 0", "end 0", "close"]);
}

#[tokio::test(start_paused = true)]
async fn a_run_ends_only_after_its_commit_in_the_background() {
    let UnderWay { heights, endings, store, run, .. } = committing_block_0().await;
    drop(heights);
    tokio::time::sleep(Duration::from_millis(50)).await;
    endings.send(Ok(Duration::ZERO)).unwrap();
    run.await.unwrap().unwrap();
    assert_eq!(store.calls(), ["begin 0", "end 0", "close"]);
}

#[tokio::test(start_paused = true)]
async fn a_commit_that_hangs_in_the_background_hides_no_processors_error() {
    let UnderWay { heights, endings: _never, run, .. } = committing_block_0().await;
    for height in 1..=BAD {
        heights.send(height).unwrap();
    }
    assert_fails(run.await.unwrap(), &["block 3", "a bad block"]);
}
