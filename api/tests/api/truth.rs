//! What the replies must say, from the chain and the token program, and never from the database.

use std::cmp::Reverse;

use archivolt_core::Hash;
use archivolt_core::chain::{ProcessedTransaction, RollbackStatus};
use archivolt_core::prelude::*;
use archivolt_core::text::parse_pubkey;
use archivolt_testkit::Chain;
use archivolt_token_processor::TokenProgram;

use crate::key;

pub(crate) const ROUTER: Pubkey = Pubkey([0xa1; 32]);

pub(crate) fn mints() -> impl Iterator<Item = Pubkey> {
    (10..13).map(key)
}

pub(crate) fn wallets() -> impl Iterator<Item = Pubkey> {
    (40..45).map(key)
}

#[derive(Clone, Debug)]
pub(crate) struct Account {
    pub key: Pubkey,
    pub mint: Pubkey,
    pub owner: Pubkey,
    /// It is `None` for wrapped lamports.
    pub amount: Option<u64>,
}

/// The token accounts at the end of a block, largest first.
pub(crate) fn accounts(chain: &Chain, height: u64) -> Vec<Account> {
    let mut past = chain.clone();
    past.truncate(height);
    let read = |row: &String| {
        let cells: Vec<&str> = row.split('|').collect();
        let key = |index: usize| parse_pubkey(cells[index]).ok();
        Some(Account { key: key(0)?, mint: key(1)?, owner: key(2)?, amount: cells[3].parse().ok() })
    };
    let mut accounts: Vec<Account> = TokenProgram::after(&past).rows().iter().filter_map(read).collect();
    accounts.sort_by_key(|account| Reverse(account.amount));
    accounts
}

pub(crate) fn holders(accounts: &[Account], mint: Pubkey) -> impl Iterator<Item = &Account> {
    accounts.iter().filter(move |account| account.mint == mint && account.amount > Some(0))
}

/// A mint's decimals and supply.
pub(crate) fn mint(chain: &Chain, mint: Pubkey) -> (u64, String) {
    let rows = TokenProgram::after(chain).rows();
    let mut rows = rows.iter().map(|row| row.split('|').collect::<Vec<_>>());
    let cells = rows.find(|cells| parse_pubkey(cells[0]).unwrap() == mint).unwrap();
    (cells[1].parse().unwrap(), cells[2].to_owned())
}

pub(crate) struct Made {
    pub txid: Hash,
    pub height: u64,
    pub timestamp_us: u64,
    pub transaction: ProcessedTransaction,
}

/// Oldest first.
pub(crate) fn transactions(chain: &Chain) -> Vec<Made> {
    let mut all = Vec::new();
    for block in chain.blocks() {
        let (height, timestamp_us) = (block.header.block_height, block.header.timestamp as u64);
        for transaction in block.transactions.iter().cloned() {
            all.push(Made {
                txid: transaction.runtime_transaction.txid(),
                height,
                timestamp_us,
                transaction,
            });
        }
    }
    all
}

impl Made {
    pub(crate) fn is_applied(&self) -> bool {
        self.transaction.status == Status::Processed
            && self.transaction.rollback_status == RollbackStatus::NotRolledback
    }

    /// A program is named only by the transactions that call it.
    pub(crate) fn names(&self, address: Pubkey) -> bool {
        self.transaction.runtime_transaction.message.account_keys.contains(&address)
    }
}
