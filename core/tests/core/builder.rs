use std::sync::Arc;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{BitcoinBlock, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_harness::{Collect, Logs, MemoryStore, Recorded, Script, assert_fails, block, eventually};

#[test]
fn build_names_each_mistake() {
    let one = || Pipeline::builder().datasource(Script::blocks(0..1));
    let id = DatasourceId::new_named("twin");
    assert_fails(Pipeline::builder().build(), &["no datasource"]);
    assert_fails(one().datasource(Script::blocks(0..1)).build(), &["two datasources have the id `Script`"]);
    let twins = Pipeline::builder()
        .datasource_with_id(id.clone(), Script::new([]))
        .datasource_with_id(id, Script::new([]));
    assert_fails(twins.build(), &["two datasources have the id `twin`"]);
    assert_fails(one().channel_buffer_size(0).build(), &["`channel_buffer_size` is 0"]);
    assert_fails(one().channel_buffer_size(usize::MAX).build(), &["`channel_buffer_size` is above"]);
    assert_fails(one().metrics_flush_interval(0).build(), &["`metrics_flush_interval` is 0"]);
    assert_fails(one().standby(true).build(), &["needs a checkpoint store"]);
    let stores = one().checkpoint_store(MemoryStore::default()).checkpoint_store(MemoryStore::default());
    assert_fails(stores.build(), &["two checkpoint stores"]);
}

#[tokio::test]
async fn datasources_of_one_type_that_keep_no_cursor_need_no_ids() {
    let blocks = Collect::<BlockDetails>::default();
    let builder = Pipeline::builder().datasource(Script::new([block(1)])).datasource(Script::new([block(2)]));
    builder.block_details(blocks.clone()).build().unwrap().run().await.unwrap();
    assert_eq!(blocks.map(|block| block.height).iter().sum::<u64>(), 3);
}

#[test]
fn a_pipe_that_nothing_feeds_gets_a_warning() {
    let logs = Logs::capture();
    let builder = Pipeline::builder().datasource(Script::new([])).block_details(Collect::default());
    builder.bitcoin_blocks(Collect::<BitcoinBlock>::default()).build().unwrap();
    assert_eq!(logs.text().matches("will receive nothing").count(), 1);
    assert!(logs.text().contains("BitcoinBlock"));
}

#[test]
fn unfinalized_blocks_without_a_rewind_pipe_get_a_warning() {
    struct Forking;

    #[async_trait]
    impl Resumable for Forking {
        async fn stream(&self, _: Option<Cursor>, _: Feed) -> IndexerResult<()> {
            Ok(())
        }

        fn id(&self) -> DatasourceId {
            DatasourceId::new_named("forking")
        }

        fn sends(&self) -> Vec<UpdateType> {
            Vec::new()
        }

        fn is_final(&self) -> bool {
            false
        }
    }

    let logs = Logs::capture();
    Pipeline::builder().datasource(Forking).rewinds(Collect::default()).build().unwrap();
    assert_eq!(logs.text(), "");
    Pipeline::builder().datasource(Forking).build().unwrap();
    assert!(logs.text().contains("no rewind pipe"));
}

#[tokio::test(start_paused = true)]
async fn every_backend_gets_the_metrics_and_is_flushed_at_the_interval() {
    let (backends, token) = ([(); 2].map(|()| Arc::new(Recorded::default())), CancellationToken::new());
    let builder =
        Pipeline::builder().datasource(Script::blocks(0..3).lingering()).block_details(Collect::default());
    let builder =
        builder.metrics(backends[0].clone()).metrics(backends[1].clone()).metrics_flush_interval(60);
    let mut pipeline = builder.datasource_cancellation_token(token.clone()).build().unwrap();
    let stop = async {
        eventually("block 2 is committed", async || {
            backends[1].get("committed_height{datasource=\"Script\"}") == Some(2.0)
        })
        .await;
        tokio::time::sleep(std::time::Duration::from_secs(150)).await;
        token.cancel();
        Ok(())
    };
    tokio::try_join!(pipeline.run(), stop).unwrap();
    let thrice = [
        "flush",
        "updates_received",
        "updates_processed",
        "updates_successful",
        "updates_process_time_milliseconds",
    ];
    for backend in backends {
        assert_eq!(thrice.map(|name| backend.get(name)), [Some(3.0); 5]);
        assert_eq!(
            ["initialize", "shutdown", "updates_queued"].map(|name| backend.get(name)),
            [1.0, 1.0, 0.0].map(Some)
        );
        assert_eq!(
            (backend.get("pipe_time_seconds{pipe=\"Collect\"}"), backend.get("updates_failed")),
            (Some(3.0), None)
        );
    }
}
