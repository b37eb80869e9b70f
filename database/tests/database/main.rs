//! Both databases, through the one interface.

mod backlog;
mod direct;

use archivolt_core::checkpoint::CheckpointStore;
use archivolt_database::{AnyStore, Cell, Kind, Readers, Rows, Table};
use archivolt_harness::TestDb;
use archivolt_postgres::PostgresStore;
use archivolt_sqlite::SqliteStore;

static AMOUNTS: Table = Table::new("amounts", &["id"], &[("id", Kind::Integer), ("amount", Kind::Amount)]);

fn store(db: &TestDb) -> (AnyStore, Box<dyn CheckpointStore>) {
    let store: AnyStore =
        SqliteStore::new(&db.url).map_or_else(|_| PostgresStore::new(&db.url).unwrap().into(), Into::into);
    (store.clone(), Box::new(store))
}

#[tokio::test]
async fn amounts_are_exact_in_bulk_and_a_null_keeps_its_type() {
    for db in TestDb::both().await {
        let (store, writer) = store(&db);
        writer.open("test").await.unwrap();
        let mut session = store.transaction().await.unwrap();
        let kind = if session.is_postgres() { "numeric" } else { "" };
        session.script(&format!("CREATE TABLE amounts (id bigint, amount {kind}, note text)")).await.unwrap();
        let amounts = [0, 1, 9_999, 10_000, 100_000_000, 10u64.pow(16), 1 << 63, u64::MAX];
        let rows = amounts.iter().zip(0u64..).map(|(amount, id)| [id.into(), Cell::Amount(*amount)]);
        session.write(Rows::of(&AMOUNTS, rows)).await.unwrap();
        for note in [None, Some("some text")] {
            session.query("UPDATE amounts SET note = $1", [note.into()]).await.unwrap();
        }
        drop(session);
        writer.commit(&Default::default()).await.unwrap();
        let expected = amounts.map(|amount| format!("{amount}|some text"));
        assert_eq!(db.query("SELECT amount, note FROM amounts ORDER BY id").await, expected);
    }
}

/// SQLite keeps the old pages of a statement that may fail, first in memory and then in a file.
#[tokio::test]
async fn one_statement_may_change_many_megabytes() {
    for db in TestDb::both().await {
        let (store, writer) = store(&db);
        writer.open("test").await.unwrap();
        let fill = format!(
            "CREATE TABLE notes (id bigint CHECK (id > 0), note text);
             WITH RECURSIVE ids (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM ids WHERE id < 20000)
             INSERT INTO notes SELECT id, '{}' FROM ids",
            "x".repeat(1_000)
        );
        let mut session = store.transaction().await.unwrap();
        session.script(&fill).await.unwrap();
        session.script("UPDATE notes SET id = id + 1").await.unwrap();
        drop(session);
        writer.commit(&Default::default()).await.unwrap();
        assert_eq!(db.query("SELECT min(id), count(*) FROM notes").await, ["2|20000"]);
    }
}

#[tokio::test]
async fn a_snapshot_sees_one_moment_cannot_write_and_outlives_a_lost_connection() {
    for db in TestDb::both().await {
        let (store, writer) = store(&db);
        writer.open("test").await.unwrap();
        db.query("CREATE TABLE numbers (number bigint); INSERT INTO numbers VALUES (1)").await;
        let (readers, count) =
            (Readers::new(store, 1, std::time::Duration::from_secs(30)), "SELECT count(*) FROM numbers");
        for before in 1..4 {
            let mut snapshot = readers.snapshot().await.unwrap();
            assert_eq!(snapshot.number(count, []).await.unwrap(), Some(before));
            db.query("INSERT INTO numbers VALUES (1)").await;
            assert_eq!(snapshot.number(count, []).await.unwrap(), Some(before));
            assert!(snapshot.script("DELETE FROM numbers").await.is_err());
            drop(snapshot);
            if db.server.is_some() && before == 2 {
                let end =
                    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE query = 'ROLLBACK'";
                db.reaches(end, &["t"]).await;
            }
        }
    }
}
