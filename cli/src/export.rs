//! `archivolt export`.

use std::ops::Bound;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_export::{ExportedTable, Format};

use crate::args::{Export, FileFormat};
use crate::terminal::print;
use crate::{optional, report};

pub(crate) async fn run(args: Export) -> IndexerResult<()> {
    match args.format {
        FileFormat::Jsonl if args.table.is_empty() => blocks(args).await,
        FileFormat::Jsonl => tables(args, Format::JsonLines).await,
        FileFormat::Parquet => tables(args, optional::parquet()?).await,
    }
}

async fn tables(Export { db, out, heights, table, .. }: Export, format: Format) -> IndexerResult<()> {
    let heights = heights.check("--")?;
    let export = archivolt_export::Export::new(&out, format)
        .heights(heights.from.unwrap_or(0)..=heights.to.unwrap_or(u64::MAX));
    let all = table.iter().fold(export, |export, name| export.table(name.trim())).run(&db.open()?).await?;
    let line = |own: &ExportedTable| {
        [
            own.name.clone(),
            own.rows.to_string(),
            own.height.map_or("-".to_owned(), |height| height.to_string()),
            own.files_written.to_string(),
        ]
    };
    let shown = all.iter().filter(|own| own.left_out.is_none() && (own.rows > 0 || !table.is_empty()));
    report::table(["table", "rows", "up to block", "files written"], shown.map(line))
        .iter()
        .try_for_each(|text| print(text))?;
    let files: u64 = all.iter().map(|own| own.files_written).sum();
    print(&format!("Wrote {files} files to {}. A history goes up to the final block.", out.display()))?;
    let mut left_out = all.iter().filter_map(|own| {
        Some(printable(&format!("`{}` was not exported: {}", own.name, own.left_out.as_ref()?)))
    });
    let Some(first) = left_out.next() else { return Ok(()) };
    left_out.for_each(|other| tracing::warn!("{other}"));
    Err(Error::Custom(first))
}

async fn blocks(Export { db, out, heights, .. }: Export) -> IndexerResult<()> {
    let heights = heights.check("--")?;
    let [from, to] = [heights.from, heights.to].map(|end| end.map_or(Bound::Unbounded, Bound::Included));
    let written = db.open()?.export(&out, (from, to)).await?;
    let mut line = format!(
        "Wrote {} blocks and {} transactions to {}",
        written.blocks,
        written.transactions,
        out.display()
    );
    if written.missing_blocks > 0 {
        line +=
            &format!(". {} blocks are missing, since the database doesn't have them", written.missing_blocks);
    }
    print(&line)
}
