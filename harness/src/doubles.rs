//! Parts of a pipeline that record what they see, or follow a script.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use archivolt_core::checkpoint::{BlockId, CheckpointStore, Cursor, Cursors};
use archivolt_core::metrics::Metrics;
use archivolt_core::{Hash, prelude::*};
use tokio::sync::mpsc::Sender;

/// A cursor over the blocks from 0 to `height`, with made-up hashes.
pub fn cursor(height: u64) -> Cursor {
    let id = |height: u64| {
        BlockId::new(height, Hash::from(std::array::from_fn(|index| (height >> (index % 8 * 8)) as u8)))
    };
    let mut cursor = Cursor::new(id(0));
    (1..=height).for_each(|height| cursor.advance(id(height)));
    cursor
}

pub fn block(height: u64) -> Updates {
    Updates::BlockDetails(vec![BlockDetails { height, ..Default::default() }])
}

/// A processor that keeps its input. Clones share it.
pub struct Collect<T>(Arc<Mutex<Vec<T>>>);

impl<T> Collect<T> {
    pub fn items(&self) -> MutexGuard<'_, Vec<T>> {
        self.0.lock().unwrap()
    }

    pub fn map<U>(&self, view: impl FnMut(&T) -> U) -> Vec<U> {
        self.items().iter().map(view).collect()
    }
}

impl<T> Default for Collect<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Collect<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

#[async_trait]
impl<T: Send> Processor for Collect<T> {
    type InputType = T;
    type OutputType = ();

    async fn process(&mut self, batch: Vec<T>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        assert!(!batch.is_empty(), "a processor got an empty batch");
        self.items().extend(batch);
        Ok(())
    }
}

/// A datasource that sends some messages. It declares that it checkpoints if one of them is a checkpoint.
pub struct Script {
    messages: Vec<Updates>,
    /// Cancelled when all have been sent.
    pub sent: CancellationToken,
    /// Whether it then waits to be cancelled.
    lingers: bool,
}

impl Script {
    pub fn new(messages: impl IntoIterator<Item = Updates>) -> Self {
        Self { messages: messages.into_iter().collect(), sent: CancellationToken::new(), lingers: false }
    }

    /// Blocks, each followed by its checkpoint.
    pub fn blocks(heights: std::ops::Range<u64>) -> Self {
        Self::new(heights.flat_map(|height| [block(height), Updates::Checkpoint(cursor(height))]))
    }

    pub fn then(mut self, messages: impl IntoIterator<Item = Updates>) -> Self {
        self.messages.extend(messages);
        self
    }

    pub fn lingering(self) -> Self {
        Self { lingers: true, ..self }
    }
}

#[async_trait]
impl Datasource for Script {
    async fn consume(
        &self,
        id: DatasourceId,
        sender: Sender<(Updates, DatasourceId)>,
        cancellation: CancellationToken,
        _: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        for message in &self.messages {
            sender.send((message.clone(), id.clone())).await?;
        }
        self.sent.cancel();
        if self.lingers {
            cancellation.cancelled().await;
        }
        Ok(())
    }

    fn update_types(&self) -> Vec<UpdateType> {
        vec![UpdateType::BlockDetails, UpdateType::Transaction]
    }

    fn checkpoints(&self) -> bool {
        self.messages.iter().any(|message| matches!(message, Updates::Checkpoint(_)))
    }
}

/// A store that keeps cursors in memory. Clones share them.
#[derive(Clone, Default)]
pub struct MemoryStore(Arc<Mutex<Cursors>>);

impl MemoryStore {
    pub fn cursor(&self, id: &str) -> Option<Cursor> {
        self.0.lock().unwrap().get(&DatasourceId::new_named(id)).cloned()
    }

    pub fn height(&self, id: &str) -> Option<u64> {
        self.cursor(id).map(|cursor| cursor.height())
    }
}

#[async_trait]
impl CheckpointStore for MemoryStore {
    async fn open(&self, _: &str) -> IndexerResult<Cursors> {
        Ok(self.0.lock().unwrap().clone())
    }

    async fn commit(&self, cursors: &Cursors) -> IndexerResult<()> {
        self.0.lock().unwrap().extend(cursors.clone());
        Ok(())
    }

    async fn close(&self) -> IndexerResult<()> {
        Ok(())
    }
}

/// A metrics backend that keeps each gauge, each counter's total, and how often anything else was called.
#[derive(Default)]
pub struct Recorded(Mutex<BTreeMap<String, f64>>);

impl Recorded {
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.lock().unwrap().get(name).copied()
    }

    fn add(&self, name: &str, value: f64) -> IndexerResult<()> {
        *self.0.lock().unwrap().entry(name.to_owned()).or_default() += value;
        Ok(())
    }
}

#[async_trait]
impl Metrics for Recorded {
    async fn initialize(&self) -> IndexerResult<()> {
        self.add("initialize", 1.0)
    }

    async fn flush(&self) -> IndexerResult<()> {
        self.add("flush", 1.0)
    }

    async fn shutdown(&self) -> IndexerResult<()> {
        self.add("shutdown", 1.0)
    }

    async fn update_gauge(&self, name: &str, value: f64) -> IndexerResult<()> {
        self.0.lock().unwrap().insert(name.to_owned(), value);
        Ok(())
    }

    async fn increment_counter(&self, name: &str, value: u64) -> IndexerResult<()> {
        self.add(name, value as f64)
    }

    async fn record_histogram(&self, name: &str, _: f64) -> IndexerResult<()> {
        self.add(name, 1.0)
    }
}

/// What is logged on this thread while it lives.
pub struct Logs {
    file: tempfile::NamedTempFile,
    _guard: tracing::subscriber::DefaultGuard,
}

impl Logs {
    pub fn capture() -> Self {
        // While there is only one subscriber, tracing lets the first thread to reach a log statement
        // decide for all threads whether it is on.
        static SECOND: std::sync::OnceLock<tracing::Dispatch> = std::sync::OnceLock::new();
        SECOND.get_or_init(|| tracing_subscriber::fmt().with_writer(std::io::sink).finish().into());
        let file = tempfile::NamedTempFile::new().unwrap();
        let subscriber = tracing_subscriber::fmt().with_writer(file.reopen().unwrap()).finish();
        Self { file, _guard: tracing::subscriber::set_default(subscriber) }
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(&self.file).unwrap()
    }
}
