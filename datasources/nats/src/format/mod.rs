//! What the stream holds: format version 1.
//!
//! An *entry* is one group of records with the relay's cursor after them, as Borsh, compressed with
//! LZ4. It is cut into *parts*, one to a message, that follow each other. An entry that lacks its
//! last parts is void: its relay died, and the next began a new one.

mod transaction;

use archivolt_core::Hash;
use archivolt_core::checkpoint::BlockId;
use archivolt_core::datasource::{BlockDetails, TransactionUpdate};
use borsh::{BorshDeserialize, BorshSerialize};
use sha2::{Digest, Sha256};

use self::transaction::Transaction;

pub(crate) const MAGIC: [u8; 3] = *b"AVT";
const VERSION: u8 = 1;
/// The largest entry, before compression.
const MAX_ENTRY: usize = 1 << 30;

/// What each message starts with, after the magic and the version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Header {
    pub(crate) part: u32,
    pub(crate) parts: u32,
    /// The relay's height after the entry.
    pub(crate) height: u64,
    /// The sequence number at which the latest entry with a whole cursor starts.
    pub(crate) snapshot: u64,
    /// The start of the SHA-256 of the compressed entry.
    pub(crate) checksum: [u8; 8],
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Entry {
    /// Most entries leave out its tail, which their records imply.
    pub(crate) cursor: Vec<u8>,
    pub(crate) records: Vec<Record>,
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub(crate) enum Record {
    Block(Block),
    /// All above this height is void.
    Rewind(u64),
    Rollback {
        height: u64,
        is_undone: bool,
        transactions: Vec<Transaction>,
    },
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Block {
    pub(crate) height: u64,
    hash: [u8; 32],
    previous_hash: [u8; 32],
    timestamp_us: u64,
    bitcoin_height: u64,
    transactions: Vec<Transaction>,
}

impl Block {
    pub(crate) fn new(details: &BlockDetails) -> Self {
        Self {
            height: details.height,
            hash: details.block_hash.to_array(),
            previous_hash: details.previous_block_hash.to_array(),
            timestamp_us: details.timestamp_us,
            bitcoin_height: details.bitcoin_block_height,
            transactions: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, update: TransactionUpdate) {
        self.transactions.push(update.into());
    }

    pub(crate) fn id(&self) -> BlockId {
        BlockId::new(self.height, self.hash.into())
    }

    pub(crate) fn parent(&self) -> Hash {
        self.previous_hash.into()
    }

    pub(crate) fn into_updates(self) -> (BlockDetails, Vec<TransactionUpdate>) {
        let details = BlockDetails {
            height: self.height,
            block_hash: self.hash.into(),
            previous_block_hash: self.previous_hash.into(),
            timestamp_us: self.timestamp_us,
            bitcoin_block_height: self.bitcoin_height,
            transaction_count: self.transactions.len() as u32,
        };
        (details, updates(self.transactions, self.height))
    }
}

pub(crate) fn updates(transactions: Vec<Transaction>, height: u64) -> Vec<TransactionUpdate> {
    transactions.into_iter().map(|transaction| transaction.into_update(height)).collect()
}

fn checksum(packed: &[u8]) -> [u8; 8] {
    let digest = Sha256::digest(packed);
    std::array::from_fn(|index| digest[index])
}

impl Entry {
    /// The payloads of its messages.
    pub(crate) fn split(&self, height: u64, snapshot: u64, part_size: usize) -> Result<Vec<Vec<u8>>, String> {
        let plain = borsh::to_vec(self).ok().filter(|plain| plain.len() <= MAX_ENTRY);
        let packed = lz4_flex::compress_prepend_size(&plain.ok_or("a group of blocks is larger than 1 GiB")?);
        let (parts, checksum) = (packed.len().div_ceil(part_size) as u32, checksum(&packed));
        let message = |(piece, part): (&[u8], u32)| {
            let start = borsh::to_vec(&(MAGIC, VERSION, Header { part, parts, height, snapshot, checksum }));
            Ok([&start.map_err(|error| error.to_string())?, piece].concat())
        };
        packed.chunks(part_size).zip(0..).map(message).collect()
    }

    fn unpack(packed: &[u8], header: &Header) -> Result<Self, String> {
        let is_whole = checksum(packed) == header.checksum;
        let sized = packed.split_first_chunk().map(|(size, rest)| (u32::from_le_bytes(*size) as usize, rest));
        let (size, rest) =
            sized.filter(|(size, _)| is_whole && *size <= MAX_ENTRY).ok_or("it fails its checksum")?;
        let plain = lz4_flex::decompress(rest, size).map_err(|error| format!("it is damaged: {error}"))?;
        borsh::from_slice(&plain).map_err(|error| format!("it is damaged: {error}"))
    }
}

impl Header {
    /// The header of a message, and the part that follows it.
    pub(crate) fn read(payload: &[u8]) -> Result<(Self, &[u8]), String> {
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
pub(crate) struct Assembler {
    packed: Vec<u8>,
    next_part: u32,
}

impl Assembler {
    /// Takes the next message, and returns the entry that it completes. Parts whose beginning it
    /// has not seen are passed over.
    pub(crate) fn push(&mut self, payload: &[u8]) -> Result<Option<(Header, Entry)>, String> {
        let (header, part) = Header::read(payload)?;
        if header.part == 0 {
            *self = Self::default();
        }
        if header.part != self.next_part || self.packed.len() > MAX_ENTRY {
            return Ok(None);
        }
        self.packed.extend_from_slice(part);
        self.next_part += 1;
        if self.next_part < header.parts {
            return Ok(None);
        }
        Ok(Some((header, Entry::unpack(&std::mem::take(self).packed, &header)?)))
    }
}
