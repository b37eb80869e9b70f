//! The methods that give transactions.

use archivolt_core::chain::ProcessedTransaction;
use archivolt_database::Place;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::params::{self, Listing, wrong};
use super::reply::{self, Answered, Failure, INCOMPLETE};
use crate::error::optional;
use crate::lookup::Direction;
use crate::lookup::listing::Choice;
use crate::lookup::transactions::{self, TOP};
use crate::lookup::whole::{self, PARTLY_STORED};
use crate::parameters::Txid;
use crate::view::View;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Named {
    tx_id: Txid,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ids {
    txids: Vec<Txid>,
}

pub(super) async fn one(view: &mut View, params: Value) -> Answered {
    let is_nodes = params.is_string();
    let txid = match params {
        Value::Object(_) => params::read::<Named>(params)?.tx_id,
        other => params::read(params::pair(other).0)?,
    };
    let found = transactions::with_txid(view, &txid).await.map(|(place, _)| place);
    if is_nodes {
        return reply::of(&in_nodes_form(view, &[found?]).await?.pop());
    }
    // The explorer's clients poll for as long as it is null, and then read only the status and the log.
    let Some(place) = optional(found)? else { return reply::of(&()) };
    if let Some(whole) = whole::at(view, &[place]).await?.remove(&place) {
        return reply::of(&whole::in_json(&whole));
    }
    let found = transactions::summaries_and_logs(view, &[place]).await?.pop();
    reply::of(&found.map(|(summary, logs)| json!({"status": summary.status.in_lower_case(), "logs": logs})))
}

pub(super) async fn by_ids(view: &mut View, params: Value) -> Answered {
    let (Ids { txids }, mut places) = (params::read(params)?, Vec::new());
    params::check_length(&txids)?;
    for txid in &txids {
        places.push(optional(transactions::with_txid(view, txid).await)?.map(|(place, _)| place));
    }
    let mut found = in_nodes_form(view, &Vec::from_iter(places.iter().flatten().copied())).await?.into_iter();
    reply::of(&Vec::from_iter(places.iter().map(|place| place.and_then(|_| found.next()))))
}

pub(super) async fn recent(view: &mut View, params: Value) -> Answered {
    let listing = params::read::<Option<Listing>>(params)?.unwrap_or_default();
    if listing.block_hash.is_some() {
        return Err(wrong("`block_hash` is not taken"));
    }
    let (offset, limit, address) = listing.parts()?;
    match &address {
        Some(program) if view.need_program(program).is_ok() => {}
        _ if view.coverage.only_programs().is_none() => {}
        _ => {
            return Err(Failure::new(
                INCOMPLETE,
                "the database has only the transactions of some programs".to_owned(),
            ));
        }
    }
    let places = Choice::naming(address).places(view, TOP, Direction::Desc, offset, limit).await?;
    reply::of(&in_nodes_form(view, &places).await?)
}

/// In the order of `places`.
pub(super) async fn whole_at(
    view: &mut View,
    places: &[Place],
) -> Result<Vec<ProcessedTransaction>, Failure> {
    let found = whole::at(view, places).await?;
    let all = places.iter().map(|place| found.get(place).cloned()).collect::<Option<_>>();
    all.ok_or_else(|| Failure::new(INCOMPLETE, PARTLY_STORED.to_owned()))
}

pub(super) async fn in_nodes_form(view: &mut View, places: &[Place]) -> Result<Vec<Box<RawValue>>, Failure> {
    whole_at(view, places).await?.iter().map(|one| reply::of(&whole::in_json(one))).collect()
}
