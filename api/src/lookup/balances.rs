//! What an owner, or one token account, holds.

use archivolt_core::error::IndexerResult;
use archivolt_database::Row;

use super::past;
use super::tokens::{self, Tokens};
use crate::error::Outcome;
use crate::parameters::{Key, Paging};
use crate::view::{Ledger, View};

/// A token account. What is `None` is not known.
pub(crate) struct Holding {
    pub(crate) account: String,
    pub(crate) mint: Option<String>,
    pub(crate) owner: Option<String>,
    pub(crate) amount: Option<String>,
    pub(crate) is_frozen: Option<bool>,
}

pub(crate) struct Holdings {
    pub(crate) list: Vec<Holding>,
    pub(crate) has_more: bool,
    pub(crate) tokens: Tokens,
    /// Whether the ledger is sure to know all of them, and their amounts.
    pub(crate) is_complete: bool,
}

/// A page of the token accounts that `key` is or owns, by mint, as of a block that the ledger has.
pub(crate) async fn of(
    view: &mut View,
    ledger: Ledger,
    key: &Key,
    height: u64,
    paging: Paging,
) -> Outcome<Holdings> {
    let mut list = match height < ledger.height {
        true => past::holdings(view, ledger, key, height, paging).await?,
        false => present(view, key, paging).await?,
    };
    let has_more = paging.cut(&mut list);
    let tokens =
        tokens::among(view, list.iter().filter_map(|holding| holding.mint.as_deref()).collect()).await?;
    let is_complete =
        list.iter().all(|holding| holding.amount.is_some()) && knows_every_account(view, ledger).await?;
    Ok(Holdings { list, has_more, tokens, is_complete })
}

/// A contradiction may have cost an account its row, and with it the name of its owner.
pub(crate) async fn knows_every_account(view: &mut View, ledger: Ledger) -> Outcome<bool> {
    Ok(ledger.is_from_the_start()
        && !view.session.exists("SELECT account FROM token_contradictions", []).await?)
}

/// A page and one more. If the key is itself a token account, that comes first.
async fn present(view: &mut View, key: &Key, paging: Paging) -> Outcome<Vec<Holding>> {
    let select = "SELECT account, mint, owner, CAST(amount AS TEXT), frozen FROM token_accounts";
    let mut rows =
        view.session.query(&format!("{select} WHERE account = $1 AND owner <> $1"), [key.cell()]).await?;
    let offset = paging.offset().saturating_sub(rows.len() as u64);
    if paging.page > 1 {
        rows.clear();
    }
    let owned =
        format!("{select} WHERE owner BETWEEN $1 AND $1 ORDER BY owner, mint, account LIMIT $2 OFFSET $3");
    rows.extend(view.session.query(&owned, [key.cell(), (paging.limit + 1).into(), offset.into()]).await?);
    let read = |row: &Row| {
        Ok(Holding {
            account: row.get(0)?,
            mint: row.get(1)?,
            owner: row.get(2)?,
            amount: row.get(3)?,
            is_frozen: row.get(4)?,
        })
    };
    Ok(rows.iter().map(read).collect::<IndexerResult<_>>()?)
}
