//! What every checkpoint store must do. Each `new_store` makes another handle to the same, empty place.

use archivolt_core::checkpoint::{CheckpointStore, Cursor, Cursors};
use archivolt_core::prelude::*;
use archivolt_sqlx::{Backend, SqlStore};
use sqlx::{Connection, Executor};

use crate::{Collect, Script, assert_fails, cursor, eventually, query};

fn cursors<const N: usize>(entries: [(&str, Cursor); N]) -> Cursors {
    entries.into_iter().map(|(id, cursor)| (DatasourceId::new_named(id), cursor)).collect()
}

/// The suite for all stores.
pub async fn any_store<S: CheckpointStore + 'static>(new_store: impl Fn() -> S) {
    let (first, second) = (new_store(), new_store());
    assert_fails(first.commit(&cursors([("a", cursor(1))])).await, &["not open"]);
    assert_eq!(first.open("main").await.unwrap(), Cursors::new());

    let mut long = cursor(3_000);
    long.set_data(vec![0, 255, 0]);
    first.commit(&cursors([("a", cursor(9)), ("b'\" é", long.clone())])).await.unwrap();
    first.commit(&Cursors::new()).await.unwrap();
    first.commit(&cursors([("a", cursor(4))])).await.unwrap();

    assert!(matches!(second.open("main").await, Err(Error::Locked { .. })));
    second.close().await.unwrap();
    assert!(
        matches!(second.open("main").await, Err(Error::Locked { .. })),
        "a refused writer freed the lock"
    );
    first.close().await.unwrap();
    assert_fails(first.commit(&cursors([("a", cursor(5))])).await, &["not open"]);
    assert_eq!(second.open("main").await.unwrap(), cursors([("a", cursor(4)), ("b'\" é", long)]));

    let blocks = Collect::<BlockDetails>::default();
    let builder =
        |store| Pipeline::builder().name("main").datasource(Script::blocks(0..3)).checkpoint_store(store);
    assert_fails(builder(new_store()).build().unwrap().run().await, &["`main` already has a writer"]);
    let mut standby = builder(first).standby(true).block_details(blocks.clone()).build().unwrap();
    let logs = crate::Logs::capture();
    let hand_over = async {
        eventually("the standby waits", async || logs.text().contains("standing by")).await;
        assert!(blocks.items().is_empty());
        second.close().await
    };
    tokio::try_join!(standby.run(), hand_over).unwrap();
    assert_eq!(second.open("main").await.unwrap()[&DatasourceId::new_named("Script")], cursor(2));
    second.close().await.unwrap();
}

/// The suite for stores that lend a transaction. `lose_lock` frees the writer's lock behind its back.
pub async fn sql_store<B>(url: &str, lose_lock: impl AsyncFn(&SqlStore<B>))
where
    B: Backend<Database: archivolt_sqlx::Statements>,
    for<'c> &'c mut archivolt_sqlx::Connection<B>: Executor<'c>,
{
    let new_store = || SqlStore::<B>::new(url).unwrap();
    let run = async |store: &SqlStore<B>, sql: &'static str| {
        store.transaction().await.unwrap().execute(sql).await.map(drop)
    };
    let (store, other) = (new_store(), new_store());
    store.connect().await.unwrap().execute("CREATE TABLE notes (id INTEGER PRIMARY KEY)").await.unwrap();
    let notes = async || query(url, "SELECT id FROM notes ORDER BY id").await;

    store.open("lent").await.unwrap();
    run(&store.clone(), "INSERT INTO notes VALUES (1)").await.unwrap();
    assert!(notes().await.is_empty(), "a write was visible before its commit");
    store.commit(&cursors([("a", cursor(1))])).await.unwrap();

    // A savepoint of the user's own.
    let mut lent = store.transaction().await.unwrap();
    let mut nested = lent.begin().await.unwrap();
    (&mut *nested).execute("INSERT INTO notes VALUES (2)").await.unwrap();
    nested.commit().await.unwrap();
    drop(lent);
    store.close().await.unwrap();
    assert_eq!(notes().await, ["1"], "closing kept a write that was not committed");

    // Two futures of one task take turns, and one that waits for itself is told.
    store.open("lent").await.unwrap();
    tokio::try_join!(run(&store, "SELECT 1"), run(&store, "SELECT 2")).unwrap();
    let held = store.transaction().await.unwrap();
    assert_fails(store.clone().transaction().await, &["taken twice"]);
    assert_fails(store.commit(&Cursors::new()).await, &["still holds"]);
    drop(held);
    store.close().await.unwrap();

    // A cursor must not commit without the writes that it covers.
    store.open("lent").await.unwrap();
    run(&store, "INSERT INTO notes VALUES (3); ROLLBACK").await.unwrap();
    assert_fails(store.commit(&cursors([("a", cursor(3))])).await, &["rolled back"]);
    store.close().await.unwrap();

    // Pipelines with different names are independent.
    store.open("lent").await.unwrap();
    assert_eq!(other.open("another").await.unwrap(), Cursors::new());
    other.close().await.unwrap();

    lose_lock(&store).await;
    assert_eq!(other.open("lent").await.unwrap(), cursors([("a", cursor(1))]));
    other.commit(&cursors([("a", cursor(7))])).await.unwrap();
    assert!(store.commit(&cursors([("a", cursor(2))])).await.is_err(), "a replaced writer committed");
    store.close().await.unwrap();
    let saved = new_store().saved_cursors().await.unwrap();
    assert_eq!(saved.iter().find(|saved| saved.pipeline == "lent").unwrap().cursor, cursor(7));
    other.close().await.unwrap();

    query(url, "INSERT INTO archivolt_store_migrations SELECT 999, description, installed_on, success, checksum, 0 FROM archivolt_store_migrations").await;
    assert_fails(store.open("lent").await, &["newer release"]);
}
