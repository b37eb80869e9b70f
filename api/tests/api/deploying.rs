//! Below a proxy's sub-path, and in front of a node.

use std::sync::{Arc, Mutex};

use archivolt_api::Api;
use archivolt_harness::{TestDb, assert_fails, free_port};
use serde_json::{Value, json};

use crate::{all_tables, busy_node, database, index, serve_api};

#[tokio::test(flavor = "multi_thread")]
async fn links_lead_below_the_base_path_whether_the_proxy_takes_it_off_or_not() {
    let db = TestDb::sqlite();
    index(all_tables(&db), &busy_node(3, 3).await).await;
    let (web, _server) = serve_api(Api::new(database(&db)).base_path("/arch/main/")).await;
    for start in ["/arch/main", ""] {
        let (status, page) = web.text(&format!("{start}/search?q=2")).await;
        assert!(
            status == 200 && page.contains(r#"<base href="/arch/main/">"#) && page.contains("Block 2"),
            "{page}"
        );
        for path in ["/", "/assets/style.css", "/docs", "/readyz"] {
            assert_eq!(web.text(&format!("{start}{path}")).await.0, 200, "{path}");
        }
        assert_eq!(
            web.get(&format!("{start}/api/v1/search?q=2")).await["bestGuess"]["url"],
            "/arch/main/block/2"
        );
        assert_eq!(web.get(&format!("{start}/openapi.json")).await["servers"][0]["url"], "/arch/main");
    }
    assert_eq!([web.text("/arch/main").await.0, web.text("/arch/mainly").await.0], [200, 404]);
    assert_fails(Api::new(database(&db)).base_path("//evil.example/\"").router(), &["not a base path"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_listed_methods_reach_the_node_and_each_only_once() {
    let (db, heard) = (TestDb::sqlite(), Arc::new(Mutex::new(Vec::new())));
    index(all_tables(&db), &busy_node(3, 3).await).await;
    let (listener, noted) = (tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::clone(&heard));
    let url = format!("http://{}/hunter2", listener.local_addr().unwrap());
    let node = async move |body: String| {
        let call: Value = body.parse().unwrap();
        noted.lock().unwrap().push(json!([call["method"], call["params"]]));
        if call["params"] == "slow" {
            std::future::pending::<()>().await;
        }
        match call["method"].as_str() {
            Some("get_best_block_hash") => json!({"jsonrpc": "2.0", "id": 1, "result": "fresh"}).to_string(),
            Some("send_transaction") => json!({"jsonrpc": "2.0", "id": 1, "result": "sent"}).to_string(),
            Some("request_airdrop") => {
                json!({"jsonrpc": "2.0", "id": 1, "error": {"code": 7, "message": "dry"}}).to_string()
            }
            _ => "<html>Bad gateway</html>".to_owned(),
        }
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(node)).into_future());

    let methods =
        ["send_transaction", "get_block_count", "request_airdrop", "reset_network", "get_account_address"];
    let batch = Value::from_iter(
        methods.map(|method| json!({"jsonrpc": "2.0", "id": method, "method": method, "params": [1]})),
    );
    let outcomes = async |api: Api| {
        let replies = serve_api(api).await;
        let replies = replies.0.post("/api/v1/rpc", batch.clone()).await;
        assert!(!replies.to_string().contains("hunter2"), "{replies}");
        assert!(replies.as_array().unwrap().iter().map(|own| &own["id"]).eq(methods));
        Value::from_iter(
            replies
                .as_array()
                .unwrap()
                .iter()
                .map(|own| own.get("result").unwrap_or(&own["error"]["code"]).clone()),
        )
    };
    assert_eq!(outcomes(Api::new(database(&db))).await, json!([-32601, 4, -32601, -32601, -32601]));
    assert_eq!(
        outcomes(Api::new(database(&db)).forward_rpc(&url)).await,
        json!(["sent", 4, 7, -32601, -32603])
    );
    assert_eq!(
        json!(*heard.lock().unwrap()),
        json!([["send_transaction", [1]], ["request_airdrop", [1]], ["get_account_address", [1]]])
    );
    let (web, _server) = serve_api(Api::new(database(&db)).forward_rpc(&url)).await;
    let send = |params: Value| json!({"id": 1, "method": "send_transaction", "params": params});
    let calls = json!([{"id": 1, "method": "get_best_block_hash"}, send(json!([])), send(json!("slow")), send(json!([]))]);
    let replies = web.post("/api/v1/rpc", calls).await;
    assert_eq!([&replies[0]["result"], &replies[1]["result"]], ["fresh", "sent"]);
    assert!(
        replies[2].to_string().contains("may have taken") && replies[3].to_string().contains("not sent"),
        "{replies}"
    );
    assert_eq!(heard.lock().unwrap().len(), 6);

    let away = format!("http://127.0.0.1:{}/hunter2", free_port());
    assert_eq!(
        outcomes(Api::new(database(&db)).forward_rpc(away)).await,
        json!([-32603, 4, -32603, -32601, -32603])
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn an_index_that_is_far_behind_has_no_best_hash() {
    let (node, db) = (busy_node(120, 1).await, TestDb::sqlite());
    crate::index_range(all_tables(&db), &node, "low", 0, 5).await;
    let (web, _server) = serve_api(Api::new(database(&db))).await;
    let reply = web.post("/api/v1/rpc", json!({"id": 1, "method": "get_best_block_hash"})).await;
    assert!(reply["error"]["message"].to_string().contains("at block 5 of 120"), "{reply}");
}
