//! Readings that wait for our blocks.
//!
//! A node doesn't say which block a state is of. So its tip is looked at before and after, and a reading is the state at
//! the second tip only if both become our blocks, and no block between them writes to the account. Any other is passed
//! over, and the account is read again.
//!
//! Between two different tips the node may have been on a fork that we will never see. So a new state from such a time
//! is read once more, and only a second reading that agrees with it counts.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::{AccountDatasource, Readings};
use archivolt_core::prelude::*;
use archivolt_core::stage::Batch;
use archivolt_core::text::base58;
use archivolt_database::{Cell, Rows};
use archivolt_projection::Writer;
use foldhash::{HashMap, HashSet};

use super::table::SIGHTINGS;
use crate::chain::accounts::{self, Reading, for_keys};
use crate::database::Session;

/// The most accounts whose last reading is remembered. Forgetting one costs only time.
const REMEMBERED: usize = 200_000;
/// How long a second reading may take. The database's transaction is open meanwhile.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) struct Sightings {
    pub(super) programs: BTreeSet<Pubkey>,
    /// Those around the readings that come next.
    pub(super) tips: Option<[BlockId; 2]>,
    /// How many readings have been, since this was last reported.
    pub(super) passed_over: u64,
    /// The height of the highest reading that has been made to wait.
    pub(super) highest: u64,
    /// The height and the digest of each account's last reading.
    last: HashMap<Pubkey, (u64, i64)>,
    /// The two tips of the waiting readings during which blocks came.
    intervals: BTreeSet<(u64, u64)>,
    /// No transaction above this block has been seen.
    written_up_to: Option<u64>,
}

impl Sightings {
    pub(super) fn new(programs: BTreeSet<Pubkey>) -> Self {
        let (last, intervals) = Default::default();
        Self { programs, tips: None, passed_over: 0, highest: 0, last, intervals, written_up_to: None }
    }

    pub(super) async fn open(&mut self, session: &mut Session) -> IndexerResult<()> {
        for row in session
            .query("SELECT DISTINCT since, height FROM archivolt_sightings WHERE since < height", [])
            .await?
        {
            self.intervals.insert((row.number(0)?, row.number(1)?));
        }
        self.written_up_to = session.number("SELECT max(height) FROM blocks", []).await?;
        Ok(())
    }

    pub(super) fn fork(&mut self, height: u64) {
        self.written_up_to = self.written_up_to.min(Some(height));
        self.last.clear();
    }

    /// Has those wait that may be news for the history, and returns their height.
    pub(super) async fn add(
        &mut self,
        writer: &Writer,
        mut readings: Vec<Reading>,
        provider: Option<&dyn AccountDatasource>,
    ) -> IndexerResult<Option<u64>> {
        if self.last.len() > REMEMBERED {
            self.last.clear();
        }
        readings.retain(|reading| {
            let now = (reading.height, reading.digest());
            self.last
                .insert(reading.pubkey, now)
                .is_none_or(|(height, digest)| digest != now.1 || height > now.0)
        });
        if readings.is_empty() {
            return Ok(None);
        }
        let (mut session, mut tips) = (writer.session().await?, self.tips);
        self.keep_ours(&mut session, &mut readings).await?;
        if let Some([before, after]) = tips.filter(|_| !readings.is_empty())
            && before != after
        {
            let again = read_again(provider, &readings, after.height).await;
            tips = again.tips;
            let changed = keep_repeated(&mut readings, again);
            self.pass_over(&mut session, changed).await?;
            accounts::repeat(&mut session, after.height, &readings).await?;
        }
        let fit = |[before, after]: &[BlockId; 2]| {
            self.written_up_to <= Some(before.height)
                && before.height <= after.height
                && readings.iter().all(|own| own.height == after.height)
        };
        let Some([before, after]) = tips.filter(fit).filter(|_| !readings.is_empty()) else {
            return self
                .pass_over(&mut session, readings.iter().map(|reading| reading.pubkey).collect())
                .await
                .map(|()| None);
        };
        let height = after.height;
        if height < self.highest {
            // These waited in a queue, so the history may end in another state than theirs.
            readings.iter().for_each(|own| _ = self.last.remove(&own.pubkey));
        }
        self.highest = self.highest.max(height);
        self.intervals.extend((before.height < height).then_some((before.height, height)));
        let mut rows = Rows::new(&SIGHTINGS);
        for Reading { pubkey, account, .. } in readings {
            rows.cells.extend([
                height.into(),
                base58(&pubkey).into(),
                Cell::hash(&after.hash),
                before.height.into(),
                Cell::hash(&before.hash),
            ]);
            rows.cells.push(account.as_ref().map(|account| base58(&account.owner)).as_deref());
            let AccountInfo { lamports, data, .. } = account.unwrap_or_default();
            rows.cells.extend([Cell::Amount(lamports), Cell::Bytes(data)]);
        }
        session.write(rows).await.map(|()| Some(height))
    }

