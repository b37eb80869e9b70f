use std::collections::BTreeSet;

use archivolt_core::text::base58;
use archivolt_harness::TestDb;
use archivolt_sql::{Database, ResetScope};
use archivolt_testkit::{Call, Node, Traffic, transaction};

use crate::{key, node, run, run_range, tables, to_tip};

/// The testkit lists no key that goes unused, but for those that `unused` adds.
fn truth(node: &Node, from: u64) -> BTreeSet<String> {
    let mut rows = BTreeSet::new();
    for (block, height) in node.chain().blocks().zip(0..).filter(|(_, height)| *height >= from) {
        for (position, made) in block.transactions.iter().enumerate() {
            let keys = made.runtime_transaction.message.account_keys.iter().filter(|own| **own != key(99));
            rows.extend(keys.map(|key| format!("{}|{height}|{position}", base58(key))));
        }
    }
    rows
}

async fn stored(db: &TestDb) -> BTreeSet<String> {
    db.query("SELECT * FROM address_transactions").await.into_iter().collect()
}

/// With a key that is unused, one that is listed twice, and an index out of range.
fn add_odd_block(node: &Node) {
    let mut odd = transaction(key(1), [Call::new(key(2), [key(3), key(3)], [0])]);
    let message = &mut odd.runtime_transaction.message;
    message.account_keys.extend([key(99), key(3)]);
    message.instructions[0].accounts.extend([4, 200]);
    node.update(|chain| chain.push([odd]));
}

fn fork(node: &Node, height: u64) {
    node.update(|chain| {
        chain.truncate(height);
        Traffic::new(height).grow(chain, 20, 4);
    });
}

#[tokio::test]
async fn every_address_of_every_transaction_is_listed_through_forks() {
    for db in TestDb::both().await {
        let node = node(10, 20).await;
        add_odd_block(&node);
        run(tables(&db).addresses(), to_tip(&node)).await.unwrap();
        assert_eq!(stored(&db).await, truth(&node, 0));
        fork(&node, 5);
        run(tables(&db), to_tip(&node)).await.unwrap();
        assert_eq!(stored(&db).await, truth(&node, 0));
    }
}

#[tokio::test]
async fn stored_blocks_of_every_pipeline_are_filled_in_and_a_reset_takes_them_out() {
    for db in TestDb::both().await {
        let node = node(19, 5).await;
        add_odd_block(&node);
        run_range(tables(&db), &node, "first", 0, 9).await.unwrap();
        run_range(tables(&db), &node, "second", 10, 20).await.unwrap();
        let served = node.full_blocks_served();
        for damage in ["DELETE FROM address_transactions", "DROP TABLE address_transactions", "SELECT 1"] {
            run_range(tables(&db).addresses(), &node, "first", 0, 9).await.unwrap();
            assert_eq!((stored(&db).await, node.full_blocks_served()), (truth(&node, 0), served));
            db.query(damage).await;
        }
        fork(&node, 15);
        run_range(tables(&db), &node, "second", 10, 35).await.unwrap();
        assert_eq!(stored(&db).await, truth(&node, 0));

        let (database, mut scope) = (Database::new(&db.url).unwrap(), ResetScope::default());
        scope.below = Some(4);
        database.reset(&scope).await.unwrap();
        assert_eq!(stored(&db).await, truth(&node, 4));
        database.reset(&ResetScope::default()).await.unwrap();
        run(tables(&db), to_tip(&node)).await.unwrap();
        assert!(stored(&db).await.is_empty());
    }
}
