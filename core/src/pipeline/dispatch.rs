//! Takes one message through the providers and every pipe.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Instant;

use futures_util::FutureExt;

use crate::datasource::{
    AccountDatasource, BitcoinDatasource, DatasourceId, TransactionUpdate, Updates, read_accounts,
};
use crate::error::{Error, IndexerResult, blocks};
use crate::metrics::{MetricsCollection, labelled};
use crate::pipe::{AnyPipe, Batch};
use crate::rewind::Rewind;
use crate::transaction::TransactionMetadata;
use crate::waits::Waiter;
use crate::{Hash, Pubkey};

/// How many stale accounts are read at a time.
const REFRESH_CHUNK: usize = 2_000;

#[derive(Default)]
pub(super) struct Dispatcher {
    pub(super) pipes: Vec<Box<dyn AnyPipe>>,
    pub(super) bitcoin: Option<Box<dyn BitcoinDatasource>>,
    pub(super) accounts: Option<Box<dyn AccountDatasource>>,
    pub(super) metrics: Arc<MetricsCollection>,
}

impl Dispatcher {
    pub(super) async fn dispatch(&mut self, message: Updates, source: &DatasourceId) -> IndexerResult<()> {
        let Some((counter, heights)) = summarize(&message) else { return Ok(()) };
        let (count, started) = (message.len() as u64, Instant::now());
        let outcome = self.deliver(message, source, &heights).await;
        let (metrics, elapsed) = (&self.metrics, started.elapsed());
        let recorded = async {
            metrics.increment_counter("updates_processed", count).await?;
            if outcome.is_err() {
                return metrics.increment_counter("updates_failed", count).await;
            }
            metrics.increment_counter("updates_successful", count).await?;
            if let Some(counter) = counter {
                metrics.increment_counter(counter, count).await?;
            }
            metrics.record_histogram("updates_process_time_nanoseconds", elapsed.as_nanos() as f64).await?;
            metrics.record_histogram("updates_process_time_milliseconds", elapsed.as_secs_f64() * 1e3).await
        }
        .await;
        outcome.and(recorded)
    }

    async fn deliver(
        &mut self,
        message: Updates,
        source: &DatasourceId,
        heights: &RangeInclusive<u64>,
    ) -> IndexerResult<()> {
        let batch = match message {
            Updates::Transactions(updates) => {
                let prepared = prepare(updates, self.bitcoin.as_deref());
                Batch::Transactions(guard(&self.metrics, "the Bitcoin provider", heights, prepared).await?)
            }
            Updates::Rewind(chain, cursor) => {
                let is_undone = self.pipes.iter().any(|pipe| pipe.facts().input.is_none());
                let caveat =
                    if is_undone { "" } else { ". No rewind pipe undoes what the orphaned blocks did" };
                tracing::warn!(
                    "datasource `{source}` saw a fork: rewinding to block {}{caveat}",
                    cursor.height()
                );
                self.metrics
                    .increment_counter(&labelled("rewinds", "datasource", source.as_str()), 1)
                    .await?;
                Batch::Rewind(Rewind { chain, datasource: source.clone(), height: cursor.height() })
            }
            other => Batch::Plain(other),
        };
        if self.metrics.has_backends() {
            self.count_odd_content(&batch).await?;
        }
        let stale = self.run_pipes(&batch, source, heights).await?;
        self.read_again(&stale, source, heights).await
    }

    /// Reads accounts through the provider, if there is one, and hands them to the pipes.
    pub(super) async fn read_again(
        &mut self,
        stale: &[Pubkey],
        source: &DatasourceId,
        heights: &RangeInclusive<u64>,
    ) -> IndexerResult<()> {
        for keys in stale.chunks(REFRESH_CHUNK) {
            let Some(provider) = self.accounts.as_deref() else { break };
            let read = read_accounts(provider, keys, *heights.end());
            let (updates, deletions) = guard(&self.metrics, "the account provider", heights, read).await?;
            for refreshed in [Updates::Accounts(updates), Updates::AccountDeletions(deletions)] {
                self.run_pipes(&Batch::Plain(refreshed), source, heights).await?;
            }
        }
        Ok(())
    }

