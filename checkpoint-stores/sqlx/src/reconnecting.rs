//! Runs a pipeline through the loss of its database.

use std::time::{Duration, Instant};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::pipeline::{Pipeline, shutdown_signal};

use crate::is_transient;

const RECONNECT_DELAY: Duration = Duration::from_secs(1);
/// How long Postgres may keep the lock of a connection that broke on our side only.
const OLD_SESSION_LINGERS: Duration = Duration::from_secs(45);

/// Like [`Pipeline::run`], but whenever the database goes away it waits a second, and resumes from the checkpoint.
///
/// It calls `build` for each try, since the old pipeline may have read blocks that were never committed.
pub async fn run_reconnecting(mut build: impl FnMut() -> IndexerResult<Pipeline>) -> IndexerResult<()> {
    let mut signal = std::pin::pin!(shutdown_signal()?);
    let mut lost_at: Option<Instant> = None;
    loop {
        let mut pipeline = build()?;
        let may_be_our_own_lock = lost_at.is_some_and(|lost_at| lost_at.elapsed() < OLD_SESSION_LINGERS);
        let Err(error) = pipeline.run().await else { return Ok(()) };
        match error.root() {
            _ if is_transient(&error) => {
                tracing::warn!("{error}. Reconnecting, to resume from the checkpoint");
                lost_at = Some(Instant::now());
            }
            Error::Locked { pipeline: name } if pipeline.is_standby() || may_be_our_own_lock => {
                tracing::warn!(
                    "pipeline `{name}` has another writer, or our old connection still counts as one. Waiting"
                );
            }
            _ => return Err(error),
        }
        let stop = pipeline.cancellation_token();
        if tokio::time::timeout(RECONNECT_DELAY, stop.run_until_cancelled(&mut signal)).await.is_ok() {
            return Ok(());
        }
    }
}
