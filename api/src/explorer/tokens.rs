//! The list of tokens, and one with its holders and its transfers.

use archivolt_core::error::IndexerResult;
use archivolt_sql::read::NATIVE_MINT;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::balances::WhichBalances;
use crate::error::Outcome;
use crate::forms;
use crate::lookup::Direction;
use crate::lookup::movements::{self, Movement};
use crate::lookup::pasted::Pasted;
use crate::lookup::ranking::Ranking;
use crate::lookup::tokens::{self, Holder, Token};
use crate::parameters::{Height, Key, Limit, Nothing, PageNumber, Paging, Question};
use crate::view::View;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTokens {
    /// A mint, or a part of a name or a symbol.
    q: Option<String>,
    /// A supply counts in the token's smallest unit.
    sort: Option<Ranking>,
    limit: Option<Limit>,
    offset: Option<Height>,
}

impl Question for WhichTokens {
    fn may_scan(&self) -> bool {
        true
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct TokenList {
    tokens: Vec<Token>,
    /// The same.
    results: Vec<Token>,
    /// Of all pages.
    total_count: usize,
    /// The same.
    total: usize,
    /// False if the ledger began late, and so lacks the older tokens.
    complete: bool,
}

pub(super) async fn list(view: &mut View, _: Nothing, which: WhichTokens) -> Outcome<TokenList> {
    let (ledger, pasted) =
        (view.ledger().await?, which.q.as_deref().map(Pasted::new).filter(|own| !own.is_empty()));
    let all = which.sort.unwrap_or_default().sort(tokens::matching(view, pasted.as_ref()).await?);
    let (total, offset) =
        (all.len(), which.offset.map_or(0, |offset| offset.0.try_into().unwrap_or(usize::MAX)));
    let tokens =
        Vec::from_iter(all.into_iter().skip(offset).take(Paging::new(None, which.limit).limit as usize));
    Ok(TokenList {
        results: tokens.clone(),
        tokens,
        total_count: total,
        total,
        complete: ledger.is_from_the_start(),
    })
}

pub(super) async fn token(view: &mut View, mint: Key, _: Nothing) -> Outcome<Token> {
    let ledger = view.ledger().await?;
    tokens::one(view, ledger, &mint).await
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Holders {
    results: Vec<Holder>,
    /// The block that the balances are as of. Ask for the next pages with it, so that they fit together.
    height: u64,
    page: u64,
    limit: u64,
    has_more: bool,
}

pub(super) async fn holders(view: &mut View, mint: Key, which: WhichBalances) -> Outcome<Holders> {
    let (ledger, paging) = (view.ledger().await?, Paging::new(which.page, which.limit));
    let (token, height) =
        (tokens::one(view, ledger, &mint).await?, ledger.at(which.height.map(|height| height.0))?);
    let mut results = tokens::holders(view, ledger, &token, height, paging).await?.page;
    let has_more = paging.cut(&mut results);
    Ok(Holders { results, height, page: paging.page, limit: paging.limit, has_more })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Sort {
    Block,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichTransfers {
    /// There is only one order.
    #[serde(rename = "sort")]
    _sort: Option<Sort>,
    /// Newest first, unless it is `asc`.
    dir: Option<Direction>,
    limit: Option<Limit>,
    /// It counts from 1.
    page: Option<PageNumber>,
}

impl Question for WhichTransfers {
    fn may_scan(&self) -> bool {
        Paging::new(self.page, self.limit).is_deep()
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Transfer {
    txid: String,
    block_height: u64,
    ts: Option<String>,
    /// `transfer`, `mint`, which has no source, or `burn`, which has no destination.
    kind: String,
    /// Its top-level instruction.
    outer_index: u64,
    /// Its place in the flat list of the calls below that, if it is one of them.
    inner_index: Option<u64>,
    source_account_hex: Option<String>,
    destination_account_hex: Option<String>,
    source_owner_hex: Option<String>,
    destination_owner_hex: Option<String>,
    amount: Option<String>,
    /// Always false: only what took effect is listed.
    is_failed: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Transfers {
    results: Vec<Transfer>,
    page: u64,
    limit: u64,
    has_more: bool,
    /// False only for wrapped lamports, if the ledger began late.
    complete: bool,
}

pub(super) async fn transfers(view: &mut View, mint: Key, which: WhichTransfers) -> Outcome<Transfers> {
    let (ledger, paging) = (view.ledger().await?, Paging::new(which.page, which.limit));
    tokens::one(view, ledger, &mint).await?;
    let direction = which.dir.unwrap_or(Direction::Desc);
    let mut found = movements::of_mint(view, &mint, [direction.start(); 3], direction, paging).await?;
    let has_more = paging.cut(&mut found);
    let results = found.into_iter().map(transfer).collect::<IndexerResult<_>>()?;
    let complete = mint.pubkey != NATIVE_MINT || ledger.is_from_the_start();
    Ok(Transfers { results, page: paging.page, limit: paging.limit, has_more, complete })
}

fn transfer(movement: Movement) -> IndexerResult<Transfer> {
    Ok(Transfer {
        block_height: movement.place.height,
        ts: forms::time(movement.timestamp_us),
        outer_index: movement.outer_index,
        inner_index: movement.inner_index,
        source_account_hex: forms::optional_hex(&movement.source)?,
        destination_account_hex: forms::optional_hex(&movement.destination)?,
        source_owner_hex: forms::optional_hex(&movement.source_owner)?,
        destination_owner_hex: forms::optional_hex(&movement.destination_owner)?,
        txid: movement.txid,
        kind: movement.kind,
        amount: movement.amount,
        is_failed: false,
    })
}
