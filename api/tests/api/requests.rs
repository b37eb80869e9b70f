//! What we say is what clients understand.

use archivolt_api::Api;
use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, Web, assert_fails};
use archivolt_testkit::{Call, Chain, Node, transaction};
use reqwest::Method;
use serde_json::{Value, json};

use crate::{all_tables, busy_node, database, hex, index, index_range, key, plain_tables, serve, serve_api};

#[tokio::test(flavor = "multi_thread")]
async fn the_names_of_a_statuss_keys_tell_a_wallet_how_it_ended() {
    let (mut chain, db) = (Chain::new(1), TestDb::sqlite());
    let statuses =
        [Status::Processed, Status::Failed("no funds".to_owned()), Status::Processed, Status::Processed];
    chain.push(statuses.into_iter().zip(0..).map(|(status, tag)| {
        archivolt_core::chain::ProcessedTransaction {
            status,
            ..transaction(key(1), [Call::new(key(2), [], [tag])])
        }
    }));
    let node = Node::start(chain).await.unwrap();
    node.configure(|node| node.legacy = true);
    node.roll_back(1, &[2]);
    index(all_tables(&db), &node).await;
    let (web, _server) = serve(&db).await;
    // From a node, it would be waited for.
    db.query("UPDATE transactions SET status = 'queued', applied = false WHERE position = 3").await;
    let expected = [
        json!({"type": "Processed"}),
        json!({"type": "Failed", "message": "no funds", "Failed": "no funds"}),
        json!({"type": "Processed", "Failed": "rolled back"}),
        json!({"type": "Queued", "Pending": true}),
    ];
    let history = web.get(&format!("/api/v1/accounts/{}/transactions/v2", hex(key(1)))).await;
    for (position, status) in expected.iter().enumerate() {
        let row = &history["transactions"][3 - position];
        let alone = web.get(&format!("/api/v1/transactions/{}", row["txid"].as_str().unwrap())).await;
        assert_eq!([&row["status"], &alone["status"]], [status; 2]);
    }
    let export = web.get(&format!("/api/v1/programs/{}/transactions/export", hex(key(2)))).await;
    assert_eq!(export["transactions"][1]["status"], json!({"type": "Failed", "message": "no funds"}));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_parameter_that_would_change_a_result_is_followed_or_refused() {
    let (node, db) = (busy_node(20, 1).await, TestDb::sqlite());
    index_range(plain_tables(&db), &node, "low", 2, 9).await;
    index_range(plain_tables(&db), &node, "high", 15, 20).await;
    let (web, _server) = serve(&db).await;
    for (query, heights) in [
        ("offset=0&_=17&utm_source=mail&requestId=4&api_key=k", json!([20, 19, 18])),
        ("offset=4", json!([16, 15, 9])),
        ("offset=6", json!([9, 8, 7])),
        ("offset=3&before=17", json!([8, 7, 6])),
        ("offset=13", json!([2])),
        ("offset=99", json!([])),
    ] {
        let page = web.get(&format!("/api/v1/blocks?limit=3&{query}")).await;
        let found: Value =
            page["blocks"].as_array().unwrap().iter().map(|block| block["height"].clone()).collect();
        assert_eq!(found, heights, "{query}");
    }
    let key = hex(key(1));
    for (path, name) in [
        ("blocks".to_owned(), "page"),
        ("blocks".to_owned(), "pagesize"),
        ("network/stats".to_owned(), "height"),
        (format!("accounts/{key}/transactions"), "offset"),
        (format!("accounts/{key}/transactions"), "confirmed_after"),
        (format!("tokens/{key}/holders"), "sortBy"),
        (format!("programs/{key}/transactions/export"), "to_height"),
    ] {
        web.refuses(&format!("/api/v1/{path}?{name}=1"), 400, &format!("doesn't take `{name}`")).await;
    }
    web.get("/api/v1/network/stats?offset=0&skip=0").await;
    web.refuses("/api/v1/network/stats?offset=0&offset=5", 400, "doesn't take `offset`").await;
    assert_eq!(web.text(&format!("/address/{key}?height=3")).await.0, 400);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_number_in_a_json_column_is_served_as_it_is() {
    for db in TestDb::both().await {
        index(plain_tables(&db), &busy_node(1, 1).await).await;
        let (kind, number) = (if db.server.is_some() { "jsonb" } else { "JSON" }, u128::MAX);
        db.query(&format!("CREATE TABLE pools (id BIGINT PRIMARY KEY, state {kind}); INSERT INTO pools VALUES (1, '[{number}]')")).await;
        let (web, _server) = serve_api(Api::new(database(&db)).expose("pools")).await;
        assert!(web.text("/api/tables/pools").await.1.contains(&format!(r#""state":[{number}]"#)));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_tells_only_of_the_rollbacks_of_what_it_has_sent() {
    let (node, db) = (busy_node(5, 1).await, TestDb::sqlite());
    node.configure(|node| node.legacy = true);
    index(plain_tables(&db), &node).await;
    let (web, _server) = serve(&db).await;
    let mut events = web.stream("from=5", None).await.unwrap();
    let id = events.next_named().await.id;
    (4..=5).for_each(|height| node.roll_back(height, &[0]));
    index(plain_tables(&db), &node).await;
    for mut events in [events, web.stream("", Some(&id)).await.unwrap()] {
        let event = events.next_named().await;
        assert_eq!((event.name.as_str(), &event.data["height"]), ("applied", &5.into()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_event_source_is_told_to_try_again_and_sends_its_key_in_the_url() {
    let db = TestDb::sqlite();
    let (web, _server) = serve_api(Api::new(database(&db)).api_key("a&b")).await;
    assert_eq!(web.event_source("api_key=a", None).await.err(), Some(401));
    assert_eq!(web.stream("api_key=a%26b", None).await.err(), Some(503));
    let mut events = web.event_source("api_key=a%26b", None).await.unwrap();
    assert!(events.next().await.unwrap().comment.contains("waiting") && events.next().await.is_none());
    index(plain_tables(&db), &busy_node(1, 1).await).await;
    let mut events = web.event_source("api_key=a%26b&from=1", None).await.unwrap();
    assert_eq!(events.next_named().await.name, "transaction");
    web.refuses("/api/v1/blocks?api_key=a%26b", 401, "API key").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_host_of_the_router_can_end_its_streams() {
    let (db, stop) = (TestDb::sqlite(), CancellationToken::new());
    index(plain_tables(&db), &busy_node(1, 1).await).await;
    let router = Api::new(database(&db)).end_streams_on(stop.clone()).router().unwrap();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let web = Web::new(format!("http://{}", listener.local_addr().unwrap()));
    let server = tokio::spawn(
        axum::serve(listener, router).with_graceful_shutdown(stop.clone().cancelled_owned()).into_future(),
    );
    let mut events = web.stream("", None).await.unwrap();
    stop.cancel();
    while events.next().await.is_some() {}
    server.await.unwrap().unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_allowed_names_and_addresses_are_answered() {
    let db = TestDb::sqlite();
    let (web, _server) =
        serve_api(Api::new(database(&db)).allow_host("LocalHost").allow_host("api.example:8080")).await;
    for (host, status) in [
        ("localhost:81", 200),
        ("API.example.", 200),
        ("10.1.2.3", 200),
        ("[::1]:8080", 200),
        ("other.example", 403),
        ("localhost.other.example", 403),
        ("127.0.0.1.other.example", 403),
        ("other.example@localhost", 403),
    ] {
        let response = web.request(Method::GET, "/openapi.json").header("Host", host).send().await.unwrap();
        assert_eq!(response.status(), status, "{host}");
    }
    assert_fails(Api::new(database(&db)).allow_host("https://api.example").router(), &["not a host name"]);
}
