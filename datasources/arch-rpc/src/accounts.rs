//! Account updates for any datasource of transactions.

use std::collections::BTreeSet;
use std::sync::Arc;

use archivolt_core::checkpoint::{Cursor, StoredChain};
use archivolt_core::datasource::{AccountDatasource, AccountUpdate, Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_format::ArchEntries;
use futures_util::future::BoxFuture;
use tokio::sync::mpsc::{self, Receiver};

use crate::ArchRpcClient;
use crate::node::{Head, Selection};

/// How many of a program's accounts go into one group.
const SNAPSHOT_CHUNK: usize = 5_000;

/// Wraps a datasource, and adds the current state of the writable accounts that its transactions
/// list. Each is read once for each batch of transactions, and commits with that batch.
///
/// A node serves no history, so an update's height is the node's tip, not the transaction's.
#[must_use]
pub struct WithAccounts<D> {
    inner: D,
    reader: Reader,
}

/// The part that is the same for any datasource, and so is compiled once.
struct Reader {
    client: ArchRpcClient,
    programs: Vec<Pubkey>,
}

impl<D: Resumable> WithAccounts<D> {
    /// Reads the accounts from `client`. It keeps the id and the cursor of `inner`.
    pub fn new(inner: D, client: ArchRpcClient) -> Self {
        Self { inner, reader: Reader { client, programs: Vec::new() } }
    }

    /// Also reads every account of these programs, at the start of each run.
    pub fn programs(mut self, programs: impl IntoIterator<Item = Pubkey>) -> Self {
        self.reader.programs.extend(programs);
        self
    }
}

impl Reader {
    fn stream<'a>(
        &'a self,
        inner: &'a dyn Resumable,
        cursor: Option<Cursor>,
        feed: Feed,
    ) -> BoxFuture<'a, IndexerResult<()>> {
        Box::pin(async move {
            let (sender, receiver) = mpsc::channel(1);
            let producing =
                inner.stream(cursor, Feed::new(feed.id().clone(), sender, Arc::clone(feed.metrics())));
            // What the inner datasource sent before it ended, or failed, is still passed on.
            let (produced, ()) =
                tokio::try_join!(async { Ok(producing.await) }, self.relay(receiver, &feed))?;
            produced
        })
    }

    async fn relay(&self, mut receiver: Receiver<(Updates, DatasourceId)>, feed: &Feed) -> IndexerResult<()> {
        let (mut is_checked, mut last_block) = (false, None);
        let (mut listed, mut lacks_some): (&[Pubkey], _) = (&[], false);
        let mut are_programs_unread = !self.programs.is_empty();
        while let Some((mut updates, _)) = receiver.recv().await {
            if let Updates::BlockDetails(blocks) = &updates {
                last_block = blocks.last().map(|block| Head { height: block.height, hash: block.block_hash });
            }
            let (keys, height) = touched(&updates);
            if let Updates::Checkpoint(cursor) | Updates::Rewind(_, cursor) = &mut updates {
                // Nothing is committed before the first checkpoint, so that is soon enough.
                if !std::mem::replace(&mut is_checked, true) {
                    self.check_network(cursor).await?;
                }
                cursor.set_accounts_read(listed, lacks_some);
            }
            // The programs' accounts follow the first checkpoint, which they can then repeat. By then
            // the inner datasource has also made sure that the chain is ours.
            let first_checkpoint = match &updates {
                Updates::Checkpoint(cursor) if are_programs_unread => Some(cursor.clone()),
                _ => None,
            };
            feed.send(updates).await?;
            if !keys.is_empty() && self.send_accounts(&keys, height, last_block, feed).await? > 0 {
                (listed, lacks_some) = (&[], true);
            }
            if let Some(mut cursor) = first_checkpoint {
                let mut tip = 0;
                for &program in &self.programs {
                    tip = self.send_program(program, &cursor, feed).await?;
                }
                feed.send(Updates::ProgramsListed(tip)).await?;
                (listed, are_programs_unread) = (&self.programs, false);
                cursor.set_accounts_read(listed, lacks_some);
                feed.send(Updates::Checkpoint(cursor)).await?;
            }
        }
        Ok(())
    }

    /// The blocks may come from elsewhere than the accounts.
    async fn check_network(&self, cursor: &Cursor) -> IndexerResult<()> {
        let mut blocks = StoredChain::default();
        (blocks.genesis, blocks.other_starts) = (cursor.genesis(Chain::Arch), vec![cursor.first()]);
        blocks.genesis.into_iter().for_each(|genesis| self.client.expect_network(genesis));
        let hash_at = |height| self.client.persist("the hash of a block", move |node| node.find_hash(height));
        if self.client.are_all_foreign() || blocks.is_on_network(hash_at).await? == Some(false) {
            return Err(Error::Custom(format!(
                "{}, from which the accounts are read, is on another network than the blocks. Nothing was written. \
                 Check its URL",
                self.client.leader().name
            )));
        }
        Ok(())
    }

    /// Returns how many could not be read.
    async fn send_accounts(
        &self,
        keys: &[Pubkey],
        height: u64,
        ours: Option<Head>,
        feed: &Feed,
    ) -> IndexerResult<usize> {
        let waiting = feed.waiting_for(format!("the accounts of block {height}"));
        let read = self.client.at_tip(height, self.client.get_readable_accounts(keys)).await?;
        drop(waiting);
        // A state at our own last block counts as final. One from a rival of that block is put above
        // it, so that the tables check it when the chain goes on.
        let rival = ours.filter(|ours| read.before.height == ours.height && read.before != *ours);
        let height = read.after.height.max(rival.map_or(0, |ours| ours.height.saturating_add(1)));
        let readings = read.into_readings(keys, height);
        let unreadable = keys.len() - readings.updates.len() - readings.deletions.len();
        if unreadable > 0 {
            feed.metrics().increment_counter("accounts_unreadable", unreadable as u64).await?;
        }
        for message in readings.into_messages() {
            feed.send(message).await?;
        }
        Ok(unreadable)
    }

    /// Returns the node's tip at its end.
    async fn send_program(&self, program: Pubkey, cursor: &Cursor, feed: &Feed) -> IndexerResult<u64> {
        let (mut wanted, mut height) = (vec![Selection::default()], 0);
        let _waiting = feed.waiting_for(format!("the node to list the accounts of program {program}"));
        while !wanted.is_empty() {
            let read = self.client.at_tip(0, self.client.program_accounts(program, &mut wanted)).await?;
            height = read.after.height;
            let (tips, mut accounts) = (read.tips(), read.found);
            while !accounts.is_empty() {
                let chunk = accounts.drain(..accounts.len().min(SNAPSHOT_CHUNK));
                let updates =
                    chunk.map(|(pubkey, account)| AccountUpdate { pubkey, account, height }).collect();
                feed.send(Updates::TipsAround(tips)).await?;
                feed.send(Updates::Accounts(updates)).await?;
                feed.send(Updates::Checkpoint(cursor.clone())).await?;
            }
        }
        Ok(height)
    }
}

/// The accounts that a message's transactions may have changed, and the highest of their heights.
fn touched(updates: &Updates) -> (Vec<Pubkey>, u64) {
    let Updates::Transactions(transactions) = updates else { return (Vec::new(), 0) };
    let keys = transactions.iter().flat_map(|update| update.transaction.runtime_transaction.writable_keys());
    (
        keys.collect::<BTreeSet<_>>().into_iter().collect(),
        transactions.last().map_or(0, |update| update.height),
    )
}

#[async_trait]
impl<D: Resumable> Resumable for WithAccounts<D> {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        self.reader.stream(&self.inner, cursor, feed).await
    }

    async fn listen_early(&self) {
        self.inner.listen_early().await;
    }

    fn id(&self) -> DatasourceId {
        self.inner.id()
    }

    fn bounds(&self) -> (Option<u64>, Option<u64>) {
        self.inner.bounds()
    }

    fn sends(&self) -> Vec<UpdateType> {
        [self.inner.sends(), vec![UpdateType::AccountUpdate, UpdateType::AccountDeletion]].concat()
    }

    fn is_final(&self) -> bool {
        self.inner.is_final()
    }
}
