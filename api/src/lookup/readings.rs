//! An account's past states, and when it was watched.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::Row;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::error::Outcome;
use crate::forms;
use crate::parameters::Key;
use crate::view::View;

/// What the node said of an account when its tip was at one block.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Reading {
    /// That block.
    pub(crate) height: u64,
    pub(crate) timestamp_us: u64,
    /// The same in RFC 3339.
    pub(crate) ts: Option<String>,
    /// Whether the account was gone. It then has the owner and the name that it had before.
    pub(crate) closed: bool,
    pub(crate) owner: String,
    pub(crate) lamports: String,
    program: Option<String>,
    pub(crate) name: Option<String>,
    pub(crate) fields: Option<Value>,
    partial: bool,
    /// In hex.
    pub(crate) data: String,
}

/// When a program's accounts were watched. An account may have had states between two readings even then.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Watch {
    pub(crate) program_id: String,
    from_height: u64,
    to_height: u64,
    /// The first and the last block of each stretch between those at which they were not.
    gaps: Vec<[u64; 2]>,
}

impl Watch {
    pub(crate) async fn all(view: &mut View) -> Outcome<Vec<Self>> {
        let own = |archivolt_sql::read::Watch { program_id, from_height, to_height, gaps, .. }| Self {
            program_id,
            from_height,
            to_height,
            gaps,
        };
        Ok(view.coverage.watches(&mut view.session).await?.into_iter().map(own).collect())
    }

    pub(crate) fn covers(&self, first: u64, last: u64) -> bool {
        self.from_height <= first
            && last <= self.to_height
            && self.gaps.iter().all(|[from, to]| last < *from || *to < first)
    }

    /// Such as "from block 5 to 90, but not from 20 to 31".
    pub(crate) fn words(&self) -> String {
        let gaps = Vec::from_iter(
            self.gaps.iter().rev().take(5).rev().map(|[first, last]| format!("from {first} to {last}")),
        );
        let mut words = format!("from block {} to {}", self.from_height, self.to_height);
        if !gaps.is_empty() {
            words += &format!(", but not {}", gaps.join(", or "));
        }
        if self.gaps.len() > gaps.len() {
            format!("{words}, or in {} earlier stretches", self.gaps.len() - gaps.len())
        } else {
            words
        }
    }
}

/// Newest first, from block `highest` down.
pub(crate) async fn of(view: &mut View, key: &Key, highest: u64, limit: u64) -> Outcome<Vec<Reading>> {
    let sql = format!(
        "SELECT height, timestamp_us, closed, owner, CAST(lamports AS TEXT), program, name, CAST(fields AS TEXT), partial, data
         FROM account_history WHERE {} LIMIT $3",
        super::walk(&view.session, &["pubkey", "height"], super::Direction::Desc)
    );
    let rows = view.session.query(&sql, [key.cell(), highest.into(), limit.into()]).await?;
    Ok(rows.iter().map(read).collect::<IndexerResult<_>>()?)
}

fn read(row: &Row) -> IndexerResult<Reading> {
    Ok(Reading {
        height: row.number(0)?,
        timestamp_us: row.number(1)?,
        ts: forms::time(row.number(1)?),
        closed: row.get(2)?,
        owner: row.get(3)?,
        lamports: row.get(4)?,
        program: row.get(5)?,
        name: row.get(6)?,
        fields: row.get::<Option<&str>>(7)?.map(serde_json::from_str).transpose().map_err(Error::other)?,
        partial: row.get(8)?,
        data: const_hex::encode(row.get::<&[u8]>(9)?),
    })
}
