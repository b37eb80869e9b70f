use archivolt_core::borsh::to_vec;
use archivolt_core::prelude::*;
use archivolt_core::text::base58;
use archivolt_harness::{Logs, TestDb, try_query};
use archivolt_idl::IdlDecoder;
use archivolt_testkit::{Call, Chain, Node, transaction};
use serde_json::{Value, json};

use crate::{client, key, run, source, tables, to_tip};

const PROGRAM: u8 = 7;

fn idl(program: &str, mut rest: Value) -> IdlDecoder {
    rest["metadata"] = json!({"name": program, "spec": "0.1.0"});
    IdlDecoder::from_json_for(key(PROGRAM), &rest.to_string()).unwrap()
}

fn fields(list: &[(&str, Value)]) -> Value {
    list.iter().map(|(name, kind)| json!({"name": name, "type": kind})).collect()
}

/// A program whose only instruction has the tag 0.
fn with_instruction(program: &str, name: &str, args: &[(&str, Value)]) -> IdlDecoder {
    idl(
        program,
        json!({"instructions": [{"name": name, "discriminator": [0], "accounts": [], "args": fields(args)}]}),
    )
}

async fn node_with(data: Vec<u8>) -> Node {
    let mut chain = Chain::new(1);
    chain.push([transaction(key(1), [Call::new(key(PROGRAM), [], data)])]);
    Node::start(chain).await.unwrap()
}

