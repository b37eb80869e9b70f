//! A projection that reads the rows of others stays behind them.

use archivolt_core::prelude::*;

use super::state::{Context, Slot};

impl Slot {
    fn sources<'a>(&self, earlier: &'a [Slot]) -> Vec<&'a Slot> {
        earlier.iter().filter(|other| self.outline.reads.contains(&other.outline.name)).collect()
    }

    /// Makes their revisions a part of its own, at the start of a run.
    pub(crate) fn meet(&mut self, earlier: &[Slot]) -> IndexerResult<()> {
        self.outline.revision = self.projection.outline().revision;
        for name in &self.outline.reads {
            let source = earlier.iter().find(|other| other.outline.name == *name).ok_or_else(|| {
                Error::Config(format!(
                    "{} reads the projection `{name}`, which must come before it",
                    self.outline.title
                ))
            })?;
            self.outline.revision += &format!(", {}", source.outline.revision);
            self.reads_late_rows |= source.outline.observes || source.reads_late_rows;
        }
        Ok(())
    }

    /// Whether the tables that readers get lack any block.
    pub(crate) fn lags(&self) -> bool {
        self.run.build.is_some() || self.run.lanes.iter().any(|lane| !lane.progress.has_reached(lane.top))
    }

    /// The first block that it lacks, if it lacks any.
    pub(crate) fn next_if_lagging(&self) -> Option<u64> {
        self.run.lanes.first().filter(|_| self.lags()).and_then(|lane| lane.progress.next())
    }

    /// Looks at how far they are, before it is given any block.
    pub(crate) fn keep_behind(&mut self, earlier: &[Slot], context: &Context) {
        let sources = self.sources(earlier);
        self.run.is_held_back = sources.iter().any(|source| source.lags());
        if let Some(stale) = sources.iter().find(|source| source.staleness().is_some()) {
            self.make_stale(0, format!("it reads {}, which is stale", stale.outline.title), context);
        }
    }

    /// One that takes new blocks from memory can do so only while they all do.
    pub(crate) fn follow_only_with(&mut self, earlier: &[Slot]) {
        let are_live =
            self.sources(earlier).iter().all(|source| source.run.is_live && source.run.build.is_none());
        self.run.is_live &= are_live || !self.outline.takes_transactions();
    }

    /// How far a rollback has taken any of them back. They may have had transactions that are not stored.
    pub(crate) fn sources_outdated_from(&self, earlier: &[Slot]) -> Option<u64> {
        let lanes = self.sources(earlier).into_iter().flat_map(|source| &source.run.lanes);
        lanes.filter_map(|lane| lane.progress.outdated_from).min()
    }

    pub(crate) async fn go_back_with_them(
        &mut self,
        height: u64,
        cause: &str,
        context: &Context,
    ) -> IndexerResult<()> {
        self.undo_old_tables(context.run.pipeline(), height, context).await?;
        self.outdate(0, height, cause, context).await
    }
}
