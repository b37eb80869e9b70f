//! What a database holds.

mod reading;

use std::collections::BTreeMap;

use archivolt_core::datasource::Chain;
use serde::Serialize;

use crate::chain::ranges;
use crate::read::{LedgerStatus, LeftOver, ProjectionStatus, Watch, WebhookStatus};

/// A summary of a database.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DatabaseStatus {
    /// Each cursor of each pipeline.
    pub cursors: Vec<CursorStatus>,
    /// Each pipeline's heights, by chain and then by first height.
    pub ranges: Vec<RangeStatus>,
    /// The hash of block 0 of the network that it belongs to, by chain, where that is known.
    pub networks: BTreeMap<&'static str, String>,
    /// The heights that `accounts`, `addresses` and `rollbacks` were on for. They were off for all others.
    pub options: Vec<OptionStatus>,
    /// The token ledger, if it is on.
    pub ledger: Option<LedgerStatus>,
    /// Each derived table that is on, ours and yours.
    pub projections: Vec<ProjectionStatus>,
    /// When each program's accounts were watched, for `account_history`.
    pub watched: Vec<Watch>,
    /// Each webhook that has started.
    pub webhooks: Vec<WebhookStatus>,
    /// The views and rollups that are no longer declared, and are still in the database.
    pub left_over: Vec<LeftOver>,
    /// The number of rows in each table. Above 200,000 it is the number that the pipelines wrote to
    /// that standard table, and [`Database::verify`](crate::Database::verify) checks that they are still there.
    pub rows: BTreeMap<&'static str, u64>,
    /// Each program that has undecoded rows. Those with the most instructions come first.
    pub undecoded: Vec<UndecodedProgram>,
}

/// How far one datasource has got.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CursorStatus {
    /// The pipeline's name.
    pub pipeline: String,
    /// The datasource's id.
    pub datasource: String,
    /// The first block that it indexed.
    pub first_height: u64,
    /// The last block that it committed.
    pub height: u64,
    /// The time since that commit.
    pub age_seconds: u64,
    /// How many blocks it is behind. It is `None` until [`DatabaseStatus::set_tip`] is called.
    pub lag: Option<u64>,
    /// Its blocks reflect every rollback and reapply up to this time, in seconds since 1970. It is `None` if
    /// no such time is known, as with a node that reports no `rollback_status`.
    pub rollbacks_known_at: Option<u64>,
}

/// The heights that one pipeline writes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RangeStatus {
    /// The pipeline's name.
    pub pipeline: String,
    /// The chain that the heights are on. In JSON it is `arch` or `bitcoin`.
    #[serde(serialize_with = "chain_name")]
    pub chain: Chain,
    /// Where it starts.
    pub first_height: u64,
    /// Where it ends, if it does.
    pub last_height: Option<u64>,
    /// The highest of its blocks that is stored.
    pub stored_height: Option<u64>,
    /// Whether it has an end, and has reached it.
    pub complete: bool,
    /// The programs whose transactions all its blocks have. It is empty if they have every transaction.
    pub programs: Vec<String>,
    /// The wider choice that its blocks are being given, if they are.
    pub adding: Option<AddedPrograms>,
}

/// Programs that are being added to a range.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AddedPrograms {
    /// The new choice. It is empty for every transaction.
    pub programs: Vec<String>,
    /// The first of the blocks that have yet to get it.
    pub first_height: u64,
    /// The last of them.
    pub last_height: u64,
}

/// Arch heights that one pipeline indexed with an option.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OptionStatus {
    /// The pipeline's name.
    pub pipeline: String,
    /// `accounts`, `addresses` or `rollbacks`.
    pub option: String,
    /// The first of the heights.
    pub first_height: u64,
    /// The last of the heights.
    pub last_height: u64,
    /// False for heights from before options were recorded, which may or may not have had it.
    pub known: bool,
}

/// A program's rows that have no `name`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct UndecodedProgram {
    /// Its key, or `None` for instructions whose program index is out of range.
    pub program_id: Option<String>,
    /// Its name, if a decoder knows it.
    pub program: Option<String>,
    /// How many of its instructions.
    pub instructions: u64,
    /// How many of its events.
    pub events: u64,
    /// How many of the accounts that it owns.
    pub accounts: u64,
}

impl DatabaseStatus {
    /// Fills in the lag of the cursors of the datasource with this id.
    pub fn set_tip(&mut self, datasource: &str, tip: u64) {
        for cursor in self.cursors.iter_mut().filter(|cursor| cursor.datasource == datasource) {
            cursor.lag = Some(tip.saturating_sub(cursor.height));
        }
    }
}

fn chain_name<S: serde::Serializer>(chain: &Chain, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(ranges::storage(*chain).0)
}