    /// Returns the keys of the accounts that processors want read again, sorted.
    async fn run_pipes(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        heights: &RangeInclusive<u64>,
    ) -> IndexerResult<Vec<Pubkey>> {
        let mut stale = BTreeSet::new();
        for pipe in &mut self.pipes {
            let (name, started) = (pipe.facts().name, Instant::now());
            if let Some(keys) =
                guard(&self.metrics, name, heights, pipe.run(batch, source, &self.metrics)).await?
            {
                stale.extend(keys);
                let histogram = labelled("pipe_time_seconds", "pipe", name);
                self.metrics.record_histogram(&histogram, started.elapsed().as_secs_f64()).await?;
            }
        }
        Ok(stale.into_iter().collect())
    }

    async fn count_odd_content(&mut self, batch: &Batch) -> IndexerResult<()> {
        let transactions = batch.transactions();
        let calls = transactions.iter().flat_map(|transaction| &transaction.calls);
        let malformed = calls.filter(|call| call.instruction.is_none()).count() as u64;
        let unreadable = transactions.iter().map(|transaction| transaction.unreadable_events()).sum();
        for (name, count) in [("instructions_malformed", malformed), ("events_unreadable", unreadable)] {
            if count > 0 {
                self.metrics.increment_counter(name, count).await?;
            }
        }
        Ok(())
    }
}

/// Builds each call tree, and looks up all the settling transactions in one call.
async fn prepare(
    updates: Vec<TransactionUpdate>,
    provider: Option<&dyn BitcoinDatasource>,
) -> IndexerResult<Vec<Arc<TransactionMetadata>>> {
    let mut settling = HashMap::new();
    if let Some(provider) = provider {
        let txids: BTreeSet<Hash> =
            updates.iter().filter_map(|update| update.transaction.bitcoin_txid).collect();
        if !txids.is_empty() {
            let found = provider.get_transactions(&Vec::from_iter(txids)).await?;
            settling.extend(found.into_iter().map(|(txid, transaction)| (txid, Arc::new(transaction))));
        }
    }
    let prepared = updates.into_iter().map(|update| {
        let mut transaction = TransactionMetadata::from(update);
        transaction.bitcoin_tx = transaction.bitcoin_txid.and_then(|txid| settling.get(&txid).cloned());
        Arc::new(transaction)
    });
    Ok(prepared.collect())
}

/// Runs a user's code, and says where it was if it hangs, fails or panics.
async fn guard<T>(
    metrics: &MetricsCollection,
    name: &str,
    heights: &RangeInclusive<u64>,
    work: impl Future<Output = IndexerResult<T>>,
) -> IndexerResult<T> {
    let _waiting = metrics.waits.begin(Waiter::Pipeline, format!("{name}, at {}", blocks(heights)));
    let outcome =
        AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|panic| Err(Error::from_panic(panic)));
    outcome.map_err(|error| Error::Processor {
        name: name.to_owned(),
        heights: heights.clone(),
        source: Box::new(error),
    })
}

/// The counter for a message's kind and the heights that it spans, or `None` if it is empty.
fn summarize(message: &Updates) -> Option<(Option<&'static str>, RangeInclusive<u64>)> {
    fn span<T>(items: &[T], height: impl Fn(&T) -> u64) -> Option<RangeInclusive<u64>> {
        Some(items.iter().map(&height).min()?..=items.iter().map(&height).max()?)
    }
    let (counter, heights) = match message {
        Updates::Accounts(items) => ("account_updates_processed", span(items, |item| item.height)),
        Updates::Transactions(items) => ("transaction_updates_processed", span(items, |item| item.height)),
        Updates::AccountDeletions(items) => ("account_deletions_processed", span(items, |item| item.height)),
        Updates::BlockDetails(items) => ("block_details_processed", span(items, |item| item.height)),
        Updates::BitcoinBlocks(items) => ("bitcoin_blocks_processed", span(items, |item| item.block_height)),
        Updates::RolledbackTransactions(items) => {
            ("rolledback_transactions_events_processed", span(items, |item| item.height))
        }
        Updates::ReappliedTransactions(items) => {
            ("reapplied_transactions_events_processed", span(items, |item| item.height))
        }
        Updates::Rewind(_, cursor) => return Some((None, cursor.height()..=cursor.height())),
        Updates::Checkpoint(_) => return None,
    };
    Some((Some(counter), heights?))
}
