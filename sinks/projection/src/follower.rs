//! What passes committed rows on.

use std::ops::RangeInclusive;
use std::sync::Arc;

use archivolt_core::prelude::*;
use archivolt_core::stage::{Run, Work};
use archivolt_database::{AnyStore, Session};

use crate::outline::Outline;

/// Reads committed rows at its own pace, and has effects outside the database, as a webhook has.
///
/// It keeps its place in a [`Progress`](crate::Progress) of its own that `is_follower`. Any pipeline's fork or rollback
/// marks that as outdated, and no block is deleted that it has yet to read. A run with an end waits until it is idle.
#[async_trait]
pub trait Follower: Send + Sync {
    /// Its name, its chain, and the projections that it reads. It must be the same at each call.
    fn outline(&self) -> Outline;

    /// The projections that add rows to stored blocks behind the tip, if the run has them.
    fn waits_for(&self) -> Vec<String> {
        Vec::new()
    }

    /// Begins a run. An error refuses it.
    async fn open(&mut self, session: &mut Session, run: &Arc<Run>) -> IndexerResult<()>;

    /// Does one short step, when all else is committed. So is all that its earlier steps have written.
    async fn step(&mut self, store: &AnyStore, horizon: &Horizon) -> IndexerResult<Work>;

    /// Why it can't go on, if it can't. A run with an end then fails.
    fn failure(&self) -> Option<String>;

    /// Ends the run.
    fn close(&mut self);
}

/// The blocks of a follower's chain, and whether it can read them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Horizon {
    /// The lowest from which all are stored.
    pub first: u64,
    /// The highest that is stored.
    pub top: Option<u64>,
    /// The highest that the datasource has heard of.
    pub tip: Option<u64>,
    /// Those that have yet to get rows of an added program or address.
    pub lacking: Option<RangeInclusive<u64>>,
    /// No fork or rollback will touch a block below this.
    pub settled_below: u64,
    /// Whether the datasource sends only final blocks.
    pub are_final: bool,
    /// Whether all that the follower reads is whole up to the top.
    pub is_readable: bool,
    /// Whether no more blocks will come.
    pub has_ended: bool,
    /// It grows whenever blocks or their rows may have changed.
    pub changes: u64,
}
