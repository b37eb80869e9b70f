//! One schedule's nodes, database and pipeline, and the things that can happen to them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use archivolt_arch_rpc::{ArchRpcClient, ArchRpcDatasource, Follow, RpcOptions, WithAccounts};
use archivolt_core::prelude::*;
use archivolt_harness::{Proxy, assert_fails, try_query};
use archivolt_sql::{Database, Tables, is_transient};
use archivolt_testkit::{Chain, Fault, Node};
use fastrand::Rng;
use tokio::task::JoinHandle;
use tokio::time::sleep;

use super::bitcoin::FakeBitcoin;
use super::model;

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

pub(super) struct World {
    seed: u64,
    rng: Rng,
    node: Node,
    /// How far below the tip we follow.
    depth: u64,
    highest: u64,
    client: ArchRpcClient,
    bitcoin: FakeBitcoin,
    url: String,
    /// The networks before the node, and before Postgres.
    to_node: Proxy,
    to_database: Option<Proxy>,
    tripwire: Arc<AtomicBool>,
    running: Option<JoinHandle<IndexerResult<()>>>,
    /// An announcement that is not yet committed would die with the process, as the docs say.
    has_announced: bool,
}

impl World {
    pub(super) async fn start(seed: u64, url: String) -> Self {
        let (mut rng, node) = (Rng::with_seed(seed), Node::start(Chain::new(1)).await.unwrap());
        let depth = rng.u64(..2) * 3;
        node.configure(|node| (node.legacy, node.finality_depth) = (true, depth));
        let to_node = Proxy::to(&node.url()).await;
        let to_database = if url.starts_with("postgres") { Some(Proxy::to(&url).await) } else { None };
        let mut options = RpcOptions::default();
        (options.first_retry_delay, options.max_retry_delay) =
            (Duration::from_millis(2), Duration::from_millis(10));
        options.timeout = Duration::from_millis(500);
        let client = ArchRpcClient::with_options(&to_node.front(&node.url()), options).unwrap();
        let (bitcoin, highest, tripwire, running, has_announced) =
            (FakeBitcoin::new(), 0, Arc::default(), None, false);
        let mut world = Self {
            seed,
            rng,
            node,
            depth,
            highest,
            client,
            bitcoin,
            url,
            to_node,
            to_database,
            tripwire,
            running,
            has_announced,
        };
        world.grow_above(0);
        // The tables exist before the schedule starts, so that its steps fall on a running pipeline.
        world.run().await;
        world.node.subscribers("block", 1).await;
        world
    }

    /// Like the command line, it runs the same pipeline again when the database comes back.
    async fn run(&mut self) {
        self.node.subscribers("block", 0).await;
        self.tripwire = Arc::default();
        let blocks = ArchRpcDatasource::with_client(self.client.clone()).follow(Follow::Finalized);
        let blocks = blocks.poll_interval(Duration::from_millis(50)).websocket(&self.node.ws_url()).unwrap();
        let builder = Pipeline::builder().standby(true).channel_buffer_size(self.rng.usize(1..8));
        let builder = builder
            .datasource(WithAccounts::new(blocks, self.client.clone()))
            .account_datasource(self.client.clone());
        let url = self.to_database.as_ref().map_or(self.url.clone(), |network| network.front(&self.url));
        let database = Database::new(&url).unwrap();
        let builder = Tables::new(database.clone()).attach(builder.datasource(self.bitcoin.clone())).unwrap();
        let builder = builder.pipe(super::tracked::pipe(database.into()));
        let mut pipeline = builder.block_details(Tripwire(self.tripwire.clone())).build().unwrap();
        self.running = Some(tokio::spawn(async move {
            loop {
                match pipeline.run().await {
                    Err(error) if is_transient(&error) => sleep(Duration::from_millis(10)).await,
                    ended => return ended,
                }
            }
        }));
    }

    pub(super) async fn step(&mut self) {
        let tip = self.node.chain().tip();
        match self.rng.u8(..28) {
            0..4 => self.grow_above(tip),
            4..9 => {
                let depth = self.rng.u64(1..8);
                self.grow_above(tip.saturating_sub(depth));
            }
            9..12 => self.bitcoin.fork_and_grow(self.rng.usize(..3), self.rng.usize(1..4)),
            12..16 => self.inject_fault(),
            16..21 => self.roll_back_or_reapply(tip).await,
            21..23 => self.to_database.iter().for_each(Proxy::cut),
            23 => self.to_node.cut(),
            24 if self.rng.u8(..3) == 0 => self.to_node.vanish(),
            24 | 25 => self.to_node.come_back(),
            crash => self.crash(crash == 26).await,
        }
        sleep(Duration::from_micros(self.rng.u64(..20_000))).await;
    }