#[tokio::test]
async fn fields_are_typed_columns_over_applied_rows() {
    let args = [
        ("amount_in", json!("u64")),
        ("small", json!("i16")),
        ("wide", json!("i128")),
        ("is_buy", json!("bool")),
        ("price", json!("f64")),
        ("limit", json!({"option": "u64"})),
        ("memo", json!("string")),
        ("side", json!({"defined": {"name": "Side"}})),
        ("route", json!({"vec": "u16"})),
    ];
    let accounts = json!([{"name": "trader"}, {"name": "referrer", "optional": true}]);
    let pair = json!({"kind": "struct", "fields": ["u64", "pubkey"]});
    let side = json!({"kind": "enum", "variants": [{"name": "Bid"}, {"name": "Ask"}]});
    let vault = json!({"kind": "struct", "fields": fields(&[("height", json!("u64"))])});
    let decoder = idl(
        "propAmm",
        json!({
            "instructions": [{"name": "trade", "discriminator": [0], "accounts": accounts, "args": fields(&args)}],
            "events": [{"name": "Pair", "discriminator": [0]}, {"name": "Side", "discriminator": [1]}],
            "accounts": [{"name": "Vault", "discriminator": [0]}],
            "types": [{"name": "Pair", "type": pair}, {"name": "Side", "type": side}, {"name": "Vault", "type": vault}],
        }),
    );
    let trade = |referrer, data: Vec<u8>| Call::new(key(PROGRAM), [key(1), key(referrer)], data);
    let first =
        to_vec(&(0u8, 9u64, -3i16, i128::MIN, true, 0.5f64, Some(u64::MAX), "12", 1u8, vec![7u16])).unwrap();
    let second =
        to_vec(&(0u8, 100u64, 4i16, -5i128, false, f64::INFINITY, None::<u64>, "{}", 0u8, 0u32)).unwrap();
    let events = trade(2, first.clone()).emitting(&to_vec(&(0u8, 6u64, key(3).0)).unwrap()).emitting(&[1, 1]);
    let mut failed = transaction(key(4), [events.clone()]);
    failed.status = Status::Failed("no".to_owned());
    let mut chain = Chain::new(1);
    chain
        .push([transaction(key(1), [events, trade(PROGRAM, second), trade(2, first[..9].to_vec())]), failed]);
    let data = to_vec(&(0u8, 77u64)).unwrap();
    chain.set_account(key(2), AccountInfo { owner: key(PROGRAM), lamports: 5, data, ..Default::default() });
    let (time, node) = (chain.block(1).unwrap().header.timestamp, Node::start(chain).await.unwrap());

    for db in TestDb::both().await {
        let blocks = archivolt_arch_rpc::WithAccounts::new(source(&node).to_height(1), client(&node));
        run(tables(&db).describer(decoder.clone()), Pipeline::builder().datasource(blocks)).await.unwrap();
        let calls = async |select: &str| db.query(&select.replace("CALLS", "prop_amm_call_trade")).await;
        assert_eq!(
            calls("SELECT sum(amount_in), max(amount_in), sum(small), count(*) FROM CALLS").await,
            ["118|100|1|3"]
        );
        assert_eq!(
            calls("SELECT ordinal FROM CALLS WHERE amount_in > 10 AND wide < 0 AND price > 1e300").await,
            ["1"]
        );
        assert_eq!(calls("SELECT ordinal, memo FROM CALLS WHERE partial").await, ["2|NULL"]);
        assert_eq!(
            calls(r#"SELECT wide, price, "limit", memo, side, route, timestamp_us FROM CALLS WHERE is_buy"#)
                .await,
            [format!("{}|0.5|{}|12|ask|[7]|{time}", i128::MIN, u64::MAX)]
        );
        assert_eq!(
            calls(
                r#"SELECT "limit", memo, route, account_trader, account_referrer FROM CALLS WHERE NOT is_buy"#
            )
            .await,
            [format!("NULL|{{}}|[]|{}|NULL", base58(&key(1)))]
        );
        assert_eq!(calls("SELECT count(account_referrer) FROM CALLS").await, ["2"]);
        assert_eq!(
            db.query("SELECT field_0 + 1, field_1, path FROM prop_amm_evt_pair").await,
            [format!("7|{}|0", base58(&key(3)))]
        );
        assert_eq!(db.query("SELECT value FROM prop_amm_evt_side").await, ["ask"]);
        assert_eq!(db.query("SELECT height, height_2, lamports FROM prop_amm_state_vault").await, ["1|77|5"]);
    }
}

#[tokio::test]
async fn no_name_breaks_out_of_a_view() {
    let long = "x".repeat(70);
    let names = [
        "select",
        "a\"b",
        "a_b",
        "'); drop table blocks; --",
        "c\\",
        "d.e[0]",
        "f\0",
        "é",
        "$1?",
        &long,
        &format!("{long}y"),
        "txid",
    ];
    let args: Vec<_> = names.iter().map(|name| (*name, json!("u8"))).collect();
    let node = node_with((0..=names.len() as u8).collect()).await;
    let columns = format!(
        r#""select", a_b_2, a_b, ____drop_table_blocks____, c_, d_e_0_, f_, "é", _1_, {}, {}_2, txid_2"#,
        &long[..63],
        &long[..61]
    );
    for db in TestDb::both().await {
        for (program, name, view) in
            [("sqlite", "go", "_sqlite_call_go"), ("p\"'", "\\'; --", "p___call_______")]
        {
            run(tables(&db).describer(with_instruction(program, name, &args)), to_tip(&node)).await.unwrap();
            assert_eq!(
                db.query(&format!("SELECT {columns} FROM {view}")).await,
                ["1|2|3|4|5|6|7|8|9|10|11|12"]
            );
            assert_eq!(db.query("SELECT name FROM archivolt_views").await, [view]);
        }
    }
}

#[tokio::test]
async fn a_view_follows_its_idl_and_never_drops_a_users_object() {
    let node = node_with(vec![0, 1, 2]).await;
    for db in TestDb::both().await {
        let logs = Logs::capture();
        let index = async |name: &str, args: &[&str]| {
            let args: Vec<_> = args.iter().map(|name| (*name, json!("u8"))).collect();
            run(tables(&db).describer(with_instruction("p", name, &args)), to_tip(&node)).await.unwrap();
        };
        index("go", &["a"]).await;
        db.query("CREATE VIEW mine AS SELECT a FROM p_call_go").await;
        index("go", &["a", "b"]).await;
        assert_eq!(
            (db.query("SELECT b FROM p_call_go").await, db.query("SELECT * FROM mine").await),
            (vec!["2".into()], vec!["1".into()])
        );
        index("go", &["c", "a"]).await;
        assert_eq!(db.query("SELECT c, a FROM p_call_go").await, ["1|2"]);
        assert_eq!(db.query("SELECT * FROM mine").await, ["2"]);
        assert_eq!(logs.text().contains("`old_p_call_go`"), db.server.is_some());

        run(tables(&db), to_tip(&node)).await.unwrap();
        db.query("DROP VIEW mine; DROP VIEW p_call_go; CREATE VIEW p_call_go AS SELECT 42 AS answer").await;
        for args in [["a", "b"], ["b", "a"], ["b", "a"]] {
            index("go", &args).await;
            assert_eq!(db.query(&format!("SELECT {} FROM p_call_go_2", args[0])).await, ["1"]);
        }
        index("stop", &["a"]).await;
        assert!(try_query(&db.url, "SELECT 1 FROM p_call_go_2").await.is_err());
        assert_eq!(db.query("SELECT answer, a FROM p_call_go, p_call_stop").await, ["42|1"]);
    }
}
