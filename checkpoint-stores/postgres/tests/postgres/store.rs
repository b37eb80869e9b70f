use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_harness::{PgBouncer, TestDb, assert_fails, conformance};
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

#[tokio::test]
async fn a_role_that_may_not_create_tables_runs_an_up_to_date_schema() {
    let db = TestDb::postgres().await;
    db.query("CREATE ROLE writer LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC").await;
    let [owner, writer] =
        [db.url.clone(), db.url.replace("postgres@", "writer@")].map(|url| PostgresStore::new(&url).unwrap());
    assert_fails(
        writer.open("default").await,
        &["have to be created or upgraded", "Run once as their owner"],
    );
    owner.open("default").await.unwrap();
    owner.close().await.unwrap();
    db.query("GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO writer").await;
    writer.open("default").await.unwrap();
    writer.commit(&Cursors::new()).await.unwrap();
}

#[tokio::test]
async fn pgbouncer_works_in_session_mode_and_is_refused_with_nothing_left_behind_in_the_others() {
    let db = TestDb::postgres().await;
    let server = db.server.as_ref().unwrap();
    for mode in ["transaction", "transaction\nserver_round_robin = 1\nmin_pool_size = 2", "statement"] {
        let pool = PgBouncer::start(server, &format!("pool_mode = {mode}")).await;
        for _ in 0..3 {
            let error = PostgresStore::new(&pool.url("test")).unwrap().open("main").await.unwrap_err();
            assert!(error.to_string().contains("pool_mode = session") && !is_transient(&error), "{error}");
        }
        assert_eq!(db.number("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'").await, Some(0));
    }
    let pool = PgBouncer::start(server, "").await;
    conformance::any_store(|| PostgresStore::new(&pool.url("test")).unwrap()).await;
}
