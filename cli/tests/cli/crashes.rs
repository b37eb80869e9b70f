use archivolt_harness::{TestDb, kill_at_random_moments};

use crate::{clean_run, grow, index, node, reaches_tip};

async fn survives_kills(db: TestDb) {
    let node = node(0, 0).await;
    let is_done = async |tip| db.number("SELECT max(height) FROM blocks").await == Some(tip);
    kill_at_random_moments(&node, || index(&node, &db, "--follow latest --standby"), is_done).await;
    index(&node, &db, &format!("--standby --to {}", node.chain().tip())).succeeds().await;
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn fifty_kills_leave_the_rows_of_a_clean_run_in_sqlite() {
    survives_kills(TestDb::sqlite()).await;
}

#[tokio::test]
async fn fifty_kills_leave_the_rows_of_a_clean_run_in_postgres() {
    survives_kills(TestDb::postgres().await).await;
}

#[tokio::test]
async fn a_second_writer_is_refused_and_a_standby_takes_over() {
    for db in TestDb::both().await {
        let node = node(5, 2).await;
        let first = index(&node, &db, "");
        reaches_tip(&db, &node).await;
        let refused = index(&node, &db, "").wait().await;
        assert!(refused.code == Some(1) && refused.stderr.contains("already has a writer"), "{refused:?}");
        let mut standby = index(&node, &db, "--standby --to 10");
        standby.logs("standing by").await;
        drop(first);
        grow(&node, 5, 2);
        standby.succeeds().await;
        db.assert_same_as(&clean_run(&node).await).await;
    }
}

#[tokio::test]
async fn a_connection_lost_after_the_last_block_was_fetched_does_not_end_the_run_early() {
    let (node, db) = (node(5, 2).await, TestDb::postgres().await);
    index(&node, &db, "--to 4").succeeds().await;
    // The first attempt to write block 5 loses its connection.
    db.query(
        "CREATE SEQUENCE attempts;
         CREATE FUNCTION trip() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
             IF nextval('attempts') = 1 THEN PERFORM pg_sleep(0.5), pg_terminate_backend(pg_backend_pid()); END IF;
             RETURN NEW;
         END $$;
         CREATE TRIGGER trip BEFORE INSERT ON blocks FOR EACH ROW EXECUTE FUNCTION trip()",
    )
    .await;
    let output = index(&node, &db, "--to 5").wait().await;
    assert!(output.code == Some(0) && output.stderr.contains("Reconnecting"), "{output:?}");
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn after_a_database_restart_it_reconnects_and_resumes() {
    let (node, mut db) = (node(5, 2).await, TestDb::postgres().await);
    let mut running = index(&node, &db, "--to 15");
    reaches_tip(&db, &node).await;
    db.server.as_mut().unwrap().stop();
    grow(&node, 10, 2);
    running.logs("can't open the Postgres database").await;
    db.server.as_mut().unwrap().restart().await;
    running.succeeds().await;
    db.assert_same_as(&clean_run(&node).await).await;
}
