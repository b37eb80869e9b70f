//! A chain whose tables all grow with it, and in which one token and one owner have half of the traffic.

use apl_token::instruction::TokenInstruction::{self, *};
use archivolt_core::Pubkey;
use archivolt_core::chain::{AccountInfo, ProcessedTransaction};
use archivolt_testkit::{Call, Chain, Traffic, transaction};
use fastrand::Rng;

const MINTS: u64 = 10;
const POOLS: u64 = 20;

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Mint,
    Treasury,
    Pool,
    Owner,
    Account,
}

pub(crate) fn key(role: Role, number: u64) -> Pubkey {
    let mut rng = Rng::with_seed(number << 3 | role as u64);
    Pubkey(std::array::from_fn(|_| rng.u8(..)))
}

/// It owns the treasuries, so it is in every transaction.
pub(crate) fn issuer() -> Pubkey {
    key(Role::Owner, u64::MAX >> 3)
}

fn token_call(keys: &[Pubkey], instruction: TokenInstruction) -> Call {
    Call::new(apl_token::id(), keys.to_vec(), instruction.pack())
}

pub(crate) struct Market {
    rng: Rng,
    /// Each owner has two of them.
    pub(crate) accounts: u64,
}

impl Market {
    pub(crate) fn open() -> (Self, Chain) {
        let (mut chain, issuer) = (Chain::new(1), issuer());
        chain.push((0..MINTS).map(|number| {
            let (mint, treasury) = (key(Role::Mint, number), key(Role::Treasury, number));
            let calls = [
                token_call(
                    &[mint],
                    InitializeMint2 { decimals: 6, mint_authority: issuer, freeze_authority: None.into() },
                ),
                token_call(&[treasury, mint], InitializeAccount3 { owner: issuer }),
                token_call(&[mint, treasury, issuer], MintTo { amount: 1 << 60 }),
            ];
            transaction(issuer, calls)
        }));
        for number in 0..POOLS {
            let pool = AccountInfo { owner: Traffic::ROUTER, data: vec![1; 200], ..Default::default() };
            chain.set_account(key(Role::Pool, number), pool);
        }
        (Self { rng: Rng::with_seed(1), accounts: 0 }, chain)
    }

    pub(crate) fn block(&mut self, chain: &mut Chain, size: u64) -> u64 {
        let transactions: Vec<_> = (0..size).map(|_| self.transaction(chain)).collect();
        chain.push(transactions)
    }

    /// One in five opens an account. The others are swaps, in which a router makes two transfers.
    fn transaction(&mut self, chain: &mut Chain) -> ProcessedTransaction {
        let is_new = self.accounts == 0 || self.rng.u8(..5) == 0;
        let number = if is_new { self.accounts } else { self.rng.u64(..self.accounts) };
        let token = if number % 2 == 0 { 0 } else { 1 + number / 2 % (MINTS - 1) };
        let (account, owner) = (key(Role::Account, number), key(Role::Owner, number / 2));
        let (treasury, amount) = (key(Role::Treasury, token), self.rng.u64(2..1 << 30));
        let payment = token_call(&[treasury, account, issuer()], Transfer { amount });
        if is_new {
            self.accounts += 1;
            chain.set_account(owner, AccountInfo { lamports: 1_000_000, ..Default::default() });
            let opening = token_call(&[account, key(Role::Mint, token), owner], InitializeAccount);
            return transaction(owner, [opening, payment]);
        }
        let fee = token_call(&[account, treasury, owner], Transfer { amount: amount / 2 });
        let swap = Call::new(Traffic::ROUTER, [owner, key(Role::Pool, number % POOLS)], amount.to_le_bytes());
        transaction(owner, [swap.calling([payment, fee]).emitting(&amount.to_le_bytes())])
    }
}
