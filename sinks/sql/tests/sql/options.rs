//! Options that one run has and another lacks.

use archivolt_arch_rpc::WithAccounts;
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_harness::{Logs, TestDb};
use archivolt_sql::Database;
use archivolt_testkit::{Call, Node, Traffic, transaction};

use crate::ranges::index;
use crate::{client, key, node, pool, run, source, tables, to_tip};

async fn spans(db: &TestDb) -> Vec<String> {
    let options = Database::new(&db.url).unwrap().status().await.unwrap().options;
    options
        .iter()
        .map(|span| format!("{} {} {}-{}", span.pipeline, span.option, span.first_height, span.last_height))
        .collect()
}

#[tokio::test]
async fn an_idl_that_the_live_pipeline_gets_decodes_a_finished_backfill_too() {
    let (node, fresh) = (node(12, 5).await, TestDb::sqlite());
    run(tables(&fresh).describer(pool()), to_tip(&node)).await.unwrap();
    for db in TestDb::both().await {
        index(&db, &node, "backfill", 0, 7).await.unwrap();
        let live = Pipeline::builder().datasource(source(&node).from_height(8).to_height(12));
        run(tables(&db).describer(pool()).to_height(Chain::Arch, 12), live).await.unwrap();
        db.assert_same_as(&fresh).await;
    }
}

/// A block that gives the account of this number that many lamports.
fn pay(node: &Node, number: u8, lamports: u64) {
    node.update(|chain| {
        chain.set_account(key(number), AccountInfo { lamports, owner: key(99), ..Default::default() });
        chain.push([transaction(key(200), [Call::new(key(99), [key(number)], lamports.to_le_bytes())])]);
    });
}

#[tokio::test]
async fn accounts_that_are_turned_on_later_are_filled_in() {
    for db in TestDb::both().await {
        let (node, logs) = (node(0, 0).await, Logs::capture());
        let live = async |has_accounts: bool| {
            let (blocks, builder) =
                (source(&node).from_height(2).to_height(node.chain().tip()), Pipeline::builder());
            let builder = match has_accounts {
                true => builder
                    .datasource(WithAccounts::new(blocks, client(&node)))
                    .account_datasource(client(&node)),
                false => builder.datasource(blocks),
            };
            run(tables(&db), builder).await.unwrap();
            db.query("SELECT lamports FROM accounts ORDER BY 1").await
        };
        pay(&node, 1, 10);
        index(&db, &node, "backfill", 0, 1).await.unwrap();
        pay(&node, 2, 20);
        assert!(live(false).await.is_empty());
        assert_eq!(live(true).await, ["10", "20"]);

        pay(&node, 1, 11);
        assert_eq!(live(false).await, ["10", "20"]);
        assert!(logs.text().contains("It stays as of block 2"));
        assert_eq!(spans(&db).await, ["backfill accounts 0-1", "default accounts 2-2"]);
        pay(&node, 3, 30);
        assert_eq!(live(true).await, ["11", "20", "30"]);
        assert_eq!(spans(&db).await, ["backfill accounts 0-1", "default accounts 2-4"]);

        db.query("DELETE FROM accounts").await;
        assert_eq!(live(true).await, ["11", "20", "30"]);
    }
}

#[tokio::test]
async fn rollbacks_that_are_turned_on_later_cannot_be_filled_in_and_a_fork_moves_the_record() {
    let (node, db, logs) = (node(5, 1).await, TestDb::sqlite(), Logs::capture());
    run(tables(&db), to_tip(&node)).await.unwrap();
    for (above, expected) in [(5, "default rollbacks 6-8"), (2, "default rollbacks 3-8")] {
        node.update(|chain| {
            chain.truncate(above);
            Traffic::new(above).grow(chain, 8 - above, 1);
        });
        let listening = source(&node).to_height(8).websocket(&node.ws_url()).unwrap();
        run(tables(&db), Pipeline::builder().datasource(listening)).await.unwrap();
        assert_eq!(spans(&db).await, [expected]);
    }
    assert_eq!(logs.text().matches("blocks 0 to 5 were indexed without listening for rollbacks").count(), 1);
}
