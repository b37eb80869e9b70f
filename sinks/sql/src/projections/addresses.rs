//! `address_transactions`: each stored transaction under its fee payer, and under every program and
//! account of its instructions. A busy address also has tallies, each a count up to a block.
//!
//! It has no index by height, which would double its cost. A fork finds its rows through the
//! instructions that they were made from.

use std::collections::BTreeSet;
use std::sync::Arc;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_database::Kind::{Integer, Key};
use archivolt_database::{Cell, Direct, Rows, Table};
use archivolt_projection::{
    Audit, Blocks, Finding, Input, Origin, Outline, Progress, Projection, Span, Writer,
};
use foldhash::HashMap;

use super::address_count;
use super::tallies::SPAN;
use crate::chain::ranges;
use crate::database::Session;

pub(crate) const NAME: &str = "addresses";
pub(super) static TABLES: [&Table; 1] = [&TABLE];
/// Rows are sorted by address before they are written, so a longer run of them touches fewer pages for each.
const BATCH_SIZE: usize = 20_000;
const WRONG_TALLIES: &str = "(
    SELECT address, pipeline, height, coalesce(lag(height) OVER earlier + 1, first_height) AS since,
           lag(height) OVER earlier IS NULL AS is_first, transactions - coalesce(lag(transactions) OVER earlier, 0) AS added
    FROM archivolt_address_tallies JOIN archivolt_ranges USING (pipeline) WHERE chain = 'arch'
    WINDOW earlier AS (PARTITION BY address, pipeline ORDER BY height)
) AS tally WHERE added <> (
    SELECT count(*) FROM address_transactions AS own WHERE own.address = tally.address AND own.height BETWEEN since AND tally.height
)";

static TABLE: Table = Table::new(
    "address_transactions",
    &["address", "height", "position"],
    &[("address", Key), ("height", Integer), ("position", Integer)],
)
.links(&[(&["height", "position"], "transactions")])
.history();

pub(super) struct Addresses;

#[async_trait]
impl Projection for Addresses {
    fn outline(&self) -> Outline {
        let mut outline = Outline::new(NAME, Input::Calls(Vec::new()))
            .tables([TABLE.name])
            .in_any_order()
            .ignoring_rollbacks();
        (outline.title, outline.batch_size) = ("the history of addresses".to_owned(), BATCH_SIZE);
        outline
    }

    async fn inspect(
        &mut self,
        session: &mut Session,
        progress: Option<&Progress>,
    ) -> IndexerResult<Finding> {
        let Some((first, last)) = progress.and_then(|own| own.first_height.zip(own.height)) else {
            return Ok(Finding::Sound);
        };
        let should_have_rows =
            "SELECT 1 FROM transactions WHERE height BETWEEN $1 AND $2 AND fee_payer IS NOT NULL";
        let is_emptied = !session.exists("SELECT 1 FROM address_transactions", []).await?
            && session.exists(should_have_rows, [first.into(), last.into()]).await?;
        Ok(if is_emptied { Finding::Broken("its table has been emptied".to_owned()) } else { Finding::Sound })
    }

    async fn create(&mut self, session: &mut Session) -> IndexerResult<()> {
        let creation = TABLE.creation(session.is_postgres());
        session
            .script(&format!("{creation} DELETE FROM archivolt_address_tallies; {}", address_count::FORGET))
            .await
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let (mut rows, mut due, mut all) = (Rows::new(&TABLE), Vec::new(), Vec::new());
        for (address, places) in by_address(&blocks.transactions) {
            for &(height, position) in &places {
                rows.cells.push(address.as_str());
                rows.cells.push(height);
                rows.cells.push(position);
            }
            // By chance, so that no count has to be kept for the many addresses that are seldom used.
            due.extend((fastrand::u64(..SPAN) < places.len() as u64).then(|| address.clone()));
            all.push(address);
        }
        let (span, pipeline, listed) = (blocks.span.clone(), blocks.span.pipeline.clone(), Cell::json(&all));
        let count = async move |mut direct: Direct| {
            address_count::adjust(direct.session(), &pipeline, listed, 1).await
        };
        writer.later(0, count).await?;
        all.retain(|_| blocks.origin == Origin::Added);
        writer.write(rows).await?;
        writer
            .later(0, async move |mut direct: Direct| tally(direct.session(), &span, &all, &due).await)
            .await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        delete(&mut writer.session().await?, span, ("height >= $2", span.first)).await
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        delete(&mut writer.session().await?, span, ("height <= $2", span.last)).await.map(|()| true)
    }

