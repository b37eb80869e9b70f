//! A pipeline's entry in its cursor: how many of the archive's amendments its blocks reflect.

use archivolt_core::checkpoint::Cursor;
use borsh::{BorshDeserialize, BorshSerialize};

use crate::file::Facts;

const TAG: &str = "archive";
const VERSION: u8 = 1;

#[derive(BorshSerialize, BorshDeserialize)]
struct Bookmark {
    version: u8,
    archive: i64,
    /// A cursor that has moved on without the archive may know better than its amendments.
    height: u64,
    amended: i64,
}

/// The number of the last amendment that the cursor has had, if it was last moved by this archive.
pub(crate) fn read(cursor: &Cursor, facts: Facts) -> Option<i64> {
    let mark: Bookmark = borsh::from_slice(cursor.entry(TAG)?).ok()?;
    ((mark.version, mark.archive, mark.height) == (VERSION, facts.id, cursor.height()))
        .then_some(mark.amended)
}

pub(crate) fn write(cursor: &mut Cursor, facts: Facts) {
    let mark =
        Bookmark { version: VERSION, archive: facts.id, height: cursor.height(), amended: facts.amended };
    cursor.set_entry(TAG, borsh::to_vec(&mark).ok());
}
