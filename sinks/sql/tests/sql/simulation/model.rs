//! What the tables must hold, worked out from the chains alone.

use std::collections::BTreeMap;

use archivolt_core::bitcoin::BlockHash;
use archivolt_core::chain::{ProcessedTransaction, RollbackStatus};
use archivolt_core::prelude::*;
use archivolt_testkit::{Call, Chain, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;
use fastrand::Rng;

use crate::key;

/// Few enough that forks and rollbacks keep meeting the same ones.
pub(super) const ACCOUNTS: u8 = 6;
pub(super) const PROGRAM: Pubkey = Pubkey([99; 32]);
const MINT: Pubkey = Pubkey([98; 32]);
/// Nothing happens to the blocks up to this one. Block 1 makes the token accounts.
pub(super) const FIRST: u64 = 4;

pub(super) const STORED: &str = "SELECT 'account', CAST(lamports AS BIGINT), 0, pubkey, 0 FROM accounts
    UNION ALL SELECT 'block', height, 0, hash, 0 FROM blocks
    UNION ALL SELECT 'btc', height, 0, hash, 0 FROM bitcoin_blocks
    UNION ALL SELECT 'held', CAST(amount AS BIGINT), 0, account, 0 FROM token_accounts WHERE amount > 0
    UNION ALL SELECT 'named', height, position, '', count(*) FROM address_transactions GROUP BY height, position
    UNION ALL SELECT 'peak', peak, mix, payer, 0 FROM peaks
    UNION ALL SELECT 'tx', height, position, txid, CAST(applied AS INTEGER) * (SELECT count(*) FROM instructions AS own
        WHERE (own.height, own.position) = (transactions.height, transactions.position) AND own.applied) FROM transactions
    ORDER BY 1, 2, 3";

pub(super) fn first_chain(rng: &mut Rng) -> Chain {
    let token =
        |accounts: &[Pubkey], parts: &[&[u8]]| Call::new(TOKEN_PROGRAM_ID, accounts.to_vec(), parts.concat());
    let accounts = (1..=ACCOUNTS).map(|byte| token(&[key(byte + 100), MINT], &[&[18], &key(byte).0]));
    let mut chain = Chain::new(1);
    let mint = token(&[MINT], &[&[20, 0], &PROGRAM.0, &[0]]);
    chain.push([transaction(
        PROGRAM,
        [Call::new(PROGRAM, [], [0; 8]).calling([mint].into_iter().chain(accounts))],
    )]);
    while chain.push([random_transaction(rng)]) < FIRST {}
    chain
}

fn amount(made: &ProcessedTransaction) -> u64 {
    u64::from_le_bytes(made.runtime_transaction.message.instructions[0].data[..].try_into().unwrap())
}

/// It sets its payer's balance to its data, or closes that account. It mints its payer a part of that.
pub(super) fn random_transaction(rng: &mut Rng) -> ProcessedTransaction {
    let (payer, amount) = (rng.u8(1..=ACCOUNTS), rng.u64(1..1 << 60));
    let call = Call::new(PROGRAM, [], amount.to_le_bytes());
    let mut inner = vec![call.clone(); rng.usize(..3)];
    let mint_to = [&[7][..], &(amount >> 12).to_le_bytes()].concat();
    inner.push(Call::new(TOKEN_PROGRAM_ID, [MINT, key(payer + 100), PROGRAM], mint_to));
    let mut made = transaction(key(payer), [call.calling(inner)]);
    if rng.u8(..10) == 0 {
        made.status = Status::Failed("no".to_owned());
    }
    made
}

pub(super) fn is_applied(made: &ProcessedTransaction) -> bool {
    made.status == Status::Processed && made.rollback_status == RollbackStatus::NotRolledback
}

/// `flipped` is a block whose first transaction is about to be rolled back (false) or reapplied (true).
pub(super) fn balances(chain: &Chain, flipped: Option<(u64, bool)>) -> BTreeMap<Pubkey, u64> {
    let mut balances = BTreeMap::new();
    for (block, height) in chain.blocks().zip(0..) {
        for (position, made) in block.transactions.iter().enumerate() {
            let counts = match flipped.filter(|(at, _)| (*at, position) == (height, 0)) {
                Some((_, stands)) => stands && made.status == Status::Processed,
                None => is_applied(made),
            };
            if counts {
                balances.insert(made.runtime_transaction.message.account_keys[0], amount(made));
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

/// The token accounts that have a balance, by that.
fn holdings(chain: &Chain) -> BTreeMap<u64, Pubkey> {
    let mut held = BTreeMap::<Pubkey, u64>::new();
    for made in chain.blocks().skip(2).flat_map(|block| &block.transactions).filter(|made| is_applied(made)) {
        *held.entry(key(made.runtime_transaction.message.account_keys[0].0[0] + 100)).or_default() +=
            amount(made) >> 12;
    }
    held.into_iter().map(|(account, amount)| (amount, account)).collect()
}

/// The rows of `STORED`, for the blocks `first` to `last`. Those above must be empty.
pub(super) fn rows(
    chain: &Chain,
    (first, last): (usize, u64),
    bitcoin: &[BlockHash],
    has_accounts: bool,
) -> Vec<String> {
    let by_balance: BTreeMap<u64, Pubkey> =
        balances(chain, None).into_iter().map(|(key, lamports)| (lamports, key)).collect();
    let mut rows: Vec<_> = by_balance
        .iter()
        .filter(|_| has_accounts)
        .map(|(lamports, key)| format!("account|{lamports}|0|{key}|0"))
        .collect();
    rows.extend(
        chain
            .blocks()
            .zip(0..=last)
            .skip(first)
            .map(|(block, height)| format!("block|{height}|0|{}|0", block.hash)),
    );
    rows.extend(bitcoin.iter().zip(0..).map(|(hash, height)| format!("btc|{height}|0|{hash}|0")));
    rows.extend(holdings(chain).iter().map(|(amount, account)| format!("held|{amount}|0|{account}|0")));
    for (block, height) in chain.blocks().zip(0..).skip(first) {
        let named = block.transactions.iter().map(|made| made.runtime_transaction.message.account_keys.len());
        rows.extend(named.enumerate().map(|(position, keys)| format!("named|{height}|{position}||{keys}")));
    }
    rows.extend(super::tracked::rows(chain));
    for (block, height) in chain.blocks().zip(0..).skip(first) {
        for (position, made) in block.transactions.iter().enumerate() {
            let calls = if is_applied(made) { 1 + made.inner_instructions_list[0].len() } else { 0 };
            rows.push(format!("tx|{height}|{position}|{}|{calls}", block.header.transactions[position]));
        }
    }
    rows
}
