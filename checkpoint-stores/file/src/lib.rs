#![doc = include_str!("../README.md")]

mod format;

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::error::{Error, IndexerResult};
use async_trait::async_trait;
use tokio::sync::Mutex;

/// A cursor takes about 100 kB, so a larger file is not ours.
const MAX_FILE: u64 = 64 << 20;

/// The cursors of one pipeline, in one file.
pub struct FileStore {
    path: PathBuf,
    writer: Arc<Mutex<Option<Writer>>>,
}

struct Writer {
    path: PathBuf,
    pipeline: String,
    cursors: Cursors,
    /// What the file held when we last read or wrote it.
    content: Option<Vec<u8>>,
    _lock: File,
}

impl FileStore {
    /// A store at `path`, whose folder must exist. The first commit creates the file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), writer: Arc::default() }
    }

    /// Runs `work` off the async threads. It keeps the mutex even if the caller is cancelled.
    async fn with_writer<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Option<Writer>) -> io::Result<T> + Send + 'static,
    ) -> IndexerResult<T> {
        let mut writer = Arc::clone(&self.writer).lock_owned().await;
        let done = tokio::task::spawn_blocking(move || work(&mut writer)).await.map_err(Error::other)?;
        done.map_err(|error| Error::Custom(format!("checkpoint file {}: {error}", self.path.display())))
    }
}

#[async_trait]
impl CheckpointStore for FileStore {
    async fn open(&self, pipeline: &str) -> IndexerResult<Cursors> {
        let (path, name) = (self.path.clone(), pipeline.to_owned());
        let opened = self.with_writer(move |writer| {
            let Some(opened) = Writer::open(path, name)? else { return Ok(None) };
            Ok(Some(writer.insert(opened).cursors.clone()))
        });
        opened.await?.ok_or_else(|| Error::Locked { pipeline: pipeline.to_owned() })
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        let cursors = cursors.clone();
        self.with_writer(|writer| {
            writer.as_mut().ok_or_else(|| io::Error::other("it is not open"))?.commit(cursors)
        })
        .await
    }

    async fn close(&self) -> IndexerResult<()> {
        *self.writer.lock().await = None;
        Ok(())
    }
}

impl Writer {
    /// Is `None` if another writer has the lock.
    fn open(path: PathBuf, pipeline: String) -> io::Result<Option<Self>> {
        // Two links to one file must meet at one lock, and a rename must not replace a link.
        let path = fs::canonicalize(&path).or_else(|_| std::path::absolute(&path))?;
        let lock = File::options().create(true).append(true).open(beside(&path, ".lock"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            locked => locked?,
        }
        let content = read(&path)?;
        let cursors = content.as_ref().map(|content| format::decode(content, &pipeline)).transpose();
        let cursors = cursors.map_err(io::Error::other)?.unwrap_or_default();
        Ok(Some(Self { path, pipeline, cursors, content, _lock: lock }))
    }

    fn commit(&mut self, changed: Cursors) -> io::Result<()> {
        if changed.is_empty() {
            return Ok(());
        }
        // The lock is no defence once someone has deleted its file.
        if read(&self.path)? != self.content {
            return Err(io::Error::other("another writer has changed it"));
        }
        let cursors = self.cursors.clone().into_iter().chain(changed).collect();
        let content = format::encode(&self.pipeline, &cursors)?;
        let draft = beside(&self.path, ".new");
        let mut file = File::create(&draft)?;
        file.write_all(&content)?;
        file.sync_all()?;
        fs::rename(&draft, &self.path)?;
        (self.cursors, self.content) = (cursors, Some(content));
        match self.path.parent() {
            Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    }
}

fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        opened => opened?,
    };
    let mut content = Vec::new();
    file.take(MAX_FILE).read_to_end(&mut content)?;
    Ok(Some(content))
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
