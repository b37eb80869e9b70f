//! A pipe and its tracked tables, as a projection.
//!
//! Settled blocks go to the pipe in batches, and nothing is recorded. Any other block goes alone, so that the
//! journal knows which block changed each row.

use std::sync::Arc;

use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run, StagedPipe, Tracking};
use archivolt_database::{Session, with_context};
use archivolt_projection::{Blocks, Finding, Input, Origin, Outline, Progress, Projection, Span, Writer};

use crate::TrackedTables;
use crate::record::{self, Record};
use crate::table::refusal;

const REMEDY: &str = "raise their `revision`, or drop them all";

struct TrackedPipe {
    tables: TrackedTables,
    pipe: StagedPipe,
    input: Input,
    source: DatasourceId,
    metrics: Arc<MetricsCollection>,
}

impl Tracking for TrackedTables {
    fn attach(self: Box<Self>, pipe: StagedPipe, builder: PipelineBuilder) -> PipelineBuilder {
        let input = match pipe.input() {
            _ if self.journal.names.is_empty() => Err("it names no table"),
            Some(UpdateType::Transaction) => Ok(Input::Transactions),
            Some(UpdateType::BlockDetails) => Ok(Input::Headers),
            Some(UpdateType::BitcoinBlock) => Ok(Input::BitcoinBlocks),
            Some(UpdateType::AccountUpdate | UpdateType::AccountDeletion) => {
                Err("a node keeps no past state of accounts, so they can't be played again")
            }
            _ => Err("tracked tables are undone for you, and need no pipe for forks or rollbacks"),
        };
        let (store, source, metrics) = (self.store.clone(), DatasourceId::new_named(""), Arc::default());
        match input {
            Ok(input) => archivolt_projection::attach(
                builder,
                store,
                Box::new(TrackedPipe { tables: *self, pipe, input, source, metrics }),
            ),
            Err(reason) => archivolt_projection::refuse(
                builder,
                store,
                format!("the pipe of {} can't be tracked: {reason}", pipe.name()),
            ),
        }
    }
}

#[async_trait]
impl Projection for TrackedPipe {
    fn outline(&self) -> Outline {
        let TrackedTables { journal, revision, settled_batch_size, .. } = &self.tables;
        let mut outline =
            Outline::new(Progress::name_after(&journal.names[0]), self.input.clone()).tables(&journal.names);
        outline.title = format!("`{}`", journal.names.join("`, `"));
        outline.label = self.pipe.name().to_owned();
        outline.revision = if *revision == 0 { String::new() } else { revision.to_string() };
        outline.private_tables = journal.private_tables();
        (outline.spans_pipelines, outline.forgets_settled) = (false, true);
        (outline.batch_size, outline.remedy) = (*settled_batch_size, REMEDY.to_owned());
        outline
    }

    fn connect(&mut self, run: &Arc<Run>, source: Option<&DatasourceId>) {
        self.metrics = Arc::clone(run.metrics());
        source.into_iter().for_each(|source| self.source = source.clone());
    }

    async fn inspect(
        &mut self,
        session: &mut Session,
        progress: Option<&Progress>,
    ) -> IndexerResult<Finding> {
        let (journal, ours) = (&self.tables.journal, self.tables.revision);
        if let Some(name) = journal.by_height.iter().find(|name| !journal.names.contains(name)) {
            return Err(refusal(name, "`by_height` names it, and `new` doesn't"));
        }
        record::set_up(session).await?;
        let theirs = progress.map_or(ours, |progress| progress.revision.parse().unwrap_or(0));
        if theirs > ours {
            let reason = format!(
                "it is of revision {theirs}, and this program is of revision {ours}. Run the newer program"
            );
            return Err(refusal(&journal.names[0], &reason));
        }
        if theirs < ours {
            return Ok(Finding::Sound);
        }
        if progress.is_some() {
            journal.inspect(session, REMEDY).await?;
        }
        find_newcomers(&self.tables, session, progress).await
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        for name in &self.tables.journal.names {
            if let Some(schema) = &self.tables.schema
                && self.tables.journal.read(session, name).await?.is_none()
            {
                let context = "nothing was changed, since we can't run the schema".to_owned();
                return session.script(schema).await.map_err(with_context(context));
            }
        }
        Ok(())
    }

