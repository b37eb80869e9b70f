//! A small economy: an issuer, three tokens, their holders, and a pool that trades them.
//!
//! It keeps every balance, so each transaction that it makes could have run.

use std::collections::HashMap;

use archivolt_core::chain::{AccountInfo, ProcessedTransaction};
use archivolt_core::{Hash, Pubkey};
use archivolt_testkit::{Call, transaction};
use fastrand::Rng;

use super::calls::{self, data};
use super::states;

const AMM: Pubkey = Pubkey([0xc3; 32]);
/// It has no IDL.
const ROUTER: Pubkey = Pubkey([0xa1; 32]);
const INSUFFICIENT_FUNDS: u32 = 1;
const SLIPPAGE_EXCEEDED: u32 = 6000;
const HOLDERS: usize = 60;
const FIRST_LAMPORTS: u64 = 5_000_000_000;
/// Each token's name, symbol and decimals, and about a thousand dollars' worth in its smallest unit.
const TOKENS: [(&str, &str, u8, u64); 3] = [
    ("Demo Dollar", "DUSD", 6, 1_000_000_000),
    ("Demo Bitcoin", "DBTC", 8, 1_000_000),
    ("Acorn", "ACORN", 2, 4_000_000),
];

/// A token, by its place in `TOKENS`.
type Token = usize;

#[derive(Clone, Copy)]
struct Account {
    key: Pubkey,
    amount: u64,
}

pub(super) struct Economy {
    rng: Rng,
    issuer: Pubkey,
    pool: Pubkey,
    mints: [Pubkey; 3],
    holders: Vec<Pubkey>,
    accounts: HashMap<(Pubkey, Token), Account>,
    lamports: HashMap<Pubkey, u64>,
    /// Those of the transaction that is being made.
    calls: Vec<Call>,
    made: usize,
}

impl Economy {
    pub(super) fn new() -> Self {
        let mut rng = Rng::with_seed(1);
        let mut key = || random_key(&mut rng);
        let (issuer, pool, mints) = (key(), key(), [key(), key(), key()]);
        let holders: Vec<Pubkey> = (0..HOLDERS).map(|_| key()).collect();
        let lamports = holders.iter().map(|holder| (*holder, FIRST_LAMPORTS)).collect();
        let (accounts, calls, made) = Default::default();
        Self { rng, issuer, pool, mints, holders, accounts, lamports, calls, made }
    }

    /// The holders, the mints and the token accounts, as they are now.
    pub(super) fn states(&self) -> Vec<(Pubkey, AccountInfo)> {
        let mut all: Vec<_> =
            self.lamports.iter().map(|(key, lamports)| (*key, states::wallet(*lamports))).collect();
        let mut supplies = [0; TOKENS.len()];
        for (&(owner, token), account) in &self.accounts {
            all.push((account.key, states::token_account(self.mints[token], owner, account.amount)));
            supplies[token] += account.amount;
        }
        for (token, supply) in supplies.into_iter().enumerate() {
            all.push((self.mints[token], states::mint(self.issuer, supply, TOKENS[token].2)));
        }
        all
    }

    pub(super) fn transaction(&mut self) -> ProcessedTransaction {
        let (holder, token) = (self.holder(), self.rng.usize(..TOKENS.len()));
        let (mut payer, mut failure) = (holder, None);
        match (self.made, self.rng.u8(..100)) {
            (token @ 0..3, _) => payer = self.launch(token),
            (token @ 3..5, _) => payer = self.add_liquidity(token - 2),
            (_, roll) if roll < 3 || self.balance(holder, token) < 100 => {
                let amount = TOKENS[token].3 / 10 * self.rng.u64(1..12).pow(2);
                payer = self.issue(holder, token, amount);
            }
            (_, ..6) => self.burn(holder, token),
            (_, ..16) => self.send_lamports(holder),
            (_, ..55) => failure = self.pay(holder, token),
            _ => failure = self.swap(holder, token),
        }
        self.made += 1;
        let mut made = transaction(payer, std::mem::take(&mut self.calls));
        made.runtime_transaction.message.recent_blockhash = Hash::from(random_key(&mut self.rng).0);
        failure.into_iter().for_each(|code| calls::fail(&mut made, code));
        made
    }

    /// It and the next two return who pays.
    fn launch(&mut self, token: Token) -> Pubkey {
        let ((name, symbol, decimals, _), mint) = (TOKENS[token], self.mints[token]);
        let metadata = random_key(&mut self.rng);
        self.calls.push(calls::create_mint(mint, decimals, self.issuer));
        self.calls.push(calls::create_metadata(mint, metadata, self.issuer, name, symbol));
        self.issuer
    }

    fn issue(&mut self, owner: Pubkey, token: Token, amount: u64) -> Pubkey {
        let account = self.open(self.issuer, owner, token);
        account.amount += amount;
        let key = account.key;
        self.calls.push(calls::mint_to(self.mints[token], key, self.issuer, amount));
        self.issuer
    }

