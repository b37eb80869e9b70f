//! Puts a new revision's tables in the place of the old ones.

use std::time::{Duration, Instant};

use archivolt_core::prelude::*;
use archivolt_core::stage::Work;
use archivolt_database::Session;

use super::state::{Context, Lane, Slot};
use crate::progress::Progress;

/// Each try holds up the tip and new readers for a moment.
const RETRY_DELAY: Duration = Duration::from_secs(1);

impl Slot {
    pub(crate) fn is_live(&self) -> bool {
        self.run.is_live
    }

    pub(crate) fn is_building(&self) -> bool {
        self.run.build.is_some()
    }

    /// A build takes the old tables' place once it has got as far as they are, or as far as there is to go.
    pub(super) async fn swap_if_due(&mut self, has_ended: bool, context: &Context) -> IndexerResult<Work> {
        let (Some(build), top) = (&mut self.run.build, self.run.lanes[0].top) else { return Ok(Work::Idle) };
        let tip = self.source.as_ref().and_then(|source| context.run.tip(source));
        if top < build.old_height
            && (top.is_none() || !(has_ended || tip.is_some_and(|tip| Some(tip) <= top)))
        {
            return Ok(Work::Idle);
        }
        if build.held_up.as_ref().is_some_and(|(_, tried, _)| tried.elapsed() < RETRY_DELAY) {
            return Ok(Work::Waiting);
        }
        let what = format!("the readers of {} to let its new tables in", self.outline.title);
        let (attempt, waiting) = build
            .held_up
            .take()
            .map_or_else(|| (1, context.run.waiting_for(what)), |(count, _, waiting)| (count + 1, waiting));
        let (beside, mut session) = (build.beside.clone(), context.store.transaction().await?);
        if !beside.lock(&mut session, attempt).await? {
            build.held_up = Some((attempt, Instant::now(), waiting));
            return Ok(Work::Done);
        }
        session.begin_attempt().await?;
        let outcome = async {
            beside.swap(&mut session).await?;
            self.projection.go_live(&mut session).await
        }
        .await;
        match session.end_attempt(outcome).await? {
            Some(refusal) => self.make_stale(0, refusal.to_string(), context),
            None => self.take_old_rows_place(&mut session).await?,
        }
        Ok(Work::Done)
    }

    async fn take_old_rows_place(&mut self, session: &mut Session) -> IndexerResult<()> {
        tracing::info!("the new tables of {} have taken the place of the old ones", self.outline.title);
        self.run.build = None;
        session
            .query("DELETE FROM archivolt_projections WHERE name = $1", [self.outline.name.as_str().into()])
            .await?;
        for lane in &mut self.run.lanes {
            *lane =
                Lane::new(Progress { is_build: false, was_whole: true, ..lane.progress.clone() }, lane.top);
            lane.progress.insert(session).await?;
        }
        Ok(())
    }
}
