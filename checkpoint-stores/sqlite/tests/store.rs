//! The SQLite store.

use std::time::Duration;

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

#[tokio::test]
async fn an_opening_that_was_dropped_does_not_fence_off_the_next_writer() {
    let db = TestDb::sqlite();
    let store = SqliteStore::new(&db.url).unwrap();
    store.open("main").await.unwrap();
    store.close().await.unwrap();
    // While another pipeline writes, the opening's statement waits on SQLite's thread, and outlives its future.
    let other = store.another_writer();
    other.open("other").await.unwrap();
    drop(other.transaction().await.unwrap());
    assert!(tokio::time::timeout(Duration::from_millis(500), store.open("main")).await.is_err());
    other.close().await.unwrap();
    tokio::time::sleep(Duration::from_millis(500)).await;
    assert_eq!(db.query("SELECT fence FROM archivolt_pipelines WHERE name = 'main'").await, ["0"]);
}

#[test]
fn a_database_that_would_not_last_is_refused() {
    assert_fails(SqliteStore::new("sqlite::memory:"), &["must name a file"]);
    assert_fails(SqliteStore::new("sqlite://"), &["must name a file"]);
}

#[tokio::test]
async fn nothing_is_committed_to_a_file_that_was_deleted_or_replaced() {
    for (suffix, is_replaced) in [("", false), ("", true), ("-wal", false)] {
        let db = TestDb::sqlite();
        let (store, path) =
            (SqliteStore::new(&db.url).unwrap(), db.folder.path().join(format!("test.db{suffix}")));
        store.open("main").await.unwrap();
        store.commit(&Default::default()).await.unwrap();
        drop(store.transaction().await.unwrap());
        let bytes = std::fs::read(&path).unwrap();
        std::fs::remove_file(&path).unwrap();
        if is_replaced {
            std::fs::write(&path, bytes).unwrap();
        }
        assert_fails(
            store.commit(&Default::default()).await,
            &[&format!("test.db{suffix} was deleted, moved or replaced")],
        );
    }
}

#[tokio::test]
async fn a_backup_that_is_copied_over_the_file_ends_the_run_and_a_vacuum_does_not() {
    let db = TestDb::sqlite();
    let (store, path) = (SqliteStore::new(&db.url).unwrap(), db.folder.path().join("test.db"));
    store.open("main").await.unwrap();
    let grow = "CREATE TABLE big AS SELECT zeroblob(1000000); PRAGMA wal_checkpoint(TRUNCATE)";
    for change in [grow, "DROP TABLE big; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)"] {
        db.query(change).await;
        store.commit(&Default::default()).await.unwrap();
    }
    db.query(&format!("VACUUM INTO '{}.copy'; {grow}", path.display())).await;
    store.commit(&Default::default()).await.unwrap();
    // By another process, since closing the file would release this one's locks.
    archivolt_harness::Process::start("cp", &[&format!("{}.copy", path.display()), path.to_str().unwrap()])
        .succeeds()
        .await;
    assert_fails(store.commit(&Default::default()).await, &["test.db was overwritten"]);
}
