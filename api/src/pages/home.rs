//! The first page: how far the indexer is, how busy the chain is, and what is newest.

use maud::{Markup, html};

use super::charts::{self, Bar};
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
const QUIET_SECONDS: u64 = 10;
const NEAR_TIP: u64 = 10;

pub(super) async fn page(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Page> {
    if view.coverage.height().is_none() {
        return without_arch_blocks(view).await;
    }
    let stats = blocks::stats(view).await?;
    let blocks = blocks::list(view, u64::MAX, CHART_BLOCKS).await?;
    let newest = transactions::all(view, TOP, Direction::Desc, NEWEST as u64).await?;
    let (transactions, indexer) =
        (lists::transactions(view, &newest, None).await?, indexer(view, &stats).await?);
    let tokens =
        if view.has_ledger().await? { tokens::moved_lately(view, NEWEST).await? } else { Vec::new() };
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
        (panel("Transactions", html! { a href="transactions" { "All transactions" } }, transactions))
        div.pair {
            (panel("Blocks", html! { a href="blocks" { "All blocks" } }, lists::blocks(&blocks[..blocks.len().min(NEWEST)])))
            @if !tokens.is_empty() { (panel("Tokens that moved lately", html! { a href="tokens" { "All tokens" } }, token::rows(&tokens))) }
        }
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
        p { a href="tables" { "These are the tables that it serves." } }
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
    let stored = stats.total_blocks;
    let top = stats.latest_block_height.max(stats.node_block_height.unwrap_or(0));
    let wanted = top - stats.first_block_height + 1;
    let (tone, state, note) = match wanted.saturating_sub(stored) {
        _ if quiet > QUIET_SECONDS => {
            ("warn", "Idle", format!("no commit for {}: it or the chain has stopped", duration(quiet)))
        }
        missing if missing > NEAR_TIP => ("warn", "Catching up", format!("{} blocks to go", number(missing))),
        _ if stats.node_block_height.is_none() => {
            ("good", "Running", "the node's tip is not known".to_owned())
        }
        _ => ("good", "At the tip", format!("final up to block {}", number(stats.final_block_height))),
    };
    let value = html! { span #health { span class={ "dot " (tone) } {} (state) } };
    Ok(card(
        "Indexer",
        value,
        html! { (note) progress value=(stored) max=(wanted) aria-label="Indexed blocks" {} },
    ))
}

fn duration(seconds: u64) -> String {
    match seconds {
        ..120 => format!("{seconds} s"),
        120..7_200 => format!("{} min", seconds / 60),
        7_200..172_800 => format!("{} hours", seconds / 3_600),
        _ => format!("{} days", seconds / 86_400),
    }
}

/// `blocks` has the newest first.
fn chart(blocks: &[Block]) -> Markup {
    let bar = |block: &Block| Bar {
        count: block.transaction_count,
        title: format!("Block {}: {} transactions", number(block.height), number(block.transaction_count)),
        link: Some(format!("block/{}", block.height)),
    };
    let busiest = blocks.iter().map(|block| block.transaction_count).max().unwrap_or(0);
    let ends = [blocks.last(), blocks.first()]
        .map(|block| html! { @if let Some(block) = block { (number(block.height)) } });
    let bars = charts::bars(&Vec::from_iter(blocks.iter().rev().map(bar)), CHART_BLOCKS as usize, ends);
    panel("Activity", format!("transactions per block, up to {}", number(busiest)), bars)
}
