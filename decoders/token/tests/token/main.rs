//! The decoders against the `apl-*` crates.

mod accounts;
mod instructions;
mod metadata_generations;
mod other_programs;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}
