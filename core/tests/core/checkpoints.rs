use std::future::ready;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Cursor, Cursors};
use archivolt_core::datasource::{Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, MemoryStore, Recorded, Script, assert_fails, block, cursor, eventually};

use crate::with;

/// Sends the blocks after its cursor and below `end`, and then does `last`.
struct Counting {
    end: u64,
    sent: Arc<AtomicU64>,
    last: fn() -> IndexerResult<()>,
}

fn counting(end: u64, last: fn() -> IndexerResult<()>) -> Counting {
    Counting { end, sent: Arc::default(), last }
}

#[async_trait]
impl Resumable for Counting {
    async fn stream(&self, saved: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        for height in saved.map_or(0, |saved| saved.height() + 1)..self.end {
            feed.send(block(height)).await?;
            feed.send(Updates::Checkpoint(cursor(height))).await?;
            self.sent.fetch_add(1, SeqCst);
        }
        (self.last)()
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("counting")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BlockDetails]
    }
}

#[tokio::test]
async fn checkpoint_waits_for_the_slowest_pipe() {
    let store = MemoryStore::default();
    let seen = store.clone();
    let slow = with(move |blocks: Vec<BlockDetails>| {
        let store = seen.clone();
        async move {
            tokio::task::yield_now().await;
            assert!(store.height("Script") < Some(blocks[0].height));
            Ok(())
        }
    });
    let builder = Pipeline::builder()
        .datasource(Script::blocks(0..20))
        .channel_buffer_size(1)
        .checkpoint_store(store.clone());
    builder.block_details(Collect::default()).block_details(slow).build().unwrap().run().await.unwrap();
    assert_eq!(store.height("Script"), Some(19));
}

#[tokio::test(start_paused = true)]
async fn a_short_pause_brings_a_commit_only_at_the_tip() {
    /// Pauses after each block, and then notes the committed height.
    struct Pausing(MemoryStore, Arc<Mutex<Vec<Option<u64>>>>);

    #[async_trait]
    impl Resumable for Pausing {
        async fn stream(&self, _: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
            feed.report_tip(3).await?;
            for (height, pause) in (0..).zip([5, 1_000, 5, 5]) {
                feed.send(block(height)).await?;
                feed.send(Updates::Checkpoint(cursor(height))).await?;
                tokio::time::sleep(Duration::from_millis(pause)).await;
                self.1.lock().unwrap().push(self.0.height("pausing"));
            }
            Ok(())
        }

        fn id(&self) -> DatasourceId {
            DatasourceId::new_named("pausing")
        }

        fn sends(&self) -> Vec<UpdateType> {
            vec![UpdateType::BlockDetails]
        }
    }

    let (store, committed) = (MemoryStore::default(), Arc::default());
    let builder = Pipeline::builder().datasource(Pausing(store.clone(), Arc::clone(&committed)));
    builder.checkpoint_store(store).build().unwrap().run().await.unwrap();
    let committed = committed.lock().unwrap();
    assert_eq!((committed[1], committed[3]), (Some(1), Some(3)));
    // On a stalled machine, one of them may have been due by the real clock.
    assert!(committed[0].is_none() || committed[2] == Some(1), "{committed:?}");
}

#[tokio::test]
async fn a_run_resumes_after_its_checkpoint() {
    let (store, blocks) = (MemoryStore::default(), Collect::<BlockDetails>::default());
    for end in [3, 3, 5] {
        let builder =
            Pipeline::builder().datasource(counting(end, || Ok(()))).checkpoint_store(store.clone());
        builder.block_details(blocks.clone()).build().unwrap().run().await.unwrap();
    }
    assert_eq!(blocks.map(|block| block.height), [0, 1, 2, 3, 4]);
}

#[tokio::test]
async fn another_datasources_checkpoint_commits_no_half_block() {
    let (store, blocks, token) =
        (MemoryStore::default(), Collect::<BlockDetails>::default(), CancellationToken::new());
    let mut pipeline = Pipeline::builder()
        .datasource_with_id(
            DatasourceId::new_named("half"),
            Script::blocks(0..1).then([block(1)]).lingering(),
        )
        .datasource_with_id(DatasourceId::new_named("whole"), Script::blocks(100..150))
        .block_details(blocks.clone())
        .checkpoint_store(store.clone())
        .datasource_cancellation_token(token.clone())
        .build()
        .unwrap();
    let stop = async {
        eventually("the other is done", async || store.height("whole") == Some(149)).await;
        token.cancel();
        Ok(())
    };
    tokio::try_join!(pipeline.run(), stop).unwrap();
    assert_eq!((store.height("half"), blocks.items().len()), (Some(0), 51));
}

