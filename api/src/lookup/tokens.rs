//! A mint, and who holds it.

use std::collections::HashMap;

use archivolt_core::error::IndexerResult;
use archivolt_core::text::base58;
use archivolt_database::{Cell, Row};
use archivolt_sql::read::NATIVE_MINT;
use schemars::JsonSchema;
use serde::Serialize;

use super::past;
use super::pasted::Pasted;
use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::parameters::{Key, Paging};
use crate::view::{Ledger, View};

/// The mint of wrapped lamports is made by no transaction, so it has no row.
const NATIVE_DECIMALS: u64 = 9;
const COLUMNS: &str =
    "mint, name, symbol, image, decimals, CAST(supply AS TEXT), holders, mint_authority, freeze_authority";

/// Anyone can give a token any name, symbol and image, so treat them as text.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub(crate) struct Token {
    /// In base58, as are the authorities.
    pub(crate) mint_address: String,
    pub(crate) mint_address_hex: String,
    pub(crate) name: Option<String>,
    pub(crate) symbol: Option<String>,
    pub(crate) image: Option<String>,
    pub(crate) decimals: u64,
    /// It is null if it is not known.
    pub(crate) supply: Option<String>,
    /// How many token accounts have a balance. It is null if the balance of one is not known.
    pub(crate) holders: Option<u64>,
    pub(crate) mint_authority_address: Option<String>,
    pub(crate) freeze_authority_address: Option<String>,
}

impl Token {
    pub(crate) fn has_symbol(&self, pasted: &Pasted) -> bool {
        self.symbol.as_deref().is_some_and(|symbol| pasted.is_name(symbol))
    }

    fn read(row: &Row) -> IndexerResult<Self> {
        let mint: String = row.get(0)?;
        Ok(Self {
            mint_address_hex: forms::hex(&mint)?,
            mint_address: mint,
            name: row.get(1)?,
            symbol: row.get(2)?,
            image: row.get(3)?,
            decimals: row.number(4)?,
            supply: row.get(5)?,
            holders: row.optional_number(6)?,
            mint_authority_address: row.get(7)?,
            freeze_authority_address: row.get(8)?,
        })
    }
}

/// By mint.
pub(crate) type Tokens = HashMap<String, Token>;

/// Those of these mints that the ledger has.
pub(crate) async fn among(view: &mut View, mut mints: Vec<&str>) -> Outcome<Tokens> {
    mints.sort_unstable();
    mints.dedup();
    let (mut tokens, native) = (Tokens::new(), base58(&NATIVE_MINT));
    if mints.is_empty() {
        return Ok(tokens);
    }
    if mints.contains(&native.as_str()) {
        let (mint_address, mint_address_hex) = (native.clone(), const_hex::encode(NATIVE_MINT.0));
        tokens.insert(
            native,
            Token { mint_address, mint_address_hex, decimals: NATIVE_DECIMALS, ..Token::default() },
        );
    }
    let sql = format!("SELECT {COLUMNS} FROM token_mints WHERE mint {}", super::is_listed(&view.session));
    for row in view.session.query(&sql, [Cell::json(&mints)]).await? {
        tokens.insert(row.get(0)?, Token::read(&row)?);
    }
    Ok(tokens)
}

pub(crate) async fn one(view: &mut View, ledger: Ledger, mint: &Key) -> Outcome<Token> {
    among(view, vec![&mint.base58]).await?.remove(&mint.base58).ok_or_else(|| {
        let Ledger { first, height, .. } = ledger;
        ApiError::absent(format!(
            "no mint {} was made in blocks {first} to {height}, which the ledger has",
            mint.base58
        ))
    })
}

/// Some of those in the newest movements, with the most widely held first.
pub(crate) async fn moved_lately(view: &mut View, limit: usize) -> Outcome<Vec<Token>> {
    let sql = "SELECT DISTINCT mint FROM (
                   SELECT mint FROM token_movements ORDER BY height DESC, position DESC, ordinal DESC LIMIT 200
               ) AS newest WHERE mint IS NOT NULL";
    let rows = view.session.query(sql, []).await?;
    let mints: Vec<String> = rows.iter().map(|row| row.get(0)).collect::<IndexerResult<_>>()?;
    let mut tokens: Vec<Token> =
        among(view, mints.iter().map(String::as_str).collect()).await?.into_values().collect();
    tokens.sort_by_cached_key(|token| (std::cmp::Reverse(token.holders), token.mint_address.clone()));
    tokens.truncate(limit);
    Ok(tokens)
}

/// All, or those with this text in their name or symbol, or as the start of their mint. It reads every mint, and
/// compares here, since the databases know the cases of different letters.
pub(crate) async fn matching(view: &mut View, pasted: Option<&Pasted>) -> Outcome<Vec<Token>> {
    let (mut found, hex, base58) =
        (Vec::new(), pasted.and_then(Pasted::hex), pasted.and_then(Pasted::base58));
    let take = |row: Row| {
        let token = Token::read(&row)?;
        let fits = pasted.is_none_or(|pasted| {
            [&token.name, &token.symbol].into_iter().flatten().any(|name| pasted.is_in(name))
        }) || base58.as_ref().is_some_and(|ends| ends.fit(&token.mint_address))
            || hex.as_ref().is_some_and(|ends| ends.start == token.mint_address_hex);
        found.extend(fits.then_some(token));
        Ok(true)
    };
    view.session.each(&format!("SELECT {COLUMNS} FROM token_mints ORDER BY mint"), [], take).await?;
    Ok(found)
}

/// A token account with a balance.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Holder {
    /// In base58, as is the owner.
    pub(crate) account_address: String,
    pub(crate) owner_address: String,
    pub(crate) balance: String,
}

/// A token as of some block.
pub(crate) struct Holders {
    /// A page and one more, largest first.
    pub(crate) page: Vec<Holder>,
    pub(crate) count: u64,
    pub(crate) supply: Option<String>,
}

/// As of a block that the ledger has.
pub(crate) async fn holders(
    view: &mut View,
    ledger: Ledger,
    token: &Token,
    height: u64,
    paging: Paging,
) -> Outcome<Holders> {
    let Some(count) = token.holders else {
        return Err(ApiError::absent(format!(
            "the holders of {} are not all known: it is wrapped lamports, or `token_contradictions` has an account of it",
            token.mint_address
        )));
    };
    if height < ledger.height {
        return past::holders(view, ledger, &token.mint_address, height, paging).await;
    }
    // No supply has room for two amounts that SQLite keeps as text, and it sorts the one above the others.
    // The index alone gets past the earlier pages.
    let sql = "SELECT account, (SELECT owner FROM token_accounts WHERE account = own.account), CAST(amount AS TEXT) AS balance
               FROM (SELECT account, amount FROM token_accounts WHERE mint = $1 AND amount > 0
                     ORDER BY amount DESC, account LIMIT $2 OFFSET $3) AS own
               ORDER BY amount DESC, account";
    let [limit, offset] = paging.cells();
    let rows = view.session.query(sql, [token.mint_address.as_str().into(), limit, offset]).await?;
    let read = |row: &Row| {
        Ok(Holder { account_address: row.get(0)?, owner_address: row.get(1)?, balance: row.get(2)? })
    };
    Ok(Holders {
        page: rows.iter().map(read).collect::<IndexerResult<_>>()?,
        count,
        supply: token.supply.clone(),
    })
}
