//! How far each webhook has got.

use archivolt_core::prelude::*;
use archivolt_projection::Progress;
use serde::Serialize;

use super::coverage::Coverage;
use crate::database::{Session, WEBHOOKS_VERSION};

/// Where a webhook stands.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WebhookStatus {
    /// Its name.
    pub name: String,
    /// The first block that it has not yet delivered all of.
    pub next_height: u64,
    /// How many blocks are due, and not delivered.
    pub lag_blocks: u64,
    /// How many messages are ready to be sent. More are made once those are delivered.
    pub queued: u64,
    /// Why its next message has not been delivered, if that has been tried.
    pub failure: Option<String>,
    /// Whether its pipeline last ran without it.
    pub is_left_out: bool,
}

impl Coverage {
    /// Each that has started, by name.
    pub async fn webhooks(&self, session: &mut Session) -> IndexerResult<Vec<WebhookStatus>> {
        if self.version < WEBHOOKS_VERSION {
            return Ok(Vec::new());
        }
        let queue = "FROM archivolt_webhook_queue WHERE webhook = name";
        let sql = format!(
            "SELECT name, due_below, failure, (SELECT count(*) {queue}), (SELECT min(height) {queue}) FROM archivolt_webhooks ORDER BY 1"
        );
        let (places, mut all) = (Progress::all_of_any_release(session).await?, Vec::new());
        for row in session.query(&sql, []).await? {
            let name: String = row.get(0)?;
            let Some(place) = places.iter().find(|place| place.name.strip_prefix("webhook ") == Some(&name))
            else {
                continue;
            };
            let next_height = [row.optional_number(4)?, place.outdated_from, place.next()]
                .into_iter()
                .flatten()
                .min()
                .unwrap_or(0);
            let (lag_blocks, is_left_out) = (row.number(1)?.saturating_sub(next_height), place.is_left_out);
            all.push(WebhookStatus {
                name,
                next_height,
                lag_blocks,
                queued: row.number(3)?,
                failure: row.get(2)?,
                is_left_out,
            });
        }
        Ok(all)
    }
}