    /// For dollars and one other token.
    fn add_liquidity(&mut self, other: Token) -> Pubkey {
        let amounts = [(0, TOKENS[0].3 * 100), (other, TOKENS[other].3 * 200)];
        let transfers = amounts.map(|(token, amount)| {
            self.issue(self.issuer, token, amount);
            self.transfer(self.issuer, self.pool, token, amount)
        });
        let call = Call::new(AMM, [self.issuer, self.pool], data((0u8, amounts[0].1, amounts[1].1)));
        self.calls.push(call.logging("Instruction: AddLiquidity").calling(transfers));
        self.issuer
    }

    fn send_lamports(&mut self, payer: Pubkey) {
        let (receiver, lamports) = (self.holder(), self.rng.u64(..=self.lamports[&payer] / 100));
        self.lamports.entry(payer).and_modify(|held| *held -= lamports);
        self.lamports.entry(receiver).and_modify(|held| *held += lamports);
        self.calls.push(calls::send_lamports(payer, receiver, lamports));
    }

    fn burn(&mut self, owner: Pubkey, token: Token) {
        let amount = self.part_of(owner, token);
        let account = self.open(owner, owner, token);
        account.amount -= amount;
        let key = account.key;
        self.calls.push(calls::burn(key, self.mints[token], owner, amount));
    }

    /// It and the next return the error that the transaction fails with, if it does.
    fn pay(&mut self, payer: Pubkey, token: Token) -> Option<u32> {
        let (receiver, amount) = (self.holder(), self.part_of(payer, token));
        if let Some(theirs) = self.accounts.get(&(receiver, token)).filter(|_| self.rng.u8(..25) == 0) {
            let ours = self.accounts[&(payer, token)];
            self.calls.push(calls::transfer(ours.key, theirs.key, payer, ours.amount + amount));
            return Some(INSUFFICIENT_FUNDS);
        }
        let transfer = self.transfer(payer, receiver, token, amount);
        self.calls.push(transfer);
        None
    }

    /// The product of the pool's two balances stays the same, but for a fee of 0.3%.
    fn swap(&mut self, trader: Pubkey, sold: Token) -> Option<u32> {
        let (bought, amount_in) = ((sold + self.rng.usize(1..3)) % 3, self.part_of(trader, sold));
        let [has_sold, has_bought] = [sold, bought].map(|token| u128::from(self.balance(self.pool, token)));
        let counted = u128::from(amount_in) * 997 / 1_000;
        let amount_out = (has_bought * counted / (has_sold + counted)) as u64;
        let min_out = amount_out / 100 * self.rng.u64(90..102);

        let (mint_in, mint_out) = (self.mints[sold], self.mints[bought]);
        let mut call =
            Call::new(AMM, [trader, self.pool, mint_in, mint_out], data((1u8, amount_in, min_out)))
                .logging("Instruction: Swap");
        if amount_out >= min_out {
            self.open(trader, trader, bought);
            let paid = self.transfer(trader, self.pool, sold, amount_in);
            let received = self.transfer(self.pool, trader, bought, amount_out);
            let event = data((0u8, trader.0, mint_in.0, mint_out.0, amount_in, amount_out));
            call = call.calling([paid, received]).emitting(&event);
        }
        let is_routed = self.rng.bool();
        self.calls.push(if is_routed {
            Call::new(ROUTER, [trader], data((0u8, amount_in))).calling([call])
        } else {
            call
        });
        (amount_out < min_out).then_some(SLIPPAGE_EXCEEDED)
    }

    fn transfer(&mut self, from: Pubkey, to: Pubkey, token: Token, amount: u64) -> Call {
        let source = self.open(from, from, token);
        source.amount -= amount;
        let source = source.key;
        let destination = self.open(from, to, token);
        destination.amount += amount;
        calls::transfer(source, destination.key, from, amount)
    }

    /// An owner's account. If it has none, a call that makes one is added.
    fn open(&mut self, payer: Pubkey, owner: Pubkey, token: Token) -> &mut Account {
        self.accounts.entry((owner, token)).or_insert_with(|| {
            let key = random_key(&mut self.rng);
            self.calls.push(calls::create_account(payer, key, self.mints[token], owner));
            Account { key, amount: 0 }
        })
    }

    fn balance(&self, owner: Pubkey, token: Token) -> u64 {
        self.accounts.get(&(owner, token)).map_or(0, |account| account.amount)
    }

    fn part_of(&mut self, owner: Pubkey, token: Token) -> u64 {
        self.balance(owner, token) / 100 * self.rng.u64(1..20)
    }

    /// A few of them are much busier than the rest.
    fn holder(&mut self) -> Pubkey {
        let bound = self.rng.usize(..HOLDERS);
        self.holders[self.rng.usize(..=bound)]
    }
}

fn random_key(rng: &mut Rng) -> Pubkey {
    Pubkey(std::array::from_fn(|_| rng.u8(..)))
}
