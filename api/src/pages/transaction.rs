//! A transaction, with its payments, calls, events and log, and the list of all.

use archivolt_core::Pubkey;
use archivolt_core::text::parse_pubkey;
use archivolt_sql::read::Failure;
use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::calls::{self, Fate};
use super::layout::Page;
use super::lists::{self, Listed};
use super::paging::Pager;
use super::parts::{
    LEFT, RIGHT, block_link, facts, full_key, full_link, heading, link, nothing, number, or_dash, or_reason,
    panel, table, text, time,
};
use crate::error::Outcome;
use crate::lookup::calls::Own;
use crate::lookup::listing::Choice;
use crate::lookup::transactions::{StatusKind, Summary};
use crate::lookup::{failures, movements, transactions};
use crate::parameters::{Cursor, Nothing, Question, Txid};
use crate::tables;
use crate::view::View;

/// Where a page's list of transactions starts.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Onward {
    pub(super) cursor: Option<Cursor<2>>,
}

impl Question for Onward {}

pub(super) async fn list(view: &mut View, _: Nothing, onward: Onward) -> Outcome<Page> {
    view.height()?;
    let pager = Pager::new("transactions", "cursor", "newest-first");
    let rows = Listed::Chosen(Choice::naming(None)).page(view, onward.cursor, pager).await?;
    Ok(Page::new(
        "Transactions",
        html! { (heading("Chain", "Transactions", "")) (panel("Newest first", "", rows)) },
    ))
}

