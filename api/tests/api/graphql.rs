//! The schema, links, indexes and limits of `/graphql`.

use archivolt_api::Api;
use archivolt_core::borsh::to_vec;
use archivolt_harness::{TestDb, Web};
use archivolt_idl::IdlDecoder;
use archivolt_project::Project;
use archivolt_sql::Tables;
use archivolt_testkit::{Call, transaction};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{create, database, exchange_node, exchange_tables, index, key, serve, serve_api};

async fn refuses(web: &Web, query: &str, words: &str) {
    let reply = web.post("/graphql", json!({"query": query})).await;
    assert!(
        reply["errors"][0]["message"].as_str().is_some_and(|error| error.contains(words)),
        "{query:.200}: {reply}"
    );
}

fn column(page: &Value, name: &str) -> Vec<String> {
    page["items"].as_array().unwrap().iter().map(|row| row[name].as_str().unwrap().to_owned()).collect()
}

#[tokio::test]
async fn links_lead_both_ways_and_a_request_reads_as_graphql_says() {
    let (node, _) = exchange_node(12).await;
    for db in TestDb::both().await {
        index(exchange_tables(&db, "").await, &node).await;
        let (web, _server) = serve(&db).await;
        let data = web
            .graphql(
                r#"{ _meta { height } pools { items { pool base { symbol decimals } ...Last } }
                     blocks(where: {height: 5}) { items { tx_count transactions(limit: 2) { items { position
                         events { items { fields transaction { block { height } } } } amm_evt_swapped { items { fee_bps } } } } } } }
                   fragment Last on Pools { trades(orderBy: "height", orderDirection: "desc", limit: 5) { items { txid market { pool } } } }"#,
            )
            .await;
        assert_eq!((&data["_meta"]["height"], column(&data["pools"], "pool").len()), (&json!("13"), 3));
        for pool in data["pools"]["items"].as_array().unwrap() {
            let own = pool["pool"].as_str().unwrap();
            let sql = format!(
                "SELECT txid FROM trades WHERE pool = '{own}' ORDER BY height DESC, position DESC LIMIT 5"
            );
            assert_eq!(column(&pool["trades"], "txid"), db.query(&sql).await);
            assert_eq!(
                (&pool["base"], &pool["trades"]["items"][4]["market"]["pool"]),
                (&json!({"symbol": "BASE", "decimals": 2}), &json!(own))
            );
        }
        let second = &data["blocks"]["items"][0]["transactions"]["items"][1];
        assert_eq!(
            (&second["position"], &second["amm_evt_swapped"]["items"]),
            (&json!(1), &json!([{"fee_bps": 30}]))
        );
        let event = &second["events"]["items"][0];
        assert_eq!(
            (&event["fields"]["fee_bps"], &event["transaction"]["block"]["height"]),
            (&json!(30), &json!("5"))
        );

        // A variable without a value is no condition, and fields with one key are merged.
        let query = "query Other { __typename } query Own($absent: BigInt, $limit: Int = 1, $skip: Boolean!) {
            b: blocks(where: {height: $absent}, limit: $limit) { __typename items { height hash @skip(if: $skip) } ... { items { n: tx_count } } }
            __type(name: \"Meta\") { name } }";
        let reply = web
            .post("/graphql", json!({"query": query, "operationName": "Own", "variables": {"skip": true}}))
            .await;
        let page = json!({"__typename": "BlocksPage", "items": [{"height": "0", "n": 0}]});
        assert_eq!(reply, json!({"data": {"b": page, "__type": {"name": "Meta"}}}));
    }
}

#[tokio::test]
async fn a_views_rows_that_share_a_key_or_have_large_floats_are_paged_rightly() {
    let (node, _) = exchange_node(3).await;
    let side = |name| {
        format!(
            "SELECT height, position, ordinal, pool, '{name}' AS side, CAST(1234567890123456789 AS DOUBLE PRECISION) * height AS large FROM trades"
        )
    };
    let more = format!(
        "[views.sides]\nsql = \"{} UNION ALL {}\"\n[[links]]\nfrom = 'sides.pool'\nto = 'pools.pool'\nname = 'market'\nback = 'sides'",
        side("in"),
        side("out")
    );
    for db in TestDb::both().await {
        index(exchange_tables(&db, &more).await, &node).await;
        let (web, _server) = serve(&db).await;
        let data = web
            .graphql(r#"{ pools { items { sides(where: {side: "in"}, limit: 4) { items { side } } } } }"#)
            .await;
        assert_eq!(column(&data["pools"]["items"][1]["sides"], "side"), ["in"; 4]);
        assert_eq!(web.all("/api/tables/sides?side=in&order_by=large&limit=4", "rows").await.len(), 18);
    }
}

#[tokio::test]
async fn a_long_text_on_the_chain_does_not_stop_the_writer_at_its_index() {
    let (node, _) = exchange_node(1).await;
    let idl = r#"{"address": "0707070707070707070707070707070707070707070707070707070707070707", "metadata": {"name": "notes"},
                  "instructions": [{"name": "write", "discriminator": [1], "accounts": [], "args": [{"name": "memo", "type": "string"}]}]}"#;
    let (mut rng, project) =
        (Rng::with_seed(1), Project::parse("p.toml", "tables.notes_call_write.indexes = ['memo']").unwrap());
    let memo = String::from_iter((0..6_000).map(|_| rng.alphanumeric()));
    node.update(|chain| {
        chain.push([transaction(key(1), [Call::new(key(7), [], to_vec(&(1u8, &memo)).unwrap())])])
    });
    for db in TestDb::both().await {
        let tables = Tables::new(database(&db)).describer(IdlDecoder::from_json(idl).unwrap());
        index(project.plan(&tables).await.unwrap().add_to(tables), &node).await;
        assert_eq!(db.query("SELECT memo FROM notes_call_write").await, [memo.as_str()]);
    }
}

