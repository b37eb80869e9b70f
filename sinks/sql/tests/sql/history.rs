//! The history of accounts, when readings race with the chain.

use archivolt_arch_rpc::WithAccounts;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{AccountUpdate, Feed, Resumable};
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Node, transaction};

use crate::accounts::change;
use crate::{client, key, node, run, source, tables};

/// Sends these messages in place of each of its readings.
struct Misread<T>(T, Vec<Updates>);

#[async_trait]
impl<T: Resumable> Resumable for Misread<T> {
    async fn stream(&self, cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
        let inner = feed.for_trial(sender);
        let forward = async {
            while let Some((updates, _)) = receiver.recv().await {
                let is_reading = matches!(updates, Updates::Accounts(_));
                for message in if is_reading { self.1.clone() } else { vec![updates] } {
                    feed.send(message).await?;
                }
            }
            Ok(())
        };
        tokio::try_join!(self.0.stream(cursor, inner), forward).map(drop)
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

/// Indexes the node as if the account had shown these lamports between these tips, and returns its history.
async fn history(db: &TestDb, node: &Node, readings: &[([u64; 2], u64)]) -> Vec<String> {
    let chain = node.chain();
    let messages = readings.iter().flat_map(|&(tips, lamports)| {
        let account = AccountInfo { lamports, owner: key(9), ..Default::default() };
        [
            Updates::TipsAround(Some(tips.map(|tip| BlockId::new(tip, chain.block(tip).unwrap().hash)))),
            Updates::Accounts(vec![AccountUpdate { pubkey: key(1), account, height: tips[1] }]),
        ]
    });
    let blocks = WithAccounts::new(source(node).to_height(chain.tip()), client(node));
    let builder =
        Pipeline::builder().datasource(Misread(blocks, messages.collect())).account_datasource(client(node));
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
