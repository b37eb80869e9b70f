//! What each unsettled block has changed in a rollup's tables, so that it can be undone without reading the source.
//!
//! The table has a row for each such block. Its row -1 has the format's version and the tables' columns, so that a
//! later revision can undo this one while it is built beside it.

use std::collections::BTreeMap;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Cell, Kind, Session, Value};
use borsh::{BorshDeserialize, BorshSerialize};

use super::sheet::{Sheet, digest};

const VERSION: u32 = 1;

#[derive(Clone)]
pub(crate) struct Journal {
    pub(crate) table: String,
}

/// By height: for each row that the block changed, its grain and the row as it was before. One that didn't exist has only its key.
#[derive(Default)]
pub(super) struct Changes(BTreeMap<u64, Vec<u8>>);

#[derive(BorshSerialize, BorshDeserialize)]
enum Stored {
    Null,
    Integer(i64),
    Exact(String),
    Float(u64),
    Text(String),
    Bytes(Vec<u8>),
}

impl Changes {
    pub(super) fn note<'a>(&mut self, height: u64, grain: usize, row: impl Iterator<Item = &'a Value>) {
        let stored = |value: &Value| match value {
            Value::Integer(number) => Stored::Integer(*number),
            Value::Float(number) => Stored::Float(number.to_bits()),
            Value::Text(text) => Stored::Text(text.to_string()),
            Value::Bytes(bytes) => Stored::Bytes(bytes.to_vec()),
            other => other.to_text().map_or(Stored::Null, Stored::Exact),
        };
        // Writing to a `Vec` can't fail.
        let _ = (grain as u32, Vec::from_iter(row.map(stored))).serialize(self.0.entry(height).or_default());
    }
}

impl Journal {
    pub(crate) fn of(rollup: &str) -> Self {
        Self { table: format!("archivolt_undo_{}", digest(rollup)) }
    }

    pub(super) async fn create(&self, session: &mut Session, grains: &[&[Sheet]]) -> IndexerResult<()> {
        let (table, bytes) = (&self.table, if session.is_postgres() { "BYTEA" } else { "BLOB" });
        let create = format!(
            "DROP TABLE IF EXISTS {table}; CREATE TABLE {table} (height BIGINT PRIMARY KEY, changes {bytes} NOT NULL)"
        );
        session.script(&create).await?;
        if session.is_postgres() {
            // Most rows are soon deleted, so compressing them is not worth its time.
            session.script(&format!("ALTER TABLE {table} ALTER changes SET STORAGE EXTERNAL")).await?;
        }
        let layout = serde_json::to_vec(&(VERSION, grains)).map_err(Error::other)?;
        session.query(&format!("INSERT INTO {table} VALUES (-1, $1)"), [Cell::Bytes(layout)]).await.map(drop)
    }

    pub(super) async fn add(&self, session: &mut Session, changes: Changes) -> IndexerResult<()> {
        let row =
            |(height, bytes): (u64, Vec<u8>)| [Value::Integer(height as i64), Value::Bytes(bytes.into())];
        let (rows, sql) = (
            Vec::from_iter(changes.0.into_iter().flat_map(row)),
            format!("INSERT INTO {} SELECT * FROM given", self.table),
        );
        session.values_for(&[Kind::Integer, Kind::Bytes], &rows, &sql, &[]).await.map(drop)
    }

    /// Puts the rows back as they were before block `first`.
    pub(super) async fn undo(&self, session: &mut Session, first: u64) -> IndexerResult<()> {
        let damaged =
            || Error::Custom(format!("its journal, `{}`, is damaged or of a later release", self.table));
        let sql =
            format!("SELECT changes FROM {} WHERE height = -1 OR height >= $1 ORDER BY height", self.table);
        let blocks = session.query(&sql, [first.into()]).await?;
        let (layout, blocks) = blocks.split_first().ok_or_else(damaged)?;
        let Ok((VERSION, grains)) = serde_json::from_slice::<(u32, Vec<Vec<Sheet>>)>(layout.get(0)?) else {
            return Err(damaged());
        };

        let mut earliest = vec![BTreeMap::<Vec<Value>, Vec<Value>>::new(); grains.len()];
        for block in blocks {
            let mut bytes: &[u8] = block.get(0)?;
            while !bytes.is_empty() {
                let (grain, row) = <(u32, Vec<Stored>)>::deserialize(&mut bytes).map_err(|_| damaged())?;
                let row = Vec::from_iter(row.into_iter().map(value_of));
                let key = grains.get(grain as usize).and_then(|sheets| row.get(..sheets.first()?.key_length));
                let key = key.ok_or_else(damaged)?.to_vec();
                earliest[grain as usize].entry(key).or_insert(row);
            }
        }
        for (sheets, rows) in grains.iter().zip(earliest) {
            let (added, changed): (Vec<_>, Vec<_>) =
                rows.into_values().partition(|row| row.len() == sheets[0].key_length);
            for sheet in sheets {
                sheet.delete(session, &added).await?;
                sheet.store(session, &changed).await?;
            }
        }
        self.forget(session, first, u64::MAX).await
    }

    pub(super) async fn forget(&self, session: &mut Session, first: u64, last: u64) -> IndexerResult<()> {
        let sql = format!("DELETE FROM {} WHERE height BETWEEN $1 AND $2", self.table);
        session.query(&sql, [first.into(), last.into()]).await.map(drop)
    }
}

fn value_of(stored: Stored) -> Value {
    match stored {
        Stored::Null => Value::Null,
        Stored::Integer(number) => Value::Integer(number),
        Stored::Exact(digits) => Value::number(&digits).unwrap_or_default(),
        Stored::Float(bits) => Value::Float(f64::from_bits(bits)),
        Stored::Text(text) => Value::Text(text.into()),
        Stored::Bytes(bytes) => Value::Bytes(bytes.into()),
    }
}
