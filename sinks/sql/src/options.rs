//! Records the heights that an option was applied to, and fills in what a later run can.
//!
//! Decoders, the ledger and the choice of programs have records of their own, and `addresses` fills
//! in its own gaps. These are the two options that come with the datasource:
//!
//! | option | turned on later |
//! |---|---|
//! | `accounts` | the accounts that the stored rows name are read |
//! | `rollbacks` | the datasource finds those of the unsettled blocks, if the node reports `rollback_status` |

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::database::Session;
use crate::ranges::{self, Range};
use crate::rows::{Cell, account_keys};
use crate::{Database, accounts};

pub(crate) const ACCOUNTS: &str = "accounts";
const ROLLBACKS: &str = "rollbacks";
/// About how many transactions are looked at for each commit.
const PAGE: usize = 5_000;

/// Heights of one pipeline that had an option.
pub(crate) struct Span {
    pub(crate) name: String,
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
    /// False for the heights of an earlier version, which may have had it.
    pub(crate) is_known: bool,
}

pub(crate) async fn spans(session: &mut Session, pipeline: &str) -> IndexerResult<Vec<Span>> {
    let sql = "SELECT name, first_height, last_height, is_known FROM archivolt_options WHERE pipeline = $1 ORDER BY 1, 2";
    let mut spans = Vec::new();
    for row in session.query(sql, [pipeline.into()]).await? {
        spans.push(Span {
            name: row.get(0)?,
            first: row.number(1)?,
            last: row.optional_number(2)?,
            is_known: row.get(3)?,
        });
    }
    Ok(spans)
}

/// Records the options of a run that is starting, whose last stored block is at `height`.
pub(crate) async fn begin_run(
    database: &Database,
    pipeline: &str,
    height: Option<u64>,
    kinds: &[UpdateType],
) -> IndexerResult<()> {
    let reads_accounts = kinds.contains(&UpdateType::AccountUpdate);
    let hears_rollbacks = kinds.contains(&UpdateType::RolledbackTransactions);
    let mut session = database.transaction().await?;
    let had_accounts = switch(&mut session, pipeline, ACCOUNTS, reads_accounts, height).await?;
    let had_rollbacks = switch(&mut session, pipeline, ROLLBACKS, hears_rollbacks, height).await?;
    if let Some(height) = height {
        if had_accounts && !reads_accounts {
            tracing::warn!(
                "earlier runs filled `accounts`, and this one doesn't. It stays as of block {height}, until a run \
                 with accounts brings it up to date"
            );
        }
        if had_rollbacks && !hears_rollbacks {
            tracing::warn!(
                "earlier runs listened for rollbacks, and this one doesn't. Any from now on are missed, unless the \
                 node reports `rollback_status`"
            );
        }
    }
    if hears_rollbacks
        && !had_rollbacks
        && let Some(range) = ranges::own(&mut session, pipeline, Chain::Arch).await?
    {
        for gap in gaps(&mut session, &range, ROLLBACKS).await? {
            tracing::warn!(
                "blocks {} to {} were indexed without listening for rollbacks. A node replays none, so those that \
                 were missed can't be filled in, unless it reports `rollback_status`",
                gap.start(),
                gap.end()
            );
        }
    }
    drop(session);
    if reads_accounts {
        fill_accounts(database).await?;
    }
    database.commit().await
}

/// Opens or closes the pipeline's span, and says whether its last run is known to have had the option.
pub(crate) async fn switch(
    session: &mut Session,
    pipeline: &str,
    name: &str,
    is_on: bool,
    height: Option<u64>,
) -> IndexerResult<bool> {
    let open =
        spans(session, pipeline).await?.into_iter().find(|span| span.name == name && span.last.is_none());
    let was_on = open.as_ref().is_some_and(|span| span.is_known);
    if was_on && is_on {
        return Ok(true);
    }
    let key: [Cell; 2] = [pipeline.into(), name.into()];
    let is_open = "pipeline = $1 AND name = $2 AND last_height IS NULL";
    match (open, height) {
        (Some(span), Some(height)) if span.first <= height => {
            let sql = format!("UPDATE archivolt_options SET last_height = $3 WHERE {is_open}");
            session.query(&sql, [key.as_slice(), &[height.into()]].concat()).await?;
        }
        (Some(_), _) => {
            drop(session.query(&format!("DELETE FROM archivolt_options WHERE {is_open}"), key).await?)
        }
        (None, _) => {}
    }
    if is_on {
        record(session, pipeline, name, height.map_or(0, |height| height + 1), None).await?;
    }
    Ok(was_on)
}

pub(crate) async fn record(
    session: &mut Session,
    pipeline: &str,
    name: &str,
    first: u64,
    last: Option<u64>,
) -> IndexerResult<()> {
    let sql = "INSERT INTO archivolt_options VALUES ($1, $2, $3, $4, true)
               ON CONFLICT (pipeline, name, first_height) DO UPDATE SET last_height = $4, is_known = true";
    session.query(sql, [pipeline.into(), name.into(), first.into(), last.into()]).await.map(drop)
}

