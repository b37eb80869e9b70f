//! Who gets in, what is refused, and what no reader can do to the writer.

use std::time::Duration;

use archivolt_api::Api;
use archivolt_database::{AnyStore, Readers};
use archivolt_harness::{Logs, TestDb, Web, assert_fails, eventually};
use archivolt_sql::Database;
use archivolt_testkit::{Call, Traffic, transaction};
use axum::Router;
use reqwest::Method;
use serde_json::json;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::{
    Task, all_tables, busy_node, database, follow, hex, index, key, plain_tables, reaches_tip, serve,
    serve_api,
};

#[tokio::test(flavor = "multi_thread")]
async fn all_but_the_probes_need_the_key() {
    let db = TestDb::sqlite();
    index(plain_tables(&db), &busy_node(1, 1).await).await;
    let (web, _server) =
        serve_api(Api::new(database(&db)).api_key("open sesame").cors("https://App.example/")).await;
    for path in
        ["/", "/api/tables", "/api/stream", "/api/v1/blocks", "/openapi.json", "/assets/live.js", "/nothing"]
    {
        web.refuses(path, 401, "API key").await;
    }
    for probe in ["/healthz", "/readyz"] {
        web.get(probe).await;
    }
    let ask = || web.request(Method::GET, "/");
    for (request, status) in [
        (ask().header("X-API-Key", "open sesame"), 200),
        (ask().bearer_auth("open sesame"), 200),
        (ask().basic_auth("anyone", Some("open sesame")), 200),
        (ask().header("X-API-Key", "open sesam"), 401),
        (ask().basic_auth("open sesame", Some("")), 401),
    ] {
        let response = request.send().await.unwrap();
        assert_eq!(response.status(), status);
        assert!(
            response.headers()["content-security-policy"].to_str().unwrap().contains("default-src 'none'")
        );
    }
    for (origin, is_allowed) in [("https://app.example", true), ("https://other.example", false)] {
        let asking = web.request(Method::OPTIONS, "/api/v1/blocks").header("Origin", origin);
        let response = asking.header("Access-Control-Request-Method", "GET").send().await.unwrap();
        assert_eq!(response.headers().contains_key("access-control-allow-origin"), is_allowed);
    }
    assert_fails(Api::new(database(&db)).api_key(" ").router(), &["not empty"]);
    assert_fails(Api::new(database(&db)).cors("app.example").router(), &["`app.example` is not an origin"]);
}

