//! Turns a record's stored cells into its JSON: compact, with keys in alphabetical order and no nulls.

use std::fmt::Write;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{CellRef, Kind, json};
use serde::de::IgnoredAny;
use serde_json::Value;

use super::fields::{Field, Record, Source};

/// How one record is read from one database. A row starts with its key, which is not written.
pub(super) struct Form {
    fields: Vec<&'static Field>,
    /// What follows `SELECT`.
    pub(super) columns: String,
    pub(super) kinds: Vec<Kind>,
    pub(super) key: &'static [&'static str],
    is_postgres: bool,
}

impl Form {
    /// `version` is that of the tables.
    pub(super) fn new(
        record: &Record,
        key: &'static [&'static str],
        version: usize,
        is_postgres: bool,
    ) -> Self {
        let mut fields: Vec<&Field> = record.0.iter().collect();
        fields.sort_by_key(|field| field.name);
        let stored = fields.iter().filter_map(|field| {
            let name = field.name.to_owned();
            Some(match field.source {
                Source::Column => (name, Kind::Text),
                Source::Number => (name, Kind::Integer),
                Source::Partial if version == 1 => ("false".to_owned(), Kind::Boolean),
                Source::Flag | Source::Partial => (name, Kind::Boolean),
                Source::Json => (format!("CAST({name} AS TEXT)"), Kind::Json),
                Source::Bytes => (name, Kind::Bytes),
                Source::Given => return None,
            })
        });
        let (columns, kinds): (Vec<String>, _) =
            key.iter().map(|name| (name.to_string(), Kind::Integer)).chain(stored).unzip();
        Self { fields, columns: columns.join(", "), kinds, key, is_postgres }
    }

    /// A stored field of a row, if it is text.
    pub(super) fn text<'a>(&self, row: &[CellRef<'a>], name: &str) -> Option<&'a str> {
        let stored = self.fields.iter().filter(|field| field.source != Source::Given);
        match stored.zip(&row[self.key.len()..]).find(|(field, _)| field.name == name)? {
            (_, CellRef::Text(text)) => Some(text),
            _ => None,
        }
    }

    /// Appends a row's record. `given` appends the value of a field that no column holds, or nothing.
    pub(super) fn write(
        &self,
        out: &mut String,
        row: &[CellRef],
        mut given: impl FnMut(&mut String, &str) -> IndexerResult<()>,
    ) -> IndexerResult<()> {
        let (mut cells, mut opening) = (row[self.key.len()..].iter(), "{\"");
        for field in &self.fields {
            let start = out.len();
            out.extend([opening, field.name, "\":"]);
            let value_start = out.len();
            match field.source {
                Source::Given => given(out, field.name)?,
                _ => self.write_cell(out, field, cells.next().copied().into())?,
            }
            match out.len() == value_start {
                true => out.truncate(start),
                false => opening = ",\"",
            }
        }
        out.push('}');
        Ok(())
    }

    fn write_cell(&self, out: &mut String, field: &Field, cell: CellRef) -> IndexerResult<()> {
        match cell {
            CellRef::Null => {}
            CellRef::Integer(number) => write!(out, "{number}").map_err(Error::other)?,
            CellRef::Amount(amount) => write!(out, "{amount}").map_err(Error::other)?,
            CellRef::Boolean(flag) => out.push_str(if flag { "true" } else { "false" }),
            CellRef::Bytes(bytes) => out.extend(["\"", &const_hex::encode(bytes), "\""]),
            CellRef::Text(text) if field.source == Source::Json => self
                .write_json(out, field, text)
                .map_err(|error| Error::Custom(format!("a stored `{}` is not JSON: {error}", field.name)))?,
            CellRef::Text(text) => json::string(out, text),
        }
        Ok(())
    }

    fn write_json(&self, out: &mut String, field: &Field, text: &str) -> serde_json::Result<()> {
        match (self.is_postgres, field.kind) {
            _ if text == "null" => {}
            // Postgres keeps keys in the order of their length. Those of `accounts` come out right.
            (true, "struct") => json::value(out, &text.parse::<Value>()?),
            (true, _) => json::compact(out, text),
            // SQLite has the text that we wrote, unless somebody has changed it.
            (false, _) => {
                serde_json::from_str::<IgnoredAny>(text)?;
                if json::has_control(text) { json::compact(out, text) } else { out.push_str(text) }
            }
        }
        Ok(())
    }
}

/// A height or a position.
pub(super) fn number(cell: CellRef) -> IndexerResult<u64> {
    match cell {
        CellRef::Integer(number) => number.try_into().map_err(Error::other),
        _ => Err(Error::Custom("a stored row lacks a part of its key".to_owned())),
    }
}
