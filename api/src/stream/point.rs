//! How far a client has got, which is also the id of its last event.

use std::fmt;

use archivolt_core::text::printable;
use archivolt_database::Place;
use archivolt_sql::reading::Change;

use crate::error::{ApiError, Outcome};

/// The client has every transaction below `next`, as they were at entry `number` of the log of changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub(super) log: u32,
    pub(super) number: u64,
    pub(super) next: Place,
}

impl Point {
    pub(super) fn read(text: &str) -> Outcome<Self> {
        let read = || {
            let [log, rest @ ..] = <[&str; 4]>::try_from(text.trim().split('-').collect::<Vec<_>>()).ok()?;
            let [number, height, position] = rest.map(|part| u64::try_from(part.parse::<i64>().ok()?).ok());
            let next = Place { height: height?, position: position? };
            Some(Self { log: u32::from_str_radix(log, 16).ok()?, number: number?, next })
        };
        read().ok_or_else(|| {
            ApiError::wrong(format!("Last-Event-ID: `{}` is not the id of an event", printable(text)))
        })
    }

    /// Moves past an entry of the log, and says whether it is about anything that lies behind the point.
    pub(super) fn pass(&mut self, number: u64, change: &Change) -> bool {
        self.number = number;
        match *change {
            Change::Applied { place, .. } => place < self.next,
            // One who waits for a block that is still to come has nothing to take back.
            Change::Rewind { top, .. } if self.next.height > top + 1 => false,
            Change::Rewind { first_void, .. } => {
                let before = self.next;
                self.next = before.min(Place::start_of(first_void));
                self.next != before
            }
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:08x}-{}-{}-{}", self.log, self.number, self.next.height, self.next.position)
    }
}
