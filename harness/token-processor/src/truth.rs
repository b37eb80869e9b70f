//! Runs `apl-token`'s own processor over a few accounts, as the truth that a ledger is compared with.

use std::collections::BTreeMap;
use std::sync::Arc;

use apl_token::instruction::{AuthorityType, TokenInstruction};
use apl_token::state::{Account, Mint};
use archivolt_core::arch_program::account::AccountInfo;
use archivolt_core::arch_program::program_option::COption;
use archivolt_core::arch_program::program_pack::Pack;
use archivolt_core::arch_program::rent::minimum_rent;
use archivolt_core::chain::ProcessedTransaction;
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::{Pubkey, Status, TransactionMetadata};
use archivolt_core::text::base58;
use archivolt_testkit::{transaction, Call, Chain};
use fastrand::Rng;

use crate::processor::Processor;

const ROUTER: Pubkey = Pubkey([0xa1; 32]);
const MINTS: std::ops::Range<u8> = 10..13;
const ACCOUNTS: std::ops::Range<u8> = 20..36;
const WALLETS: std::ops::Range<u8> = 40..45;

/// The lamports and data of each mint and token account.
#[derive(Clone)]
pub struct TokenProgram(BTreeMap<Pubkey, (u64, Vec<u8>)>);

impl TokenProgram {
    /// The state after a chain's applied transactions.
    pub fn after(chain: &Chain) -> Self {
        let mints = MINTS.map(|byte| (Pubkey([byte; 32]), funded(Mint::LEN)));
        let mut program =
            Self(mints.chain(ACCOUNTS.map(|byte| (Pubkey([byte; 32]), funded(Account::LEN)))).collect());
        for made in chain.blocks().flat_map(|block| &block.transactions) {
            let (transaction, txid) = (made.clone(), Default::default());
            let update = TransactionUpdate { transaction, txid, height: 0, position: 0, timestamp_us: 0 };
            let made = Arc::new(TransactionMetadata::from(update));
            for context in made.instructions().filter(|_| made.is_applied()) {
                let call = context.instruction().unwrap();
                let keys: Vec<Pubkey> = call.accounts.iter().map(|meta| meta.pubkey).collect();
                assert!(
                    call.program_id == ROUTER || program.run(&keys, &call.data),
                    "{context:?} can't have run"
                );
            }
        }
        program
    }

    /// Appends blocks of random transactions, of which those that the program refuses have failed.
    pub fn grow(chain: &mut Chain, rng: &mut Rng, blocks: u64) {
        let mut program = Self::after(chain);
        for _ in 0..blocks {
            let size = rng.usize(..10);
            chain.push((0..size).map(|_| program.transaction(rng)));
        }
    }

    /// What the harness's `ledger_rows` must give.
    pub fn rows(&self) -> Vec<String> {
        let key = |key: COption<Pubkey>| key.map_or("NULL".to_owned(), |key| base58(&key));
        let mut rows = Vec::new();
        for (address, (_, data)) in &self.0 {
            let address = base58(address);
            if let Ok(Mint { decimals, supply, mint_authority, freeze_authority, .. }) = Mint::unpack(data) {
                rows.push(format!(
                    "{address}|{decimals}|{supply}|{}|{}",
                    key(mint_authority),
                    key(freeze_authority)
                ));
            } else if let Ok(account) = Account::unpack(data) {
                let amount = if account.is_native() { "NULL".to_owned() } else { account.amount.to_string() };
                let (mint, owner, frozen) =
                    (base58(&account.mint), base58(&account.owner), u8::from(account.is_frozen()));
                rows.push(format!("{address}|{mint}|{owner}|{amount}|{frozen}"));
            }
        }
        rows.sort();
        rows
    }

    /// Says whether it succeeded. Every account signs.
    fn run(&mut self, keys: &[Pubkey], data: &[u8]) -> bool {
        let held = |key: &Pubkey| match self.0.get(key) {
            Some(state) => (*key, (state.clone(), apl_token::id())),
            None => (*key, ((0, Vec::new()), Pubkey::system_program())),
        };
        let mut states: BTreeMap<_, _> = keys.iter().map(held).collect();
        let mut infos = BTreeMap::new();
        for (key, ((lamports, data), owner)) in &mut states {
            infos.insert(key, AccountInfo::new(key, lamports, data, owner, true, true, false));
        }
        let accounts: Vec<AccountInfo> = keys.iter().map(|key| infos[key].clone()).collect();
        let has_run = Processor::process(&apl_token::id(), &accounts, data).is_ok();
        drop((accounts, infos));
        for (key, (state, _)) in states.into_iter().filter(|(_, ((_, data), _))| has_run && !data.is_empty())
        {
            // A closed account is made again at once, ready for its next use.
            self.0.insert(key, if state.0 == 0 { funded(state.1.len()) } else { state });
        }
        has_run
    }

