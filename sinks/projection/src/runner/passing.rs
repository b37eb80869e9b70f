//! Gives each follower its step.

use std::ops::RangeInclusive;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::stage::Work;

use super::state::Runner;
use crate::chain::Stretch;
use crate::follower::{Follower, Horizon};

impl Runner {
    pub(super) async fn open_followers(&mut self) -> IndexerResult<()> {
        for follower in &mut self.followers {
            let outline = follower.outline();
            if let Some(name) =
                outline.reads.iter().find(|name| self.slots.iter().all(|slot| slot.outline.name != **name))
            {
                return Err(Error::Config(format!(
                    "{} reads the projection `{name}`, which this pipeline lacks",
                    outline.title
                )));
            }
            follower.open(&mut self.context.store.transaction().await?, &self.context.run).await?;
        }
        Ok(())
    }

    /// They share one commit.
    pub(super) async fn step_followers(&mut self, has_ended: bool) -> IndexerResult<Work> {
        let mut outcome = Work::Idle;
        for index in 0..self.followers.len() {
            let horizon = self.horizon(self.followers[index].as_ref(), has_ended);
            outcome = outcome.max(self.followers[index].step(&self.context.store, &horizon).await?);
        }
        Ok(outcome)
    }

    fn horizon(&self, follower: &dyn Follower, has_ended: bool) -> Horizon {
        let (outline, run) = (follower.outline(), &self.context.run);
        let is_on_arch = outline.input.chain() == Chain::Arch;
        let sources =
            run.sources_of(if is_on_arch { UpdateType::BlockDetails } else { UpdateType::BitcoinBlock });
        let mut horizon = Horizon { has_ended, changes: self.run.changes, ..Horizon::default() };
        let Some((id, source)) = sources.first() else { return horizon };
        let heights = self.run.heights.get(*id);
        (horizon.top, horizon.tip) = (heights.map(|own| *own.end()), run.tip(id));
        (horizon.first, horizon.are_final) = (heights.map_or(0, |own| *own.start()), !source.may_rewind());
        horizon.settled_below = self.context.settled.get(*id).copied().unwrap_or(0);
        horizon.is_readable = self
            .slots
            .iter()
            .filter(|slot| outline.reads.contains(&slot.outline.name))
            .all(|slot| !slot.lags());
        let helpers = follower.waits_for();
        let next = self
            .slots
            .iter()
            .filter(|slot| helpers.contains(&slot.outline.name))
            .filter_map(|slot| slot.next_if_lagging())
            .min();
        horizon.lacking = next.zip(self.run.heights_at_start.get(*id)).map(|(next, own)| next..=*own.end());
        if let Some(chain) = self.context.chain.as_ref().filter(|_| is_on_arch) {
            let stretches = chain.stretches();
            let own = stretches.iter().position(|stretch| stretch.pipeline == run.pipeline());
            (horizon.first, horizon.lacking) =
                own.map_or((horizon.first, None), |own| extent(&stretches[..=own]));
        }
        horizon
    }
}

/// The first block of the last stretch and of those that join it from below, and those of its blocks that lack a program.
fn extent(stretches: &[Stretch]) -> (u64, Option<RangeInclusive<u64>>) {
    let joined = stretches
        .chunk_by(|lower, next| lower.last.is_some_and(|last| last + 1 == next.first))
        .next_back()
        .unwrap_or_default();
    let lacking = stretches.last().and_then(|own| own.widening.clone()).map(|(_, lacking)| lacking);
    (joined.first().map_or(0, |lowest| lowest.first), lacking)
}
