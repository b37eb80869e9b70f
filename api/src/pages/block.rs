//! A block, and the list of all blocks.

use maud::html;
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::lists::{self, Listed};
use super::paging::{self, Pager, ROWS};
use super::parts::{facts, full_key, heading, number, panel, time};
use super::transaction::Onward;
use crate::error::Outcome;
use crate::lookup::blocks;
use crate::parameters::{Height, Nothing, Number, Question};
use crate::view::View;

const LISTED: u64 = 2 * ROWS;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Below {
    before: Option<Height>,
}

impl Question for Below {}

pub(super) async fn list(view: &mut View, _: Nothing, below: Below) -> Outcome<Page> {
    view.height()?;
    let before = below.before.map_or(u64::MAX, |before| before.0);
    let mut blocks = blocks::list(view, before, LISTED + 1).await?;
    let older = blocks.get(LISTED as usize).map(|next| next.height + 1);
    blocks.truncate(LISTED as usize);
    let above = "SELECT height FROM blocks WHERE height >= $1 ORDER BY height LIMIT 1 OFFSET $2";
    let newer = match Some(before) <= view.coverage.height() {
        true => Some(view.session.number(above, [before.into(), LISTED.into()]).await?),
        false => None,
    };
    let to = |before: Option<u64>| {
        Pager::new("blocks", "before", "newest-first").url(before.map(|own| own.to_string()))
    };
    let links = paging::links(["Newer", "Older"], newer.map(to), older.map(|before| to(Some(before))));
    let body = html! { (heading("Chain", "Blocks", "")) (panel("Newest first", "", html! { (lists::blocks(&blocks)) (links) })) };
    Ok(Page::new("Blocks", body))
}

pub(super) async fn page(view: &mut View, Number(height): Height, onward: Onward) -> Outcome<Page> {
    let block = blocks::at(view, height).await?;
    let path = format!("block/{height}");
    let transactions = Listed::OfBlock(height)
        .page(view, onward.cursor, Pager::new(&path, "cursor", "transactions"))
        .await?;

    let runs = view.coverage.runs();
    let run_of = |height: u64| runs.iter().find(|run| (run.first..=run.last).contains(&height));
    let is_final = run_of(height).is_some_and(|run| height <= run.final_height);
    let neighbours = html! {
        @if is_final { span.badge.good { "Final" } } @else { span.badge { "Not final yet" } }
        @if let Some(previous) = height.checked_sub(1).filter(|previous| run_of(*previous).is_some()) {
            a href={ "block/" (previous) } rel="prev" { "← Previous" }
        }
        @if run_of(height + 1).is_some() { a href={ "block/" (height + 1) } rel="next" { "Next →" } }
    };
    let only =
        if view.coverage.only_programs().is_none() { "" } else { "only those of the indexed programs" };
    let body = html! {
        (heading("Block", number(height), neighbours))
        section.panel {
            (facts([
                ("Hash", Some(full_key(&block.hash))),
                ("Previous hash", Some(full_key(&block.previous_block_hash))),
                ("Time", Some(time(block.timestamp.as_deref()))),
                ("Bitcoin's height", Some(html! { (number(block.bitcoin_block_height)) })),
                ("Transactions", Some(html! { (number(block.transaction_count)) })),
            ]))
        }
        (panel("Transactions", only, transactions))
    };
    Ok(Page::new(format!("Block {height}"), body))
}
