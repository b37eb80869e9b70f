//! A token as of any block, with its holders and its movements, and the list of all.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::movements::Moved;
use super::paging::{Pager, ROWS};
use super::parts::{
    FILL, LEFT, RIGHT, amount, facts, full_link, heading, link, nothing, number, panel, sentence, short,
    table, text, token_link, unknown,
};
use crate::error::{Outcome, optional};
use crate::lookup::blocks;
use crate::lookup::ranking::Ranking;
use crate::lookup::tokens::{self, Holder, Holders, Token};
use crate::parameters::{Cursor, Height, Key, Nothing, PageNumber, Paging, Question};
use crate::view::View;

/// How many digits of a block's hash tell it from one that has replaced it.
const PIN: usize = 12;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTokens {
    page: Option<PageNumber>,
}

impl Question for WhichTokens {
    fn may_scan(&self) -> bool {
        true
    }
}

pub(super) async fn list(view: &mut View, _: Nothing, which: WhichTokens) -> Outcome<Page> {
    let (ledger, paging) = (view.ledger().await?, Paging::new(which.page, None));
    let all = Ranking::default().sort(tokens::matching(view, None).await?);
    let shown = all.chunks(ROWS as usize).nth(paging.page as usize - 1).unwrap_or_default();
    let content = html! {
        @if shown.is_empty() { (nothing("There are no tokens here.")) } @else { (rows(shown)) }
        @if !ledger.is_from_the_start() { (nothing(&format!("Tokens that were made before block {} are not known.", number(ledger.first)))) }
        (Pager::new("tokens", "page", "most-widely-held-first").by_number(paging.page, all.len() as u64 > paging.offset() + ROWS))
    };
    let warning = html! { span.faint { "Anyone can give a token any name. Only its mint identifies it." } };
    let body = html! { (heading("Chain", "Tokens", warning)) (panel("Most widely held first", format!("{} in all", number(all.len())), content)) };
    Ok(Page::new("Tokens", body))
}

