#![doc = include_str!("../README.md")]

mod journal;
mod pipe;
mod postgres;
mod record;
mod sqlite;
mod table;

use archivolt_database::AnyStore;
pub use journal::Journal;

/// The tables that one pipe writes. Give them to that pipe with
/// [`tracking`](archivolt_core::pipe::Pipe::tracking).
///
/// Each needs a primary key, and may have no foreign key from or to it, no trigger of yours, and no
/// column from a sequence. A run refuses any other table by name. Triggers refuse every write that is not the pipe's.
#[must_use]
pub struct TrackedTables {
    store: AnyStore,
    journal: Journal,
    settled_batch_size: usize,
    schema: Option<String>,
    revision: u32,
}

impl TrackedTables {
    /// Tracks these tables. `store` is a clone of the pipeline's `SqliteStore` or `PostgresStore`.
    ///
    /// A table that exists already keeps its rows, and only what is written from now on can be undone.
    pub fn new(store: impl Into<AnyStore>, tables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let journal = Journal::new(tables.into_iter().map(Into::into).collect(), Vec::new());
        Self { store: store.into(), journal, settled_batch_size: 0, schema: None, revision: 0 }
    }

    /// The statements that create the tables and their indexes. They are run when a table is missing, and for a
    /// new revision. Without them you create the tables yourself, and a new revision gets empty copies of them.
    pub fn schema(mut self, sql: &str) -> Self {
        let sql = sql.trim_start_matches('\u{feff}');
        self.journal.schema_hash = table::digest(&Vec::from_iter(sql.split_whitespace()).join(" "));
        Self { schema: Some(sql.to_owned()), ..self }
    }

    /// Raise this when your code or your schema changes. The next run then builds new tables beside the old ones,
    /// from the first block, and a program with a lower revision refuses them. None counts as 0.
    ///
    /// Beside the standard tables it is filled from stored blocks, while the tip moves. Without them it starts the
    /// whole pipeline over, so all of its pipes must then be tracked.
    pub fn revision(self, revision: u32) -> Self {
        Self { revision, ..self }
    }

    /// Says that one of the tables is a history: its primary key has an integer column `height`, and the
    /// pipe inserts each row with the height of the block that it is processing. Those inserts then need no
    /// journal, which makes recent blocks faster. In a block that may be undone, any other insert is refused.
    pub fn by_height(mut self, table: &str) -> Self {
        self.journal.by_height.push(table.to_owned());
        self
    }

    /// Gathers this many transactions in memory before the pipe gets them, or as many as there are at the next
    /// commit. In settled blocks it speeds up a pipe that adds a batch up first, and then writes each row once.
    pub fn settled_batch_size(self, transactions: usize) -> Self {
        Self { settled_batch_size: transactions, ..self }
    }
}
