use std::io::Write;

use archivolt_core::prelude::*;
use archivolt_harness::TestDb;
use archivolt_testkit::Traffic;
use serde_json::{Value, json};

use crate::{archivolt, index, node};

async fn json_of(line: &str) -> Value {
    serde_json::from_str(&archivolt(line).succeeds().await).unwrap()
}

#[tokio::test]
async fn status_and_export_report_what_was_indexed() {
    for db in TestDb::both().await {
        let node = node(9, 10).await;
        index(&node, &db, "--to 6 --name first").succeeds().await;
        let status = json_of(&format!("status --json --db {} --rpc {}", db.url, node.url())).await;
        let (cursor, undecoded) = (&status["cursors"][0], &status["undecoded"][0]);
        assert_eq!(
            json!([cursor["pipeline"], cursor["height"], cursor["lag"], status["rows"]["transactions"]]),
            json!(["first", 6, 3, 60])
        );
        assert_eq!(undecoded["instructions"].as_u64(), db.number("SELECT count(*) FROM events").await);
        assert!(archivolt(&format!("status --db {}", db.url)).succeeds().await.contains("complete"));

        let out = db.folder.path().join("out");
        let said = archivolt(&format!("export --db {} --out {} --from 2 --to 3", db.url, out.display()))
            .succeeds()
            .await;
        assert!(
            said.contains("2 blocks and 20 transactions") && out.join("schema/header_schema.json").exists()
        );
    }
}

#[tokio::test]
async fn a_published_idl_is_fetched_and_decodes_bytes() {
    let idl = Traffic::POOL_IDL.replace("too far", "too far\u{9b}2J");
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    packer.write_all(idl.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    let data = [
        const_hex::decode("184662bf3a907b9e").unwrap(),
        vec![0; 32],
        (packed.len() as u32).to_le_bytes().into(),
        packed,
    ]
    .concat();
    let (node, file) = (node(0, 0).await, tempfile::NamedTempFile::new().unwrap());
    let account = AccountInfo { owner: Traffic::POOL, data, ..Default::default() };
    node.update(|chain| chain.set_account(archivolt_idl::idl_address(&Traffic::POOL).unwrap(), account));

    let fetched = archivolt(&format!("idl --rpc {} {}", node.url(), Traffic::POOL)).succeeds().await;
    assert_eq!(fetched, idl.replace('\u{9b}', "\\u009b"));
    std::fs::write(&file, fetched).unwrap();
    let decode = format!("decode --idl {}", file.path().display());
    assert_eq!(
        json_of(&format!("{decode} instruction 0x000500000000000000")).await,
        json!({"program": "pool", "name": "swap", "args": {"amount": "5"}})
    );
    assert_eq!(json_of(&format!("{decode} event 000600000000000000")).await["fields"]["amount"], "6");
    for (rest, code, cause) in [
        ("event 0006", 1, "8 bytes are needed"),
        ("account 00", 1, "no account of `pool`"),
        ("event xyz", 2, "not hex"),
    ] {
        let output = archivolt(&format!("{decode} {rest}")).wait().await;
        assert!(output.code == Some(code) && output.stderr.contains(cause), "{output:?}");
    }
}