pub(super) fn rows(tokens: &[Token]) -> Markup {
    let row = |token: &Token| {
        [
            html! { (token_link(&token.mint_address, Some(token))) @if let Some(name) = &token.name { " " span.faint.symbol { (text(name)) } } },
            amount("", token.supply.as_deref(), Some(token)),
            token.holders.map_or_else(unknown, |count| html! { (number(count)) }),
        ]
    };
    table([("Token", FILL), ("Supply", RIGHT), ("Funded accounts", RIGHT)], tokens.iter().map(row))
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichParts {
    /// The block that all is as of.
    height: Option<Height>,
    /// The start of the hash that this block had on the page before.
    hash: Option<String>,
    /// Of the holders.
    page: Option<PageNumber>,
    /// Of the movements.
    cursor: Option<Cursor<3>>,
}

impl Question for WhichParts {
    fn may_scan(&self) -> bool {
        self.height.is_some() || Paging::new(self.page, None).is_deep()
    }
}

pub(super) async fn page(view: &mut View, mint: Key, mut which: WhichParts) -> Outcome<Page> {
    let (ledger, path) = (view.ledger().await?, format!("token/{}", mint.base58));
    let token = tokens::one(view, ledger, &mint).await?;
    let mut pin = pin_of(view, which.height.map_or(ledger.height, |height| height.0)).await?;
    let replaced = which.height.filter(|_| which.hash.is_some() && which.hash != pin);
    if replaced.is_some() {
        (which.height, which.page, which.cursor, pin) =
            (None, None, None, pin_of(view, ledger.height).await?);
    }
    let (height, paging) = (ledger.at(which.height.map(|height| height.0))?, Paging::new(which.page, None));
    let is_past = height < ledger.height;

    let pinned = Pager {
        query: vec![("height", Some(height.to_string())), ("hash", pin)],
        ..Pager::new(&path, "page", "holders")
    };
    let (count, supply, holders) = match tokens::holders(view, ledger, &token, height, paging).await {
        Ok(found) => {
            (html! { (number(found.count)) }, found.supply.clone(), holders(found, &token, paging, &pinned))
        }
        Err(error) if error.is_absent() => {
            (unknown(), token.supply.clone().filter(|_| !is_past), nothing(&sentence(&error.error)))
        }
        Err(error) => return Err(error),
    };
    let query = vec![("height", which.height.map(|_| height.to_string()))];
    let moved = Moved::OfMint(&mint, height)
        .page(view, which.cursor, Pager { query, ..Pager::new(&path, "cursor", "movements") })
        .await?;

    let name =
        token.name.clone().filter(|name| !name.trim().is_empty()).unwrap_or_else(|| short(&mint.base58));
    let below = html! {
        span { (token_link(&mint.base58, Some(&token))) }
        span.faint { "Anyone can give a token any name. Only its mint identifies it." }
    };
    let authority = |key: &Option<String>| {
        Some(
            html! { @match key { Some(key) => (full_link("address", key)), None => "none" } @if is_past { span.faint { " today" } } },
        )
    };
    let body = html! {
        (heading("Token", text(&name), below))
        @if let Some(height) = replaced {
            p.notice { "A fork has replaced block " (number(height.0)) ", which the page before was for. This is the first page again." }
        }
        form.when action=(path) {
            label for="height" { "As of block" }
            input #height type="number" name="height" value=(height) min="0" max=(ledger.height) required;
            button { "Show" }
            @if which.height.is_some() { a href=(path) { "Newest" } }
        }
        section.panel {
            (facts([
                ("Mint", Some(full_link("address", &mint.base58))),
                ("Supply", Some(amount("", supply.as_deref(), Some(&token)))),
                ("Holders", Some(html! { (count) span.faint { " token accounts with a balance. One owner may have several" } })),
                ("Decimals", Some(html! { (token.decimals) })),
                ("Mint authority", authority(&token.mint_authority_address)),
                ("Freeze authority", authority(&token.freeze_authority_address)),
                ("Image", token.image.as_deref().filter(|url| !url.is_empty()).map(image)),
            ]))
        }
        (panel("Holders", format!("token accounts at block {}, largest first", number(height)), holders))
        (panel("Movements", "newest first", moved))
    };
    Ok(Page::new(name, body).for_block(height))
}

async fn pin_of(view: &mut View, height: u64) -> Outcome<Option<String>> {
    Ok(optional(blocks::at(view, height).await)?.map(|block| block.hash.chars().take(PIN).collect()))
}

/// It is never loaded, since that would tell its server who is looking.
fn image(url: &str) -> Markup {
    match url.starts_with("https://") || url.starts_with("http://") {
        true => html! { a href=(url) rel="noreferrer nofollow" { (text(url)) } },
        false => text(url),
    }
}

fn holders(
    Holders { mut page, supply, .. }: Holders,
    token: &Token,
    paging: Paging,
    pager: &Pager,
) -> Markup {
    let (has_more, supply) = (paging.cut(&mut page), supply.and_then(|supply| supply.parse::<f64>().ok()));
    let share = |balance: &str| {
        let percent = format!("{:.2}", 100.0 * balance.parse::<f64>().ok()? / supply?);
        Some(
            html! { span.share { progress value=(percent) max="100" aria-hidden="true" {} span { (percent) "%" } } },
        )
    };
    let row = |(holder, rank): (&Holder, u64)| {
        [
            html! { (number(rank)) },
            link("address", &holder.owner_address),
            link("address", &holder.account_address),
            amount("", Some(&holder.balance), Some(token)),
            share(&holder.balance).unwrap_or_else(unknown),
        ]
    };
    let columns =
        [("Rank", LEFT), ("Owner", LEFT), ("Token account", LEFT), ("Balance", RIGHT), ("Share", RIGHT)];
    html! {
        @if page.is_empty() { (nothing("There are no holders here.")) } @else { (table(columns, page.iter().zip(paging.offset() + 1..).map(row))) }
        (pager.by_number(paging.page, has_more))
    }
}
