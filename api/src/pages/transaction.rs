//! A transaction, with its token movements, calls, events and log.

use maud::{Markup, html};
use serde_json::Value;

use super::layout::Page;
use super::parts::{block_link, facts, full_link, heading, nothing, number, or_reason, panel, text, time};
use super::{calls, lists};
use crate::error::{ApiError, Outcome};
use crate::lookup::transactions::Summary;
use crate::lookup::{movements, transactions};
use crate::parameters::{Nothing, Txid};
use crate::tables;
use crate::view::View;

pub(super) async fn page(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Page> {
    let (place, others) = transactions::with_txid(view, &txid).await?;
    let summary = transactions::summaries(view, &[place]).await?.pop();
    let whole = view.coverage.transactions(&mut view.session, &[place]).await?.pop();
    let (summary, (_, whole)) = summary.zip(whole).ok_or_else(ApiError::no_blocks)?;
    let moved = or_reason(moved(view, &summary).await)?;

    let (bitcoin_txid, settlement) = settlement(view, &summary).await?.unzip();
    let bitcoin_txid = bitcoin_txid.as_deref().or(whole["bitcoin_txid"].as_str());

    let list = |name: &str| whole[name].as_array().map_or(&[][..], Vec::as_slice);
    let error = summary.status.plain.message.as_deref().map(|message| {
        html! { @if let Some(name) = whole["error_name"].as_str() { strong { (text(name)) } " · " } (text(message)) }
    });
    let elsewhere = html! { @for other in &others { (block_link(other.height)) " " } };
    let body = html! {
        (heading("Transaction", html! { span.key.whole { (summary.txid) } }, lists::status(&summary)))
        section.panel {
            (facts([
                ("Error", error),
                ("Block", Some(html! { (block_link(place.height)) span.faint { " at position " (place.position) } })),
                ("Also in blocks", (!others.is_empty()).then_some(elsewhere)),
                ("Time", Some(time(summary.created_at.as_deref()))),
                ("Fee payer", summary.fee_payer_address.as_deref().map(|key| full_link("address", key))),
                ("Bitcoin txid", bitcoin_txid.map(|txid| html! { span.key.whole { (txid) } })),
                ("Settlement", settlement),
            ]))
        }
        (panel("Token movements", "", moved))
        (panel("Calls", "", calls::tree(list("instructions"))))
        @if !list("events").is_empty() { (panel("Events", "", calls::events(list("events")))) }
        (panel("Log", "", log(list("logs"))))
    };
    Ok(Page::new(format!("Transaction {}", summary.txid), body))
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
    if ledger.at(Some(summary.block_height)).is_err() {
        return Ok(nothing("The token ledger doesn't have this block."));
    }
    let moved = movements::at(view, &[summary.place()]).await?;
    lists::movements(view, &moved, false).await
}

fn log(lines: &[Value]) -> Markup {
    let is_of_runtime = |line: &str| !line.starts_with("Program log:") && !line.contains(" failed: ");
    html! {
        @if lines.is_empty() { (nothing("It logged nothing.")) } @else {
            ol.log { @for line in lines.iter().filter_map(Value::as_str) { li.faint[is_of_runtime(line)] { (text(line)) } } }
        }
    }
}
