//! Borsh, compressed with LZ4, and its checksum.

use borsh::{BorshDeserialize, BorshSerialize};
use sha2::{Digest, Sha256};

/// The most that is packed as one piece, before compression.
pub(crate) const MAX_BYTES: usize = 1 << 30;
const VERSION: u8 = 1;

/// A value that is stored alone: a version byte, a checksum, and the compressed value.
pub fn pack(value: &impl BorshSerialize) -> Result<Vec<u8>, String> {
    let packed = compress(value).ok_or("it is larger than 1 GiB")?;
    Ok([&[VERSION][..], &checksum(&packed), &packed].concat())
}

/// Reads what [`pack`] wrote.
pub fn unpack<T: BorshDeserialize>(bytes: &[u8]) -> Result<T, String> {
    match bytes.split_first_chunk::<9>() {
        Some(([VERSION, expected @ ..], packed)) => decompress(packed, *expected),
        Some(([version, ..], _)) => {
            Err(format!("it has format version {version}, and this release reads version {VERSION}"))
        }
        None => Err("it is cut short".to_owned()),
    }
}

pub(crate) fn compress(value: &impl BorshSerialize) -> Option<Vec<u8>> {
    let plain = borsh::to_vec(value).ok().filter(|plain| plain.len() <= MAX_BYTES)?;
    Some(lz4_flex::compress_prepend_size(&plain))
}

pub(crate) fn decompress<T: BorshDeserialize>(packed: &[u8], expected: [u8; 8]) -> Result<T, String> {
    let is_whole = checksum(packed) == expected;
    let sized = packed.split_first_chunk().map(|(size, rest)| (u32::from_le_bytes(*size) as usize, rest));
    let (size, rest) =
        sized.filter(|(size, _)| is_whole && *size <= MAX_BYTES).ok_or("it fails its checksum")?;
    let plain = lz4_flex::decompress(rest, size).map_err(|error| format!("it is damaged: {error}"))?;
    borsh::from_slice(&plain).map_err(|error| format!("it is damaged: {error}"))
}

/// The start of the SHA-256.
pub(crate) fn checksum(packed: &[u8]) -> [u8; 8] {
    let digest = Sha256::digest(packed);
    std::array::from_fn(|index| digest[index])
}
