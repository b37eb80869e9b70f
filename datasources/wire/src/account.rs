//! An account, in either generation.

use archivolt_core::Pubkey;
use archivolt_core::chain::AccountInfo;

use super::transaction::pubkey;
use super::{Parsed, Reader};
use crate::fields;

/// An account, and its key if the method adds one.
pub fn keyed_account(reader: &mut Reader) -> Parsed<(Option<Pubkey>, AccountInfo)> {
    fields!(reader { lamports: Reader::unsigned, owner: pubkey, data: Reader::bytes, is_executable: Reader::boolean } ? {
        key: pubkey,
        utxo: Reader::string,
    });
    Ok((key, AccountInfo { lamports, owner, data, utxo, is_executable }))
}

pub fn program_account(reader: &mut Reader) -> Parsed<(Pubkey, AccountInfo)> {
    fields!(reader { pubkey: pubkey, account: keyed_account });
    Ok((pubkey, account.1))
}
