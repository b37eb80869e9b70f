//! Finds the rows of some transactions, in any table whose key starts with `height` and `position`.

use archivolt_core::error::IndexerResult;

use crate::{Cell, Row, Session};

/// Where a transaction is in the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// Its block's height.
    pub height: u64,
    /// Its place in the block, from 0.
    pub position: u64,
}

impl Place {
    /// The first place of a block.
    pub fn start_of(height: u64) -> Self {
        Self { height, position: 0 }
    }

    /// The lowest place above this one.
    pub fn next(self) -> Self {
        Self { position: self.position.saturating_add(1), ..self }
    }

    /// The parameter `$1` for `Session::at_places`.
    pub fn list(places: &[Self]) -> Cell {
        Cell::json(&places.iter().map(|place| [place.height, place.position]).collect::<Vec<_>>())
    }
}

impl Row {
    /// Its first two columns.
    pub fn place(&self) -> IndexerResult<Place> {
        Ok(Place { height: self.number(0)?, position: self.number(1)? })
    }
}

impl Session {
    /// What follows `FROM`, for a table's rows at the places that `$1` lists. It names the table `own`.
    pub fn at_places(&self, table: &str) -> String {
        match self.is_postgres() {
            // The offset keeps it to one look in the index for each place.
            true => format!(
                "json_array_elements($1::json) AS place CROSS JOIN LATERAL (SELECT * FROM {table}
                 WHERE height = (place.value ->> 0)::bigint AND position = (place.value ->> 1)::bigint OFFSET 0) AS own"
            ),
            false => format!(
                "(SELECT value ->> 0 AS at_height, value ->> 1 AS at_position FROM json_each($1)) AS place
                 CROSS JOIN {table} AS own ON own.height = at_height AND own.position = at_position"
            ),
        }
    }
}
