//! A client never goes back below `complete_through_height`.

use archivolt_harness::TestDb;
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;
use serde_json::json;

use crate::truth::{self, ROUTER};
use crate::{all_tables, follow, hex, index_range, key, plain_tables, reaches_tip, serve, token_node};

fn export(query: &str) -> String {
    format!("/api/v1/programs/{}/transactions/export?{query}", hex(ROUTER))
}

#[tokio::test(flavor = "multi_thread")]
async fn it_passes_no_block_that_a_later_page_continues() {
    let node = token_node(5, 40).await;
    let mut expected = truth::transactions(&node.chain());
    expected.retain(|made| made.height >= 9 && made.names(ROUTER));
    for db in TestDb::both().await {
        crate::index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let (mut left, mut query) = (&expected[..], String::new());
        while !left.is_empty() {
            let page = web.get(&export(&format!("from_height=9&limit=3{query}"))).await;
            for read in page["transactions"].as_array().unwrap() {
                assert_eq!(read["txid"], left.split_off_first().unwrap().txid.to_string());
            }
            assert_eq!(page["complete_through_height"], left.first().map_or(40, |next| next.height - 1));
            assert_eq!(page["next_cursor"].is_null(), left.is_empty());
            query = format!("&cursor={}", page["next_cursor"].as_str().unwrap_or_default());
        }
        assert_eq!(web.get(&export("from_height=500")).await["complete_through_height"], 40);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn it_passes_no_block_that_a_fork_may_have_replaced_between_two_pages() {
    let (node, db) = (token_node(5, 40).await, TestDb::sqlite());
    node.configure(|behaviour| behaviour.finality_depth = 20);
    let (_writer, (web, _server)) = (follow(all_tables(&db), &node).await, serve(&db).await);
    reaches_tip(&db, &node).await;
    db.reaches("SELECT final_height FROM archivolt_outlooks", &["20"]).await;
    let first = web.get(&export("from_height=25&limit=10")).await;
    assert_eq!(first["complete_through_height"], 20);

    node.update(|chain| {
        chain.truncate(22);
        TokenProgram::grow(chain, &mut Rng::with_seed(9), 60);
    });
    reaches_tip(&db, &node).await;
    db.reaches("SELECT final_height FROM archivolt_outlooks", &["62"]).await;
    let cursor = first["next_cursor"].as_str().unwrap();
    let last = web.get(&export(&format!("from_height=25&limit=1000&cursor={cursor}"))).await;
    assert_eq!(json!([last["next_cursor"], last["complete_through_height"]]), json!([null, 20]));
    assert_eq!(web.get(&export("from_height=21&limit=1000")).await["complete_through_height"], 62);
}

#[tokio::test(flavor = "multi_thread")]
async fn it_passes_no_gap_and_nothing_that_the_database_lacks() {
    let (node, db) = (token_node(5, 40).await, TestDb::sqlite());
    index_range(all_tables(&db), &node, "low", 5, 15).await;
    index_range(plain_tables(&db), &node, "high", 20, 40).await;
    let (web, _server) = serve(&db).await;
    let page = web.get(&export("from_height=5&limit=1000")).await;
    assert_eq!([&page["complete_through_height"], &page["missing_height"]], [15, 16]);
    assert!(
        page["transactions"].as_array().unwrap().iter().all(|read| read["block_height"].as_u64() <= Some(15))
    );
    for from in [0, 4, 17] {
        web.refuses(&export(&format!("from_height={from}")), 404, "only blocks 5 to 15, 20 to 40").await;
    }

    let filtered = TestDb::sqlite();
    crate::index(all_tables(&filtered).programs([apl_token::id().0.into(), key(9)]), &node).await;
    let (web, _server) = serve(&filtered).await;
    web.refuses(&export(""), 501, "--program").await;
}
