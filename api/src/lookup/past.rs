//! Balances at a past block, from the movements.
//!
//! A balance is the sum of the movements up to that block, and also today's balance less those since.
//! We add up whichever are likely to be fewer. For a mint's largest holders, the ledger has a shorter way.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::base58;
use archivolt_database::{Cell, Row};
use archivolt_sql::read::{NATIVE_MINT, PastHolders};

use super::balances::Holding;
use super::tokens::{Holder, Holders};
use crate::error::Outcome;
use crate::parameters::{Key, Paging};
use crate::view::{ADDRESSES, Ledger, View};

// Each makes an entry, `MINT ACCOUNT OWNER AMOUNT,`, in which a null is empty.
const INCOMING: &str = "mint, ' ', destination, ' ', destination_owner, ' +', amount, ','";
const OUTGOING: &str = "mint, ' ', source, ' ', source_owner, ' -', amount, ','";
const HELD: &str = "mint, ' ', account, ' ', owner, ' +', amount, ','";

/// What each account held for each owner at a block.
///
/// We add up here, since SQLite would sort all movements to group them, and can't add past 2^63. A row
/// costs more to fetch than to add, so the entries of a block come as one text.
struct Sums<'a> {
    /// The `$1` of each condition.
    key: &'a str,
    height: u64,
    is_backward: bool,
    /// By `MINT ACCOUNT OWNER`. It is `None` if an amount is not known.
    amounts: HashMap<String, Option<i128>>,
}

struct Sum<'a> {
    mint: &'a str,
    account: &'a str,
    owner: &'a str,
    amount: Option<u64>,
}

impl<'a> Sums<'a> {
    fn new(key: &'a str, height: u64, is_backward: bool) -> Self {
        Self { key, height, is_backward, amounts: HashMap::new() }
    }

    async fn add_movements(&mut self, view: &mut View, entries: &str, condition: &str) -> IndexerResult<()> {
        let (heights, sign) = if self.is_backward { ("height > $2", -1) } else { ("height <= $2", 1) };
        let sql = format!(
            "SELECT string_agg(concat({entries}), '') FROM token_movements WHERE {condition} AND {heights} GROUP BY height"
        );
        view.session.each(&sql, [self.key.into(), self.height.into()], |row| self.add(&row, sign)).await
    }

    /// Where a sum that goes backward starts.
    async fn add_today(&mut self, view: &mut View, condition: &str) -> IndexerResult<()> {
        if !self.is_backward {
            return Ok(());
        }
        let sql = format!("SELECT concat({HELD}) FROM token_accounts WHERE {condition}");
        view.session.each(&sql, [self.key.into()], |row| self.add(&row, 1)).await
    }

    fn add(&mut self, row: &Row, sign: i128) -> IndexerResult<bool> {
        for (whose, amount) in row.get::<String>(0)?.split(',').filter_map(|entry| entry.rsplit_once(' ')) {
            let change = amount.parse::<i128>().ok().map(|amount| sign * amount);
            match self.amounts.get_mut(whose) {
                Some(sum) => *sum = sum.zip(change).map(|(sum, change)| sum + change),
                None => _ = self.amounts.insert(whose.to_owned(), change),
            }
        }
        Ok(true)
    }

    /// A mint has no source and a burn no destination, so some entries have no account.
    fn iter(&self) -> impl Iterator<Item = Sum<'_>> {
        self.amounts.iter().filter_map(|(whose, amount)| {
            let mut parts = whose.split(' ');
            let (mint, account, owner) = (parts.next()?, parts.next()?, parts.next()?);
            let amount = amount.and_then(|amount| amount.try_into().ok());
            (!account.is_empty()).then_some(Sum { mint, account, owner, amount })
        })
    }
}

fn one_page<T>(sorted: Vec<T>, paging: Paging) -> impl Iterator<Item = T> {
    sorted.into_iter().skip(paging.offset() as usize).take(paging.limit as usize + 1)
}

/// Whether `height` is nearer to the ledger's end than to the first of these movements, or the first are deleted.
async fn is_recent(view: &mut View, ledger: Ledger, column: &str, key: &str, height: u64) -> Outcome<bool> {
    if ledger.history_from > 0 {
        return Ok(true);
    }
    let walk = super::walk(&view.session, &[column, "height"], super::Direction::Asc);
    let sql = format!("SELECT height FROM token_movements WHERE {walk} LIMIT 1");
    let first = view.session.number(&sql, [key.into(), 0u64.into()]).await?;
    Ok(first.is_some_and(|first| ledger.height - height < height.saturating_sub(first)))
}

