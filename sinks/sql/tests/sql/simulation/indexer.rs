//! One schedule's pipeline, with the options that its seed gives it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, WithAccounts};
use archivolt_archive::Archive;
use archivolt_core::datasource::Resumable;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::assert_fails;
use archivolt_sql::is_transient;
use fastrand::Rng;
use tokio::task::JoinHandle;
use tokio::time::sleep;

use super::bitcoin::FakeBitcoin;
use super::model::FIRST;
use super::plan::Plan;
use crate::told::Told;

/// Fails once it is armed: a crash after the tables have taken a block, and before its transactions.
struct Tripwire(Arc<AtomicBool>);

#[async_trait]
impl Processor for Tripwire {
    type InputType = BlockDetails;
    type OutputType = ();

    async fn process(&mut self, _: Vec<BlockDetails>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        if self.0.load(SeqCst) { Err(Error::Custom("tripped".to_owned())) } else { Ok(()) }
    }
}

pub(super) struct Indexer {
    pub(super) client: ArchRpcClient,
    pub(super) bitcoin: FakeBitcoin,
    pub(super) socket: Option<String>,
    pub(super) archive: Option<PathBuf>,
    /// Without accounts, it commits in the background while it is below the tip.
    pub(super) has_accounts: bool,
    pub(super) plan: Plan,
}

pub(super) struct Running {
    pub(super) options: String,
    pub(super) task: JoinHandle<IndexerResult<()>>,
    tripwire: Arc<AtomicBool>,
    stop: CancellationToken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// At its next block.
    Error,
    Kill,
    Signal,
}

impl Indexer {
    /// Like the command line, it runs the same pipeline again when the database comes back. One run in
    /// three goes without the archive, which so falls behind.
    pub(super) fn start(&self, url: &str, rng: &mut Rng) -> Running {
        let mut blocks = ArchRpcDatasource::with_client(self.client.clone()).follow(Follow::Finalized);
        blocks = blocks.poll_interval(Duration::from_millis(50)).recheck_every(Duration::from_millis(150));
        if let Some(url) = &self.socket {
            blocks = blocks.websocket(url).unwrap();
        }
        let archive = self.archive.as_ref().filter(|_| rng.u8(..3) > 0);
        let options = format!(
            "with socket: {}, archive: {}, accounts: {}, {:?}",
            self.socket.is_some(),
            archive.is_some(),
            self.has_accounts,
            self.plan
        );
        let builder = match archive {
            Some(folder) => self.reading(Archive::new(folder, blocks)),
            None => self.reading(blocks),
        };
        let (tripwire, stop) = (Arc::<AtomicBool>::default(), CancellationToken::new());
        let builder = builder.datasource(self.bitcoin.clone()).channel_buffer_size(rng.usize(1..8));
        let builder =
            self.plan.attach(url, &self.client, builder).datasource_cancellation_token(stop.clone());
        let mut pipeline = builder.block_details(Tripwire(tripwire.clone())).build().unwrap();
        let task = tokio::spawn(async move {
            loop {
                match pipeline.run().await {
                    Err(error) if is_transient(&error) => sleep(Duration::from_millis(10)).await,
                    ended => return ended,
                }
            }
        });
        Running { options, task, tripwire, stop }
    }

    fn reading(&self, blocks: impl Resumable + 'static) -> PipelineBuilder {
        match self.plan.prunes {
            true => self.with_accounts(Told { inner: blocks, settled_below: FIRST, tip: None }),
            false => self.with_accounts(blocks),
        }
    }

    fn with_accounts(&self, blocks: impl Resumable + 'static) -> PipelineBuilder {
        if !self.has_accounts {
            return Pipeline::builder().datasource(blocks);
        }
        let blocks = WithAccounts::new(blocks, self.client.clone()).programs(self.plan.history());
        Pipeline::builder().datasource(blocks).account_datasource(self.client.clone())
    }

    pub(super) fn run_archive_alone(&self, url: &str) -> impl Future<Output = IndexerResult<()>> + use<> {
        let builder = self.archive.as_ref().map(|folder| {
            self.plan.attach(
                url,
                &self.client,
                Pipeline::builder().datasource(Archive::alone(folder, None, None)),
            )
        });
        async move {
            let Some(builder) = builder else { return Ok(()) };
            builder.build()?.run().await
        }
    }
}

impl Running {
    pub(super) fn begin_to_end(&self, ending: Ending) {
        match ending {
            Ending::Error => self.tripwire.store(true, SeqCst),
            Ending::Kill => self.task.abort(),
            Ending::Signal => self.stop.cancel(),
        }
    }

    pub(super) async fn ended(self, seed: u64, story: &[String]) {
        let ended = tokio::time::timeout(Duration::from_secs(90), self.task).await;
        match ended.unwrap_or_else(|_| panic!("schedule {seed} doesn't end after {story:#?}")) {
            Ok(ended) if self.stop.is_cancelled() => {
                ended.unwrap_or_else(|error| panic!("schedule {seed}: {error}"))
            }
            Ok(ended) => {
                assert_fails(ended.map_err(|error| format!("schedule {seed}: {error}")), &["tripped"])
            }
            Err(killed) => assert!(killed.is_cancelled(), "schedule {seed}: {killed}"),
        }
    }
}