/// The blocks above `height` will be indexed again, with this run's options.
pub(crate) async fn rewind(session: &mut Session, pipeline: &str, height: u64) -> IndexerResult<()> {
    for sql in [
        "DELETE FROM archivolt_options WHERE pipeline = $1 AND first_height > $2 AND last_height IS NOT NULL",
        "UPDATE archivolt_options SET last_height = $2 WHERE pipeline = $1 AND last_height > $2",
        "UPDATE archivolt_options SET first_height = $2 + 1 WHERE pipeline = $1 AND first_height > $2",
    ] {
        session.query(sql, [pipeline.into(), height.into()]).await?;
    }
    Ok(())
}

/// The stored heights of a range that didn't have an option.
pub(crate) async fn gaps(
    session: &mut Session,
    range: &Range,
    name: &str,
) -> IndexerResult<Vec<RangeInclusive<u64>>> {
    let Some(stored) = ranges::stored_height(session, Chain::Arch, range).await? else {
        return Ok(Vec::new());
    };
    Ok(gaps_among(&spans(session, &range.pipeline).await?, name, range.first..=stored))
}

pub(crate) fn gaps_among(
    spans: &[Span],
    name: &str,
    heights: RangeInclusive<u64>,
) -> Vec<RangeInclusive<u64>> {
    let (mut gaps, (mut next, stored)) = (Vec::new(), heights.into_inner());
    for span in spans.iter().filter(|span| span.name == name) {
        gaps.extend(span.first.checked_sub(1).map(|before| next..=before.min(stored)));
        next = next.max(span.last.unwrap_or(stored) + 1);
    }
    gaps.push(next..=stored);
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

/// Whether any account that `fill_accounts` has asked for is still to be read.
pub(crate) async fn has_unread_accounts(session: &mut Session) -> IndexerResult<bool> {
    session.exists("SELECT 1 FROM archivolt_account_reads WHERE check_at = 0 AND digest = 0", []).await
}

/// Has the accounts read that the stored rows of any pipeline name, where they were indexed without.
async fn fill_accounts(database: &Database) -> IndexerResult<()> {
    let mut session = database.transaction().await?;
    if !session.exists("SELECT 1 FROM accounts", []).await? {
        // Someone may have emptied the table.
        session
            .query("UPDATE archivolt_account_reads SET check_at = 0, digest = 0, tip_hash = NULL", [])
            .await?;
    }
    let mut work = Vec::new();
    for range in ranges::all(&mut session, Chain::Arch).await? {
        work.push((gaps(&mut session, &range, ACCOUNTS).await?, range));
    }
    drop(session);
    for (gaps, range) in work {
        for gap in gaps {
            want_accounts_of(database, &range.pipeline, gap.clone()).await?;
            let (first, last) = gap.into_inner();
            tracing::info!(
                "blocks {first} to {last} were indexed without accounts. Reading those that their rows name"
            );
            if !range.has_all_programs() {
                tracing::warn!(
                    "the accounts of the transactions in blocks {first} to {last} that the choice of programs left \
                     out can't be filled in. Each is read when a transaction next writes to it"
                );
            }
        }
    }
    Ok(())
}

/// Where a page of stored transactions ends that starts with block `from`.
pub(crate) async fn page_end(session: &mut Session, from: u64, last: u64) -> IndexerResult<u64> {
    let sql = format!(
        "SELECT height FROM transactions WHERE height BETWEEN $1 AND $2 ORDER BY height LIMIT 1 OFFSET {PAGE}"
    );
    Ok(session.number(&sql, [from.into(), last.into()]).await?.unwrap_or(last))
}

/// The rows don't say which accounts were writable, so all are read.
async fn want_accounts_of(
    database: &Database,
    pipeline: &str,
    heights: RangeInclusive<u64>,
) -> IndexerResult<()> {
    let payers = "SELECT DISTINCT fee_payer FROM transactions WHERE height BETWEEN $1 AND $2";
    let named = "SELECT CAST(accounts AS TEXT) FROM instructions WHERE height BETWEEN $1 AND $2";
    let (mut from, last) = heights.clone().into_inner();
    while from <= last {
        let mut session = database.transaction().await?;
        let to = page_end(&mut session, from, last).await?;
        let mut keys = BTreeSet::new();
        for row in session.query(payers, [from.into(), to.into()]).await? {
            keys.extend(row.get::<Option<String>>(0)?);
        }
        for row in session.query(named, [from.into(), to.into()]).await? {
            keys.extend(account_keys(&row.get::<String>(0)?)?.into_iter().flatten());
        }
        accounts::want(&mut session, keys).await?;
        record(&mut session, pipeline, ACCOUNTS, *heights.start(), Some(to)).await?;
        drop(session);
        database.commit().await?;
        from = to + 1;
    }
    Ok(())
}
