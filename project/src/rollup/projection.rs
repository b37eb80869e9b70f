//! A rollup, as the runner sees it.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use archivolt_core::metrics::labelled;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_database::{Direct, Session};
use archivolt_projection::{Blocks, Outline, Projection, Span, Writer};

use super::folding::Rollup;
use super::reading::{Reading, Rows};

#[derive(Clone)]
pub(crate) struct RollupProjection {
    outline: Arc<Outline>,
    rollup: Arc<Rollup>,
    /// The one query that serves all rollups of the same rows, and where our columns are among its own.
    team: Arc<(Reading, Vec<usize>)>,
    metrics: Arc<MetricsCollection>,
    has_warned: Arc<AtomicBool>,
}

/// What that query has given for some heights. It is `None` if the database refused it.
#[derive(Default)]
struct TeamRows(Mutex<HashMap<RangeInclusive<u64>, Option<Arc<Rows>>>>);

impl RollupProjection {
    /// `team` must have all the rollup's columns.
    pub(crate) fn new(outline: Outline, rollup: Rollup, mut team: Reading) -> Self {
        let columns =
            rollup.reading.columns.iter().map(|(expression, kind)| team.column(expression, *kind)).collect();
        let (metrics, has_warned) = Default::default();
        Self {
            outline: outline.into(),
            rollup: rollup.into(),
            team: Arc::new((team, columns)),
            metrics,
            has_warned,
        }
    }

    async fn fold(
        &self,
        session: &mut Session,
        heights: RangeInclusive<u64>,
        shared: &TeamRows,
        are_settled: bool,
    ) -> IndexerResult<usize> {
        let ((team, columns), own) = (&*self.team, &self.rollup.reading);
        let known = || shared.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !known().contains_key(&heights) {
            let rows = team.read(session, &heights).await?.ok().map(Arc::new);
            known().insert(heights.clone(), rows);
        }
        let rows = known().get(&heights).cloned().flatten();
        if let Some(rows) = rows {
            return self.rollup.fold(session, &rows, columns, are_settled).await;
        }
        // The fault may be another rollup's.
        match own.read(session, &heights).await? {
            Ok(rows) => {
                self.rollup.fold(session, &rows, &Vec::from_iter(0..own.columns.len()), are_settled).await
            }
            Err(error) => Err(own.blame(session, heights, error).await?),
        }
    }

    async fn count_passed_over(&self, count: usize, span: &Span) -> IndexerResult<()> {
        if !self.has_warned.swap(true, Ordering::Relaxed) {
            tracing::warn!(
                "{} has passed over {count} rows of {span}, since their key or their time is null, or their key is too \
                 long. The metric `rollup_rows_passed_over` counts all such rows",
                self.outline.title
            );
        }
        self.metrics
            .increment_counter(
                &labelled("rollup_rows_passed_over", "rollup", &self.outline.name),
                count as u64,
            )
            .await
    }
}

#[async_trait]
impl Projection for RollupProjection {
    fn outline(&self) -> Outline {
        Outline::clone(&self.outline)
    }

    fn connect(&mut self, run: &Arc<Run>, _: Option<&DatasourceId>) {
        self.metrics = Arc::clone(run.metrics());
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let grains = Vec::from_iter(self.rollup.grains.iter().map(|grain| grain.sheets.as_slice()));
        for (index, sheet) in grains.iter().flat_map(|sheets| sheets.iter().enumerate()) {
            // A private table outlasts one that the user has dropped.
            let clear =
                if index > 0 { format!("DROP TABLE IF EXISTS {};", sheet.name) } else { String::new() };
            session.script(&(clear + &sheet.creation(session.is_postgres()))).await?;
        }
        self.rollup.journal.create(session, &grains).await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let (this, span, shared, are_settled) =
            (self.clone(), blocks.span.clone(), blocks.shared(), blocks.are_settled);
        let work = async move |mut direct: Direct| {
            let session = direct.session();
            session.keep_to_indexes(true).await?;
            let passed_over = this.fold(session, span.heights(), &shared, are_settled).await?;
            session.keep_to_indexes(false).await?;
            if passed_over > 0 { this.count_passed_over(passed_over, &span).await } else { Ok(()) }
        };
        writer.later(0, work).await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let mut session = writer.session().await?;
        session.keep_to_indexes(true).await?;
        self.rollup.journal.undo(&mut session, span.first).await?;
        session.keep_to_indexes(false).await
    }

    async fn undo_old(&mut self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        self.rollup.journal.undo(session, height).await.map(|()| true)
    }

    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        let (journal, Some(last)) = (self.rollup.journal.clone(), floor.checked_sub(1)) else {
            return Ok(());
        };
        writer.later(0, async move |mut direct: Direct| journal.forget(direct.session(), 0, last).await).await
    }
}
