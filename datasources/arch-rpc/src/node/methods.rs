//! The node's methods for blocks.

use std::sync::atomic::Ordering;

use archivolt_core::Hash;
use archivolt_core::chain::Block;
use archivolt_core::datasource::TransactionUpdate;
use archivolt_wire::{self as wire, FullBlock, Parsed, Reader, Reply};
use futures_util::{StreamExt, stream};
use tokio::time::{Instant, sleep};

use super::http::{Budget, request};
use super::{Fault, Node};
use crate::Follow;

/// For a block that is fetched in parts: how many transactions are asked for at once, and how often each.
const PARTS_AT_ONCE: usize = 16;
const PART_ATTEMPTS: u32 = 3;

/// The last block that a node offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Head {
    pub(crate) height: u64,
    pub(crate) hash: Hash,
}

/// An outcome for each height of a request, and what the reply weighed.
pub(crate) type Blocks = (Vec<Result<FullBlock, Fault>>, usize);

/// How a block's JSON is read: `wire::full_block`, or `wire::skimmed_block`.
pub(crate) type ReadBlock = fn(&mut Reader) -> Parsed<FullBlock>;

impl Node {
    /// The call that shows an Arch node to be there.
    pub(crate) async fn block_count(&self) -> Result<u64, Fault> {
        self.call("get_block_count", None, |reader| reader.unsigned()).await
    }

    /// The height comes from the block itself, since nodes may differ on what `get_block_count` counts.
    pub(crate) async fn head(&self, follow: Follow) -> Result<Head, Fault> {
        let hash = match self.finalized_hash(follow).await? {
            Some(hash) => hash,
            None => self.call("get_best_block_hash", None, wire::hex_hash).await?,
        };
        let known = self.health().head;
        self.head_with(hash, known).await
    }

    /// Its finalized block, whichever head is followed. `known` is the last answer.
    pub(crate) async fn finalized_head(&self, known: Option<Head>) -> Result<Head, Fault> {
        let hash = self.call("get_best_finalized_block_hash", None, wire::hex_hash).await?;
        self.head_with(hash, known).await
    }

    async fn head_with(&self, hash: Hash, known: Option<Head>) -> Result<Head, Fault> {
        if let Some(known) = known.filter(|known| known.hash == hash) {
            return Ok(known);
        }
        let block = self.call("get_block", Some(&format!("\"{hash}\"")), wire::block_of_txids).await?;
        Ok(Head { height: block.block_height, hash })
    }

    /// Like `head`, for the head that is followed. The nodes are compared by it.
    pub(crate) async fn poll(&self, follow: Follow) -> Result<Head, Fault> {
        let head = self.head(follow).await?;
        let mut health = self.health_mut();
        if health.head.replace(head) != Some(head) {
            health.moved_at = Some(Instant::now());
        }
        Ok(head)
    }

    pub(crate) fn lacks_finality(&self) -> bool {
        self.lacks_finality.load(Ordering::Relaxed)
    }

