//! What a projection says of itself.

use std::sync::Arc;

use archivolt_core::prelude::*;
use archivolt_core::stage::Run;
use archivolt_database::Session;

use crate::audit::Audit;
use crate::blocks::Blocks;
use crate::progress::Progress;
use crate::span::Span;
use crate::writer::Writer;

/// Tables that are a function of the chain.
///
/// - **Order.** It gets each block once, lowest first: from memory while it keeps up, and else from stored rows.
///   After a fork or a rollback it is undone to that block, and gets the blocks from there again.
/// - **Atomicity.** Its progress commits with its rows, and at the tip both commit with their blocks. So it must
///   do nothing outside its tables, and keep no state of its own from one call to the next.
/// - **Revisions.** A new one is built beside the old tables. Its SQL needn't know, but must name its tables
///   without a schema.
/// - **Failure.** Beside the standard tables, an error or a panic takes that call back and makes the projection
///   stale until the next start. Without them its blocks could not be had again, so it ends the run.
#[async_trait]
pub trait Projection: Send {
    /// Its name, its tables and what it needs. It must be the same at each call.
    fn outline(&self) -> Outline;

    /// Adds some blocks to its tables.
    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()>;

    /// Takes its last blocks out again. After a fork, the chain tables still have their rows.
    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()>;

    /// Called before the oldest blocks are deleted. It deletes its rows of them, and of any before them, if they
    /// are a history, and says whether they are.
    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        let _ = (writer, span);
        Ok(false)
    }

    /// Creates its tables, empty. For one that it leaves out, a new revision gets an empty copy of the old table.
    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Tells it of its pipeline, and of its datasource if it needs its blocks in order.
    fn connect(&mut self, run: &Arc<Run>, source: Option<&DatasourceId>) {
        let _ = (run, source);
    }

    /// Looks at what a run has found, before anything is changed. An error refuses the run.
    async fn inspect(
        &mut self,
        session: &mut Session,
        progress: Option<&Progress>,
    ) -> IndexerResult<Finding> {
        let _ = (session, progress);
        Ok(Finding::Sound)
    }

    /// Called in each run once its tables exist. They are new if they have just been created or adopted.
    async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        let _ = (session, are_new);
        Ok(())
    }

    /// Called when new tables have become those that readers get.
    async fn go_live(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Does a step of any work that belongs to no block, before a new revision or one that was left out gets
    /// blocks. The bookmark is empty at first. It returns the next one, or `None` when it is done.
    async fn prepare(&mut self, writer: &Writer, bookmark: &str) -> IndexerResult<Option<String>> {
        let _ = (writer, bookmark);
        Ok(None)
    }

    /// Whether a transaction of its input could change its tables. A rollback of any other costs nothing.
    fn wants(&mut self, transaction: &Arc<TransactionMetadata>) -> bool {
        let _ = transaction;
        true
    }

    /// Says that no block below `floor` will be undone, if its outline [forgets those](Outline::forgets_settled).
    async fn settle(&mut self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        let _ = (writer, floor);
        Ok(())
    }

    /// Undoes the old revision's tables from `height` on, while this one is built beside them, and says whether
    /// it could. If not, readers get no rows until the build is done.
    async fn undo_old(&mut self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        let _ = (session, height);
        Ok(false)
    }

    /// Deletes what it has of one pipeline's blocks outside the tables of its outline, before it starts over there.
    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let _ = (session, pipeline);
        Ok(())
    }

    /// Lets go of its tables, before a reset empties them.
    async fn clear(&mut self, session: &mut Session) -> IndexerResult<()> {
        let _ = session;
        Ok(())
    }

    /// Checks the rows that one record of its progress vouches for against the chain tables.
    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let _ = (audit, progress);
        Ok(())
    }
}

/// What a projection needs of each block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Only its height: it reads the chain tables itself.
    Rows,
    /// Its header.
    Headers,
    /// The transactions that call one of these programs, or all if there is none. Of a stored one it may rely
    /// only on the place, the txid, the status, the fee payer, and the keys, data and paths of those calls.
    Calls(Vec<Pubkey>),
    /// Its transactions, just as the node gave them.
    Transactions,
    /// Whole Bitcoin blocks, which are not stored.
    BitcoinBlocks,
}

