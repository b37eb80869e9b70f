//! Balances at a past block, from the movements.
//!
//! A balance is the sum of the movements up to that block, and also today's balance less those since.
//! We add up whichever are likely to be fewer.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::base58;
use archivolt_database::{Row, Session};
use archivolt_sql::reading::NATIVE_MINT;

use super::balances::Holding;
use super::tokens::Holder;
use crate::app::{Ledger, View};
use crate::error::Outcome;
use crate::parameters::{Key, Paging};

/// Conditions on `$1`: for the movements into and out of the accounts in question, and for their rows.
struct Whose {
    incoming: String,
    outgoing: String,
    accounts: &'static str,
}

impl Whose {
    fn new(incoming: &str, outgoing: &str, accounts: &'static str) -> Self {
        Self { incoming: incoming.to_owned(), outgoing: outgoing.to_owned(), accounts }
    }

    /// The query for what each account held for each owner at block `$2`. `amount` reads its result.
    fn sums(&self, session: &Session, is_backward: bool) -> String {
        let Self { incoming, outgoing, accounts } = self;
        let (heights, [gain, loss]) =
            if is_backward { ("height > $2", [-1, 1]) } else { ("height <= $2", [1, -1]) };
        let today = match is_backward {
            true => format!(
                "UNION ALL SELECT account, mint, owner, 1, amount FROM token_accounts WHERE {accounts}"
            ),
            false => String::new(),
        };
        // SQLite adds up to 2^63 only, and keeps larger amounts as text. So it adds billions and the rest apart.
        let [billions, rest] = match session.is_postgres() {
            true => ["0", "sum(sign * amount)"],
            false => [
                "sum(sign * iif(typeof(amount) = 'text', CAST(substr(amount, 1, length(amount) - 9) AS INTEGER), amount / 1000000000))",
                "sum(sign * iif(typeof(amount) = 'text', CAST(substr(amount, -9) AS INTEGER), amount % 1000000000))",
            ],
        };
        format!(
            "SELECT account, mint, owner, CAST({billions} AS TEXT) AS billions, CAST({rest} AS TEXT) AS rest,
                    count(amount) = count(*) AS is_known FROM (
                 SELECT destination AS account, mint, destination_owner AS owner, {gain} AS sign, amount
                 FROM token_movements WHERE {incoming} AND {heights} AND destination IS NOT NULL
                 UNION ALL SELECT source, mint, source_owner, {loss}, amount
                 FROM token_movements WHERE {outgoing} AND {heights} AND source IS NOT NULL
                 {today}
             ) AS changes GROUP BY account, mint, owner"
        )
    }
}

fn amount(row: &Row) -> IndexerResult<Option<u64>> {
    if !row.get::<bool>(5)? {
        return Ok(None);
    }
    let part = |column| row.get::<String>(column)?.parse::<i128>().map_err(Error::other);
    Ok(u64::try_from(part(3)? * 1_000_000_000 + part(4)?).ok())
}

/// Whether `height` is nearer to the ledger's end than to the first of these movements.
async fn is_recent(view: &mut View, ledger: Ledger, column: &str, key: &str, height: u64) -> Outcome<bool> {
    let walk = super::walk(&view.session, &[column, "height"], super::Direction::Asc);
    let sql = format!("SELECT height FROM token_movements WHERE {walk} LIMIT 1");
    let first = view.session.number(&sql, [key.into(), 0u64.into()]).await?;
    Ok(first.is_some_and(|first| ledger.height - height < height.saturating_sub(first)))
}

