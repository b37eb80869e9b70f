use std::collections::VecDeque;
use std::fmt;

use borsh::{BorshDeserialize, BorshSerialize};

use super::entries::Entries;
use crate::Hash;
use crate::datasource::Chain;
use crate::error::{Error, IndexerResult};

const FORMAT_VERSION: u8 = 1;

/// A block that a cursor remembers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct BlockId {
    /// Its height.
    pub height: u64,
    /// Its hash, as its child names it.
    pub hash: Hash,
    /// The hash of its content, in the rare case that this differs from `hash`.
    pub computed_hash: Option<Hash>,
}

impl BlockId {
    /// The block at `height` with this hash.
    pub fn new(height: u64, hash: Hash) -> Self {
        Self { height, hash, computed_hash: None }
    }
}

/// A datasource's place in a chain: its first and last block, the blocks just before the last, and
/// any bytes of its own.
#[derive(Clone, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Cursor {
    first: BlockId,
    last: BlockId,
    /// Oldest first.
    tail: VecDeque<BlockId>,
    entries: Box<Entries>,
}

impl Cursor {
    /// How many blocks before the last are remembered, and so the deepest fork that can be undone.
    pub const TAIL: usize = 1024;

    /// A cursor whose first and last block is `first`.
    pub fn new(first: BlockId) -> Self {
        Self { first, last: first, tail: VecDeque::new(), entries: Box::default() }
    }

    /// Like `new`, but also remembers the first block's parent, so that a fork that replaces the
    /// first block can be undone.
    pub fn with_parent(first: BlockId, parent: Hash) -> Self {
        let parent = first.height.checked_sub(1).map(|height| BlockId::new(height, parent));
        Self { tail: parent.into_iter().collect(), ..Self::new(first) }
    }

    /// The first block that was indexed.
    pub fn first(&self) -> BlockId {
        self.first
    }

    /// The last block that was indexed. After a rewind it may be the parent of the first.
    pub fn last(&self) -> BlockId {
        self.last
    }

    /// The height of the last block.
    pub fn height(&self) -> u64 {
        self.last.height
    }

    /// The block at `height`, if it is remembered.
    pub fn block_at(&self, height: u64) -> Option<BlockId> {
        let first = Some(self.first).filter(|first| first.height <= self.last.height);
        self.recent().rev().chain(first).find(|block| block.height == height)
    }

    /// The datasource's own bytes, such as a sequence number in a stream.
    pub fn data(&self) -> &[u8] {
        &self.entries.plain
    }

    /// Replaces the datasource's own bytes.
    pub fn set_data(&mut self, data: Vec<u8>) {
        self.entries.plain = data;
    }

    /// The bytes that are kept under `tag`. Datasources that wrap or replace each other each use
    /// a tag of their own, and leave the others as they are.
    pub fn entry(&self, tag: &str) -> Option<&[u8]> {
        self.entries.tagged.get(tag).map(Vec::as_slice)
    }

    /// Keeps bytes under `tag`, or with `None` removes that entry.
    pub fn set_entry(&mut self, tag: &str, bytes: impl Into<Option<Vec<u8>>>) {
        match bytes.into() {
            Some(bytes) => self.entries.tagged.insert(tag.to_owned(), bytes),
            None => self.entries.tagged.remove(tag),
        };
    }

    /// Replaces the datasource's own bytes and every entry by those of `other`.
    pub fn copy_entries_from(&mut self, other: &Self) {
        self.entries.clone_from(&other.entries);
    }

    /// The hash of block 0, which names the network, if the datasource has recorded it.
    pub fn genesis(&self, chain: Chain) -> Option<Hash> {
        Some(Hash::from(<[u8; 32]>::try_from(self.entry(genesis_tag(chain))?).ok()?))
    }

    /// Records the network. The standard tables refuse a cursor that names another than theirs.
    pub fn set_genesis(&mut self, chain: Chain, hash: Hash) {
        self.set_entry(genesis_tag(chain), hash.to_array().to_vec());
    }

    /// Moves on to `block`, which must be above the last.
    pub fn advance(&mut self, block: BlockId) {
        if self.tail.len() == Self::TAIL {
            self.tail.pop_front();
        }
        self.tail.push_back(self.last);
        self.last = block;
        if block.height == self.first.height {
            self.first = block;
        }
    }

