use std::fs::read_to_string;
use std::path::Path;

use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::Database;
use archivolt_testkit::{Call, Traffic, transaction};
use serde_json::{Value, json};

use crate::{key, node, pool, run, tables, to_tip};

/// Checks a record against its schema file, and those that it nests against theirs.
fn validate(folder: &Path, schema: &str, record: &Value) {
    let fields: Value =
        serde_json::from_str(&read_to_string(folder.join(format!("schema/{schema}_schema.json"))).unwrap())
            .unwrap();
    assert!(record.as_object().unwrap().keys().all(|name| fields.get(name).is_some()), "{record}");
    for (name, field) in fields.as_object().unwrap() {
        let kind = match &record[name] {
            Value::Null if field["required"] == false => continue,
            Value::String(_) => "string",
            Value::Number(_) => "integer",
            Value::Bool(_) => "boolean",
            Value::Array(_) => "array",
            Value::Object(_) => "struct",
            Value::Null => "missing",
        };
        assert!(
            field["type"] == kind && field["description"].as_str().unwrap().len() > 5,
            "{name} in {record}"
        );
        match name.as_str() {
            "header" => validate(folder, name, &record[name]),
            "instructions" | "events" => record[name]
                .as_array()
                .unwrap()
                .iter()
                .for_each(|item| validate(folder, name.trim_end_matches('s'), item)),
            _ => {}
        }
    }
}

#[tokio::test]
async fn exported_rows_are_decoded_fit_their_schemas_and_are_the_same_from_both_databases() {
    let node = node(1_100, 0).await;
    let mut failed = transaction(
        key(0),
        [Call::new(Traffic::POOL, [key(0)], [0, 5, 0, 0, 0, 0, 0, 0, 0]).emitting(&[0; 9])],
    );
    *failed.logs.last_mut().unwrap() = format!("Program {} failed: custom program error: 0x1", Traffic::POOL);
    (failed.status, failed.bitcoin_txid) = (Status::Failed("it failed".to_owned()), Some([1; 32].into()));
    node.update(|chain| {
        Traffic::new(1).grow(chain, 3, 20);
        chain.push([failed]);
        chain.push([]);
    });
    let mut outputs = Vec::new();
    for db in TestDb::both().await {
        let (database, folder) = (Database::new(&db.url).unwrap(), db.folder.path().join("new/out"));
        assert_fails(database.export(&folder, 0..=9).await, &["database"]);
        run(tables(&db).describer(pool()), to_tip(&node)).await.unwrap();
        let written = database.export(&folder, 2..=1_104).await.unwrap();
        let [blocks, transactions] = ["block", "transaction"].map(|name| {
            let lines = read_to_string(folder.join(format!("{name}s.jsonl"))).unwrap();
            lines
                .lines()
                .map(|line| serde_json::from_str(line).unwrap())
                .inspect(|record| validate(&folder, name, record))
                .collect::<Vec<Value>>()
        });
        assert_eq!((written.blocks, written.transactions), (1_103, 61));
        assert!(blocks.iter().map(|block| block["header"]["height"].as_u64().unwrap()).eq(2..=1_104));
        let last = transactions.last().unwrap();
        assert_eq!(
            (&blocks[1_102]["transactions"], &last["error_name"]),
            (&json!([last["txid"]]), &json!("slippage_exceeded"))
        );
        assert_eq!(
            (&last["instructions"][0]["args"], &last["events"][0]["name"]),
            (&json!({"amount": "5"}), &json!("swapped"))
        );
        outputs.push((blocks, transactions));
    }
    assert_eq!(outputs[0], outputs[1]);
}
