//! How handlers are registered, and added to the standard tables.

use std::fmt::Display;
use std::sync::Arc;

use archivolt_core::decode::TypedEntry;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_projection::{Input, Outline, Progress};
use archivolt_sql::read::{Described, Entry, Origin};
use archivolt_sql::{Database, Tables};
use sha2::{Digest, Sha256};

use crate::context::Context;
use crate::db::{Db, Statements};
use crate::handler::{Handled, Handler};
use crate::projection::{HandlersProjection, Parts};
use crate::schema::Schema;

/// The projection that knows the mints.
const LEDGER: &str = "tokens";
/// As many transactions as the ledger gathers, so that reading it costs it no speed.
const BATCH_SIZE: usize = 5_000;
const HISTORY_COLUMNS: [&str; 4] = ["height", "position", "ordinal", "timestamp_us"];

/// Some tables, and the handlers that write them. They are one projection.
///
/// - **Order.** Calls and events come in the chain's order, across all programs. Only those that took effect come.
/// - **Atomicity.** At the tip, the rows commit with their block. After a fork or a rollback the tables are put back, and
///   blocks come again. So a handler must do nothing outside its tables, and keep nothing in memory.
/// - **Failure.** An error or a panic makes these tables stale, as they were before that block or that batch of settled
///   blocks. All others go on, and the next start tries again.
#[derive(Clone)]
#[must_use]
pub struct Handlers {
    name: String,
    schema: String,
    revision: String,
    histories: Vec<String>,
    has_decimals: bool,
    all: Vec<Handler>,
}

/// Handlers whose schema has been tried in a database.
#[derive(Clone)]
pub struct Plan {
    parts: Arc<Parts>,
    entries: Vec<Entry>,
}

impl Handlers {
    /// `name` is what `status` calls them. `schema` creates their tables and indexes, and each table needs a primary key.
    ///
    /// Both databases take the types `TEXT`, `BIGINT`, `NUMERIC`, `BOOLEAN`, `DOUBLE PRECISION` and `BYTEA`. `NUMERIC` holds
    /// any integer exactly.
    pub fn new(name: &str, schema: &str) -> Self {
        let (revision, histories, has_decimals, all) = Default::default();
        Self { name: name.to_owned(), schema: schema.to_owned(), revision, histories, has_decimals, all }
    }

    /// Adds a handler of the call or the event that its first argument is: a type from `calls`, `events` or `partial`
    /// in a module of `include_idl!`.
    pub fn on<T: TypedEntry + 'static>(
        mut self,
        handler: impl AsyncFn(T, &Context, &mut Db) -> Handled + Send + Sync + 'static,
    ) -> Self {
        self.all.push(Handler::typed(handler));
        self
    }

    /// Adds a handler of every call that a decoder reads, such as that of the token program.
    pub fn on_decoded<T: 'static>(
        mut self,
        decoder: impl for<'a> InstructionDecoder<'a, InstructionType = T> + Send + Sync + 'static,
        handler: impl AsyncFn(DecodedInstruction<T>, &Context, &mut Db) -> Handled + Send + Sync + 'static,
    ) -> Self {
        self.all.push(Handler::decoded(decoder, handler));
        self
    }

    /// Anything that changes with what the handlers do: a number that you raise, or their own source text. The tables are
    /// then built again beside the old ones. That also happens when the schema or an IDL changes.
    pub fn revision(self, revision: impl Display) -> Self {
        Self { revision: revision.to_string(), ..self }
    }

    /// Says that a table is a history, which a rollup may fold. It has the columns `height`, `position`, `ordinal` and
    /// `timestamp_us`, with `height` in its key, and the handlers only insert rows of the block that they are given.
    pub fn history(mut self, table: &str) -> Self {
        self.histories.push(table.to_owned());
        self
    }

    /// Lets the handlers [look decimals up](Db::decimals). They then need the token ledger, and stay behind it.
    pub fn with_decimals(self) -> Self {
        Self { has_decimals: true, ..self }
    }

    /// Whether they need the token ledger.
    pub fn needs_ledger(&self) -> bool {
        self.has_decimals
    }

    /// Tries the schema in a database, and changes nothing there. A Postgres role needs the right to make temporary tables.
    pub async fn plan(&self, database: &Database) -> IndexerResult<Plan> {
        let wrong = |reason: String| {
            Error::Config(printable(&format!(
                "the schema of the handlers `{}` is wrong: {reason}",
                self.name
            )))
        };
        let Schema { sql, tables } =
            Schema::read(&self.schema, &mut database.scratch().await?).await?.map_err(wrong)?;
        for name in &self.histories {
            let table = tables
                .iter()
                .find(|table| table.name == *name)
                .ok_or_else(|| wrong(format!("it has no table `{name}`")))?;
            if let Some(lacking) = HISTORY_COLUMNS.iter().find(|column| table.column(column).is_none()) {
                return Err(wrong(format!("`{name}` is to be a history, and has no column `{lacking}`")));
            }
        }
        let (outline, entries) =
            (self.outline(&sql, &tables), tables.iter().map(|table| self.entry(table.clone())).collect());
        let (statements, histories) =
            (Statements::new(tables, self.has_decimals).into(), self.histories.clone());
        Ok(Plan {
            parts: Arc::new(Parts {
                outline,
                schema: sql,
                histories,
                handlers: self.all.clone(),
                statements,
            }),
            entries,
        })
    }

    fn entry(&self, mut table: Described) -> Entry {
        (table.origin, table.projection) = (Origin::Handlers, Some(Progress::name_after(&self.name)));
        table.is_history = self.histories.contains(&table.name);
        Entry::new(table)
    }

    fn outline(&self, schema: &str, tables: &[Described]) -> Outline {
        let mut outline = Outline::new(Progress::name_after(&self.name), Input::Transactions)
            .tables(tables.iter().map(|table| &table.name));
        let decoding = Vec::from_iter(self.all.iter().map(|handler| &handler.revision));
        // A checkout with other line ends is the same code.
        let all = format!("{schema} {} {:?} {decoding:?}", self.revision.replace('\r', ""), self.histories);
        outline.revision = const_hex::encode(&Sha256::digest(all)[..12]);
        outline.title = format!("the projection `{}`", self.name);
        outline.remedy =
            format!("change the handlers' `revision`, or drop the tables {}", outline.tables.join(", "));
        outline.programs =
            self.all.iter().map(|handler| handler.program).collect::<Option<_>>().unwrap_or_default();
        outline.reads = Vec::from_iter(self.has_decimals.then(|| LEDGER.to_owned()));
        outline.batch_size = if self.has_decimals { BATCH_SIZE } else { 0 };
        (outline.forgets_settled, outline.takes_blocks_singly) = (true, true);
        outline
    }
}

impl Plan {
    /// Adds the handlers and their tables. Do that before a project is planned, so that its views and links can name them.
    pub fn add_to(&self, tables: Tables) -> Tables {
        tables
            .declare(self.entries.clone(), Vec::new())
            .projection(HandlersProjection::new(Arc::clone(&self.parts)))
    }

    /// The names of their tables.
    pub fn table_names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.table.name.as_str())
    }
}
