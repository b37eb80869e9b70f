//! Works out what is settled for a reader that has the stream's old forks and rollbacks still ahead.

use std::collections::VecDeque;

use archivolt_core::datasource::ROLLBACK_DEPTH;
use archivolt_format::Record;

pub(crate) struct Settling {
    /// What the relay may still take back, after all that has been looked at.
    from_height: u64,
    /// The changes ahead that reach lower than any after them: each one's sequence number and lowest block.
    changes: VecDeque<(u64, u64)>,
}

impl Settling {
    /// `height` is one that the relay had reached before any change that is not noted here.
    pub(crate) fn new(height: u64) -> Self {
        Self { from_height: height.saturating_sub(ROLLBACK_DEPTH), changes: VecDeque::new() }
    }

    /// Takes the entries ahead, in order.
    pub(crate) fn note(&mut self, sequence: u64, records: &[Record]) {
        let Some(lowest) = records.iter().filter_map(lowest_changed).min() else { return };
        while self.changes.back().is_some_and(|(_, height)| *height >= lowest) {
            self.changes.pop_back();
        }
        self.changes.push_back((sequence, lowest));
    }

    /// The settled height while the entry at `sequence` is taken.
    pub(crate) fn at(&mut self, sequence: u64) -> u64 {
        while self.changes.front().is_some_and(|(passed, _)| *passed < sequence) {
            self.changes.pop_front();
        }
        self.changes.front().map_or(self.from_height, |(_, height)| self.from_height.min(*height))
    }
}

fn lowest_changed(record: &Record) -> Option<u64> {
    match record {
        Record::Block(_) => None,
        Record::Rewind(height) => Some(height.saturating_add(1)),
        Record::Rollback { height, .. } => Some(*height),
    }
}
