//! Writes the tables out as JSON Lines, with schema files.

mod fields;
mod file;
mod missing;
mod transactions;

use std::collections::HashMap;
use std::ops::{RangeBounds, RangeInclusive};
use std::path::Path;

use archivolt_core::error::IndexerResult;
use serde_json::Value;

use self::fields::{BLOCK, EVENT, HEADER, INSTRUCTION, TRANSACTION};
use self::file::Output;
use self::missing::Missing;
pub use self::transactions::ErrorNames;
use self::transactions::Selection;
use crate::Database;
use crate::database::Session;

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
        let blocks = Output::create(folder.join("blocks.jsonl")).await?;
        let transactions = Output::create(folder.join("transactions.jsonl")).await?;
        let mut export = Export {
            version: crate::database::version(&mut session).await?,
            session,
            error_names: ErrorNames::default(),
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
    error_names: ErrorNames,
    blocks: Output,
    transactions: Output,
    missing: Missing,
}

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
        let (first, mut txids) = (*heights.start(), HashMap::<u64, Vec<Value>>::new());
        let blocks = Selection::Blocks { first, last };
        for (place, transaction) in
            transactions::read(&mut self.session, self.version, blocks, &mut self.error_names).await?
        {
            txids.entry(place.height).or_default().extend(transaction.get("txid").cloned());
            self.transactions.line(transaction.to_string()).await?;
        }
        let columns = format!("{}, {}", BLOCK.columns(self.version), HEADER.columns(self.version));
        let sql = format!("SELECT height, {columns} FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY 1");
        for row in self.session.query(&sql, [first.into(), last.into()]).await? {
            self.missing.saw(row.number(0)?);
            let given =
                [HEADER.read(&row, 2)?.into(), txids.remove(&row.number(0)?).unwrap_or_default().into()];
            self.blocks.line(BLOCK.complete(BLOCK.read(&row, 1)?, given).to_string()).await?;
        }
        Ok(Some(last))
    }
}
