//! The steps of a projection that lags: undoing what is outdated, and filling in blocks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::datasource::Chain;
use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::stage::Work;

use super::calling::Task;
use super::state::{Context, Lane, Slot};
use crate::blocks::{Blocks, Origin};
use crate::kept::Kept;
use crate::outline::Input;
use crate::span::Span;
use crate::supply::Supply;

/// A replay of no more transactions than this, or of no more blocks, is done in the commit of its rollback.
const SHORT_REPLAY: (u64, u64) = (200, 8);
const LOG_EVERY: Duration = Duration::from_secs(10);

impl Slot {
    /// Does one step on about `size` transactions, if there is anything to do.
    pub(crate) async fn step(
        &mut self,
        size: u64,
        has_ended: bool,
        context: &mut Context,
    ) -> IndexerResult<Work> {
        if !self.is_sound(context) {
            let has_news = self.run.lanes.iter().any(|lane| lane.progress != lane.saved);
            return Ok(if has_news { Work::Done } else { Work::Idle });
        }
        let lags = |lane: &Lane| !lane.progress.has_reached(lane.top);
        let Some(lane) = self.run.lanes.iter().position(lags) else {
            return self.swap_if_due(has_ended, context).await;
        };
        let work = self.step_lane(lane, size, context).await?;
        self.report(lane, context).await.map(|()| work)
    }

    pub(crate) async fn replay_if_short(&mut self, context: &mut Context) -> IndexerResult<()> {
        let lane = &self.run.lanes[0];
        let Some((first, last)) = lane.progress.outdated_from.zip(lane.top) else { return Ok(()) };
        let (span, mut session) = (lane.span(first, last), context.store.transaction().await?);
        let head = span.head_in(&mut session, &self.rows_at(first), SHORT_REPLAY.0).await?;
        drop(session);
        let is_short = head == span || last.saturating_sub(first) < SHORT_REPLAY.1;
        while is_short && !self.run.is_live && self.is_sound(context) {
            if self.step_lane(0, u64::from(u16::MAX), context).await? != Work::Done {
                break;
            }
        }
        Ok(())
    }

    async fn step_lane(&mut self, lane: usize, size: u64, context: &mut Context) -> IndexerResult<Work> {
        let (progress, top) = (self.run.lanes[lane].progress.clone(), self.run.lanes[lane].top);
        let blocks = progress
            .next()
            .zip(top)
            .filter(|_| progress.outdated_from.is_none() && progress.bookmark.is_none());
        let supply = blocks.map(|(next, top)| (next, self.supply(lane, next, top, context)));
        let has_them = match (&supply, &mut context.chain) {
            (Some(_), _) if self.run.is_held_back => false,
            (Some((_, Supply::Later(_))), _) => false,
            (Some((next, Supply::Fetched(last))), Some(chain)) => {
                match chain.has_fetched(self.outline.input.chain(), &self.outline.name, *next..=*last) {
                    Ok(has_them) => has_them,
                    Err(error) if self.outline.may_start_late && progress.height.is_none() => {
                        self.start_later(lane, next.midpoint(*last) + 1, &error);
                        return Ok(Work::Done);
                    }
                    Err(error) => {
                        self.make_stale(lane, format!("its blocks can't be fetched: {error}"), context);
                        return Ok(Work::Done);
                    }
                }
            }
            _ => true,
        };
        if !has_them {
            return Ok(Work::Waiting);
        }
        if !self.lock(lane, context).await? || self.run.lanes[lane].progress != progress {
            self.see_if_live();
            return Ok(Work::Done);
        }
        match (supply, progress.outdated_from) {
            (Some((next, supply)), _) => self.fill(lane, next, supply, size, context).await?,
            (None, Some(from)) => self.undo(lane, from, size, context).await?,
            (None, None) => {
                let mut bookmark = progress.bookmark;
                if self.perform_now(lane, Task::Prepare(&mut bookmark), context).await? {
                    self.run.lanes[lane].progress.bookmark = bookmark;
                }
            }
        }
        self.see_if_live();
        self.save_locked(lane, context).await.map(|()| Work::Done)
    }

