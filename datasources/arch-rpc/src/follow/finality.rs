//! Records in the cursor which of its blocks the node calls final.
//!
//! What was heard counts only for a cursor that has since been found on the same node's chain.

use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_format::ArchEntries;
use tokio::time::{Instant, timeout};

use super::Follower;
use crate::Follow;
use crate::node::Head;

const ASK_EVERY: Duration = Duration::from_secs(1);
const ASK_AFTER_FAULT: Duration = Duration::from_secs(10);
const ASK_AFTER_REFUSAL: Duration = Duration::from_secs(600);
/// Blocks wait while we ask.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Finality {
    /// It is forgotten after any failure, and when another node leads.
    pub(super) heard: Option<Head>,
    /// Whether the node can name a finalized block, and is asked to.
    is_available: bool,
    next_question: Option<Instant>,
}

impl Finality {
    pub(super) fn save_in(&self, cursor: &mut Cursor) {
        let height = self.heard.map(|head| head.height).or(cursor.finalized());
        cursor.set_finalized(height.filter(|_| self.is_available));
    }
}

impl Follower<'_> {
    /// Whoever follows the finalized blocks needn't ask: the round's head is the answer.
    pub(super) fn take_head_as_final(&mut self, head: Head) {
        if self.settings.follow == Follow::Finalized {
            self.finality.is_available = !self.node.lacks_finality();
            self.finality.heard = Some(head);
        }
    }

    /// Called between rounds.
    pub(super) async fn ask_finality(&mut self) {
        let is_wanted = self.settings.follow == Follow::Latest;
        if !is_wanted || self.finality.next_question.is_some_and(|moment| Instant::now() < moment) {
            return;
        }
        let pause = match timeout(PATIENCE, self.node.finalized_head(self.finality.heard)).await {
            Ok(Ok(head)) => {
                // The next round then checks the cursor, and sends it with the news.
                self.verified &= self.finality.heard.replace(head) == Some(head);
                self.finality.is_available = true;
                ASK_EVERY
            }
            Ok(Err(fault)) if fault.is_unknown_method() => {
                self.finality.is_available = false;
                ASK_AFTER_REFUSAL
            }
            _ => ASK_AFTER_FAULT,
        };
        self.finality.next_question = Some(Instant::now() + pause);
    }
}
