//! The first page: how far the indexer is, how busy the chain is, and what is newest.

use maud::{Markup, html};

use super::layout::Page;
use super::parts::{block_link, card, number, panel, time};
use super::{lists, token};
use crate::error::{ApiError, Outcome};
use crate::lookup::blocks::{self, Block, Stats};
use crate::lookup::transactions::{self, TOP};
use crate::lookup::{Direction, tokens};
use crate::parameters::Nothing;
use crate::view::View;

const CHART_BLOCKS: u64 = 90;
const NEWEST: usize = 8;
/// An indexer that follows a chain commits far more often than this, and is never many blocks behind.
const QUIET_SECONDS: u64 = 60;
const NEAR_TIP: u64 = 10;

pub(super) async fn page(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Page> {
    if view.coverage.height().is_none() {
        return without_arch_blocks(view).await;
    }
    let stats = blocks::stats(view).await?;
    let blocks = blocks::list(view, u64::MAX, CHART_BLOCKS).await?;
    let newest = transactions::all(view, TOP, Direction::Desc, NEWEST as u64).await?;
    let (transactions, indexer) = (lists::transactions(view, &newest).await?, indexer(view, &stats).await?);
    let tokens = match view.ledger().await {
        Err(error) if error.is_about_coverage() => Vec::new(),
        Err(error) => return Err(error),
        Ok(_) => tokens::moved_lately(view, NEWEST).await?,
    };
    let counted = if stats.complete { "in all blocks" } else { "in the indexed blocks" };
    let body = html! {
        h1.unseen { "The newest blocks" }
        div.cards {
            (card("Newest block", block_link(stats.latest_block_height), time(stats.latest_indexed_block_timestamp.as_deref())))
            (card("Transactions", number(stats.total_transactions), counted))
            (card("Last 24 hours", number(stats.tx_24h), "up to the newest block"))
            (indexer)
        }
        (chart(&blocks))
        div.pair {
            (panel("Blocks", html! { a href="blocks" { "All blocks" } }, lists::blocks(&blocks[..blocks.len().min(NEWEST)])))
            (panel("Transactions", "", transactions))
        }
        @if !tokens.is_empty() { (panel("Tokens", "that moved lately", token::table(&tokens))) }
    };
    Ok(Page::new("Newest blocks", body).live())
}

/// For a database with only a user's tables, or only Bitcoin's blocks.
async fn without_arch_blocks(view: &mut View) -> Outcome<Page> {
    let cursors = view.session.cursors().await?;
    if cursors.is_empty() {
        return Err(ApiError::no_blocks());
    }
    let body = html! {
        h1 { "This database has no Arch blocks" }
        p { a href="api/tables" { "The API lists the tables that it serves." } }
        div.cards {
            @for stored in &cursors {
                (card("Newest block", number(stored.cursor.height()), html! { (stored.datasource) ", in pipeline " (stored.pipeline) }))
            }
        }
    };
    Ok(Page::new("No Arch blocks", body))
}

async fn indexer(view: &mut View, stats: &Stats) -> Outcome<Markup> {
    let committed = view.session.cursors().await?.iter().map(|stored| stored.committed_at).max();
    let quiet = committed.and_then(|moment| moment.elapsed().ok()).unwrap_or_default().as_secs();
    let stored: u64 = view.coverage.runs().iter().map(|run| run.last - run.first + 1).sum();
    let top = stats.latest_block_height.max(stats.node_block_height.unwrap_or(0));
    let wanted = top - stats.first_block_height + 1;
    let (tone, state, note) = match wanted.saturating_sub(stored) {
        _ if quiet > QUIET_SECONDS => ("idle", "Idle", format!("no commit for {}", duration(quiet))),
        missing if missing > NEAR_TIP => ("warn", "Catching up", format!("{} blocks to go", number(missing))),
        _ if stats.node_block_height.is_none() => {
            ("good", "Running", "the node's tip is not known".to_owned())
        }
        _ => ("good", "At the tip", format!("final up to block {}", number(stats.final_block_height))),
    };
    let value = html! { span class={ "dot " (tone) } {} (state) };
    Ok(card(
        "Indexer",
        value,
        html! { (note) progress value=(stored) max=(wanted) aria-label="Indexed blocks" {} },
    ))
}

fn duration(seconds: u64) -> String {
    match seconds {
        ..7_200 => format!("{} min", seconds / 60),
        7_200..172_800 => format!("{} hours", seconds / 3_600),
        _ => format!("{} days", seconds / 86_400),
    }
}

/// A bar for each block, with the newest on the right.
fn chart(blocks: &[Block]) -> Markup {
    let busiest = blocks.iter().map(|block| block.transaction_count).max().unwrap_or(0);
    let bars = html! {
        svg.chart viewBox={ "0 0 " (CHART_BLOCKS * 10) " 100" } preserveAspectRatio="none" role="img"
            aria-label="Transactions in each of the newest blocks" {
            @for (block, place) in blocks.iter().zip((0..CHART_BLOCKS).rev()) {
                @let tall = (block.transaction_count * 100 / busiest.max(1)).max(1);
                a href={ "block/" (block.height) } tabindex="-1" {
                    title { "Block " (number(block.height)) ": " (number(block.transaction_count)) " transactions" }
                    rect x=(place * 10 + 1) y=(100 - tall) width="8" height=(tall) rx="1.5" {}
                }
            }
        }
        div.axis { @for block in [blocks.last(), blocks.first()].into_iter().flatten() { span { (number(block.height)) } } }
    };
    panel("Activity", format!("transactions per block, up to {}", number(busiest)), bars)
}
