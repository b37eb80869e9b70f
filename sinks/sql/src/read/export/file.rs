use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use archivolt_core::error::{Error, IndexerResult};

/// Text is written to the file in pieces that stay in the processor's cache.
const PIECE_BYTES: usize = 256 << 10;

/// A file that gets its name only when it is whole. If it is dropped before that, nothing is left. Its functions block.
pub struct WholeFile {
    path: PathBuf,
    file: File,
    lines: u64,
}

impl WholeFile {
    /// It makes the folder too.
    pub fn create(path: PathBuf) -> IndexerResult<Self> {
        let file =
            fs::create_dir_all(path.parent().unwrap_or(&path)).and_then(|()| File::create(draft(&path)));
        Ok(Self { file: file.map_err(failure(&path))?, path, lines: 0 })
    }

    /// The file under its hidden name, for a writer of another format.
    pub fn draft(&self) -> &File {
        &self.file
    }

    /// Ends the last line of the text that is not written yet.
    pub fn end_line(&mut self, unwritten: &mut String) -> IndexerResult<()> {
        self.lines += 1;
        unwritten.push('\n');
        if unwritten.len() >= PIECE_BYTES { self.write(unwritten) } else { Ok(()) }
    }

    /// Writes that text, and empties it.
    pub fn write(&mut self, unwritten: &mut String) -> IndexerResult<()> {
        self.file.write_all(unwritten.as_bytes()).map_err(failure(&self.path))?;
        unwritten.clear();
        Ok(())
    }

    /// Like `finish`, unless a file of that name has these bytes already. It says whether it has written one.
    /// What it has written outlasts a loss of power.
    pub fn finish_if_new(self) -> IndexerResult<bool> {
        if have_same_bytes(&self.path, &draft(&self.path)).unwrap_or(false) {
            return Ok(false);
        }
        self.file.sync_data().map_err(failure(&self.path))?;
        self.finish().map(|_| true)
    }

    /// Gives it its name, and returns the number of lines.
    pub fn finish(self) -> IndexerResult<u64> {
        fs::rename(draft(&self.path), &self.path).map_err(failure(&self.path))?;
        Ok(self.lines)
    }
}

impl Drop for WholeFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(draft(&self.path));
    }
}

/// Readers of a folder of Parquet pass over a name that starts with a dot.
fn draft(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().to_string_lossy()))
}

fn have_same_bytes(one: &Path, other: &Path) -> io::Result<bool> {
    let (files, mut pieces) = ([File::open(one)?, File::open(other)?], [Vec::new(), Vec::new()]);
    loop {
        for (file, piece) in files.iter().zip(&mut pieces) {
            piece.clear();
            file.take(PIECE_BYTES as u64).read_to_end(piece)?;
        }
        if pieces[0] != pieces[1] || pieces[0].is_empty() {
            return Ok(pieces[0] == pieces[1]);
        }
    }
}

fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Custom(format!("can't write {}: {error}", path.display()))
}
