//! An address, with what it holds and what it has done.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::lists::Listed;
use super::movements::Moved;
use super::paging::Pager;
use super::parts::{
    FILL, LEFT, RIGHT, amount, card, full_key, heading, link, nothing, number, or_dash, or_reason, panel,
    table, text, time, token_link,
};
use super::{calls, readings};
use crate::error::{Outcome, if_indexed};
use crate::lookup::balances::{self, Holding};
use crate::lookup::listing::Choice;
use crate::lookup::search::{self, Matches};
use crate::lookup::transactions::TOP;
use crate::lookup::{Direction, addresses, movements};
use crate::parameters::{Cursor, Height, Key, PageNumber, Paging, Question};
use crate::view::View;

/// A token account that has been closed is known by a movement among this many of its last transactions.
const LAST_TRANSACTIONS: u64 = 50;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichLists {
    /// Of the transactions.
    cursor: Option<Cursor<2>>,
    /// Of the token movements.
    movement: Option<Cursor<3>>,
    /// Of the balances.
    page: Option<PageNumber>,
    /// The height of the newest reading to show.
    reading: Option<Height>,
}

impl Question for WhichLists {
    fn may_scan(&self) -> bool {
        Paging::new(self.page, None).is_deep()
    }
}

pub(super) async fn page(view: &mut View, key: Key, which: WhichLists) -> Outcome<Page> {
    let mut own = Matches::default();
    search::add_key(view, key.clone(), &mut own).await?;
    let role = own.tokens.first().map(|_| "token").or(own.programs.first().map(|_| "program"));
    let (cards, path) =
        (if_indexed(cards(view, &key).await)?.unwrap_or_default(), format!("address/{}", key.base58));
    let holdings = or_reason(holdings(view, &key, Paging::new(which.page, None), &path).await)?;
    let history = Listed::Chosen(Choice::history(Some(key.clone())));
    let history =
        or_reason(history.page(view, which.cursor, Pager::new(&path, "cursor", "transactions")).await)?;
    let moved = or_reason(moved(view, &key, which.movement, &path).await)?;
    let below = html! {
        span.faint { (full_key(&key.hex())) }
        @if let Some(role) = role { a href={ (role) "/" (key.base58) } { "See it as a " (role) } }
    };
    let which_ones = match view.has_ledger().await? {
        true => "those that name it, or pay into its token accounts",
        false => "those that name it",
    };
    let body = html! {
        (heading("Address", full_key(&key.base58), below))
        (cards)
        (state(view, &key).await?)
        (readings::panel_of(view, &key, which.reading.map(|height| height.0)).await?)
        (panel("Tokens", "", holdings))
        (panel("Token movements", "newest first", moved))
        (panel("Transactions", which_ones, history))
    };
    Ok(Page::new(format!("Address {}", key.base58), body))
}

async fn moved(view: &mut View, key: &Key, cursor: Option<Cursor<3>>, path: &str) -> Outcome<Markup> {
    let ledger = view.ledger().await?;
    let whose = if is_token_account(view, key).await? { Moved::ByAccount(key) } else { Moved::ByOwner(key) };
    let list = whose.page(view, cursor, Pager::new(path, "movement", "token-movements")).await?;
    Ok(html! {
        (list)
        @if !ledger.is_from_the_start() {
            (nothing(&format!("The ledger starts at block {}, so it doesn't know the owners of older accounts.", number(ledger.first))))
        }
        @if ledger.history_from > 0 { (nothing(&format!("Those before block {} have been deleted.", number(ledger.history_from)))) }
    })
}

async fn is_token_account(view: &mut View, key: &Key) -> Outcome<bool> {
    if view.session.exists("SELECT 1 FROM token_accounts WHERE owner = $1", [key.cell()]).await? {
        return Ok(false);
    }
    if view.session.exists("SELECT 1 FROM token_accounts WHERE account = $1", [key.cell()]).await? {
        return Ok(true);
    }
    let last =
        Choice::naming(Some(key.clone())).places(view, TOP, Direction::Desc, 0, LAST_TRANSACTIONS).await;
    let moved = movements::at(view, &if_indexed(last)?.unwrap_or_default()).await?;
    Ok(moved
        .iter()
        .flat_map(|own| [&own.source, &own.destination])
        .any(|end| end.as_ref() == Some(&key.base58)))
}

async fn cards(view: &mut View, key: &Key) -> Outcome<Markup> {
    view.need_addresses().await?;
    let account = addresses::account(view, key).await?;
    Ok(html! {
        div.cards.modest {
            (card("Transactions", number(account.transaction_count), ""))
            (card("First seen", time(account.first_seen_at.as_deref()), ""))
            (card("Last active", time(account.last_active_at.as_deref()), ""))
            @if let Some(lamports) = account.lamports_balance { (card("Lamports", html! { span.amount { (number(lamports)) } }, "")) }
        }
    })
}

/// Its decoded data, if `accounts` has that.
async fn state(view: &mut View, key: &Key) -> Outcome<Markup> {
    let sql = "SELECT name, CAST(fields AS TEXT), owner FROM accounts WHERE pubkey = $1 AND CAST(fields AS TEXT) <> '{}'";
    let Some(row) = view.session.query(sql, [key.cell()]).await?.pop() else { return Ok(html! {}) };
    let fields = serde_json::from_str(&row.get::<String>(1)?).map_err(archivolt_core::error::Error::other)?;
    let about = html! { (or_dash(row.get::<Option<String>>(0)?.as_deref().map(text))) " of " (link("program", &row.get::<String>(2)?)) };
    Ok(panel("State", about, html! { div.padded { (calls::values(&fields)) } }))
}

async fn holdings(view: &mut View, key: &Key, paging: Paging, path: &str) -> Outcome<Markup> {
    let ledger = view.ledger().await?;
    let holdings = balances::of(view, ledger, key, ledger.height, paging).await?;
    let row = |holding: &Holding| {
        let token = holding.mint.as_ref().and_then(|mint| holdings.tokens.get(mint));
        [
            html! {
                (or_dash(holding.mint.as_deref().map(|mint| token_link(mint, token))))
                @if let Some(name) = token.and_then(|token| token.name.as_deref()) { " " span.faint.symbol { (text(name)) } }
            },
            match holding.owner.as_deref().filter(|owner| *owner != key.base58) {
                Some(owner) => html! { "this one, owned by " (link("address", owner)) },
                None => link("address", &holding.account),
            },
            html! { @if holding.is_frozen == Some(true) { span.badge.warn { "Frozen" } " " } (amount("", holding.amount.as_deref(), token)) },
        ]
    };
    Ok(html! {
        @if holdings.list.is_empty() { (nothing("The ledger has no token account of it.")) }
        @else { (table([("Token", FILL), ("Token account", LEFT), ("Balance", RIGHT)], holdings.list.iter().map(row))) }
        @if !holdings.is_complete { (nothing("The ledger may not know of every account or balance.")) }
        (Pager::new(path, "page", "tokens").by_number(paging.page, holdings.has_more))
    })
}
