//! The Postgres store, against a real server.

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_harness::{TestDb, assert_fails, conformance};
use archivolt_postgres::sqlx::{Executor, migrate::Migrator};
use archivolt_postgres::{PostgresStore, is_transient};

#[tokio::test]
async fn conforms() {
    let db = TestDb::postgres().await;
    conformance::any_store(|| PostgresStore::new(&db.url).unwrap()).await;
    conformance::sql_store(&db.url, async |store: &PostgresStore| {
        store.transaction().await.unwrap().execute("SELECT pg_advisory_unlock_all()").await.unwrap();
        store.commit(&Cursors::new()).await.unwrap();
    })
    .await;
}

#[tokio::test]
async fn a_lost_connection_fails_the_commit_and_the_store_opens_again() {
    let mut db = TestDb::postgres().await;
    let store = PostgresStore::new(&db.url).unwrap();
    store.open("default").await.unwrap();
    store.transaction().await.unwrap().execute("CREATE TABLE lost (id int)").await.unwrap();
    db.server.as_mut().unwrap().restart().await;
    assert!(is_transient(&store.commit(&Cursors::new()).await.unwrap_err()));
    store.close().await.unwrap();
    store.open("default").await.unwrap();
    assert_eq!(db.query("SELECT to_regclass('lost')").await, ["NULL"]);
}

#[tokio::test]
async fn an_error_that_a_processor_swallowed_fails_the_commit() {
    let db = TestDb::postgres().await;
    let store = PostgresStore::new(&db.url).unwrap();
    store.open("default").await.unwrap();
    store.transaction().await.unwrap().execute("SELECT 1 / 0").await.unwrap_err();
    let error = store.commit(&Cursors::new()).await.unwrap_err();
    assert!(error.to_string().contains("aborted") && !is_transient(&error), "{error}");
}

#[tokio::test]
async fn our_migrations_live_beside_a_users() {
    let db = TestDb::postgres().await;
    let store = PostgresStore::new(&db.url).unwrap();
    for (number, table) in [(1, "orders"), (2, "fills")] {
        std::fs::write(
            db.folder.path().join(format!("{number}_{table}.sql")),
            format!("CREATE TABLE {table} (id int)"),
        )
        .unwrap();
        Migrator::new(db.folder.path())
            .await
            .unwrap()
            .run(&mut store.connect().await.unwrap())
            .await
            .unwrap();
        store.open("default").await.unwrap();
        store.close().await.unwrap();
    }
    assert_eq!(
        db.query("SELECT description FROM _sqlx_migrations ORDER BY version").await,
        ["orders", "fills"]
    );
}

#[test]
fn a_password_is_never_shown() {
    let store = PostgresStore::new("postgres://user:secret@127.0.0.1:1/arch?password=secret").unwrap();
    assert_eq!(store.to_string(), "the Postgres database arch at 127.0.0.1:1");
    assert_fails(PostgresStore::new("postgres://user:12/secret@127.0.0.1/arch"), &["%2F"]);
}
