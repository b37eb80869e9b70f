//! `serve`, `index --serve` and `demo --serve`.

use archivolt_harness::{TestDb, allow_open_files, eventually};

use crate::{archivolt, grow, index, node, serving};

#[tokio::test]
async fn index_serves_while_it_runs_and_after_its_last_block() {
    for db in TestDb::both().await {
        let node = node(5, 2).await;
        let line = format!("index --rpc {} --db {} --to 6 --serve 127.0.0.1:0", node.url(), db.url);
        let (web, mut indexer) = serving(&line).await;
        db.reaches("SELECT max(height) FROM blocks", &["5"]).await;
        let mut events = web.stream("", None).await.unwrap();
        grow(&node, 1, 2);
        assert_eq!(events.next_named().await.data["height"], 6);
        indexer.logs("Serving goes on").await;
        assert_eq!(web.get("/api/v1/network/stats").await["total_transactions"], 12);
        indexer.terminate().succeeds().await;
    }
}

#[tokio::test]
async fn a_server_is_not_ready_before_the_first_commit() {
    let (node, db) = (node(2, 1).await, TestDb::sqlite());
    node.configure(|node| node.withheld = [0].into());
    let line = format!("index --rpc {} --db {} --serve 127.0.0.1:0", node.url(), db.url);
    let (web, mut indexer) = serving(&line).await;
    indexer.logs("block 0 from").await;
    web.refuses("/readyz", 503, "no block has been committed").await;
    node.configure(|node| node.withheld.clear());
    eventually("it is ready", async || web.text("/readyz").await.0 == 200).await;
}

#[tokio::test]
async fn the_demo_keeps_making_blocks_and_goes_on_after_a_restart() {
    let (db, mut seen) = (TestDb::sqlite(), Vec::new());
    for _ in 0..2 {
        let (web, demo) = serving(&format!("demo --db {} --serve 127.0.0.1:0", db.url)).await;
        let made = web.stream("", None).await.unwrap().next_named().await.data;
        assert!(made["height"].as_u64() > Some(200));
        seen.push(made["txid"].as_str().unwrap().to_owned());
        web.get(&format!("/api/v1/transactions/{}", seen[0])).await;
        demo.interrupt().succeeds().await;
    }
    assert_eq!(db.number("SELECT count(*) FROM token_contradictions").await, Some(0));
}

#[tokio::test]
async fn a_wrong_setting_is_refused_at_the_start() {
    let (node, db) = (node(1, 1).await, TestDb::sqlite());
    index(&node, &db, "--to 1").succeeds().await;
    let taken = node.url().replace("http://", "");
    for (flags, code, words) in [
        ("--listen 8080", 2, "`8080` is not an address"),
        (&format!("--listen {taken}"), 1, "can't listen"),
        ("--listen 127.0.0.1:0 --expose orders", 2, "no table `orders`"),
        ("--listen 127.0.0.1:0 --cors app.example", 2, "not an origin"),
    ] {
        let output = archivolt(&format!("serve --db {} {flags}", db.url)).wait().await;
        assert!(output.code == Some(code) && output.stderr.contains(words), "{output:?}");
    }
}

#[tokio::test]
async fn past_its_limit_of_streams_it_refuses_more_and_still_answers() {
    allow_open_files();
    let db = TestDb::sqlite();
    index(&node(1, 1).await, &db, "--to 1").succeeds().await;
    let (web, _server) = serving(&format!("serve --listen 127.0.0.1:0 --db {}", db.url)).await;
    let mut streams = Vec::new();
    for _ in 0..2_000 {
        streams.push(web.stream("", None).await.unwrap());
    }
    web.refuses("/api/stream", 503, "limit of 2000 streams").await;
    web.get("/api/v1/blocks").await;
    streams.pop();
    eventually("a seat is free", async || web.stream("", None).await.is_ok()).await;
}

#[tokio::test]
async fn clients_leave_the_writer_its_share_of_open_files() {
    allow_open_files();
    let (node, db) = (node(1, 1).await, TestDb::sqlite());
    let line = format!("index --rpc {} --db {} --follow latest --serve 127.0.0.1:0", node.url(), db.url);
    let mut indexer = archivolt_harness::Process::start(
        "sh",
        &["-c", &format!("ulimit -n 1024; exec {} {line}", crate::BINARY)],
    );
    let web = archivolt_harness::Web::new(indexer.serves().await);
    crate::reaches_tip(&db, &node).await;
    let (mut streams, mut idle) = (Vec::new(), Vec::new());
    for _ in 0..1_100 {
        streams.extend(web.stream("", None).await);
    }
    web.get("/api/v1/blocks").await;
    let told = web.event_source("", None).await.unwrap().next().await.unwrap();
    assert!(told.comment.contains(&format!("limit of {} streams", streams.len())), "{told:?}");
    for _ in 0..1_100 {
        idle.push(tokio::net::TcpStream::connect(web.url.replace("http://", "")).await.unwrap());
    }
    grow(&node, 500, 1);
    crate::reaches_tip(&db, &node).await;
    assert_eq!(streams[0].next_named().await.data["height"], 2);
    indexer.terminate().succeeds().await;
}
