//! One schedule's nodes, database and pipeline, and the things that can happen to them.

use std::time::Duration;

use archivolt_arch_rpc::{ArchRpcClient, RpcOptions};
use archivolt_harness::{Proxy, eventually, try_query};
use archivolt_testkit::{Fault, Node};
use fastrand::Rng;
use tempfile::TempDir;
use tokio::time::{sleep, timeout};

use super::bitcoin::FakeBitcoin;
use super::indexer::{Ending, Indexer, Running};
use super::model::{self, FIRST};
use super::plan::Plan;
use super::readings::States;

pub(super) struct World {
    pub(super) seed: u64,
    rng: Rng,
    pub(super) node: Node,
    /// How far below the tip we follow.
    pub(super) depth: u64,
    pub(super) highest: u64,
    pub(super) indexer: Indexer,
    pub(super) running: Option<Running>,
    pub(super) url: String,
    /// The networks before the node, and before Postgres.
    to_node: Proxy,
    to_database: Option<Proxy>,
    /// It has the archive and the backups.
    folder: TempDir,
    backup: Option<String>,
    /// What has happened, for the message of a failure.
    pub(super) story: Vec<String>,
    states: States,
}

/// Every eighth seed is for Postgres, and this is so for half of those.
fn changes_its_plan(seed: u64) -> bool {
    (seed + seed / 8) % 2 == 1
}

impl World {
    pub(super) async fn start(seed: u64, url: String) -> Self {
        let mut rng = Rng::with_seed(seed);
        let node = Node::start(model::first_chain(&mut rng)).await.unwrap();
        let (depth, folder) = (rng.u64(..2) * 3, TempDir::new().unwrap());
        node.configure(|node| (node.legacy, node.finality_depth) = (true, depth));
        if seed % 7 == 3 {
            // Several steps then fall within one reading of accounts.
            node.configure(|node| node.latency = Duration::from_millis(8));
        }
        let to_node = Proxy::to(&node.url()).await;
        let to_database = if url.starts_with("postgres") { Some(Proxy::to(&url).await) } else { None };
        let mut options = RpcOptions::default();
        (options.first_retry_delay, options.max_retry_delay) =
            (Duration::from_millis(2), Duration::from_millis(10));
        options.timeout = Duration::from_millis(500);
        let has_accounts = rng.bool();
        let indexer = Indexer {
            client: ArchRpcClient::with_options(&to_node.front(&node.url()), options).unwrap(),
            bitcoin: FakeBitcoin::new(),
            socket: (rng.u8(..3) > 0).then(|| node.ws_url()),
            archive: rng.bool().then(|| folder.path().join("archive")),
            has_accounts,
            plan: Plan::first(changes_its_plan(seed), has_accounts && !seed.is_multiple_of(5), &mut rng),
        };
        let (highest, running, backup, story, states) = Default::default();
        let mut world = Self {
            seed,
            rng,
            node,
            depth,
            highest,
            indexer,
            running,
            url,
            to_node,
            to_database,
            folder,
            backup,
            story,
            states,
        };
        world.grow_above(FIRST);
        // The tables exist before the schedule starts, so that its steps fall on a running pipeline.
        world.run();
        eventually("the store is open", async || world.node.calls("get_block_count") > 0).await;
        world
    }

    pub(super) fn run(&mut self) {
        let url = self.to_database.as_ref().map_or(self.url.clone(), |network| network.front(&self.url));
        let running = self.running.insert(self.indexer.start(&url, &mut self.rng));
        self.story.push(format!("a run {}", running.options));
    }

    pub(super) async fn step(&mut self) {
        let tip = self.node.chain().tip();
        match self.rng.u8(..if changes_its_plan(self.seed) { 35 } else { 32 }) {
            0..4 => self.grow_above(tip),
            4..9 => {
                let depth = self.rng.u64(1..8);
                self.grow_above(tip.saturating_sub(depth));
            }
            9..12 => self.indexer.bitcoin.fork_and_grow(self.rng.usize(..3), self.rng.usize(1..4)),
            12..16 => self.inject_fault(),
            16..21 => self.roll_back_or_reapply(),
            21..23 => self.to_database.iter().for_each(Proxy::cut),
            23 => self.to_node.cut(),
            24 if self.rng.u8(..3) == 0 => self.to_node.vanish(),
            24 | 25 => self.to_node.come_back(),
            26 | 27 => self.back_up().await,
            28 => self.restart(Ending::Error).await,
            29 => self.restart(Ending::Kill).await,
            stop => {
                // The replay that this starts is then under way, or about to be.
                self.roll_back_or_reapply();
                sleep(Duration::from_micros(self.rng.u64(..15_000))).await;
                self.restart(if stop % 2 == 0 { Ending::Kill } else { Ending::Signal }).await;
            }
        }
        sleep(Duration::from_micros(self.rng.u64(..20_000))).await;
        self.check_readings().await;
    }

