#![doc = include_str!("../README.md")]

mod journal;
mod kept;
mod opening;
mod postgres;
mod record;
mod sqlite;
#[doc(hidden)]
pub mod stored;
mod table;

use archivolt_database::AnyStore;

/// The tables that one pipe writes. Give them to that pipe with
/// [`tracking`](archivolt_core::pipe::Pipe::tracking).
///
/// Each needs a primary key, and may have no foreign key from or to it, no trigger of yours, and no
/// column from a sequence. A run refuses any other table by name. Triggers refuse every write that is not the pipe's.
#[must_use]
pub struct TrackedTables {
    store: AnyStore,
    /// Sorted. The first names the pipe in what is stored.
    names: Vec<String>,
    by_height: Vec<String>,
    settled_batch_size: usize,
    needs_logs: bool,
    schema: Option<String>,
    revision: Option<u32>,
    run: journal::Run,
}

impl TrackedTables {
    /// Tracks these tables. `store` is a clone of the pipeline's `SqliteStore` or `PostgresStore`.
    ///
    /// A table that exists already keeps its rows, and only what is written from now on can be undone.
    pub fn new(store: impl Into<AnyStore>, tables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut names: Vec<String> = tables.into_iter().map(Into::into).collect();
        names.sort();
        Self {
            store: store.into(),
            names,
            by_height: Vec::new(),
            settled_batch_size: 0,
            needs_logs: true,
            schema: None,
            revision: None,
            run: Default::default(),
        }
    }

    /// The statements that create the tables and their indexes. They are run when a table is missing,
    /// and after the tables have been dropped for a new revision. Without them you create the tables
    /// yourself, and a new revision only empties them.
    pub fn schema(self, sql: &str) -> Self {
        Self { schema: Some(sql.trim_start_matches('\u{feff}').to_owned()), ..self }
    }

    /// Raise this when your code or your schema changes. The next run then makes the tables again and
    /// fills them from the first block, and a program with a lower revision refuses them. None counts as 0.
    ///
    /// That starts the whole pipeline over, so all of its pipes must be tracked.
    pub fn revision(self, revision: u32) -> Self {
        Self { revision: Some(revision), ..self }
    }

    /// Says that one of the tables is a history: its primary key has an integer column `height`, and the
    /// pipe inserts each row with the height of the block that it is processing. Those inserts then need no
    /// journal, which makes recent blocks faster. In a block that may be undone, any other insert is refused.
    pub fn by_height(mut self, table: &str) -> Self {
        self.by_height.push(table.to_owned());
        self
    }

    /// Gathers this many settled transactions in memory before the pipe gets them, or as many as there are
    /// at the next commit. It speeds up a pipe that adds a batch up first, and then writes each row once.
    pub fn settled_batch_size(self, transactions: usize) -> Self {
        Self { settled_batch_size: transactions, ..self }
    }

    /// Says that the pipe reads no logs, events or signatures, so a replay needs none. This is not public API.
    #[doc(hidden)]
    pub fn without_logs(self) -> Self {
        Self { needs_logs: false, ..self }
    }

    fn owner(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }
}
