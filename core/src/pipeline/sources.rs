//! Runs each datasource in a task of its own.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::sync::mpsc::Sender;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::checkpoint::{Cursor, Cursors};
use crate::datasource::{Datasource, DatasourceId, Updates};
use crate::error::Error;
use crate::metrics::{MetricsCollection, labelled};

pub(super) struct Source {
    pub(super) id: DatasourceId,
    pub(super) datasource: Arc<dyn Datasource>,
}

/// The tasks, each of which returns its failure if it has one. Dropping this aborts them.
pub(super) struct Running(JoinSet<Option<(DatasourceId, Error)>>);

impl Running {
    /// A failure cancels `drain`, so that the others stop and what is queued is still committed.
    pub(super) fn start(
        sources: &[Source],
        cursors: &Cursors,
        sender: Sender<(Updates, DatasourceId)>,
        drain: &CancellationToken,
        metrics: &Arc<MetricsCollection>,
    ) -> Self {
        let mut tasks = JoinSet::new();
        for Source { id, datasource } in sources {
            let (id, datasource, cursor) = (id.clone(), Arc::clone(datasource), cursors.get(id).cloned());
            let (sender, drain, metrics) = (sender.clone(), drain.clone(), Arc::clone(metrics));
            metrics.waits.start_pulse(&id, cursor.as_ref().map(Cursor::height));
            tasks.spawn(async move {
                // The task keeps `sender`, so the channel stays open until the outcome is known.
                let consuming = async {
                    let (id, sender, token) = (id.clone(), sender.clone(), drain.child_token());
                    let gauge = labelled("datasource_running", "datasource", id.as_str());
                    metrics.update_gauge(&gauge, 1.0).await?;
                    match cursor {
                        Some(cursor) => {
                            datasource.resume(cursor, id, sender, token, Arc::clone(&metrics)).await?
                        }
                        None => datasource.consume(id, sender, token, Arc::clone(&metrics)).await?,
                    }
                    metrics.update_gauge(&gauge, 0.0).await
                };
                let outcome = AssertUnwindSafe(consuming).catch_unwind().await;
                metrics.waits.with_pulse(&id, |pulse| pulse.is_running = false);
                let error = match outcome {
                    Ok(Ok(())) => return None,
                    // A send failed because we are stopping, however the datasource words that.
                    Ok(Err(_)) if sender.is_closed() => return None,
                    Ok(Err(error)) => error,
                    Err(panic) => Error::from_panic(panic),
                };
                drain.cancel();
                Some((id, error))
            });
        }
        Self(tasks)
    }

    /// The first failure. Datasources that haven't returned after `grace` are aborted.
    pub(super) async fn finish(mut self, grace: Duration) -> Option<(DatasourceId, Error)> {
        let first_failure = async {
            while let Some(ended) = self.0.join_next().await {
                if let Ok(Some(failure)) = ended {
                    return Some(failure);
                }
            }
            None
        };
        tokio::time::timeout(grace, first_failure).await.ok().flatten()
    }
}
