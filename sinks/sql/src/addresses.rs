//! `address_transactions`: each stored transaction under its fee payer, and under every program and
//! account of its instructions.
//!
//! It has no index by height, which would double its cost. A fork finds its rows through the
//! instructions that they were made from.

use std::collections::BTreeSet;
use std::sync::Arc;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use foldhash::HashMap;

use crate::database::Session;
use crate::features::Feature;
use crate::rows::{Kind, Mode, Rows, Table};
use crate::{Database, options, ranges, tallies};

pub(crate) const ADDRESSES: Feature = Feature { name: "addresses", tables: &["address_transactions"] };
/// Rows are sorted by address before they are written, so a longer run of them touches fewer pages for each.
const RUN: usize = 200_000;

static TABLE: Table = Table {
    name: "address_transactions",
    columns: &[("address", Kind::Text), ("height", Kind::Integer), ("position", Kind::Integer)],
    mode: Mode::Insert,
};

#[derive(Default)]
pub(crate) struct Pending {
    /// The heights and positions that are not written yet, and how many they are.
    places: HashMap<Pubkey, Vec<(u64, u32)>>,
    count: usize,
    /// The addresses to tally at the next commit.
    pub(crate) due: BTreeSet<String>,
}

impl Pending {
    pub(crate) fn add(&mut self, transaction: &Arc<TransactionMetadata>) {
        let mut is_used = [false; 256];
        is_used[0] = true;
        for context in transaction.instructions() {
            let call = context.compiled();
            for index in call.accounts.iter().chain([&call.program_id_index]) {
                is_used[usize::from(*index)] = true;
            }
        }
        let keys = transaction.message().account_keys.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        let place = (transaction.height, transaction.position);
        for (key, _) in keys {
            let places = self.places.entry(*key).or_default();
            // A malformed transaction may list a key twice.
            if places.last() != Some(&place) {
                places.push(place);
                self.count += 1;
            }
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.count >= RUN
    }

    pub(crate) fn take(&mut self) -> Option<Rows> {
        let mut all: Vec<_> = self.places.drain().map(|(key, places)| (base58(&key), places)).collect();
        all.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        let mut rows = Rows::with_capacity(&TABLE, self.count, 44, 0);
        for (address, places) in all {
            for &(height, position) in &places {
                rows.cells.push(address.as_str());
                rows.cells.push(height);
                rows.cells.push(position);
            }
            // By chance, so that no count has to be kept for the many addresses that are seldom used.
            if fastrand::u64(..tallies::SPAN) < places.len() as u64 {
                self.due.insert(address);
            }
        }
        self.count = 0;
        Some(rows).filter(|rows| !rows.is_empty())
    }
}

/// Turns the table on if it `is_wanted`, and fills in the stored blocks that it lacks. Says whether it is on.
pub(crate) async fn begin_run(
    database: &Database,
    pipeline: &str,
    height: Option<u64>,
    is_wanted: bool,
) -> IndexerResult<bool> {
    let mut session = database.transaction().await?;
    let was_on = ADDRESSES.record(&mut session).await?.is_some();
    if is_wanted && !was_on {
        ranges::lock(&mut session).await?;
        ADDRESSES.turn_on(&mut session, pipeline, 0).await?;
        create(&mut session).await?;
    }
    let is_emptied = was_on
        && !session.exists("SELECT 1 FROM address_transactions", []).await?
        && session.exists("SELECT 1 FROM transactions", []).await?;
    if !was_on || is_emptied {
        session.query("DELETE FROM archivolt_options WHERE name = $1", [ADDRESSES.name.into()]).await?;
        session.script("DELETE FROM archivolt_address_tallies").await?;
    }
    if !is_wanted && !was_on {
        return Ok(false);
    }
    options::switch(&mut session, pipeline, ADDRESSES.name, true, height).await?;
    let all = ranges::all(&mut session, Chain::Arch).await?;
    drop(session);
    for range in all {
        fill(database, &range).await?;
    }
    database.commit().await.map(|()| true)
}

async fn create(session: &mut Session) -> IndexerResult<()> {
    let (collation, layout) =
        if session.is_postgres() { ("COLLATE \"C\"", "") } else { ("", "WITHOUT ROWID") };
    let sql = format!(
        "CREATE TABLE IF NOT EXISTS address_transactions (
             address  TEXT {collation} NOT NULL,
             height   BIGINT NOT NULL,
             position BIGINT NOT NULL,
             PRIMARY KEY (address, height, position)
         ) {layout}"
    );
    session.script(&sql).await
}

/// Commits a page at a time, with the record of how far it has got.
async fn fill(database: &Database, range: &ranges::Range) -> IndexerResult<()> {
    let gaps = options::gaps(&mut database.transaction().await?, range, ADDRESSES.name).await?;
    if gaps.is_empty() {
        return Ok(());
    }
    tallies::forget_addresses(&mut database.transaction().await?, &range.pipeline).await?;
    for (first, last) in gaps.into_iter().map(|gap| gap.into_inner()) {
        tracing::info!("adding the stored {} to `address_transactions`", ranges::heights(first, last));
        let mut from = first;
        while from <= last {
            let mut session = database.transaction().await?;
            let to = options::page_end(&mut session, from, last).await?;
            let rows = stored_rows(&session, from, to);
            session
                .script(&format!(
                    "INSERT INTO address_transactions {rows} ORDER BY 1, 2, 3 ON CONFLICT DO NOTHING"
                ))
                .await?;
            options::record(&mut session, &range.pipeline, ADDRESSES.name, first, Some(to)).await?;
            drop(session);
            database.commit().await?;
            from = to + 1;
        }
    }
    tallies::recount_addresses(&mut database.transaction().await?, range).await
}

/// Call it before the instructions of these blocks are deleted.
pub(crate) async fn delete(session: &mut Session, from: u64, to: u64) -> IndexerResult<()> {
    if ADDRESSES.record(session).await?.is_none() {
        return Ok(());
    }
    let rows = stored_rows(session, from, to);
    session
        .script(&format!("DELETE FROM address_transactions WHERE (address, height, position) IN ({rows})"))
        .await
}

/// The query for the rows that the stored blocks `from` to `to` give.
pub(crate) fn stored_rows(session: &Session, from: u64, to: u64) -> String {
    let (each_account, pubkey) = match session.is_postgres() {
        true => ("jsonb_array_elements", "account.value ->> 'pubkey'"),
        false => ("json_each", "json_extract(account.value, '$.pubkey')"),
    };
    // With the heights in its text, Postgres knows how few rows they have.
    let within = format!("WHERE height BETWEEN {from} AND {}", to.min(i64::MAX as u64));
    format!(
        "SELECT address, height, position FROM (
             SELECT fee_payer AS address, height, position FROM transactions {within}
             UNION SELECT program_id, height, position FROM instructions {within}
             UNION SELECT {pubkey}, height, position FROM instructions, {each_account}(accounts) AS account {within}
         ) AS named WHERE address IS NOT NULL"
    )
}
