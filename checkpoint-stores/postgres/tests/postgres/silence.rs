//! A server that doesn't answer: one that is frozen, gone, or merely at work.

use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_harness::{Logs, Proxy, TestDb, eventually, freeze};
use archivolt_postgres::sqlx::{self, Executor};
use archivolt_postgres::{PostgresStore, is_transient};

async fn writer(url: &str) -> (PostgresStore, i32) {
    let store = PostgresStore::new(url).unwrap();
    store.open("main").await.unwrap();
    let pid = sqlx::query_scalar("SELECT pg_backend_pid()")
        .fetch_one(&mut *store.transaction().await.unwrap())
        .await;
    store.commit(&Cursors::new()).await.unwrap();
    (store, pid.unwrap())
}

async fn assert_gives_up(store: &PostgresStore, reason: &str) {
    let error = store.commit(&Cursors::new()).await.unwrap_err();
    assert!(is_transient(&error) && error.to_string().contains(reason), "{error}");
    store.close().await.unwrap();
}

#[tokio::test]
async fn a_frozen_process_is_given_up_and_the_store_opens_again_while_it_still_holds_the_lock() {
    let db = TestDb::postgres().await;
    let (store, pid) = writer(&db.url).await;
    let _frozen = freeze(pid);
    assert_gives_up(&store, "frozen").await;
    store.open("main").await.unwrap();
    store.commit(&Cursors::new()).await.unwrap();
}

#[tokio::test]
async fn a_host_that_vanishes_in_a_transaction_is_given_up_and_its_old_session_is_ended() {
    let db = TestDb::postgres().await;
    let network = Proxy::to(&db.url).await;
    let (store, pid) = writer(&network.front(&db.url)).await;
    store.transaction().await.unwrap().execute("CREATE TABLE lost (id int)").await.unwrap();
    network.vanish();
    assert_gives_up(&store, "no answer either").await;
    network.come_back();
    store.open("main").await.unwrap();
    let left = format!("SELECT to_regclass('lost'), count(*) FROM pg_stat_activity WHERE pid = {pid}");
    assert_eq!(db.query(&left).await, ["NULL|0"]);
}

#[tokio::test]
async fn a_statement_is_given_up_at_its_callers_limit_whatever_its_text() {
    let db = TestDb::postgres().await;
    let server = db.server.as_ref().unwrap();
    let ((ours, pid), (users, _)) = (writer(&db.url).await, writer(&server.database("other").await).await);
    let frozen = async {
        let mut transaction = ours.transaction().await.unwrap().statement_limit(Duration::from_secs(15));
        let freezing = async {
            db.reaches(&format!("SELECT wait_event FROM pg_stat_activity WHERE pid = {pid}"), &["PgSleep"])
                .await;
            freeze(pid)
        };
        tokio::join!(transaction.execute("SELECT pg_sleep(10)"), freezing).0
    };
    let long = async {
        users.transaction().await.unwrap().execute("SELECT pg_sleep(45) FROM archivolt_pipelines").await
    };
    let (frozen, long) = tokio::join!(frozen, long);
    assert!(frozen.unwrap_err().to_string().contains("frozen in mid-statement"));
    long.unwrap();
}

#[tokio::test]
async fn a_wait_for_a_lock_goes_on_and_names_its_holder() {
    let (db, logs) = (TestDb::postgres().await, Logs::capture());
    let (store, _) = writer(&db.url).await;
    let mut holder = store.connect().await.unwrap();
    holder.execute("BEGIN; LOCK TABLE archivolt_pipelines").await.unwrap();
    let letting_go = async {
        eventually("the wait is logged", async || logs.text().contains("waits for a lock that process"))
            .await;
        holder.execute("COMMIT").await.unwrap();
    };
    let none = Cursors::new();
    tokio::join!(store.commit(&none), letting_go).0.unwrap();
}

#[tokio::test]
async fn a_login_that_takes_on_a_role_ends_its_own_old_session() {
    let db = TestDb::postgres().await;
    db.query(
        "CREATE ROLE owners; CREATE ROLE app LOGIN PASSWORD 'app' IN ROLE owners; ALTER ROLE app SET role = owners;
         GRANT ALL ON SCHEMA public TO owners",
    )
    .await;
    let url = format!("postgres://app:app@127.0.0.1:{}/test", db.server.as_ref().unwrap().port);
    let network = Proxy::to(&url).await;
    let (store, pid) = writer(&network.front(&url)).await;
    network.vanish();
    assert_gives_up(&store, "no answer either").await;
    network.come_back();
    store.open("main").await.unwrap();
    db.reaches(&format!("SELECT count(*) FROM pg_stat_activity WHERE pid = {pid}"), &["0"]).await;
    assert_eq!(
        db.query("SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'public'").await,
        ["owners"]
    );
}
