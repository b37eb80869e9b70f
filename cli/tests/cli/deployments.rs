//! Nodes and databases as people run them.

use archivolt_harness::{Bitcoind, Certificates, PgBouncer, Proxy, TestDb, query};
use archivolt_testkit::Fault;

use crate::{archivolt, archivolt_with, clean_run, grow, index, node, reaches_tip};

#[tokio::test]
async fn https_and_wss_trust_a_private_authority_and_carry_the_login_and_the_headers() {
    let (node, db, certificates) = (node(5, 2).await, TestDb::sqlite(), Certificates::make());
    let [rpc, ws] = [
        Proxy::with_tls(&node.url(), &certificates).await,
        Proxy::with_tls(&node.url(), &certificates).await,
    ];
    let line = format!(
        "index --db {} --rpc https://ann:s3cret@localhost:{} --ws wss://ann:s3cret@localhost:{}/s3cret-path --log-level trace",
        db.url, rpc.port, ws.port
    );
    let headers = ["--rpc-header", "X-API-Key: s3cret-key", "--rpc-header", "X-Team:blue"];
    let mut running = archivolt_with(&line, &headers, &[("SSL_CERT_FILE", &certificates.path("root.crt"))]);
    reaches_tip(&db, &node).await;
    node.roll_back(2, &[0]);
    db.reaches("SELECT applied FROM transactions WHERE height = 2 AND position = 0", &["0"]).await;
    for sent in [rpc.sent(), ws.sent()] {
        let requests = sent.matches(" http/1.1\r\n").count();
        for header in ["x-api-key: s3cret-key", "x-team: blue", "authorization: basic yw5uonmzy3jlda=="] {
            assert!(
                requests > 0 && sent.matches(header).count() >= requests - 1 && sent.contains(header),
                "{header}"
            );
        }
    }
    // A server that repeats our secrets.
    node.configure(|node| {
        node.rewrite =
            Some((r#""result""#.to_owned(), r#""error":"s3cret-key YW5uOnMzY3JldA==","x""#.to_owned()))
    });
    running.logs("*** ***").await;
    assert!(!running.terminate().wait().await.stderr.contains("s3cret"));

    let refused = archivolt_with(
        &format!("{line} --name other"),
        &[],
        &[("SSL_CERT_FILE", &certificates.path("self.crt"))],
    )
    .wait()
    .await;
    assert!(refused.code == Some(1) && refused.stderr.contains("SSL_CERT_FILE"), "{refused:?}");
}

#[tokio::test]
async fn the_websocket_goes_through_the_same_proxy() {
    let (node, db) = (node(5, 2).await, TestDb::sqlite());
    let proxy = Proxy::to(&node.url()).await;
    let line = format!("index --db {} --rpc http://node.invalid --ws ws://node.invalid:81", db.url);
    let url = format!("http://ann:pass@127.0.0.1:{}", proxy.port);
    let _running = archivolt_with(
        &line,
        &[],
        &[("HTTP_PROXY", &url), ("http_proxy", &url), ("NO_PROXY", ""), ("no_proxy", "")],
    );
    reaches_tip(&db, &node).await;
    node.subscribers("block", 1).await;
    let tunnel = "connect node.invalid:81 http/1.1\r\nhost: node.invalid:81\r\nproxy-authorization: basic yw5uonbhc3m=";
    assert!(proxy.sent().contains(tunnel) && proxy.sent().contains("post http://node.invalid/"));
}

#[tokio::test]
async fn a_wrong_header_exits_2_and_is_not_shown() {
    let line = "index --rpc http://127.0.0.1:9 --db sqlite://absent/a.db --rpc-header";
    for header in [
        &["s3cret"][..],
        &["X Key s3cret: s3cret"],
        &["X-Key: s3cret\u{7}"],
        &["X-Key:", "s3cret"],
        &["Content-Length: 1"],
    ] {
        let output = archivolt_with(line, header, &[]).wait().await;
        assert!(
            output.code == Some(2) && output.stderr.contains("header") && !output.stderr.contains("s3cret"),
            "{output:?}"
        );
    }
}

#[tokio::test]
async fn variables_are_read_as_people_write_them() {
    let (down, node, db) = (node(0, 0).await, node(5, 1).await, TestDb::sqlite());
    down.inject(Fault::Http(503), usize::MAX);
    for (end, to) in [("", "2"), ("\r", "3"), (" ", "4"), (" \r", "5")] {
        let values = [
            ("ARCHIVOLT_DB", db.url.clone()),
            ("ARCHIVOLT_RPC", format!("{}, {}", down.url(), node.url())),
            ("ARCHIVOLT_TO", to.to_owned()),
            ("ARCHIVOLT_NAME", "main".to_owned()),
        ];
        let empty = [
            "ARCHIVOLT_FROM",
            "ARCHIVOLT_WS",
            "ARCHIVOLT_ACCOUNTS",
            "ARCHIVOLT_IDL",
            "ARCHIVOLT_NATS",
            "ARCHIVOLT_LOG_LEVEL",
        ];
        let values: Vec<_> = values
            .into_iter()
            .chain(empty.map(|name| (name, String::new())))
            .map(|(name, value)| (name, value + end))
            .collect();
        let variables: Vec<_> = values.iter().map(|(name, value)| (*name, value.as_str())).collect();
        archivolt_with("index", &[], &variables).succeeds().await;
        assert_eq!(db.query("SELECT pipeline, height FROM archivolt_cursors").await, [format!("main|{to}")]);
    }
    // The first release would have made this file.
    let file = db.url.trim_start_matches("sqlite://");
    std::fs::rename(file, format!("{file}\r")).unwrap();
    let output = archivolt_with("status", &[], &[("ARCHIVOLT_DB", &format!("{}\r", db.url))]).wait().await;
    assert!(output.stdout.contains("main") && output.stderr.contains("ends in a blank"), "{output:?}");
}

#[tokio::test]
async fn a_run_follows_a_failover() {
    let (node, mut db) = (node(20, 2).await, TestDb::postgres().await);
    let mut primary = db.server.take().unwrap();
    let standby = primary.standby().await;
    let hosts = format!("127.0.0.1:{},127.0.0.1:{}", standby.port, primary.port);
    let line = format!(
        "index --rpc {} --to 40 --db postgres://postgres@{hosts}/test?target_session_attrs=read-write",
        node.url()
    );
    let mut running = archivolt(&line);
    db.url = standby.url("test");
    reaches_tip(&db, &node).await;
    grow(&node, 10, 2);
    primary.stop();
    running.logs("it is read-only").await;
    query(&db.url, "SELECT pg_promote()").await;
    grow(&node, 10, 2);
    running.succeeds().await;
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn indexing_works_through_pgbouncer_and_as_a_role_that_may_only_write() {
    let (node, db) = (node(9, 2).await, TestDb::postgres().await);
    let server = db.server.as_ref().unwrap();
    let (session, transaction) =
        (PgBouncer::start(server, "").await, PgBouncer::start(server, "pool_mode = transaction").await);
    let run = |url: &str, to: u64| {
        archivolt(&format!("index --rpc {} --db {url} --to {to} --accounts", node.url()))
    };
    let refused = run(&transaction.url("test"), 3).wait().await;
    assert!(refused.code == Some(1) && refused.stderr.contains("pool"), "{refused:?}");
    run(&session.url("test"), 3).succeeds().await;
    db.query("CREATE ROLE writer LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO writer").await;
    run(&db.url.replace("postgres@", "writer@"), 6).succeeds().await;
    index(&node, &db, "--to 9").succeeds().await;
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn a_pool_that_comes_back_in_transaction_mode_is_refused_and_keeps_no_lock() {
    let (node, db) = (node(3, 1).await, TestDb::postgres().await);
    let server = db.server.as_ref().unwrap();
    let pool = PgBouncer::start(server, "").await;
    let running = archivolt(&format!("index --rpc {} --db {}", node.url(), pool.url("test")));
    reaches_tip(&db, &node).await;
    let _pool = pool.restart(server, "pool_mode = transaction").await;
    grow(&node, 1, 1);
    let refused = running.wait().await;
    assert!(refused.code == Some(1) && refused.stderr.contains("pool in transaction"), "{refused:?}");
    db.reaches("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'", &["0"]).await;
}

#[tokio::test]
async fn bitcoin_is_read_over_https() {
    let (bitcoind, db, certificates) = (Bitcoind::start(&[]).await, TestDb::sqlite(), Certificates::make());
    bitcoind.mine(9).await;
    let front = Proxy::with_tls(&bitcoind.url(), &certificates).await;
    let source =
        format!("--bitcoin-rpc https://localhost:{} --bitcoin-cookie {}", front.port, bitcoind.cookie());
    let line = format!("index --db {} {source} --bitcoin-from 0 --bitcoin-to 3", db.url);
    archivolt_with(&line, &[], &[("SSL_CERT_FILE", &certificates.path("root.crt"))]).succeeds().await;
    assert_eq!(db.number("SELECT count(*) FROM bitcoin_blocks").await, Some(4));
}
