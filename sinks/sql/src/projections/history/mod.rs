//! `account_history`: each changed reading of some programs' accounts. Each module uses only those above it in this list.
//!
//! It is a log of what was seen, so it can't be made again, and a rollback leaves it as it is.

pub(crate) mod table;

pub(crate) mod watches;

mod sightings;

mod publishing;

use std::collections::BTreeSet;
use std::sync::Arc;

use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run};
use archivolt_projection::{Blocks, Finding, Input, Origin, Outline, Progress, Projection, Span, Writer};

use self::sightings::Sightings;
pub(crate) use self::table::{NAME, TABLES};
use crate::chain::accounts::Reading;
use crate::chain::board::Board;
use crate::database::Session;
use crate::decoders::Decoders;

/// A block counts as watched if it comes when the tip that is followed is at most this far above it.
const NEAR_TIP: u64 = 20;

pub(super) struct AccountHistory {
    decoders: Decoders,
    board: Board,
    sightings: Sightings,
    run: Option<(Arc<Run>, DatasourceId)>,
    /// Whether its pipeline has stored blocks without it.
    has_missed_blocks: bool,
    /// The node's tip when this run had read all the programs' accounts.
    listed_at: Option<u64>,
}

impl AccountHistory {
    pub(super) fn new(programs: BTreeSet<Pubkey>, decoders: Decoders, board: Board) -> Self {
        let sightings = Sightings::new(programs);
        Self { decoders, board, sightings, run: None, has_missed_blocks: false, listed_at: None }
    }

    /// Those of some new blocks that were watched.
    fn watched(&self, span: &Span) -> Option<Span> {
        let tip = self.run.as_ref().and_then(|(run, source)| run.tip(source)).unwrap_or(0);
        let first = span.first.max(self.listed_at?).max(tip.saturating_sub(NEAR_TIP));
        (first <= span.last).then(|| Span::new(&span.pipeline, first, span.last))
    }

    async fn report_passed_over(&mut self) -> IndexerResult<()> {
        match (std::mem::take(&mut self.sightings.passed_over), &self.run) {
            (count @ 1.., Some((run, _))) => {
                run.metrics().increment_counter("account_readings_passed_over", count).await
            }
            _ => Ok(()),
        }
    }
}

#[async_trait]
impl Projection for AccountHistory {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Headers).tables([NAME]).ignoring_rollbacks();
        outline.title = "the history of accounts".to_owned();
        // It needs a block only once that block's transactions and readings have come.
        (outline.observes, outline.spans_pipelines, outline.batch_size) = (true, false, usize::MAX);
        outline
    }

    fn connect(&mut self, run: &Arc<Run>, source: Option<&DatasourceId>) {
        self.run = source.map(|source| (Arc::clone(run), source.clone()));
    }

    async fn inspect(&mut self, _: &mut Session, progress: Option<&Progress>) -> IndexerResult<Finding> {
        if self.run.as_ref().is_some_and(|(run, _)| run.sources_of(UpdateType::AccountUpdate).is_empty()) {
            return Err(Error::Config(
                "the history of accounts needs a datasource of accounts. Wrap yours in `WithAccounts`"
                    .to_owned(),
            ));
        }
        self.has_missed_blocks = progress.is_some_and(|own| own.is_left_out || own.failure.is_some());
        Ok(Finding::Sound)
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        table::create(session).await?;
        self.clear(session).await
    }

    async fn open(&mut self, session: &mut Session, _: bool) -> IndexerResult<()> {
        if self.has_missed_blocks {
            // No listing of a program would show an account that was closed meanwhile.
            let sql = "DELETE FROM archivolt_sightings;
                       UPDATE archivolt_account_reads SET check_at = height, digest = 0, tip_hash = NULL
                       WHERE pubkey IN (SELECT pubkey FROM account_history)";
            session.script(sql).await?;
        }
        self.board.notes().has_account_history = true;
        self.sightings.open(session).await
    }

    async fn observe(&mut self, writer: &Writer, batch: &Batch) -> IndexerResult<bool> {
        let mut is_late = false;
        match batch {
            Batch::Plain(Updates::TipsAround(tips)) => self.sightings.tips = *tips,
            Batch::Plain(Updates::ProgramsListed(tip)) => {
                (self.listed_at, is_late) = (Some(self.sightings.highest.max(*tip)), true);
            }
            Batch::Transactions(all) => self.sightings.note_writes(writer, all).await?,
            Batch::Rewind(rewind) => self.sightings.fork(rewind.height),
            _ => {
                let provider = self.run.as_ref().and_then(|(run, _)| run.account_datasource());
                let height = self.sightings.add(writer, Reading::all_of(batch), provider).await?;
                is_late = height.is_some() && height <= self.board.notes().stored_height;
            }
        }
        self.report_passed_over().await.map(|()| is_late)
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let mut session = writer.session().await?;
        session.keep_to_indexes(true).await?;
        publishing::publish(&mut session, &blocks.span, &mut self.sightings, &self.decoders).await?;
        if let Some(span) = self.watched(&blocks.span).filter(|_| blocks.origin != Origin::Stored) {
            watches::record(&mut session, &self.sightings.programs, &span).await?;
        }
        session.keep_to_indexes(false).await?;
        self.report_passed_over().await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let sql = "DELETE FROM account_history WHERE height BETWEEN $1 AND $2";
        writer.session().await?.query(sql, span.bounds()).await.map(drop)
    }

    /// Each account keeps its last reading.
    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        let sql = "WITH recent AS MATERIALIZED (SELECT pubkey, height FROM account_history WHERE height BETWEEN $1 AND $2)
                   DELETE FROM account_history WHERE (pubkey, height) IN (
                       SELECT older.pubkey, older.height
                       FROM (SELECT pubkey, max(height) AS height FROM recent GROUP BY pubkey) AS newest
                       JOIN account_history AS older ON older.pubkey = newest.pubkey AND older.height < newest.height)";
        let mut session = writer.session().await?;
        session.keep_to_indexes(true).await?;
        session.query(sql, span.bounds()).await?;
        session.keep_to_indexes(false).await.map(|()| true)
    }

    async fn clear(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script("DELETE FROM archivolt_sightings").await?;
        watches::forget(session).await
    }
}
