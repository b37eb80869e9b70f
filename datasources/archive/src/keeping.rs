//! Writes what the inner datasource sent, so that the file holds the chain as it now stands.

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{Chain, TransactionUpdate};
use archivolt_core::prelude::*;
use archivolt_format::{Block, Unsettled, is_rolled_back, pack, rolled_back};
use sqlx::Executor;

use crate::file::{Facts, File, signed};
use crate::run::Run;

/// What came before one checkpoint.
#[derive(Default)]
pub(crate) struct Group {
    blocks: Vec<Block>,
    /// For each rollback or reapply, its block and its transactions in their new state.
    amendments: Vec<(u64, Vec<TransactionUpdate>)>,
    rewound_to: Option<u64>,
    settled_below: Option<u64>,
}

impl Group {
    pub(crate) fn add(&mut self, updates: &Updates) -> IndexerResult<()> {
        match updates {
            Updates::BlockDetails(blocks) => self.blocks.extend(blocks.iter().map(Block::new)),
            Updates::Transactions(updates) => {
                for update in updates {
                    let early =
                        || Error::Custom(format!("transactions came before their block {}", update.height));
                    let block = self.blocks.iter_mut().rev().find(|block| block.height == update.height);
                    block.ok_or_else(early)?.push(update.clone());
                }
            }
            Updates::RolledbackTransactions(events) => {
                self.amendments.extend(events.iter().map(|event| (event.height, event.transactions.clone())));
            }
            Updates::ReappliedTransactions(events) => {
                self.amendments.extend(events.iter().map(|event| (event.height, event.transactions.clone())));
            }
            Updates::Rewind(_, cursor) => {
                self.blocks.retain(|block| block.height <= cursor.height());
                self.rewound_to = Some(cursor.height());
            }
            Updates::SettledBelow(height) => self.settled_below = Some(*height),
            _ => {}
        }
        Ok(())
    }
}

/// Where a pipeline stands before or after a group.
#[derive(Clone, Copy)]
struct Standing<'a, C> {
    cursor: C,
    unsettled: &'a Unsettled,
}

impl Run<'_> {
    /// Says whether the group was written. If not, the run goes on without it, as on a full disk.
    pub(crate) async fn keep(
        &mut self,
        group: Group,
        cursor: &Cursor,
        unsettled: &Unsettled,
    ) -> IndexerResult<bool> {
        let before = Standing { cursor: self.cursor.as_ref(), unsettled: &self.unsettled };
        let amended: Vec<u64> = group.amendments.iter().map(|(height, _)| *height).collect();
        let _waiting = self.feed.waiting_for("the archive to take a write");
        match self.file.write(group, before, Standing { cursor, unsettled }).await {
            Ok(facts) => {
                if std::mem::take(&mut self.is_failing) {
                    tracing::info!("the archive keeps blocks again, from block {}", cursor.height());
                }
                self.facts = facts;
                self.prune(false).await;
                Ok(true)
            }
            Err(error) => {
                let _ = self.file.connection.execute("ROLLBACK").await;
                if !std::mem::replace(&mut self.is_failing, true) {
                    tracing::warn!(
                        "{error}. Going on without keeping blocks, from block {}",
                        self.next_height()
                    );
                }
                self.count("archive_write_failures").await?;
                amended.into_iter().try_for_each(|height| self.file.mark_stale(height)).map(|()| false)
            }
        }
    }
}

impl File {
    /// One transaction.
    async fn write(
        &mut self,
        group: Group,
        before: Standing<'_, Option<&Cursor>>,
        after: Standing<'_, &Cursor>,
    ) -> IndexerResult<Facts> {
        self.reopen_if_deleted().await?;
        self.connection.execute("BEGIN IMMEDIATE").await.map_err(|error| self.failure(error))?;
        let genesis = after.cursor.genesis(Chain::Arch);
        if genesis.zip(self.facts().await?.genesis).is_some_and(|(ours, its)| ours != its) {
            return Err(self.failure("a pipeline of another network has taken it"));
        }
        if let Some((before, height)) = before.cursor.zip(group.rewound_to) {
            self.cut_orphans(before, height).await?;
        }
        let added = self.add_blocks(&group.blocks, after.cursor).await?;
        self.note_unchecked(&added, &group, before.unsettled, after).await?;
        for (height, transactions) in group.amendments {
            self.amend(height, transactions).await?;
        }
        let sql =
            "UPDATE archive SET genesis = coalesce(genesis, $1), settled_below = coalesce($2, settled_below)";
        let query = sqlx::query(sql)
            .bind(genesis.map(|hash| hash.to_array().to_vec()))
            .bind(group.settled_below.map(signed));
        query.execute(&mut self.connection).await.map_err(|error| self.failure(error))?;
        let facts = self.facts().await?;
        self.connection.execute("COMMIT").await.map_err(|error| self.failure(error))?;
        Ok(facts)
    }

