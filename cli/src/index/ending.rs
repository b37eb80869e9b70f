//! Ends a run of two chains of which only one has an end: the other stops when that is reached.

use std::sync::Arc;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;
use tokio::sync::mpsc;

/// A datasource that shares a token with the others of its run.
pub(crate) struct Ending<D> {
    pub(crate) inner: D,
    pub(crate) role: Role,
    pub(crate) reached: CancellationToken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Its end is the run's end.
    Leads,
    /// It has no end of its own.
    Follows,
}

impl<D: Resumable> Ending<D> {
    /// Passes whole groups on until the end is reached.
    async fn follow(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let (sender, mut receiver) = mpsc::channel(1);
        let producing =
            self.inner.stream(cursor, Feed::new(feed.id().clone(), sender, Arc::clone(feed.metrics())));
        let passing = async {
            while let Some(Some((mut updates, _))) = self.reached.run_until_cancelled(receiver.recv()).await {
                loop {
                    let ends_group = matches!(updates, Updates::Checkpoint(_) | Updates::Rewind(..));
                    feed.send(updates).await?;
                    if ends_group {
                        break;
                    }
                    (updates, _) = receiver.recv().await.ok_or(Error::Stopped)?;
                }
            }
            Ok(())
        };
        tokio::select! {
            biased;
            failed = producing => failed,
            passed = passing => passed,
        }
    }
}

#[async_trait]
impl<D: Resumable> Resumable for Ending<D> {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        match self.role {
            Role::Leads => self.inner.stream(cursor, feed).await.inspect(|()| self.reached.cancel()),
            Role::Follows => self.follow(cursor, feed).await,
        }
    }

    async fn listen_early(&self) {
        self.inner.listen_early().await;
    }

    fn id(&self) -> DatasourceId {
        self.inner.id()
    }

    fn sends(&self) -> Vec<UpdateType> {
        self.inner.sends()
    }

    fn is_final(&self) -> bool {
        self.inner.is_final()
    }

    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        self.inner.bounds()
    }
}
