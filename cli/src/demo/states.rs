//! Accounts of Arch's own programs, as the demo's node serves them.

use archivolt_core::Pubkey;
use archivolt_core::chain::AccountInfo;
use archivolt_token::TOKEN_PROGRAM_ID;

use super::calls::data;

const RENT: u64 = 2_000;
/// The token program's options have a tag of four bytes, and always take the room of their value.
const NO_KEY: (u32, [u8; 32]) = (0, [0; 32]);
const NO_NUMBER: (u32, u64) = (0, 0);

pub(super) fn wallet(lamports: u64) -> AccountInfo {
    AccountInfo { lamports, ..AccountInfo::default() }
}

pub(super) fn mint(authority: Pubkey, supply: u64, decimals: u8) -> AccountInfo {
    of_token_program(data(((1u32, authority.0), supply, decimals, true, NO_KEY)))
}

pub(super) fn token_account(mint: Pubkey, owner: Pubkey, amount: u64) -> AccountInfo {
    of_token_program(data((mint.0, owner.0, amount, NO_KEY, 1u8, NO_NUMBER, 0u64, NO_KEY)))
}

fn of_token_program(data: Vec<u8>) -> AccountInfo {
    AccountInfo { lamports: RENT, owner: TOKEN_PROGRAM_ID, data, ..AccountInfo::default() }
}
