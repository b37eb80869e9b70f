//! What may be left to a store's backlog.

use std::sync::Arc;
use std::time::Instant;

use archivolt_core::checkpoint::{CheckpointStore, Committing, Cursors};
use archivolt_core::error::{Error, IndexerResult};
use tokio::sync::oneshot;

use crate::backlog::Load;
use crate::{Backend, Job, SqlStore, Statements};

impl<B: Backend<Database: Statements>> SqlStore<B> {
    /// The handle that a job uses: it doesn't wait for the backlog.
    pub fn for_a_job(&self) -> Self {
        Self { backlog: Arc::default(), ..self.clone() }
    }

    /// Has a job done after all earlier ones. Its failure comes from a later call, or from the commit.
    pub async fn later(&self, job: Job, bytes: usize) -> IndexerResult<()> {
        self.push(job, Load::Bytes(bytes)).await
    }

    /// Has a commit done after all earlier jobs.
    pub async fn commit_later(&self, cursors: Cursors) -> IndexerResult<Committing> {
        let (store, (done, duration)) = (self.for_a_job(), oneshot::channel());
        let commit = async move {
            let started = Instant::now();
            store.commit(&cursors).await?;
            // Nobody listens if the run has ended.
            let _ = done.send(started.elapsed());
            Ok(())
        };
        self.push(Box::new(|| Box::pin(commit)), Load::Commit).await?;
        let emptied = self.backlog.emptied();
        Ok(Box::pin(async move {
            match duration.await {
                Ok(duration) => Ok(duration),
                Err(_) => emptied.await.and(Err(Error::Stopped)),
            }
        }))
    }

    /// Whether any job is not done yet.
    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    async fn push(&self, job: Job, load: Load) -> IndexerResult<()> {
        // The job could never begin while its own task holds the transaction.
        if self.loan.own_uses().is_some() {
            drop(self.transaction().await?);
        }
        self.backlog.push(job, load).await
    }
}
