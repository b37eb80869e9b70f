//! Writes the tables out as JSON Lines, with schema files.

mod fields;
mod file;
mod missing;

use std::collections::HashMap;
use std::ops::{RangeBounds, RangeInclusive};
use std::path::Path;

use archivolt_core::error::IndexerResult;
use serde_json::{Map, Value};

use self::fields::{BLOCK, EVENT, HEADER, INSTRUCTION, Record, TRANSACTION};
use self::file::Output;
use self::missing::Missing;
use crate::Database;
use crate::database::{Row, Session};
use crate::rows::Cell;

/// The most blocks, and about the most transactions, that are in memory at once.
const PAGE: u64 = 1_000;

/// What an export wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// The lines of `blocks.jsonl`.
    pub blocks: u64,
    /// The lines of `transactions.jsonl`.
    pub transactions: u64,
    /// How many of the blocks that were asked for are not stored.
    pub missing_blocks: u64,
}

impl Database {
    /// Writes the stored blocks among `heights` to `blocks.jsonl` and `transactions.jsonl` in
    /// `folder`, and what each field means to `schema/`. It sees the database as of one moment, and
    /// replaces a file only when the new one is whole.
    ///
    /// Blocks that are not stored are counted, and named in a warning. An open end of `heights` means
    /// the lowest or the highest stored block.
    pub async fn export(&self, folder: &Path, heights: impl RangeBounds<u64>) -> IndexerResult<Exported> {
        let (mut session, missing) = (self.snapshot().await?, Missing::among(heights));
        let heights = missing.heights();
        let records = [
            ("block", BLOCK),
            ("header", HEADER),
            ("transaction", TRANSACTION),
            ("instruction", INSTRUCTION),
            ("event", EVENT),
        ];
        for (name, record) in records {
            let mut file = Output::create(folder.join(format!("schema/{name}_schema.json"))).await?;
            file.line(format!("{:#}", record.schema())).await?;
            file.finish().await?;
        }
        let mut error_names = HashMap::new();
        for row in session.query("SELECT program_id, code, name FROM archivolt_error_codes", []).await? {
            error_names.insert((row.get(0)?, row.number(1)?), row.get(2)?);
        }
        let blocks = Output::create(folder.join("blocks.jsonl")).await?;
        let transactions = Output::create(folder.join("transactions.jsonl")).await?;
        let mut export = Export {
            version: crate::database::version(&mut session).await?,
            session,
            error_names,
            blocks,
            transactions,
            missing,
        };
        let mut from = Some(*heights.start());
        while let Some(first) = from {
            from = export
                .page(first..=*heights.end())
                .await?
                .filter(|last| last < heights.end())
                .map(|last| last + 1);
        }
        Ok(Exported {
            transactions: export.transactions.finish().await?,
            blocks: export.blocks.finish().await?,
            missing_blocks: export.missing.report(),
        })
    }
}

struct Export {
    session: Session,
    /// Of the tables.
    version: usize,
    /// By program id and code.
    error_names: HashMap<(String, u64), String>,
    blocks: Output,
    transactions: Output,
    missing: Missing,
}

/// Records by the height and position of their transaction.
type ByTransaction = HashMap<(u64, u64), Vec<Value>>;

impl Export {
    /// Writes the first blocks among `heights`, and returns the height of the last one.
    async fn page(&mut self, heights: RangeInclusive<u64>) -> IndexerResult<Option<u64>> {
        let sql = format!(
            "SELECT height, tx_count FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT {PAGE}"
        );
        let (mut last, mut count) = (None, 0);
        for block in self.session.query(&sql, [(*heights.start()).into(), (*heights.end()).into()]).await? {
            if count < PAGE {
                (last, count) = (Some(block.number(0)?), count + block.number(1)?);
            }
        }
        let Some(last) = last else { return Ok(None) };
        let bounds = [(*heights.start()).into(), last.into()];
        let mut instructions = self.calls("instructions", &INSTRUCTION, &bounds).await?;
        let mut events = self.calls("events", &EVENT, &bounds).await?;
        let mut txids: HashMap<u64, Vec<Value>> = HashMap::new();
        for row in self
            .select("transactions", &TRANSACTION.columns(self.version), "height, position", &bounds)
            .await?
        {
            let (key, stored) = ((row.number(0)?, row.number(1)?), TRANSACTION.read(&row, 2)?);
            txids.entry(key.0).or_default().extend(stored.get("txid").cloned());
            let [instructions, events] =
                [&mut instructions, &mut events].map(|calls| calls.remove(&key).unwrap_or_default().into());
            let given = [self.error_name(&stored).into(), instructions, events];
            self.transactions.line(TRANSACTION.complete(stored, given).to_string()).await?;
        }
        let columns = format!("{}, {}", BLOCK.columns(self.version), HEADER.columns(self.version));
        for row in self.select("blocks", &columns, "height", &bounds).await? {
            self.missing.saw(row.number(0)?);
            let given =
                [HEADER.read(&row, 2)?.into(), txids.remove(&row.number(0)?).unwrap_or_default().into()];
            self.blocks.line(BLOCK.complete(BLOCK.read(&row, 1)?, given).to_string()).await?;
        }
        Ok(Some(last))
    }

    /// The rows between two heights, each with its key and then `columns`.
    async fn select(
        &mut self,
        table: &str,
        columns: &str,
        key: &str,
        bounds: &[Cell; 2],
    ) -> IndexerResult<Vec<Row>> {
        let sql =
            format!("SELECT {key}, {columns} FROM {table} WHERE height BETWEEN $1 AND $2 ORDER BY {key}");
        self.session.query(&sql, bounds.clone()).await
    }

    async fn calls(
        &mut self,
        table: &str,
        record: &Record,
        bounds: &[Cell; 2],
    ) -> IndexerResult<ByTransaction> {
        let mut calls = ByTransaction::new();
        for row in
            self.select(table, &record.columns(self.version), "height, position, ordinal", bounds).await?
        {
            calls.entry((row.number(0)?, row.number(1)?)).or_default().push(record.read(&row, 3)?.into());
        }
        Ok(calls)
    }

    /// The first program to fail is the one whose code it is. Its callers only pass it on.
    fn error_name(&self, transaction: &Map<String, Value>) -> Option<&str> {
        transaction.get("error")?;
        let mut lines = transaction.get("logs")?.as_array()?.iter().filter_map(Value::as_str);
        let (program, reason) = lines.find_map(|line| {
            let (program, reason) = line.strip_prefix("Program ")?.split_once(" failed: ")?;
            Some((archivolt_core::text::parse_pubkey(program).ok()?, reason))
        })?;
        let code = u64::from_str_radix(reason.strip_prefix("custom program error: 0x")?, 16).ok()?;
        self.error_names.get(&(program.to_string(), code)).map(String::as_str)
    }
}
