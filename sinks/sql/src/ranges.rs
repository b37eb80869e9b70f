//! Lets several pipelines share the tables, each with heights of its own.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;

use crate::database::Session;
use crate::rows::{BITCOIN_BLOCKS, BLOCKS, Cell, Table};

/// What a pipeline stores.
#[derive(Default)]
pub(crate) struct Scope {
    /// Empty means all.
    pub(crate) programs: BTreeSet<Pubkey>,
    pub(crate) ends: HashMap<Chain, u64>,
    pub(crate) has_ledger: bool,
    pub(crate) wants_addresses: bool,
}

/// A pipeline's heights on one chain.
pub(crate) struct Range {
    pub(crate) pipeline: String,
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
    programs: String,
}

/// A block's place and both its hashes, as stored.
pub(crate) struct Link {
    pub(crate) height: u64,
    pub(crate) hash: String,
    pub(crate) previous_hash: String,
}

/// A chain's stored name, and its table of blocks.
pub(crate) fn storage(chain: Chain) -> (&'static str, &'static Table) {
    if chain == Chain::Bitcoin { ("bitcoin", &BITCOIN_BLOCKS) } else { ("arch", &BLOCKS) }
}

/// "block 5", or "blocks 5 to 9".
pub(crate) fn heights(first: u64, last: u64) -> String {
    if first == last { format!("block {first}") } else { format!("blocks {first} to {last}") }
}

impl Scope {
    fn program_list(&self) -> String {
        self.programs.iter().map(Pubkey::to_string).collect::<Vec<_>>().join(" ")
    }
}

impl Range {
    pub(crate) fn end(&self) -> u64 {
        self.last.unwrap_or(u64::MAX)
    }

    pub(crate) fn has_all_programs(&self) -> bool {
        self.programs.is_empty()
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "pipeline `{}` (blocks {} ", self.pipeline, self.first)?;
        match self.last {
            Some(last) => write!(formatter, "to {last})"),
            None => write!(formatter, "and up)"),
        }
    }
}

pub(crate) async fn all(session: &mut Session, chain: Chain) -> IndexerResult<Vec<Range>> {
    let sql = "SELECT pipeline, first_height, last_height, programs FROM archivolt_ranges WHERE chain = $1 ORDER BY 2";
    let rows = session.query(sql, [storage(chain).0.into()]).await?;
    let range = |row: &crate::database::Row| {
        Ok(Range {
            pipeline: row.get(0)?,
            first: row.number(1)?,
            last: row.optional_number(2)?,
            programs: row.get(3)?,
        })
    };
    rows.iter().map(range).collect()
}

pub(crate) async fn own(session: &mut Session, pipeline: &str, chain: Chain) -> IndexerResult<Option<Range>> {
    Ok(all(session, chain).await?.into_iter().find(|range| range.pipeline == pipeline))
}

/// Refuses a run whose choice of programs differs from that of the stored rows, and records a new
/// end for the ranges that the pipeline already has.
pub(crate) async fn reopen(session: &mut Session, pipeline: &str, scope: &Scope) -> IndexerResult<()> {
    lock(session).await?;
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let Some(range) = own(session, pipeline, chain).await? else { continue };
        check_programs(chain, &range, scope)?;
        let Some(&end) = scope.ends.get(&chain) else { continue };
        if stored_height(session, chain, &range).await?.is_some_and(|height| height <= end) {
            claim(session, pipeline, chain, range.first, scope).await?;
        }
    }
    Ok(())
}

/// The highest block of a range that is stored.
pub(crate) async fn stored_height(
    session: &mut Session,
    chain: Chain,
    range: &Range,
) -> IndexerResult<Option<u64>> {
    let sql = format!("SELECT max(height) FROM {} WHERE height BETWEEN $1 AND $2", storage(chain).1.name);
    session.number(&sql, [range.first.into(), range.end().into()]).await
}

fn check_programs(chain: Chain, stored: &Range, scope: &Scope) -> IndexerResult<()> {
    if chain != Chain::Arch || stored.programs == scope.program_list() {
        return Ok(());
    }
    let [theirs, ours] = [stored.programs.clone(), scope.program_list()]
        .map(|list| if list.is_empty() { "all".to_owned() } else { list });
    Err(Error::Config(format!(
        "{stored} stored the transactions of these programs: {theirs}. Going on with others ({ours}) would leave the \
         tables inconsistent. Choose the same programs, or index into a new database"
    )))
}

/// Records the range of a pipeline that is about to write `height`, unless it conflicts with another.
pub(crate) async fn claim(
    session: &mut Session,
    pipeline: &str,
    chain: Chain,
    height: u64,
    scope: &Scope,
) -> IndexerResult<()> {
    let stored = all(session, chain).await?;
    stored.iter().try_for_each(|range| check_programs(chain, range, scope))?;
    let (earlier, others): (Vec<_>, Vec<_>) =
        stored.into_iter().partition(|range| range.pipeline == pipeline);
    let first = earlier.first().map_or(height, |earlier| earlier.first.min(height));
    let ours = Range {
        pipeline: pipeline.to_owned(),
        first,
        last: scope.ends.get(&chain).copied(),
        programs: scope.program_list(),
    };
    if let Some(other) = others.iter().find(|other| other.first <= ours.end() && ours.first <= other.end()) {
        return Err(Error::Custom(format!(
            "{ours} would overlap {other}. Pipelines that share the tables need ranges that don't"
        )));
    }
    let sql = "INSERT INTO archivolt_ranges (pipeline, chain, first_height, last_height, programs)
               VALUES ($1, $2, $3, $4, $5) ON CONFLICT (pipeline, chain) DO UPDATE
               SET first_height = $3, last_height = $4, programs = $5";
    let values: [Cell; 5] =
        [pipeline.into(), storage(chain).0.into(), first.into(), ours.last.into(), ours.programs.into()];
    session.query(sql, values).await.map(drop)
}

/// Checks a run of new blocks against the stored blocks just below and just above it.
pub(crate) async fn check_links(
    session: &mut Session,
    chain: Chain,
    first: &Link,
    last: &Link,
) -> IndexerResult<()> {
    let table = storage(chain).1.name;
    if session.exists(&format!("SELECT 1 FROM {table} WHERE height = $1"), [first.height.into()]).await? {
        return Err(Error::Custom(format!(
            "block {} is in `{table}` already, though no cursor covers it. Was the cursor deleted? Start over with \
             `archivolt reset`",
            first.height
        )));
    }
    let below = first.height.checked_sub(1).map(|height| (height, "hash", first, &first.previous_hash));
    let above = last.height.checked_add(1).map(|height| (height, "previous_hash", last, &last.hash));
    for (height, column, ours, expected) in below.into_iter().chain(above) {
        let sql = format!("SELECT 1 FROM {table} WHERE height = $1 AND {column} <> $2");
        if !session.query(&sql, [height.into(), expected.as_str().into()]).await?.is_empty() {
            return Err(Error::Custom(format!(
                "block {} doesn't link to block {height} in `{table}`: the two are from different chains or \
                 forks. If the chain has forked there, run the pipeline that holds block {height} again, and then this one",
                ours.height
            )));
        }
    }
    Ok(())
}

/// Keeps other pipelines from claiming a range, or writing its end, until the next commit. SQLite has
/// one writer at a time anyway.
pub(crate) async fn lock(session: &mut Session) -> IndexerResult<()> {
    if session.is_postgres() {
        session.query("LOCK TABLE archivolt_ranges IN EXCLUSIVE MODE", []).await?;
    }
    Ok(())
}
