//! A token, with its holders and its newest movements.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::lists;
use super::parts::{
    amount, card, facts, full_link, heading, link, nothing, number, or_reason, panel, short, text,
    token_link, unknown,
};
use crate::error::Outcome;
use crate::lookup::tokens::{self, Token};
use crate::lookup::{Direction, movements};
use crate::parameters::{Key, PageNumber, Paging, Question};
use crate::view::{Ledger, View};

const NEWEST_MOVEMENTS: u64 = 10;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichHolders {
    page: Option<PageNumber>,
}

impl Question for WhichHolders {
    fn may_scan(&self) -> bool {
        Paging::new(self.page, None).is_deep()
    }
}

pub(super) async fn page(view: &mut View, mint: Key, which: WhichHolders) -> Outcome<Page> {
    let ledger = view.ledger().await?;
    let token = tokens::one(view, ledger, &mint).await?;
    let holders = or_reason(holders(view, ledger, &token, Paging::new(which.page, None)).await)?;
    let paging = Paging::first(NEWEST_MOVEMENTS);
    let mut moved = movements::of_mint(view, &mint, Direction::Desc, paging).await?;
    paging.cut(&mut moved);

    let name =
        token.name.clone().filter(|name| !name.trim().is_empty()).unwrap_or_else(|| short(&mint.base58));
    let below = html! {
        @if let Some(symbol) = &token.symbol { span.badge { (text(symbol)) } }
        span.faint { "Anyone can give a token any name. Only its mint identifies it." }
    };
    let authority =
        |key: &Option<String>| Some(key.as_deref().map_or(html! { "none" }, |key| full_link("address", key)));
    let body = html! {
        (heading("Token", text(&name), below))
        div.cards.modest {
            (card("Supply", amount(token.supply.as_deref(), Some(&token)), ""))
            (card("Holders", count_of_holders(&token), ""))
            (card("Decimals", token.decimals, ""))
        }
        section.panel {
            (facts([
                ("Mint", Some(full_link("address", &mint.base58))),
                ("Mint authority", authority(&token.mint_authority_address)),
                ("Freeze authority", authority(&token.freeze_authority_address)),
                ("Image", token.image.as_deref().filter(|url| !url.is_empty()).map(image)),
            ]))
        }
        (panel("Holders", "largest first", holders))
        (panel("Newest movements", "", lists::movements(view, &moved, true).await?))
    };
    Ok(Page::new(name, body))
}

/// It is never loaded, since that would tell its server who is looking.
fn image(url: &str) -> Markup {
    match url.starts_with("https://") || url.starts_with("http://") {
        true => html! { a href=(url) rel="noreferrer nofollow" { (text(url)) } },
        false => text(url),
    }
}

fn count_of_holders(token: &Token) -> Markup {
    token.holders.map_or_else(unknown, |holders| html! { (number(holders)) })
}

async fn holders(view: &mut View, ledger: Ledger, token: &Token, paging: Paging) -> Outcome<Markup> {
    let mut holders = tokens::holders(view, ledger, token, ledger.height, paging).await?;
    let has_more = paging.cut(&mut holders);
    let supply = token.supply.as_deref().and_then(|supply| supply.parse::<f64>().ok());
    let percent = |balance: &str| Some(100.0 * balance.parse::<f64>().ok()? / supply?);
    Ok(html! {
        @if holders.is_empty() { (nothing("There are no holders here.")) } @else {
            table {
                thead { tr { th.wide { "Rank" } th { "Owner" } th.roomy { "Token account" } th.right { "Balance" } th.right { "Share" } } }
                tbody {
                    @for (holder, rank) in holders.iter().zip(paging.offset() + 1..) {
                        tr {
                            td.wide.faint { (number(rank)) }
                            td { (link("address", &holder.owner_address)) }
                            td.roomy { (link("address", &holder.account_address)) }
                            td.right { (amount(Some(&holder.balance), Some(token))) }
                            td.right.share {
                                @match percent(&holder.balance).map(|percent| format!("{percent:.2}")) {
                                    Some(percent) => { progress.wide value=(percent) max="100" {} span { (percent) "%" } },
                                    None => (unknown()),
                                }
                            }
                        }
                    }
                }
            }
        }
        @if has_more { a.more href={ "token/" (token.mint_address) "?page=" (paging.page + 1) } { "More holders" } }
    })
}

pub(super) fn table(tokens: &[Token]) -> Markup {
    html! {
        table {
            thead { tr { th { "Token" } th.wide { "Mint" } th.right { "Supply" } th.right { "Holders" } } }
            tbody {
                @for token in tokens {
                    tr {
                        td.fill {
                            (token_link(&token.mint_address, Some(token))) " "
                            @if let Some(name) = &token.name { span.faint { (text(name)) } }
                        }
                        td.wide { (link("token", &token.mint_address)) }
                        td.right { (amount(token.supply.as_deref(), Some(token))) }
                        td.right { (count_of_holders(token)) }
                    }
                }
            }
        }
    }
}