/// A page and one more, for a mint whose accounts are all known.
pub(super) async fn holders(
    view: &mut View,
    ledger: Ledger,
    mint: &str,
    height: u64,
    paging: Paging,
) -> Outcome<Vec<Holder>> {
    let is_backward = is_recent(view, ledger, "mint", mint, height).await?;
    let sql =
        Whose::new("mint = $1", "mint = $1", "mint = $1 AND amount > 0").sums(&view.session, is_backward);
    let (mut largest, kept) = (BTreeSet::new(), paging.offset() + paging.limit + 1);
    let take = |row: Row| {
        let balance =
            amount(&row)?.ok_or_else(|| Error::Custom(format!("the movements of {mint} don't add up")))?;
        if balance > 0 {
            largest.insert((Reverse(balance), row.get::<String>(0)?, row.get::<String>(2)?));
        }
        if largest.len() as u64 > kept {
            largest.pop_last();
        }
        Ok(true)
    };
    view.session.each(&sql, [mint.into(), height.into()], take).await?;
    let holder = |(Reverse(balance), account_address, owner_address): (Reverse<u64>, _, _)| Holder {
        account_address,
        owner_address,
        balance: balance.to_string(),
    };
    Ok(largest.into_iter().skip(paging.offset() as usize).map(holder).collect())
}

/// A page and one more. Accounts that were empty then are left out, since movements don't say which existed.
pub(super) async fn holdings(
    view: &mut View,
    ledger: Ledger,
    key: &Key,
    height: u64,
    paging: Paging,
) -> Outcome<Vec<Holding>> {
    let is_backward = is_recent(view, ledger, "destination_owner", &key.base58, height).await?;
    let mut sums = Whose::new("destination_owner = $1", "source_owner = $1", "owner = $1")
        .sums(&view.session, is_backward);
    if may_be_an_account(view, key).await? {
        let mut whose = Whose::new("destination = $1", "source = $1", "account = $1");
        if view.coverage.only_programs().is_empty() && has_history_of(view, ledger).await {
            let its_own = " AND (height, position) IN (SELECT height, position FROM address_transactions WHERE address = $1)";
            (whose.incoming, whose.outgoing) = (whose.incoming + its_own, whose.outgoing + its_own);
        }
        sums = format!("{sums} UNION {}", whose.sums(&view.session, false));
    }
    // A contradiction shows that an account's state was wrong, and not since when.
    let sql = format!(
        "SELECT sums.*, EXISTS (SELECT 1 FROM token_contradictions WHERE account = sums.account)
                     OR EXISTS (SELECT 1 FROM token_accounts WHERE account = sums.account AND amount IS NULL)
         FROM ({sums}) AS sums ORDER BY mint, account"
    );
    let (mut list, mut to_skip, native) = (Vec::new(), paging.offset(), base58(&NATIVE_MINT));
    let take = |row: Row| {
        let (mint, owner): (Option<String>, Option<String>) = (row.get(1)?, row.get(2)?);
        let is_sure =
            !row.get::<bool>(6)? && owner.is_some() && mint.as_ref().is_some_and(|mint| *mint != native);
        let amount = amount(&row)?.filter(|_| is_sure).map(|amount| amount.to_string());
        match (amount.as_deref(), to_skip) {
            (Some("0"), _) => {}
            (_, 0) => list.push(Holding { account: row.get(0)?, mint, owner, amount, is_frozen: None }),
            _ => to_skip -= 1,
        }
        Ok(list.len() as u64 <= paging.limit)
    };
    view.session.each(&sql, [key.cell(), height.into()], take).await?;
    Ok(list)
}

/// A token account that has been closed has no row, so any key that owns nothing may have been one.
async fn may_be_an_account(view: &mut View, key: &Key) -> Outcome<bool> {
    let sql = "SELECT 1 WHERE EXISTS (SELECT 1 FROM token_accounts WHERE account = $1)
               OR NOT EXISTS (SELECT 1 FROM token_accounts WHERE owner = $1)";
    Ok(view.session.exists(sql, [key.cell()]).await?)
}

/// Whether `address_transactions` has every block that the ledger has.
async fn has_history_of(view: &mut View, ledger: Ledger) -> bool {
    let has_blocks =
        view.coverage.runs().iter().any(|run| run.first <= ledger.first && ledger.height <= run.last);
    has_blocks && view.need_addresses().await.is_ok()
}
