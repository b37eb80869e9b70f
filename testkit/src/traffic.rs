//! Random transactions that look like a day on the network.

use archivolt_core::chain::{ProcessedTransaction, Status};
use archivolt_core::{Hash, Pubkey};
use fastrand::Rng;

use crate::{Call, Chain, transaction};

const SYSTEM: Pubkey = Pubkey([0; 32]);
const TOKEN: Pubkey = Pubkey::from_str_const("TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk");
const USERS: u64 = 50;

/// A seeded source of transactions: token transfers, lamport transfers, and swaps that go through
/// a router and a pool to the token program. One swap in eight fails.
#[derive(Clone, Debug)]
pub struct Traffic(Rng);

impl Traffic {
    /// The program that swaps start in.
    pub const ROUTER: Pubkey = Pubkey([0xa1; 32]);
    /// The program that the router calls. It emits the amount of each swap as an event.
    pub const POOL: Pubkey = Pubkey([0xb2; 32]);
    /// The IDL of the pool.
    pub const POOL_IDL: &str = include_str!("../idl/pool.json");

    /// Equal seeds give equal transactions.
    pub fn new(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    /// Appends `blocks` blocks of `size` transactions each.
    pub fn grow(&mut self, chain: &mut Chain, blocks: u64, size: usize) {
        for _ in 0..blocks {
            chain.push((0..size).map(|_| self.transaction()));
        }
    }

    /// The next transaction.
    pub fn transaction(&mut self) -> ProcessedTransaction {
        let (payer, roll) = (self.wallet(), self.0.u8(..100));
        let amount = self.0.u64(1..1_000_000_000).to_le_bytes();
        let call = match roll {
            0..40 => self.transfer(payer),
            40..60 => Call::new(SYSTEM, [payer, self.wallet()], [&3u32.to_le_bytes()[..], &amount].concat()),
            _ => {
                let data = [&[0][..], &amount].concat();
                let pool = Call::new(Self::POOL, [payer], data.clone());
                let pool = pool.calling([self.transfer(payer), self.transfer(payer)]).emitting(&data);
                Call::new(Self::ROUTER, [payer], data).calling([self.transfer(payer), pool])
            }
        };
        let mut made = transaction(payer, [call]);
        made.runtime_transaction.message.recent_blockhash =
            Hash::from(std::array::from_fn(|_| self.0.u8(..)));
        if let Some(last) = made.logs.last_mut().filter(|_| roll >= 95) {
            let error = "custom program error: 0x1";
            *last = last.replace("success", &format!("failed: {error}"));
            made.status = Status::Failed(error.to_owned());
        }
        made
    }

    fn transfer(&mut self, owner: Pubkey) -> Call {
        let data = [&[3][..], &self.0.u64(1..1_000_000_000).to_le_bytes()].concat();
        Call::new(TOKEN, [self.token_account(), self.token_account(), owner], data)
            .logging("Instruction: Transfer")
    }

    fn wallet(&mut self) -> Pubkey {
        numbered_key(self.0.u64(..USERS))
    }

    fn token_account(&mut self) -> Pubkey {
        numbered_key(self.0.u64(USERS..2 * USERS))
    }
}

fn numbered_key(number: u64) -> Pubkey {
    let mut bytes = Rng::with_seed(number);
    Pubkey(std::array::from_fn(|_| bytes.u8(..)))
}
