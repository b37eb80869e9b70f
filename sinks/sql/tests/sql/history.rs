//! The history of accounts, when readings race with the chain.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};

use archivolt_arch_rpc::{ArchRpcClient, WithAccounts};
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{AccountDatasource, AccountUpdate, Feed, Resumable};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, TestDb};
use archivolt_testkit::{Node, transaction};

use crate::accounts::change;
use crate::told::intercept;
use crate::{client, key, node, run, source, tables};

/// Sends these messages in place of each of its readings.
struct Misread<T>(T, Vec<Updates>);

#[async_trait]
impl<T: Resumable> Resumable for Misread<T> {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let feed = &feed;
        let replace = |updates| async move {
            let is_reading = matches!(updates, Updates::Accounts(_));
            for message in if is_reading { self.1.clone() } else { vec![updates] } {
                feed.send(message).await?;
            }
            Ok(())
        };
        intercept(&self.0, cursor, feed, replace).await
    }

    fn id(&self) -> DatasourceId {
        self.0.id()
    }

    fn sends(&self) -> Vec<UpdateType> {
        self.0.sends()
    }
}

/// Block 1 gives an account 10 lamports, and the others are empty.
async fn node_up_to(tip: u64) -> Node {
    let node = node(0, 0).await;
    change(&node, &[(1, Some(10))]);
    node.update(|chain| while chain.push([]) < tip {});
    node
}

/// A pipeline that reads the node as if the account had shown these lamports between these tips.
fn misreading(node: &Node, readings: &[([u64; 2], u64)]) -> PipelineBuilder {
    let chain = node.chain();
    let messages = readings.iter().flat_map(|&(tips, lamports)| {
        let account = AccountInfo { lamports, owner: key(9), ..Default::default() };
        [
            Updates::TipsAround(Some(tips.map(|tip| BlockId::new(tip, chain.block(tip).unwrap().hash)))),
            Updates::Accounts(vec![AccountUpdate { pubkey: key(1), account, height: tips[1] }]),
        ]
    });
    let blocks = WithAccounts::new(source(node).to_height(chain.tip()), client(node));
    Pipeline::builder().datasource(Misread(blocks, messages.collect()))
}

async fn history(db: &TestDb, node: &Node, readings: &[([u64; 2], u64)]) -> Vec<String> {
    history_of(db, misreading(node, readings).account_datasource(client(node))).await
}

async fn history_of(db: &TestDb, builder: PipelineBuilder) -> Vec<String> {
    run(tables(db).account_history([key(9)]), builder).await.unwrap();
    db.query("SELECT height, lamports FROM account_history ORDER BY height").await
}

#[tokio::test]
async fn a_fork_that_comes_and_goes_during_a_reading_leaves_no_row() {
    for db in TestDb::both().await {
        assert_eq!(history(&db, &node_up_to(3).await, &[([1, 2], 666)]).await, ["3|10"]);
    }
}

#[tokio::test]
async fn a_second_reading_whose_block_is_lost_is_made_again() {
    for db in TestDb::both().await {
        let node = node_up_to(2).await;
        assert_eq!(history(&db, &node, &[([0, 1], 10)]).await, ["2|10"]);
        node.update(|chain| {
            chain.truncate(1);
            chain.push([transaction(key(7), [])]);
            chain.push([]);
        });
        assert_eq!(history(&db, &node, &[]).await, ["3|10"]);
    }
}

#[tokio::test]
async fn a_reading_that_comes_late_doesnt_hide_the_return_to_its_state() {
    for db in TestDb::both().await {
        let readings = [([3, 3], 20), ([2, 2], 10), ([4, 4], 10)];
        assert_eq!(history(&db, &node_up_to(4).await, &readings).await, ["2|10", "3|20", "4|10"]);
    }
}

#[tokio::test]
async fn without_a_provider_only_a_reading_at_a_still_tip_counts() {
    let (node, db) = (node_up_to(3).await, TestDb::sqlite());
    let builder = misreading(&node, &[([1, 1], 10), ([2, 3], 666)]);
    assert_eq!(history_of(&db, builder).await, ["1|10"]);
}

/// Its first reading fails.
struct Stumbling(ArchRpcClient, AtomicBool);

#[async_trait]
impl AccountDatasource for Stumbling {
    async fn get_multiple_accounts(
        &self,
        pubkeys: &[Pubkey],
    ) -> IndexerResult<HashMap<Pubkey, Option<AccountInfo>>> {
        if !self.1.swap(true, Ordering::Relaxed) {
            return Err(Error::Custom("the provider is down".to_owned()));
        }
        self.0.get_multiple_accounts(pubkeys).await
    }

    async fn tip_block(&self) -> IndexerResult<Option<BlockId>> {
        self.0.tip_block().await
    }
}

#[tokio::test]
async fn a_second_reading_that_fails_is_told_of_and_made_again() {
    let (node, db, logs) = (node_up_to(3).await, TestDb::sqlite(), Logs::capture());
    let provider = Stumbling(client(&node), AtomicBool::new(false));
    let builder = misreading(&node, &[([1, 2], 666)]).account_datasource(provider);
    assert_eq!(history_of(&db, builder).await, ["3|10"]);
    assert!(logs.text().contains("could not repeat: the provider is down"), "{}", logs.text());
}
