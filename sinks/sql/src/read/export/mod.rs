//! Writes the tables out as JSON Lines, with schema files.

mod fields;
mod file;
mod form;
mod missing;
mod transactions;

use std::collections::HashMap;
use std::ops::{RangeBounds, RangeInclusive};
use std::path::Path;

use archivolt_core::error::IndexerResult;
use archivolt_database::{CellRef, Direct, Kind, json};

use self::fields::{BLOCK, EVENT, HEADER, INSTRUCTION, TRANSACTION};
pub use self::file::WholeFile;
use self::form::Form;
use self::missing::Missing;
use self::transactions::ErrorNames;
use self::transactions::Selection;
use crate::database::Database;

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
        let (folder, missing) = (folder.to_owned(), Missing::among(heights));
        let writing = async {
            let session = self.snapshot().await?;
            session.on_own_thread(async move |direct| export(direct, &folder, missing).await).finish().await
        };
        let (exported, missing) = self.store().undisturbed(writing).await?;
        // Here, so that the warning goes to the caller's subscriber.
        Ok(Exported { missing_blocks: missing.report(), ..exported })
    }
}

async fn export(mut direct: Direct, folder: &Path, missing: Missing) -> IndexerResult<(Exported, Missing)> {
    write_schemas(folder)?;
    let heights = missing.heights();
    let mut export = Export {
        version: crate::database::version(direct.session()).await?,
        direct,
        error_names: ErrorNames::default(),
        blocks: WholeFile::create(folder.join("blocks.jsonl"))?,
        transactions: WholeFile::create(folder.join("transactions.jsonl"))?,
        text: String::new(),
        missing,
    };
    let mut from = Some(*heights.start());
    while let Some(first) = from {
        let Some(last) = export.page_end(first..=*heights.end()).await? else { break };
        let txids = export.write_transactions(first, last).await?;
        export.write_blocks(first, last, &txids).await?;
        from = (last < *heights.end()).then(|| last + 1);
    }
    let (transactions, blocks) = (export.transactions.finish()?, export.blocks.finish()?);
    Ok((Exported { blocks, transactions, missing_blocks: 0 }, export.missing))
}

fn write_schemas(folder: &Path) -> IndexerResult<()> {
    let records = [
        ("block", BLOCK),
        ("header", HEADER),
        ("transaction", TRANSACTION),
        ("instruction", INSTRUCTION),
        ("event", EVENT),
    ];
    for (name, record) in records {
        let mut file = WholeFile::create(folder.join(format!("schema/{name}_schema.json")))?;
        file.write(&mut format!("{:#}\n", record.schema()))?;
        file.finish()?;
    }
    Ok(())
}

/// By height.
type Txids = HashMap<u64, Vec<String>>;

struct Export {
    direct: Direct,
    /// Of the tables.
    version: usize,
    error_names: ErrorNames,
    blocks: WholeFile,
    transactions: WholeFile,
    /// Lines that are on their way to either file.
    text: String,
    missing: Missing,
}

impl Export {
    /// The last block of the first page among `heights`.
    async fn page_end(&mut self, heights: RangeInclusive<u64>) -> IndexerResult<Option<u64>> {
        let sql = format!(
            "SELECT height, tx_count FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT {PAGE}"
        );
        let bounds = vec![(*heights.start()).into(), (*heights.end()).into()];
        let blocks = self.direct.read(&sql, bounds, &[Kind::Integer; 2]).await?;
        let (mut cells, mut last, mut count) = (blocks.iter(), None, 0);
        while let Some((height, tx_count)) = cells.next().zip(cells.next()).filter(|_| count < PAGE) {
            (last, count) = (Some(form::number(height)?), count + form::number(tx_count)?);
        }
        Ok(last)
    }

    async fn write_transactions(&mut self, first: u64, last: u64) -> IndexerResult<Txids> {
        let (blocks, mut txids) = (Selection::Blocks { direct: &mut self.direct, first, last }, Txids::new());
        transactions::write(
            &mut self.text,
            blocks,
            self.version,
            &mut self.error_names,
            |text, place, txid| {
                txids.entry(place.height).or_default().push(txid.to_owned());
                self.transactions.end_line(text)
            },
        )
        .await?;
        self.transactions.write(&mut self.text).map(|()| txids)
    }

    async fn write_blocks(&mut self, first: u64, last: u64, txids: &Txids) -> IndexerResult<()> {
        let is_postgres = self.direct.session().is_postgres();
        let block = Form::new(&BLOCK, &["height"], self.version, is_postgres);
        let header = Form::new(&HEADER, &[], self.version, is_postgres);
        let (columns, kinds) =
            ([&*block.columns, &header.columns].join(", "), [&*block.kinds, &header.kinds].concat());
        let sql = format!("SELECT {columns} FROM blocks WHERE height BETWEEN $1 AND $2 ORDER BY 1");
        let cells = self.direct.read(&sql, vec![first.into(), last.into()], &kinds).await?;
        for row in cells.iter().collect::<Vec<CellRef>>().chunks_exact(kinds.len()) {
            let (height, (own, of_header)) = (form::number(row[0])?, row.split_at(block.kinds.len()));
            self.missing.saw(height);
            block.write(&mut self.text, own, |out, field| {
                if field == "header" {
                    return header.write(out, of_header, |_, _| Ok(()));
                }
                json::array(out, txids.get(&height).into_iter().flatten(), |out, txid| {
                    json::string(out, txid)
                });
                Ok(())
            })?;
            self.blocks.end_line(&mut self.text)?;
        }
        self.blocks.write(&mut self.text)
    }
}
