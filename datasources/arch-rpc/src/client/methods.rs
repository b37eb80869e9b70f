//! The node's methods. Those that return a `Fault` make one attempt.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::Ordering;

use archivolt_core::chain::{AccountInfo, Block};
use archivolt_core::datasource::AccountDatasource;
use archivolt_core::error::IndexerResult;
use archivolt_core::{Hash, Pubkey};
use async_trait::async_trait;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::http::request;
use super::{ArchRpcClient, Fault};
use crate::Follow;
use crate::wire::{self, FullBlock, Reply};

/// The most keys that `get_multiple_accounts` takes.
const KEYS_PER_CALL: usize = 100;
const ACCOUNT_CALLS_AT_ONCE: usize = 8;

/// The last block that a node offers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    pub(crate) height: u64,
    pub(crate) hash: Hash,
}

impl ArchRpcClient {
    /// The height of the node's finalized or best block. A node that can't name a finalized block
    /// gives its best.
    pub async fn tip(&self, follow: Follow) -> IndexerResult<u64> {
        Ok(self.persist("the tip", || self.head(follow, None)).await?.height)
    }

    /// The height comes from the block itself, since nodes may differ on what `get_block_count` counts.
    pub(crate) async fn head(&self, follow: Follow, known: Option<Head>) -> Result<Head, Fault> {
        let hash = match self.finalized_hash(follow).await? {
            Some(hash) => hash,
            None => self.call("get_best_block_hash", None, wire::hex_hash).await?,
        };
        if let Some(known) = known.filter(|known| known.hash == hash) {
            return Ok(known);
        }
        let block = self.call("get_block", Some(&format!("\"{hash}\"")), wire::block_of_txids).await?;
        Ok(Head { height: block.block_height, hash })
    }

    async fn finalized_hash(&self, follow: Follow) -> Result<Option<Hash>, Fault> {
        if follow == Follow::Latest || self.0.lacks_finality.load(Ordering::Relaxed) {
            return Ok(None);
        }
        match self.call("get_best_finalized_block_hash", None, wire::hex_hash).await {
            Err(fault) if fault.is_unknown_method() => {
                self.0.lacks_finality.store(true, Ordering::Relaxed);
                tracing::warn!(
                    "{} can't name its finalized block: following its best, which may fork",
                    self.host()
                );
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub(crate) async fn block_hash(&self, height: u64) -> Result<Hash, Fault> {
        self.call("get_block_hash", Some(&height.to_string()), wire::hex_hash).await
    }

    pub(crate) async fn txids(&self, height: u64) -> Result<Block, Fault> {
        let block = self.call("get_block_by_height", Some(&height.to_string()), wire::block_of_txids).await?;
        check_height(height, block.block_height).map(|()| block)
    }

    pub(crate) async fn block(&self, height: u64) -> Result<FullBlock, Fault> {
        self.blocks(height..height.saturating_add(1), usize::MAX)
            .await?
            .0
            .pop()
            .unwrap_or(Err(Fault::Unanswered))
    }

    /// An outcome for each height, and what the reply weighed.
    pub(crate) async fn blocks(
        &self,
        heights: Range<u64>,
        limit: usize,
    ) -> Result<(Vec<Result<FullBlock, Fault>>, usize), Fault> {
        let call = |height| request(height, "get_block_by_height", Some(&format!(r#"[{height},"full"]"#)));
        let calls: Vec<String> = heights.clone().map(call).collect();
        let body = match calls.as_slice() {
            [only] => self.post(only.clone(), 1, limit).await?,
            _ => self.post(format!("[{}]", calls.join(",")), calls.len() as u32, limit).await?,
        };
        let mut outcomes: Vec<_> = calls.iter().map(|_| Err(Fault::Unanswered)).collect();
        let mut refusal = None;
        for Reply { id, outcome } in wire::replies(&body, wire::full_block)? {
            let outcome =
                outcome.map_err(|error| self.rpc_fault(error)).and_then(|block| block.ok_or(Fault::Null));
            match if calls.len() == 1 { Some(heights.start) } else { id.filter(|id| heights.contains(id)) } {
                Some(height) => {
                    let checked =
                        outcome.and_then(|block| check_height(height, block.details.height).map(|()| block));
                    outcomes[(height - heights.start) as usize] = checked;
                }
                None => refusal = outcome.err(),
            }
        }
        match refusal {
            Some(refusal) if outcomes.iter().all(Result::is_err) => Err(refusal),
            _ => Ok((outcomes, body.len())),
        }
    }

    pub(crate) async fn program_accounts(
        &self,
        program: Pubkey,
    ) -> Result<Vec<(Pubkey, AccountInfo)>, Fault> {
        let params = format!("[{:?},null]", program.0);
        self.call("get_program_accounts", Some(&params), |reader| reader.list(wire::program_account)).await
    }

    async fn accounts(&self, keys: &[Pubkey]) -> Result<Vec<(Pubkey, Option<AccountInfo>)>, Fault> {
        let params = format!("{:?}", keys.iter().map(|key| key.0).collect::<Vec<_>>());
        let read = |reader: &mut wire::Reader| reader.list(|reader| reader.optional(wire::keyed_account));
        let found = self.call("get_multiple_accounts", Some(&params), read).await?;
        // An account that is left out counts as deleted, so a short reply must not pass.
        if found.len() != keys.len() {
            return Err(Fault::Inconsistent(format!(
                "asked for {} accounts, it sent {}",
                keys.len(),
                found.len()
            )));
        }
        let mut accounts: HashMap<_, _> = keys.iter().map(|key| (*key, None)).collect();
        for (asked, (named, account)) in keys.iter().zip(found).filter_map(|(key, found)| Some((key, found?)))
        {
            let slot = accounts.get_mut(&named.unwrap_or(*asked));
            *slot.ok_or_else(|| {
                Fault::Inconsistent("it sent an account that was not asked for".to_owned())
            })? = Some(account);
        }
        Ok(accounts.into_iter().collect())
    }
}

fn check_height(asked: u64, sent: u64) -> Result<(), Fault> {
    if asked == sent {
        Ok(())
    } else {
        Err(Fault::Inconsistent(format!("it sent block {sent} for block {asked}")))
    }
}

#[async_trait]
impl AccountDatasource for ArchRpcClient {
    async fn get_multiple_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        let chunks = pubkeys.chunks(KEYS_PER_CALL);
        let calls: Vec<_> =
            chunks.map(|keys| self.persist("accounts", move || self.accounts(keys))).collect();
        let found: Vec<_> = stream::iter(calls).buffer_unordered(ACCOUNT_CALLS_AT_ONCE).try_concat().await?;
        Ok(found.into_iter().collect())
    }

    async fn tip_height(&self) -> IndexerResult<Option<u64>> {
        self.tip(Follow::Latest).await.map(Some)
    }
}
