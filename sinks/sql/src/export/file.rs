use std::io;
use std::path::{Path, PathBuf};

use archivolt_core::error::{Error, IndexerResult};
use tokio::fs::{self, File};
use tokio::io::{AsyncWriteExt, BufWriter};

/// A file that gets its name only when it is whole.
pub(super) struct Output {
    path: PathBuf,
    file: BufWriter<File>,
    lines: u64,
}

impl Output {
    pub(super) async fn create(path: PathBuf) -> IndexerResult<Self> {
        let create = async {
            fs::create_dir_all(path.parent().unwrap_or(&path)).await?;
            File::create(draft(&path)).await
        };
        let file = BufWriter::with_capacity(1 << 20, create.await.map_err(failure(&path))?);
        Ok(Self { path, file, lines: 0 })
    }

    pub(super) async fn line(&mut self, text: String) -> IndexerResult<()> {
        self.lines += 1;
        self.file.write_all((text + "\n").as_bytes()).await.map_err(failure(&self.path))
    }

    /// Returns the number of lines.
    pub(super) async fn finish(mut self) -> IndexerResult<u64> {
        self.file.flush().await.map_err(failure(&self.path))?;
        fs::rename(draft(&self.path), &self.path).await.map_err(failure(&self.path))?;
        Ok(self.lines)
    }
}

fn draft(path: &Path) -> PathBuf {
    path.with_added_extension("partial")
}

fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Custom(format!("can't write {}: {error}", path.display()))
}
