//! One processor for each kind of update.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use archivolt_core::checkpoint::Cursor;
use archivolt_core::datasource::{
    AccountDeletion, AccountUpdate, BitcoinBlock, Chain, ReappliedTransactionsEvent,
    RolledbackTransactionsEvent, TransactionUpdate,
};
use archivolt_core::prelude::*;
use archivolt_core::text::{base58, parse_pubkey};
use archivolt_core::transaction::TransactionProcessorInputType;

use crate::ranges::{self, Link};
use crate::rows::{self, ACCOUNTS, BITCOIN_BLOCKS, BLOCKS, CLOSED_ACCOUNTS, Cell, Rows};
use crate::sink::Sink;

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
    decoding.report(metrics).await?;
    sink.write(rows).await
}

async fn write_accounts(
    sink: &Sink,
    batch: Vec<AccountProcessorInputType<()>>,
    metrics: &MetricsCollection,
) -> IndexerResult<()> {
    // One row for each key, in an order that every pipeline shares, so that two seldom deadlock.
    let latest: BTreeMap<_, _> = batch
        .into_iter()
        .map(|(AccountMetadata { height, pubkey }, _, account)| {
            (pubkey, AccountUpdate { pubkey, account, height })
        })
        .collect();
    let mut decoding = sink.decoders.decoding();
    let rows = Rows::of(&ACCOUNTS, latest.into_values().map(|update| rows::account(update, &mut decoding)));
    decoding.report(metrics).await?;
    sink.write([rows]).await
}

async fn delete_accounts(
    sink: &Sink,
    deletions: Vec<AccountDeletion>,
    _: &MetricsCollection,
) -> IndexerResult<()> {
    let closed: BTreeMap<_, _> = deletions.iter().map(|gone| (base58(&gone.pubkey), gone.height)).collect();
    let mut session = sink.settled().await?;
    let keys: Vec<Cell> = closed.keys().map(|key| key.as_str().into()).collect();
    for keys in keys.chunks(100) {
        // Padded with a repeated key, so that one prepared statement serves.
        let places: Vec<_> = (1..=100).map(|number| format!("${number}")).collect();
        let padded: Vec<Cell> = keys.iter().cycle().take(places.len()).cloned().collect();
        session
            .query(&format!("DELETE FROM accounts WHERE pubkey IN ({})", places.join(",")), padded)
            .await?;
    }
    let beyond_forks = closed.values().max().unwrap_or(&0).saturating_sub(2 * Cursor::TAIL as u64);
    session.query("DELETE FROM archivolt_closed_accounts WHERE height < $1", [beyond_forks.into()]).await?;
    session
        .write(Rows::of(
            &CLOSED_ACCOUNTS,
            closed.into_iter().map(|(key, height)| [key.into(), height.into()]),
        ))
        .await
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
    let mut session = sink.settled().await?;
    for update in &updates {
        let applied = Cell::Boolean(stands && update.transaction.status == Status::Processed);
        let values = [applied, update.height.into(), update.position.into(), Cell::hash(&update.txid)];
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
    let (pipeline, mut stale) = (sink.pipeline().await, HashSet::new());
    for Rewind { chain, height, .. } in rewinds {
        sink.forget_claim(chain).await;
        let mut session = sink.settled().await?;
        let Some(own) = ranges::own(&mut session, &pipeline, chain).await? else { continue };
        let contents = BY_TRANSACTION.iter().filter(|_| chain == Chain::Arch);
        for table in contents.chain([&ranges::storage(chain).1.name]) {
            let sql = format!("DELETE FROM {table} WHERE height > $1 AND height BETWEEN $2 AND $3");
            session.query(&sql, [height.into(), own.first.into(), own.end().into()]).await?;
        }
        if chain == Chain::Arch {
            let sql = "SELECT pubkey FROM accounts WHERE height > $1
                       UNION SELECT pubkey FROM archivolt_closed_accounts WHERE height > $1";
            for row in session.query(sql, [height.into()]).await? {
                stale.insert(parse_pubkey(&row.get::<String>(0)?)?);
            }
        }
    }
    Ok(stale)
}
