//! The SQLite store.

use archivolt_core::checkpoint::CheckpointStore;
use archivolt_harness::{TestDb, assert_fails, conformance};
use archivolt_sqlite::SqliteStore;

#[tokio::test]
async fn conforms() {
    let db = TestDb::sqlite();
    conformance::any_store(|| SqliteStore::new(&db.url).unwrap()).await;
    conformance::sql_store(&db.url, async |_: &SqliteStore| {
        let files = std::fs::read_dir(&db.folder).unwrap().map(|entry| entry.unwrap().path());
        files
            .filter(|path| path.extension().is_some_and(|end| end == "lock"))
            .for_each(|path| std::fs::remove_file(path).unwrap());
    })
    .await;
}

#[tokio::test]
async fn many_pipelines_can_create_one_database_at_once() {
    let db = TestDb::sqlite();
    let mut openings = tokio::task::JoinSet::new();
    for number in 0..8 {
        let store = SqliteStore::new(&db.url).unwrap();
        openings.spawn(async move { store.open(&format!("p{number}")).await });
    }
    assert!(openings.join_all().await.into_iter().all(|opened| opened.unwrap().is_empty()));
}

#[test]
fn a_database_that_would_not_last_is_refused() {
    assert_fails(SqliteStore::new("sqlite::memory:"), &["must name a file"]);
    assert_fails(SqliteStore::new("sqlite://"), &["must name a file"]);
}