#[tokio::test]
async fn a_level_is_one_statement() {
    let ((node, _), db) = (exchange_node(3).await, TestDb::postgres().await);
    let more = "[views.timed]\nsql = 'SELECT height, position, ordinal, pool, statement_timestamp()::text AS began FROM trades'
                [[links]]\nfrom = 'timed.pool'\nto = 'pools.pool'\nname = 'market'\nback = 'timed'";
    index(exchange_tables(&db, more).await, &node).await;
    let (web, _server) = serve(&db).await;
    let data = web.graphql("{ pools { items { timed { items { began } } } } }").await;
    let times = Vec::from_iter(
        data["pools"]["items"].as_array().unwrap().iter().flat_map(|pool| column(&pool["timed"], "began")),
    );
    assert_eq!(times, vec![times[0].clone(); 18]);
}

#[tokio::test]
async fn the_schema_has_the_idls_docs_and_follows_the_catalog() {
    let (node, _) = exchange_node(2).await;
    for db in TestDb::both().await {
        create(&db, r#"CREATE TABLE "2 fast" ("a-b" TEXT PRIMARY KEY, a_b TEXT, a_b_not TEXT, "__x" TEXT, "OR" TEXT); CREATE TABLE query (id TEXT PRIMARY KEY);
                    INSERT INTO "2 fast" VALUES ('1', '2', '3', '4', '5')"#).await;
        let api = || Api::new(database(&db)).expose("2 fast").expose("query");
        let (web, _server) = serve_api(api()).await;
        refuses(&web, "{ _meta { height } }", "no Archivolt tables yet").await;
        index(exchange_tables(&db, "").await, &node).await;
        let odd = web.graphql(r#"{ x2_fast(where: {a_b_not: "3", a_b_not_2: "9", OR_2: "5"}) { items { a_b a_b_2 x__x } } query { __typename } }"#).await;
        assert_eq!(odd["x2_fast"]["items"], json!([{"a_b": "2", "a_b_2": "1", "x__x": "4"}]));
        assert_eq!(odd["query"]["__typename"], "Query_2Page");

        let schema = api().graphql_schema().await.unwrap();
        assert!(schema.contains("One trade in a pool.") && schema.contains("fee_bps: Int"), "{schema}");
        // The typed view has it, and the view of that.
        assert_eq!(schema.matches("What the trader paid, with the fee.").count(), 2);
        let operation = &web.get("/openapi.json").await["paths"]["/api/tables/trades"]["get"];
        let row = &operation["responses"]["200"]["content"]["application/json"]["schema"]["properties"]["rows"]
            ["items"];
        assert_eq!(row["properties"]["amount_in"]["description"], "What the trader paid, with the fee.");

        refuses(&web, "{ total { items { swaps } } }", "total").await;
        index(
            exchange_tables(&db, "[rollups.total]\nfrom = 'trades'\ncolumns = { swaps = 'count()' }").await,
            &node,
        )
        .await;
        assert_eq!(
            web.graphql("{ total { items { swaps } } }").await["total"]["items"],
            json!([{"swaps": "12"}])
        );
    }
}

#[tokio::test]
async fn indexes_come_and_go_with_the_project_and_outlast_a_rebuild() {
    let (node, _) = exchange_node(2).await;
    for db in TestDb::both().await {
        let all =
            if db.server.is_some() { "pg_indexes AS own (schema, tbl_name, name)" } else { "sqlite_master" };
        let indexed = async || {
            db.query(&format!("SELECT tbl_name FROM {all} WHERE name LIKE 'archivolt_index_%' ORDER BY 1"))
                .await
        };
        for (more, tables) in [
            ("", &["events", "traders"][..]),
            (
                "[rollups.more]\nfrom = 'trades'\nby = 'pool'\ncolumns = { n = 'count()' }\nindexes = ['n']",
                &["events", "more", "traders"],
            ),
            (
                "[rollups.more]\nfrom = 'trades'\nby = 'pool'\ncolumns = { m = 'max(amount_in)' }\nindexes = ['m']",
                &["events", "more", "traders"],
            ),
            ("[tables.trades]\nindexes = [['trader', 'amount_in']]", &["events", "events", "traders"]),
        ] {
            index(exchange_tables(&db, more).await, &node).await;
            assert_eq!(indexed().await, tables, "{more}");
        }
    }
}

#[tokio::test]
async fn a_query_that_is_too_slow_names_its_index() {
    let ((node, _), db) = (exchange_node(2).await, TestDb::postgres().await);
    index(
        exchange_tables(&db, "[views.slow]\nsql = 'SELECT trades.* FROM trades, pg_sleep(9)'").await,
        &node,
    )
    .await;
    let (web, _server) = serve(&db).await;
    let query = r#"{ slow(where: {height: 2}, orderBy: "amount_in") { items { txid } } }"#;
    refuses(&web, query, r#"indexes = [["height", "amount_in"]] in the section [tables.slow]"#).await;
}

#[tokio::test]
async fn a_request_past_a_limit_is_refused_without_the_database() {
    let db = TestDb::sqlite();
    let (web, _server) = serve(&db).await;
    let many = |count: usize, part: &dyn Fn(usize) -> String| String::from_iter((0..count).map(part));
    let doubling = many(20, &|n| format!("fragment F{n} on Query {{ ...F{0} ...F{0} }}", n + 1))
        + "fragment F20 on Query { __typename }";
    for (query, words) in [
        ("{ a".repeat(30) + &"}".repeat(30), "levels of depth"),
        (format!("{{ a(b: {}", r#"["]""#.repeat(9_000)), "levels of depth"),
        (format!("{{ a(b: {}", "[#]\n".repeat(9_000)), "levels of depth"),
        ("{ ...A } fragment A on Query { ...A }".to_owned(), "levels of depth"),
        (format!("{{ ...F0 }} {doubling}"), "2000 fields"),
        (format!("{{ __typename }} {doubling}"), "2000 fields"),
        (format!("{{ {} }}", many(51, &|n| format!("a{n}: __typename "))), "50 aliases"),
        ("{ __schema { types { fields { type { fields { name } } } } } }".to_owned(), "introspection"),
        ("{ __schema { types { long: name } } }".to_owned(), "introspection"),
        (
            format!("query($v: [Int] = [{}]) {{ a(b: [{}]) }}", "1 ".repeat(999), "$v ".repeat(999)),
            "bytes of variables",
        ),
        ("mutation { a }".to_owned(), "only reads"),
        ("subscription { _meta { height } }".to_owned(), "WebSocket"),
        (" ".repeat(70_000), "longer than"),
        ("{ a".to_owned(), "expected"),
    ] {
        refuses(&web, &query, words).await;
    }

    index(exchange_tables(&db, "").await, &exchange_node(1).await.0).await;
    let blocks = |arguments: &str| format!("{{ blocks({arguments}) {{ items {{ height }} }} }}");
    let there_and_back = "trades(limit: 1) { items { market {".repeat(3) + " pool " + &"}".repeat(9);
    for (query, words) in [
        ("{ pools(limit: 1000) { items { trades { items { txid } } } } }".to_owned(), "50000 rows"),
        (format!("{{ pools {{ items {{ {there_and_back} }} }} }}"), "5 links in depth"),
        (blocks(&format!("where: {{OR: [{}]}}", "{height: 1}".repeat(101))), "200 conditions"),
        (blocks(&format!("where: {{height_in: [{}]}}", "1 ".repeat(2_001))), "2000 values"),
        (blocks("limit: 0"), "from 1 to 1000"),
        (blocks(r#"orderBy: "height; DROP TABLE blocks""#), "is not a column"),
        (blocks(r#"orderDirection: "up""#), "\"asc\""),
        (blocks(r#"after: "e30""#), "not a cursor"),
        (blocks(r#"where: {height: "1 OR true"}"#), "not a whole number"),
        (blocks("where: {height_gt: null}"), "can't be null"),
        ("{ traders(where: {volume: 18446744073709551617}) { items { trader } } }".to_owned(), "as a string"),
        (r#"{ events(orderBy: "fields") { items { height } } }"#.to_owned(), "no order"),
        ("{ blocks { items { a: height } items { a: hash } } }".to_owned(), "alias"),
    ] {
        refuses(&web, &query, words).await;
    }
}
