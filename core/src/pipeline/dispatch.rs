//! Takes one message through the providers and every pipe.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use futures_util::FutureExt;

use super::undoing::Event;
use crate::datasource::{
    AccountDatasource, BitcoinDatasource, DatasourceId, TransactionUpdate, UpdateType, Updates,
};
use crate::error::{Error, IndexerResult, blocks};
use crate::metrics::{MetricsCollection, labelled};
use crate::pipe::{AnyPipe, Batch, Facts};
use crate::rewind::Rewind;
use crate::stage::Stage;
use crate::transaction::TransactionMetadata;
use crate::waits::Waiter;
use crate::{Hash, Pubkey};

/// How many stale accounts are read at a time.
const REFRESH_CHUNK: usize = 2_000;

#[derive(Default)]
pub(super) struct Dispatcher {
    pub(super) turns: Vec<Turn>,
    pub(super) stage: Option<Box<dyn Stage>>,
    /// By datasource, the kinds that it sends.
    pub(super) sent: HashMap<DatasourceId, Vec<UpdateType>>,
    /// Whether processors can write through the store.
    pub(super) store_lends: bool,
    pub(super) bitcoin: Option<Arc<dyn BitcoinDatasource>>,
    pub(super) accounts: Option<Arc<dyn AccountDatasource>>,
    pub(super) metrics: Arc<MetricsCollection>,
}

/// Who gets a batch next.
pub(super) enum Turn {
    Pipe(Box<dyn AnyPipe>),
    Stage,
}

impl Dispatcher {
    /// The pipes that are not the stage's.
    pub(super) fn pipes(&self) -> impl Iterator<Item = &Facts> {
        self.turns.iter().filter_map(|turn| match turn {
            Turn::Pipe(pipe) => Some(pipe.facts()),
            Turn::Stage => None,
        })
    }

    pub(super) async fn dispatch(&mut self, message: Updates, source: &DatasourceId) -> IndexerResult<()> {
        if matches!(message, Updates::TipsAround(_) | Updates::ProgramsListed(_)) {
            return self.run_pipes(&Batch::Plain(message), source, &(0..=0)).await.map(drop);
        }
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
                self.metrics
                    .increment_counter(&labelled("rewinds", "datasource", source.as_str()), 1)
                    .await?;
                Batch::Rewind(Rewind { chain, datasource: source.clone(), height: cursor.height() })
            }
            other => Batch::Plain(other),
        };
        self.report_undoing(&batch, source, *heights.start()).await?;
        let first_block = batch.history_kind().map(|_| *heights.start());
        let is_at_tip = self.metrics.waits.with_pulse(source, |pulse| pulse.is_at_tip(first_block));
        self.metrics.is_at_tip.store(is_at_tip, Ordering::Relaxed);
        if self.metrics.has_backends() {
            self.count_odd_content(&batch).await?;
        }
        let stale = self.run_pipes(&batch, source, heights).await?;
        self.read_again(&stale, source, heights).await
    }

    /// Logs a fork, and any event that leaves a user's rows wrong.
    async fn report_undoing(
        &mut self,
        batch: &Batch,
        source: &DatasourceId,
        height: u64,
    ) -> IndexerResult<()> {
        let (event, news) = match batch {
            Batch::Rewind(_) => (Event::Fork, "saw a fork: rewinding to"),
            Batch::Plain(Updates::RolledbackTransactions(_)) => (Event::Rollback, "saw a rollback in"),
            Batch::Plain(Updates::ReappliedTransactions(_)) => (Event::Reapply, "saw a reapply in"),
            _ => return Ok(()),
        };
        match self.damage_of(event, self.sent.get(source).map_or(&[], Vec::as_slice)) {
            Some(damage) if self.store_lends => {
                tracing::error!("datasource `{source}` {news} block {height}. {damage}");
                self.metrics
                    .increment_counter(&labelled("not_undone", "datasource", source.as_str()), 1)
                    .await?;
            }
            Some(damage) => tracing::warn!("datasource `{source}` {news} block {height}. {damage}"),
            None if event == Event::Fork => tracing::warn!("datasource `{source}` {news} block {height}"),
            None => {}
        }
        Ok(())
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
            let read = provider.read_at_tip(keys, *heights.end());
            for refreshed in
                guard(&self.metrics, "the account provider", heights, read).await?.into_messages()
            {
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
        let metrics = &self.metrics;
        for (number, turn) in self.turns.iter_mut().enumerate() {
            match (turn, &mut self.stage) {
                (Turn::Pipe(pipe), _) => {
                    let (name, started) = (pipe.facts().name, Instant::now());
                    if let Some(keys) =
                        guard(metrics, name, heights, pipe.run(batch, source, metrics)).await?
                    {
                        stale.extend(keys);
                        let histogram = labelled("pipe_time_seconds", "pipe", name);
                        metrics.record_histogram(&histogram, started.elapsed().as_secs_f64()).await?;
                    }
                }
                (Turn::Stage, Some(stage)) => stale.extend(stage.take(number, batch, source).await?),
                (Turn::Stage, None) => {}
            }
        }
        Ok(stale.into_iter().collect())
    }

    async fn count_odd_content(&mut self, batch: &Batch) -> IndexerResult<()> {
        let transactions = batch.transactions();
        let (calls, mut place) =
            (transactions.iter().flat_map(|transaction| transaction.instructions()), None);
        let malformed = calls.filter(|call| call.instruction_in(&mut place).is_none()).count() as u64;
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
pub(crate) async fn prepare(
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
pub(crate) async fn guard<T>(
    metrics: &MetricsCollection,
    name: &str,
    heights: &RangeInclusive<u64>,
    work: impl Future<Output = IndexerResult<T>>,
) -> IndexerResult<T> {
    let _waiting = metrics.waits.begin(Waiter::Pipeline, format!("{name}, at {}", blocks(heights)));
    let outcome =
        AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|panic| Err(Error::from_panic(panic)));
    outcome.map_err(|error| match error {
        // A step within it has named its own heights.
        Error::Processor { name: ref inner, .. } if inner == name => error,
        error => {
            Error::Processor { name: name.to_owned(), heights: heights.clone(), source: Box::new(error) }
        }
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
        Updates::Checkpoint(_) | Updates::SettledBelow(_) => return None,
        Updates::TipsAround(_) | Updates::ProgramsListed(_) => return None,
    };
    Some((Some(counter), heights?))
}