pub(super) async fn page(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Page> {
    let (summary, whole, others) = transactions::in_full(view, &txid).await?;
    let place = summary.place();
    let moved = or_reason(moved(view, &summary).await)?;

    let (bitcoin_txid, settlement) = settlement(view, &summary).await?.unzip();
    let bitcoin_txid = bitcoin_txid.as_deref().or(whole["bitcoin_txid"].as_str());

    let list = |name: &str| whole[name].as_array().map_or(&[][..], Vec::as_slice);
    let (failure, all_calls) = (failures::of(&summary, &whole["logs"]), list("instructions"));
    let outline = Vec::from_iter(all_calls.iter().map(|call| (program_of(call), calls::depth(call))));
    let failed = failure.as_ref().and_then(|_| failures::failed_call(&outline, &whole["logs"]));
    let error = match &failure {
        Some(failure) => Some(error(view, failure).await?),
        None => None,
    };
    let status = summary
        .status
        .plain
        .message
        .as_deref()
        .filter(|words| failure.as_ref().is_none_or(|own| own.reason != *words));
    let unmarked =
        if failure.is_some() && failed.is_none() { "the log doesn't say which one failed" } else { "" };
    let elsewhere = html! { @for other in &others { (block_link(other.height)) " " } };
    let body = html! {
        (heading("Transaction", full_key(&summary.txid), lists::status(&summary)))
        section.panel {
            (facts([
                ("Error", error),
                ("The node's words", status.map(text)),
                ("Block", Some(html! { (block_link(place.height)) span.faint { " at position " (place.position) } })),
                ("Also in blocks", (!others.is_empty()).then_some(elsewhere)),
                ("Time", Some(time(summary.created_at.as_deref()))),
                ("Fee payer", summary.fee_payer_address.as_deref().map(|key| full_link("address", key))),
                ("Bitcoin txid", bitcoin_txid.map(full_key)),
                ("Settlement", settlement),
            ]))
        }
        (lamport_payments(&summary, all_calls))
        (panel("Token movements", "", moved))
        (panel("Calls", unmarked, calls::tree(all_calls, &Fate::of_each(&outline, failed))))
        @if !list("events").is_empty() { (panel("Events", "", calls::events(list("events")))) }
        (panel("Log", "", log(list("logs"))))
    };
    Ok(Page::new(format!("Transaction {}", summary.txid), body))
}

fn program_of(call: &Value) -> Option<Pubkey> {
    parse_pubkey(call["program_id"].as_str()?).ok()
}

/// Its name and its meaning where they are known, its own words, and its program.
pub(super) async fn error(view: &mut View, failure: &Failure) -> Outcome<Markup> {
    let known = failures::explain(view, failure).await?;
    Ok(html! {
        @if let Some(known) = &known {
            strong { (text(&known.name)) }
            @if let Some(message) = &known.message { ": " (text(message)) }
            br;
        }
        span.faint[known.is_some()] { (text(&failure.reason)) }
        @if let Some(program) = failure.program { span.faint { " in " } (link("program", &program.to_string())) }
    })
}

/// The system program's calls that have `lamports` pay them from their first account.
fn lamport_payments(summary: &Summary, calls: &[Value]) -> Markup {
    let payment = |call: &Value| {
        let lamports = Some(&call["args"]["lamports"])
            .filter(|_| program_of(call).and_then(Own::of) == Some(Own::System))?;
        let digits = lamports.as_str().map(str::to_owned).or(lamports.as_u64().map(|own| own.to_string()))?;
        let name = call["name"].as_str()?;
        let end = |index: usize| {
            or_dash(call["accounts"][index]["pubkey"].as_str().map(|key| link("address", key)))
        };
        Some([
            text(name),
            end(0),
            end(if name == "transfer_with_seed" { 2 } else { 1 }),
            html! { span.amount { (number(digits)) } },
        ])
    };
    let rows = Vec::from_iter(calls.iter().filter_map(payment));
    let is_applied = summary.status.plain.kind == StatusKind::Processed && !summary.rolled_back;
    let (title, aside) = if is_applied {
        ("Lamport payments", "")
    } else {
        ("Lamport payments that were not made", "nothing was paid")
    };
    html! { @if !rows.is_empty() { (panel(title, aside, table([("Kind", LEFT), ("From", LEFT), ("To", LEFT), ("Lamports", RIGHT)], rows))) } }
}

/// Its Bitcoin txid as Bitcoin shows it, and how far it has settled, if that is known.
async fn settlement(view: &mut View, summary: &Summary) -> Outcome<Option<(String, Markup)>> {
    if !tables::has_ours(view, "settlements").await? {
        return Ok(None);
    }
    let sql = "SELECT bitcoin_txid, bitcoin_height, (SELECT min(height) FROM bitcoin_blocks), (SELECT max(height) FROM bitcoin_blocks)
               FROM settlements WHERE height = $1 AND position = $2";
    let place = summary.place();
    let Some(row) = view.session.query(sql, [place.height.into(), place.position.into()]).await?.pop() else {
        return Ok(None);
    };
    let words = match (row.optional_number(1)?, row.optional_number(2)?.zip(row.optional_number(3)?)) {
        (Some(height), Some((_, top))) => {
            let count = top.saturating_sub(height) + 1;
            let confirmations =
                format!("{} confirmation{}", number(count), if count == 1 { "" } else { "s" });
            html! { "In Bitcoin block " (number(height)) ", with " (confirmations) span.faint { " as of block " (number(top)) } }
        }
        (_, Some((first, top))) => {
            html! { "Not seen in Bitcoin blocks " (number(first)) " to " (number(top)) }
        }
        _ => html! { "No Bitcoin block is indexed yet" },
    };
    Ok(Some((row.get(0)?, words)))
}

async fn moved(view: &mut View, summary: &Summary) -> Outcome<Markup> {
    let ledger = view.ledger().await?;
    if !ledger.has_movements_of(summary.block_height) {
        return Ok(nothing("The token ledger doesn't have this block."));
    }
    let moved = movements::at(view, &[summary.place()]).await?;
    super::movements::of_transaction(view, &moved).await
}

fn log(lines: &[Value]) -> Markup {
    let is_of_runtime = |line: &str| !line.starts_with("Program log:") && !line.contains(" failed: ");
    html! {
        @if lines.is_empty() { (nothing("It logged nothing.")) } @else {
            ol.log { @for line in lines.iter().filter_map(Value::as_str) { li.faint[is_of_runtime(line)] { (text(line)) } } }
        }
    }
}