/// What a projection is.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Outline {
    /// The name that its progress is stored and shown under.
    pub name: String,
    /// What messages call it.
    pub title: String,
    /// What errors and metrics call its code.
    pub label: String,
    /// Any text that changes when its rows would.
    pub revision: String,
    /// The tables that only it writes, sorted. Without any, a new revision is applied in place.
    pub tables: Vec<String>,
    /// Further tables that go with those, and that nobody else reads.
    pub private_tables: Vec<String>,
    /// What it needs of each block.
    pub input: Input,
    /// Whether a block's rows depend on earlier blocks. It then belongs to one pipeline, and gets every
    /// transaction, whatever programs are chosen. If not, it gets the stored ones, in each pipeline's range apart.
    pub in_order: bool,
    /// Whether one that is in order starts with the blocks of lower pipelines.
    pub spans_pipelines: bool,
    /// Whether its rows depend on which transactions are rolled back.
    pub follows_changes: bool,
    /// Whether it has to go through its blocks again when an added program's transactions join them, if it reads rows.
    pub follows_additions: bool,
    /// Whether it can undo only the blocks that were not settled when it got them, and have not settled since.
    pub forgets_settled: bool,
    /// With [`Input::Transactions`], it needs only those that call one of these programs. If there is none, it needs all.
    pub programs: Vec<Pubkey>,
    /// Whether each block that is not settled is a step of its own, so that a failure takes back only that block.
    pub takes_blocks_singly: bool,
    /// The names of the projections whose rows it reads, which must have been attached before it. It gets no block
    /// while one of them lags, goes back whenever one does, and has their revisions as a part of its own.
    pub reads: Vec<String>,
    /// Projections that name the same team get the same blocks one after another, and can [share](Blocks::shared) what they read.
    pub team: Option<String>,
    /// How many transactions to gather for it, unless a commit comes first.
    pub batch_size: usize,
    /// How its user has it made again from the first block, as the end of "To make it again, …".
    pub remedy: String,
}

impl Outline {
    /// One that has no tables yet, needs its blocks in order from the lowest that is stored, and can undo any.
    pub fn new(name: impl Into<String>, input: Input) -> Self {
        let name = name.into();
        Self {
            title: format!("projection `{name}`"),
            label: name.clone(),
            name,
            revision: String::new(),
            tables: Vec::new(),
            private_tables: Vec::new(),
            input,
            in_order: true,
            spans_pipelines: true,
            follows_changes: true,
            follows_additions: true,
            forgets_settled: false,
            programs: Vec::new(),
            takes_blocks_singly: false,
            reads: Vec::new(),
            team: None,
            batch_size: 0,
            remedy: "drop its tables".to_owned(),
        }
    }

    /// Sets its tables.
    pub fn tables(mut self, tables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.tables = tables.into_iter().map(Into::into).collect();
        self.tables.sort();
        self
    }

    /// Sets its revision.
    pub fn revision(self, revision: impl Into<String>) -> Self {
        Self { revision: revision.into(), ..self }
    }

    /// Says that each block's rows follow from that block alone. It may then be given further transactions of
    /// blocks that it has had, when a program is added.
    pub fn in_any_order(self) -> Self {
        Self { in_order: false, spans_pipelines: false, ..self }
    }

    /// Says that its rows are the same whether a transaction is rolled back or not.
    pub fn ignoring_rollbacks(self) -> Self {
        Self { follows_changes: false, ..self }
    }

    /// A record of progress for it, without any block.
    pub fn progress(&self, pipeline: &str) -> Progress {
        let Self { name, revision, tables, in_order, spans_pipelines, follows_changes, .. } = self.clone();
        let pipeline = pipeline.to_owned();
        Progress {
            name,
            pipeline,
            revision,
            tables,
            in_order,
            spans_pipelines,
            follows_changes,
            reads_rows: self.input == Input::Rows,
            ..Progress::default()
        }
    }

    pub(crate) fn takes_transactions(&self) -> bool {
        self.wanted_programs().is_some()
    }

    /// The programs whose transactions it takes, or none for all. It is `None` if it takes no transactions.
    pub(crate) fn wanted_programs(&self) -> Option<&[Pubkey]> {
        match &self.input {
            Input::Calls(programs) => Some(programs),
            Input::Transactions => Some(&self.programs),
            _ => None,
        }
    }

    /// Whether a transaction is part of its input.
    pub(crate) fn takes(&self, transaction: &Arc<TransactionMetadata>) -> bool {
        let mut called = transaction.instructions().filter_map(|call| call.program_id());
        self.wanted_programs()
            .is_some_and(|programs| programs.is_empty() || called.any(|program| programs.contains(&program)))
    }
}

/// What a projection makes of its tables at the start of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// They can be gone on with.
    Sound,
    /// Some were written by other means, and are to count as having all blocks so far.
    Adopted,
    /// They must be made again, for this reason. Readers get no rows until then.
    Broken(String),
}
