//! A second chain, in memory, that forks by its own rule.

use std::future::ready;
use std::sync::Arc;

use archivolt_core::bitcoin::{Block, BlockHash, Network, constants::genesis_block};
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{BitcoinBlock, Chain, Feed, Resumable};
use archivolt_core::prelude::*;
use tokio::sync::watch;

#[derive(Clone)]
pub(super) struct FakeBitcoin(watch::Sender<Vec<Arc<Block>>>);

impl FakeBitcoin {
    pub(super) fn new() -> Self {
        Self(watch::Sender::new(vec![Arc::new(genesis_block(Network::Regtest))]))
    }

    pub(super) fn fork_and_grow(&self, depth: usize, blocks: usize) {
        self.0.send_modify(|chain| {
            let mut header = chain.last().unwrap().header;
            chain.truncate(chain.len().saturating_sub(depth).max(1));
            for _ in 0..blocks {
                (header.prev_blockhash, header.nonce) =
                    (chain.last().unwrap().block_hash(), header.nonce + 1);
                chain.push(Arc::new(Block { header, txdata: Vec::new() }));
            }
        });
    }

    pub(super) fn hashes(&self) -> Vec<BlockHash> {
        self.0.borrow().iter().map(|block| block.block_hash()).collect()
    }
}

#[async_trait]
impl Resumable for FakeBitcoin {
    async fn stream(&self, mut saved: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let mut changes = self.0.subscribe();
        loop {
            let chain = changes.borrow_and_update().clone();
            let id = |height: u64| {
                Some(BlockId::new(height, chain.get(height as usize)?.block_hash().to_string().parse().ok()?))
            };
            if let Some(cursor) = saved.as_mut().filter(|cursor| id(cursor.height()) != Some(cursor.last())) {
                *cursor = cursor
                    .fork_point(u64::MAX, |block| ready(Ok::<_, Error>(id(block.height) == Some(block))))
                    .await?
                    .unwrap();
                feed.send(Updates::Rewind(Chain::Bitcoin, cursor.clone())).await?;
            }
            for (block, block_height) in
                chain.iter().zip(0..).skip(saved.as_ref().map_or(0, |cursor| cursor.height() as usize + 1))
            {
                feed.send(Updates::BitcoinBlocks(vec![BitcoinBlock {
                    block_height,
                    block_hash: block.block_hash(),
                    block: block.clone(),
                }]))
                .await?;
                // The other datasource gets a turn in the middle of this group.
                tokio::task::yield_now().await;
                match &mut saved {
                    Some(cursor) => cursor.advance(id(block_height).unwrap()),
                    None => saved = id(0).map(Cursor::new),
                }
                feed.send(Updates::Checkpoint(saved.clone().unwrap())).await?;
            }
            changes.changed().await.unwrap();
        }
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("bitcoin")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BitcoinBlock]
    }
}
