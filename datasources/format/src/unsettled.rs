//! A cursor's record of the blocks that a rollback may still change, and of what was delivered of them.
//!
//! Whoever moves a cursor keeps it up. A node's datasource reads those blocks again, and delivers
//! the differences. Format version 1.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::time::{Duration, SystemTime};

use archivolt_core::chain::RollbackStatus;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, ROLLBACK_DEPTH, TransactionUpdate};
use archivolt_core::error::{Error, IndexerResult};
use borsh::{BorshDeserialize, BorshSerialize};

const TAG: &str = "unsettled";
const VERSION: u8 = 1;
/// Seconds since 1970, as eight bytes.
const KNOWN_AT_TAG: &str = "rollbacks-known";
/// A cursor has this entry, which is empty, on a network that rolls back.
pub const ROLLS_BACK_TAG: &str = "rolls-back";

/// The positions of a block's transactions that are rolled back.
pub type RolledBack = BTreeSet<u32>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unsettled {
    /// By height. Blocks without transactions are left out.
    blocks: BTreeMap<u64, RolledBack>,
    /// Places of which two records disagree. Their state is delivered, whichever it turns out to be.
    disputed: BTreeSet<(u64, u32)>,
    /// The blocks below it had settled when they were last checked.
    floor: u64,
    /// Blocks that were delivered by something that kept no record.
    pub unrecorded: Option<RangeInclusive<u64>>,
    /// Whether the node reports `rollback_status`, once a transaction has shown that.
    is_reported: Option<bool>,
    /// The socket's connection that has been listening ever since the blocks were last read.
    pub connection: Option<u64>,
    /// Every rollback that came before this has been delivered.
    pub known_at: Option<SystemTime>,
}

/// Numbers, as a word of 64 bits for each 64 that have any.
type Bitmap = BTreeMap<u64, u64>;

#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Stored {
    /// That of the cursor when this was written. A cursor that is higher was moved without it.
    height: Option<u64>,
    heights: Bitmap,
    rolled_back: Vec<(u64, Bitmap)>,
    disputed: BTreeSet<(u64, u32)>,
    floor: u64,
    unrecorded: Option<RangeInclusive<u64>>,
    is_reported: Option<bool>,
    connection: Option<u64>,
}

impl Unsettled {
    /// The record in a cursor as a store gave it, or an empty one for a new pipeline.
    pub fn of(cursor: Option<&Cursor>) -> IndexerResult<Self> {
        let Some(cursor) = cursor else { return Ok(Self::default()) };
        let stored = match cursor.entry(TAG) {
            Some([VERSION, rest @ ..]) => borsh::from_slice(rest).map_err(|error| {
                Error::Custom(format!("the saved cursor's unsettled blocks are damaged: {error}"))
            })?,
            Some(_) => {
                let advice = "the saved cursor is of a later release. Upgrade Archivolt";
                return Err(Error::Custom(advice.to_owned()));
            }
            None => Stored { height: saw_no_status(cursor).then(|| cursor.height()), ..Stored::default() },
        };
        let Stored { height, heights, rolled_back, disputed, floor, unrecorded, is_reported, connection } =
            stored;
        let mut blocks: BTreeMap<_, _> =
            numbers(&heights).map(|height| (height, RolledBack::new())).collect();
        for (height, positions) in rolled_back {
            blocks.insert(height, numbers(&positions).map(|position| position as u32).collect());
        }
        let known_at = rollbacks_known_at(cursor);
        let mut record = Self { blocks, disputed, floor, unrecorded, is_reported, connection, known_at };
        record.forget_above(cursor.height());
        let next = height.map_or(cursor.first().height, |height| height.saturating_add(1));
        if next <= cursor.height() && is_reported != Some(false) {
            let first = record.unrecorded.map_or(next, |earlier| *earlier.start());
            (record.unrecorded, record.connection, record.known_at) =
                (Some(first..=cursor.height()), None, None);
        }
        Ok(record)
    }

    pub fn save_in(&self, cursor: &mut Cursor) {
        let rolled_back = self.blocks.iter().filter(|(_, positions)| !positions.is_empty());
        let stored = Stored {
            height: Some(cursor.height()),
            heights: bitmap(self.blocks.keys().copied()),
            rolled_back: rolled_back
                .map(|(height, positions)| (*height, bitmap(positions.iter().copied().map(u64::from))))
                .collect(),
            disputed: self.disputed.clone(),
            floor: self.floor,
            unrecorded: self.unrecorded.clone(),
            is_reported: self.is_reported,
            connection: self.connection,
        };
        cursor.set_entry(TAG, borsh::to_vec(&(VERSION, stored)).ok());
        set_rollbacks_known_at(cursor, self.known_at.filter(|_| self.is_reported != Some(false)));
    }

    /// For a datasource that moves a cursor and keeps no record.
    pub fn give_up(cursor: &mut Cursor) {
        cursor.set_entry(TAG, borsh::to_vec(&(VERSION, Stored::default())).ok());
    }

    pub fn is_reported(&self) -> Option<bool> {
        self.is_reported
    }

    /// Takes note of a block that has transactions. One node that reports their status outweighs any that doesn't.
    pub fn note_whether_reported(&mut self, is_reported: bool) {
        if is_reported {
            self.is_reported = Some(true);
        } else if self.is_reported.is_none() {
            *self = Self { is_reported: Some(false), ..Self::default() };
        }
    }

