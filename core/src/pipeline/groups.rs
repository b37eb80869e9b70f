//! Holds each datasource's updates until their checkpoint arrives.

use std::collections::BTreeMap;

use super::sources::Source;
use crate::checkpoint::{Cursor, Cursors};
use crate::datasource::{DatasourceId, ROLLBACK_DEPTH, Updates};
use crate::error::{Error, IndexerResult};

/// Messages to run without a commit among them, and the cursor that they lead to.
pub(super) struct Group {
    pub(super) messages: Vec<Updates>,
    pub(super) cursor: Option<Cursor>,
    pub(super) settled_below: u64,
}

pub(super) struct Groups {
    /// One for each datasource that checkpoints.
    held: BTreeMap<DatasourceId, Held>,
    limit: usize,
}

#[derive(Default)]
struct Held {
    messages: Vec<Updates>,
    updates: usize,
    /// Of the last checkpoint.
    height: Option<u64>,
    /// The datasource's last word on that.
    settled_below: Option<u64>,
}

impl Groups {
    pub(super) fn new(sources: &[Source], cursors: &Cursors, limit: usize) -> Self {
        let held = sources.iter().filter(|source| source.datasource.checkpoints()).map(|source| {
            (
                source.id.clone(),
                Held { height: cursors.get(&source.id).map(Cursor::height), ..Held::default() },
            )
        });
        Self { held: held.collect(), limit }
    }

    /// Takes a message, and returns the group that it completes.
    pub(super) fn push(&mut self, id: &DatasourceId, message: Updates) -> IndexerResult<Option<Group>> {
        self.try_push(id, message).map_err(|mistake| self.blame(id.clone(), Error::Custom(mistake)))
    }

    fn try_push(&mut self, id: &DatasourceId, message: Updates) -> Result<Option<Group>, String> {
        let Some(held) = self.held.get_mut(id) else {
            if matches!(message, Updates::Checkpoint(_) | Updates::Rewind(..)) {
                return Err("it sent a checkpoint, but its `checkpoints()` returns false".to_owned());
            }
            return Ok(Some(Group { messages: vec![message], cursor: None, settled_below: 0 }));
        };
        let cursor = match message {
            Updates::Checkpoint(cursor) if Some(cursor.height()) < held.height => {
                return Err(format!(
                    "its checkpoint went back to block {} without a rewind",
                    cursor.height()
                ));
            }
            Updates::Checkpoint(cursor) => cursor,
            Updates::Rewind(chain, cursor) => {
                held.messages.push(Updates::Rewind(chain, cursor.clone()));
                cursor
            }
            Updates::SettledBelow(height) => {
                held.settled_below = Some(height);
                return Ok(None);
            }
            remark @ (Updates::TipsAround(_) | Updates::ProgramsListed(_)) => {
                held.messages.push(remark);
                return Ok(None);
            }
            empty if empty.is_empty() => return Ok(None),
            updates => {
                held.updates += updates.len();
                held.messages.push(updates);
                if held.updates > self.limit {
                    return Err(format!(
                        "it sent more than {} updates without a checkpoint. Checkpoint more often, or raise \
                         `max_group_size`",
                        self.limit
                    ));
                }
                return Ok(None);
            }
        };
        (held.height, held.updates) = (Some(cursor.height()), 0);
        let settled_below = held.settled_below.unwrap_or(cursor.height().saturating_sub(ROLLBACK_DEPTH));
        Ok(Some(Group { messages: std::mem::take(&mut held.messages), cursor: Some(cursor), settled_below }))
    }

    /// Whether a part of a group has come, so that the rest is about to.
    pub(super) fn is_amid_a_group(&self) -> bool {
        self.held.values().any(|held| held.updates > 0)
    }

    /// Fails if a datasource that ended by itself left updates that no checkpoint covers.
    pub(super) fn check_empty(&self) -> IndexerResult<()> {
        let Some((id, held)) = self.held.iter().find(|(_, held)| held.updates > 0) else { return Ok(()) };
        let mistake = format!("it ended with {} updates after its last checkpoint", held.updates);
        Err(self.blame(id.clone(), Error::Custom(mistake)))
    }

    pub(super) fn blame(&self, id: DatasourceId, error: Error) -> Error {
        let height = self.held.get(&id).and_then(|held| held.height);
        Error::Datasource { id, height, source: Box::new(error) }
    }
}
