//! Finds where transactions are, and reads a line about each.

use std::collections::HashMap;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::{Place, Row};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::{Direction, TIME, walk};
use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::parameters::{Key, Txid};
use crate::view::View;

/// Above every transaction.
pub(crate) const TOP: Place = Place { height: u64::MAX, position: u64::MAX };

const SUMMARY: &str = "height, position, txid, status, error, applied, fee_payer";

/// A transaction in a list.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Summary {
    pub(crate) txid: String,
    pub(crate) block_height: u64,
    /// Its place in the block, from 0.
    pub(crate) position: u64,
    /// The time of its block.
    pub(crate) created_at: Option<String>,
    pub(crate) status: KeyedStatus,
    /// Whether it succeeded, and was then undone.
    pub(crate) rolled_back: bool,
    /// In base58.
    pub(crate) fee_payer_address: Option<String>,
}

/// Arch's wallet reads only the names of these keys.
#[derive(Serialize, JsonSchema)]
pub(crate) struct KeyedStatus {
    #[serde(flatten)]
    pub(crate) plain: Status,
    /// Why it has no effect, if it failed or was rolled back.
    #[serde(rename = "Failed", skip_serializing_if = "Option::is_none")]
    failed: Option<String>,
    /// It is there if it is queued.
    #[serde(rename = "Pending", skip_serializing_if = "Option::is_none")]
    pending: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Status {
    #[serde(rename = "type")]
    pub(crate) kind: StatusKind,
    /// The node's words, if it failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
pub(crate) enum StatusKind {
    Processed,
    Failed,
    Queued,
}

impl KeyedStatus {
    pub(crate) fn new(kind: StatusKind, message: Option<String>, is_rolled_back: bool) -> Self {
        let failed = match kind {
            StatusKind::Failed => Some(message.clone().unwrap_or_default()),
            _ => is_rolled_back.then(|| "rolled back".to_owned()),
        };
        Self {
            plain: Status { kind, message },
            failed,
            pending: (kind == StatusKind::Queued).then_some(true),
        }
    }

    /// With its `type` as a node writes that.
    pub(crate) fn in_lower_case(&self) -> Value {
        let mut status = json!(self);
        status["type"] = status["type"].as_str().map(str::to_lowercase).into();
        status
    }
}

impl Summary {
    pub(crate) fn place(&self) -> Place {
        Place { height: self.block_height, position: self.position }
    }

    fn read(row: &Row) -> IndexerResult<Self> {
        let kind = match row.get::<String>(3)?.as_str() {
            "processed" => StatusKind::Processed,
            "failed" => StatusKind::Failed,
            _ => StatusKind::Queued,
        };
        let rolled_back = kind == StatusKind::Processed && !row.get::<bool>(5)?;
        Ok(Self {
            txid: row.get(2)?,
            block_height: row.number(0)?,
            position: row.number(1)?,
            created_at: forms::time(row.optional_number(7)?),
            status: KeyedStatus::new(kind, row.get(4)?, rolled_back),
            rolled_back,
            fee_payer_address: row.get(6)?,
        })
    }
}

/// In the order of `places`.
pub(crate) async fn summaries(view: &mut View, places: &[Place]) -> Outcome<Vec<Summary>> {
    let rows = view.session.at_places("transactions");
    let sql = format!("SELECT {SUMMARY}, {TIME} FROM {rows}");
    let mut found = HashMap::new();
    for row in view.session.query(&sql, [Place::list(places)]).await? {
        found.insert(row.place()?, Summary::read(&row)?);
    }
    Ok(places.iter().filter_map(|place| found.remove(place)).collect())
}

/// The same, each with its log as it is stored, in chain order.
pub(crate) async fn summaries_and_logs(
    view: &mut View,
    places: &[Place],
) -> Outcome<Vec<(Summary, Box<RawValue>)>> {
    let rows = view.session.at_places("transactions");
    let sql = format!("SELECT {SUMMARY}, {TIME}, CAST(logs AS TEXT) FROM {rows}");
    let mut found = Vec::new();
    for row in view.session.query(&sql, [Place::list(places)]).await? {
        found.push((Summary::read(&row)?, RawValue::from_string(row.get(8)?).map_err(Error::other)?));
    }
    found.sort_by_key(|(summary, _)| summary.place());
    Ok(found)
}

/// Those that are stored, in order.
pub(crate) async fn of_block(view: &mut View, height: u64) -> Outcome<Vec<Summary>> {
    let sql =
        format!("SELECT {SUMMARY}, {TIME} FROM transactions AS own WHERE height = $1 ORDER BY position");
    Ok(view
        .session
        .query(&sql, [height.into()])
        .await?
        .iter()
        .map(Summary::read)
        .collect::<IndexerResult<_>>()?)
}

/// Its summary, all of it in the export's form, and its other places.
pub(crate) async fn in_full(view: &mut View, txid: &Txid) -> Outcome<(Summary, Value, Vec<Place>)> {
    let (place, others) = with_txid(view, txid).await?;
    let summary = summaries(view, &[place]).await?.pop();
    let exported = view.coverage.transactions(&mut view.session, &[place]).await?.pop();
    let (summary, (_, exported)) = summary.zip(exported).ok_or_else(ApiError::no_blocks)?;
    Ok((summary, exported, others))
}

pub(super) fn places(rows: Vec<Row>) -> Outcome<Vec<Place>> {
    Ok(rows.iter().map(Row::place).collect::<IndexerResult<_>>()?)
}

/// A txid can be in several blocks. The one that took effect comes first, and then the newest.
pub(crate) async fn with_txid(view: &mut View, Txid(txid): &Txid) -> Outcome<(Place, Vec<Place>)> {
    let sql = "SELECT height, position FROM transactions WHERE txid = $1 ORDER BY applied DESC, 1 DESC, 2 DESC LIMIT 100";
    let found = places(view.session.query(sql, [txid.as_str().into()]).await?)?;
    let unknown = || ApiError::absent(format!("no indexed transaction has the txid {txid}"));
    found.split_first().map(|(first, others)| (*first, others.to_vec())).ok_or_else(unknown)
}

/// From `start` on, inclusive.
pub(crate) async fn all(
    view: &mut View,
    start: Place,
    direction: Direction,
    limit: u64,
) -> Outcome<Vec<Place>> {
    let onward = direction.onward();
    let sql = format!(
        "SELECT height, position FROM transactions WHERE (height, position) {onward} ($1, $2) ORDER BY {} LIMIT $3",
        direction.order(&["height", "position"])
    );
    places(view.session.query(&sql, [start.height.into(), start.position.into(), limit.into()]).await?)
}

/// Those that call a program at any depth, from `start` on, inclusive.
///
/// The index is in order only down to the block. So each round finds how many blocks hold enough calls, and
/// sorts only those.
pub(crate) async fn of_program(
    view: &mut View,
    program: &Key,
    mut start: Place,
    direction: Direction,
    limit: u64,
) -> Outcome<Vec<Place>> {
    let is_upward = direction == Direction::Asc;
    let walk = walk(&view.session, &["program_id", "height"], direction);
    let far_block = format!("SELECT height FROM instructions WHERE {walk} LIMIT 1 OFFSET $3");
    let in_blocks = format!(
        "SELECT DISTINCT height, position FROM (
             SELECT height, position FROM instructions WHERE program_id = $1 AND height BETWEEN $2 AND $3 {}
         ) AS calls WHERE (height, position) {} ($4, $5) ORDER BY {} LIMIT $6",
        if view.session.is_postgres() { "ORDER BY program_id, height OFFSET 0" } else { "" },
        direction.onward(),
        direction.order(&["height", "position"])
    );
    let mut found = Vec::new();
    loop {
        let wanted = limit - found.len() as u64;
        let far = view
            .session
            .number(&far_block, [program.cell(), start.height.into(), (wanted * 3).into()])
            .await?;
        let (low, high) = if is_upward {
            (start.height, far.unwrap_or(u64::MAX))
        } else {
            (far.unwrap_or(0), start.height)
        };
        let values = [
            program.cell(),
            low.into(),
            high.into(),
            start.height.into(),
            start.position.into(),
            wanted.into(),
        ];
        found.extend(places(view.session.query(&in_blocks, values).await?)?);
        start = match far.filter(|_| (found.len() as u64) < limit) {
            Some(far) if is_upward => Place::start_of(far + 1),
            Some(far @ 1..) => Place { height: far - 1, ..TOP },
            _ => return Ok(found),
        };
    }
}
