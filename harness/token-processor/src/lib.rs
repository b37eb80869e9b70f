//! `apl-token`'s processor, unchanged, with two system calls that work off the chain.
//!
//! There `arch_program` has stubs for them, so that all keys compare as equal and no account is ever
//! cleared. This crate compiles the processor's source again, and stands in for both crates.

extern crate self as arch_program;

use apl_token::{
    amount_to_ui_amount_string_trimmed, error, instruction, native_mint, state, try_ui_amount_into_amount,
};
use real_arch_program::{
    account, entrypoint, input_to_sign, msg, program, program_error, program_option, program_pack, pubkey,
    rent, system_program,
};

mod truth;

pub use self::truth::TokenProgram;

include!(concat!(env!("OUT_DIR"), "/processor.rs"));

mod program_memory {
    pub(crate) fn sol_memcmp(one: &[u8], other: &[u8], length: usize) -> i32 {
        one[..length].cmp(&other[..length]) as i32
    }

    pub(crate) fn sol_memset(bytes: &mut [u8], value: u8, length: usize) {
        bytes[..length].fill(value);
    }
}
