use std::collections::BTreeMap;

use archivolt_core::chain::{ProcessedTransaction, RollbackStatus, Status};
use archivolt_harness::{Process, TestDb, kill_at_random_moments};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::TOKEN_PROGRAM_ID;

fn start(node: &Node, db: &TestDb) -> Process {
    Process::start(
        env!("CARGO_BIN_EXE_balances-postgres"),
        &["--rpc", &node.url(), "--ws", &node.ws_url(), "--db", &db.url],
    )
}

/// Waits until the table holds what the chain's transfers add up to.
async fn balances_match(node: &Node, db: &TestDb) {
    let (chain, mut balances) = (node.chain(), BTreeMap::<String, i128>::new());
    let stands = |made: &&ProcessedTransaction| {
        made.status == Status::Processed && made.rollback_status == RollbackStatus::NotRolledback
    };
    for made in chain.blocks().flat_map(|block| &block.transactions).filter(stands) {
        let message = &made.runtime_transaction.message;
        let calls = message
            .instructions
            .iter()
            .chain(made.inner_instructions_list[0].iter().map(|call| &call.instruction));
        for call in
            calls.filter(|call| message.account_keys[usize::from(call.program_id_index)] == TOKEN_PROGRAM_ID)
        {
            let amount = i128::from(u64::from_le_bytes(*call.data.last_chunk().unwrap()));
            for (index, change) in call.accounts.iter().zip([-amount, amount]) {
                *balances.entry(message.account_keys[usize::from(*index)].to_string()).or_default() += change;
            }
        }
    }
    let rows: Vec<String> = balances.iter().map(|(account, amount)| format!("{account}|{amount}")).collect();
    db.reaches("SELECT * FROM balances ORDER BY account", &rows).await;
}

#[tokio::test]
async fn each_transfer_counts_once_through_fifty_kills_and_forks() {
    let (node, db) = (Node::start(Chain::new(1)).await.unwrap(), TestDb::postgres().await);
    let is_done = async |tip| db.number("SELECT height FROM archivolt_cursors").await == Some(tip);
    kill_at_random_moments(&node, || start(&node, &db), is_done).await;
    let _running = start(&node, &db);
    balances_match(&node, &db).await;
}

#[tokio::test]
async fn rollbacks_reapplies_and_forks_are_undone_and_redone() {
    let (mut chain, db, all) = (Chain::new(1), TestDb::postgres().await, (0..20).collect::<Vec<_>>());
    Traffic::new(1).grow(&mut chain, 3, all.len());
    let node = Node::start(chain).await.unwrap();
    node.configure(|node| node.legacy = true);
    node.roll_back(1, &all);
    let _running = start(&node, &db);
    balances_match(&node, &db).await;
    for _ in 0..2 {
        node.roll_back(3, &all);
        node.reapply(1, &all);
    }
    balances_match(&node, &db).await;
    node.update(|chain| {
        chain.truncate(1);
        chain.push([]);
    });
    balances_match(&node, &db).await;
}

#[tokio::test]
async fn a_rollback_and_a_reapply_1_500_blocks_deep_are_played_through() {
    let (mut chain, db) = (Chain::new(1), TestDb::postgres().await);
    let mut traffic = Traffic::new(1);
    traffic.grow(&mut chain, 1, 20);
    traffic.grow(&mut chain, 1_500, 1);
    let (node, all) = (Node::start(chain).await.unwrap(), (0..20).collect::<Vec<_>>());
    let _running = start(&node, &db);
    balances_match(&node, &db).await;
    node.roll_back(1, &all);
    balances_match(&node, &db).await;
    node.reapply(1, &all);
    balances_match(&node, &db).await;
}

/// `released.sql` is a dump of what the example at commit 9bcafd9 made of the first three of these blocks.
#[tokio::test]
async fn a_database_of_the_released_example_carries_on() {
    let (mut chain, db) = (Chain::new(1), TestDb::postgres().await);
    Traffic::new(1).grow(&mut chain, 6, 4);
    let node = Node::start(chain).await.unwrap();
    db.query(include_str!("released.sql")).await;
    let _running = start(&node, &db);
    balances_match(&node, &db).await;
    assert_eq!(node.full_blocks_served(), 3);
    node.update(|chain| {
        chain.truncate(3);
        Traffic::new(2).grow(chain, 4, 4);
    });
    balances_match(&node, &db).await;
}
