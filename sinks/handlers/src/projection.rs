//! Some handlers and their tables, as one projection.
//!
//! The handlers run on the thread that writes, while the pipeline reads the next blocks. Their tables are tracked.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use archivolt_core::describe::DataKind;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_core::text::printable;
use archivolt_database::{Direct, Session, with_context};
use archivolt_projection::{Blocks, Finding, Outline, Progress, Projection, Span, Writer};
use archivolt_tracked::Journal;
use futures_util::FutureExt;

use crate::context::Context;
use crate::db::{Db, Statements};
use crate::handler::{Handler, Item};

const CUT: &str = "the node has cut this event short. Have the handler take its form in the module `partial`";

/// What does not change from run to run.
pub(crate) struct Parts {
    pub(crate) outline: Outline,
    pub(crate) schema: String,
    pub(crate) histories: Vec<String>,
    pub(crate) handlers: Vec<Handler>,
    pub(crate) statements: Arc<Statements>,
}

pub(crate) struct HandlersProjection {
    parts: Arc<Parts>,
    journal: Journal,
    run: Option<Arc<Run>>,
}

impl HandlersProjection {
    pub(crate) fn new(parts: Arc<Parts>) -> Self {
        Self {
            journal: Journal::new(parts.outline.tables.clone(), parts.histories.clone()),
            parts,
            run: None,
        }
    }
}

#[async_trait]
impl Projection for HandlersProjection {
    fn outline(&self) -> Outline {
        let mut outline = self.parts.outline.clone();
        outline.private_tables = self.journal.private_tables();
        outline
    }

    fn connect(&mut self, run: &Arc<Run>, _: Option<&DatasourceId>) {
        self.run = Some(Arc::clone(run));
    }

    async fn inspect(
        &mut self,
        session: &mut Session,
        progress: Option<&Progress>,
    ) -> IndexerResult<Finding> {
        // The tables of another revision are about to be replaced, whatever they are like.
        let stay =
            progress.is_some_and(|progress| progress.revision.starts_with(&self.parts.outline.revision));
        let nothing = Journal::new(Vec::new(), Vec::new());
        let journal = if stay { &self.journal } else { &nothing };
        journal.inspect(session, &self.parts.outline.remedy).await.map(|()| Finding::Sound)
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script(&self.parts.schema).await
    }

    async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        self.journal.open(session, are_new).await
    }

    async fn go_live(&mut self, session: &mut Session) -> IndexerResult<()> {
        self.journal.go_live(session).await
    }

    fn wants(&mut self, transaction: &Arc<TransactionMetadata>) -> bool {
        self.parts.wants(transaction)
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let wanted = Vec::from_iter(blocks.transactions.iter().filter(|own| self.parts.wants(own)).cloned());
        let (parts, Some(run), false) = (Arc::clone(&self.parts), self.run.clone(), wanted.is_empty()) else {
            return Ok(());
        };
        let span = blocks.span.clone();
        self.journal.admit(writer, Some(span.last).filter(|_| !blocks.are_settled)).await?;
        let bytes = wanted.len() * 2_000;
        let work = async move |mut direct: Direct| {
            let _waiting = run.waiting_for(format!("{} to get through {span}", parts.outline.title));
            direct.session().allow_exact().await?;
            let mut db = Db { direct, statements: Arc::clone(&parts.statements), failure: None };
            for transaction in &wanted {
                parts.handle(transaction, &mut db, run.metrics()).await?;
            }
            Ok(())
        };
        writer.later(bytes, work).await?;
        self.journal.shut_out(writer).await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        self.journal.undo(writer, span.first).await
    }

    async fn undo_old(&mut self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        self.journal.undo_old(session, height).await
    }

    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        self.journal.settle(writer, floor).await
    }
}

/// A transaction's calls and events, in the order in which they began.
fn items<'a>(
    transaction: &'a Arc<TransactionMetadata>,
    calls: &'a [InstructionContext],
) -> Vec<(Item<'a>, Context)> {
    let of_call = |call: &'a InstructionContext| {
        let context = Context { call: call.clone(), ordinal: call.ordinal(), is_cut: false };
        Some((2 * call.ordinal() + 1, Item::Call(call.instruction()?), context))
    };
    let events = transaction.all_events().map(|(event, call)| {
        (
            2 * event.calls_before(),
            Item::Event(event),
            Context { call, ordinal: event.ordinal, is_cut: event.is_cut },
        )
    });
    let mut all = Vec::from_iter(calls.iter().filter_map(of_call).chain(events));
    all.sort_by_key(|(place, ..)| *place);
    all.into_iter().map(|(_, item, context)| (item, context)).collect()
}

impl Parts {
    fn wants(&self, transaction: &Arc<TransactionMetadata>) -> bool {
        let is_wanted = |item: Item| self.handlers.iter().any(|handler| (handler.is_for)(item));
        transaction.is_applied()
            && (transaction
                .instructions()
                .any(|call| call.instruction().is_some_and(|own| is_wanted(Item::Call(own))))
                || transaction.all_events().any(|(event, _)| is_wanted(Item::Event(event))))
    }

    async fn handle(
        &self,
        transaction: &Arc<TransactionMetadata>,
        db: &mut Db,
        metrics: &MetricsCollection,
    ) -> IndexerResult<()> {
        let calls = Vec::from_iter(transaction.instructions());
        for (item, context) in items(transaction, &calls) {
            for handler in self.handlers.iter().filter(|handler| (handler.is_for)(item)) {
                let outcome = match (handler.take)(item, &context, db) {
                    Some(work) => AssertUnwindSafe(work)
                        .catch_unwind()
                        .await
                        .unwrap_or_else(|panic| Err(panic_text(&*panic).into())),
                    None if context.is_cut => Err(CUT.into()),
                    None => count_unreadable(item, metrics).await.map_err(Into::into),
                };
                if let Some(error) = db.failure.take().or(outcome.err().map(Error::Other)) {
                    let place = format!("transaction {} of block {}", transaction.txid, transaction.height);
                    return Err(with_context(format!("the handler `{}`, in {place}", handler.name))(error));
                }
            }
        }
        Ok(())
    }
}

async fn count_unreadable(item: Item<'_>, metrics: &MetricsCollection) -> IndexerResult<()> {
    let (kind, program) = match item {
        Item::Call(call) => (DataKind::Instruction, call.program_id),
        Item::Event(event) => (DataKind::Event, event.program_id),
    };
    metrics.report_undecoded(kind, &program.to_string(), 1).await
}

fn panic_text(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    format!("it panicked: {}", printable(text.unwrap_or("without a message")))
}
