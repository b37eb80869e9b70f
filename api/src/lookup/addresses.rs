//! How active an address has been.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Direction, TIME, walk};
use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::parameters::Key;
use crate::view::View;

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
    let has_accounts = view.has_accounts().await?;
    let sql = format!(
        "SELECT {}, {}, (SELECT CAST(lamports AS TEXT) FROM accounts WHERE pubkey = $1)",
        time_of_first(view, Direction::Asc, "0"),
        time_of_first(view, Direction::Desc, &i64::MAX.to_string()),
    );
    let row = view.session.query(&sql, [key.cell()]).await?.pop().ok_or_else(ApiError::no_blocks)?;
    Ok(Account {
        address: key.base58.clone(),
        address_hex: key.hex(),
        transaction_count: view.coverage.count_transactions_of(&mut view.session, &key.base58).await?,
        first_seen_at: forms::time(row.optional_number(0)?),
        last_active_at: forms::time(row.optional_number(1)?),
        lamports_balance: row.get::<Option<String>>(2)?.filter(|_| has_accounts),
        complete: view.has_all_transactions(),
    })
}

/// A subquery for the address `$1`, from the height `start` on.
fn time_of_first(view: &View, direction: Direction, start: &str) -> String {
    let walk = walk(&view.session, &["address", "height"], direction).replace("$2", start);
    format!("(SELECT {TIME} FROM (SELECT height FROM address_transactions WHERE {walk} LIMIT 1) AS own)")
}
