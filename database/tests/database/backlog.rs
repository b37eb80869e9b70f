//! Work that is left to a store's backlog.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::datasource::DatasourceId;
use archivolt_core::error::IndexerResult;
use archivolt_database::{AnyStore, Cell, Rows};
use archivolt_harness::{TestDb, assert_fails, cursor};
use futures_util::FutureExt;
use tokio::sync::oneshot;

use crate::{AMOUNTS, store};

const IDS: &str = "SELECT id FROM amounts ORDER BY id";
const HEIGHT: &str = "SELECT height FROM archivolt_cursors";

async fn opened(db: &TestDb) -> (AnyStore, Box<dyn CheckpointStore>) {
    let (store, writer) = store(db);
    writer.open("test").await.unwrap();
    db.query("CREATE TABLE amounts (id bigint PRIMARY KEY, amount numeric)").await;
    (store, writer)
}

async fn write(store: &AnyStore, id: u64) -> IndexerResult<()> {
    store.write_later(vec![Rows::of(&AMOUNTS, [[id.into(), Cell::Amount(1)]])]).await
}

fn at(height: u64) -> Cursors {
    Cursors::from([(DatasourceId::new_named("test"), cursor(height))])
}

/// No later job begins until the result is dropped.
async fn hold(store: &AnyStore) -> oneshot::Sender<()> {
    let (release, released) = oneshot::channel();
    let wait = async move |_| {
        let _dropped: Result<(), _> = released.await;
        Ok(())
    };
    store.later(0, wait).await.unwrap();
    release
}

#[tokio::test]
async fn a_commit_in_the_backlog_has_the_writes_before_it_and_none_after() {
    for db in TestDb::both().await {
        let (store, writer) = opened(&db).await;
        let held = hold(&store).await;
        write(&store, 1).await.unwrap();
        let committing = store.commit_later(at(1)).await.unwrap();
        write(&store, 2).await.unwrap();
        assert!(db.query(HEIGHT).await.is_empty());

        drop(held);
        let mut session = store.transaction().await.unwrap();
        assert_eq!(session.number("SELECT count(*) FROM amounts", []).await.unwrap(), Some(2));
        drop(session);
        committing.await.unwrap();
        writer.close().await.unwrap();
        assert_eq!([db.query(IDS).await, db.query(HEIGHT).await], [["1"], ["1"]]);
    }
}

#[tokio::test]
async fn after_a_failed_write_no_cursor_commits_until_the_store_is_opened_again() {
    for db in TestDb::both().await {
        let (store, writer) = opened(&db).await;
        let held = hold(&store).await;
        for id in [1, 1, 2] {
            write(&store, id).await.unwrap();
        }
        let committing = store.commit_later(at(2)).await.unwrap();
        drop(held);
        let cause = [if db.server.is_some() { "duplicate key" } else { "UNIQUE constraint" }];
        assert_fails(committing.await, &cause);
        assert_fails(write(&store, 3).await, &cause);
        assert_fails(writer.commit(&at(3)).await, &cause);

        writer.close().await.unwrap();
        assert!(writer.open("test").await.unwrap().is_empty());
        write(&store, 4).await.unwrap();
        writer.commit(&at(4)).await.unwrap();
        assert_eq!([db.query(IDS).await, db.query(HEIGHT).await], [["4"], ["4"]]);
    }
}

#[tokio::test]
async fn a_panic_in_the_backlog_is_an_error() {
    let db = TestDb::sqlite();
    let (store, writer) = opened(&db).await;
    store.later(0, async |_| panic!("on purpose")).await.unwrap();
    assert_fails(writer.commit(&at(1)).await, &["panicked: on purpose"]);
}

#[tokio::test]
async fn a_connection_that_is_lost_in_the_backlog_is_a_passing_fault() {
    let db = TestDb::postgres().await;
    let (store, writer) = opened(&db).await;
    let end = "SELECT pg_terminate_backend(pg_backend_pid())";
    store.later(0, async |mut direct| direct.session().script(end).await).await.unwrap();
    let error = writer.commit(&at(1)).await.unwrap_err();
    assert!(archivolt_sqlx::is_transient(&error), "{error}");
}

#[tokio::test]
async fn closing_ends_a_job_that_hangs_and_drops_those_behind_it() {
    for db in TestDb::both().await {
        let (store, writer) = opened(&db).await;
        let _held = hold(&store).await;
        write(&store, 1).await.unwrap();
        let committing = store.commit_later(at(1)).await.unwrap();
        writer.close().await.unwrap();
        assert!(committing.await.is_err());

        writer.open("test").await.unwrap();
        writer.commit(&Cursors::new()).await.unwrap();
        assert!(db.query(IDS).await.is_empty() && db.query(HEIGHT).await.is_empty());
    }
}

#[tokio::test]
async fn a_full_backlog_makes_its_callers_wait() {
    let db = TestDb::sqlite();
    let (store, writer) = opened(&db).await;
    let (held, done) = (hold(&store).await, Arc::new(AtomicUsize::new(0)));
    let fill = || {
        let add_a_mebibyte = || {
            let done = Arc::clone(&done);
            let count = async move |_| {
                done.fetch_add(1, SeqCst);
                Ok(())
            };
            store.later(1 << 20, count).now_or_never()
        };
        std::iter::from_fn(add_a_mebibyte).take(100).map(Result::unwrap).count()
    };
    assert_eq!(fill(), 6);
    drop(held);
    writer.commit(&Cursors::new()).await.unwrap();

    let held = hold(&store).await;
    let committing = store.commit_later(at(1)).await.unwrap();
    assert_eq!(fill(), 24);
    drop(held);
    committing.await.unwrap();
    writer.commit(&Cursors::new()).await.unwrap();
    assert_eq!(done.load(SeqCst), 30);
}

#[tokio::test]
async fn small_jobs_fill_the_backlog_too() {
    let db = TestDb::sqlite();
    let (store, _writer) = opened(&db).await;
    let _held = hold(&store).await;
    let taken = std::iter::from_fn(|| write(&store, 1).now_or_never()).take(10_000).count();
    assert!((50..100).contains(&taken), "{taken}");
}

#[tokio::test]
async fn a_task_that_holds_the_transaction_is_refused_a_job() {
    let db = TestDb::sqlite();
    let (store, _writer) = opened(&db).await;
    let _session = store.transaction().await.unwrap();
    let outcome = tokio::time::timeout(Duration::from_secs(60), write(&store, 1)).await.unwrap();
    assert_fails(outcome, &["taken twice"]);
}
