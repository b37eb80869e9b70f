//! Decides what the stream's records mean for one reader. It does no I/O.

use std::ops::RangeInclusive;

use archivolt_core::Hash;
use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, ReappliedTransactionsEvent, RolledbackTransactionsEvent};
use archivolt_core::prelude::*;

use archivolt_format::{Block, Record};

pub(crate) struct Replay {
    pub(crate) cursor: Option<Cursor>,
    from: u64,
    pub(crate) to: u64,
    /// The lowest block that another pipeline has in the same tables. Its rollbacks are ours too.
    lowest_other: Option<u64>,
    /// Whether it has passed over a block above `to`, which a later run may want.
    pub(crate) has_left_blocks: bool,
    /// The stream's network, and whether that is known to be the cursor's.
    pub(crate) genesis: Option<Hash>,
    pub(crate) is_our_network: bool,
}

impl Replay {
    pub(crate) fn new(
        cursor: Option<Cursor>,
        heights: RangeInclusive<u64>,
        lowest_other: Option<u64>,
    ) -> Self {
        let (from, to) = heights.into_inner();
        Self { cursor, from, to, lowest_other, has_left_blocks: false, genesis: None, is_our_network: false }
    }

    pub(crate) fn next_height(&self) -> u64 {
        self.cursor.as_ref().map_or(self.from, |cursor| cursor.height().saturating_add(1))
    }

    /// The updates for an entry's records. Taking the same records again later gives the same state.
    pub(crate) fn apply(&mut self, records: Vec<Record>) -> Result<Vec<Updates>, String> {
        let mut out = Vec::new();
        for record in records {
            match record {
                Record::Block(block) if block.height.min(self.next_height()) <= self.to => {
                    self.block(block, &mut out)?
                }
                Record::Rewind(height) => {
                    self.has_left_blocks &= height > self.to;
                    self.rewind(height, &mut out)?;
                }
                Record::Rollback { height, is_undone, transactions }
                    if self.holds(height) || self.shares(height) =>
                {
                    let transactions = archivolt_format::updates(transactions, height);
                    out.push(match is_undone {
                        true => Updates::RolledbackTransactions(vec![RolledbackTransactionsEvent {
                            height,
                            transactions,
                        }]),
                        false => Updates::ReappliedTransactions(vec![ReappliedTransactionsEvent {
                            height,
                            transactions,
                        }]),
                    });
                }
                Record::Block(_) => self.has_left_blocks = true,
                Record::Rollback { .. } => {}
            }
        }
        Ok(out)
    }

    fn holds(&self, height: u64) -> bool {
        self.cursor.as_ref().is_some_and(|cursor| (cursor.first().height..=cursor.height()).contains(&height))
    }

    fn shares(&self, height: u64) -> bool {
        let first = self.cursor.as_ref().map(|cursor| cursor.first().height);
        self.lowest_other.zip(first).is_some_and(|(lowest, first)| (lowest..first).contains(&height))
    }

    fn block(&mut self, block: Block, out: &mut Vec<Updates>) -> Result<(), String> {
        let (id, next) = (block.id(), self.next_height());
        if id.height > next {
            return Err(format!(
                "it has no block {next}: the nearest is {}. Nothing was skipped. Start there, or catch up from the node",
                id.height
            ));
        }
        // A cursor that was made from a node, or from another stream, meets blocks that it has.
        let ours = |height: u64| self.cursor.as_ref()?.block_at(height).filter(|_| self.holds(height));
        if id.height < next && ours(id.height).is_none_or(|ours| ours.hash == id.hash) {
            return Ok(());
        }
        let parent = id.height.checked_sub(1).and_then(|height| self.cursor.as_ref()?.block_at(height));
        // A fork that began below our first block replaces all that we hold.
        let is_first = self.cursor.as_ref().is_some_and(|cursor| cursor.first().height == id.height);
        let starts_anew =
            !self.holds(next.saturating_sub(1)) || (is_first && id.height > 0 && self.is_our_network);
        if !starts_anew && parent.is_none_or(|parent| parent.hash != block.parent()) {
            return Err(format!(
                "its block {} doesn't link to ours (is it another network?). Nothing was deleted. Index into a new database",
                id.height
            ));
        }
        self.rewind(id.height.saturating_sub(1), out)?;
        let cursor = match &mut self.cursor {
            Some(cursor) if !starts_anew => {
                cursor.advance(id);
                cursor
            }
            old => {
                let mut new = Cursor::with_parent(id, block.parent());
                old.iter().for_each(|old| new.copy_entries_from(old));
                old.insert(new)
            }
        };
        if let Some(genesis) = self.genesis.filter(|_| cursor.genesis(Chain::Arch).is_none()) {
            cursor.set_genesis(Chain::Arch, genesis);
        }
        let (details, mut transactions) = block.into_updates();
        match out.as_mut_slice() {
            [.., Updates::BlockDetails(blocks), Updates::Transactions(earlier)] => {
                blocks.push(details);
                earlier.append(&mut transactions);
            }
            _ => out.extend([Updates::BlockDetails(vec![details]), Updates::Transactions(transactions)]),
        }
        Ok(())
    }

    fn rewind(&mut self, height: u64, out: &mut Vec<Updates>) -> Result<(), String> {
        let Some(cursor) = &mut self.cursor else { return Ok(()) };
        let height = height.max(cursor.first().height.saturating_sub(1));
        if height < cursor.height() {
            let too_deep = || {
                format!("it rewinds to block {height}, deeper than we can undo. Index into a new database")
            };
            *cursor = cursor.rewound_to(height).ok_or_else(too_deep)?;
            out.push(Updates::Rewind(Chain::Arch, cursor.clone()));
        }
        Ok(())
    }
}