    /// It reads the whole table, and also deletes the rows of blocks that no pipeline has any more.
    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        if ranges::own(session, pipeline, Chain::Arch).await?.is_none() {
            return Ok(());
        }
        let sql = "DELETE FROM address_transactions WHERE NOT EXISTS (
                       SELECT 1 FROM archivolt_ranges WHERE pipeline <> $1 AND chain = 'arch'
                       AND height BETWEEN first_height AND coalesce(last_height, height))";
        session.query(sql, [pipeline.into()]).await?;
        session.script(address_count::FORGET).await?;
        session
            .query("DELETE FROM archivolt_address_tallies WHERE pipeline = $1", [pipeline.into()])
            .await
            .map(drop)
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        let (mut rest, mut explained) = (Span::new("", first, last), 0);
        while rest.first <= last {
            let page = rest.head(&mut audit.session, 5_000).await?;
            explained += check_rows_of(audit, &page).await?;
            rest.first = page.last + 1;
        }
        // The rows of no pipeline count against the range above them, or else the highest.
        let lowest = audit
            .stretches
            .iter()
            .filter_map(|other| other.last)
            .filter(|other| *other < first)
            .max()
            .map_or(0, |below| below + 1);
        let highest = if audit.stretches.iter().any(|other| other.first > last) { last } else { u64::MAX };
        let all = "SELECT count(*) FROM address_transactions WHERE height BETWEEN $1 AND $2";
        let extra = audit
            .session
            .number(all, [lowest.into(), highest.into()])
            .await?
            .unwrap_or(0)
            .saturating_sub(explained);
        if extra > 0 {
            audit
                .report
                .problem(format!("`address_transactions` has {extra} rows that no stored transaction gives"));
        }
        // After a prune, only the differences between tallies count.
        let rows = format!(
            "{WRONG_TALLIES} AND height BETWEEN {first} AND {last} AND NOT (is_first AND {})",
            progress.history_from > 0
        );
        audit.expect_none("archivolt_address_tallies", "that don't count their address's", &rows).await
    }
}

/// Sorted, each in base58 with its heights and positions.
fn by_address(transactions: &[Arc<TransactionMetadata>]) -> Vec<(String, Vec<(u64, u32)>)> {
    let mut by_key = HashMap::<Pubkey, Vec<(u64, u32)>>::default();
    for transaction in transactions {
        let (mut is_used, place) = ([false; 256], (transaction.height, transaction.position));
        is_used[0] = true;
        for context in transaction.instructions() {
            let call = context.compiled();
            call.accounts
                .iter()
                .chain([&call.program_id_index])
                .for_each(|index| is_used[usize::from(*index)] = true);
        }
        for (key, _) in transaction.message().account_keys.iter().zip(is_used).filter(|(_, is_used)| *is_used)
        {
            let places = by_key.entry(*key).or_default();
            // A malformed transaction may list a key twice.
            places.extend((places.last() != Some(&place)).then_some(place));
        }
    }
    let mut all: Vec<_> = by_key.into_iter().map(|(key, places)| (base58(&key), places)).collect();
    all.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
    all
}

