//! A block, and the list of all blocks.

use archivolt_database::Place;
use maud::html;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Onward;
use super::layout::Page;
use super::lists::{self, ROWS};
use super::parts::{facts, heading, number, panel, time};
use crate::error::{ApiError, Outcome};
use crate::lookup::{Direction, blocks, transactions};
use crate::parameters::{Height, Nothing, Number, Question};
use crate::view::View;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Below {
    before: Option<Height>,
}

impl Question for Below {}

pub(super) async fn list(view: &mut View, _: Nothing, below: Below) -> Outcome<Page> {
    let mut blocks =
        blocks::list(view, below.before.map_or(u64::MAX, |before| before.0), 2 * ROWS + 1).await?;
    let older = blocks.get(2 * ROWS as usize).map(|next| next.height + 1);
    blocks.truncate(2 * ROWS as usize);
    let body = html! {
        (heading("Chain", "Blocks", ""))
        section.panel {
            (lists::blocks(&blocks))
            @if let Some(before) = older { a.more href={ "blocks?before=" (before) } { "Older blocks" } }
        }
    };
    Ok(Page::new("Blocks", body))
}

pub(super) async fn page(view: &mut View, Number(height): Height, onward: Onward) -> Outcome<Page> {
    let found = blocks::list(view, height + 1, 1).await?.pop().filter(|block| block.height == height);
    let block = found.ok_or_else(|| ApiError::absent(format!("block {height} is not indexed")))?;
    let start = onward.start().unwrap_or_default().max(Place::start_of(height));
    let mut places = transactions::all(view, start, Direction::Asc, ROWS + 1).await?;
    places.retain(|place| place.height == height);
    let transactions =
        lists::paged_transactions(view, places, &format!("block/{height}"), "More transactions").await?;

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
                ("Hash", Some(html! { span.key.whole { (block.hash) } })),
                ("Previous hash", Some(html! { span.key.whole { (block.previous_block_hash) } })),
                ("Time", Some(time(block.timestamp.as_deref()))),
                ("Bitcoin's height", Some(html! { (number(block.bitcoin_block_height)) })),
                ("Transactions", Some(html! { (number(block.transaction_count)) })),
            ]))
        }
        (panel("Transactions", only, transactions))
    };
    Ok(Page::new(format!("Block {height}"), body))
}
