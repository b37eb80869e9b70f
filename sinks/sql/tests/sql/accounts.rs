use archivolt_arch_rpc::{Follow, WithAccounts};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, Node, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::{client, key, node, run, source, tables};

#[tokio::test]
async fn accounts_hold_the_latest_state_and_a_fork_reads_them_again() {
    for db in TestDb::both().await {
        let node = node(0, 0).await;
        let mint = |lamports| AccountInfo {
            lamports,
            owner: TOKEN_PROGRAM_ID,
            data: vec![0; 82],
            ..Default::default()
        };
        let touch =
            |bytes: &[u8]| [transaction(key(1), [Call::new(key(9), bytes.iter().copied().map(key), [])])];
        let index = async || {
            let source = WithAccounts::new(source(&node).to_height(node.chain().tip()), client(&node));
            run(tables(&db), Pipeline::builder().datasource(source).account_datasource(client(&node)))
                .await
                .unwrap();
            db.query("SELECT lamports, program, name FROM accounts ORDER BY lamports").await
        };
        node.update(|chain| {
            [(1, u64::MAX), (2, 20), (3, 30)]
                .into_iter()
                .for_each(|(byte, lamports)| chain.set_account(key(byte), mint(lamports)));
            chain.push(touch(&[2, 3]));
        });
        let (before, rows) = (node.chain(), index().await);
        assert_eq!(rows, [20, 30, u64::MAX].map(|lamports| format!("{lamports}|token|mint")));

        // A block that will be orphaned changes one account, closes one and creates one.
        node.update(|chain| {
            [(2, Some(21)), (3, None), (4, Some(40))]
                .into_iter()
                .for_each(|(byte, lamports)| chain.set_account(key(byte), lamports.map(mint)));
            chain.push(touch(&[2, 3, 4]));
        });
        assert_eq!(index().await, [21, 40, u64::MAX].map(|lamports| format!("{lamports}|token|mint")));

        node.update(|chain| {
            *chain = before;
            chain.push([]);
        });
        assert_eq!(index().await, rows);
    }
}

/// A block that sets each of these accounts, or closes it.
pub(crate) fn change(node: &Node, balances: &[(u8, Option<u64>)]) {
    node.update(|chain| {
        for &(byte, lamports) in balances {
            chain.set_account(
                key(byte),
                lamports.map(|lamports| AccountInfo { lamports, owner: key(9), ..Default::default() }),
            );
        }
        chain.push([transaction(
            key(8),
            [Call::new(key(9), balances.iter().map(|(byte, _)| key(*byte)), [])],
        )]);
    });
}

async fn index(db: &TestDb, node: &Node, name: &str, from: u64, to: u64) -> Vec<String> {
    let blocks = source(node).follow(Follow::Finalized).from_height(from).to_height(to);
    let builder = Pipeline::builder().name(name).datasource(WithAccounts::new(blocks, client(node)));
    run(tables(db).to_height(Chain::Arch, to), builder.account_datasource(client(node))).await.unwrap();
    db.query("SELECT lamports FROM accounts ORDER BY 1").await
}

#[tokio::test]
async fn a_backfill_from_a_slower_node_changes_no_newer_row() {
    for db in TestDb::both().await {
        let node = node(0, 0).await;
        change(&node, &[(1, Some(10)), (2, Some(20)), (3, None), (4, Some(40))]);
        let slower = Node::start(node.chain()).await.unwrap();
        change(&node, &[(1, Some(11)), (2, None), (3, Some(31))]);
        assert_eq!(index(&db, &node, "live", 2, 2).await, ["11", "31"]);
        assert_eq!(index(&db, &slower, "backfill", 0, 1).await, ["11", "31", "40"]);
    }
}

#[tokio::test]
async fn a_balance_that_only_a_lost_fork_had_is_read_again_though_no_block_of_ours_is_replaced() {
    for db in TestDb::both().await {
        let node = node(0, 0).await;
        node.configure(|node| node.finality_depth = 1);
        change(&node, &[(1, Some(10)), (2, Some(20)), (3, None)]);
        let canonical = node.chain();
        change(&node, &[(1, Some(666)), (2, None), (3, Some(667))]);
        assert_eq!(index(&db, &node, "default", 0, 1).await, ["666", "667"]);
        node.update(|chain| {
            *chain = canonical;
            chain.push([]);
            chain.push([]);
        });
        assert_eq!(index(&db, &node, "default", 0, 2).await, ["10", "20"]);

        // A reading that comes out the same is not made yet again.
        for height in 3..=6 {
            node.update(|chain| chain.push([]));
            index(&db, &node, "default", 0, height).await;
        }
        assert_eq!(db.number("SELECT count(check_at) FROM archivolt_account_reads").await, Some(0));
    }
}

#[tokio::test]
async fn a_state_that_two_lost_forks_share_is_not_taken_for_final() {
    let (db, node) = (TestDb::sqlite(), node(0, 0).await);
    node.configure(|node| node.finality_depth = 1);
    change(&node, &[(1, Some(10))]);
    let mut canonical = node.chain();
    for height in 1..=2 {
        change(&node, &[(1, None)]);
        assert!(index(&db, &node, "default", 0, height).await.is_empty());
        canonical.push([]);
        node.update(|chain| *chain = canonical.clone());
    }
    node.update(|chain| chain.push([]));
    assert_eq!(index(&db, &node, "default", 0, 3).await, ["10"]);
}

#[tokio::test]
async fn a_state_from_a_node_on_a_rival_block_is_read_again() {
    let (db, ours, rival) = (TestDb::sqlite(), node(0, 0).await, node(0, 0).await);
    change(&ours, &[(1, Some(10))]);
    change(&rival, &[(1, Some(666)), (2, None)]);
    for expected in ["666", "10"] {
        let blocks = WithAccounts::new(source(&ours).to_height(ours.chain().tip()), client(&rival));
        run(tables(&db), Pipeline::builder().datasource(blocks).account_datasource(client(&rival)))
            .await
            .unwrap();
        assert_eq!(db.query("SELECT lamports FROM accounts").await, [expected]);
        ours.update(|chain| chain.push([]));
        rival.update(|chain| *chain = ours.chain());
    }
}
