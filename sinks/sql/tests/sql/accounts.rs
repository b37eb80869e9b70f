use archivolt_arch_rpc::WithAccounts;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::{Call, transaction};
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
