#![doc = include_str!("../README.md")]

mod bookmark;
mod fetching;
mod file;
mod keeping;
mod pruning;
mod run;
mod serving;
mod unchecked;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;

use self::run::Run;

const KINDS: [UpdateType; 4] = [
    UpdateType::BlockDetails,
    UpdateType::Transaction,
    UpdateType::RolledbackTransactions,
    UpdateType::ReappliedTransactions,
];

/// A datasource of the blocks in a folder. Several pipelines may use one folder at once, and it may be
/// deleted at any time.
#[derive(Clone)]
#[must_use]
pub struct Archive {
    folder: PathBuf,
    inner: Option<Arc<dyn Resumable>>,
    from: Option<u64>,
    to: Option<u64>,
    keep: Option<Duration>,
}

impl Archive {
    /// Serves what `inner` would, under its id. Blocks come from the folder once `inner` has confirmed
    /// that they are on its chain. All others come from `inner`, and are kept.
    pub fn new(folder: impl Into<PathBuf>, inner: impl Resumable + 'static) -> Self {
        let (from, to) = inner.bounds();
        Self { folder: folder.into(), inner: Some(Arc::new(inner)), from, to, keep: None }
    }

    /// Serves the blocks `from` to `to` out of the folder alone, under the id `arch`, and then ends. The
    /// defaults are block 0 and the last that it holds. A block that it lacks is an error.
    pub fn alone(folder: impl Into<PathBuf>, from: Option<u64>, to: Option<u64>) -> Self {
        Self { folder: folder.into(), inner: None, from, to, keep: None }
    }

    /// Deletes the blocks that are this much older than its newest, once they are settled and have been sent. It
    /// takes an inner datasource, from which they can be had again.
    pub fn keep(self, age: impl Into<Option<Duration>>) -> Self {
        Self { keep: age.into(), ..self }
    }
}

#[async_trait]
impl Resumable for Archive {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        if self.sends().iter().any(|kind| !KINDS.contains(kind)) {
            let mistake =
                "an archive holds only Arch blocks. For accounts, put `WithAccounts` around the archive";
            return Err(Error::Config(mistake.to_owned()));
        }
        if self.keep.is_some() && self.inner.is_none() {
            return Err(Error::Config(
                "an archive that is the only source of its blocks can't delete any".to_owned(),
            ));
        }
        Cursor::check_range(cursor.as_ref(), self.from, self.to)?;
        feed.report_start(self.from.unwrap_or(0));
        let run = Run::start(self, cursor, &feed).await?;
        match &self.inner {
            Some(inner) => run.with(inner.as_ref()).await,
            None => run.alone().await,
        }
    }

    async fn listen_early(&self) {
        if let Some(inner) = &self.inner {
            inner.listen_early().await;
        }
    }

    fn id(&self) -> DatasourceId {
        self.inner.as_ref().map_or_else(|| DatasourceId::new_named("arch"), |inner| inner.id())
    }

    fn sends(&self) -> Vec<UpdateType> {
        self.inner.as_ref().map_or_else(|| KINDS.to_vec(), |inner| inner.sends())
    }

    fn is_final(&self) -> bool {
        self.inner.as_ref().is_none_or(|inner| inner.is_final())
    }

    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        (self.from, self.to)
    }
}
