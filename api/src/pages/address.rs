//! An address, with what it holds and what it has done.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::lists::{self, ROWS};
use super::parts::{
    amount, card, full_link, heading, link, nothing, number, or_dash, or_reason, panel, text, time,
    token_link,
};
use super::{Onward, calls, readings, search};
use crate::error::Outcome;
use crate::lookup::transactions::{self, TOP};
use crate::lookup::{Direction, addresses, balances, movements};
use crate::parameters::{Cursor, Height, Key, PageNumber, Paging, Question};
use crate::view::View;

const NEWEST_MOVEMENTS: u64 = 5;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichLists {
    /// Of the transactions.
    cursor: Option<Cursor<2>>,
    /// Of the balances.
    page: Option<PageNumber>,
    /// Of the newest reading to show.
    height: Option<Height>,
}

impl Question for WhichLists {
    fn may_scan(&self) -> bool {
        Paging::new(self.page, None).is_deep()
    }
}

pub(super) async fn page(view: &mut View, key: Key, which: WhichLists) -> Outcome<Page> {
    let role = search::role_of(view, &key).await?;
    let cards = match cards(view, &key).await {
        Err(error) if error.is_about_coverage() => html! {},
        cards => cards?,
    };
    let holdings = or_reason(holdings(view, &key, Paging::new(which.page, None)).await)?;
    let history = or_reason(history(view, &key, Onward { cursor: which.cursor }).await)?;
    // A payment to its token account doesn't name the owner, so it is not among its transactions.
    let mut moved = Vec::new();
    if view.ledger().await.is_ok() {
        let changes = movements::of_owner(view, &key, [u64::MAX; 3], NEWEST_MOVEMENTS).await?;
        moved.extend(changes.into_iter().map(|change| change.movement));
    }
    let below = html! {
        span.key.whole.faint { (key.hex()) }
        @if let Some(role) = role { a href={ (role) "/" (key.base58) } { "See it as a " (role) } }
    };
    let partly = if view.has_all_transactions() { "" } else { "only the indexed ones" };
    let body = html! {
        (heading("Address", html! { span.key.whole { (key.base58) } }, below))
        (cards)
        (state(view, &key).await?)
        (readings::panel_of(view, &key, which.height.map_or(u64::MAX, |height| height.0)).await?)
        (panel("Tokens", "", holdings))
        @if !moved.is_empty() { (panel("Newest token movements", "", lists::movements(view, &moved, true).await?)) }
        (panel("Transactions", partly, history))
    };
    Ok(Page::new(format!("Address {}", key.base58), body))
}

async fn cards(view: &mut View, key: &Key) -> Outcome<Markup> {
    view.need_addresses().await?;
    let account = addresses::account(view, key).await?;
    Ok(html! {
        div.cards.modest {
            (card("Transactions", number(account.transaction_count), ""))
            (card("First seen", time(account.first_seen_at.as_deref()), ""))
            (card("Last active", time(account.last_active_at.as_deref()), ""))
            @if let Some(lamports) = account.lamports_balance { (card("Lamports", number(lamports), "")) }
        }
    })
}

/// Its decoded data, if `accounts` has that.
async fn state(view: &mut View, key: &Key) -> Outcome<Markup> {
    let sql =
        "SELECT name, CAST(fields AS TEXT), owner FROM accounts WHERE pubkey = $1 AND fields IS NOT NULL";
    let Some(row) = view.session.query(sql, [key.cell()]).await?.pop() else { return Ok(html! {}) };
    let fields = serde_json::from_str(&row.get::<String>(1)?).map_err(archivolt_core::error::Error::other)?;
    let about = html! { (or_dash(row.get::<Option<String>>(0)?.as_deref().map(text))) " of " (link("program", &row.get::<String>(2)?)) };
    Ok(panel("State", about, html! { div.padded { (calls::values(&fields)) } }))
}

async fn holdings(view: &mut View, key: &Key, paging: Paging) -> Outcome<Markup> {
    let ledger = view.ledger().await?;
    let holdings = balances::of(view, ledger, key, ledger.height, paging).await?;
    Ok(html! {
        @if holdings.list.is_empty() { (nothing("The ledger has no token account of it.")) } @else {
            table {
                thead { tr { th { "Token" } th.wide { "Token account" } th.right { "Balance" } } }
                tbody {
                    @for holding in &holdings.list {
                        @let token = holding.mint.as_ref().and_then(|mint| holdings.tokens.get(mint));
                        tr {
                            td.fill {
                                (or_dash(holding.mint.as_deref().map(|mint| token_link(mint, token)))) " "
                                @if let Some(name) = token.and_then(|token| token.name.as_deref()) { span.faint { (text(name)) } }
                            }
                            td.wide {
                                @match holding.owner.as_deref().filter(|owner| *owner != key.base58) {
                                    Some(owner) => { "this one, owned by " (link("address", owner)) },
                                    None => (full_link("address", &holding.account)),
                                }
                            }
                            td.right {
                                @if holding.is_frozen == Some(true) { span.badge.warn { "Frozen" } " " }
                                (amount(holding.amount.as_deref(), token))
                            }
                        }
                    }
                }
            }
        }
        @if !holdings.is_complete { (nothing("The ledger may not know of every account or balance.")) }
        @if holdings.has_more { a.more href={ "address/" (key.base58) "?page=" (paging.page + 1) } { "More tokens" } }
    })
}

async fn history(view: &mut View, key: &Key, onward: Onward) -> Outcome<Markup> {
    view.need_addresses().await?;
    let start = onward.start().unwrap_or(TOP);
    let places = transactions::of_address(view, key, start, Direction::Desc, Paging::first(ROWS)).await?;
    lists::paged_transactions(view, places, &format!("address/{}", key.base58), "Older transactions").await
}
