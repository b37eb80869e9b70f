//! A project that changes between runs.

use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::{Database, ProjectionState};

use crate::{IDL, grow, node, run, status_of, tables, with_idl};

const MOVES: &str =
    "views.moves.sql = 'SELECT height, position, ordinal, timestamp_us, pool, amount FROM amm_evt_moved'\n";

fn totals(columns: &str) -> String {
    format!("{MOVES}rollups.totals = {{ from = 'moves', by = 'pool', columns = {{ {columns} }} }}\n")
}

#[tokio::test]
async fn a_new_or_changed_rollup_is_filled_from_stored_rows() {
    for db in TestDb::both().await {
        let node = node(&[(0, 5), (1, 7), (2, 100)]).await;
        run(tables(&db), "", &node).await.unwrap();
        let (served, project) = (node.full_blocks_served(), totals("volume = 'sum(amount)'"));
        run(tables(&db), &project, &node).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, ["112"]);

        // A comment or a space changes nothing, so a row that is changed by hand stays.
        db.query("UPDATE totals SET volume = 0; CREATE INDEX mine ON totals (volume)").await;
        run(tables(&db), &project.replace("SELECT", "SELECT /* why */  "), &node).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, ["0"]);

        run(tables(&db), &project.replace("moved'", "moved WHERE amount < 50'"), &node).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, ["12"]);
        db.query("DROP INDEX mine").await;
        assert_eq!(node.full_blocks_served(), served);
        assert_eq!(status_of(&db, "moves").await.state, ProjectionState::Live);
    }
}

#[tokio::test]
async fn a_changed_idl_changes_the_views_and_rollups_that_stand_on_it() {
    let project = "views.moves.sql = 'SELECT * FROM amm_evt_moved'\nrollups.totals = { from = 'moves', columns.volume = 'sum(amount)' }";
    for db in TestDb::both().await {
        let node = node(&[(0, (1 << 32) + 5), (1, 7)]).await;
        run(tables(&db), project, &node).await.unwrap();
        let narrow = IDL.replace(
            r#""type": "u128" }"#,
            r#""type": "u32" }, { "name": "rest", "type": { "array": ["u32", 3] } }"#,
        );
        run(with_idl(&db, &narrow), project, &node).await.unwrap();
        assert_eq!(db.query("SELECT volume, (SELECT count(rest) FROM moves) FROM totals").await, ["12|2"]);
        assert!(db.number("SELECT count(*) FROM old_amm_evt_moved").await.is_none());
    }
}

#[tokio::test]
async fn a_view_of_a_rollup_follows_its_columns_and_keeps_its_grants() {
    let top = |columns: &str| totals(columns) + "views.top = { sql = 'SELECT * FROM totals', key = 'pool' }";
    for db in TestDb::both().await {
        let node = node(&[(0, 5), (1, 7)]).await;
        run(tables(&db), &top("a = 'count()', b = 'sum(amount)'"), &node).await.unwrap();
        if db.server.is_some() {
            db.query("CREATE ROLE reader; GRANT SELECT ON top, totals TO reader").await;
        }
        run(tables(&db), &top("c = 'max(amount)'"), &node).await.unwrap();
        let role = if db.server.is_some() { "SET ROLE reader;" } else { "" };
        assert_eq!(
            db.query(&format!("{role} SELECT c FROM top UNION ALL SELECT c FROM totals")).await,
            ["7", "7"]
        );
    }
}

