use std::sync::{Arc, mpsc};

use archivolt_core::prelude::*;
use archivolt_harness::{Collect, MemoryStore, Script, block};

use crate::with;

/// Cancels while the first batch is being processed and all the rest is queued.
async fn drain(script: Script) -> (Vec<u64>, Option<u64>) {
    let (store, blocks, token) =
        (MemoryStore::default(), Collect::<BlockDetails>::default(), CancellationToken::new());
    let (sent, stop) = (script.sent.clone(), token.clone());
    let gate = with(move |_: Vec<BlockDetails>| {
        let (sent, stop) = (sent.clone(), stop.clone());
        async move {
            sent.cancelled().await;
            stop.cancel();
            tokio::task::yield_now().await;
            Ok(())
        }
    });
    let builder =
        Pipeline::builder().datasource(script.lingering()).block_details(gate).block_details(blocks.clone());
    let builder =
        builder.shutdown_strategy(ShutdownStrategy::ProcessPending).datasource_cancellation_token(token);
    builder.checkpoint_store(store.clone()).build().unwrap().run().await.unwrap();
    (blocks.map(|block| block.height), store.height("Script"))
}

#[tokio::test]
async fn process_pending_delivers_all_that_was_queued() {
    assert_eq!(drain(Script::new((0..10).map(block))).await, ((0..10).collect(), None));
}

#[tokio::test]
async fn process_pending_commits_up_to_the_last_queued_checkpoint() {
    assert_eq!(drain(Script::blocks(0..5).then([block(5)])).await, ((0..5).collect(), Some(4)));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn immediate_returns_while_a_processor_hangs_and_commits_nothing_unfinished() {
    for blocks_its_thread in [false, true] {
        let (store, token) = (MemoryStore::default(), CancellationToken::new());
        let ((release, released), stop) = (mpsc::channel::<()>(), token.clone());
        let alive = Arc::new(());
        let held = Arc::clone(&alive);
        let hanging = with(move |_: Vec<BlockDetails>| {
            let _ = &held;
            stop.cancel();
            if blocks_its_thread {
                tokio::task::block_in_place(|| released.recv().unwrap_err());
            }
            async move { if blocks_its_thread { Ok(()) } else { std::future::pending().await } }
        });
        let builder = Pipeline::builder().datasource(Script::blocks(0..3).lingering()).block_details(hanging);
        let builder =
            builder.shutdown_strategy(ShutdownStrategy::Immediate).datasource_cancellation_token(token);
        builder.checkpoint_store(store.clone()).build().unwrap().run().await.unwrap();
        drop(release);
        archivolt_harness::eventually("the processor is dropped", async || Arc::strong_count(&alive) == 1)
            .await;
        assert_eq!(store.height("Script"), None);
    }
}

#[tokio::test(start_paused = true)]
async fn a_datasource_that_ignores_cancellation_does_not_hold_up_the_end() {
    struct Deaf(CancellationToken);

    #[async_trait]
    impl Datasource for Deaf {
        async fn consume(
            &self,
            _: DatasourceId,
            _sender: tokio::sync::mpsc::Sender<(Updates, DatasourceId)>,
            _: CancellationToken,
            _: Arc<MetricsCollection>,
        ) -> IndexerResult<()> {
            self.0.cancel();
            std::future::pending().await
        }

        fn update_types(&self) -> Vec<UpdateType> {
            Vec::new()
        }
    }

    let token = CancellationToken::new();
    let mut pipeline = Pipeline::builder()
        .datasource(Deaf(token.clone()))
        .datasource_cancellation_token(token)
        .build()
        .unwrap();
    assert!(matches!(
        tokio::time::timeout(std::time::Duration::from_secs(5), pipeline.run()).await,
        Ok(Ok(()))
    ));
}
