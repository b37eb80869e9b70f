//! The notices that a run has yet to deliver, and their place in its cursor.
//!
//! A checkpoint records how far the socket's log has been read, and the notices that were read and
//! not yet delivered. So whatever commit a run resumes from, it delivers exactly those that follow.

use std::collections::VecDeque;
use std::time::Duration;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_format::rollbacks_known_at;
use borsh::{BorshDeserialize, BorshSerialize};
use tokio::sync::watch;

use super::overlay::Overlay;
use crate::websocket::{Listening, Log, Notice, Socket};

const TAG: &str = "rollbacks";
const VERSION: u8 = 1;
/// Further notices stay in the log, so that a cursor stays small.
const MAX_PENDING_TXIDS: usize = 10_000;
/// How far the clocks of two writers may differ.
const CLOCK_SLACK: Duration = Duration::from_secs(60);

#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Saved {
    /// Which log `next` counts in.
    session: u64,
    next: u64,
    pending: VecDeque<Notice>,
    overlay: Overlay,
}

pub(super) struct Notices {
    log: Option<watch::Receiver<Log>>,
    saved: Saved,
    /// Whether an earlier run left us any.
    has_inherited: bool,
}

impl Notices {
    pub(super) async fn open(socket: Option<&Socket>, cursor: Option<&Cursor>) -> IndexerResult<Self> {
        let mut saved = match cursor.and_then(|cursor| cursor.entry(TAG)) {
            None => Saved::default(),
            Some([VERSION, rest @ ..]) => borsh::from_slice(rest).map_err(|error| {
                Error::Custom(format!("the saved cursor's rollbacks are damaged: {error}"))
            })?,
            Some(_) => {
                return Err(Error::Custom(
                    "the saved cursor is of a later release. Upgrade Archivolt".to_owned(),
                ));
            }
        };
        let has_inherited = !saved.pending.is_empty() || !saved.overlay.is_empty();
        let Some(socket) = socket else { return Ok(Self { log: None, saved, has_inherited }) };
        let log = socket.open().await;
        if saved.session != socket.session {
            // A standby has also heard what the writer before it delivered, maybe long ago.
            let known_at =
                cursor.and_then(rollbacks_known_at).and_then(|known_at| known_at.checked_sub(CLOCK_SLACK));
            (saved.session, saved.next) =
                (socket.session, known_at.map_or(0, |moment| log.borrow().first_since(moment)));
        }
        Ok(Self { log: Some(log), saved, has_inherited })
    }

    pub(super) fn listening(&self) -> Option<Listening> {
        self.log.as_ref()?.borrow().listening
    }

    /// Whether something that we didn't hear may have overtaken one of them.
    pub(super) fn may_be_outdated(&self) -> bool {
        self.has_inherited || self.log.as_ref().is_some_and(|log| log.borrow().has_gap)
    }

    pub(super) fn are_all_delivered(&self) -> bool {
        self.saved.pending.is_empty()
            && self.log.as_ref().is_none_or(|log| log.borrow().end() <= self.saved.next)
    }

    /// Waits for a reason to poll. Safe to cancel.
    pub(super) async fn changed(&mut self) {
        if let Some(log) = &mut self.log
            && log.changed().await.is_ok()
        {
            return;
        }
        std::future::pending().await
    }

    /// Takes new notices from the log. Returns how many it took, and how many the log had dropped unread.
    pub(super) fn collect(&mut self) -> (usize, u64) {
        let (Some(log), saved) = (&self.log, &mut self.saved) else { return (0, 0) };
        let (log, before) = (log.borrow(), saved.pending.len());
        let dropped = log.first.saturating_sub(saved.next);
        saved.next = saved.next.clamp(log.first, log.end());
        let mut txids: usize = saved.pending.iter().map(|notice| notice.txids.len()).sum();
        while txids < MAX_PENDING_TXIDS
            && let Some(notice) = log.get(saved.next)
        {
            txids += notice.txids.len();
            saved.pending.push_back(notice.clone());
            saved.next += 1;
        }
        (saved.pending.len() - before, dropped)
    }

    pub(super) fn oldest(&self) -> Option<Notice> {
        self.saved.pending.front().cloned()
    }

    pub(super) fn remove_oldest(&mut self) {
        self.saved.pending.pop_front();
    }

    pub(super) fn overlay(&mut self) -> &mut Overlay {
        &mut self.saved.overlay
    }

    pub(super) fn save_in(&mut self, cursor: &mut Cursor) -> IndexerResult<()> {
        self.saved.overlay.forget_up_to(cursor.height());
        let is_needed =
            self.saved.next > 0 || !self.saved.pending.is_empty() || !self.saved.overlay.is_empty();
        let bytes = is_needed.then(|| borsh::to_vec(&(VERSION, &self.saved))).transpose();
        cursor.set_entry(TAG, bytes.map_err(Error::other)?);
        Ok(())
    }
}