    async fn finalized_hash(&self, follow: Follow) -> Result<Option<Hash>, Fault> {
        if follow == Follow::Latest || self.lacks_finality() {
            return Ok(None);
        }
        match self.call("get_best_finalized_block_hash", None, wire::hex_hash).await {
            Err(fault) if fault.is_unknown_method() => {
                if !self.lacks_finality.swap(true, Ordering::Relaxed) {
                    tracing::warn!(
                        "{} can't name its finalized block: if no other node can, we follow its best, which may fork",
                        self.name
                    );
                }
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    pub(crate) async fn block_hash(&self, height: u64) -> Result<Hash, Fault> {
        self.call("get_block_hash", Some(&height.to_string()), wire::hex_hash).await
    }

    /// Like `block_hash`, but `None` if the node doesn't have that block.
    pub(crate) async fn find_hash(&self, height: u64) -> Result<Option<Hash>, Fault> {
        match self.block_hash(height).await {
            Err(Fault::Null | Fault::Rpc { .. }) => Ok(None),
            other => other.map(Some),
        }
    }

    pub(crate) async fn txids(&self, height: u64) -> Result<Block, Fault> {
        let block = self.call("get_block_by_height", Some(&height.to_string()), wire::block_of_txids).await?;
        check_height(height, block.block_height).map(|()| block)
    }

    /// At least one of these blocks, whose heights rise, or else the fault of the first. A reply above `limit` is not read.
    pub(crate) async fn blocks(
        &self,
        heights: &[u64],
        limit: usize,
        read: ReadBlock,
    ) -> Result<Blocks, Fault> {
        let limit = limit.min(self.options.max_reply_bytes);
        match (self.batch(heights, limit, read).await, heights) {
            (Err(refusal), &[only]) if refusal.is_too_much() => self.block_in_parts(only, limit).await,
            (outcome, _) => outcome,
        }
    }

    /// Like `blocks`, but one that is too large is not asked for in parts.
    pub(crate) async fn batch(
        &self,
        heights: &[u64],
        limit: usize,
        read: ReadBlock,
    ) -> Result<Blocks, Fault> {
        let call = |height| request(height, "get_block_by_height", Some(&format!(r#"[{height},"full"]"#)));
        let calls: Vec<String> = heights.iter().copied().map(call).collect();
        let budget = Budget { calls: calls.len() as u32, bytes: limit, ..self.budget() };
        let body = match calls.as_slice() {
            [only] => self.post(only.clone(), budget).await?,
            _ => self.post(format!("[{}]", calls.join(",")), budget).await?,
        };
        let mut outcomes: Vec<_> = calls.iter().map(|_| Err(Fault::Unanswered)).collect();
        let mut refusal = None;
        for Reply { id, outcome } in wire::replies(&body, read)? {
            let outcome =
                outcome.map_err(|error| self.rpc_fault(error)).and_then(|block| block.ok_or(Fault::Null));
            match if calls.len() == 1 { Some(0) } else { id.and_then(|id| heights.binary_search(&id).ok()) } {
                Some(index) => {
                    outcomes[index] = outcome
                        .and_then(|block| check_height(heights[index], block.details.height).map(|()| block));
                }
                None => refusal = outcome.err(),
            }
        }
        if outcomes.iter().any(Result::is_ok) {
            return Ok((outcomes, body.len()));
        }
        Err(refusal.or(outcomes.into_iter().find_map(Result::err)).unwrap_or(Fault::Unanswered))
    }

    /// A block that is too large for one reply: its txids, and then each transaction.
    async fn block_in_parts(&self, height: u64, limit: usize) -> Result<Blocks, Fault> {
        let header = self.txids(height).await.map_err(|fault| indivisible(fault, "its list of txids"))?;
        let requests = stream::iter(header.transactions.clone()).map(|txid| self.transaction(txid));
        let mut parts = requests.buffered(PARTS_AT_ONCE);
        let (mut transactions, mut bytes, mut may_roll_back) = (Vec::new(), 0, false);
        while let Some(((transaction, has_status), weight)) = parts.next().await.transpose()? {
            transactions.push(transaction);
            may_roll_back |= has_status;
            bytes += weight;
            if bytes > limit {
                return Err(Fault::TooHeavy { bytes, limit });
            }
        }
        Ok((vec![Ok(FullBlock { may_roll_back, ..FullBlock::new(header, transactions) })], bytes))
    }

    /// Whether it gives a `rollback_status` for this transaction.
    pub(crate) async fn reports_rollback_status(&self, txid: Hash) -> Result<bool, Fault> {
        let params = format!("\"{txid}\"");
        Ok(self.call("get_processed_transaction", Some(&params), wire::lone_transaction).await?.1)
    }

    /// One fault among a thousand requests must not waste the others, so this tries a few times.
    pub(crate) async fn transaction(&self, txid: Hash) -> Result<((TransactionUpdate, bool), usize), Fault> {
        let attempt = async || {
            let call = request(0, "get_processed_transaction", Some(&format!("\"{txid}\"")));
            let body = self.post(call, self.budget()).await?;
            match self.result(&body, wire::lone_transaction)? {
                lone if lone.0.txid == txid => Ok((lone, body.len())),
                _ => Err(Fault::Inconsistent(format!("it sent another transaction for {txid}"))),
            }
        };
        for failures in 1..PART_ATTEMPTS {
            match attempt().await {
                Err(fault) if !fault.is_too_much() => sleep(self.options.delay(failures)).await,
                outcome => {
                    return outcome.map_err(|fault| indivisible(fault, &format!("its transaction {txid}")));
                }
            }
        }
        attempt().await
    }
}

fn indivisible(fault: Fault, what: &str) -> Fault {
    match fault.is_too_much() {
        true => Fault::Indivisible(format!("even {what} alone is too large: {fault}")),
        false => fault,
    }
}

fn check_height(asked: u64, sent: u64) -> Result<(), Fault> {
    if asked == sent {
        Ok(())
    } else {
        Err(Fault::Inconsistent(format!("it sent block {sent} for block {asked}")))
    }
}
