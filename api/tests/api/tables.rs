//! `/api/tables`.

use archivolt_api::Api;
use archivolt_harness::{TestDb, Web, assert_fails};
use serde_json::{Value, json};

use crate::{
    all_tables, busy_node, database, hex, index, index_with_accounts, key, plain_tables, serve, serve_api,
    token_node,
};

async fn column(web: &Web, query: &str, name: &str) -> Value {
    web.all(&format!("/api/tables/{query}"), "rows").await.iter().map(|row| row[name].clone()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn every_table_pages_whole_in_both_orders_and_alike_on_both_databases() {
    let (node, mut contents) = (token_node(1, 30).await, Vec::new());
    node.update(|chain| {
        archivolt_testkit::Traffic::new(1).grow(chain, 5, 6);
        chain.set_account(
            key(20),
            archivolt_core::prelude::AccountInfo { lamports: u64::MAX, ..Default::default() },
        );
    });
    for db in TestDb::both().await {
        index_with_accounts(all_tables(&db), &node, 0).await;
        let ((web, _server), mut content) = (serve(&db).await, Vec::new());
        for table in web.get("/api/tables").await["tables"].as_array().unwrap() {
            let name = table["name"].as_str().unwrap();
            let rows = web.all(&format!("/api/tables/{name}?limit=37"), "rows").await;
            assert_eq!(
                db.number(&format!("SELECT count(*) FROM \"{name}\"")).await,
                Some(rows.len() as u64),
                "{name}"
            );
            let mut backwards = web.all(&format!("/api/tables/{name}?limit=23&order=desc"), "rows").await;
            backwards.reverse();
            assert!(rows == backwards, "{name}");

            // The list of columns is written by hand, so it is compared with the table's own.
            let own = match db.server {
                Some(_) => {
                    format!(
                        "SELECT count(*) FROM information_schema.columns WHERE table_name = '{name}' AND column_name <> 'rest'"
                    )
                }
                None => format!("SELECT count(*) FROM pragma_table_info('{name}') WHERE name <> 'rest'"),
            };
            assert_eq!(
                db.number(&own).await,
                Some(table["columns"].as_array().unwrap().len() as u64),
                "{name}"
            );
            let mut lines: Vec<String> = rows.iter().map(|row| format!("{name} {row}")).collect();
            lines.sort();
            content.append(&mut lines);
        }
        contents.push(content);
    }
    contents[0].iter().zip(&contents[1]).for_each(|(sqlite, postgres)| assert_eq!(sqlite, postgres));
    assert!(
        contents[0].len() == contents[1].len()
            && contents[0].iter().any(|line| line.starts_with("pool_evt_"))
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn filters_compare_amounts_of_any_size_as_numbers() {
    let node = token_node(1, 150).await;
    for db in TestDb::both().await {
        index(all_tables(&db), &node).await;
        let (web, _server) = serve(&db).await;
        let all = web.all("/api/tables/token_movements?limit=1000", "rows").await;
        let amount = |row: &Value| row["amount"].as_str().map(|digits| digits.parse::<u128>().unwrap());
        let wide = all.iter().filter_map(amount).find(|amount| *amount > i64::MAX as u128).unwrap();
        for bound in [0, 500, i64::MAX as u128, wide, 10u128.pow(19), u128::MAX] {
            for (relation, holds) in
                [("gt", u128::gt as fn(&u128, &u128) -> bool), ("lte", u128::le), ("eq", u128::eq)]
            {
                let found =
                    web.all(&format!("/api/tables/token_movements?amount.{relation}={bound}"), "rows").await;
                let expected =
                    all.iter().filter(|row| amount(row).is_some_and(|amount| holds(&amount, &bound)));
                assert!(found.iter().eq(expected), "{relation} {bound}");
            }
        }
        assert_eq!(
            column(&web, "blocks?height.gte=4&height.lt=7&order=desc&limit=2", "height").await,
            json!([6, 5, 4])
        );
        let by_hex = column(&web, &format!("token_mints?mint={}", hex(key(10))), "mint").await;
        assert_eq!(by_hex, json!([archivolt_core::text::base58(&key(10))]));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_tables_that_were_named_are_exposed() {
    let node = busy_node(2, 2).await;
    for db in TestDb::both().await {
        index(plain_tables(&db), &node).await;
        db.query(
            r#"CREATE TABLE secrets (id BIGINT PRIMARY KEY); CREATE TABLE heap (id BIGINT);
               CREATE TABLE "my ""orders" ("order" TEXT, id BIGINT, price NUMERIC, open BOOLEAN, PRIMARY KEY ("order", id));
               INSERT INTO "my ""orders" VALUES ('b', 1, 2.5, true), ('a''--', 2, 10, false), ('a''--', 1, NULL, true)"#,
        )
        .await;
        let api = || Api::new(database(&db));
        let (web, _server) = serve_api(api().expose("my \"orders")).await;
        let rows = web.all("/api/tables/my%20%22orders?limit=1", "rows").await;
        assert_eq!(rows[2], json!({"order": "b", "id": 1, "price": "2.5", "open": true}));
        for (filter, ids) in
            [("order.eq=a'--", json!([1, 2])), ("price.gt=3", json!([2])), ("open=true", json!([1, 1]))]
        {
            assert_eq!(column(&web, &format!("my%20%22orders?{filter}"), "id").await, ids);
        }
        for name in ["secrets", "archivolt_cursors", "sqlite_master", "pg_class", "blocks;--"] {
            web.refuses(&format!("/api/tables/{name}"), 404, "is served").await;
        }
        assert_fails(api().expose("heap").check().await, &["`heap`", "no primary key"]);
        assert_fails(api().expose("missing").check().await, &["no table `missing`"]);
        assert_fails(api().expose("archivolt_cursors").router(), &["can't be exposed"]);
    }
}