#[tokio::test]
async fn what_is_taken_out_stays_until_it_is_dropped_and_catches_up_if_it_comes_back() {
    let project = totals("mean = 'avg(amount)', swaps = 'count()'");
    for db in TestDb::both().await {
        let (node, database) = (node(&[(0, 5), (1, 7)]).await, Database::new(&db.url).unwrap());
        run(tables(&db), &project, &node).await.unwrap();
        node.update(|chain| chain.truncate(1));
        grow(&node, &[(2, 1), (3, 1)]);
        run(tables(&db), "", &node).await.unwrap();
        assert_eq!(db.query("SELECT swaps, (SELECT count(*) FROM moves) FROM totals").await, ["2|3"]);
        run(tables(&db), &project, &node).await.unwrap();
        assert_eq!(db.query("SELECT swaps FROM totals").await, ["3"]);
        assert!(database.status().await.unwrap().left_over.is_empty());

        run(tables(&db), "", &node).await.unwrap();
        let left_over = database.status().await.unwrap().left_over;
        assert_eq!(Vec::from_iter(left_over.iter().map(|own| &own.name)), ["moves", "totals"]);
        for own in left_over {
            db.query(&own.drop).await;
        }
        db.query("CREATE TABLE totals (mine BIGINT); INSERT INTO totals VALUES (1)").await;
        assert_fails(
            run(tables(&db), &project, &node).await,
            &["archivolt.toml:2", "`totals` is taken by something of your own"],
        );
        run(tables(&db), "", &node).await.unwrap();
        let all = if db.server.is_some() {
            "(SELECT relname AS name FROM pg_class) AS own"
        } else {
            "sqlite_master"
        };
        let private = format!(
            "SELECT count(*) FROM {all} WHERE name LIKE 'archivolt_undo%' OR name LIKE 'archivolt_parts%'"
        );
        assert_eq!(db.query(&format!("SELECT mine, ({private}) FROM totals")).await, ["1|0"]);
    }
}

#[tokio::test]
async fn an_error_on_one_row_makes_that_rollup_stale_and_names_its_transaction() {
    let (db, node) = (TestDb::postgres().await, node(&[(0, 5), (1, 2), (2, 0), (3, 0), (4, 1)]).await);
    let project = totals("inverse = 'sum(10 / amount)'")
        + "rollups.sound = { from = 'moves', columns.volume = 'sum(amount)' }";
    let txid = node.chain().block(3).unwrap().header.transactions[0].to_string();
    assert_fails(
        run(tables(&db), &project, &node).await,
        &["`totals` is stale", &txid, "block 3", "division by zero"],
    );
    assert_eq!(db.query("SELECT volume FROM sound").await, ["8"]);
    assert_eq!(status_of(&db, "totals").await.state, ProjectionState::Stale);

    run(tables(&db), &project.replace("by = 'pool'", "by = 'pool', where = 'amount > 0'"), &node)
        .await
        .unwrap();
    assert_eq!(db.query("SELECT inverse FROM totals").await, ["17"]);
}

#[tokio::test]
async fn what_is_left_over_or_is_another_programs_cant_be_read_as_if_it_were_kept_up() {
    for db in TestDb::both().await {
        let (node, project) = (node(&[(0, 5)]).await, totals("swaps = 'count()'"));
        run(tables(&db), &project, &node).await.unwrap();
        for reader in [
            "views.top = { sql = 'SELECT * FROM totals', key = 'pool' }",
            "links = [{ from = 'moves.pool', to = 'totals.pool', name = 'a' }]",
        ] {
            assert_fails(
                run(tables(&db), &format!("{MOVES}{reader}"), &node).await,
                &["archivolt.toml:2", "no table or view `totals`"],
            );
        }
        // The first program keeps the typed view's name.
        let (moved, rollup) =
            (IDL.replace("07", "08"), "rollups.a = { from = 'amm_evt_moved', columns.rows = 'count()' }");
        assert_fails(run(with_idl(&db, &moved), rollup, &node).await, &["Did you mean `amm_evt_moved_2`?"]);
        run(with_idl(&db, &moved), &rollup.replace("moved", "moved_2"), &node).await.unwrap();

        Database::new(&db.url).unwrap().reset(&Default::default()).await.unwrap();
        assert!(db.query("SELECT * FROM totals").await.is_empty());
    }
}
