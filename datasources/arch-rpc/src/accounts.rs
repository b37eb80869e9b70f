//! Account updates for any datasource of transactions.

use std::collections::BTreeSet;
use std::sync::Arc;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{AccountUpdate, Feed, Resumable, read_accounts};
use archivolt_core::prelude::*;
use tokio::sync::mpsc::{self, Receiver};

use crate::client::Fault;
use crate::{ArchRpcClient, Follow};

/// How many of a program's accounts go into one group.
const SNAPSHOT_CHUNK: usize = 5_000;

/// Wraps a datasource, and adds the current state of the writable accounts that its transactions
/// list. Each is read once for each batch of transactions, and commits with that batch.
///
/// A node serves no history, so an update's height is the node's tip, not the transaction's.
#[must_use]
pub struct WithAccounts<D> {
    inner: D,
    client: ArchRpcClient,
    programs: Vec<Pubkey>,
}

impl<D: Resumable> WithAccounts<D> {
    /// Reads the accounts from `client`. It keeps the id and the cursor of `inner`.
    pub fn new(inner: D, client: ArchRpcClient) -> Self {
        Self { inner, client, programs: Vec::new() }
    }

    /// Also reads every account of these programs, at the start of each run.
    pub fn programs(mut self, programs: impl IntoIterator<Item = Pubkey>) -> Self {
        self.programs.extend(programs);
        self
    }

    async fn relay(&self, mut receiver: Receiver<(Updates, DatasourceId)>, feed: &Feed) -> IndexerResult<()> {
        let mut unread_programs = self.programs.as_slice();
        while let Some((updates, _)) = receiver.recv().await {
            let (keys, height) = touched(&updates);
            let checkpoint = matches!(updates, Updates::Checkpoint(_)).then(|| updates.clone());
            feed.send(updates).await?;
            if !keys.is_empty() {
                self.wait_for(height).await?;
                let (updates, deletions) = read_accounts(&self.client, &keys, height).await?;
                feed.send(Updates::Accounts(updates)).await?;
                feed.send(Updates::AccountDeletions(deletions)).await?;
            }
            // The programs' accounts follow the first checkpoint, which they can then repeat. By then
            // the inner datasource has also made sure that the chain is ours.
            let Some(checkpoint) = checkpoint else { continue };
            for &program in std::mem::take(&mut unread_programs) {
                for chunk in self.program_accounts(program).await?.chunks(SNAPSHOT_CHUNK) {
                    feed.send(Updates::Accounts(chunk.to_vec())).await?;
                    feed.send(checkpoint.clone()).await?;
                }
            }
        }
        Ok(())
    }

    /// A node that lacks a block would report the accounts that the block created as gone.
    async fn wait_for(&self, height: u64) -> IndexerResult<()> {
        let reached = || async {
            match self.client.head(Follow::Latest, None).await?.height {
                tip if tip < height => Err(Fault::Inconsistent(format!("it has only reached block {tip}"))),
                _ => Ok(()),
            }
        };
        self.client.persist(&format!("the accounts of block {height}"), reached).await
    }

    async fn program_accounts(&self, program: Pubkey) -> IndexerResult<Vec<AccountUpdate>> {
        let what = format!("the accounts of program {program}");
        let accounts = self.client.persist(&what, || self.client.program_accounts(program)).await?;
        let height = self.client.tip(Follow::Latest).await?;
        Ok(accounts.into_iter().map(|(pubkey, account)| AccountUpdate { pubkey, account, height }).collect())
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
        let (sender, receiver) = mpsc::channel(1);
        let producing =
            self.inner.stream(cursor, Feed::new(feed.id().clone(), sender, Arc::clone(feed.metrics())));
        // What the inner datasource sent before it ended, or failed, is still passed on.
        let (produced, ()) = tokio::try_join!(async { Ok(producing.await) }, self.relay(receiver, &feed))?;
        produced
    }

    fn id(&self) -> DatasourceId {
        self.inner.id()
    }

    fn sends(&self) -> Vec<UpdateType> {
        [self.inner.sends(), vec![UpdateType::AccountUpdate, UpdateType::AccountDeletion]].concat()
    }

    fn is_final(&self) -> bool {
        self.inner.is_final()
    }
}
