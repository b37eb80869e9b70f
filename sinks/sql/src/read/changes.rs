//! The feed of changes: what has happened to blocks that a reader may have had.

use archivolt_core::prelude::*;
use archivolt_database::Place;

use super::coverage::{Coverage, Mark};
use crate::database::Session;

/// What an entry says.
#[derive(Clone, Debug)]
pub enum Change {
    /// Blocks were deleted.
    Rewind {
        /// The lowest of them.
        first_void: u64,
        /// The highest that the database had then.
        top: u64,
    },
    /// A transaction was rolled back or reapplied.
    Applied {
        /// Where it is.
        place: Place,
        /// Its id, in hex.
        txid: String,
        /// Whether it now stands.
        applied: bool,
    },
}

impl Coverage {
    /// The first `limit` entries that are kept, from the one with this number on.
    pub async fn changes_from(
        &self,
        session: &mut Session,
        number: u64,
        limit: u64,
    ) -> IndexerResult<Vec<(Mark, Change)>> {
        let sql = format!(
            "SELECT height, coalesce(position, top_height), txid, applied, number, {} FROM archivolt_changes
             WHERE number >= $1 ORDER BY number LIMIT $2",
            self.stamp_column("stamp")
        );
        let mut entries = Vec::new();
        for row in session.query(&sql, [number.max(1).into(), limit.into()]).await? {
            let change = match row.get::<Option<String>>(2)? {
                Some(txid) => Change::Applied { place: row.place()?, txid, applied: row.get(3)? },
                None => Change::Rewind { first_void: row.number(0)?, top: row.number(1)? },
            };
            entries.push((Mark { number: row.number(4)?, stamp: row.number(5)? }, change));
        }
        Ok(entries)
    }
}