    /// Keeps the last reading of each account that one of the programs has, or has had.
    async fn keep_ours(&self, session: &mut Session, readings: &mut Vec<Reading>) -> IndexerResult<()> {
        let is_owned = |own: &Reading| {
            own.account.as_ref().is_some_and(|account| self.programs.contains(&account.owner))
        };
        let others = Vec::from_iter(
            readings.iter().filter(|own| !is_owned(own)).map(|own| Cell::from(base58(&own.pubkey))),
        );
        let sql = "SELECT pubkey FROM archivolt_account_reads AS own
                   WHERE (EXISTS (SELECT 1 FROM account_history WHERE pubkey = own.pubkey)
                       OR EXISTS (SELECT 1 FROM archivolt_sightings WHERE pubkey = own.pubkey)) AND";
        session.keep_to_indexes(true).await?;
        let known = for_keys(session, sql, &[], &others).await?;
        session.keep_to_indexes(false).await?;
        let known = known.iter().map(|row| row.get(0)).collect::<IndexerResult<HashSet<&str>>>()?;
        let mut seen = HashSet::default();
        readings.reverse();
        readings.retain(|own| {
            seen.insert(own.pubkey) && (is_owned(own) || known.contains(base58(&own.pubkey).as_str()))
        });
        Ok(())
    }

    /// Passes over the readings during which these transactions wrote to their accounts. Each brings another reading.
    pub(super) async fn note_writes(
        &mut self,
        writer: &Writer,
        all: &[Arc<TransactionMetadata>],
    ) -> IndexerResult<()> {
        self.written_up_to = self.written_up_to.max(all.last().map(|last| last.height));
        for &(since, height) in &self.intervals {
            let during = &all[all.partition_point(|own| own.height <= since)
                ..all.partition_point(|own| own.height <= height)];
            let keys = HashSet::from_iter(during.iter().flat_map(|own| own.writable_keys()));
            if keys.is_empty() {
                continue;
            }
            self.last.retain(|key, _| !keys.contains(key));
            let (keys, tips) =
                (Vec::from_iter(keys.iter().map(|key| base58(key).into())), [since.into(), height.into()]);
            let (mut session, rows) =
                (writer.session().await?, "FROM archivolt_sightings WHERE since = $1 AND height = $2 AND");
            self.passed_over +=
                for_keys(&mut session, &format!("SELECT 1 {rows}"), &tips, &keys).await?.len() as u64;
            for_keys(&mut session, &format!("DELETE {rows}"), &tips, &keys).await?;
        }
        Ok(())
    }

    pub(super) async fn pass_over(&mut self, session: &mut Session, keys: Vec<Pubkey>) -> IndexerResult<()> {
        self.passed_over += keys.len() as u64;
        for key in &keys {
            self.last.remove(key);
        }
        accounts::doubt(session, &Vec::from_iter(keys.iter().map(|key| base58(key).into()))).await
    }

    /// None is waiting for this block or a lower one any more.
    pub(super) fn reached(&mut self, last: u64) {
        self.intervals.retain(|(_, height)| *height > last);
    }
}

/// It gives nothing if the provider fails. The pipeline's own next try then waits for it, or ends the run.
async fn read_again(provider: Option<&dyn AccountDatasource>, readings: &[Reading], height: u64) -> Readings {
    let Some(provider) = provider else { return Readings::default() };
    let keys = Vec::from_iter(readings.iter().map(|reading| reading.pubkey));
    let read = tokio::time::timeout(PATIENCE, provider.read_at_tip(&keys, height)).await;
    read.map_err(Error::other).flatten().unwrap_or_else(|error| {
        tracing::warn!(
            "the history of accounts passes over {} readings that it could not repeat: {error}",
            keys.len()
        );
        Readings::default()
    })
}

/// Replaces each reading with its second one if they agree. It takes the others out, and returns their accounts.
fn keep_repeated(readings: &mut Vec<Reading>, again: Readings) -> Vec<Pubkey> {
    let mut first = HashMap::from_iter(readings.drain(..).map(|own| (own.pubkey, own.digest())));
    for second in
        again.into_messages().into_iter().flat_map(|message| Reading::all_of(&Batch::Plain(message)))
    {
        if first.get(&second.pubkey) == Some(&second.digest()) {
            first.remove(&second.pubkey);
            readings.push(second);
        }
    }
    first.into_keys().collect()
}