#[tokio::test]
async fn listening_off_loopback_without_a_key_is_a_warning() {
    let (db, logs) = (TestDb::sqlite(), Logs::capture());
    Api::new(database(&db)).listen("127.0.0.1:0").await.unwrap();
    Api::new(database(&db)).api_key("key").listen("0.0.0.0:0").await.unwrap();
    assert!(!logs.text().contains("--api-key"));
    Api::new(database(&db)).listen("0.0.0.0:0").await.unwrap();
    assert!(logs.text().contains("without --api-key"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_value_is_a_400_that_names_it() {
    let (node, id) = (busy_node(3, 3).await, hex(key(1)));
    for db in TestDb::both().await {
        index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let cursor = web.get("/api/tables/blocks?limit=1").await["next_cursor"].take();
        let cursor = cursor.as_str().unwrap();
        for (path, words) in [
            ("v1/accounts/0OIl", "key: `0OIl`"),
            ("v1/accounts/%00", "key:"),
            ("v1/accounts/%ff", "`key`"),
            ("v1/transactions/abc", "txid: `abc`"),
            ("v1/blocks?before=-1", "before: `-1`"),
            ("v1/blocks?before=18446744073709551615", "before:"),
            ("v1/blocks?limit=201", "limit: `201`"),
            (&format!("v1/accounts/{id}/transactions?page=0"), "page: `0`"),
            (&format!("v1/accounts/{id}/transactions?cursor=1-2-3"), "cursor: `1-2-3`"),
            (&format!("v1/tokens/{id}/holders?height=tip"), "height: `tip`"),
            (&format!("v1/tokens/{id}/transfers?dir=up"), "dir:"),
            (&format!("v1/programs/{id}/transactions/export?limit=1001"), "limit: `1001`"),
            (&format!("v1/blocks?x={}", "y".repeat(9_000)), "longer than"),
            ("tables/blocks?hieght=1", "`hieght` is not a column"),
            ("tables/blocks?height.ne=1", "`height.ne`"),
            ("tables/blocks?height=1%20OR%201=1", "height: `1 OR 1=1`"),
            ("tables/blocks?height=1&height=2", "twice"),
            ("tables/instructions?args=1", "JSON can't be filtered"),
            ("tables/blocks?cursor=x", "cursor: `x`"),
            (&format!("tables/blocks?order=desc&cursor={cursor}"), "of this table and order"),
            (&format!("tables/events?cursor={cursor}"), "of this table and order"),
            ("stream?from=x", "from: `x`"),
            ("stream?programme=x", "`programme`"),
        ] {
            web.refuses(&format!("/api/{path}"), 400, words).await;
        }
        for path in [
            "/api/tables/transactions?error=%00",
            "/search?q=%00",
            "/search?q=%25'",
            "/block/9223372036854775807",
        ] {
            assert!(web.text(path).await.0 < 500, "{path}");
        }
        for body in [json!([]), json!({"method": 1}), json!({"method": "x".repeat(70_000)})] {
            assert!(web.post("/api/v1/rpc", body).await["error"].as_str().unwrap().starts_with("the body"));
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn its_connections_cant_write_and_the_database_ends_a_long_query() {
    let endless = "WITH RECURSIVE counted (n) AS (SELECT 1 UNION ALL SELECT 1 FROM counted) SELECT count(*) FROM counted";
    for db in TestDb::both().await {
        index(plain_tables(&db), &busy_node(1, 1).await).await;
        let readers = Readers::new(AnyStore::from(database(&db)), 1, Duration::from_millis(300));
        assert_fails(
            readers.snapshot().await.unwrap().query("DELETE FROM blocks", []).await.map(drop),
            &["read", "only"],
        );
        let cause = if db.server.is_some() { "statement timeout" } else { "interrupted" };
        assert_fails(readers.snapshot().await.unwrap().number(endless, []).await, &[cause]);
        assert_eq!(
            readers.snapshot().await.unwrap().number("SELECT count(*) FROM blocks", []).await.unwrap(),
            Some(2)
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replica_is_served_and_a_stream_outlasts_its_outage() {
    let (node, db) = (busy_node(3, 1).await, TestDb::postgres().await);
    let _writer = follow(all_tables(&db), &node).await;
    reaches_tip(&db, &node).await;
    let mut replica = db.server.as_ref().unwrap().standby().await;
    let (web, _server) = serve_api(Api::new(Database::new(&replica.url("test")).unwrap())).await;
    assert_eq!(web.get("/api/v1/network/stats").await["total_transactions"], 3);
    let mut events = web.stream("", None).await.unwrap();

    replica.stop();
    web.refuses("/api/v1/blocks", 503, "database").await;
    while !events.next().await.unwrap().comment.contains("database") {}
    node.update(|chain| Traffic::new(2).grow(chain, 1, 1));
    replica.restart().await;
    assert_eq!(events.next_named().await.data["height"], 4);
    eventually("it answers again", async || web.text("/api/v1/blocks").await.0 == 200).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_client_that_doesnt_read_is_dropped_and_holds_no_one_up() {
    let (node, db) = (busy_node(100, 40).await, TestDb::sqlite());
    index(plain_tables(&db), &node).await;
    let (web, _server) = serve(&db).await;
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(4_096).unwrap();
    let mut stalled = socket.connect(web.url["http://".len()..].parse().unwrap()).await.unwrap();
    stalled.write_all(b"GET /api/stream?from=0 HTTP/1.1\r\nHost: test\r\n\r\n").await.unwrap();

    let mut events = web.stream("from=0", None).await.unwrap();
    while events.next_named().await.data["height"] != 100 {}
    assert_eq!(db.query("PRAGMA wal_checkpoint(TRUNCATE)").await, ["0|0|0"]);
    tokio::time::sleep(Duration::from_secs(20)).await;
    let mut received = Vec::new();
    let _ = stalled.read_to_end(&mut received).await;
    assert!((1_000..1 << 20).contains(&received.len()), "{}", received.len());
}

#[tokio::test(flavor = "multi_thread")]
async fn readers_that_overlap_dont_make_the_wal_grow_without_end() {
    const WRITTEN_MB: u64 = 400;
    let (node, db) = (busy_node(1, 1).await, TestDb::sqlite());
    let _writer = follow(plain_tables(&db), &node).await;
    reaches_tip(&db, &node).await;
    let readers = Readers::new(AnyStore::from(database(&db)), 2, Duration::from_secs(3));
    let _overlapping = Task(tokio::spawn(async move {
        let mut held = None;
        loop {
            let mut next = readers.snapshot().await.unwrap();
            next.number("SELECT max(height) FROM blocks", []).await.unwrap();
            drop(held.replace(next));
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    }));
    // One row of `padding` stands for the pages that a large block writes.
    db.query("CREATE TABLE padding (bytes BLOB); CREATE TRIGGER pad AFTER INSERT ON blocks BEGIN INSERT INTO padding VALUES (zeroblob(10000000)); END").await;
    for byte in 0..WRITTEN_MB / 10 {
        node.update(|chain| chain.push([transaction(key(1), [Call::new(key(2), [], [byte as u8])])]));
        reaches_tip(&db, &node).await;
    }
    let size = |name: &str| std::fs::metadata(db.folder.path().join(name)).unwrap().len() / 1_000_000;
    assert!(
        size("test.db") > WRITTEN_MB / 2 && size("test.db-wal") < WRITTEN_MB / 2,
        "{}",
        size("test.db-wal")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn it_can_be_mounted_below_a_path_of_a_users_program() {
    let db = TestDb::sqlite();
    index(plain_tables(&db), &busy_node(3, 1).await).await;
    let routes = Router::new().nest("/explorer", Api::new(database(&db)).router().unwrap());
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let web = Web::new(format!("http://{}", listener.local_addr().unwrap()));
    let _server = Task(tokio::spawn(async { axum::serve(listener, routes).await.unwrap() }));
    assert_eq!(web.get("/explorer/api/v1/network/stats").await["latest_block_height"], 3);
    for path in ["/explorer", "/explorer/search?q=2", "/explorer/search?q="] {
        let (status, page) = web.text(path).await;
        assert!(status == 200 && page.contains(r#"<base href="/explorer/">"#), "{path}: {status}");
        let home = page.split_once(r#"class="brand" href=""#).unwrap().1.split('"').next().unwrap();
        assert_eq!(web.text(home).await.0, 200, "{home}");
    }
}
