//! Keeps an eye on every node, and reports on each.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use archivolt_core::datasource::Feed;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::metrics::labelled;
use futures_util::future::join_all;
use tokio::time::sleep;

use super::ArchRpcClient;
use crate::Follow;
use crate::node::{Node, Standing};

const INTERVAL: Duration = Duration::from_secs(1);
/// A node of another network may be given the right one, but that is rare.
const FOREIGN_INTERVAL: Duration = Duration::from_secs(30);

impl ArchRpcClient {
    /// Polls the nodes if there are several, and keeps the metrics current. Returns only if those fail.
    pub(crate) async fn survey(&self, follow: Follow, feed: &Feed) -> IndexerResult<()> {
        let several = self.0.nodes.iter().filter(|_| !self.is_alone());
        let polling = async {
            join_all(several.map(|node| self.watch(node, follow))).await;
            std::future::pending().await
        };
        let reporting = async {
            loop {
                self.report_nodes(feed).await?;
                sleep(INTERVAL).await;
            }
        };
        tokio::select! {
            never = polling => never,
            failed = reporting => failed,
            failed = self.report_retries(feed) => failed,
        }
    }

    async fn watch(&self, node: &Node, follow: Follow) {
        let (mut failures, mut last_tip) = (0u32, None);
        loop {
            let polled = async {
                // A node that comes back, or whose chain has shrunk, may have been reset to another network.
                let health = node.health();
                if health.standing != Standing::Trusted || !health.is_up || health.tip() < last_tip {
                    self.check(node).await?;
                }
                last_tip = health.tip();
                node.poll(follow).await
            };
            match polled.await {
                Ok(_) if std::mem::take(&mut failures) > 0 => tracing::info!("{} answers again", node.name),
                Ok(_) => {}
                Err(fault) => {
                    (failures, node.health_mut().is_up) = (failures.saturating_add(1), false);
                    if failures % 300 == 2 {
                        tracing::warn!("{}: {fault}. It is tried again every second", node.name);
                    }
                }
            }
            sleep(if node.health().standing == Standing::Foreign { FOREIGN_INTERVAL } else { INTERVAL })
                .await;
        }
    }

    pub(crate) async fn report_nodes(&self, feed: &Feed) -> IndexerResult<()> {
        let metrics = feed.metrics();
        for node in &self.0.nodes {
            let (health, name) = (node.health(), |metric: &str| labelled(metric, "node", &node.name));
            let is_up = health.is_up && health.standing == Standing::Trusted;
            metrics.update_gauge(&name("node_up"), is_up.into()).await?;
            metrics.update_gauge(&name("node_in_use"), std::ptr::eq(node, self.leader()).into()).await?;
            if let Some(tip) = health.tip() {
                metrics.update_gauge(&name("node_tip_height"), tip as f64).await?;
            }
            metrics.increment_counter(&name("node_requests"), node.requests.swap(0, Relaxed)).await?;
            metrics.increment_counter(&name("node_failures"), node.failures.swap(0, Relaxed)).await?;
        }
        Ok(())
    }

    async fn report_retries(&self, feed: &Feed) -> IndexerResult<()> {
        let mut retries = self.retries();
        let mut reported = *retries.borrow();
        loop {
            let total = *retries.borrow_and_update();
            feed.report_retries(total - std::mem::replace(&mut reported, total)).await?;
            retries.changed().await.map_err(Error::other)?;
        }
    }
}
