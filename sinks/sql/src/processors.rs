//! One processor for each kind of update.

use std::collections::HashSet;
use std::sync::Arc;

use archivolt_core::datasource::{
    AccountDeletion, BitcoinBlock, Chain, ReappliedTransactionsEvent, RolledbackTransactionsEvent,
    TransactionUpdate,
};
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;

use crate::accounts::{self, Reading};
use crate::ranges::Link;
use crate::rows::{self, BITCOIN_BLOCKS, BLOCKS, Cell, Rows};
use crate::sink::Sink;
use crate::{changes, ledger};

const BY_TRANSACTION: [&str; 3] = ["transactions", "instructions", "events"];

/// Declares a processor that hands its batches to a function.
macro_rules! processor {
    ($name:ident: $input:ty => $output:ty = $function:ident) => {
        pub(crate) struct $name(pub(crate) Arc<Sink>);

        #[async_trait]
        impl Processor for $name {
            type InputType = $input;
            type OutputType = $output;

            async fn process(
                &mut self,
                batch: Vec<$input>,
                metrics: Arc<MetricsCollection>,
            ) -> IndexerResult<$output> {
                $function(&self.0, batch, &metrics).await
            }
        }
    };
}

processor!(WriteBlocks: BlockDetails => () = write_blocks);
processor!(WriteBitcoinBlocks: BitcoinBlock => () = write_bitcoin_blocks);
processor!(WriteTransactions: TransactionProcessorInputType<()> => () = write_transactions);
processor!(WriteAccounts: AccountProcessorInputType<()> => () = write_accounts);
processor!(DeleteAccounts: AccountDeletion => () = delete_accounts);
processor!(MarkRolledBack: RolledbackTransactionsEvent => HashSet<Pubkey> = mark_rolled_back);
processor!(MarkReapplied: ReappliedTransactionsEvent => HashSet<Pubkey> = mark_reapplied);
processor!(DeleteOrphans: Rewind => HashSet<Pubkey> = delete_orphans);

/// Lets every account through. The describers decode it later.
pub(crate) struct AnyAccount;

impl AccountDecoder<'_> for AnyAccount {
    type AccountType = ();

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<()>> {
        Some(DecodedAccount::new(account, ()))
    }
}

async fn write_blocks(sink: &Sink, blocks: Vec<BlockDetails>, _: &MetricsCollection) -> IndexerResult<()> {
    let link = |block: &BlockDetails| Link {
        height: block.height,
        hash: block.block_hash.to_string(),
        previous_hash: block.previous_block_hash.to_string(),
    };
    if let Some((first, last)) = blocks.first().zip(blocks.last()) {
        sink.admit(Chain::Arch, link(first), link(last)).await?;
    }
    sink.write([Rows::of(&BLOCKS, blocks.iter().map(rows::block))]).await
}

async fn write_bitcoin_blocks(
    sink: &Sink,
    blocks: Vec<BitcoinBlock>,
    _: &MetricsCollection,
) -> IndexerResult<()> {
    let link = |block: &BitcoinBlock| Link {
        height: block.block_height,
        hash: block.block_hash.to_string(),
        previous_hash: block.block.header.prev_blockhash.to_string(),
    };
    if let Some((first, last)) = blocks.first().zip(blocks.last()) {
        sink.admit(Chain::Bitcoin, link(first), link(last)).await?;
    }
    sink.write([Rows::of(&BITCOIN_BLOCKS, blocks.iter().map(rows::bitcoin_block))]).await
}

async fn write_transactions(
    sink: &Sink,
    batch: Vec<TransactionProcessorInputType<()>>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let mut decoding = sink.decoders.decoding();
    let rows = rows::transactions(batch.iter().map(|(transaction, ..)| transaction), &mut decoding);
    sink.count_undecoded(&decoding).await;
    decoding.report(metrics).await?;
    sink.write_addresses(batch.iter().map(|(transaction, ..)| transaction)).await;
    sink.write(rows).await
}

async fn write_accounts(
    sink: &Sink,
    batch: Vec<AccountProcessorInputType<()>>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let reading =
        |(AccountMetadata { height, pubkey }, _, account)| Reading { pubkey, height, account: Some(account) };
    write_readings(sink, batch.into_iter().map(reading).collect(), metrics).await
}

async fn delete_accounts(
    sink: &Sink,
    deletions: Vec<AccountDeletion>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let reading = |AccountDeletion { pubkey, height }| Reading { pubkey, height, account: None };
    write_readings(sink, deletions.into_iter().map(reading).collect(), metrics).await
}

async fn write_readings(
    sink: &Sink,
    readings: Vec<Reading>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    let (stored_height, mut decoding) = (sink.stored_height().await, sink.decoders.decoding());
    accounts::write(&mut sink.settled().await?, readings, stored_height, &mut decoding).await?;
    decoding.report(metrics).await
}

async fn mark_rolled_back(
    sink: &Sink,
    events: Vec<RolledbackTransactionsEvent>,
    _: &MetricsCollection,
) -> IndexerResult<HashSet<Pubkey>> {
    set_applied(sink, events.into_iter().flat_map(|event| event.transactions).collect(), false).await
}

async fn mark_reapplied(
    sink: &Sink,
    events: Vec<ReappliedTransactionsEvent>,
    _: &MetricsCollection,
) -> IndexerResult<HashSet<Pubkey>> {
    set_applied(sink, events.into_iter().flat_map(|event| event.transactions).collect(), true).await
}

/// Returns the accounts that the transactions wrote to.
async fn set_applied(
    sink: &Sink,
    updates: Vec<TransactionUpdate>,
    stands: bool,
) -> IndexerResult<HashSet<Pubkey>> {
    let (pipeline, mut session) = (sink.pipeline().await, sink.settled().await?);
    for update in &updates {
        let applied = Cell::Boolean(stands && update.transaction.status == Status::Processed);
        let values = [applied, update.height.into(), update.position.into(), Cell::hash(&update.txid)];
        let differs =
            "SELECT 1 FROM transactions WHERE applied <> $1 AND height = $2 AND position = $3 AND txid = $4";
        if session.exists(differs, values.clone()).await? {
            changes::note_applied(&mut session, &values).await?;
            if !sink.scope.has_ledger {
                ledger::note_change(&mut session, &pipeline, update.height).await?;
            }
        }
        for table in BY_TRANSACTION {
            let sql =
                format!("UPDATE {table} SET applied = $1 WHERE height = $2 AND position = $3 AND txid = $4");
            session.query(&sql, values.clone()).await?;
        }
    }
    Ok(updates.iter().flat_map(|update| update.transaction.runtime_transaction.writable_keys()).collect())
}

/// Returns the accounts that were read on the orphaned fork.
async fn delete_orphans(
    sink: &Sink,
    rewinds: Vec<Rewind>,
    _: &MetricsCollection,
) -> IndexerResult<HashSet<Pubkey>> {
    let mut stale = HashSet::new();
    for Rewind { chain, height, .. } in rewinds {
        if sink.delete_above(chain, height).await? && chain == Chain::Arch {
            stale.extend(accounts::rewind(&mut sink.settled().await?, height).await?);
        }
    }
    Ok(stale)
}
