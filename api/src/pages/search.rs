//! Goes to the page of what was pasted, or lists all that it may name.

use maud::{Markup, html};

use super::layout::Page;
use super::parts::{full_link, heading, nothing, number, panel, text};
use super::{lists, token};
use crate::error::Outcome;
use crate::explorer::Search;
use crate::lookup::pasted::Pasted;
use crate::lookup::search::{self, MOST, Matches};
use crate::parameters::Nothing;
use crate::view::View;

pub(super) enum Found {
    /// The path of its page.
    One(String),
    Several(Page),
    None(Page),
}

pub(super) async fn find(view: &mut View, _: Nothing, Search { q }: Search) -> Outcome<Found> {
    let pasted = Pasted::new(&q);
    if pasted.is_empty() || pasted.page.is_some() {
        return Ok(Found::One(pasted.page.unwrap_or_default()));
    }
    let found = search::find(view, &pasted).await?;
    Ok(match found.only_path() {
        Some(path) => Found::One(path),
        None if found.paths().is_empty() => {
            Found::None(Page::new("Nothing found", miss(view, &q).await?).asking(q))
        }
        None => Found::Several(Page::new("Search", several(&q, &found)).asking(q)),
    })
}

fn several(words: &str, found: &Matches) -> Markup {
    let part = |title: &str, count: usize, content: Markup| {
        html! { @if count > 0 { (panel(title, if count == MOST { format!("the first {MOST}") } else { String::new() }, content)) } }
    };
    let links = |links: Vec<Markup>| html! { ul.links { @for link in links { li { (link) } } } };
    let programs = found.programs.iter().map(|(id, name)| {
        html! { @if let Some(name) = name { span.name { (text(name)) } " " } (full_link("program", &id.base58)) }
    });
    html! {
        (heading("Several things fit", text(words.trim()), ""))
        (part("Blocks", found.blocks.len(), lists::blocks(&found.blocks)))
        (part("Tokens", found.tokens.len(), token::rows(&found.tokens)))
        (part("Programs", found.programs.len(), links(programs.collect())))
        (part("Transactions", found.transactions.len(), links(found.transactions.iter().map(|txid| full_link("tx", txid)).collect())))
        (part("Addresses", found.accounts.len(), links(found.accounts.iter().map(|key| full_link("address", &key.base58)).collect())))
    }
}

async fn miss(view: &mut View, words: &str) -> Outcome<Markup> {
    let runs = Vec::from_iter(
        view.coverage.runs().iter().map(|run| format!("{} to {}", number(run.first), number(run.last))),
    );
    let mut indexed = format!("The index has blocks {}", runs.join(", and "));
    indexed += if view.coverage.only_programs().is_some() {
        ", and only the transactions of some programs."
    } else {
        "."
    };
    if !view.has_ledger().await? {
        indexed += " It has no token ledger, so no token is found.";
    }
    if view.need_addresses().await.is_err() {
        indexed += " It has no history of addresses, so give an address whole.";
    }
    let advice = "Try a height, a token's name or symbol, a program's name, or the first characters of a txid, a block's \
                  hash, a Bitcoin txid or an address. A transaction that was just sent may not be in a block yet.";
    Ok(html! {
        (heading("Nothing found for", text(words.trim()), ""))
        (panel("What is indexed", "", nothing(&indexed)))
        (panel("What to try", "", nothing(advice)))
    })
}
