//! What a table's folder holds, and as of when: format version 1.

use std::path::{Path, PathBuf};
use std::{fs, io};

use archivolt_core::prelude::*;
use archivolt_sql::read::WholeFile;
use serde::{Deserialize, Serialize};

use crate::format::{Format, Widenings};

const VERSION: u32 = 1;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) version: u32,
    /// Any text that changes when rows may have changed, other than by an entry in the feed of changes.
    pub(crate) revision: String,
    /// The number and the stamp of the last entry that the files reflect.
    pub(crate) mark: (u64, u64),
    /// Each one's name and kind.
    pub(crate) columns: Vec<String>,
    pub(crate) widenings: Widenings,
    /// Lowest first.
    pub(crate) parts: Vec<Part>,
}

/// Some blocks of a history, or all of any other table. One without rows has no file.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Part {
    /// The first and the last.
    pub(crate) heights: Option<(u64, u64)>,
    pub(crate) rows: u64,
}

impl Part {
    pub(crate) fn file_name(heights: Option<(u64, u64)>, format: Format) -> String {
        let name = heights.map_or("all".to_owned(), |(first, last)| format!("{first:012}-{last:012}"));
        format!("{name}.{}", format.extension())
    }

    /// The heights that `file_name` makes this name of, if it does.
    pub(crate) fn of_file_name(name: &str, format: Format) -> Option<Option<(u64, u64)>> {
        let numbers = name.split_once('.')?.0.split_once('-');
        let heights = numbers.and_then(|(first, last)| first.parse().ok().zip(last.parse().ok()));
        (Self::file_name(heights, format) == name).then_some(heights)
    }
}

impl Record {
    /// Readers of a folder of Parquet pass over a name that starts with a dot.
    pub(crate) fn path(folder: &Path, format: Format) -> PathBuf {
        folder.join(format!(".{}.archivolt", format.extension()))
    }

    /// One that is missing or damaged only costs time, since the files are then compared with the database.
    pub(crate) fn read(path: &Path) -> IndexerResult<Self> {
        let bytes = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            read => read.map_err(|error| Error::Custom(format!("can't read {}: {error}", path.display())))?,
        };
        let json: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        match json["version"].as_u64() > Some(VERSION.into()) {
            true => {
                Err(Error::Custom(format!("{} was written by a newer release of Archivolt", path.display())))
            }
            false => Ok(serde_json::from_value(json).unwrap_or_default()),
        }
    }

    pub(crate) fn save(&self, path: PathBuf) -> IndexerResult<()> {
        let (mut file, record) = (WholeFile::create(path)?, Self { version: VERSION, ..self.clone() });
        file.write(&mut serde_json::to_string(&record).map_err(Error::other)?)?;
        file.finish_if_new().map(drop)
    }
}