    fn inject_fault(&mut self) {
        use Fault::*;
        let faults = [
            Http(502),
            RateLimited(0),
            CutBody,
            HalfJson,
            NullBlock,
            BlockNotFound,
            WrongHeight,
            TamperedBlock,
            Shuffled,
            PartlyMissing,
        ];
        let fault = if self.rng.u8(..40) == 0 { Silence } else { self.rng.choice(faults).unwrap() };
        self.node.inject(fault, self.rng.usize(1..3));
    }

    fn grow_above(&mut self, height: u64) {
        self.node.update(|chain| {
            chain.truncate(height);
            for _ in 0..self.rng.u64(1..6) {
                chain.push((0..self.rng.usize(..3)).map(|_| model::random_transaction(&mut self.rng)));
            }
            model::set_accounts(chain, None);
            self.highest = self.highest.max(chain.tip());
        });
    }

    async fn roll_back_or_reapply(&mut self, tip: u64) {
        let (height, stands) = (tip.saturating_sub(self.rng.u64(..6)), self.rng.u8(..3) == 0);
        if self.node.chain().block(height).unwrap().transactions.is_empty() {
            return;
        }
        self.node.subscribers("block", 1).await;
        self.has_announced = true;
        self.node.update(|chain| model::set_accounts(chain, Some((height, stands))));
        if stands { self.node.reapply(height, &[0]) } else { self.node.roll_back(height, &[0]) }
    }

    async fn crash(&mut self, by_tripwire: bool) {
        if std::mem::take(&mut self.has_announced) {
            // A block after the announcements, so that no passing state is taken for the last.
            for _ in 0..2 {
                self.settle().await;
            }
        }
        let running = self.running.take().unwrap();
        if by_tripwire {
            self.tripwire.store(true, SeqCst);
            self.pass_all_forks();
        } else {
            running.abort();
        }
        if let Ok(ended) = running.await {
            assert_fails(ended, &["tripped"]);
        }
        if self.rng.bool() {
            self.grow_above(self.node.chain().tip().saturating_sub(3));
        }
        self.run().await;
    }

    /// Adds empty blocks until all that has happened is below the blocks that we follow.
    fn pass_all_forks(&mut self) {
        self.to_node.come_back();
        self.highest = self.node.update(|chain| {
            while chain.push([]) <= self.highest + self.depth {}
            chain.tip()
        });
    }

    async fn settle(&mut self) {
        let (started, mut model) = (Instant::now(), Vec::new());
        for attempt in 0.. {
            // An account that was read as the last blocks came is checked only when the chain goes on.
            if attempt % 12 == 0 {
                self.pass_all_forks();
                model = model::rows(&self.node.chain(), self.highest - self.depth, &self.bitcoin.hashes());
            }
            sleep((started.elapsed() / 4).clamp(Duration::from_millis(40), Duration::from_secs(1))).await;
            let stored = try_query(&self.url, model::STORED).await.unwrap_or_default();
            if stored == model {
                return;
            }
            if let Some(ended) = self.running.take_if(|running| running.is_finished()) {
                panic!("schedule {} ended with {:?}", self.seed, ended.await);
            }
            let only_in = |one: &[String], other: &[String]| {
                Vec::from_iter(one.iter().filter(|row| !other.contains(row)).cloned())
            };
            let (lacking, extra) = (only_in(&model, &stored), only_in(&stored, &model));
            assert!(
                started.elapsed().as_secs() < 90,
                "schedule {} lacks {lacking:#?} and has {extra:#?}",
                self.seed
            );
        }
    }

    pub(super) async fn finish(mut self) {
        self.settle().await;
        let running = self.running.take().unwrap();
        running.abort();
        let _ = running.await;
        let problems = Database::new(&self.url).unwrap().verify().await.unwrap().problems;
        assert!(problems.is_empty(), "schedule {}: {problems:?}", self.seed);
        crate::holdings::assert_status_counts_the_undecoded(&self.url).await;
    }
}
