//! Chooses the tables, and writes each as of one snapshot.

use std::fs::{self, File, TryLockError};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::{AnyStore, Direct, Session, with_context};
use archivolt_sql::Database;
use archivolt_sql::read::Described;

use crate::format::Format;
use crate::record::Record;
use crate::standing::Snapshot;
use crate::table::Folder;

/// What to write, and where.
#[derive(Clone, Debug)]
#[must_use]
pub struct Export {
    folder: PathBuf,
    format: Format,
    tables: Vec<String>,
    heights: RangeInclusive<u64>,
}

/// What became of one table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportedTable {
    /// Its name, which is also its folder's.
    pub name: String,
    /// How many rows its files now have.
    pub rows: u64,
    /// How many files are new, or have been replaced.
    pub files_written: u64,
    /// The last block that a history's files cover.
    pub height: Option<u64>,
    /// Why its files were left as they were, if they were.
    pub left_out: Option<String>,
}

impl Export {
    /// All tables and views of the catalog, each into a folder of its own within this one.
    pub fn new(folder: impl Into<PathBuf>, format: Format) -> Self {
        Self { folder: folder.into(), format, tables: Vec::new(), heights: 0..=u64::MAX }
    }

    /// Only this one, and any others that are named so. It may also be a table of your own.
    pub fn table(mut self, name: &str) -> Self {
        self.tables.push(name.to_owned());
        self
    }

    /// Adds only these blocks to a history's files.
    pub fn heights(self, heights: RangeInclusive<u64>) -> Self {
        Self { heights, ..self }
    }

    /// It sees the database as of one moment, and disturbs no writer.
    pub async fn run(self, database: &Database) -> IndexerResult<Vec<ExportedTable>> {
        let (store, title) = (AnyStore::from(database.clone()), database.to_string());
        let write = async move |mut direct: Direct| self.write(direct.session(), &title).await;
        store.undisturbed(async { store.snapshot().await?.on_own_thread(write).finish().await }).await
    }

    async fn write(&self, session: &mut Session, database: &str) -> IndexerResult<Vec<ExportedTable>> {
        let snapshot = Snapshot::read(session).await?;
        let snapshot = snapshot.ok_or_else(|| {
            Error::Custom(format!("{database} has no Archivolt tables. Index into it first"))
        })?;
        let (tables, mut all) = (self.choose(session, &snapshot).await?, Vec::new());
        let _lock = self.lock()?;
        for table in &tables {
            let failure = with_context(printable(&format!(
                "can't export `{}` to {}",
                table.name,
                self.folder.display()
            )));
            all.push(self.write_table(session, &snapshot, table).await.map_err(failure)?);
        }
        for entry in
            fs::read_dir(&self.folder).map_err(Error::other)?.flatten().filter(|_| self.tables.is_empty())
        {
            if Record::path(&entry.path(), self.format).exists()
                && tables.iter().all(|table| entry.file_name() != *table.name)
            {
                tracing::warn!(
                    "{} is left as it was, since the catalog has no such table",
                    entry.path().display()
                );
            }
        }
        Ok(all)
    }

    async fn choose(&self, session: &mut Session, snapshot: &Snapshot) -> IndexerResult<Vec<Described>> {
        let (catalog, mut chosen) = (snapshot.coverage.catalog(session).await?, Vec::<Described>::new());
        for name in &self.tables {
            let is_fit = !name.starts_with("archivolt_")
                && !name.starts_with('.')
                && !name.contains(['/', '\\', '\0'])
                && !name.is_empty();
            let found = match catalog.iter().find(|table| table.name == *name) {
                None if is_fit && session.has_table(name).await? => Described::of_user(session, name).await?,
                ours => ours.cloned(),
            };
            let names = || Vec::from_iter(catalog.iter().map(|table| printable(&table.name))).join(", ");
            let table = found.ok_or_else(|| {
                Error::Config(format!(
                    "there is no table `{}` to export. The catalog has: {}",
                    printable(name),
                    names()
                ))
            })?;
            chosen.extend(Some(table).filter(|_| chosen.iter().all(|earlier| earlier.name != *name)));
        }
        Ok(if self.tables.is_empty() { catalog } else { chosen })
    }

    fn lock(&self) -> IndexerResult<File> {
        let failure =
            |reason: String| Error::Custom(format!("can't write to {}: {reason}", self.folder.display()));
        let folder = fs::create_dir_all(&self.folder)
            .and_then(|()| File::open(&self.folder))
            .map_err(|error| failure(error.to_string()))?;
        match folder.try_lock() {
            Err(TryLockError::WouldBlock) => Err(failure("another export is doing so".to_owned())),
            // Some file systems have no locks.
            _ => Ok(folder),
        }
    }

    async fn write_table(
        &self,
        session: &mut Session,
        snapshot: &Snapshot,
        table: &Described,
    ) -> IndexerResult<ExportedTable> {
        let path = self.folder.join(&table.name);
        let (mut record, mut files_written) = (Record::read(&Record::path(&path, self.format))?, 0);
        let left_out = match snapshot.standing(session, table).await? {
            Err(reason) => Some(reason),
            Ok(standing) => {
                let changed = snapshot.changes_since(session, table, &record, &standing).await?;
                let lowest = snapshot.coverage.runs().first().map_or(0, |run| run.first);
                let mut folder =
                    Folder { path, format: self.format, table, standing, lowest, record, files_written };
                let outcome = folder.update(session, changed, &self.heights).await?;
                (record, files_written) = (folder.record, folder.files_written);
                outcome.err()
            }
        };
        let (rows, height) = (
            record.parts.iter().map(|part| part.rows).sum(),
            record.parts.last().and_then(|part| part.heights).map(|own| own.1),
        );
        Ok(ExportedTable { name: table.name.clone(), rows, files_written, height, left_out })
    }
}
