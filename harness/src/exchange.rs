//! A chain of swaps, for the project in the folder `frontend`.

use archivolt_core::Pubkey;
use archivolt_core::borsh::to_vec;
use archivolt_testkit::{Call, Chain, transaction};
use archivolt_token::{METADATA_PROGRAM_ID, TOKEN_PROGRAM_ID};
use fastrand::Rng;

const AMM: Pubkey = Pubkey([0xc3; 32]);
const TOKENS: [(Pubkey, &str); 2] = [(Pubkey([0xd1; 32]), "BASE"), (Pubkey([0xd2; 32]), "QUOTE")];

pub struct Exchange {
    rng: Rng,
    pools: u64,
    traders: u64,
}

impl Exchange {
    pub const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/frontend");

    /// The chain's first block makes two tokens.
    pub fn open(pools: u64, traders: u64) -> (Self, Chain) {
        let (mut chain, issuer) = (Chain::new(1), Pubkey([1; 32]));
        chain.push(TOKENS.map(|(mint, symbol)| {
            let accounts = [issuer, Pubkey([0; 32]), mint, key(mint.0[0].into(), 2), issuer];
            let made = Call::new(TOKEN_PROGRAM_ID, [mint], to_vec(&(19u8, 2u8, issuer.0, 0u8)).unwrap());
            let named = Call::new(
                METADATA_PROGRAM_ID,
                accounts,
                to_vec(&(0u8, symbol, symbol, "", "", false)).unwrap(),
            );
            transaction(issuer, [made, named])
        }));
        (Self { rng: Rng::with_seed(1), pools, traders }, chain)
    }

    pub fn pool(number: u64) -> Pubkey {
        key(number, 0)
    }

    /// Adds a block whose swaps go to the pools in turn, and returns its height.
    pub fn block(&mut self, chain: &mut Chain, size: u64) -> u64 {
        let swap = |number: u64| {
            let (pool, trader) = (Self::pool(number % self.pools), key(self.rng.u64(..self.traders), 1));
            let amounts = [(); 2].map(|()| self.rng.u64(1..1 << 40));
            let event = (0u8, pool.0, trader.0, TOKENS[0].0.0, TOKENS[1].0.0, amounts, 30u16);
            transaction(
                trader,
                [Call::new(AMM, [], to_vec(&(1u8, self.rng.u64(..))).unwrap()).emitting_event(&event)],
            )
        };
        let swaps = Vec::from_iter((0..size).map(swap));
        // Ten seconds apart, so that there are many candles.
        let last = chain.blocks().next_back().unwrap().header.timestamp;
        chain.push_at(last + 10_000_000, swaps)
    }
}

fn key(number: u64, role: u64) -> Pubkey {
    let mut rng = Rng::with_seed(number << 2 | role);
    Pubkey(std::array::from_fn(|_| rng.u8(..)))
}
