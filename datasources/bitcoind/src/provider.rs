//! Transactions by id, in batches, with a cache.

use std::collections::HashMap;
use std::sync::{MutexGuard, PoisonError};

use archivolt_core::Hash;
use archivolt_core::bitcoin::{Transaction, Txid};
use archivolt_core::datasource::BitcoinDatasource;
use archivolt_core::error::IndexerResult;
use async_trait::async_trait;
use jsonrpc::Client;
use lru::LruCache;

use crate::BitcoindClient;
use crate::client::{found, from_hex};
use crate::fault::Fault;

const BATCH: usize = 100;
const CACHE_BYTES: usize = 16 << 20;

/// The transactions that were last used. One that the node lacks is not kept, since it may appear.
pub(crate) struct Cache {
    transactions: LruCache<Hash, Transaction>,
    bytes: usize,
}

impl Default for Cache {
    fn default() -> Self {
        Self { transactions: LruCache::unbounded(), bytes: 0 }
    }
}

impl Cache {
    fn insert(&mut self, txid: Hash, transaction: Transaction) {
        self.bytes += transaction.total_size();
        self.bytes -= self.transactions.put(txid, transaction).map_or(0, |old| old.total_size());
        while self.bytes > CACHE_BYTES
            && let Some((_, oldest)) = self.transactions.pop_lru()
        {
            self.bytes -= oldest.total_size();
        }
    }
}

impl BitcoindClient {
    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.0.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl BitcoinDatasource for BitcoindClient {
    /// Which byte order an Arch node uses for a txid is unconfirmed, so both are tried: first the
    /// one that `arch_sdk` assumes.
    async fn get_transactions(&self, txids: &[Hash]) -> IndexerResult<HashMap<Hash, Transaction>> {
        let cached = |txid: &Hash| Some((*txid, self.cache().transactions.get(txid)?.clone()));
        let mut known: HashMap<Hash, Transaction> = txids.iter().filter_map(cached).collect();
        for is_reversed in [false, true] {
            let missing: Vec<Hash> = txids.iter().filter(|txid| !known.contains_key(txid)).copied().collect();
            for chunk in missing.chunks(BATCH) {
                let ids: Vec<Txid> = chunk.iter().map(|txid| bitcoin_txid(*txid, is_reversed)).collect();
                let fetched = self.persist("transactions", move |client| fetch(client, &ids)).await?;
                for (txid, transaction) in
                    chunk.iter().zip(fetched).filter_map(|(txid, found)| Some((*txid, found?)))
                {
                    self.cache().insert(txid, transaction.clone());
                    known.insert(txid, transaction);
                }
            }
        }
        Ok(known)
    }
}

fn bitcoin_txid(txid: Hash, is_reversed: bool) -> Txid {
    let mut bytes = txid.to_array();
    if is_reversed {
        bytes.reverse();
    }
    Hash::from(bytes).into()
}

fn fetch(client: &Client, txids: &[Txid]) -> Result<Vec<Option<Transaction>>, Fault> {
    let params: Vec<_> = txids.iter().map(|txid| jsonrpc::arg([txid.to_string()])).collect();
    let requests: Vec<_> =
        params.iter().map(|params| client.build_request("getrawtransaction", Some(params))).collect();
    let read = |(reply, txid): (Option<jsonrpc::Response>, &Txid)| {
        let reply = reply.ok_or_else(|| Fault::Unexpected("its batch lacks a reply".to_owned()))?;
        let transaction: Transaction = from_hex(&reply.result::<String>()?)?;
        match transaction.compute_txid() == *txid {
            true => Ok(transaction),
            false => Err(Fault::Unexpected(format!("it sent another transaction for {txid}"))),
        }
    };
    client.send_batch(&requests)?.into_iter().zip(txids).map(read).map(found).collect()
}

#[cfg(test)]
mod tests {
    use archivolt_core::bitcoin::{Amount, TxOut, absolute, transaction};

    use super::*;

    #[test]
    fn the_cache_forgets_its_oldest_transactions_beyond_its_size() {
        let output = vec![TxOut { value: Amount::ZERO, script_pubkey: vec![0; 1 << 20].into() }];
        let large = Transaction {
            version: transaction::Version::TWO,
            lock_time: absolute::LockTime::ZERO,
            input: vec![],
            output,
        };
        let mut cache = Cache::default();
        (0..40).for_each(|byte| cache.insert(Hash::from([byte; 32]), large.clone()));
        assert_eq!(cache.transactions.len(), 15);
        assert!(cache.transactions.contains(&Hash::from([39; 32])));
    }
}