    /// A source that keeps no record, such as a relay's stream, leaves no rollback out. So its blocks are
    /// unchecked until it calls them settled.
    async fn note_unchecked(
        &mut self,
        added: &[&Block],
        group: &Group,
        before: &Unsettled,
        after: Standing<'_, &Cursor>,
    ) -> IndexerResult<()> {
        if after.unsettled.unrecorded.is_none() {
            for block in added {
                if let Some(positions) = after.unsettled.get(block.height) {
                    self.add_unchecked(block.height, positions).await?;
                }
            }
            return if group.rewound_to.is_some() {
                Ok(())
            } else {
                self.strike_off(before, after.unsettled).await
            };
        }
        let settled_below = match group.settled_below {
            Some(height) => height,
            None => self.facts().await?.settled_below,
        };
        for block in added.iter().filter(|block| block.height >= settled_below) {
            if let Some(positions) = block.rolled_back() {
                self.add_unchecked(block.height, &positions).await?;
            }
        }
        let Some(last) = settled_below.checked_sub(1) else { return Ok(()) };
        self.set_checked(after.cursor.first().height..=last.min(after.cursor.height())).await
    }

    /// After a rewind of `orphaned` to `height`. The archive may have been on the new fork all along.
    pub(crate) async fn cut_orphans(&mut self, orphaned: &Cursor, height: u64) -> IndexerResult<()> {
        let first = height.saturating_add(1);
        match self.header(first).await?.zip(orphaned.block_at(first)) {
            Some((its, orphan)) if its.id.hash == orphan.hash => {
                let end = self.end_of_run(first, u64::MAX).await?;
                self.delete(first..=end).await
            }
            _ => Ok(()),
        }
    }

    /// Returns those that were not there yet.
    async fn add_blocks<'a>(
        &mut self,
        blocks: &'a [Block],
        cursor: &Cursor,
    ) -> IndexerResult<Vec<&'a Block>> {
        let mut added = Vec::new();
        let (Some(first), Some(last)) = (blocks.first(), blocks.last()) else { return Ok(added) };
        if let Some(rival) = self.lowest_rival(first, last, blocks).await? {
            let end = self.end_of_run(rival, u64::MAX).await?;
            // So much is built on it that ours must be an old fork, such as a relay's stream has.
            if end > last.height.saturating_add(Cursor::TAIL as u64) {
                return Ok(added);
            }
            self.delete(rival..=end).await?;
            // The fork may have begun lower.
            for its in self.headers(rival.saturating_sub(Cursor::TAIL as u64)..=rival).await? {
                if cursor.block_at(its.id.height).is_some_and(|ours| ours.hash != its.id.hash) {
                    self.delete(its.id.height..=its.id.height).await?;
                }
            }
        }
        for block in blocks {
            // One that is there already may have a rollback that ours lacks.
            if self.put(block, "INSERT OR IGNORE INTO blocks VALUES ($1, $2, $3, $4)").await? {
                added.push(block);
            }
        }
        Ok(added)
    }

    /// The lowest of its blocks, in or next to these, that is not on their chain.
    async fn lowest_rival(
        &mut self,
        first: &Block,
        last: &Block,
        blocks: &[Block],
    ) -> IndexerResult<Option<u64>> {
        let around = self.headers(first.height.saturating_sub(1)..=last.height.saturating_add(1)).await?;
        let rival = around.iter().find(|its| match its.id.height {
            height if height < first.height => its.id.hash != first.parent(),
            height if height > last.height => its.parent != last.id().hash,
            height => blocks.get((height - first.height) as usize).is_some_and(|ours| ours.id() != its.id),
        });
        Ok(rival.map(|its| its.id.height))
    }

    /// Says whether that changed a row.
    async fn put(&mut self, block: &Block, sql: &'static str) -> IndexerResult<bool> {
        let content =
            pack(block).map_err(|reason| self.failure(format!("block {}: {reason}", block.height)))?;
        let (hash, parent) = (block.id().hash.to_array().to_vec(), block.parent().to_array().to_vec());
        let query = sqlx::query(sql).bind(signed(block.height)).bind(hash).bind(parent).bind(content);
        let done = query.execute(&mut self.connection).await.map_err(|error| self.failure(error))?;
        Ok(done.rows_affected() > 0)
    }

    async fn amend(&mut self, height: u64, changed: Vec<TransactionUpdate>) -> IndexerResult<()> {
        let Some(block) = self.block(height).await? else { return Ok(()) };
        let ((details, mut transactions), mut positions) = (block.into_updates(), Vec::new());
        for update in changed {
            if let Some(kept) = transactions.get_mut(update.position as usize)
                && kept.txid == update.txid
                && is_rolled_back(kept) != is_rolled_back(&update)
            {
                kept.transaction.rollback_status = update.transaction.rollback_status;
                positions.push(update.position);
            }
        }
        for position in &positions {
            let query = sqlx::query("INSERT INTO amendments (height, hash, position) VALUES ($1, $2, $3)");
            let query =
                query.bind(signed(height)).bind(details.block_hash.to_array().to_vec()).bind(position);
            query.execute(&mut self.connection).await.map_err(|error| self.failure(error))?;
        }
        if positions.is_empty() {
            return Ok(());
        }
        self.update_unchecked(height, &rolled_back(&transactions)).await?;
        let mut block = Block::new(&details);
        transactions.into_iter().for_each(|update| block.push(update));
        self.put(&block, "UPDATE blocks SET hash = $2, parent = $3, content = $4 WHERE height = $1")
            .await
            .map(drop)
    }
}
