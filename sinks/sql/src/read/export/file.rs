use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use archivolt_core::error::{Error, IndexerResult};

/// Text is written to the file in pieces that stay in the processor's cache.
const PIECE_BYTES: usize = 256 << 10;

/// A file that gets its name only when it is whole. Its functions block.
pub(super) struct Output {
    path: PathBuf,
    file: File,
    lines: u64,
}

impl Output {
    pub(super) fn create(path: PathBuf) -> IndexerResult<Self> {
        let file =
            fs::create_dir_all(path.parent().unwrap_or(&path)).and_then(|()| File::create(draft(&path)));
        Ok(Self { file: file.map_err(failure(&path))?, path, lines: 0 })
    }

    /// Ends the last line of the text that is not written yet.
    pub(super) fn end_line(&mut self, unwritten: &mut String) -> IndexerResult<()> {
        self.lines += 1;
        unwritten.push('\n');
        if unwritten.len() >= PIECE_BYTES { self.write(unwritten) } else { Ok(()) }
    }

    pub(super) fn write(&mut self, unwritten: &mut String) -> IndexerResult<()> {
        self.file.write_all(unwritten.as_bytes()).map_err(failure(&self.path))?;
        unwritten.clear();
        Ok(())
    }

    /// Returns the number of lines.
    pub(super) fn finish(self) -> IndexerResult<u64> {
        fs::rename(draft(&self.path), &self.path).map_err(failure(&self.path))?;
        Ok(self.lines)
    }
}

fn draft(path: &Path) -> PathBuf {
    path.with_added_extension("partial")
}

fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Custom(format!("can't write {}: {error}", path.display()))
}