/// Tallies the addresses that are `due`, up to the last of these blocks. Those that have got rows `added` below
/// their tallies lose those first.
async fn tally(session: &mut Session, span: &Span, added: &[String], due: &[String]) -> IndexerResult<()> {
    let each = if session.is_postgres() { "json_array_elements_text($1::json)" } else { "json_each($1)" };
    let pipeline = Cell::from(span.pipeline.as_str());
    if !added.is_empty() {
        let sql = format!(
            "DELETE FROM archivolt_address_tallies WHERE address IN (SELECT value FROM {each}) AND pipeline = $2 AND height >= $3"
        );
        session.query(&sql, [Cell::json(&added), pipeline.clone(), span.first.into()]).await?;
    }
    let last = "FROM archivolt_address_tallies WHERE address = due.value AND pipeline = $2 ORDER BY height DESC LIMIT 1";
    let sql = format!(
        "INSERT INTO archivolt_address_tallies
         SELECT due.value, $2, $3, coalesce((SELECT transactions {last}), 0) + (
             SELECT count(*) FROM address_transactions WHERE address = due.value AND height <= $3 AND height >= coalesce(
                 (SELECT height + 1 {last}), (SELECT first_height FROM archivolt_ranges WHERE pipeline = $2 AND chain = 'arch'))
         ) FROM {each} AS due WHERE coalesce((SELECT height {last}), -1) < $3"
    );
    if due.is_empty() {
        Ok(())
    } else {
        session.query(&sql, [Cell::json(&due), pipeline, span.last.into()]).await.map(drop)
    }
}

/// Deletes the rows of these blocks, whose instructions must still be there, and the tallies that fit a condition.
async fn delete(session: &mut Session, span: &Span, (tallies, height): (&str, u64)) -> IndexerResult<()> {
    session.keep_to_indexes(true).await?;
    let sql = format!(
        "DELETE FROM address_transactions WHERE (address, height, position) IN ({}) RETURNING address",
        stored_rows(session, span)
    );
    let deleted = session.query(&sql, []).await?;
    let addresses = deleted.iter().map(|row| row.get(0)).collect::<IndexerResult<BTreeSet<&str>>>()?;
    address_count::adjust(session, &span.pipeline, Cell::json(&addresses), -1).await?;
    let sql = format!("DELETE FROM archivolt_address_tallies WHERE pipeline = $1 AND {tallies}");
    session.query(&sql, [span.pipeline.as_str().into(), height.into()]).await?;
    session.keep_to_indexes(false).await
}

/// The query for the rows that some stored blocks give.
fn stored_rows(session: &Session, span: &Span) -> String {
    let (each_account, pubkey) = match session.is_postgres() {
        true => ("jsonb_array_elements", "account.value ->> 'pubkey'"),
        false => ("json_each", "json_extract(account.value, '$.pubkey')"),
    };
    // With the heights in its text, Postgres knows how few rows they have.
    let within = format!("WHERE height BETWEEN {} AND {}", span.first, span.last.min(i64::MAX as u64));
    format!(
        "SELECT address, height, position FROM (
             SELECT fee_payer AS address, height, position FROM transactions {within}
             UNION SELECT program_id, height, position FROM instructions {within}
             UNION SELECT {pubkey}, height, position FROM instructions, {each_account}(accounts) AS account {within}
         ) AS named WHERE address IS NOT NULL"
    )
}

/// Reports the rows that these blocks give and the table lacks, and returns how many it has.
async fn check_rows_of(audit: &mut Audit, span: &Span) -> IndexerResult<u64> {
    let sql = format!(
        "SELECT height, count(*), count((
             SELECT 1 FROM address_transactions AS own
             WHERE (own.address, own.height, own.position) = (wanted.address, wanted.height, wanted.position)
         )) FROM ({}) AS wanted GROUP BY height ORDER BY height",
        stored_rows(&audit.session, span)
    );
    let mut total = 0;
    for row in audit.session.query(&sql, []).await? {
        let (height, wanted, found) = (row.number(0)?, row.number(1)?, row.number(2)?);
        if found < wanted {
            audit
                .report
                .problem(format!("`address_transactions` lacks {} rows of block {height}", wanted - found));
        }
        total += found;
    }
    Ok(total)
}