    pub(super) async fn check_readings(&self) {
        if self.indexer.has_accounts
            && let Some(row) = self.states.wrong_row(&self.url).await
        {
            panic!("schedule {} has the reading {row} after {:#?}", self.seed, self.story);
        }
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
            chain.truncate(height.max(FIRST));
            for _ in 0..self.rng.u64(1..6) {
                chain.push((0..self.rng.usize(..3)).map(|_| model::random_transaction(&mut self.rng)));
            }
            model::set_accounts(chain, None);
            self.states.note(chain);
            self.highest = self.highest.max(chain.tip());
            self.story.push(format!("blocks above {height}, up to {}", chain.tip()));
        });
    }

    /// One in three is never announced, since the socket breaks just then.
    fn roll_back_or_reapply(&mut self) {
        let (height, stands) =
            (self.node.chain().tip().saturating_sub(self.rng.u64(..6)), self.rng.u8(..3) == 0);
        let is_lost = self.rng.u8(..3) == 0;
        if height <= FIRST || self.node.chain().block(height).unwrap().transactions.is_empty() {
            return;
        }
        self.story.push(format!("block {height} stands: {stands}, announced: {}", !is_lost));
        self.node.configure(|node| node.quiet = is_lost);
        self.node.update(|chain| model::set_accounts(chain, Some((height, stands))));
        if stands {
            self.node.reapply(height, &[0])
        } else {
            self.node.roll_back(height, &[0])
        }
        self.states.note(&self.node.chain());
        self.node.configure(|node| node.quiet = false);
        if is_lost {
            self.node.drop_sockets();
        }
    }

    /// Only SQLite is copied, since a copy in Postgres would take most of a schedule's time.
    async fn back_up(&mut self) {
        let copy = self.folder.path().join(format!("{}.db", self.rng.u64(..)));
        if self.to_database.is_none() {
            archivolt_harness::query(&self.url, &format!("VACUUM INTO '{}'", copy.display())).await;
            self.story.push("a backup".to_owned());
            self.backup = Some(format!("sqlite://{}", copy.display()));
        }
    }

    async fn restart(&mut self, ending: Ending) {
        let running = self.running.take().unwrap();
        self.story.push(format!("its end by {ending:?}"));
        running.begin_to_end(ending);
        match ending {
            Ending::Error => self.pass_all_forks(),
            // What is queued may need accounts.
            Ending::Signal => self.to_node.come_back(),
            Ending::Kill => {}
        }
        let mut ended = Box::pin(running.ended(self.seed, &self.story));
        while timeout(Duration::from_secs(5), &mut ended).await.is_err() {
            self.end_lost_listing();
        }
        drop(ended);
        if self.rng.bool() {
            self.grow_above(self.node.chain().tip().saturating_sub(3));
        }
        if self.rng.bool() {
            self.roll_back_or_reapply();
        }
        if self.rng.bool() {
            self.story.extend(self.backup.iter().map(|_| "the last backup is restored".to_owned()));
            self.url = self.backup.take().unwrap_or(self.url.clone());
        }
        if changes_its_plan(self.seed) {
            self.indexer.plan.change(&mut self.rng);
        }
        if self.rng.u8(..3) == 0 && !self.indexer.has_accounts {
            self.story.push("the archive runs alone".to_owned());
            self.run_archive_alone().await;
        }
        self.run();
    }

    /// A node gets half an hour to list a program's accounts, so a request for those must not stay lost.
    pub(super) fn end_lost_listing(&self) {
        if self.indexer.plan.history().is_some() {
            self.to_node.cut();
        }
    }

    /// It may be refused, but it must not leave us with fewer blocks.
    async fn run_archive_alone(&mut self) {
        let url = self.url.clone();
        let top =
            async || try_query(&url, "SELECT max(height) FROM blocks").await.unwrap()[0].parse::<u64>().ok();
        // The run that was killed may commit a fork after we have looked.
        let (before, has_forked) = (top().await, self.highest > self.node.chain().tip());
        // It fetches again what an added program needs.
        self.to_node.come_back();
        let mut run = Box::pin(timeout(Duration::from_secs(90), self.indexer.run_archive_alone(&url)));
        let ended = match timeout(Duration::from_secs(5), &mut run).await {
            Ok(ended) => ended,
            Err(_) => {
                // After a fork to a shorter chain, it waits for the node to have as many blocks as are stored.
                self.pass_all_forks();
                run.await
            }
        };
        if let Err(error) =
            ended.unwrap_or_else(|_| panic!("schedule {} doesn't end after {:#?}", self.seed, self.story))
        {
            assert!(
                ["archive", "fetched again"].iter().any(|word| error.to_string().contains(word)),
                "schedule {}: {error}",
                self.seed
            );
        }
        let after = top().await;
        assert!(
            after >= before || has_forked,
            "schedule {} went from block {before:?} to {after:?}",
            self.seed
        );
    }

    /// Adds empty blocks until all that has happened is below the blocks that we follow.
    pub(super) fn pass_all_forks(&mut self) {
        self.to_node.come_back();
        self.highest = self.node.update(|chain| {
            while chain.push([]) <= self.highest + self.depth {}
            self.states.note(chain);
            chain.tip()
        });
    }
}
