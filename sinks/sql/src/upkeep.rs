//! What the chain tables do between commits: add programs, delete old blocks, and look after the index of txids.

use std::time::{Duration, Instant};

use archivolt_core::datasource::{Chain, Waiting};
use archivolt_core::prelude::*;
use archivolt_core::stage::Work;
use archivolt_projection::Span;
use archivolt_projection::chain::Upkeep;

use crate::chain::fetching::Fetcher;
use crate::chain::writing::ChainWriter;
use crate::chain::{pruning, txids, widening};
use crate::projections;

/// How often old blocks are looked for, while new ones come.
const PRUNE_EVERY: Duration = Duration::from_secs(1);
const RETRY_DELAY: Duration = Duration::from_secs(60);
/// A backfill counts as over this near to its last block.
const NEAR_END: u64 = 10;

pub(crate) struct Chores {
    keep: Option<Duration>,
    /// When old blocks were last looked for in vain, and the highest block then.
    looked: Option<(Instant, Option<u64>)>,
    has_looked_last: bool,
    /// The highest block when old ones were last looked for.
    top: Option<u64>,
    /// How many more blocks have been written than deleted, since none was due.
    owed: u64,
    logged: Instant,
    /// When blocks could last not be fetched, and that as the watchdog has it.
    failed: Option<(Instant, Waiting)>,
    txids: Txids,
}

#[derive(PartialEq)]
enum Txids {
    MayBeDeferred,
    Deferred,
    Indexed,
}

impl Chores {
    pub(crate) async fn new(keep: Option<Duration>, writer: &mut ChainWriter) -> IndexerResult<Self> {
        let txids = if txids::is_deferred(&mut writer.settled().await?).await? {
            Txids::Deferred
        } else {
            Txids::MayBeDeferred
        };
        Ok(Self {
            keep,
            looked: None,
            has_looked_last: false,
            top: None,
            owed: 0,
            logged: Instant::now(),
            failed: None,
            txids,
        })
    }

    pub(crate) async fn step(
        &mut self,
        (writer, fetcher): (&mut ChainWriter, &mut Fetcher),
        settled_below: u64,
        size: u64,
        is_last: bool,
    ) -> IndexerResult<Upkeep> {
        let late = fetcher.take_late();
        if let Some(source) = writer.source().filter(|_| !late.is_empty()) {
            return Ok(Upkeep::Amended(source, late));
        }
        if let Some(keep) = self.keep.filter(|_| self.is_prune_due(writer.stored_height(), is_last)) {
            writer.reload_stretches().await?;
            let (top, before) =
                (writer.stored_height(), std::mem::replace(&mut self.top, writer.stored_height()));
            self.owed += top.zip(before).map_or(0, |(top, before)| top.saturating_sub(before));
            let mut session = writer.settled().await?;
            let due = pruning::next_due(
                &mut session,
                (writer.run.pipeline(), &writer.stretches),
                keep,
                settled_below,
                (size, self.owed),
            )
            .await?;
            self.owed = due.as_ref().map_or(0, |span| self.owed.saturating_sub(span.last - span.first + 1));
            return Ok(due.map_or(Upkeep::Own(Work::Done), Upkeep::Prune));
        }
        match self.widen(writer, fetcher, size).await? {
            Upkeep::Own(Work::Idle) => self.look_after_txids(writer, is_last).await.map(Upkeep::Own),
            other => Ok(other),
        }
    }

    /// While new blocks may come, blocks that can't be fetched don't end the run.
    async fn widen(
        &mut self,
        writer: &mut ChainWriter,
        fetcher: &mut Fetcher,
        size: u64,
    ) -> IndexerResult<Upkeep> {
        if self.failed.as_ref().is_some_and(|(moment, _)| moment.elapsed() < RETRY_DELAY)
            && fetcher.may_see_forks
        {
            return Ok(Upkeep::Own(Work::Idle));
        }
        match widening::has_blocks(writer, fetcher) {
            Ok(false) => Ok(Upkeep::Own(Work::Waiting)),
            Ok(true) => {
                self.failed = None;
                widening::step(writer, fetcher, size, &mut self.logged).await
            }
            Err(error) if !fetcher.may_see_forks => Err(error),
            Err(error) => {
                tracing::error!("{error}. Trying again in a minute");
                fetcher.give_up(widening::READER);
                self.failed = Some((Instant::now(), writer.run.report_fault(error.to_string())));
                Ok(Upkeep::Own(Work::Idle))
            }
        }
    }

    fn is_prune_due(&mut self, height: Option<u64>, is_last: bool) -> bool {
        let has_news =
            self.looked.is_none_or(|(moment, then)| then != height && moment.elapsed() > PRUNE_EVERY);
        let is_due = has_news || (is_last && !std::mem::replace(&mut self.has_looked_last, true));
        self.looked = if is_due { Some((Instant::now(), height)) } else { self.looked };
        is_due
    }

    /// Deletes blocks that `step` has called due, and has it look for more at once.
    pub(crate) async fn delete(&mut self, writer: &mut ChainWriter, span: &Span) -> IndexerResult<()> {
        let mut session = writer.settled().await?;
        let staying = projections::histories_below(&mut session, span).await?;
        if staying.is_empty() {
            session.query("DELETE FROM archivolt_block_times WHERE height <= $1", [span.last.into()]).await?;
        }
        pruning::delete(&mut session, span, &staying).await?;
        drop(session);
        (self.looked, self.has_looked_last) = (None, false);
        writer.reload_stretches().await
    }

    async fn look_after_txids(&mut self, writer: &mut ChainWriter, is_last: bool) -> IndexerResult<Work> {
        let tip = writer.source().and_then(|source| writer.run.tip(&source));
        let goal = tip.map(|tip| writer.scope.ends.get(&Chain::Arch).map_or(tip, |end| tip.min(*end)));
        let to_come = goal.zip(writer.stored_height()).map(|(goal, stored)| goal.saturating_sub(stored));
        let stored =
            writer.own().and_then(|own| Some(own.last? - own.first)).filter(|_| writer.stretches.len() == 1);
        let is_long = writer.written >= txids::LONG_BACKFILL
            && stored.is_some_and(|stored| to_come > Some(stored.max(NEAR_END)));
        if self.txids == Txids::Deferred && (is_last || to_come.is_some_and(|blocks| blocks <= NEAR_END)) {
            let _waiting = writer.run.waiting_for("the index of txids to be built");
            txids::build(&mut writer.settled().await?).await?;
            self.txids = Txids::Indexed;
        } else if self.txids == Txids::MayBeDeferred && is_long && !is_last {
            self.txids = if txids::defer(&mut writer.settled().await?).await? {
                Txids::Deferred
            } else {
                Txids::Indexed
            };
        } else {
            return Ok(Work::Idle);
        }
        Ok(Work::Done)
    }
}
