//! A handler's way into the database.

use std::any::type_name;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::sql::{Token, make_exact, text_of, tokens};
use archivolt_database::{Direct, Kind, Value};
use archivolt_sql::read::Described;

use crate::values::{FromRow, Parameters};

/// A program that puts its values into its SQL would otherwise fill the memory.
const MAX_REMEMBERED: usize = 1_000;

/// The transaction that a handler's block commits in.
///
/// Statements are the same for SQLite and Postgres, with `$1`, `$2` and so on for their parameters. Arithmetic on whole
/// numbers is exact in both. A statement that fails ends the handler, even if its error is ignored.
pub struct Db {
    pub(crate) direct: Direct,
    pub(crate) statements: Arc<Statements>,
    /// The first error of a statement.
    pub(crate) failure: Option<Error>,
}

/// What all blocks of some handlers share.
pub(crate) struct Statements {
    tables: Vec<Described>,
    has_decimals: bool,
    /// Each as the database gets it.
    known: Mutex<HashMap<String, Arc<str>>>,
}

impl Db {
    /// Runs an `INSERT`, an `UPDATE` or a `DELETE`, and returns how many rows it has changed.
    pub async fn execute(&mut self, sql: &str, parameters: impl Parameters) -> IndexerResult<u64> {
        let (parameters, session) = (parameters.to_parameters(), self.direct.session());
        let sql = self.statements.get(sql, session.is_postgres())?;
        let outcome = session.change(&sql, &parameters).await;
        self.note(outcome)
    }

    /// Runs a query, or a statement with `RETURNING`, and gives all its rows.
    pub async fn all<R: FromRow>(&mut self, sql: &str, parameters: impl Parameters) -> IndexerResult<Vec<R>> {
        let (parameters, session) = (parameters.to_parameters(), self.direct.session());
        let sql = self.statements.get(sql, session.is_postgres())?;
        let outcome = session.rows(&sql, &parameters).await;
        let misfit = |row: &[Value]| {
            let values = Vec::from_iter(row.iter().map(|value| value.to_text().unwrap_or("NULL".to_owned())))
                .join(", ");
            Error::Custom(format!("the row ({}) doesn't fit `{}`", printable(&values), type_name::<R>()))
        };
        self.note(outcome)?.iter().map(|row| R::from_row(row).ok_or_else(|| misfit(row))).collect()
    }

    /// Like `all`, for the first row, if there is one.
    pub async fn first<R: FromRow>(
        &mut self,
        sql: &str,
        parameters: impl Parameters,
    ) -> IndexerResult<Option<R>> {
        Ok(self.all(sql, parameters).await?.into_iter().next())
    }

    /// A mint's decimals, if the handlers [use them](crate::Handlers::with_decimals). It is `None` if the indexed blocks
    /// have not made that mint.
    pub async fn decimals(&mut self, mint: Pubkey) -> IndexerResult<Option<u8>> {
        match self.statements.has_decimals {
            true => self.first("SELECT decimals FROM token_mints WHERE mint = $1", mint).await,
            false => {
                Err(Error::Custom("to look decimals up, register the handlers `with_decimals()`".to_owned()))
            }
        }
    }

    /// Postgres takes no further statement after one that has failed, so neither database may seem to.
    fn note<T>(&mut self, outcome: IndexerResult<T>) -> IndexerResult<T> {
        outcome.map_err(|error| {
            let copy = Error::Custom(error.to_string());
            self.failure.get_or_insert(error);
            copy
        })
    }
}

impl Statements {
    pub(crate) fn new(tables: Vec<Described>, has_decimals: bool) -> Self {
        Self { tables, has_decimals, known: Mutex::default() }
    }

    fn get(&self, sql: &str, is_postgres: bool) -> IndexerResult<Arc<str>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(made) = known.get(sql) {
            return Ok(Arc::clone(made));
        }
        let refused = |reason: String| {
            Error::Custom(printable(&format!("a statement can't be run, since {reason}: {sql}")))
        };
        let statement = tokens(sql, is_postgres).map_err(refused)?;
        self.check(&statement).map_err(refused)?;
        let made: Arc<str> = if is_postgres {
            text_of(&statement)
        } else {
            make_exact(&statement, &|name| self.is_narrow(name))
        }
        .into();
        if known.len() < MAX_REMEMBERED {
            known.insert(sql.to_owned(), Arc::clone(&made));
        }
        Ok(made)
    }

    /// Nothing else would be undone at a fork.
    fn check(&self, statement: &[Token]) -> Result<(), String> {
        if !statement
            .first()
            .is_some_and(|first| first.is_any(&["select", "with", "values", "insert", "update", "delete"]))
        {
            return Err("it is no SELECT, INSERT, UPDATE or DELETE".to_owned());
        }
        let is_before_target = |index: usize, word: &Token| {
            let follows =
                |words: &[&str]| statement[..index].last().is_some_and(|before| before.is_any(words));
            word.is("into")
                || (word.is("update") && !follows(&["do", "for"]))
                || (word.is("from") && follows(&["delete"]))
        };
        let targets =
            statement.windows(2).enumerate().filter(|(index, pair)| is_before_target(*index, &pair[0]));
        match targets
            .filter_map(|(_, pair)| pair[1].name())
            .find(|name| self.tables.iter().all(|own| own.name != *name))
        {
            Some(other) => Err(format!("`{other}` is not in these handlers' schema")),
            None => Ok(()),
        }
    }

    fn is_narrow(&self, name: &str) -> bool {
        let mut kinds =
            self.tables.iter().filter_map(|table| table.column(name)).map(|column| column.kind).peekable();
        kinds.peek().is_some() && kinds.all(|kind| ![Kind::Amount, Kind::Any, Kind::Json].contains(&kind))
    }
}
