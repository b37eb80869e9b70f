//! Finds the page for a height, a txid, a key, or a token's name.

use archivolt_core::text::printable;
use axum::http::StatusCode;
use maud::html;
use schemars::JsonSchema;
use serde::Deserialize;

use super::layout::Page;
use super::parts::{heading, text};
use super::token;
use crate::error::{ApiError, Outcome};
use crate::lookup::transactions::{self, TOP};
use crate::lookup::{Direction, tokens};
use crate::parameters::{Height, Key, Nothing, Paging, Parameter, Question, Txid};
use crate::view::View;

const MAX_TOKENS: u64 = 50;

#[derive(Deserialize, JsonSchema)]
pub(super) struct Search {
    #[serde(default)]
    q: String,
}

impl Search {
    /// Pages write a height with commas, so it may be pasted so.
    fn height(&self) -> Option<u64> {
        Height::read(&self.q.trim().trim_start_matches('#').replace(',', "")).ok().map(|height| height.0)
    }
}

impl Question for Search {
    fn may_scan(&self) -> bool {
        self.height().is_none() && Key::read(&self.q).is_err()
    }
}

pub(super) enum Found {
    /// The path of its page.
    One(String),
    Several(Page),
}

pub(super) async fn find(view: &mut View, _: Nothing, search: Search) -> Outcome<Found> {
    let words = search.q.trim();
    if let Ok(key) = Key::read(words) {
        return path_of(view, words, &key).await.map(Found::One);
    }
    match search.height() {
        Some(height) => Ok(Found::One(format!("block/{height}"))),
        None if words.is_empty() => Ok(Found::One(String::new())),
        None => tokens_named(view, words).await,
    }
}

/// A txid looks like a key in hex.
async fn path_of(view: &mut View, words: &str, key: &Key) -> Outcome<String> {
    let txid = Txid::read(words).ok();
    if let Some(txid) = &txid {
        match transactions::with_txid(view, txid).await {
            Err(error) if error.status == StatusCode::NOT_FOUND => {}
            found => return found.map(|_| format!("tx/{}", txid.0)),
        }
    }
    let role = role_of(view, key).await?;
    if role.is_none() && txid.is_some() && is_unheard_of(view, key).await? {
        return Err(ApiError::absent(format!(
            "no indexed transaction has {} as its txid, or names it as an address",
            key.hex()
        )));
    }
    Ok(format!("{}/{}", role.unwrap_or("address"), key.base58))
}

/// `token` or `program`, if it has such a page.
pub(super) async fn role_of(view: &mut View, key: &Key) -> Outcome<Option<&'static str>> {
    if view.ledger().await.is_ok() && !tokens::among(view, vec![&key.base58]).await?.is_empty() {
        return Ok(Some("token"));
    }
    let is_called =
        view.session.exists("SELECT 1 FROM instructions WHERE program_id = $1", [key.cell()]).await?;
    Ok(is_called.then_some("program"))
}

async fn is_unheard_of(view: &mut View, key: &Key) -> Outcome<bool> {
    if view.need_addresses().await.is_err() {
        return Ok(false);
    }
    let owns = "SELECT 1 FROM token_accounts WHERE owner = $1";
    let owns_tokens = view.ledger().await.is_ok() && view.session.exists(owns, [key.cell()]).await?;
    Ok(!owns_tokens
        && transactions::of_address(view, key, TOP, Direction::Desc, Paging::first(1)).await?.is_empty())
}

async fn tokens_named(view: &mut View, words: &str) -> Outcome<Found> {
    let what = format!("`{}` is not a height, a txid or an address", printable(words));
    match view.ledger().await {
        Err(error) if error.is_about_coverage() => {
            return Err(ApiError::absent(format!("{what}. As for a token's name, {}", error.error)));
        }
        ledger => ledger?,
    };
    match &tokens::named(view, words, MAX_TOKENS).await?[..] {
        [] => Err(ApiError::absent(format!("{what}, and no token has it in its name"))),
        [only] => Ok(Found::One(format!("token/{}", only.mint_address))),
        several => {
            let note = html! { span.faint { "At most " (MAX_TOKENS) ", with the most widely held first." } };
            let body = html! { (heading("Tokens named", text(words), note)) section.panel { (token::table(several)) } };
            Ok(Found::Several(Page::new("Search", body)))
        }
    }
}
