//! What the tables must hold, worked out from the chains alone.

use std::collections::BTreeMap;

use archivolt_core::bitcoin::BlockHash;
use archivolt_core::chain::{ProcessedTransaction, RollbackStatus};
use archivolt_core::prelude::*;
use archivolt_testkit::{Call, Chain, transaction};
use fastrand::Rng;

use crate::key;

/// Few enough that forks and rollbacks keep meeting the same ones.
const ACCOUNTS: u8 = 6;
const PROGRAM: Pubkey = Pubkey([99; 32]);

pub(super) const STORED: &str = "SELECT 'account', CAST(lamports AS BIGINT), 0, pubkey, 0 FROM accounts
    UNION ALL SELECT 'block', height, 0, hash, 0 FROM blocks
    UNION ALL SELECT 'btc', height, 0, hash, 0 FROM bitcoin_blocks
    UNION ALL SELECT 'peak', peak, mix, payer, 0 FROM peaks
    UNION ALL SELECT 'tx', height, position, txid, CAST(applied AS INTEGER) * (SELECT count(*) FROM instructions AS own
        WHERE (own.height, own.position) = (transactions.height, transactions.position) AND own.applied) FROM transactions
    ORDER BY 1, 2, 3";

/// It sets its payer's balance to its data, or closes that account.
pub(super) fn random_transaction(rng: &mut Rng) -> ProcessedTransaction {
    let call = Call::new(PROGRAM, [], rng.u64(1..1 << 60).to_le_bytes());
    let inner = vec![call.clone(); rng.usize(..3)];
    let mut made = transaction(key(rng.u8(1..=ACCOUNTS)), [call.calling(inner)]);
    if rng.u8(..10) == 0 {
        made.status = Status::Failed("no".to_owned());
    }
    made
}

pub(super) fn is_applied(made: &ProcessedTransaction) -> bool {
    made.status == Status::Processed && made.rollback_status == RollbackStatus::NotRolledback
}

/// `flipped` is a block whose first transaction is about to be rolled back (false) or reapplied (true).
fn balances(chain: &Chain, flipped: Option<(u64, bool)>) -> BTreeMap<Pubkey, u64> {
    let mut balances = BTreeMap::new();
    for (block, height) in chain.blocks().zip(0..) {
        for (position, made) in block.transactions.iter().enumerate() {
            let counts = match flipped.filter(|(at, _)| (*at, position) == (height, 0)) {
                Some((_, stands)) => stands && made.status == Status::Processed,
                None => is_applied(made),
            };
            let message = &made.runtime_transaction.message;
            if counts {
                balances.insert(
                    message.account_keys[0],
                    u64::from_le_bytes(message.instructions[0].data[..].try_into().unwrap()),
                );
            }
        }
    }
    balances.retain(|_, lamports| *lamports % 5 != 0);
    balances
}

/// Gives the node the accounts that its blocks lead to.
pub(super) fn set_accounts(chain: &mut Chain, flipped: Option<(u64, bool)>) {
    let balances = balances(chain, flipped);
    for pubkey in (1..=ACCOUNTS).map(key) {
        let account = balances.get(&pubkey).map(|&lamports| AccountInfo {
            lamports,
            owner: PROGRAM,
            ..Default::default()
        });
        chain.set_account(pubkey, account);
    }
}

/// The rows of `STORED`. The blocks above `last` must be empty.
pub(super) fn rows(chain: &Chain, last: u64, bitcoin: &[BlockHash]) -> Vec<String> {
    let by_balance: BTreeMap<u64, Pubkey> =
        balances(chain, None).into_iter().map(|(key, lamports)| (lamports, key)).collect();
    let mut rows: Vec<_> =
        by_balance.iter().map(|(lamports, key)| format!("account|{lamports}|0|{key}|0")).collect();
    rows.extend(
        chain.blocks().zip(0..=last).map(|(block, height)| format!("block|{height}|0|{}|0", block.hash)),
    );
    rows.extend(bitcoin.iter().zip(0..).map(|(hash, height)| format!("btc|{height}|0|{hash}|0")));
    rows.extend(super::tracked::rows(chain));
    for (block, height) in chain.blocks().zip(0..) {
        for (position, made) in block.transactions.iter().enumerate() {
            let calls = if is_applied(made) { 1 + made.inner_instructions_list[0].len() } else { 0 };
            rows.push(format!("tx|{height}|{position}|{}|{calls}", block.header.transactions[position]));
        }
    }
    rows
}
