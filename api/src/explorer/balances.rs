//! What an owner holds, and the changes that led there.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Outcome;
use crate::lookup::balances::{self, Holding};
use crate::lookup::movements::{self, Change};
use crate::lookup::{Direction, tokens};
use crate::parameters::{Cursor, Height, Key, Limit, Number, PageNumber, Paging, Question};
use crate::view::View;
use crate::{forms, limits};

/// How many pages of movements are looked through for one that has a change to show.
const ROUNDS: usize = 20;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichBalances {
    pub(super) limit: Option<Limit>,
    /// It counts from 1.
    pub(super) page: Option<PageNumber>,
    /// As of the end of this block, and not the newest. Accounts that were empty then are left out.
    pub(super) height: Option<Height>,
}

impl Question for WhichBalances {
    fn may_scan(&self) -> bool {
        self.height.is_some() || Paging::new(self.page, self.limit).is_deep()
    }
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Balance {
    /// In base58, as are the mint and the owner.
    token_account_address: String,
    mint_address: String,
    mint_address_hex: String,
    owner_address: String,
    /// In the token's smallest unit.
    balance: String,
    /// The same.
    amount: String,
    /// In whole tokens. It and `decimals` are null for a mint that is older than the ledger.
    ui_amount: Option<String>,
    decimals: Option<u64>,
    /// It and `is_frozen` are null at a past height.
    supply: Option<String>,
    is_frozen: Option<bool>,
    /// The token's name, symbol and image are always today's.
    name: Option<String>,
    symbol: Option<String>,
    image: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct AboutBalances {
    /// The page's token accounts whose balance is not known, such as those of wrapped lamports.
    unknown_accounts: Vec<String>,
    /// The block that the balances are as of.
    height: u64,
    page: u64,
    limit: u64,
    has_more: bool,
    /// False if some balances are not known, or if the ledger may not know of every account.
    complete: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Balances {
    balances: Vec<Balance>,
    #[serde(flatten)]
    about: AboutBalances,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Wallet {
    tokens: Vec<Balance>,
    #[serde(flatten)]
    about: AboutBalances,
}

pub(super) async fn wallet(view: &mut View, key: Key, which: WhichBalances) -> Outcome<Wallet> {
    let Balances { balances, about } = list(view, key, which).await?;
    Ok(Wallet { tokens: balances, about })
}

/// A wallet asks for no page, and expects all that it holds.
pub(super) async fn list(view: &mut View, key: Key, which: WhichBalances) -> Outcome<Balances> {
    let (ledger, paging) =
        (view.ledger().await?, Paging::new(which.page, which.limit.or(Some(Number(limits::PAGE)))));
    let height = ledger.at(which.height.map(|height| height.0))?;
    let holdings = balances::of(view, ledger, &key, height, paging).await?;
    let (mut balances, mut unknown_accounts) = (Vec::new(), Vec::new());
    for holding in holdings.list {
        let Holding { account, mint: Some(mint), owner: Some(owner), amount: Some(amount), is_frozen } =
            holding
        else {
            unknown_accounts.push(holding.account);
            continue;
        };
        let decimals = holdings.tokens.get(&mint).map(|token| token.decimals);
        let token = holdings.tokens.get(&mint).cloned().unwrap_or_default();
        balances.push(Balance {
            token_account_address: account,
            mint_address_hex: forms::hex(&mint)?,
            mint_address: mint,
            owner_address: owner,
            ui_amount: decimals.map(|decimals| forms::in_tokens(&amount, decimals)),
            balance: amount.clone(),
            amount,
            decimals,
            supply: token.supply.filter(|_| height == ledger.height),
            is_frozen,
            name: token.name,
            symbol: token.symbol,
            image: token.image,
        });
    }
    let (Paging { page, limit }, has_more, complete) = (paging, holdings.has_more, holdings.is_complete);
    Ok(Balances {
        balances,
        about: AboutBalances { unknown_accounts, height, page, limit, has_more, complete },
    })
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichDeltas {
    limit: Option<Limit>,
    /// A reply's `next_cursor`.
    cursor: Option<Cursor<3>>,
}

impl Question for WhichDeltas {}

#[derive(Serialize, JsonSchema)]
pub(super) struct Delta {
    txid: String,
    block_height: u64,
    ts: Option<String>,
    /// `transfer`, `mint`, `burn`, or `reassign` for an account that changed its owner.
    kind: String,
    mint: Option<String>,
    /// It is null for a mint that is older than the ledger.
    decimals: Option<u64>,
    /// In the token's smallest unit, with a minus for what left.
    delta: String,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Deltas {
    /// A page may be shorter than its limit without being the last.
    deltas: Vec<Delta>,
    next_cursor: Option<String>,
    /// How many movements were left out of this page, since their account's balance is not known.
    omitted: u64,
    /// False if the ledger may not know of every account.
    complete: bool,
}

pub(super) async fn deltas(view: &mut View, owner: Key, which: WhichDeltas) -> Outcome<Deltas> {
    let (ledger, paging) = (view.ledger().await?, Paging::new(None, which.limit));
    let (mut next, mut changes, mut omitted) =
        (Some(which.cursor.map_or([u64::MAX; 3], |cursor| cursor.0)), Vec::new(), 0);
    for _ in 0..ROUNDS {
        let Some(start) = next.filter(|_| changes.is_empty()) else { break };
        changes = movements::of_owner(view, &owner, start, Direction::Desc, paging.limit + 1).await?;
        next = changes.get(paging.limit as usize).map(|change| change.movement.key());
        paging.cut(&mut changes);
        omitted += changes.iter().filter(|change| !change.adds_up).count() as u64;
        changes.retain(|change| change.adds_up && !change.is_internal);
    }
    let tokens = tokens::among(view, movements::mints(changes.iter().map(|change| &change.movement))).await?;
    let mut deltas = Vec::new();
    for Change { movement, is_outgoing, .. } in changes {
        let amount = movement.amount.unwrap_or_default();
        deltas.push(Delta {
            txid: movement.txid,
            block_height: movement.place.height,
            ts: forms::time(movement.timestamp_us),
            kind: movement.kind,
            mint: forms::optional_hex(&movement.mint)?,
            decimals: movement.mint.and_then(|mint| Some(tokens.get(&mint)?.decimals)),
            delta: if is_outgoing && amount != "0" { format!("-{amount}") } else { amount },
        });
    }
    let complete = balances::knows_every_account(view, ledger).await?;
    Ok(Deltas { deltas, next_cursor: next.map(|key| Cursor(key).to_string()), omitted, complete })
}
