//! One table of a rollup, and the statements that read and write its rows by their keys.

use archivolt_core::error::IndexerResult;
use archivolt_database::{Kind, Session, Value, quoted};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The last column of the key, in a table of buckets.
pub(crate) const START: &str = "start_us";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sheet {
    pub(crate) name: String,
    /// Those of the key come first.
    pub(crate) columns: Vec<(String, Kind)>,
    pub(crate) key_length: usize,
}

/// A short name for any text.
pub(crate) fn digest(text: &str) -> String {
    const_hex::encode(&Sha256::digest(text)[..12])
}

impl Sheet {
    fn list(&self, count: usize, part: impl Fn(usize, String, Kind) -> String, between: &str) -> String {
        let parts = self
            .columns
            .iter()
            .zip(1..=count)
            .map(|((name, kind), number)| part(number, quoted(name), *kind));
        Vec::from_iter(parts).join(between)
    }

    fn key(&self) -> String {
        self.list(self.key_length, |_, name, _| name, ", ")
    }

    fn kinds(&self) -> Vec<Kind> {
        self.columns.iter().map(|(_, kind)| *kind).collect()
    }

    pub(super) fn creation(&self, is_postgres: bool) -> String {
        let column = |_, name: String, kind: Kind| match (kind.postgres_type(), is_postgres) {
            ("text", true) => format!("{name} text COLLATE \"C\""),
            (declared, true) => format!("{name} {declared}"),
            (_, false) if name == quoted(START) => format!("{name} BIGINT"),
            ("text", false) if kind != Kind::Any => format!("{name} TEXT"),
            // Without a type, a large number stays exact, as text.
            (_, false) => name,
        };
        // In Postgres the key's name must be free, and a table that the user has renamed keeps its own.
        let mark = digest(&format!("{} {:?}", self.name, std::time::SystemTime::now()));
        let columns = self.list(self.columns.len(), column, ", ");
        // Rows are updated far more often than added, and Postgres does that best within their page.
        let options = if is_postgres { "WITH (fillfactor = 70)" } else { "WITHOUT ROWID" };
        format!(
            "CREATE TABLE {} ({columns}, CONSTRAINT archivolt_key_{mark} PRIMARY KEY ({})) {options};",
            quoted(&self.name),
            self.key()
        )
    }

    /// The rows with these keys, each of which is followed by a number. A row has that number, and then all its columns
    /// from `first_column` on. `with_neighbours` adds a key's later buckets, and the last one before it.
    pub(super) async fn load(
        &self,
        session: &mut Session,
        keys: &[Value],
        first_column: usize,
        with_neighbours: bool,
    ) -> IndexerResult<Vec<Value>> {
        let (table, length, is_postgres) = (quoted(&self.name), self.key_length, session.is_postgres());
        let is_given = |count: usize, row: &str| {
            self.list(count, |number, name, _| format!("{row}.{name} = given.column{number} AND "), "")
        };
        let condition = match with_neighbours {
            false => is_given(length, "own") + "true",
            true => format!(
                "{} own.{START} >= coalesce((SELECT max({START}) FROM {table} AS earlier
                 WHERE {} earlier.{START} < given.column{length}), given.column{length})",
                is_given(length - 1, "own"),
                is_given(length - 1, "earlier")
            ),
        };
        let selected = self.columns[first_column..]
            .iter()
            .map(|(name, kind)| kind.selected(&format!("own.{}", quoted(name)), is_postgres));
        let (number, selected) = (length + 1, Vec::from_iter(selected).join(", "));
        let sql = format!(
            "SELECT given.column{number}, {selected} FROM given CROSS JOIN {table} AS own WHERE {condition}"
        );
        let kinds = self.kinds();
        let (given, found) = (
            [&kinds[..length], &[Kind::Integer]].concat(),
            [&[Kind::Integer], &kinds[first_column..]].concat(),
        );
        session.values_for(&given, keys, &sql, &found).await
    }

    /// A row may have further values, which are left out.
    pub(super) async fn store(&self, session: &mut Session, rows: &[Vec<Value>]) -> IndexerResult<()> {
        let (table, width) = (quoted(&self.name), self.columns.len());
        let updates = self.columns[self.key_length..]
            .iter()
            .map(|(name, _)| format!("{0} = excluded.{0}", quoted(name)));
        let sql = format!(
            "INSERT INTO {table} ({}) SELECT * FROM given WHERE true ON CONFLICT ({}) DO UPDATE SET {}",
            self.list(width, |_, name, _| name, ", "),
            self.key(),
            Vec::from_iter(updates).join(", ")
        );
        let values = Vec::from_iter(rows.iter().flat_map(|row| row.iter().take(width)).cloned());
        session.values_for(&self.kinds(), &values, &sql, &[]).await.map(drop)
    }

    pub(super) async fn delete(&self, session: &mut Session, keys: &[Vec<Value>]) -> IndexerResult<()> {
        let sql =
            format!("DELETE FROM {} WHERE ({}) IN (SELECT * FROM given)", quoted(&self.name), self.key());
        session.values_for(&self.kinds()[..self.key_length], &keys.concat(), &sql, &[]).await.map(drop)
    }
}
