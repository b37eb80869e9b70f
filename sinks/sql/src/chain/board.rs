//! What the writer of the chain tables, the store and our own projections tell one another in a run.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use archivolt_core::checkpoint::Cursors;
use archivolt_projection::Span;

use crate::counting::Sheet;
use crate::decoders::Counts;

/// Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Board(Arc<Mutex<Notes>>);

#[derive(Default)]
pub(crate) struct Notes {
    pub(crate) pipeline: String,
    /// The cursors that the run began with.
    pub(crate) resumed: Cursors,
    /// The pipeline's last Arch block.
    pub(crate) stored_height: Option<u64>,
    /// Its blocks from this one on were written by this run, with this run's decoders and accounts.
    pub(crate) first_written: u64,
    /// Those of the last batch of transactions.
    pub(crate) undecoded: Counts,
    pub(crate) calls: Sheet,
    /// Whether the database has `account_history`, whether this run keeps it up or not.
    pub(crate) has_account_history: bool,
    /// Whether accounts of stored blocks have been asked for since the last look.
    pub(crate) has_wanted_accounts: bool,
}

impl Board {
    pub(crate) fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Those of these blocks that an earlier run or another pipeline wrote, if there are any.
    pub(crate) fn written_by_others(&self, span: &Span) -> Option<Span> {
        let notes = self.notes();
        let last = if span.pipeline == notes.pipeline {
            span.last.min(notes.first_written.checked_sub(1)?)
        } else {
            span.last
        };
        (span.first <= last).then(|| Span::new(&span.pipeline, span.first, last))
    }
}