    fn transaction(&mut self, rng: &mut Rng) -> ProcessedTransaction {
        let (before, mut calls, mut has_failed) = (self.clone(), Vec::new(), false);
        let length = rng.usize(1..5);
        while calls.len() < length && !has_failed {
            let (keys, instruction) = self.instruction(rng);
            let has_run = self.run(&keys, &instruction.pack());
            // Most of those that it refuses are drawn again.
            if has_run || rng.u8(..60) == 0 {
                has_failed = !has_run;
                let call = Call::new(apl_token::id(), keys, instruction.pack());
                calls.push((0..rng.u8(..4)).fold(call, |call, _| Call::new(ROUTER, [], [0]).calling([call])));
            }
        }
        let mut made = transaction(pick(rng, WALLETS), calls);
        made.runtime_transaction.message.recent_blockhash = std::array::from_fn(|_| rng.u8(..)).into();
        if has_failed {
            (*self, made.status) = (before, Status::Failed("refused".to_owned()));
        }
        made
    }

    fn instruction(&self, rng: &mut Rng) -> (Vec<Pubkey>, TokenInstruction<'static>) {
        use TokenInstruction::*;
        let (account, other, wallet) = (pick(rng, ACCOUNTS), pick(rng, ACCOUNTS), pick(rng, WALLETS));
        let state = Account::unpack(&self.0[&account].1).ok();
        let any_mint = if rng.u8(..6) == 0 { apl_token::native_mint::id() } else { pick(rng, MINTS) };
        let mint = state.map_or(any_mint, |state| state.mint);
        let decimals = self
            .0
            .get(&mint)
            .and_then(|(_, data)| Mint::unpack(data).ok())
            .map_or(rng.u8(..), |mint| mint.decimals);
        let signer = state.map(|state| state.owner).filter(|_| rng.bool()).unwrap_or(pick(rng, WALLETS));
        let held = state.map_or(0, |state| state.amount);
        let amount =
            [0, held, held, rng.u64(..=held), rng.u64(..1_000), rng.u64(..1_000), rng.u64(..), u64::MAX]
                [rng.usize(..8)];
        let someone = if rng.u8(..30) == 0 { COption::None } else { COption::Some(wallet) };
        let authority = |authority_type| SetAuthority { authority_type, new_authority: someone };
        match rng.u8(..40) {
            0 => (vec![mint], InitializeMint { decimals, mint_authority: signer, freeze_authority: someone }),
            1 => {
                (vec![mint], InitializeMint2 { decimals, mint_authority: signer, freeze_authority: someone })
            }
            2..4 => (vec![account, mint, wallet], InitializeAccount),
            4..6 => (vec![account, mint], InitializeAccount2 { owner: wallet }),
            6..8 => (vec![account, mint], InitializeAccount3 { owner: wallet }),
            8 => (vec![account, wallet, signer], Approve { amount }),
            9 => (vec![account, mint, wallet, signer], ApproveChecked { amount, decimals }),
            10 => (vec![account, signer], Revoke),
            11 => (vec![account, signer], authority(AuthorityType::AccountOwner)),
            12 => (vec![account, signer], authority(AuthorityType::CloseAccount)),
            13 => (vec![mint, signer], authority(AuthorityType::MintTokens)),
            14 => (vec![mint, signer], authority(AuthorityType::FreezeAccount)),
            15..18 => (vec![mint, account, signer], MintTo { amount }),
            18..21 => (vec![mint, account, signer], MintToChecked { amount, decimals }),
            21 => (vec![account, mint, signer], Burn { amount }),
            22 => (vec![account, mint, signer], BurnChecked { amount, decimals }),
            23..25 => (vec![account, wallet, signer], CloseAccount),
            25 => (vec![account, mint, signer], FreezeAccount),
            26..29 => (vec![account, mint, signer], ThawAccount),
            29 => (vec![account], SyncNative),
            30..35 => (vec![account, other, signer], Transfer { amount }),
            _ => (vec![account, mint, other, signer], TransferChecked { amount, decimals }),
        }
    }
}

fn funded(length: usize) -> (u64, Vec<u8>) {
    (minimum_rent(length) + 5_000, vec![0; length])
}

fn pick(rng: &mut Rng, bytes: std::ops::Range<u8>) -> Pubkey {
    Pubkey([rng.u8(bytes); 32])
}
