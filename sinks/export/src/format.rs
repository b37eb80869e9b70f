//! Writes one query's rows to one file.

use std::collections::BTreeMap;

use archivolt_core::prelude::*;
use archivolt_database::{Field, Session};
use archivolt_sql::read::{Described, WholeFile};

/// What the files are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A line for each row, as `/api/tables` gives it.
    JsonLines,
    /// Parquet, compressed with Zstandard.
    #[cfg(feature = "parquet")]
    Parquet,
}

/// By column: how many of the types that suit its kind have turned out too narrow for it.
pub(crate) type Widenings = BTreeMap<String, usize>;

impl Format {
    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::JsonLines => "jsonl",
            #[cfg(feature = "parquet")]
            Self::Parquet => "parquet",
        }
    }

    /// Returns the number of rows. If it has had to add to `widenings`, the file is of no use.
    #[cfg_attr(not(feature = "parquet"), expect(unused_variables))]
    pub(crate) async fn write(
        self,
        session: &mut Session,
        (table, rest): (&Described, &str),
        widenings: &mut Widenings,
        file: &mut WholeFile,
    ) -> IndexerResult<u64> {
        let (columns, kinds) = table.selection(session.is_postgres());
        let (sql, mut rows) = (format!("SELECT {columns} {rest}"), 0);
        match self {
            Self::JsonLines => {
                let mut text = String::new();
                let mut take = |row: &[Field]| {
                    rows += 1;
                    table.write_json(&mut text, row);
                    file.end_line(&mut text)
                };
                session.scan(&sql, &kinds, &mut take).await?;
                file.write(&mut text)?;
            }
            #[cfg(feature = "parquet")]
            Self::Parquet => {
                let mut writer = crate::parquet::Writer::start(table, widenings, file)?;
                let mut take = |row: &[Field]| {
                    rows += 1;
                    writer.add(row)
                };
                session.scan(&sql, &kinds, &mut take).await?;
                writer.finish(widenings)?;
            }
        }
        Ok(rows)
    }
}
