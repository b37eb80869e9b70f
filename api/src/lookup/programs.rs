//! Programs: which there are, and their transactions by call or by error.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Cell, Place, Row, Session};
use archivolt_sql::read::{Counted, Failure, PROGRAM_STATISTICS, ProgramCount};
use schemars::JsonSchema;
use serde::Serialize;

use super::transactions::TOP;
use super::{Direction, each_listed, walk};
use crate::error::Outcome;
use crate::forms;
use crate::parameters::Key;
use crate::view::View;

/// How many candidates are read at a time.
const ROUND: u64 = 100;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Program {
    program_id_hex: String,
    pub(crate) program_id_base58: String,
    /// Its decoder's name. An IDL can give its program any.
    pub(crate) display_name: Option<String>,
    pub(crate) first_seen_at: Option<String>,
    pub(crate) last_seen_at: Option<String>,
    /// Those that call it at any depth, whether they took effect or not.
    pub(crate) transaction_count: u64,
    /// False if the database lacks some blocks, or has only some of its transactions.
    pub(crate) complete: bool,
    #[serde(skip)]
    pub(crate) failed_count: u64,
    #[serde(skip)]
    last_height: u64,
}

/// All that have been called, or `only` one, with the last called first.
pub(crate) async fn list(view: &mut View, only: Option<&Key>) -> Outcome<Vec<Program>> {
    view.need_statistics(PROGRAM_STATISTICS).await?;
    let only = only.map(|id| id.base58.as_str());
    let mut counts = view.coverage.program_totals(&mut view.session, Counted::Transactions, only).await?;
    counts.sort_by(|one, other| one.program_id.cmp(&other.program_id));
    let sql = format!(
        "SELECT id, name, (SELECT timestamp_us FROM blocks WHERE height = earliest), (SELECT timestamp_us FROM blocks WHERE height = latest),
                latest, (SELECT max(position) FROM instructions WHERE program_id = ends.id AND height = latest)
         FROM (SELECT value AS id, {} AS name, {} AS earliest, {} AS latest FROM {} LIMIT $2) AS ends",
        end(&view.session, "program", Direction::Desc),
        end(&view.session, "height", Direction::Asc),
        end(&view.session, "height", Direction::Desc),
        each_listed(&view.session)
    );
    let ids = Vec::from_iter(counts.iter().map(|count| &count.program_id));
    let mut found = Vec::new();
    for row in view.session.query(&sql, [Cell::json(&ids), u64::MAX.into()]).await? {
        let id: &str = row.get(0)?;
        let Ok(index) = counts.binary_search_by(|count| count.program_id.as_str().cmp(id)) else { continue };
        found.push((row.optional_number(5)?, Program::read(view, &row, &counts[index])?));
    }
    found.sort_by_key(|(position, program)| Reverse((program.last_height, *position)));
    Ok(found.into_iter().map(|(_, program)| program).collect())
}

/// A subquery for a column of the first or the last call of the program `listed.value`.
fn end(session: &Session, column: &str, direction: Direction) -> String {
    let (walk, start) =
        (walk(session, &["program_id", "height"], direction), direction.start().min(i64::MAX as u64));
    format!(
        "(SELECT {column} FROM instructions WHERE {} LIMIT 1)",
        walk.replace("$1", "listed.value").replace("$2", &start.to_string())
    )
}

impl Program {
    fn read(view: &View, row: &Row, count: &ProgramCount) -> IndexerResult<Self> {
        let is_chosen =
            view.coverage.only_programs().is_none_or(|only| only.contains(&count.program_id.as_str()));
        Ok(Self {
            program_id_hex: forms::hex(&count.program_id)?,
            program_id_base58: count.program_id.clone(),
            display_name: row.get(1)?,
            first_seen_at: forms::time(row.optional_number(2)?),
            last_seen_at: forms::time(row.optional_number(3)?),
            transaction_count: count.total,
            complete: is_chosen && view.coverage.has_all_blocks(),
            failed_count: count.failed,
            last_height: row.optional_number(4)?.unwrap_or(0),
        })
    }
}

/// The transactions that make a call of this name, or that call a program and end in this failure, from `start` on, inclusive.
/// The statistics say which blocks to look in.
pub(crate) async fn transactions(
    view: &mut View,
    (program, counted, item): (&Key, Counted, &str),
    mut start: Place,
    direction: Direction,
    limit: u64,
) -> Outcome<Vec<Place>> {
    let hours =
        view.coverage.program_hours(&mut view.session, counted, Some((&program.base58, item)), 0).await?;
    let mut ranges = Vec::from_iter(hours.into_iter().map(|hour| hour.heights));
    let is_upward = direction == Direction::Asc;
    ranges.sort_by_key(|range| if is_upward { *range.start() } else { u64::MAX - range.end() });
    let mut found = Vec::new();
    for range in ranges {
        let (low, high) = (Place::start_of(*range.start()), Place { height: *range.end(), ..TOP });
        start = if is_upward { start.max(low) } else { start.min(high) };
        while (low..=high).contains(&start) && (found.len() as u64) < limit {
            let round = candidates(view, (program, counted, item), start, &range, direction).await?;
            found.extend(round.iter().filter(|(_, fits)| *fits).map(|(place, _)| *place));
            found.dedup();
            let last = round.last().filter(|_| round.len() as u64 == ROUND).map(|(place, _)| *place);
            start = match last {
                Some(last) => last,
                None if is_upward => Place::start_of(high.height + 1),
                None => Place { height: low.height.saturating_sub(1), ..TOP },
            };
            if last.is_none() {
                break;
            }
        }
    }
    found.truncate(limit as usize);
    Ok(found)
}

/// Each with whether it is wanted.
async fn candidates(
    view: &mut View,
    (program, counted, item): (&Key, Counted, &str),
    start: Place,
    heights: &RangeInclusive<u64>,
    direction: Direction,
) -> Outcome<Vec<(Place, bool)>> {
    let within = format!(
        "height BETWEEN $2 AND $3 AND (height, position) {} ($4, $5) ORDER BY {} LIMIT {ROUND}",
        direction.onward(),
        direction.order(&["height", "position"])
    );
    let (first, last) = if direction == Direction::Asc {
        (start.height, *heights.end())
    } else {
        (*heights.start(), start.height)
    };
    let mut values =
        vec![program.cell(), first.into(), last.into(), start.height.into(), start.position.into()];
    let sql = if counted == Counted::Calls {
        values.push(item.into());
        format!(
            "SELECT DISTINCT height, position FROM instructions WHERE program_id = $1 AND coalesce(name, '') = $6 AND {within}"
        )
    } else {
        format!(
            "SELECT height, position, error, CAST(logs AS TEXT) FROM transactions AS own WHERE status = 'failed' AND (
                 SELECT 1 FROM instructions WHERE height = own.height AND position = own.position AND program_id || '' = $1 LIMIT 1
             ) IS NOT NULL AND {within}"
        )
    };
    let read = |row: &Row| {
        if counted == Counted::Calls {
            return Ok((row.place()?, true));
        }
        let log: Vec<String> = serde_json::from_str(row.get(3)?).map_err(Error::other)?;
        let failure =
            Failure::new(log.iter().map(String::as_str), row.get::<Option<&str>>(2)?.unwrap_or_default());
        Ok((row.place()?, failure.to_string() == item))
    };
    Ok(view.session.query(&sql, values).await?.iter().map(read).collect::<IndexerResult<_>>()?)
}
