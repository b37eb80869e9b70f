//! The ledger as a projection: it folds each batch over the rows that the batch names.

use std::sync::Arc;

use archivolt_core::describe::DataKind;
use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_database::{Direct, Session};
use archivolt_projection::{
    Audit, Blocks, Finding, Input, Origin, Outline, Progress, Projection, Span, Writer,
};
use archivolt_tracked::Journal;

use crate::audit;
use crate::change::{Change, ChangeDecoder, PROGRAMS};
use crate::earlier::Earlier;
use crate::openings::{self, Openings};
use crate::reading::Named;
use crate::rows::{Entries, Place, changes_of};
use crate::schema::{self, MOVEMENTS, TABLES};

/// A busy account is then written once for this many transactions. Past holders play up to that many again.
const BATCH_SIZE: usize = 20_000;

/// The projection that keeps the ledger's tables. Its name is `tokens`.
pub struct TokenLedger {
    decoder: ChangeDecoder,
    journal: Journal,
    metrics: Arc<MetricsCollection>,
}

impl TokenLedger {
    /// `generation` is the network's, if it is known.
    pub fn new(generation: Option<Generation>) -> Self {
        let journal =
            Journal::new(TABLES.map(|table| table.name.to_owned()).to_vec(), vec![MOVEMENTS.name.to_owned()]);
        Self { decoder: ChangeDecoder(generation), journal, metrics: Arc::default() }
    }
}

#[async_trait]
impl Projection for TokenLedger {
    fn outline(&self) -> Outline {
        let mut outline =
            Outline::new("tokens", Input::Calls(PROGRAMS.to_vec())).tables(TABLES.map(|table| table.name));
        (outline.title, outline.label) = ("the token ledger".to_owned(), "TokenLedger".to_owned());
        outline.remedy = format!("drop the tables {}", TABLES.map(|table| table.name).join(", "));
        outline.private_tables = self.journal.private_tables();
        outline.private_tables.push(openings::NAME.to_owned());
        (outline.forgets_settled, outline.batch_size) = (true, BATCH_SIZE);
        outline
    }

    fn connect(&mut self, run: &Arc<Run>, _: Option<&DatasourceId>) {
        self.metrics = Arc::clone(run.metrics());
    }

    async fn inspect(&mut self, session: &mut Session, _: Option<&Progress>) -> IndexerResult<Finding> {
        self.journal.inspect(session, &self.outline().remedy).await.map(|()| Finding::Sound)
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script(&schema::sql(session.is_postgres())).await
    }

    async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        openings::open(session, are_new).await?;
        self.journal.open(session, are_new).await
    }

    async fn go_live(&mut self, session: &mut Session) -> IndexerResult<()> {
        self.journal.go_live(session).await
    }

    fn wants(&mut self, transaction: &Arc<TransactionMetadata>) -> bool {
        !changes_of(&self.decoder, [transaction]).0.is_empty()
    }

    /// Leaves the fold to the store's backlog, since it has to read what the batch before wrote.
    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let (changes, undecoded) = changes_of(&self.decoder, &blocks.transactions);
        if undecoded > 0 && blocks.origin == Origin::New {
            self.metrics.report_undecoded(DataKind::Instruction, "token_metadata", undecoded).await?;
        }
        if changes.is_empty() {
            return Ok(());
        }
        let named = Named::by(changes.iter().map(|(change, _)| change));
        let (bytes, are_settled) = (size_of_val(changes.as_slice()) + named.size(), blocks.are_settled);
        let metrics = Arc::clone(&self.metrics);
        self.journal.admit(writer, None).await?;
        writer
            .later(bytes, async move |direct| fold(direct, named, changes, are_settled, &metrics).await)
            .await?;
        self.journal.shut_out(writer).await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        self.journal.undo(writer, span.first).await?;
        self.delete(writer, "token_contradictions", ">=", span.first).await
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        self.delete(writer, MOVEMENTS.name, "<=", span.last).await.map(|()| true)
    }

    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        self.journal.settle(writer, floor).await
    }

    async fn clear(&mut self, session: &mut Session) -> IndexerResult<()> {
        session.script(&format!("DROP TABLE IF EXISTS {}", openings::NAME)).await?;
        self.journal.remove(session).await
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        audit::run(audit, progress).await
    }
}

impl TokenLedger {
    /// Deletes the openings of those blocks too.
    async fn delete(&self, writer: &Writer, table: &str, operator: &str, height: u64) -> IndexerResult<()> {
        self.journal.admit(writer, None).await?;
        for table in [table, openings::NAME] {
            writer
                .session()
                .await?
                .query(&format!("DELETE FROM {table} WHERE height {operator} $1"), [height.into()])
                .await?;
        }
        self.journal.shut_out(writer).await
    }
}

/// Reads the rows that the changes name, folds the changes over them, and writes what has changed.
async fn fold(
    mut direct: Direct,
    named: Named,
    changes: Vec<(Change, Place)>,
    are_settled: bool,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let before = named.load(&mut direct).await?;
    let (mut book, mut entries, mut openings) = (before.clone(), Entries::new(), Openings::default());
    let mut earlier = (!are_settled).then(|| Earlier::new(before.clone()));
    for block in changes.chunk_by(|(_, one), (_, next)| one.height == next.height) {
        for (change, place) in block {
            let outcome = book.apply(change, place.height);
            openings.note(outcome.movement.as_ref(), place.height);
            entries.add(outcome, place);
        }
        if let Some(earlier) = &mut earlier {
            earlier.note(block[0].1.height, &book, block.iter().flat_map(|(change, _)| change.accounts()));
        }
    }
    if let Some(first) = &entries.first_contradiction {
        let count = entries.contradiction_count();
        tracing::warn!(
            "the chain contradicts the ledger: {first}. That account is now unknown. `token_contradictions` has \
             this case, of {count} in its batch"
        );
        metrics.increment_counter("ledger_contradictions", count).await?;
    }
    let mut notes = earlier.map(Earlier::into_rows).unwrap_or_default();
    notes.push(openings.into_rows(direct.session(), &before, &book).await?);
    direct.write(notes).await?;
    entries.save(&mut direct, &before, &book).await
}
