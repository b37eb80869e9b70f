//! The node that `dev` starts for a project without one.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::prelude::*;
use archivolt_idl::compiled::Entries;
use archivolt_idl::{DataKind, IdlDecoder};
use archivolt_sql::{Database, ResetScope};
use archivolt_testkit::{Call, Chain, Node, Traffic, transaction};

use crate::args::{Finality, Index};
use crate::samples::Samples;

const PIPELINE: &str = "dev";
const BLOCK_TIME: Duration = Duration::from_secs(1);
/// The chain starts with this many blocks, this far apart, so that there is something to roll up.
const PAST: (u32, Duration) = (200, Duration::from_secs(45));
const BLOCKS_BETWEEN_FORKS: u64 = 10;
const FORK_DEPTH: u64 = 2;

pub(crate) struct Simulation {
    node: Arc<Node>,
    traffic: Arc<Mutex<MadeUp>>,
    /// Those that have its blocks.
    databases: Vec<String>,
}

impl Simulation {
    pub(crate) async fn start() -> IndexerResult<Self> {
        let node = Node::start(Chain::new(1))
            .await
            .map_err(|error| Error::Custom(format!("can't start the simulated node: {error}")))?;
        node.configure(|behaviour| behaviour.finality_depth = FORK_DEPTH + 1);
        Ok(Self {
            node: node.into(),
            traffic: Arc::new(
                MadeUp { idls: Vec::new(), samples: Samples::new(), plain: Traffic::new(1), turn: 0 }.into(),
            ),
            databases: Vec::new(),
        })
    }

    /// Makes it the source of these options.
    pub(crate) fn feed(&self, args: &mut Index) {
        (args.arch.nodes.rpc, args.arch.ws) = (vec![self.node.url()], Some(self.node.ws_url()));
        (args.arch.follow, args.name, args.heights.from) = (Finality::Latest, PIPELINE.to_owned(), None);
    }

    /// Makes a database ready for its blocks, and makes the next of them from these IDLs.
    pub(crate) async fn go_on_with(&mut self, database: &Database, idls: &[IdlDecoder]) -> IndexerResult<()> {
        if !self.databases.contains(&database.to_string()) {
            clear(database).await?;
            self.databases.push(database.to_string());
        }
        let mut traffic = self.traffic.lock().unwrap_or_else(PoisonError::into_inner);
        traffic.idls = idls.to_vec();
        if self.node.update(|chain| chain.tip()) == 0 {
            let (now, (count, gap)) = (SystemTime::now(), PAST);
            self.node
                .update(|chain| (0..count).rev().for_each(|age| push(chain, &mut traffic, now - gap * age)));
            tokio::spawn(keep_making(Arc::clone(&self.node), Arc::clone(&self.traffic)));
        }
        Ok(())
    }
}

/// Each start makes up a new chain, so the blocks of the last one must go.
async fn clear(database: &Database) -> IndexerResult<()> {
    // A database that can't be read yet is new, or gets its error from the run.
    let cursors = database.status().await.map(|status| status.cursors).unwrap_or_default();
    match cursors.iter().all(|cursor| cursor.pipeline == PIPELINE) {
        false => Err(Error::Config(format!(
            "{database} holds other data, and there is no node. Give --rpc, or another --db for made-up traffic"
        ))),
        true if cursors.is_empty() => Ok(()),
        true => database.reset(&ResetScope::default()).await.map(drop),
    }
}

async fn keep_making(node: Arc<Node>, traffic: Arc<Mutex<MadeUp>>) {
    for count in 1u64.. {
        tokio::time::sleep(BLOCK_TIME).await;
        let mut traffic = traffic.lock().unwrap_or_else(PoisonError::into_inner);
        let lost = if count % BLOCKS_BETWEEN_FORKS == 0 { FORK_DEPTH } else { 0 };
        node.update(|chain| {
            chain.truncate(chain.tip() - lost);
            (0..=lost).for_each(|_| push(chain, &mut traffic, SystemTime::now()));
        });
    }
}

fn push(chain: &mut Chain, traffic: &mut MadeUp, moment: SystemTime) {
    chain.push_at(moment.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros(), traffic.block());
}

struct MadeUp {
    idls: Vec<IdlDecoder>,
    samples: Samples,
    /// Token transfers, for a project without an IDL.
    plain: Traffic,
    /// Each program, each instruction and each event gets its turn.
    turn: usize,
}

impl MadeUp {
    fn block(&mut self) -> Vec<ProcessedTransaction> {
        (0..self.samples.random.usize(2..=8) * self.idls.len().max(1)).map(|_| self.transaction()).collect()
    }

    fn transaction(&mut self) -> ProcessedTransaction {
        self.turn += 1;
        let Some(idl) = self.turn.checked_rem(self.idls.len()).map(|index| &self.idls[index]) else {
            return self.plain.transaction();
        };
        let (program, turn, samples) = (idl.compiled(), self.turn / self.idls.len(), &mut self.samples);
        let [instruction, event] = [&program.instructions, &program.events]
            .map(|Entries { list, .. }| list.get(turn % list.len().max(1)));
        let accounts = Vec::from_iter(
            instruction.iter().flat_map(|entry| &entry.accounts).map(|(name, _)| samples.key(name)),
        );
        let data = instruction.and_then(|entry| samples.of(idl, DataKind::Instruction, entry));
        let call = Call::new(idl.program_id(), accounts, data.unwrap_or_default());
        let event = event.and_then(|entry| samples.of(idl, DataKind::Event, entry));
        transaction(samples.key("payer"), [event.iter().fold(call, |call, event| call.emitting(event))])
    }
}
