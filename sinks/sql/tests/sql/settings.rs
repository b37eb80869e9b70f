//! No setting of a server, and no neighbour, changes a result.

use std::os::unix::fs::PermissionsExt;

use archivolt_harness::{TestDb, ledger_rows, try_query};
use archivolt_sql::Database;
use archivolt_testkit::{Chain, Node};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::{run, tables, to_tip};

const ODD_DEFAULTS: &str = "array_nulls = off, backslash_quote = off, bytea_output = escape, check_function_bodies = off, \
    client_encoding = 'LATIN1', client_min_messages = debug1, DateStyle = 'German', default_transaction_deferrable = on, \
    default_transaction_isolation = serializable, exit_on_error = on, extra_float_digits = -15, \
    idle_in_transaction_session_timeout = 50, idle_session_timeout = 2000, IntervalStyle = sql_standard, lock_timeout = 1, \
    quote_all_identifiers = on, row_security = off, session_replication_role = replica, \
    standard_conforming_strings = off, statement_timeout = 50, TimeZone = 'Asia/Kathmandu', transform_null_equals = on";

fn fork(node: &Node, height: u64, blocks: u64) {
    node.update(|chain| {
        chain.truncate(height);
        TokenProgram::grow(chain, &mut Rng::with_seed(height + blocks), blocks);
    });
}

#[tokio::test]
async fn a_server_whose_defaults_are_all_otherwise_gives_the_same_rows() {
    let (db, plain) = (TestDb::postgres().await, TestDb::sqlite());
    let node = Node::start(Chain::new(1)).await.unwrap();
    db.query("CREATE ROLE odd LOGIN SUPERUSER PASSWORD 'odd'").await;
    for setting in ODD_DEFAULTS.split(", ") {
        db.query(&format!("ALTER ROLE odd SET {setting}")).await;
    }
    let odd = format!("postgres://odd:odd@127.0.0.1:{}/test", db.server.as_ref().unwrap().port);
    for (height, blocks) in [(0, 60), (50, 15), (55, 20)] {
        fork(&node, height, blocks);
        for url in [&odd, &plain.url] {
            let tables = archivolt_sql::Tables::new(Database::new(url).unwrap())
                .describer(archivolt_token::TokenDecoder);
            run(tables.ledger(None).addresses(), to_tip(&node)).await.unwrap();
        }
    }
    db.assert_same_as(&plain).await;
    assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
    assert_eq!(Database::new(&odd).unwrap().verify().await.unwrap().problem_count, 0);
}

#[tokio::test]
async fn a_role_that_must_stay_a_replica_still_has_its_forks_undone() {
    let (db, node) = (TestDb::postgres().await, Node::start(Chain::new(1)).await.unwrap());
    db.query("CREATE ROLE plain LOGIN PASSWORD 'plain'; GRANT ALL ON SCHEMA public TO plain").await;
    db.query("ALTER DATABASE test SET session_replication_role = replica").await;
    let url = format!("postgres://plain:plain@127.0.0.1:{}/test", db.server.as_ref().unwrap().port);
    for (height, blocks) in [(0, 60), (40, 25)] {
        fork(&node, height, blocks);
        run(archivolt_sql::Tables::new(Database::new(&url).unwrap()).ledger(None), to_tip(&node))
            .await
            .unwrap();
    }
    assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
    assert!(try_query(&url, "DELETE FROM token_accounts").await.is_err());
}

#[tokio::test]
async fn a_users_trigger_that_updates_its_own_table_doesnt_recurse_under_the_ledger() {
    let (db, node) = (TestDb::sqlite(), Node::start(Chain::new(1)).await.unwrap());
    fork(&node, 0, 30);
    run(tables(&db).ledger(None), to_tip(&node)).await.unwrap();
    db.query(
        "CREATE TABLE mine (id INTEGER PRIMARY KEY, height INTEGER, touched INTEGER); INSERT INTO mine VALUES (1, 0, 0);
         CREATE TRIGGER touch AFTER UPDATE ON mine BEGIN UPDATE mine SET touched = touched + 1; END;
         CREATE TRIGGER follow AFTER INSERT ON blocks BEGIN UPDATE mine SET height = NEW.height; END",
    )
    .await;
    fork(&node, 25, 15);
    run(tables(&db).ledger(None), to_tip(&node)).await.unwrap();
    assert_eq!(db.query("SELECT height, touched FROM mine").await, ["40|15"]);
    assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
}

#[tokio::test]
async fn status_needs_no_right_to_write_and_leaves_no_file() {
    let (db, node) = (TestDb::sqlite(), Node::start(Chain::new(1)).await.unwrap());
    fork(&node, 0, 5);
    run(tables(&db), to_tip(&node)).await.unwrap();
    let files = || std::fs::read_dir(&db.folder).unwrap().count();
    let before = files();
    std::fs::set_permissions(&db.folder, std::fs::Permissions::from_mode(0o555)).unwrap();
    let status = Database::new(&db.url).unwrap().status().await;
    std::fs::set_permissions(&db.folder, std::fs::Permissions::from_mode(0o755)).unwrap();
    assert_eq!(status.unwrap().rows["blocks"], 6);
    archivolt_harness::eventually("no file is left", async || files() <= before).await;
}
