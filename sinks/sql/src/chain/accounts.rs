//! Keeps `accounts` at the newest state that has been seen on the canonical chain.
//!
//! A node serves only the state at its own tip, which may be on a fork that will be lost. So
//! `archivolt_account_reads` has the newest reading of each key, and three rules apply:
//!
//! 1. A reading never replaces one from a greater height, whichever pipeline made that.
//! 2. A reading from above our blocks is made again when they reach it. It is final once it has come
//!    out the same at a tip that then became one of our blocks.
//! 3. A fork takes the height of the readings above it back, and they are made again at once.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::{AccountDeletion, AccountUpdate};
use archivolt_core::prelude::*;
use archivolt_core::stage::Batch;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::{Cell, Kind, Mode, Rows, Table};
use sha2::{Digest, Sha256};

use super::rows;
use crate::database::{Row, Session};
use crate::decoders::Decoding;
use crate::schema::ACCOUNTS;

const PAGE: usize = 2_000;
const KEYS_AT_ONCE: usize = 100;
/// The digest of a reading whose state is not known.
const UNKNOWN: i64 = 0;

/// A new reading's `check_at` is its height if that is above our blocks. An older reading that
/// differs from the stored one only casts doubt on it.
static READS: Table = reads(
    "(pubkey) DO UPDATE SET
     check_at = CASE
         WHEN excluded.height < archivolt_account_reads.height AND excluded.digest <> archivolt_account_reads.digest
             THEN coalesce(archivolt_account_reads.check_at, archivolt_account_reads.height)
         WHEN excluded.height < archivolt_account_reads.height THEN archivolt_account_reads.check_at
         WHEN excluded.digest = archivolt_account_reads.digest AND excluded.check_at IS NOT NULL
             THEN coalesce(archivolt_account_reads.check_at, excluded.check_at)
         ELSE excluded.check_at END,
     tip_hash = CASE WHEN excluded.digest = archivolt_account_reads.digest THEN archivolt_account_reads.tip_hash END,
     digest = CASE WHEN excluded.height < archivolt_account_reads.height THEN archivolt_account_reads.digest
         ELSE excluded.digest END,
     is_executable = CASE WHEN excluded.height < archivolt_account_reads.height
         THEN archivolt_account_reads.is_executable ELSE excluded.is_executable END,
     utxo = CASE WHEN excluded.height < archivolt_account_reads.height THEN archivolt_account_reads.utxo ELSE excluded.utxo END,
     height = CASE WHEN excluded.height < archivolt_account_reads.height THEN archivolt_account_reads.height
         ELSE excluded.height END
     RETURNING pubkey, height",
);
static WANTED: Table = reads("(pubkey) DO UPDATE SET check_at = 0, digest = 0, tip_hash = NULL");

const fn reads(on_conflict: &'static str) -> Table {
    let columns = &[
        ("pubkey", Kind::Text),
        ("height", Kind::Integer),
        ("digest", Kind::Integer),
        ("check_at", Kind::Integer),
        ("is_executable", Kind::Boolean),
        ("utxo", Kind::Text),
    ];
    Table::new("archivolt_account_reads", &["pubkey"], columns).mode(Mode::Merge(on_conflict))
}

/// An account's state, or its absence, at a height.
pub(crate) struct Reading {
    pub(crate) pubkey: Pubkey,
    pub(crate) height: u64,
    pub(crate) account: Option<AccountInfo>,
}