/// For a mint whose accounts are all known.
pub(super) async fn holders(
    view: &mut View,
    ledger: Ledger,
    mint: &str,
    height: u64,
    paging: Paging,
) -> Outcome<Holders> {
    let noted =
        PastHolders::read(&mut view.session, mint, height, paging.offset() + paging.limit + 1).await?;
    if let Some(PastHolders { supply, count, largest, .. }) = noted {
        let page = one_page(largest, paging).map(|own| Holder {
            account_address: own.account,
            owner_address: base58(&own.owner),
            balance: own.amount.to_string(),
        });
        return Ok(Holders { page: page.collect(), count, supply: Some(supply.to_string()) });
    }
    let mut sums = Sums::new(mint, height, is_recent(view, ledger, "mint", mint, height).await?);
    sums.add_movements(view, &format!("{INCOMING}, {OUTGOING}"), "mint = $1").await?;
    sums.add_today(view, "mint = $1 AND amount > 0").await?;
    let mut holders = Vec::new();
    for Sum { account, owner, amount, .. } in sums.iter().filter(|sum| sum.amount != Some(0)) {
        let balance = amount.ok_or_else(|| Error::Custom(format!("the movements of {mint} don't add up")))?;
        holders.push((Reverse(balance), account, owner));
    }
    holders.sort_unstable();
    let (count, supply) = (holders.len() as u64, holders.iter().map(|own| u128::from(own.0.0)).sum::<u128>());
    let holders = one_page(holders, paging).map(|(Reverse(balance), account, owner)| Holder {
        account_address: account.to_owned(),
        owner_address: owner.to_owned(),
        balance: balance.to_string(),
    });
    Ok(Holders { page: holders.collect(), count, supply: Some(supply.to_string()) })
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
    let mut sums = Sums::new(&key.base58, height, is_backward);
    sums.add_movements(view, INCOMING, "destination_owner = $1").await?;
    sums.add_movements(view, OUTGOING, "source_owner = $1").await?;
    sums.add_today(view, "owner = $1").await?;
    if may_be_an_account(view, key).await? {
        sums.amounts.extend(of_account(view, ledger, key, height).await?.amounts);
    }

    let doubtful = doubtful_among(view, sums.iter().map(|sum| sum.account).collect()).await?;
    let (mut held, native) = (Vec::new(), base58(&NATIVE_MINT));
    for Sum { mint, account, owner, amount } in sums.iter() {
        let is_sure = !doubtful.contains(account) && !owner.is_empty() && !mint.is_empty() && mint != native;
        if !is_sure || amount != Some(0) {
            held.push((mint, account, owner, amount.filter(|_| is_sure)));
        }
    }
    held.sort_unstable();
    let known = |key: &str| (!key.is_empty()).then(|| key.to_owned());
    let held = one_page(held, paging).map(|(mint, account, owner, amount)| Holding {
        account: account.to_owned(),
        mint: known(mint),
        owner: known(owner),
        amount: amount.map(|amount| amount.to_string()),
        is_frozen: None,
    });
    Ok(held.collect())
}

/// Movements have no index by account, so the history of addresses finds them if it can.
async fn of_account<'a>(view: &mut View, ledger: Ledger, key: &'a Key, height: u64) -> Outcome<Sums<'a>> {
    let its_own = match view.coverage.only_programs().is_none() && has_history_of(view, ledger).await {
        true => {
            "(height, position) IN (SELECT height, position FROM address_transactions WHERE address = $1)"
        }
        false => "true",
    };
    let mut sums = Sums::new(&key.base58, height, ledger.history_from > 0);
    sums.add_today(view, "account = $1").await?;
    sums.add_movements(view, INCOMING, &format!("destination = $1 AND {its_own}")).await?;
    sums.add_movements(view, OUTGOING, &format!("source = $1 AND {its_own}")).await?;
    Ok(sums)
}

/// A contradiction shows that an account's state was wrong, and not since when.
async fn doubtful_among(view: &mut View, accounts: Vec<&str>) -> IndexerResult<HashSet<String>> {
    let listed = super::is_listed(&view.session);
    let sql = format!(
        "SELECT account FROM token_contradictions WHERE account {listed}
         UNION SELECT account FROM token_accounts WHERE account {listed} AND amount IS NULL"
    );
    view.session.query(&sql, [Cell::json(&accounts)]).await?.iter().map(|row| row.get(0)).collect()
}

/// A token account that has been closed has no row, so any key that owns nothing may have been one.
async fn may_be_an_account(view: &mut View, key: &Key) -> Outcome<bool> {
    let sql = "SELECT 1 WHERE EXISTS (SELECT 1 FROM token_accounts WHERE account = $1)
               OR NOT EXISTS (SELECT 1 FROM token_accounts WHERE owner = $1)";
    Ok(view.session.exists(sql, [key.cell()]).await?)
}

/// Whether `address_transactions` has every block that the ledger has.
async fn has_history_of(view: &mut View, ledger: Ledger) -> bool {
    let has_blocks = view
        .coverage
        .runs()
        .iter()
        .any(|run| run.first <= ledger.first.max(ledger.history_from) && ledger.height <= run.last);
    has_blocks
        && view
            .projection(ADDRESSES)
            .await
            .is_ok_and(|own| own.is_some_and(|own| own.served_height >= Some(ledger.height)))
}
