//! The IDL that a program keeps on the chain.

use std::io::Read;

use archivolt_core::Pubkey;
use archivolt_core::error::{Error, IndexerResult};
use flate2::read::ZlibDecoder;

pub(crate) const MAX_IDL_BYTES: u64 = 16 << 20;
pub(crate) const DISCRIMINATOR: [u8; 8] = [0x18, 0x46, 0x62, 0xbf, 0x3a, 0x90, 0x7b, 0x9e];
const AUTHORITY_BYTES: usize = 32;

/// The account in which `program` publishes its IDL.
pub fn idl_address(program: &Pubkey) -> IndexerResult<Pubkey> {
    let address = Pubkey::try_find_program_address(&[], program)
        .and_then(|(base, _)| Pubkey::create_with_seed(&base, "anchor:idl", program).ok());
    address.ok_or_else(|| Error::Custom(format!("no IDL address can be derived for {program}")))
}

/// The JSON in an IDL account's data. It refuses to unpack more than 16 MiB.
pub fn unpack_idl_account(data: &[u8]) -> IndexerResult<String> {
    let broken = |reason: &str| Error::Custom(format!("the IDL account {reason}"));
    let rest = data.strip_prefix(&DISCRIMINATOR).ok_or_else(|| broken("doesn't start as one"))?;
    let packed = (rest.get(AUTHORITY_BYTES..).and_then(<[u8]>::split_first_chunk))
        .and_then(|(length, rest)| rest.get(..u32::from_le_bytes(*length) as usize))
        .ok_or_else(|| broken("is shorter than the length that it states"))?;
    let mut json = Vec::new();
    let unpacked = ZlibDecoder::new(packed).take(MAX_IDL_BYTES + 1).read_to_end(&mut json);
    match unpacked.map_err(|error| broken(&format!("is not valid zlib: {error}")))? as u64 {
        0 => Err(broken("is empty")),
        1..=MAX_IDL_BYTES => String::from_utf8(json).map_err(|_| broken("doesn't hold UTF-8")),
        _ => Err(broken("unpacks to more than 16 MiB")),
    }
}
