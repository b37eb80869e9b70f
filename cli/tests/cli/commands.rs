use archivolt_harness::TestDb;
use serde_json::json;

use crate::{archivolt, index, json_of, node};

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
async fn completions_and_manual_pages_have_each_flag_and_no_secret() {
    let (db, secret) = (TestDb::sqlite(), [("ARCHIVOLT_DB", "postgres://me:hunter2@localhost/db")]);
    let script = db.folder.path().join("archivolt.bash");
    std::fs::write(&script, archivolt("completions bash").succeeds().await).unwrap();
    let trial = r#"source "$0"; COMP_WORDS=(archivolt index --toke); COMP_CWORD=2; _archivolt archivolt --toke index; echo "${COMPREPLY[@]}""#;
    let completed = std::process::Command::new("bash").args(["-c", trial]).arg(&script).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&completed.stdout), "--tokens\n");

    crate::archivolt_with(&format!("manual {}/man", db.folder.path().display()), &[], &secret)
        .succeeds()
        .await;
    let page = std::fs::read_to_string(db.folder.path().join("man/archivolt-index.1")).unwrap();
    assert!(page.contains(r"\-\-tokens") && !page.contains("hunter2"), "{page}");
    assert_eq!(archivolt(&format!("manual {}", script.display())).wait().await.code, Some(1));
}