    /// This cursor moved back to `height`, or `None` if that is not in its tail.
    pub fn rewound_to(&self, height: u64) -> Option<Self> {
        let last = self.recent().find(|block| block.height == height)?;
        let tail = self.recent().take_while(|block| block.height < height).collect();
        Some(Self { first: self.first, last, tail, entries: self.entries.clone() })
    }

    /// The height below the first block, if a fork that reaches that far can be undone.
    pub fn undoable_base(&self) -> Option<u64> {
        let base = self.first.height.checked_sub(1)?;
        self.recent().next().filter(|oldest| oldest.height == base).map(|_| base)
    }

    /// This cursor without any block, after a fork that began below its first. `base` is the new
    /// chain's block at [`undoable_base`](Self::undoable_base).
    pub fn rewound_onto(&self, base: BlockId) -> Self {
        Self { first: self.first, last: base, tail: VecDeque::new(), entries: self.entries.clone() }
    }

    /// Finds where a chain forks from ours, and returns this cursor moved back to there.
    ///
    /// `is_on_chain` says whether the chain holds a block. It is asked about a dozen blocks at
    /// most, none above `tip`. The result is `None` if the chain holds no block of the tail.
    pub async fn fork_point<E, F: Future<Output = Result<bool, E>>>(
        &self,
        tip: u64,
        mut is_on_chain: impl FnMut(BlockId) -> F,
    ) -> Result<Option<Self>, E> {
        let candidates: Vec<BlockId> = self.recent().take_while(|block| block.height <= tip).collect();
        // A hash covers all earlier blocks, so those on the chain are a prefix.
        let (mut shared, mut end) = (0, candidates.len());
        while shared < end {
            let middle = shared + (end - shared) / 2;
            if is_on_chain(candidates[middle]).await? {
                shared = middle + 1;
            } else {
                end = middle;
            }
        }
        Ok(candidates[..shared].last().and_then(|block| self.rewound_to(block.height)))
    }

    /// Checks that a run that was asked for the blocks `from` to `to` makes sense, and can resume
    /// from `cursor` without leaving a gap.
    pub fn check_range(cursor: Option<&Self>, from: Option<u64>, to: Option<u64>) -> IndexerResult<()> {
        let Some(from) = from else { return Ok(()) };
        if let Some(to) = to.filter(|to| from > *to) {
            return Err(Error::Config(format!("the first block, {from}, is above the last, {to}")));
        }
        let Some((first, last)) = cursor.map(|cursor| (cursor.first.height, cursor.height())) else {
            return Ok(());
        };
        if from < first || from > last.saturating_add(1) {
            return Err(Error::Config(format!(
                "starting at block {from} would leave a gap: this pipeline holds blocks {first} to {last}. \
                 Leave the start out to resume, or index under another name"
            )));
        }
        Ok(())
    }

    /// The stored form: a version byte, then Borsh. Every later release reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![FORMAT_VERSION];
        // Writing to a vector fails only for a collection of more than 2^32 items.
        let _ = self.serialize(&mut bytes);
        bytes
    }

    /// Reads the stored form.
    pub fn from_bytes(bytes: &[u8]) -> IndexerResult<Self> {
        match bytes.split_first() {
            Some((&FORMAT_VERSION, rest)) => borsh::from_slice(rest)
                .map_err(|error| Error::Custom(format!("the saved cursor is damaged: {error}"))),
            Some((version, _)) => Err(Error::Custom(format!(
                "the saved cursor has format version {version}, and this release reads version \
                 {FORMAT_VERSION}. Upgrade Archivolt"
            ))),
            None => Err(Error::Custom("the saved cursor is damaged: it is empty".to_owned())),
        }
    }

    fn recent(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.tail.iter().copied().chain([self.last])
    }
}

fn genesis_tag(chain: Chain) -> &'static str {
    match chain {
        Chain::Arch => "arch-genesis",
        Chain::Bitcoin => "bitcoin-genesis",
    }
}

impl fmt::Debug for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Cursor({}..={}, {})", self.first.height, self.last.height, self.last.hash)
    }
}
