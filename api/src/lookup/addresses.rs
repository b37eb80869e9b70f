//! How active an address has been.

use archivolt_database::Place;
use schemars::JsonSchema;
use serde::Serialize;

use super::transactions::TOP;
use super::{Direction, TIME, walk};
use crate::app::View;
use crate::error::Outcome;
use crate::forms;
use crate::parameters::Key;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Account {
    /// In base58.
    pub(crate) address: String,
    pub(crate) address_hex: String,
    /// The indexed transactions that name it, whether they took effect or not.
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
    let mut lamports_balance = None;
    if view.coverage.has_accounts(&mut view.session).await? {
        let sql = "SELECT CAST(lamports AS TEXT) FROM accounts WHERE pubkey = $1";
        lamports_balance =
            view.session.query(sql, [key.cell()]).await?.first().map(|row| row.get(0)).transpose()?;
    }
    Ok(Account {
        address: key.base58.clone(),
        address_hex: key.hex(),
        transaction_count: view.coverage.count_transactions_of(&mut view.session, &key.base58).await?,
        first_seen_at: time_of_first(view, key, Place::default(), Direction::Asc).await?,
        last_active_at: time_of_first(view, key, TOP, Direction::Desc).await?,
        lamports_balance,
        complete: view.has_all_transactions(),
    })
}

async fn time_of_first(
    view: &mut View,
    key: &Key,
    start: Place,
    direction: Direction,
) -> Outcome<Option<String>> {
    let walk = walk(&view.session, &["address", "height"], direction);
    let sql =
        format!("SELECT {TIME} FROM (SELECT height FROM address_transactions WHERE {walk} LIMIT 1) AS own");
    Ok(forms::time(view.session.number(&sql, [key.cell(), start.height.into()]).await?))
}