    async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        self.tables.journal.open(session, are_new).await
    }

    async fn go_live(&mut self, session: &mut Session) -> IndexerResult<()> {
        self.tables.journal.go_live(session).await
    }

    fn wants(&mut self, transaction: &Arc<TransactionMetadata>) -> bool {
        self.pipe.wants(&Batch::Transactions(vec![Arc::clone(transaction)]), &self.source)
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let mut is_admitted = false;
        for (height, batch) in batches(blocks) {
            // Even a block without anything for it may have calls that are to be counted as undecoded.
            if blocks.are_settled || self.pipe.wants(&batch, &self.source) {
                self.tables.journal.admit(writer, Some(height).filter(|_| !blocks.are_settled)).await?;
                is_admitted = true;
            }
            self.pipe.run(&batch, &self.source, &self.metrics, blocks.origin == Origin::New).await?;
        }
        if is_admitted { self.tables.journal.shut_out(writer).await } else { Ok(()) }
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        self.tables.journal.undo(writer, span.first).await
    }

    async fn undo_old(&mut self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        self.tables.journal.undo_old(session, height).await
    }

    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        self.tables.journal.settle(writer, floor).await
    }
}

/// A table may join the others if it is new to us, or has had just the same blocks.
async fn find_newcomers(
    tables: &TrackedTables,
    session: &mut Session,
    progress: Option<&Progress>,
) -> IndexerResult<Finding> {
    let (all, height) = (Progress::all(session).await?, progress.and_then(|progress| progress.height));
    let mut finding = Finding::Sound;
    for name in &tables.journal.names {
        let own =
            all.iter().find(|row| row.tables.contains(name) && !row.is_build).filter(|_| progress.is_some());
        let refuse = |reason: &str| {
            Err(refusal(name, &format!("{reason}. To fill the tables again from the first block, {REMEDY}")))
        };
        match (tables.journal.read(session, name).await?, Record::load(session, name).await?.zip(own), height)
        {
            (None, _, Some(height)) => {
                return refuse(&format!("it doesn't exist, and would lack the blocks up to {height}"));
            }
            (None, ..) => {}
            (Some(_), Some((_, own)), _) if own.height != height => {
                return refuse("its pipeline has run without it");
            }
            (Some(_), Some((record, own)), _) if progress.is_some_and(|ours| ours.name == own.name) => {
                if record.schema_hash != tables.journal.schema_hash {
                    tracing::warn!(
                        "the schema of `{name}` has changed, and is not applied until its `revision` is raised"
                    );
                }
            }
            (Some(table), ..) => finding = table.check().map(|()| Finding::Adopted)?,
        }
    }
    Ok(finding)
}

/// One for all the blocks if they are settled, and else one for each, with its height.
fn batches(blocks: &Blocks) -> Vec<(u64, Batch)> {
    fn cut<T: Clone>(
        items: &[T],
        is_one: bool,
        height: fn(&T) -> u64,
        wrap: fn(Vec<T>) -> Batch,
    ) -> Vec<(u64, Batch)> {
        let parts = items.chunk_by(|one, next| is_one || height(one) == height(next));
        parts.map(|part| (height(&part[0]), wrap(part.to_vec()))).collect()
    }
    let Blocks { transactions, headers, bitcoin, are_settled, .. } = blocks;
    let mut all = cut(transactions, *are_settled, |item| item.height, Batch::Transactions);
    all.extend(cut(
        headers,
        *are_settled,
        |item| item.height,
        |items| Batch::Plain(Updates::BlockDetails(items)),
    ));
    all.extend(cut(
        bitcoin,
        *are_settled,
        |item| item.block_height,
        |items| Batch::Plain(Updates::BitcoinBlocks(items)),
    ));
    all
}
