//! A datasource that says what a test needs of its settled blocks and of its tip.

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::prelude::*;

/// Runs a datasource, and gives each of its messages to `take`, and not to the feed.
pub(crate) async fn intercept<F: Future<Output = IndexerResult<()>>>(
    source: &impl Resumable,
    cursor: Option<Cursor>,
    feed: &Feed,
    take: impl Fn(Updates) -> F,
) -> IndexerResult<()> {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
    let taking = async {
        while let Some((updates, _)) = receiver.recv().await {
            take(updates).await?;
        }
        Ok(())
    };
    tokio::try_join!(source.stream(cursor, feed.for_trial(sender)), taking).map(drop)
}

pub(crate) struct Told<T> {
    pub(crate) inner: T,
    pub(crate) settled_below: u64,
    /// With one, it claims that blocks up to there are yet to come, and never ends.
    pub(crate) tip: Option<u64>,
}

#[async_trait]
impl<T: Resumable> Resumable for Told<T> {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let feed = &feed;
        let tell = |updates| async move {
            if let Updates::Checkpoint(cursor) | Updates::Rewind(_, cursor) = &updates {
                feed.report_tip(self.tip.or(self.bounds().1).unwrap_or(cursor.height())).await?;
                feed.send(Updates::SettledBelow(self.settled_below)).await?;
            }
            feed.send(updates).await
        };
        intercept(&self.inner, cursor, feed, tell).await?;
        if self.tip.is_some() { std::future::pending().await } else { Ok(()) }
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