    fn start_later(&mut self, lane: usize, first: u64, cause: &Error) {
        tracing::warn!("{} goes without the blocks below {first}: {cause}", self.outline.title);
        self.run.lanes[lane].progress.first_height = Some(first);
        self.see_if_live();
    }

    /// What the chain tables can't give may have been kept.
    fn supply(&self, lane: usize, next: u64, top: u64, context: &Context) -> Supply {
        let (kept, ahead) = (&self.run.lanes[lane].progress.kept, self.run.kept_ahead_from);
        let before_ahead = |last: u64| ahead.map_or(last, |ahead| last.min(ahead.saturating_sub(1)));
        match self.stock(context).supply(next, top) {
            stored @ Supply::Stored(_) => stored,
            _ if kept.contains(&next) => Supply::Kept(top.min(kept.end - 1)),
            _ if ahead.is_some_and(|ahead| next >= ahead) => Supply::Kept(top),
            Supply::Fetched(last) => Supply::Fetched(before_ahead(last)),
            other => other,
        }
    }

    /// The rows that say how much work the blocks around `height` are.
    fn rows_at(&self, height: u64) -> String {
        let progress = &self.run.lanes[0].progress;
        match progress.kept.contains(&height) || self.run.kept_ahead_from.is_some_and(|ahead| height >= ahead)
        {
            true => Kept::of(progress).rows(),
            false => self.outline.input.measure().to_owned(),
        }
    }

    async fn undo(&mut self, lane: usize, from: u64, size: u64, context: &Context) -> IndexerResult<()> {
        let own = &self.run.lanes[lane];
        if Some(from) < own.progress.floor {
            self.make_stale(lane, self.too_deep("another pipeline", from, context), context);
            return Ok(());
        }
        let (all, rows) = (own.span(from, own.progress.height.unwrap_or(0).max(from)), self.rows_at(from));
        let span = match self.chain(context).is_some() || self.outline.takes_transactions() {
            true => all.tail_in(&mut context.store.transaction().await?, &rows, size).await?,
            false => all,
        };
        if self.perform_now(lane, Task::Undo(&span), context).await? {
            self.run.lanes[lane].progress.go_back_before(span.first);
        }
        Ok(())
    }

