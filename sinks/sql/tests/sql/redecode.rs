use archivolt_arch_rpc::WithAccounts;
use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_idl::IdlDecoder;
use archivolt_testkit::{Node, Traffic};

use crate::{client, key, node, run, tables};

async fn index(db: &TestDb, node: &Node, idl: Option<&str>) {
    let blocks =
        archivolt_arch_rpc::ArchRpcDatasource::new(&node.url()).unwrap().to_height(node.chain().tip());
    let is_first = db.number("SELECT count(*) FROM blocks").await.is_none();
    let source = WithAccounts::new(blocks, client(node)).programs(is_first.then_some(Traffic::POOL));
    let tables =
        idl.into_iter().fold(tables(db), |tables, idl| tables.describer(IdlDecoder::from_json(idl).unwrap()));
    run(tables, Pipeline::builder().datasource(source)).await.unwrap();
}

#[tokio::test]
async fn a_new_or_changed_idl_decodes_earlier_rows_without_fetching_them_again() {
    let first = Traffic::POOL_IDL
        .replace("\"events\"", r#""accounts": [{"name": "Swapped", "discriminator": [5]}], "events""#);
    let changed = first.replace("\"swap\"", "\"trade\"").replace("u64", "u32");
    for db in TestDb::both().await {
        let node = node(3, 5).await;
        node.update(|chain| {
            chain.set_account(
                key(1),
                AccountInfo {
                    lamports: u64::MAX,
                    owner: Traffic::POOL,
                    data: vec![5; 9],
                    ..Default::default()
                },
            );
            // More rows than one page holds, with a page's end inside a transaction.
            let swap = archivolt_testkit::Call::new(Traffic::POOL, [], [0; 9]);
            chain.push(vec![archivolt_testkit::transaction(key(0), vec![swap; 70]); 30]);
        });
        for idl in [None, Some(&first), Some(&changed), None, Some(&changed)] {
            node.update(|chain| Traffic::new(chain.tip()).grow(chain, 1, 10));
            let (served, is_resumed) = (node.full_blocks_served(), node.chain().tip() > 5);
            index(&db, &node, idl.map(String::as_str)).await;
            assert!(!is_resumed || node.full_blocks_served() == served + 1);
            if let Some(idl) = idl {
                let fresh = TestDb::sqlite();
                index(&fresh, &node, Some(idl)).await;
                db.assert_same_as(&fresh).await;
            }
        }
        assert_eq!(db.query("SELECT DISTINCT name FROM instructions WHERE program = 'pool' UNION ALL SELECT name FROM accounts").await, ["trade", "swapped"]);
    }
}

#[tokio::test]
async fn an_idl_that_gains_an_argument_keeps_the_names_of_old_rows_and_marks_them() {
    let newer = Traffic::POOL_IDL
        .replace(r#""type": "u64" }]"#, r#""type": "u64" }, { "name": "limit", "type": "u8" }]"#);
    for db in TestDb::both().await {
        let node = node(3, 10).await;
        let rows = |partial: bool| {
            format!(
                "SELECT height, position, args FROM instructions WHERE name = 'swap' AND partial = {partial} UNION ALL
                 SELECT height, position, fields FROM events WHERE name = 'swapped' AND partial = {partial} ORDER BY 1, 2"
            )
        };
        index(&db, &node, Some(Traffic::POOL_IDL)).await;
        let before = db.query(&rows(false)).await;
        index(&db, &node, Some(&newer)).await;
        assert!(!before.is_empty() && db.query(&rows(true)).await == before);

        archivolt_sql::Database::new(&db.url).unwrap().export(db.folder.path(), 0..=3).await.unwrap();
        let exported = std::fs::read_to_string(db.folder.path().join("transactions.jsonl")).unwrap();
        assert_eq!(exported.matches(r#""partial":true"#).count(), before.len());
    }
}
