//! The catalog against what the databases themselves say.

use archivolt_database::{AnyStore, Kind};
use archivolt_harness::TestDb;
use archivolt_sql::Database;
use archivolt_sql::read::{Coverage, Described, Origin};

use crate::{node, pool, run, tables, to_tip};

#[tokio::test]
async fn the_catalog_has_the_columns_and_keys_that_the_database_has() {
    let node = node(2, 2).await;
    for db in TestDb::both().await {
        run(tables(&db).describer(pool()).ledger(None).addresses(), to_tip(&node)).await.unwrap();
        let mut session = AnyStore::from(Database::new(&db.url).unwrap()).snapshot().await.unwrap();
        let catalog = Coverage::read(&mut session).await.unwrap().catalog(&mut session).await.unwrap();
        assert_eq!(catalog.iter().filter(|table| table.origin != Origin::TypedView).count(), 12);
        assert!(catalog.iter().any(|table| table.origin == Origin::TypedView));
        for ours in &catalog {
            let mut real = Described::of_user(&mut session, &ours.name).await.unwrap().unwrap();
            real.columns.retain(|column| column.name != "rest");
            let names =
                |table: &Described| Vec::from_iter(table.columns.iter().map(|column| column.name.clone()));
            assert_eq!(names(ours), names(&real), "{}", ours.name);
            assert!(ours.links.iter().all(|link| catalog.iter().any(|table| table.name == link.to)));
            // A view has no key, and only Postgres tells all kinds apart.
            if real.key.is_empty() || db.server.is_none() {
                continue;
            }
            assert_eq!(ours.key, real.key, "{}", ours.name);
            for (ours, real) in ours.columns.iter().zip(&real.columns) {
                let stored_as = match ours.kind {
                    Kind::Key | Kind::Hash => Kind::Text,
                    Kind::Amount => Kind::Decimal,
                    other => other,
                };
                assert_eq!((stored_as, ours.is_optional), (real.kind, real.is_optional), "{}", ours.name);
            }
        }
    }
}
