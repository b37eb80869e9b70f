//! Judges a datasource from what it reports and sends. It does no I/O.

use std::time::Duration;

use tokio::time::Instant;

use super::PATIENCE;

/// A datasource that falls more blocks behind than this is in a backfill again.
const MAX_LIVE_LAG: u64 = 1_024;

pub(crate) struct Pulse {
    pub(crate) is_running: bool,
    pub(crate) committed: Option<u64>,
    /// The first block of a pipeline that has none yet.
    pub(crate) start: Option<u64>,
    /// How long its chain may stand still.
    pub(crate) stall_after: Option<Duration>,
    pub(crate) tip: Option<u64>,
    /// The first block that it sent after it had caught up, unless it has fallen far behind since.
    live_from: Option<u64>,
    highest_tip: Option<u64>,
    /// The height of its last checkpoint.
    sent: Option<u64>,
    has_sent: bool,
    started_at: Instant,
    heard_at: Instant,
    /// When it last sent something new, or had nothing to send.
    kept_up_at: Instant,
    /// When its chain last grew or changed.
    moved_at: Instant,
    /// When its node was last as far as we are.
    level_at: Instant,
}

impl Default for Pulse {
    fn default() -> Self {
        let now = Instant::now();
        Self {
            is_running: false,
            committed: None,
            start: None,
            stall_after: None,
            tip: None,
            live_from: None,
            highest_tip: None,
            sent: None,
            has_sent: false,
            started_at: now,
            heard_at: now,
            kept_up_at: now,
            moved_at: now,
            level_at: now,
        }
    }
}

impl Pulse {
    pub(super) fn running(committed: Option<u64>) -> Self {
        Self { is_running: true, committed, sent: committed, ..Self::default() }
    }

    pub(crate) fn heard_tip(&mut self, tip: u64) {
        let now = Instant::now();
        if self.tip.is_none_or(|old| old < self.next_height()) {
            self.kept_up_at = now;
        }
        if Some(tip) > self.highest_tip {
            (self.highest_tip, self.moved_at) = (Some(tip), now);
        }
        if Some(tip) >= self.sent {
            self.level_at = now;
        }
        (self.tip, self.heard_at) = (Some(tip), now);
        self.update_live_from();
    }

    fn update_live_from(&mut self) {
        let (Some(tip), next) = (self.tip, self.next_height()) else { return };
        self.live_from = match self.live_from {
            _ if tip.saturating_sub(next) > MAX_LIVE_LAG => None,
            // A fork's new blocks are at the tip too.
            Some(height) => Some(height.min(next)),
            None => Some(next).filter(|_| next > tip),
        };
    }

    /// Whether a batch is news. `first_block` is `None` for one that is not of new blocks.
    pub(crate) fn is_at_tip(&self, first_block: Option<u64>) -> bool {
        match self.live_from {
            Some(live_from) => first_block.is_none_or(|height| height >= live_from),
            None => self.tip.is_none(),
        }
    }

    pub(crate) fn sent_updates(&mut self) {
        (self.has_sent, self.kept_up_at) = (true, Instant::now());
    }

    pub(crate) fn sent_checkpoint(&mut self, height: u64) {
        if self.sent.replace(height) != Some(height) {
            self.sent_updates();
            (self.moved_at, self.level_at) = (self.kept_up_at, self.kept_up_at);
        }
        self.update_live_from();
    }

    /// Its silence so far has another cause.
    pub(super) fn excuse(&mut self) {
        let now = Instant::now();
        (self.started_at, self.heard_at, self.kept_up_at, self.moved_at) = (now, now, now, now);
    }

    /// The blocks up to the tip that are not committed.
    pub(crate) fn lag(&self) -> Option<u64> {
        let next = self.committed.map_or(self.start.unwrap_or(0), |height| height.saturating_add(1));
        Some(self.tip?.saturating_add(1).saturating_sub(next))
    }

    fn next_height(&self) -> u64 {
        self.sent.map_or(self.start.unwrap_or(0), |height| height.saturating_add(1))
    }

    /// What it has been waiting for too long, and since when.
    pub(super) fn overdue(&self) -> Option<(String, Instant)> {
        let is_old = |moment: Instant| moment.elapsed() >= PATIENCE;
        if !self.is_running {
            return None;
        }
        let Some(tip) = self.tip else {
            let is_silent = !self.has_sent && is_old(self.started_at);
            return is_silent.then(|| ("its first update".to_owned(), self.started_at));
        };
        let next = self.next_height();
        if is_old(self.heard_at) && is_old(self.kept_up_at) {
            return Some((format!("an answer. The last tip that it heard of is block {tip}"), self.heard_at));
        }
        if self.sent.is_none() && next > tip {
            return Some((
                format!("its first block, {next}, which is above the tip, {tip}"),
                self.started_at,
            ));
        }
        if self.sent > Some(tip) && is_old(self.level_at) {
            return Some((format!("block {next}, while the tip is only at block {tip}"), self.level_at));
        }
        if next <= tip && is_old(self.kept_up_at) {
            return Some((format!("block {next}, though the tip is at block {tip}"), self.kept_up_at));
        }
        let stands_still =
            next > tip && self.stall_after.is_some_and(|limit| self.moved_at.elapsed() >= limit);
        stands_still.then(|| {
            let what = format!(
                "a new block: the tip has not moved from block {tip}. The chain has halted, or the node or \
                 relay has stopped following it"
            );
            (what, self.moved_at)
        })
    }
}
