//! The rows that a webhook sends.

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::{Field, Kind, Session, quoted};
use archivolt_projection::Span;
use archivolt_sql::read::Entry;

/// A history, and which of its rows are wanted.
#[derive(Clone)]
pub struct Source {
    pub(crate) entry: Entry,
    condition: String,
    order: Vec<String>,
}

/// A row as JSON, with its block.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub(crate) height: u64,
    pub(crate) block_hash: String,
    pub(crate) json: String,
}

impl Source {
    /// `condition` is SQL over its columns, and so is each term of the `order`, which must start with the height.
    pub fn new(entry: Entry, condition: &str, order: Vec<String>) -> Self {
        Self { entry, condition: condition.to_owned(), order }
    }

    pub(crate) fn chain(&self) -> Chain {
        if self.entry.table.is_on_bitcoin() { Chain::Bitcoin } else { Chain::Arch }
    }

    /// The table of its chain's blocks.
    pub(crate) fn blocks(&self) -> &'static str {
        if self.chain() == Chain::Bitcoin { "bitcoin_blocks" } else { "blocks" }
    }

    pub(crate) async fn rows_of(&self, session: &mut Session, span: &Span) -> IndexerResult<Vec<Row>> {
        self.read(
            session,
            &format!("height BETWEEN {} AND {} ORDER BY {}", span.first, span.last, self.order.join(", ")),
        )
        .await
    }

    pub(crate) async fn newest(&self, session: &mut Session) -> IndexerResult<Option<Row>> {
        Ok(self
            .read(session, &format!("true ORDER BY {} DESC LIMIT 1", self.order.join(" DESC, ")))
            .await?
            .pop())
    }

    /// `end` is a last condition, and what follows it.
    async fn read(&self, session: &mut Session, end: &str) -> IndexerResult<Vec<Row>> {
        let (table, name) = (&self.entry.table, quoted(&self.entry.table.name));
        let ((columns, mut kinds), mut rows) = (table.selection(session.is_postgres()), Vec::new());
        kinds.splice(..0, [Kind::Integer, Kind::Text]);
        let sql = format!(
            "SELECT CAST(height AS BIGINT) AS archivolt_height,
                    (SELECT hash FROM {} AS archivolt_block WHERE archivolt_block.height = {name}.height) AS archivolt_hash, {columns}
             FROM {name} WHERE ({}) AND {end}",
            self.blocks(),
            self.condition
        );
        let mut take = |fields: &[Field]| {
            let [Field::Integer(height), hash, fields @ ..] = fields else {
                return Err(Error::Custom("a row has no height".to_owned()));
            };
            let mut row = Row {
                height: height.unsigned_abs(),
                block_hash: hash.to_text().unwrap_or_default().into(),
                json: String::new(),
            };
            table.write_json(&mut row.json, fields);
            rows.push(row);
            Ok(())
        };
        session.scan(&sql, &kinds, &mut take).await.map(|()| rows)
    }
}
