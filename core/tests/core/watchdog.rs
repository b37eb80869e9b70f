//! The clock is paused in these tests, so they wait for no real time.

use std::future::pending;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Cursor, Cursors};
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::metrics::Metrics;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, Recorded, Script, block, cursor};
use tokio::time::{sleep, timeout};

use crate::with;

/// Keeps the last stall, and never returns from the method that is named.
#[derive(Default)]
struct Backend(Mutex<Option<String>>, &'static str);

/// Never returns from the method that is named.
struct Store(&'static str);

async fn hang_if(hangs: bool) -> IndexerResult<()> {
    if hangs { pending().await } else { Ok(()) }
}

#[async_trait]
impl Metrics for Backend {
    async fn initialize(&self) -> IndexerResult<()> {
        hang_if(self.1 == "initialize").await
    }

    async fn flush(&self) -> IndexerResult<()> {
        hang_if(self.1 == "flush").await
    }

    async fn shutdown(&self) -> IndexerResult<()> {
        Ok(())
    }

    async fn update_gauge(&self, _: &str, _: f64) -> IndexerResult<()> {
        Ok(())
    }

    async fn increment_counter(&self, _: &str, _: u64) -> IndexerResult<()> {
        Ok(())
    }

    async fn record_histogram(&self, _: &str, _: f64) -> IndexerResult<()> {
        Ok(())
    }

    async fn report_stall(&self, reason: Option<&str>) -> IndexerResult<()> {
        *self.0.lock().unwrap() = reason.map(str::to_owned);
        Ok(())
    }
}

#[async_trait]
impl CheckpointStore for Store {
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        if self.0 == "locked" {
            return Err(Error::Locked { pipeline: pipeline.to_owned() });
        }
        hang_if(self.0 == "open").await.map(|()| Cursors::new())
    }

    async fn commit(&self, _: &Cursors) -> IndexerResult<()> {
        hang_if(self.0 == "commit").await
    }

    async fn close(&self) -> IndexerResult<()> {
        Ok(())
    }
}

/// Each second it reports the tip that `plan` gives for that second, and sends up to the block that it gives.
struct Planned {
    start: u64,
    plan: fn(u64) -> (Option<u64>, Option<u64>),
}

#[async_trait]
impl Resumable for Planned {
    async fn stream(&self, _: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        feed.report_start(self.start);
        feed.stall_after(Duration::from_secs(60));
        let mut next = self.start;
        for (tip, last) in (0..).map(self.plan) {
            if let Some(tip) = tip {
                feed.report_tip(tip).await?;
            }
            while Some(next) <= last {
                feed.send(block(next)).await?;
                feed.send(Updates::Checkpoint(cursor(next))).await?;
                next += 1;
            }
            sleep(Duration::from_secs(1)).await;
        }
        Ok(())
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("planned")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BlockDetails]
    }
}

fn planned(start: u64, plan: fn(u64) -> (Option<u64>, Option<u64>)) -> PipelineBuilder {
    Pipeline::builder().datasource(Planned { start, plan })
}

fn lively() -> PipelineBuilder {
    planned(0, |second| (Some(second), Some(second)))
}

/// The stall after that many seconds, and the log.
async fn after(seconds: u64, builder: PipelineBuilder) -> (Option<String>, String) {
    let (logs, backend) = (Logs::capture(), Arc::new(Backend::default()));
    let mut pipeline = builder.metrics(backend.clone()).build().unwrap();
    assert!(timeout(Duration::from_secs(seconds), pipeline.run()).await.is_err());
    (backend.0.lock().unwrap().clone(), logs.text())
}

#[tokio::test(start_paused = true)]
async fn whatever_hangs_is_named_within_30_seconds() {
    let hanging = |method| Arc::new(Backend(Mutex::default(), method));
    let cases = [
        (lively().block_details(with(|_: Vec<BlockDetails>| hang_if(true))), "for With, at block 0"),
        (lively().checkpoint_store(Store("open")), "its store to open"),
        (lively().checkpoint_store(Store("commit")), "the store to commit block 0"),
        (lively().metrics(hanging("initialize")), "a metrics backend to start"),
        (lively().metrics(hanging("flush")), "a metrics backend to flush"),
        (Pipeline::builder().datasource(Script::new([]).lingering()), "its first update"),
        (
            planned(0, |second| ((second < 2).then_some(0), Some(0))),
            "an answer. The last tip that it heard of is block 0",
        ),
        (planned(0, |second| (Some(second + 9), Some(3))), "block 4, though the tip is at block"),
        (planned(0, |_| (Some(9), None)), "block 0, though the tip is at block 9"),
        (planned(50, |second| (Some(second), None)), "its first block, 50, which is above the tip"),
        (
            planned(0, |second| (Some(if second == 0 { 9 } else { 5 }), Some(9))),
            "block 10, while the tip is only at block 5",
        ),
    ];
    for (builder, words) in cases {
        let (stall, log) = after(30, builder).await;
        assert!(stall.is_some_and(|stall| stall.contains(words)) && log.contains(words), "{words}: {log}");
        assert_eq!(log.matches("WARN").count(), 1, "{log}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_tip_that_stands_still_is_a_stall_that_is_repeated_ever_less_often_until_it_moves() {
    let plan = |second: u64| (Some(5 + second / 1_000), Some(5 + second / 1_000));
    assert_eq!(after(59, planned(0, plan)).await, (None, String::new()));
    assert!(after(62, planned(0, plan)).await.0.unwrap().contains("the tip has not moved from block 5"));
    let (stall, log) = after(1_005, planned(0, plan)).await;
    assert_eq!((stall, log.matches("has not moved").count()), (None, 6));
    assert!(log.contains("no longer waiting"));
}

#[tokio::test(start_paused = true)]
async fn a_slow_pipeline_and_a_standby_are_no_stall() {
    let slow = with(|_: Vec<BlockDetails>| async {
        sleep(Duration::from_secs(15)).await;
        Ok(())
    });
    assert_eq!(after(600, lively().block_details(slow)).await, (None, String::new()));
    let (stall, log) = after(100, lively().checkpoint_store(Store("locked")).standby(true)).await;
    assert!(
        stall.is_none() && log.contains("the other writer of `default` to stop") && !log.contains("WARN"),
        "{log}"
    );
}

#[tokio::test(start_paused = true)]
async fn the_lag_of_a_new_pipeline_counts_from_its_start() {
    let metrics = Arc::new(Recorded::default());
    after(5, planned(100, |_| (Some(109), None)).metrics(metrics.clone())).await;
    assert_eq!(metrics.get("lag_blocks{datasource=\"planned\"}"), Some(10.0));
}
