//! Random schedules of growth, forks, rollbacks, faults and crashes, against a model.
//!
//! Two datasources share one store. The model is the two chains themselves: whenever things settle,
//! the tables must hold exactly what those hold. A seed fixes the schedule, though not the timing.

mod bitcoin;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use archivolt_core::chain::RollbackStatus;
use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, eventually, try_query};
use archivolt_testkit::{Fault, Node, Traffic};
use fastrand::Rng;
use tokio::task::{JoinHandle, JoinSet};

use self::bitcoin::FakeBitcoin;
use crate::{node, run, source, tables};

const SCHEDULES: u64 = 300;
const STEPS: usize = 20;
const AT_ONCE: usize = 4;

const STORED: &str = "SELECT 'block', height, 0, hash, 0 FROM blocks
    UNION ALL SELECT 'btc', height, 0, hash, 0 FROM bitcoin_blocks
    UNION ALL SELECT 'tx', height, position, txid, applied * (SELECT count(*) FROM instructions AS own
        WHERE (own.height, own.position) = (transactions.height, transactions.position) AND own.applied) FROM transactions
    ORDER BY 1, 2, 3";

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

struct World {
    seed: u64,
    rng: Rng,
    traffic: Traffic,
    node: Node,
    bitcoin: FakeBitcoin,
    db: TestDb,
    tripwire: Arc<AtomicBool>,
    running: Option<JoinHandle<IndexerResult<()>>>,
    /// An announcement that is not yet committed would die with the process, as the docs say.
    has_announced: bool,
}

impl World {
    async fn start(&mut self) {
        self.node.subscribers("block", 0).await;
        self.tripwire = Arc::default();
        let builder = Pipeline::builder().standby(true).channel_buffer_size(self.rng.usize(1..8));
        let builder = builder
            .datasource(source(&self.node).websocket(&self.node.ws_url()).unwrap())
            .datasource(self.bitcoin.clone());
        let mut pipeline = tables(&self.db)
            .attach(builder)
            .unwrap()
            .block_details(Tripwire(self.tripwire.clone()))
            .build()
            .unwrap();
        self.running = Some(tokio::spawn(async move { pipeline.run().await }));
    }

    async fn step(&mut self) {
        let tip = self.node.chain().tip();
        match self.rng.u8(..12) {
            0..2 => self.grow_above(tip),
            2..4 => {
                let depth = self.rng.u64(1..8);
                self.grow_above(tip.saturating_sub(depth));
            }
            4..6 => self.bitcoin.fork_and_grow(self.rng.usize(..3), self.rng.usize(1..4)),
            6..8 => {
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
            8..10 => self.roll_back_or_reapply(tip).await,
            crash => self.crash(crash == 10).await,
        }
        tokio::time::sleep(Duration::from_micros(self.rng.u64(..6_000))).await;
    }

    fn grow_above(&mut self, height: u64) {
        let (blocks, size) = (self.rng.u64(1..6), self.rng.usize(..3));
        self.node.update(|chain| {
            chain.truncate(height);
            self.traffic.grow(chain, blocks, size);
        });
    }

    async fn roll_back_or_reapply(&mut self, tip: u64) {
        let height = tip.saturating_sub(self.rng.u64(..4));
        if self.node.chain().block(height).unwrap().transactions.is_empty() {
            return;
        }
        self.node.subscribers("block", 1).await;
        self.has_announced = true;
        if self.rng.u8(..3) == 0 {
            self.node.reapply(height, &[0])
        } else {
            self.node.roll_back(height, &[0])
        }
    }

    async fn crash(&mut self, by_tripwire: bool) {
        if std::mem::take(&mut self.has_announced) {
            // A block after the announcements, so that no passing state is taken for the last.
            for _ in 0..2 {
                self.node.update(|chain| chain.push([]));
                self.settle().await;
            }
        }
        let running = self.running.take().unwrap();
        if by_tripwire {
            self.tripwire.store(true, SeqCst);
            self.grow_above(u64::MAX);
        } else {
            running.abort();
        }
        if let Ok(ended) = running.await {
            archivolt_harness::assert_fails(ended, &["tripped"]);
        }
        if self.rng.bool() {
            self.grow_above(self.node.chain().tip().saturating_sub(3));
        }
        self.start().await;
    }

    fn model(&self) -> Vec<String> {
        let chain = self.node.chain();
        let mut rows: Vec<_> = chain
            .blocks()
            .zip(0..)
            .map(|(block, height)| format!("block|{height}|0|{}|0", block.hash))
            .collect();
        rows.extend(
            self.bitcoin.hashes().iter().zip(0..).map(|(hash, height)| format!("btc|{height}|0|{hash}|0")),
        );
        for (block, height) in chain.blocks().zip(0..) {
            for (position, made) in block.transactions.iter().enumerate() {
                let is_applied =
                    made.status == Status::Processed && made.rollback_status == RollbackStatus::NotRolledback;
                let calls = if is_applied { 1 + made.inner_instructions_list[0].len() } else { 0 };
                rows.push(format!("tx|{height}|{position}|{}|{calls}", block.header.transactions[position]));
            }
        }
        rows
    }

    async fn settle(&mut self) {
        let (model, what) = (self.model(), format!("schedule {} equals the model", self.seed));
        if let Some(running) = self.running.as_mut() {
            let url = &self.db.url;
            tokio::select! {
                () = eventually(&what, async || try_query(url, STORED).await.is_ok_and(|rows| rows == model)) => {}
                ended = running => panic!("schedule {} ended with {ended:?}", self.seed),
            }
        }
    }
}

async fn schedule(seed: u64) {
    let (node, db, bitcoin) = (node(3, 1).await, TestDb::sqlite(), FakeBitcoin::new());
    node.configure(|node| node.legacy = true);
    let (rng, traffic) = (Rng::with_seed(seed), Traffic::new(seed + 2));
    let mut world = World {
        seed,
        rng,
        traffic,
        node,
        bitcoin,
        db,
        tripwire: Arc::default(),
        running: None,
        has_announced: false,
    };
    // The tables exist before the schedule starts, so that its steps fall on a running pipeline.
    run(tables(&world.db), Pipeline::builder().datasource(source(&world.node).to_height(0))).await.unwrap();
    world.start().await;
    for _ in 0..STEPS {
        world.step().await;
    }
    world.settle().await;
    world.running.take().unwrap().abort();
}

#[tokio::test]
async fn any_schedule_ends_with_the_rows_of_the_final_chains() {
    let schedules = tokio::task::LocalSet::new();
    let mut workers = JoinSet::new();
    for worker in 0..AT_ONCE as u64 {
        let share = async move {
            for seed in (worker..SCHEDULES).step_by(AT_ONCE) {
                schedule(seed).await;
            }
        };
        workers.spawn_local_on(share, &schedules);
    }
    schedules.run_until(workers.join_all()).await;
}
