//! The tables of blocks, transactions and token movements that several pages have.

use std::collections::HashMap;

use archivolt_database::Place;
use maud::{Markup, html};

use super::parts::{
    amount, block_link, link, nothing, number, or_dash, short, text, time, token_link, unknown,
};
use crate::error::Outcome;
use crate::lookup::blocks::Block;
use crate::lookup::movements::{self, Movement};
use crate::lookup::tokens;
use crate::lookup::transactions::{self, StatusKind, Summary};
use crate::parameters::Cursor;
use crate::view::View;

/// The rows of a list.
pub(super) const ROWS: u64 = 25;

/// The call that says most about a transaction.
struct MainCall {
    program_id: Option<String>,
    program: Option<String>,
    name: Option<String>,
}

pub(super) fn blocks(blocks: &[Block]) -> Markup {
    html! {
        table.blocks {
            thead { tr { th { "Height" } th.wide { "Hash" } th.right { "Transactions" } th.right { "Time" } } }
            tbody {
                @for block in blocks {
                    tr data-key=(block.hash) {
                        td { (block_link(block.height)) }
                        td.wide.key.faint { (short(&block.hash)) }
                        td.right { (number(block.transaction_count)) }
                        td.right.faint { (time(block.timestamp.as_deref())) }
                    }
                }
            }
        }
    }
}

pub(super) fn status(summary: &Summary) -> Markup {
    html! {
        @match summary.status.plain.kind {
            _ if summary.rolled_back => span.badge.warn { "Rolled back" },
            StatusKind::Processed => span.badge.good { "Applied" },
            StatusKind::Failed => span.badge.bad { "Failed" },
            StatusKind::Queued => span.badge { "Queued" },
        }
    }
}

pub(super) async fn transactions(view: &mut View, places: &[Place]) -> Outcome<Markup> {
    let (summaries, calls) = (transactions::summaries(view, places).await?, main_calls(view, places).await?);
    Ok(html! {
        @if summaries.is_empty() { (nothing("No transactions are indexed here.")) } @else {
            table.transactions {
                thead { tr {
                    th { "Transaction" } th { "Call" } th.roomy { "Fee payer" } th.wide.right { "Block" }
                    th.roomy.right { "Time" } th.right { "Status" }
                } }
                tbody {
                    @for summary in &summaries {
                        tr data-key={ (summary.txid) (summary.block_height) (summary.rolled_back) } {
                            td { (link("tx", &summary.txid)) }
                            td.fill { (or_dash(calls.get(&summary.place()).and_then(MainCall::render))) }
                            td.roomy { (or_dash(summary.fee_payer_address.as_deref().map(|key| link("address", key)))) }
                            td.wide.right { (block_link(summary.block_height)) }
                            td.roomy.right.faint { (time(summary.created_at.as_deref())) }
                            td.right { (status(summary)) }
                        }
                    }
                }
            }
        }
    })
}

/// `places` are a page and one more. `path` is the page's own, for the link to the next.
pub(super) async fn paged_transactions(
    view: &mut View,
    mut places: Vec<Place>,
    path: &str,
    more: &str,
) -> Outcome<Markup> {
    let next = places.get(ROWS as usize).map(|next| Cursor([next.height, next.position]));
    places.truncate(ROWS as usize);
    let table = transactions(view, &places).await?;
    Ok(html! { (table) @if let Some(next) = next { a.more href={ (path) "?cursor=" (next) } { (more) } } })
}

/// Calls that prepare come first, and a router seldom has an IDL. So it is the first decoded call in the
/// tree of the last instruction.
async fn main_calls(view: &mut View, places: &[Place]) -> Outcome<HashMap<Place, MainCall>> {
    let rows = view.session.at_places("instructions");
    let sql = format!(
        "SELECT height, position, ordinal, path, program_id, program, name FROM {rows} ORDER BY 1, 2, 3"
    );
    let mut calls: HashMap<Place, MainCall> = HashMap::new();
    for row in view.session.query(&sql, [Place::list(places)]).await? {
        let call = MainCall { program_id: row.get(4)?, program: row.get(5)?, name: row.get(6)? };
        let is_clearer =
            call.name.is_some() && calls.get(&row.place()?).is_none_or(|chosen| chosen.name.is_none());
        if is_clearer || !row.get::<String>(3)?.contains('.') {
            calls.insert(row.place()?, call);
        }
    }
    Ok(calls)
}

impl MainCall {
    fn render(&self) -> Option<Markup> {
        let id = self.program_id.as_deref()?;
        Some(html! {
            @if let Some(name) = &self.name { span.name { (text(name)) } " " }
            @match &self.program {
                Some(program) => a.quiet href={ "program/" (id) } { (text(program)) },
                None => (link("program", id)),
            }
        })
    }
}

/// Between owners, where they are known, and else between token accounts.
pub(super) async fn movements(
    view: &mut View,
    moved: &[Movement],
    names_transactions: bool,
) -> Outcome<Markup> {
    let tokens = tokens::among(view, movements::mints(moved)).await?;
    let end = |owner: &Option<String>, account: &Option<String>| {
        or_dash(owner.as_deref().or(account.as_deref()).map(|key| link("address", key)))
    };
    Ok(html! {
        @if moved.is_empty() { (nothing("No tokens moved.")) } @else {
            table {
                thead { tr {
                    @if names_transactions { th { "Transaction" } }
                    th.wide { "Kind" } th.wide[names_transactions] { "From" } th { "To" } th.right { "Amount" }
                    @if names_transactions { th.roomy.right { "Time" } }
                } }
                tbody {
                    @for movement in moved {
                        @let token = movement.mint.as_ref().and_then(|mint| tokens.get(mint));
                        tr {
                            @if names_transactions { td { (link("tx", &movement.txid)) } }
                            td.wide { (movement.kind) }
                            td.wide[names_transactions] { (end(&movement.source_owner, &movement.source)) }
                            td { (end(&movement.destination_owner, &movement.destination)) }
                            td.right.wraps {
                                (amount(movement.amount.as_deref(), token)) " "
                                @match &movement.mint { Some(mint) => (token_link(mint, token)), None => { "of a token that is " (unknown()) } }
                            }
                            @if names_transactions { td.roomy.right.faint { (time(crate::forms::time(movement.timestamp_us).as_deref())) } }
                        }
                    }
                }
            }
        }
    })
}
