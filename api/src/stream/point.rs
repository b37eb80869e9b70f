//! How far a client has got, which is also the id of its last event.

use std::fmt;

use archivolt_core::Hash;
use archivolt_core::text::printable;
use archivolt_database::Place;
use archivolt_sql::read::{Change, LogEnd, Mark};

use crate::error::{ApiError, Outcome};

/// The client has every transaction from block `first` to below `next`, as they were at one entry of the
/// log of changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub(super) log: u32,
    pub(super) mark: Mark,
    pub(super) first: u64,
    pub(super) next: Place,
    /// The hash of the block at `last_height`, once the client has passed that block or a part of it.
    pub(super) block: Option<Hash>,
}

impl Point {
    pub(super) fn start(log: LogEnd, height: u64) -> Self {
        Self { log: log.id, mark: log.mark, first: height, next: Place::start_of(height), block: None }
    }

    /// An id is `LOG-NUMBER-HEIGHT-POSITION`, then `-FIRST-STAMP`, and then `-HASH` if it has one. Those of
    /// the first releases end with the position.
    pub(super) fn read(text: &str) -> Outcome<Self> {
        let number = |part: &str| u64::try_from(part.parse::<i64>().ok()?).ok();
        let read = || {
            let parts: Vec<&str> = text.trim().split('-').collect();
            let ([log, entry, height, position], rest) = parts.split_first_chunk()?;
            let (first, stamp, block) = match rest {
                [] => (0, 0, None),
                [first, stamp] => (number(first)?, number(stamp)?, None),
                [first, stamp, hash] => {
                    (number(first)?, number(stamp)?, Some(const_hex::decode_to_array(hash).ok()?))
                }
                _ => return None,
            };
            let (log, next) = (
                u32::from_str_radix(log, 16).ok()?,
                Place { height: number(height)?, position: number(position)? },
            );
            Some(Self {
                log,
                mark: Mark { number: number(entry)?, stamp },
                first,
                next,
                block: block.map(Hash::from),
            })
        };
        read().ok_or_else(|| {
            ApiError::wrong(format!("Last-Event-ID: `{}` is not the id of an event", printable(text)))
        })
    }

    /// The block that lies just behind the point.
    pub(super) fn last_height(&self) -> u64 {
        self.next.height.saturating_sub(u64::from(self.next.position == 0))
    }

    /// Whether it is at this entry, and not at another that had the same number.
    pub(super) fn is_at(&self, mark: Mark) -> bool {
        self.mark == mark || self.mark == Mark { stamp: 0, ..mark }
    }

    /// Moves past an entry of the log, and says whether it is about anything that the client has had.
    pub(super) fn pass(&mut self, mark: Mark, change: &Change) -> bool {
        self.mark = mark;
        match *change {
            Change::Applied { place, .. } => self.first <= place.height && place < self.next,
            // One who waits for a block that is still to come has nothing to take back.
            Change::Rewind { top, .. }
                if self.next == Place::start_of(self.first) && self.first > top + 1 =>
            {
                false
            }
            Change::Rewind { first_void, .. } if Place::start_of(first_void) < self.next => {
                (self.first, self.next, self.block) =
                    (self.first.min(first_void), Place::start_of(first_void), None);
                true
            }
            Change::Rewind { .. } => false,
        }
    }

    pub(super) fn advance(&mut self, next: Place, block: Option<Hash>) {
        if next > self.next {
            (self.next, self.block) = (next, block);
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { log, mark: Mark { number, stamp }, first, next: Place { height, position }, block } = self;
        write!(formatter, "{log:08x}-{number}-{height}-{position}-{first}-{stamp}")?;
        block.iter().try_for_each(|hash| write!(formatter, "-{hash}"))
    }
}
