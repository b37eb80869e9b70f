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