    async fn fill(
        &mut self,
        lane: usize,
        next: u64,
        supply: Supply,
        size: u64,
        context: &mut Context,
    ) -> IndexerResult<()> {
        let (own, input, mut bitcoin) = (&self.run.lanes[lane], &self.outline.input, Vec::new());
        let read = match (&supply, &mut context.chain) {
            (Supply::Fetched(_), Some(chain)) => {
                let Some(fetched) = chain.take_fetched(input.chain(), &self.outline.name, size).await? else {
                    return Ok(());
                };
                bitcoin = fetched.bitcoin;
                (own.span(next, fetched.last), (Vec::new(), fetched.transactions))
            }
            (Supply::Stored(last), Some(chain)) => {
                let (mut session, rows) = (context.store.transaction().await?, input.measure());
                let span = match context.teams.last_span(self.outline.team.as_ref()) {
                    Some(span) if span.first == next && span.last <= *last => span,
                    _ => own.span(next, *last).head_in(&mut session, rows, size).await?,
                };
                session.begin_attempt().await?;
                let mut found = Default::default();
                let outcome = chain.read(&mut session, &span, input).await.map(|read| found = read);
                if let Some(failure) = session.end_attempt(outcome).await? {
                    self.make_stale(lane, format!("its stored blocks can't be read: {failure}"), context);
                    return Ok(());
                }
                (span, found)
            }
            (Supply::Kept(last), _) => {
                let (mut session, kept) = (context.store.transaction().await?, Kept::of(&own.progress));
                let span = own.span(next, *last).head_in(&mut session, &kept.rows(), size).await?;
                let updates = kept.read(&mut session, &span, None).await?;
                (span, (Vec::new(), updates))
            }
            (Supply::Lacking(reason), _) => {
                let reason =
                    format!("it needs block {next}, and {reason}. To make it again, {}", self.outline.remedy);
                self.make_stale(lane, reason, context);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let (span, (headers, updates)) = read;
        let mut blocks = Blocks::new(span.clone(), Origin::Stored);
        (blocks.headers, blocks.bitcoin) = (headers, bitcoin);
        blocks.transactions = match self.outline.input {
            Input::Transactions => context.run.prepare(updates).await?,
            _ => updates.into_iter().map(|update| Arc::new(update.into())).collect(),
        };
        blocks.transactions.retain(|transaction| self.outline.takes(transaction));
        let is_to_keep =
            matches!(supply, Supply::Fetched(_)) && self.run.lanes[lane].progress.floor.is_some();
        if is_to_keep {
            self.keep(&blocks.transactions, self.settled_below(context), context).await?;
        }
        self.apply(lane, blocks, context).await?;
        drop(context.store.transaction().await?);
        // The settled ones were not kept, so these blocks count as kept only once they are done with.
        if !self.is_sound(context) {
            return Ok(());
        }
        if is_to_keep {
            self.note_kept(&span, context);
        }
        if let Some(ahead) = self.run.kept_ahead_from.take_if(|ahead| span.last + 1 >= *ahead) {
            self.note_kept(&Span::new("", ahead, self.run.lanes[0].top.unwrap_or(0)), context);
        }
        self.settle(context).await
    }

    /// Only one run of blocks counts as kept. A higher one, to which new blocks are being added, then lies ahead.
    fn note_kept(&mut self, span: &Span, context: &Context) {
        let (keeps, kept) = (self.keeps(context), &mut self.run.lanes[0].progress.kept);
        if keeps && kept.start > span.first {
            self.run.kept_ahead_from.get_or_insert(kept.start);
        }
        *kept = if (kept.start..=kept.end).contains(&span.first) { kept.start } else { span.first }
            ..span.last + 1;
    }

    /// Hands it the transactions that were added to blocks that it has had, or has it go through those again.
    pub(crate) async fn add(
        &mut self,
        span: &Span,
        added: &[Arc<TransactionMetadata>],
        context: &Context,
    ) -> IndexerResult<()> {
        if self.outline.input == Input::Rows && self.outline.follows_additions {
            return self.outdate(0, span.first, "an added program", context).await;
        }
        if self.outline.in_order || !self.outline.takes_transactions() {
            return Ok(());
        }
        self.lock(0, context).await?;
        let progress = &self.run.lanes[0].progress;
        let Some(last) = progress.height.filter(|_| progress.has_had(span.first)) else { return Ok(()) };
        let mut blocks = Blocks::new(Span { last: last.min(span.last), ..span.clone() }, Origin::Added);
        blocks
            .transactions
            .extend(added.iter().filter(|added| added.height <= last && self.outline.takes(added)).cloned());
        if blocks.has_items()
            && !(self.is_sound(context) && self.perform_now(0, Task::Apply(&blocks), context).await?)
        {
            self.run.lanes[0].progress.outdate(span.first);
            self.save_locked(0, context).await?;
        }
        Ok(())
    }

    /// Has it delete its rows of these blocks, and says whether they were a history and are gone.
    pub(crate) async fn prune(&mut self, span: &Span, context: &Context) -> IndexerResult<bool> {
        let is_on_arch = self.outline.input.chain() == Chain::Arch;
        let (mut is_history, may) = (false, is_on_arch && self.run.build.is_none() && self.is_sound(context));
        Ok(may && self.perform_now(0, Task::Prune(span, &mut is_history), context).await? && is_history)
    }

    async fn report(&mut self, lane: usize, context: &Context) -> IndexerResult<()> {
        let Some(Lane { progress, top, .. }) = self.run.lanes.get(lane) else { return Ok(()) };
        let (next, end) =
            (progress.outdated_from.or(progress.next()).unwrap_or(0), top.map_or(0, |top| top + 1));
        match self.run.logged {
            _ if next >= end => self.run.logged = None,
            Some(logged) if logged.elapsed() < LOG_EVERY => {}
            Some(_) => {
                tracing::info!("{} is at block {next} of {}", self.outline.title, end - 1);
                self.run.logged = Some(Instant::now());
            }
            None => self.run.logged = Some(Instant::now()),
        }
        let gauge = labelled("projection_lag_blocks", "projection", &self.outline.name);
        context.run.metrics().update_gauge(&gauge, end.saturating_sub(next) as f64).await
    }
}