    /// The heights below which nothing is left to check.
    pub fn floor(&self) -> u64 {
        self.floor
    }

    /// The lowest block that is still to be checked.
    pub fn lowest(&self) -> Option<u64> {
        self.blocks.keys().next().copied()
    }

    pub fn get(&self, height: u64) -> Option<&RolledBack> {
        self.blocks.get(&height)
    }

    pub fn heights(&self, heights: RangeInclusive<u64>) -> impl DoubleEndedIterator<Item = u64> {
        let (first, last) = heights.into_inner();
        let within = (first <= last).then(|| self.blocks.range(first..=last));
        within.into_iter().flatten().map(|(height, _)| *height)
    }

    /// Records a block as the node has just given it.
    pub fn add(&mut self, height: u64, rolled_back: RolledBack) {
        self.blocks.insert(height, rolled_back);
    }

    /// Takes another record's word for a block. If that is news, the blocks are due to be read again.
    pub fn merge(&mut self, height: u64, theirs: &RolledBack) {
        if self.is_reported == Some(false) || self.get(height) == Some(theirs) {
            return;
        }
        let ours = self.blocks.entry(height).or_insert_with(|| theirs.clone());
        self.disputed.extend(ours.symmetric_difference(theirs).map(|position| (height, *position)));
        (self.connection, self.known_at) = (None, None);
    }

    /// Takes a store's word for its blocks, which also speaks for those that are unrecorded.
    pub fn merge_stored(&mut self, stored: Option<&BTreeMap<u64, RolledBack>>) {
        let Some(stored) = stored else { return };
        for (height, rolled_back) in stored.range(self.floor..) {
            self.merge(*height, rolled_back);
        }
        self.unrecorded = None;
    }

    /// Takes the unrecorded blocks that are unsettled at `tip` to have nothing rolled back, and returns them.
    pub fn assume_unrecorded(&mut self, tip: u64) -> Option<RangeInclusive<u64>> {
        let (first, last) = self.unrecorded.take()?.into_inner();
        let heights = first.max(tip.max(last).saturating_sub(ROLLBACK_DEPTH))..=last;
        for height in heights.clone() {
            self.blocks.entry(height).or_default();
        }
        Some(heights).filter(|heights| !heights.is_empty())
    }

    /// Whether a transaction, as the node now gives it, has to be delivered.
    pub fn is_news(&self, update: &TransactionUpdate) -> bool {
        let differs = |ours: &RolledBack| ours.contains(&update.position) != is_rolled_back(update);
        self.get(update.height).is_some_and(differs)
            || self.disputed.contains(&(update.height, update.position))
    }

    /// Records a rollback or a reapply that is being delivered.
    pub fn amend(&mut self, updates: &[TransactionUpdate]) {
        for update in updates {
            self.disputed.remove(&(update.height, update.position));
            match self.blocks.get_mut(&update.height) {
                Some(ours) if is_rolled_back(update) => ours.insert(update.position),
                Some(ours) => ours.remove(&update.position),
                None => false,
            };
        }
    }

    /// After a fork.
    pub fn forget_above(&mut self, height: u64) {
        let first_void = height.saturating_add(1);
        self.blocks.split_off(&first_void);
        self.disputed.split_off(&(first_void, 0));
        self.unrecorded = self.unrecorded.take().map(|heights| *heights.start()..=height.min(*heights.end()));
    }

    /// For blocks that have been checked since they settled.
    pub fn forget_below(&mut self, height: u64) {
        self.floor = self.floor.max(height);
        self.blocks = self.blocks.split_off(&height);
        self.disputed = self.disputed.split_off(&(height, 0));
    }
}

/// Whether a cursor without a record was last moved by a node that showed no `rollback_status`. The
/// first release, the archive and a relay's stream left no sign of that.
fn saw_no_status(cursor: &Cursor) -> bool {
    cursor.genesis(Chain::Arch).is_some()
        && [ROLLS_BACK_TAG, "archive", "nats"].iter().all(|tag| cursor.entry(tag).is_none())
}

/// Up to when a cursor's blocks are known to reflect every rollback.
pub fn rollbacks_known_at(cursor: &Cursor) -> Option<SystemTime> {
    let seconds = u64::from_le_bytes(cursor.entry(KNOWN_AT_TAG)?.try_into().ok()?);
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
}

pub fn set_rollbacks_known_at(cursor: &mut Cursor, moment: Option<SystemTime>) {
    let since_1970 = moment.and_then(|moment| moment.duration_since(SystemTime::UNIX_EPOCH).ok());
    cursor.set_entry(KNOWN_AT_TAG, since_1970.map(|time| time.as_secs().to_le_bytes().to_vec()));
}

pub fn is_rolled_back(update: &TransactionUpdate) -> bool {
    matches!(update.transaction.rollback_status, RollbackStatus::Rolledback(_))
}

/// Of one block's transactions.
pub fn rolled_back(updates: &[TransactionUpdate]) -> RolledBack {
    updates.iter().filter(|update| is_rolled_back(update)).map(|update| update.position).collect()
}

fn bitmap(numbers: impl Iterator<Item = u64>) -> Bitmap {
    let mut words = Bitmap::new();
    numbers.for_each(|number| *words.entry(number / 64).or_default() |= 1 << (number % 64));
    words
}

fn numbers(words: &Bitmap) -> impl Iterator<Item = u64> {
    words.iter().flat_map(|(&index, &word)| {
        (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| index.wrapping_mul(64) + bit)
    })
}
