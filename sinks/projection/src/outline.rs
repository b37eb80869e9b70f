//! What a projection says of itself.

use std::sync::Arc;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::progress::Progress;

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
    /// Whole Bitcoin blocks, which are not stored, and so are fetched again for one that lags.
    BitcoinBlocks,
    /// Only a Bitcoin block's height.
    BitcoinRows,
}

impl Input {
    /// The chain whose blocks those are.
    pub fn chain(&self) -> Chain {
        if matches!(self, Self::BitcoinBlocks | Self::BitcoinRows) { Chain::Bitcoin } else { Chain::Arch }
    }

    pub(crate) fn is_only_heights(&self) -> bool {
        matches!(self, Self::Rows | Self::BitcoinRows)
    }

    /// What follows `FROM`, for the stored rows that say how much work some blocks are.
    pub(crate) fn measure(&self) -> &'static str {
        match self {
            Self::BitcoinBlocks | Self::BitcoinRows => "bitcoin_blocks WHERE",
            Self::Headers => "blocks WHERE",
            _ => "transactions WHERE",
        }
    }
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
    /// Whether it also needs what belongs to no block, such as readings of accounts. It may keep state for that.
    pub observes: bool,
    /// Whether it starts at a later block, if its first ones can't be had.
    pub may_start_late: bool,
    /// The names of the projections whose rows it reads, which must have been attached before it. It gets no block
    /// while one of them lags, goes back whenever one does, and has their revisions as a part of its own.
    pub reads: Vec<String>,
    /// Projections that name the same team get the same blocks one after another, and can [share](crate::Blocks::shared) what they read.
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
            spans_pipelines: input.chain() == Chain::Arch,
            title: format!("projection `{name}`"),
            label: name.clone(),
            name,
            revision: String::new(),
            tables: Vec::new(),
            private_tables: Vec::new(),
            input,
            in_order: true,
            follows_changes: true,
            follows_additions: true,
            forgets_settled: false,
            programs: Vec::new(),
            takes_blocks_singly: false,
            observes: false,
            may_start_late: false,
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
            is_on_bitcoin: self.input.chain() == Chain::Bitcoin,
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
