//! A mint's largest holders at a past block, from its openings.
//!
//! 1. The last opening up to that block, and its movements up to there, give the accounts that had just moved.
//! 2. The openings after it give those that were about to.
//! 3. Any other held what the next list of the largest says, or else what it holds today.

use std::cmp::Reverse;

use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_database::Kind::Text;
use archivolt_database::{Cell, CellRef, Session};
use foldhash::HashMap;

use crate::openings::{self, Entry, LARGEST, NAME};

/// A mint at the end of a past block.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PastHolders {
    /// Its supply.
    pub supply: u64,
    /// How many of its accounts had a balance.
    pub count: u64,
    /// The largest of those. Equal ones are in the order of their keys in base58.
    pub largest: Vec<PastHolder>,
}

/// A token account with a balance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PastHolder {
    /// In base58.
    pub account: String,
    /// Its owner.
    pub owner: Pubkey,
    /// Its balance.
    pub amount: u64,
}

/// By account, its owner and its amount.
type Balances = HashMap<Pubkey, (Pubkey, u64)>;

impl PastHolders {
    /// With its `wanted` largest accounts, or all if it had fewer. The ledger must have that block, and know its `holders`.
    ///
    /// It is `None` for the blocks of an earlier release, and mostly for more than some hundred accounts. Add up `token_movements` then.
    pub async fn read(
        session: &mut Session,
        mint: &str,
        height: u64,
        wanted: u64,
    ) -> IndexerResult<Option<Self>> {
        let sql = format!(
            "SELECT height, supply, holders FROM {NAME} WHERE mint = $1 AND height <= $2 ORDER BY mint DESC, height DESC LIMIT 1"
        );
        if !may_read(session).await? {
            return Ok(None);
        }
        let Some(opening) = session.query(&sql, [mint.into(), height.into()]).await?.pop() else {
            return Ok(None);
        };
        let sql = format!(
            "SELECT height, largest FROM {NAME} WHERE mint = $1 AND height > $2 AND largest IS NOT NULL ORDER BY mint, height LIMIT 1"
        );
        let next_list = session.query(&sql, [mint.into(), height.into()]).await?.pop();
        let (first, end) =
            (opening.number(0)?, next_list.as_ref().map_or(Ok(u64::MAX), |row| row.number(0))?);

        let sql = format!(
            "SELECT accounts FROM {NAME} WHERE mint = $1 AND height >= $2 AND height < $3 ORDER BY height DESC"
        );
        let mut moving = Balances::default();
        for row in session.query(&sql, [mint.into(), first.into(), end.into()]).await? {
            moving.extend(
                openings::unpack(row.get(0)?).map(|(account, owner, amount)| (account, (owner, amount))),
            );
        }
        let supply = opening.get::<&str>(1)?.parse().map_err(Error::other)?;
        let mut past = Self { supply, count: opening.number(2)?, largest: Vec::new() };
        if !past.play(session, [mint.into(), first.into(), height.into()], &mut moving).await? {
            return Ok(None);
        }

        let limit = if next_list.is_some() { LARGEST } else { LARGEST.min(moving.len() as u64) + wanted };
        let listed = match &next_list {
            Some(row) => openings::unpack(row.get(1)?).collect(),
            None => openings::largest(session, mint, limit).await?,
        };
        past.largest = merge(moving, &listed, listed.len() as u64 == limit);
        past.largest.truncate(wanted.try_into().unwrap_or(usize::MAX));
        Ok((past.largest.len() as u64 == wanted.min(past.count)).then_some(past))
    }

    /// Applies a mint's movements from one block to another, and says whether they add up.
    async fn play(
        &mut self,
        session: &mut Session,
        which: [Cell; 3],
        balances: &mut Balances,
    ) -> IndexerResult<bool> {
        let sql = "SELECT source, destination, destination_owner, CAST(amount AS TEXT) FROM token_movements
                   WHERE mint = $1 AND height BETWEEN $2 AND $3 ORDER BY mint, height, position, ordinal";
        let cells = session.read_at_once(sql, which.into(), &[Text; 4]).await?;
        Ok(Vec::from_iter(cells.iter()).as_chunks().0.iter().all(|row| self.apply(row, balances).is_some()))
    }

    fn apply(&mut self, row: &[CellRef; 4], balances: &mut Balances) -> Option<()> {
        let [source, destination, owner, amount] =
            row.map(|cell| if let CellRef::Text(text) = cell { Some(text) } else { None });
        let amount: u64 = amount?.parse().ok()?;
        for (account, sign) in [(source, -1), (destination, 1)] {
            let change = sign * i128::from(amount);
            let Some(account) = account else {
                self.supply = (i128::from(self.supply) - change).try_into().ok()?;
                continue;
            };
            let (its_owner, held) = balances.get_mut(&parse_pubkey(account).ok()?)?;
            let now: u64 = (i128::from(*held) + change).try_into().ok()?;
            self.count = (self.count + u64::from(now > 0)).checked_sub((*held > 0).into())?;
            (*held, *its_owner) = (now, if sign > 0 { parse_pubkey(owner?).ok()? } else { *its_owner });
        }
        Some(())
    }
}

/// A reader's role may have been given only the ledger's own tables.
async fn may_read(session: &mut Session) -> IndexerResult<bool> {
    match session.is_postgres() {
        true => {
            session
                .exists("SELECT 1 WHERE has_table_privilege(to_regclass($1), 'SELECT')", [NAME.into()])
                .await
        }
        false => session.has_table(NAME).await,
    }
}

/// In order, down to where accounts may be missing if the list `is_cut`.
fn merge(mut all: Balances, listed: &[Entry], is_cut: bool) -> Vec<PastHolder> {
    for &(account, owner, amount) in listed {
        all.entry(account).or_insert((owner, amount));
    }
    let last =
        listed.last().filter(|_| is_cut).map(|(account, _, amount)| (Reverse(*amount), base58(account)));
    let least = last.as_ref().map_or(1, |(amount, _)| amount.0);
    let holder = |(account, (owner, amount)): (Pubkey, (Pubkey, u64))| PastHolder {
        account: base58(&account),
        owner,
        amount,
    };
    let mut holders = Vec::from_iter(all.into_iter().filter(|(_, (_, amount))| *amount >= least).map(holder));
    holders.retain(|own| {
        last.as_ref()
            .is_none_or(|(amount, account)| (Reverse(own.amount), &own.account) <= (*amount, account))
    });
    holders.sort_unstable_by(|one, other| (other.amount, &one.account).cmp(&(one.amount, &other.account)));
    holders
}