impl Reading {
    /// Those of a batch of accounts or of deletions.
    pub(crate) fn all_of(batch: &Batch) -> Vec<Self> {
        let present =
            |AccountUpdate { pubkey, account, height }| Self { pubkey, height, account: Some(account) };
        let gone =
            |&AccountDeletion { pubkey, height }: &AccountDeletion| Self { pubkey, height, account: None };
        match batch {
            Batch::Plain(Updates::Accounts(all)) => all.iter().cloned().map(present).collect(),
            Batch::Plain(Updates::AccountDeletions(all)) => all.iter().map(gone).collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn digest(&self) -> i64 {
        let mut hasher = Sha256::new();
        if let Some(AccountInfo { lamports, owner, data, .. }) = &self.account {
            [&lamports.to_le_bytes()[..], &owner.0, data].iter().for_each(|part| hasher.update(part));
        }
        let digest = hasher.finalize();
        i64::from_le_bytes(std::array::from_fn(|index| digest[index])) | 1
    }
}

/// `stored_height` is that of the pipeline's last block.
pub(crate) async fn write(
    session: &mut Session,
    readings: Vec<Reading>,
    stored_height: Option<u64>,
    decoding: &mut Decoding<'_>,
) -> IndexerResult<()> {
    // One for each key, in an order that every pipeline shares, so that two seldom deadlock.
    let latest: BTreeMap<String, Reading> =
        readings.into_iter().map(|reading| (base58(&reading.pubkey), reading)).collect();
    let reads = latest.iter().map(|(key, reading)| {
        let check_at = Some(reading.height).filter(|height| Some(*height) > stored_height);
        let (account, digest) = (reading.account.as_ref(), Cell::Integer(reading.digest()));
        let is_executable = account.map_or(Cell::Null(Kind::Boolean), |own| Cell::Boolean(own.is_executable));
        let utxo = account.and_then(|own| own.utxo.as_deref());
        [key.as_str().into(), reading.height.into(), digest, check_at.into(), is_executable, utxo.into()]
    });
    // This locks each key's row, so no other pipeline can write the account before we commit.
    let mut newest = HashMap::new();
    for row in session.write_returning(&Rows::of(&READS, reads)).await? {
        newest.insert(row.get::<String>(0)?, row.number(1)?);
    }

    let (mut present, mut gone) = (Rows::new(&ACCOUNTS), Vec::new());
    for (key, Reading { pubkey, height, account }) in latest {
        match account {
            _ if newest.get(&key).is_some_and(|newest| *newest > height) => {}
            Some(account) => {
                rows::account(&mut present.cells, AccountUpdate { pubkey, account, height }, decoding)
            }
            None => gone.push(key.into()),
        }
    }
    session.write(present).await?;
    for_keys(session, "DELETE FROM accounts WHERE", &[], &gone).await.map(drop)
}

/// Runs a statement that has these parameters, and whose last condition is still to be added.
pub(crate) async fn for_keys(
    session: &mut Session,
    statement: &str,
    parameters: &[Cell],
    keys: &[Cell],
) -> IndexerResult<Vec<Row>> {
    let places: Vec<_> = (1..=KEYS_AT_ONCE).map(|number| format!("${}", parameters.len() + number)).collect();
    let sql = format!("{statement} pubkey IN ({})", places.join(","));
    let mut rows = Vec::new();
    for keys in keys.chunks(KEYS_AT_ONCE) {
        // Padded with repeated keys, so that one prepared statement serves.
        let padded = keys.iter().cycle().take(KEYS_AT_ONCE);
        rows.extend(session.query(&sql, Vec::from_iter(parameters.iter().chain(padded).cloned())).await?);
    }
    Ok(rows)
}

/// Returns the accounts that were read above a fork.
pub(crate) async fn rewind(session: &mut Session, height: u64) -> IndexerResult<HashSet<Pubkey>> {
    let sql = format!(
        "UPDATE archivolt_account_reads SET height = $1, check_at = $1, digest = {UNKNOWN}, tip_hash = NULL
         WHERE height > $1 RETURNING pubkey"
    );
    session
        .query(&sql, [height.into()])
        .await?
        .iter()
        .map(|row| parse_pubkey(&row.get::<String>(0)?))
        .collect()
}

/// Has these accounts read as soon as a run can.
pub(crate) async fn want(session: &mut Session, keys: BTreeSet<String>) -> IndexerResult<()> {
    let ([zero, unknown], nulls) =
        ([0, UNKNOWN].map(Cell::Integer), [Kind::Boolean, Kind::Text].map(Cell::Null));
    let rows = keys.into_iter().map(|key| {
        [key.into(), zero.clone(), unknown.clone(), zero.clone()].into_iter().chain(nulls.clone())
    });
    session.write(Rows::of(&WANTED, rows)).await
}

/// Has these accounts read again once our blocks have reached their last reading.
pub(crate) async fn doubt(session: &mut Session, keys: &[Cell]) -> IndexerResult<()> {
    let sql = format!(
        "UPDATE archivolt_account_reads SET check_at = height, digest = {UNKNOWN}, tip_hash = NULL WHERE"
    );
    for_keys(session, &sql, &[], keys).await.map(drop)
}

/// The states that were read at `height` have been found again, as these readings. A fork of their block has them read again.
pub(crate) async fn repeat(session: &mut Session, height: u64, readings: &[Reading]) -> IndexerResult<()> {
    let Some(later) = readings.first().map(|own| own.height).filter(|later| *later > height) else {
        return Ok(());
    };
    let keys = Vec::from_iter(readings.iter().map(|own| base58(&own.pubkey).into()));
    let sql = "UPDATE archivolt_account_reads SET height = $2 WHERE height = $1 AND";
    for_keys(session, sql, &[height.into(), later.into()], &keys).await.map(drop)
}

/// Whether any that `want` has asked for is still to be read.
pub(crate) async fn has_unread(session: &mut Session) -> IndexerResult<bool> {
    session.exists("SELECT 1 FROM archivolt_account_reads WHERE check_at = 0 AND digest = 0", []).await
}

/// Goes through the checks that are due, once for each height that the pipeline reaches.
#[derive(Default)]
pub(crate) struct DueChecks {
    /// The height of the last pass that was begun.
    height: Option<u64>,
    /// Where that pass has got to, unless it is done.
    after: Option<(Cell, String)>,
    /// The keys of the last page.
    asked: Vec<Cell>,
}

impl DueChecks {
    pub(crate) fn has_work(&self, stored_height: u64) -> bool {
        self.after.is_some() || self.height != Some(stored_height)
    }

    pub(crate) async fn next_page(
        &mut self,
        session: &mut Session,
        stored_height: u64,
    ) -> IndexerResult<Vec<Pubkey>> {
        if self.after.is_none() {
            let sql = "UPDATE archivolt_account_reads SET check_at = NULL, tip_hash = NULL WHERE check_at <= $1
                       AND tip_hash = (SELECT hash FROM blocks WHERE height = archivolt_account_reads.check_at)";
            session.query(sql, [stored_height.into()]).await?;
        }
        let (check_at, pubkey) = self.after.take().unwrap_or((Cell::Integer(-1), String::new()));
        self.height = Some(stored_height);
        let sql = format!(
            "SELECT check_at, pubkey FROM archivolt_account_reads
             WHERE check_at <= $1 AND (check_at, pubkey) > ($2, $3) ORDER BY check_at, pubkey LIMIT {PAGE}"
        );
        let page = session.query(&sql, [stored_height.into(), check_at, pubkey.into()]).await?;
        if let Some(last) = page.last().filter(|_| page.len() == PAGE) {
            self.after = Some((last.number(0)?.into(), last.get(1)?));
        }
        let keys: Vec<String> = page.iter().map(|row| row.get(1)).collect::<IndexerResult<_>>()?;
        self.asked = keys.iter().map(|key| key.as_str().into()).collect();
        keys.iter().map(|key| parse_pubkey(key)).collect()
    }

    /// The last page has been read again. Those that came out the same are still due, and now wait for
    /// `tip` to become our block. If the provider can't name its tip, coming out the same has to do.
    pub(crate) async fn were_read(
        &mut self,
        session: &mut Session,
        tip: Option<BlockId>,
    ) -> IndexerResult<()> {
        let (asked, stored_height) = (std::mem::take(&mut self.asked), Cell::from(self.height));
        let due = format!("check_at <= $1 AND digest <> {UNKNOWN}");
        match tip {
            Some(tip) => {
                let sql = format!(
                    "UPDATE archivolt_account_reads SET check_at = $2, tip_hash = $3 WHERE {due} AND height <= $2 AND"
                );
                for_keys(session, &sql, &[stored_height, tip.height.into(), Cell::hash(&tip.hash)], &asked)
                    .await?;
            }
            None => {
                let sql = format!("UPDATE archivolt_account_reads SET check_at = NULL WHERE {due} AND");
                for_keys(session, &sql, &[stored_height], &asked).await?;
            }
        }
        Ok(())
    }
}