#[tokio::test]
async fn a_processors_error_or_panic_ends_the_run_with_its_height() {
    for panics in [false, true] {
        let (store, metrics, token) =
            (MemoryStore::default(), Arc::new(Recorded::default()), CancellationToken::new());
        let failing = with(move |blocks: Vec<BlockDetails>| {
            assert!(!panics || blocks[0].height != 5, "disk full");
            ready(if blocks[0].height == 5 { Err(Error::Custom("disk full".to_owned())) } else { Ok(()) })
        });
        let builder = Pipeline::builder().datasource(Script::blocks(0..9).lingering()).block_details(failing);
        let builder = builder
            .checkpoint_store(store.clone())
            .metrics(metrics.clone())
            .datasource_cancellation_token(token.clone());
        assert_fails(builder.build().unwrap().run().await, &["With at block 5", "disk full"]);
        assert!(store.height("Script") < Some(5) && !token.is_cancelled());
        assert_eq!(metrics.get("updates_failed"), Some(1.0));
    }
}

#[tokio::test]
async fn a_datasources_error_or_panic_ends_the_run_after_its_whole_blocks() {
    for last in [(|| Err(Error::Custom("gone".to_owned()))) as fn() -> _, || panic!("gone")] {
        let store = MemoryStore::default();
        let builder =
            Pipeline::builder().datasource(counting(4, last)).datasource(Script::new([]).lingering());
        assert_fails(
            builder.checkpoint_store(store.clone()).build().unwrap().run().await,
            &["`counting` after block 3", "gone"],
        );
        assert_eq!(store.height("counting"), Some(3));
    }
}

#[tokio::test]
async fn a_stores_error_ends_the_run_with_its_height() {
    struct Full;

    #[async_trait]
    impl CheckpointStore for Full {
        async fn open(&self, _: &str) -> IndexerResult<Cursors> {
            Ok(Cursors::new())
        }

        async fn commit(&self, _: &Cursors) -> IndexerResult<()> {
            Err(Error::Custom("disk full".to_owned()))
        }

        async fn close(&self) -> IndexerResult<()> {
            Ok(())
        }
    }

    let builder = Pipeline::builder().datasource(Script::blocks(4..5).lingering()).checkpoint_store(Full);
    assert_fails(builder.build().unwrap().run().await, &["can't commit block 4: disk full"]);
}

#[tokio::test]
async fn a_datasource_that_breaks_the_rules_of_checkpoints_is_an_error() {
    let run = async |script: Script| {
        Pipeline::builder().datasource(script).max_group_size(3).build().unwrap().run().await
    };
    assert_fails(run(Script::blocks(0..1).then([block(1)])).await, &["1 updates after its last checkpoint"]);
    assert_fails(run(Script::blocks(0..1).then((1..9).map(block))).await, &["more than 3 updates"]);
    assert_fails(
        run(Script::blocks(0..3).then([Updates::Checkpoint(cursor(1))])).await,
        &["went back to block 1"],
    );
    assert_fails(
        run(Script::new([Updates::Rewind(Chain::Arch, cursor(1))])).await,
        &["`checkpoints()` returns false"],
    );
}

#[tokio::test]
async fn a_rewind_is_a_barrier_and_commits_with_its_cursor() {
    let (store, blocks) = (MemoryStore::default(), Collect::<BlockDetails>::default());
    let seen = blocks.clone();
    let unwind = with(move |rewinds: Vec<Rewind>| {
        assert_eq!(
            (rewinds[0].chain, rewinds[0].datasource.as_str(), seen.items().len()),
            (Chain::Arch, "Script", 4)
        );
        seen.items().retain(|block| block.height <= rewinds[0].height);
        ready(Ok(()))
    });
    let script = Script::blocks(0..4).then([
        Updates::Rewind(Chain::Arch, cursor(1)),
        block(2),
        Updates::Checkpoint(cursor(2)),
    ]);
    let builder = Pipeline::builder().datasource(script).rewinds(unwind).block_details(blocks.clone());
    builder.checkpoint_store(store.clone()).build().unwrap().run().await.unwrap();
    assert_eq!((blocks.map(|block| block.height), store.height("Script")), (vec![0, 1, 2], Some(2)));
}

#[tokio::test(start_paused = true)]
async fn a_stalled_processor_holds_the_datasource_back() {
    let source = counting(1_000, || Ok(()));
    let sent = Arc::clone(&source.sent);
    let stalled = with(|_: Vec<BlockDetails>| std::future::pending::<IndexerResult<()>>());
    let mut pipeline = Pipeline::builder()
        .datasource(source)
        .block_details(stalled)
        .channel_buffer_size(10)
        .build()
        .unwrap();
    tokio::time::timeout(std::time::Duration::from_secs(3_600), pipeline.run()).await.unwrap_err();
    assert_eq!(sent.load(SeqCst), 1 + 10 / 2);
}
