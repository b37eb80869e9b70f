//! What a relay's stream holds: format version 1.
//!
//! An *entry* is one group of records with the relay's cursor after them, as Borsh, compressed with
//! LZ4. It is cut into *parts*, one to a message, that follow each other. An entry that lacks its
//! last parts is void: its relay died, and the next began a new one.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::packing::{MAX_BYTES, checksum, compress, decompress};
use crate::{Block, Transaction};

pub const MAGIC: [u8; 3] = *b"AVT";
const VERSION: u8 = 1;

/// What each message starts with, after the magic and the version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Header {
    pub part: u32,
    pub parts: u32,
    /// The relay's height after the entry.
    pub height: u64,
    /// The sequence number at which the latest entry with a whole cursor starts.
    pub snapshot: u64,
    /// The start of the SHA-256 of the compressed entry.
    pub checksum: [u8; 8],
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Entry {
    /// Most entries leave out its tail, which their records imply.
    pub cursor: Vec<u8>,
    pub records: Vec<Record>,
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub enum Record {
    Block(Block),
    /// All above this height is void.
    Rewind(u64),
    Rollback {
        height: u64,
        is_undone: bool,
        transactions: Vec<Transaction>,
    },
}

impl Entry {
    /// The payloads of its messages.
    pub fn split(&self, height: u64, snapshot: u64, part_size: usize) -> Result<Vec<Vec<u8>>, String> {
        let packed = compress(self).ok_or("a group of blocks is larger than 1 GiB")?;
        let (parts, checksum) = (packed.len().div_ceil(part_size) as u32, checksum(&packed));
        let message = |(piece, part): (&[u8], u32)| {
            let start = borsh::to_vec(&(MAGIC, VERSION, Header { part, parts, height, snapshot, checksum }));
            Ok([&start.map_err(|error| error.to_string())?, piece].concat())
        };
        packed.chunks(part_size).zip(0..).map(message).collect()
    }
}

impl Header {
    /// The header of a message, and the part that follows it.
    pub fn read(payload: &[u8]) -> Result<(Self, &[u8]), String> {
        match payload.strip_prefix(&MAGIC).and_then(<[u8]>::split_first) {
            Some((&VERSION, mut rest)) => {
                Ok((Self::deserialize(&mut rest).map_err(|_| "it is cut short")?, rest))
            }
            Some((version, _)) => Err(format!(
                "it has format version {version}, and this release reads version {VERSION}. Upgrade Archivolt"
            )),
            None => Err("it was not written by an Archivolt relay".to_owned()),
        }
    }
}

/// Joins parts into entries.
#[derive(Default)]
pub struct Assembler {
    packed: Vec<u8>,
    next_part: u32,
}

impl Assembler {
    /// Takes the next message, and returns the entry that it completes. Parts whose beginning it
    /// has not seen are passed over.
    pub fn push(&mut self, payload: &[u8]) -> Result<Option<(Header, Entry)>, String> {
        let (header, part) = Header::read(payload)?;
        if header.part == 0 {
            *self = Self::default();
        }
        if header.part != self.next_part || self.packed.len() > MAX_BYTES {
            return Ok(None);
        }
        self.packed.extend_from_slice(part);
        self.next_part += 1;
        if self.next_part < header.parts {
            return Ok(None);
        }
        Ok(Some((header, decompress(&std::mem::take(self).packed, header.checksum)?)))
    }
}
