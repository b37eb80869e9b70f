//! Notes what each batch found, so that a mint's holders at a past block cost the same at any age.
//!
//! A row of `archivolt_token_openings` is a mint as it was just before a block: its supply, its number of holders, and each
//! account that moves from there up to the mint's next row. Now and then it also has the largest accounts.
//! An account is 72 bytes: its key, its owner's, and its amount, little-endian. That is format version 1.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::Kind::{Bytes, Integer, Key, Text};
use archivolt_database::{Cell, CellRef, Rows, Session, Table};

use crate::book::{Book, Movement};

pub(crate) const NAME: &str = "archivolt_token_openings";
/// How many of the largest accounts are noted, after about how many accounts that moved.
pub(crate) const LARGEST: u64 = 1_000;
const LARGEST_EVERY: usize = 8_000;
const ENTRY: usize = 72;

#[rustfmt::skip]
static TABLE: Table = Table::new(NAME, &["mint", "height"], &[
    ("mint", Key), ("height", Integer), ("supply", Text), ("holders", Integer), ("accounts", Bytes), ("largest", Bytes),
]);

/// An account, its owner and its amount.
pub(crate) type Entry = (Pubkey, Pubkey, u64);

/// Makes the table if it is missing, as it is in the ledger of an earlier release. That of a new ledger is emptied.
pub(crate) async fn open(session: &mut Session, is_new: bool) -> IndexerResult<()> {
    if session.has_table(NAME).await? {
        return if is_new { session.script(&format!("DELETE FROM {NAME}")).await } else { Ok(()) };
    }
    let (order, bytes) = if session.is_postgres() { (r#"COLLATE "C""#, "BYTEA") } else { ("", "BLOB") };
    let mut sql = format!(
        "CREATE TABLE {NAME} (mint TEXT {order} NOT NULL, height BIGINT NOT NULL, supply TEXT NOT NULL, holders BIGINT NOT NULL,
                              largest {bytes}, accounts {bytes} NOT NULL, PRIMARY KEY (mint, height));
         CREATE INDEX {NAME}_by_height ON {NAME} (height);"
    );
    if session.is_postgres() {
        // Keys don't compress.
        sql += &format!(
            "ALTER TABLE {NAME} ALTER accounts SET STORAGE EXTERNAL, ALTER largest SET STORAGE EXTERNAL"
        );
    }
    session.script(&sql).await
}

/// By mint: the block of its first movement in a batch, and the accounts that have moved.
#[derive(Default)]
pub(crate) struct Openings(BTreeMap<Pubkey, (u64, Vec<Pubkey>)>);

impl Openings {
    pub(crate) fn note(&mut self, moved: Option<&Movement>, height: u64) {
        if let Some(Movement { mint: Some(mint), source, destination, .. }) = moved {
            self.0.entry(*mint).or_insert((height, Vec::new())).1.extend(source.iter().chain(destination));
        }
    }

    /// The tables must still be as they were `before` the batch. A mint whose balances weren't all known gets no row.
    pub(crate) async fn into_rows(
        self,
        session: &mut Session,
        before: &Book,
        after: &Book,
    ) -> IndexerResult<Rows> {
        let mut rows = Rows::new(&TABLE);
        for (mint, (height, moved)) in self.0 {
            let known = match before.mints.get(&mint) {
                Some(found) => found.supply.zip(found.holders),
                None => after.mints.contains_key(&mint).then_some((0, 0)),
            };
            let Some((supply, holders)) = known else { continue };
            let entry = |key: Pubkey| match before.accounts.get(&key).filter(|account| account.mint == mint) {
                Some(account) => (key, account.owner, account.amount.unwrap_or(0)),
                None => (key, Pubkey([0; 32]), 0),
            };
            let accounts = Vec::from_iter(BTreeSet::from_iter(moved).into_iter().map(entry));
            // By chance, so that no count has to be kept.
            let largest = match fastrand::usize(..LARGEST_EVERY) < accounts.len() {
                true => pack(&largest(session, &base58(&mint), LARGEST).await?),
                false => Cell::Null(Bytes),
            };
            rows.cells.extend([
                base58(&mint).into(),
                height.into(),
                supply.to_string().into(),
                holders.into(),
                pack(&accounts),
                largest,
            ]);
        }
        Ok(rows)
    }
}

/// As `token_accounts` now has them, in order.
pub(crate) async fn largest(session: &mut Session, mint: &str, limit: u64) -> IndexerResult<Vec<Entry>> {
    let sql = "SELECT account, owner, CAST(amount AS TEXT) AS digits FROM token_accounts AS own
               WHERE mint = $1 AND own.amount > 0 ORDER BY own.amount DESC, account LIMIT $2";
    session.keep_to_indexes(true).await?;
    let cells = session.read_at_once(sql, vec![mint.into(), limit.into()], &[Text; 3]).await?;
    session.keep_to_indexes(false).await?;
    let read = |row: &[CellRef; 3]| match row {
        [CellRef::Text(account), CellRef::Text(owner), CellRef::Text(amount)] => {
            Ok((parse_pubkey(account)?, parse_pubkey(owner)?, amount.parse().map_err(Error::other)?))
        }
        _ => Err(Error::Custom(format!("an account of {mint} can't be read"))),
    };
    Vec::from_iter(cells.iter()).as_chunks().0.iter().map(read).collect()
}

fn pack(entries: &[Entry]) -> Cell {
    let mut bytes = Vec::with_capacity(entries.len() * ENTRY);
    for (account, owner, amount) in entries {
        [&account.0[..], &owner.0, &amount.to_le_bytes()]
            .iter()
            .for_each(|part| bytes.extend_from_slice(part));
    }
    Cell::Bytes(bytes)
}

pub(crate) fn unpack(bytes: &[u8]) -> impl Iterator<Item = Entry> {
    bytes.as_chunks::<ENTRY>().0.iter().map(|entry| {
        let key = |start: usize| Pubkey(std::array::from_fn(|index| entry[start + index]));
        (key(0), key(32), u64::from_le_bytes(std::array::from_fn(|index| entry[64 + index])))
    })
}
