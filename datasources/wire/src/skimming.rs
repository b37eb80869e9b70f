//! Reads only the rollback statuses of a block, which is several times as fast as reading all of it.

use archivolt_core::datasource::TransactionUpdate;

use super::block::block;
use super::transaction::rollback_status;
use super::{FullBlock, Parsed, Reader};

/// A block whose transactions have only their place and their `rollback_status`. Its own hash means nothing.
pub fn skimmed_block(reader: &mut Reader) -> Parsed<FullBlock> {
    let (header, transactions) = block(reader, skimmed_transaction)?;
    Ok(FullBlock { may_roll_back: reader.has_seen_rollback_status, ..FullBlock::new(header, transactions) })
}

fn skimmed_transaction(reader: &mut Reader) -> Parsed<TransactionUpdate> {
    let mut status = None;
    reader.object(|reader, key| match key {
        b"rollback_status" => reader.optional(rollback_status).map(|read| status = read),
        _ => reader.skim(),
    })?;
    reader.has_seen_rollback_status |= status.is_some();
    let mut update = TransactionUpdate::default();
    update.transaction.rollback_status = status.unwrap_or_default();
    Ok(update)
}

impl Reader<'_> {
    /// Steps over any value. Unlike `skip`, it only matches brackets and quotes, and doesn't check what is between them.
    fn skim(&mut self) -> Parsed<()> {
        if !matches!(self.peek(), Some(b'[' | b'{')) {
            return self.skip();
        }
        let mut depth = 0usize;
        loop {
            match *self.json.get(self.at).ok_or_else(|| self.syntax())? {
                b'"' => {
                    self.raw_string()?;
                    continue;
                }
                b'[' if self.step_over_numbers() => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            self.at += 1;
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Goes from a `[` to its `]`, if no string or array lies between.
    fn step_over_numbers(&mut self) -> bool {
        let rest = &self.json[self.at + 1..];
        let length = memchr::memchr3(b']', b'[', b'"', rest).filter(|length| rest[*length] == b']');
        self.at += length.map_or(0, |length| length + 1);
        length.is_some()
    }
}
