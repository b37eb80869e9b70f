//! The time between the tip's commits: each projection that lags, and the chain tables, get a short step in turn.

use std::time::{Duration, Instant};

use archivolt_core::prelude::*;
use archivolt_core::stage::Work;
use archivolt_core::text::printable;

use super::state::Runner;
use crate::chain::{Phase, Upkeep};
use crate::progress::Progress;
use crate::span::Span;
use crate::{absent, pruning};

/// How long a step should take while new blocks may come, and once none will.
const STEP_TIME: [Duration; 2] = [Duration::from_millis(40), Duration::from_secs(1)];
/// How many transactions a step has at first, at least and at most.
const FIRST_SIZE: u64 = 200;
const SIZES: (u64, u64) = (20, 10_000);
/// A team reads only some columns, and writes each of its rows once in a step.
const MOST_FOR_A_TEAM: u64 = 100_000;

impl Runner {
    pub(super) async fn work(&mut self, has_ended: bool) -> IndexerResult<Work> {
        if self.run.deferred.is_some() {
            return Ok(Work::Idle);
        }
        let (workers, mut outcome) = (self.slots.len() + 2, Work::Idle);
        for _ in 0..workers {
            let worker = self.run.next_worker % workers;
            self.run.next_worker = worker + 1;
            outcome = outcome.max(self.timed_step(worker, has_ended).await?);
            if outcome == Work::Done {
                break;
            }
        }
        self.fail_if_fatal()?;
        let stale = self.slots.iter().filter(|slot| slot.staleness().is_some()).count();
        self.context.run.metrics().update_gauge("projections_stale", stale as f64).await?;
        if outcome == Work::Idle && has_ended {
            outcome = self.finish().await?;
        }
        if outcome == Work::Done {
            self.save().await?;
        }
        Ok(outcome)
    }

    /// Nothing is left to do, unless the backlog has yet to tell of a failure.
    async fn finish(&mut self) -> IndexerResult<Work> {
        if self.context.store.has_backlog() {
            return Ok(Work::Waiting);
        }
        for index in 0..self.slots.len() {
            if self.step(index, FIRST_SIZE, true).await? == Work::Done {
                return Ok(Work::Done);
            }
        }
        let work = self.upkeep(SIZES.1, Phase::Last).await?;
        let stale = self.slots.iter().find_map(|slot| slot.staleness()).map(str::to_owned);
        match (work, stale.or(self.followers.iter().find_map(|follower| follower.failure()))) {
            (Work::Idle, Some(sentence)) => Err(Error::Custom(sentence)),
            (work, _) => Ok(work),
        }
    }

    async fn step(&mut self, index: usize, size: u64, has_ended: bool) -> IndexerResult<Work> {
        let (slot, context) = self.ready(index);
        let (was_building, was_live) = (slot.is_building(), slot.is_live());
        let work = slot.step(size, has_ended, context).await?;
        if (was_building && !slot.is_building()) || (work == Work::Done && !was_live && slot.is_live()) {
            self.announce_tables().await?;
        }
        Ok(work)
    }

    async fn timed_step(&mut self, worker: usize, has_ended: bool) -> IndexerResult<Work> {
        if worker > self.slots.len() {
            return self.step_followers(has_ended).await;
        }
        let (size, started) = (self.run.paces.get(&worker).copied().unwrap_or(FIRST_SIZE), Instant::now());
        let team = self.slots.get(worker).and_then(|slot| slot.outline.team.clone());
        let before = self.context.teams.last_span(team.as_ref());
        let work = match worker < self.slots.len() {
            true => self.step(worker, size, has_ended).await?,
            false => self.upkeep(size, if has_ended { Phase::Ended } else { Phase::Following }).await?,
        };
        // A step whose size another of its team has chosen says nothing of its own pace.
        if work == Work::Done && (team.is_none() || self.context.teams.last_span(team.as_ref()) != before) {
            let factor = STEP_TIME[usize::from(has_ended)].div_duration_f64(started.elapsed()).min(1.5);
            let most = if team.is_some() { MOST_FOR_A_TEAM } else { SIZES.1 };
            self.run.paces.insert(worker, ((size as f64 * factor) as u64).clamp(SIZES.0, most));
        }
        Ok(work)
    }

    async fn upkeep(&mut self, size: u64, phase: Phase) -> IndexerResult<Work> {
        let Some(chain) = &mut self.context.chain else { return Ok(Work::Idle) };
        match chain.upkeep(size, phase).await? {
            Upkeep::Own(work) => return Ok(work),
            Upkeep::Added(span, transactions) => {
                self.context.teams.forget();
                for slot in &mut self.slots {
                    slot.add(&span, &transactions, &self.context).await?;
                }
                if !transactions.is_empty() {
                    let running = self.rows_looked_after();
                    absent::note_addition(&mut self.context.store.transaction().await?, &span, &running)
                        .await?;
                }
            }
            Upkeep::Amended(source, updates) => {
                for update in &updates {
                    self.amend(vec![update], archivolt_format::is_rolled_back(update), &source).await?;
                }
            }
            Upkeep::Prune(span) => self.prune(span).await?,
        }
        Ok(Work::Done)
    }

    /// Deletes as many of these blocks as every projection has read.
    async fn prune(&mut self, mut span: Span) -> IndexerResult<()> {
        self.save().await?;
        let all = Progress::all(&mut self.context.store.transaction().await?).await?;
        let needed = pruning::first_needed(&mut self.context.store.transaction().await?, &all, &span).await?;
        match needed {
            Some((height, _)) if height > span.first => span.last = height - 1,
            Some((height, progress)) => {
                self.say_what_holds_up(height, &progress);
                return Ok(());
            }
            None => {}
        }
        let mut pruned = Vec::new();
        for slot in &mut self.slots {
            if slot.prune(&span, &self.context).await? {
                pruned.push(slot.outline.name.clone());
            }
        }
        self.save().await?;
        pruning::record(&self.context.store, &span, &pruned, None).await?;
        let all = Progress::all(&mut self.context.store.transaction().await?).await?;
        self.slots.iter_mut().for_each(|slot| slot.reload(&all));
        let Some(chain) = &mut self.context.chain else { return Ok(()) };
        chain.delete(&span).await
    }

    /// One that is merely filling will get there by itself.
    fn say_what_holds_up(&mut self, height: u64, progress: &Progress) {
        let is_stuck = progress.failure.is_some() || progress.is_left_out;
        if is_stuck && self.run.holding_up.replace(progress.name.clone()).as_ref() != Some(&progress.name) {
            tracing::warn!(
                "block {height} is old enough to be deleted, and stays until the projection `{}` has read it. Run that, \
                 or drop its tables",
                printable(&progress.name)
            );
        }
    }
}
