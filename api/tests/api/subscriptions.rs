//! Subscriptions, and who may have them.

use std::time::Duration;

use archivolt_api::Api;
use archivolt_harness::{Socket, TestDb, Web};
use archivolt_testkit::Node;
use serde_json::{Value, json};

use crate::{database, exchange_node, exchange_tables, follow, index, reaches_tip, serve, serve_api};

const TOTAL: &str = "[rollups.total]\nfrom = 'trades'\ncolumns = { volume = 'sum(amount_in)' }\n";
const QUERIES: [&str; 3] = [
    "{ total { items { volume } } }",
    r#"{ pools { items { pool trades(orderDirection: "desc", limit: 2) { items { txid } } } } }"#,
    r#"{ traders(orderBy: "volume", limit: 3) { items { trader volume } } _meta { height } }"#,
];

/// Each subscriber's last result comes to be what its query gives.
async fn assert_level(web: &Web, sockets: &mut [(Socket, Value)], db: &TestDb, node: &Node, times: u8) {
    reaches_tip(db, node).await;
    db.reaches(&format!("SELECT volume - {times} * (SELECT sum(amount_in) FROM trades) FROM total"), &["0"])
        .await;
    for ((socket, last), query) in sockets.iter_mut().zip(QUERIES) {
        let data = web.graphql(query).await;
        if data != *last {
            socket.reaches(&data).await;
        }
        *last = data;
    }
}

#[tokio::test]
async fn a_subscriber_ends_with_the_databases_result_after_forks_rollbacks_and_a_rebuild() {
    for db in TestDb::both().await {
        let (node, mut exchange) = exchange_node(5).await;
        let writer = follow(exchange_tables(&db, TOTAL).await, &node).await;
        reaches_tip(&db, &node).await;
        let ((web, _server), mut sockets) = (serve(&db).await, Vec::new());
        for query in QUERIES {
            sockets.push((web.subscribe(&format!("subscription {query}")).await, Value::Null));
        }
        for round in 0..6 {
            node.update(|chain| {
                chain.truncate(chain.tip() - round % 3);
                (0..=round % 3).for_each(|_| _ = exchange.block(chain, 6));
            });
            assert_level(&web, &mut sockets, &db, &node, 1).await;
        }

        let tip = node.chain().tip();
        node.roll_back(tip, &[5]);
        db.reaches("SELECT count(*) FROM transactions WHERE NOT applied", &["1"]).await;
        assert_level(&web, &mut sockets, &db, &node, 1).await;

        drop(writer);
        let tables = exchange_tables(&db, &TOTAL.replace("sum(", "sum(2 * ")).await;
        let builder = archivolt_core::pipeline::Pipeline::builder().standby(true);
        crate::run(tables, builder.datasource(crate::source(&node).to_height(node.chain().tip()))).await;
        assert_level(&web, &mut sockets, &db, &node, 2).await;
    }
}

#[tokio::test]
async fn equal_subscriptions_share_a_run_and_other_commits_cause_none() {
    for db in TestDb::both().await {
        let (node, mut exchange) = exchange_node(2).await;
        // It differs each time that it is read.
        let more =
            "[views.luck]\nsql = 'SELECT pool, CAST(random() AS TEXT) AS draw FROM pools'\nkey = 'pool'";
        let _writer = follow(exchange_tables(&db, more).await, &node).await;
        reaches_tip(&db, &node).await;
        let ((web, _server), query) = (serve(&db).await, "subscription { luck { items { draw } } }");
        let (mut one, mut other) = (web.subscribe(query).await, web.subscribe(query).await);
        let mut height = web.subscribe("subscription { ... on Subscription { _meta { height } } }").await;
        let settle = async |socket: &mut Socket| {
            let mut last = socket.next().await;
            while let Ok(next) = tokio::time::timeout(Duration::from_secs(2), socket.next()).await {
                last = next;
            }
            last
        };
        let first = settle(&mut one).await;
        other.reaches(&first["payload"]["data"]).await;

        for _ in 0..5 {
            let tip = node.update(|chain| exchange.block(chain, 0));
            height.reaches(&json!({"_meta": {"height": tip.to_string()}})).await;
        }
        assert_eq!(one.ask(json!({"type": "ping"})).await, json!({"type": "pong"}));
        node.update(|chain| exchange.block(chain, 1));
        let second = one.next().await;
        assert!(second != first && second == other.next().await);
    }
}

#[tokio::test]
async fn a_socket_keeps_to_the_key_the_origins_the_hosts_and_the_limits() {
    let db = TestDb::sqlite();
    let api = Api::new(database(&db)).api_key("secret").cors("https://app.example").allow_host("api.example");
    let (web, _server) = serve_api(api).await;
    for (header, status) in [
        (("x-api-key", "wrong"), 401),
        (("origin", "https://other.example"), 403),
        (("host", "other.example"), 403),
    ] {
        assert_eq!(web.open_socket(&[header]).await.err(), Some(status));
    }
    let init = |payload: Value| json!({"type": "connection_init", "payload": payload});
    let subscribe = |id: usize, query: &str| json!({"id": id.to_string(), "type": "subscribe", "payload": {"query": query}});
    for (message, code) in [
        (init(json!({})), 4403),
        (init(json!({"api_key": "x"})), 4403),
        (subscribe(0, "{ a }"), 4401),
        (json!(7), 4400),
    ] {
        assert_eq!(web.open_socket(&[]).await.unwrap().ask(message).await, json!({"closed": code}));
    }
    for (header, payload) in [
        (("origin", "https://app.example"), json!({"api_key": "secret"})),
        (("origin", &web.url), json!({"headers": {"Authorization": "Bearer secret"}})),
        (("x-api-key", "secret"), Value::Null),
    ] {
        assert_eq!(
            web.open_socket(&[header]).await.unwrap().ask(init(payload)).await["type"],
            "connection_ack"
        );
    }

    // It says why it has no data, and goes on once there is some.
    let (mut socket, query) = (web.open_socket(&[]).await.unwrap(), "subscription { _meta { height } }");
    socket.ask(init(json!({"api_key": "secret"}))).await;
    assert_eq!(socket.ask(subscribe(0, query)).await["payload"]["errors"][0]["extensions"]["status"], 503);
    index(exchange_tables(&db, "").await, &exchange_node(1).await.0).await;
    socket.reaches(&json!({"_meta": {"height": "2"}})).await;

    assert_eq!(socket.ask(subscribe(1, "subscription { absent }")).await["type"], "error");
    assert_eq!(socket.ask(subscribe(1, "{ _meta { height } }")).await["type"], "next");
    assert_eq!(socket.next().await["type"], "complete");
    for id in 1..100 {
        assert_eq!(socket.ask(subscribe(id, query)).await["type"], "next");
    }
    assert!(socket.ask(subscribe(100, query)).await["payload"].to_string().contains("100 subscriptions"));
    socket.send(json!({"id": "7", "type": "complete"})).await;
    assert_eq!(socket.ask(subscribe(100, query)).await["type"], "next");
    assert_eq!(socket.ask(subscribe(100, query)).await, json!({"closed": 4409}));
}
