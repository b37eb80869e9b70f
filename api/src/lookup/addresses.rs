//! How active an address has been.

use archivolt_database::{Cell, Place};
use schemars::JsonSchema;
use serde::Serialize;

use super::Direction;
use super::listing::Choice;
use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::parameters::Key;
use crate::view::View;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Account {
    /// In base58.
    pub(crate) address: String,
    pub(crate) address_hex: String,
    /// The indexed transactions that name it, whether they took effect or not. With a ledger, also those that pay into its token accounts.
    pub(crate) transaction_count: u64,
    pub(crate) first_seen_at: Option<String>,
    pub(crate) last_active_at: Option<String>,
    /// It is null unless the indexer has `--accounts`, and has read this one.
    pub(crate) lamports_balance: Option<String>,
    /// False if the database lacks some blocks, or has the transactions of only some programs.
    pub(crate) complete: bool,
}

/// It needs `address_transactions`.
pub(crate) async fn account(view: &mut View, key: &Key) -> Outcome<Account> {
    let (history, mut ends) = (Choice::history(Some(key.clone())), Vec::new());
    for direction in [Direction::Asc, Direction::Desc] {
        let start = Place { height: direction.start(), position: direction.start() };
        ends.push(Cell::from(
            history.places(view, start, direction, 0, 1).await?.pop().map(|place| place.height),
        ));
    }
    let sql = "SELECT (SELECT timestamp_us FROM blocks WHERE height = $1), (SELECT timestamp_us FROM blocks WHERE height = $2),
                      (SELECT CAST(lamports AS TEXT) FROM accounts WHERE pubkey = $3)";
    ends.push(key.cell());
    let row = view.session.query(sql, ends).await?.pop().ok_or_else(ApiError::no_blocks)?;
    let has_accounts = view.has_accounts().await?;
    Ok(Account {
        address: key.base58.clone(),
        address_hex: key.hex(),
        transaction_count: history.count(view).await?,
        first_seen_at: forms::time(row.optional_number(0)?),
        last_active_at: forms::time(row.optional_number(1)?),
        lamports_balance: row.get::<Option<String>>(2)?.filter(|_| has_accounts),
        complete: view.has_all_transactions(),
    })
}
