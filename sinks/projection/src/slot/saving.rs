//! Keeps a projection's progress in memory and in the database alike.

use archivolt_core::prelude::*;
use archivolt_database::{AnyStore, Direct, Rows};

use super::state::{Context, Lane, Slot};
use crate::progress::{Progress, SAVED};
use crate::writer::Trouble;

/// Writes progress after all earlier work in the backlog, and as any failure of that work has left it.
pub(crate) async fn save(store: &AnyStore, unsaved: Vec<(Progress, Trouble)>) -> IndexerResult<()> {
    if unsaved.is_empty() {
        return Ok(());
    }
    let write = async move |mut direct: Direct| {
        let mut rows = Rows::new(&SAVED);
        for (progress, trouble) in unsaved {
            let is_its =
                |left_at: &Progress| left_at.pipeline == progress.pipeline && progress.failure.is_none();
            let progress = trouble.left_at().filter(is_its).unwrap_or(progress);
            // Only then can it have been set without the row's lock.
            if progress.failure.is_some() && progress.outdated_from.is_some() {
                progress.save_outdated(direct.session()).await?;
            }
            rows.cells.extend(progress.cells());
        }
        direct.write(vec![rows]).await
    };
    store.later(0, write).await
}

impl Slot {
    /// Locks a lane's row until the commit, and takes in what other pipelines have done to it. It is false if
    /// one of them has taken the lane over.
    pub(super) async fn lock(&mut self, lane: usize, context: &Context) -> IndexerResult<bool> {
        drop(context.store.transaction().await?);
        self.is_sound(context);
        save(&context.store, self.take_unsaved()).await?;
        let Lane { progress, top, .. } = &self.run.lanes[lane];
        let now = progress.lock(&mut context.store.transaction().await?).await?;
        match now.filter(|now| now.revision == progress.revision) {
            Some(now) => {
                self.run.is_live &= lane > 0 || now.outdated_from.is_none();
                self.run.lanes[lane] = Lane::new(now, *top);
            }
            None if lane == 0 => {
                return Err(Error::Custom(format!("another pipeline has just taken {}", self.outline.title)));
            }
            None => {
                self.run.lanes.remove(lane);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Writes all of a lane's progress, whose row is locked.
    pub(super) async fn save_locked(&mut self, lane: usize, context: &Context) -> IndexerResult<()> {
        let lane = &mut self.run.lanes[lane];
        lane.saved.clone_from(&lane.progress);
        lane.progress.save(&mut context.store.transaction().await?).await
    }

    /// Takes in what has been done to its rows by other means.
    pub(crate) fn reload(&mut self, all: &[Progress]) {
        for lane in &mut self.run.lanes {
            let Progress { name, pipeline, is_build, .. } = &lane.progress;
            let is_its =
                |now: &&Progress| (&now.name, &now.pipeline, now.is_build) == (name, pipeline, *is_build);
            if let Some(now) = all.iter().find(is_its).filter(|now| now.revision == lane.progress.revision) {
                *lane = Lane::new(now.clone(), lane.top);
            }
        }
        self.run.is_live &= self.run.lanes.first().is_some_and(|lane| lane.progress.outdated_from.is_none());
    }
}
