//! Every wait has a voice, fails `/readyz`, and ends with SIGTERM.

use archivolt_harness::{Nats, Process, Proxy, TestDb, eventually, free_port, freeze, http};

use crate::{archivolt, clean_run, grow, index, node, reaches_tip};

async fn complains(mut running: Process, port: u16, words: &str) -> Process {
    running.logs(words).await;
    let is_unready = async || {
        http(port, "/readyz", "", "").await.is_some_and(|(status, why)| status == 503 && why.contains(words))
    };
    eventually("it is not ready, for that reason", is_unready).await;
    running
}

#[tokio::test]
async fn a_still_tip_a_dead_relay_and_a_start_above_the_tip_are_said() {
    let (node, nats) = (node(5, 1).await, Nats::start(1, "").await);
    archivolt(&format!("relay --rpc {} --nats {} --to 5", node.url(), nats.url())).succeeds().await;
    for (source, words) in [
        (format!("--rpc {}", node.url()), "the tip has not moved from block 5"),
        (format!("--nats {}", nats.url()), "the tip has not moved from block 5"),
        (format!("--rpc {} --from 900", node.url()), "900, which is above the tip, 5"),
        (format!("--nats {} --from 900", nats.url()), "900, which is above the tip, 5"),
    ] {
        let (db, port) = (TestDb::sqlite(), free_port());
        let running =
            archivolt(&format!("index {source} --db {} --stall-after 2 --metrics 127.0.0.1:{port}", db.url));
        complains(running, port, words).await.terminate().succeeds().await;
    }
}

#[tokio::test]
async fn a_run_that_waits_for_a_lock_says_so_and_sigterm_ends_it() {
    let (node, db, port) = (node(5, 1).await, TestDb::postgres().await, free_port());
    let running = index(&node, &db, &format!("--metrics 127.0.0.1:{port}"));
    reaches_tip(&db, &node).await;
    let blocked = async {
        db.reaches("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'", &["1"]).await;
        grow(&node, 1, 1);
        let output = complains(running, port, "the pipeline has been waiting").await.terminate().wait().await;
        assert!(output.code == Some(0) && output.stderr.contains("Stopping without it"), "{output:?}");
    };
    tokio::select! {
        () = blocked => {}
        _ = db.query("BEGIN; LOCK TABLE transactions; SELECT pg_sleep(200)") => panic!("the lock was given up"),
    }
    assert_eq!(db.number("SELECT max(height) FROM blocks").await, Some(5));
}

#[tokio::test]
async fn a_frozen_backend_is_left_behind_and_a_rollback_in_the_meantime_is_not_lost() {
    let (node, db) = (node(5, 2).await, TestDb::postgres().await);
    node.configure(|node| node.legacy = true);
    let mut running = index(&node, &db, &format!("--ws {}", node.ws_url()));
    reaches_tip(&db, &node).await;
    let pid = db.number("SELECT pid FROM pg_locks WHERE locktype = 'advisory'").await.unwrap();
    let mut frozen = None;
    // One that froze in a transaction would hold our rows for good.
    eventually("it is frozen between two transactions", async || {
        drop(frozen.take());
        frozen = Some(freeze(pid as i32));
        db.query(&format!("SELECT state FROM pg_stat_activity WHERE pid = {pid}")).await == ["idle"]
    })
    .await;
    node.roll_back(2, &[0]);
    running.logs("Reconnecting").await;
    node.roll_back(3, &[1]);
    grow(&node, 3, 2);
    reaches_tip(&db, &node).await;
    db.assert_same_as(&clean_run(&node).await).await;
}

#[tokio::test]
async fn status_gives_up_on_a_server_that_never_answers() {
    let db = TestDb::postgres().await;
    let network = Proxy::to(&db.url).await;
    network.vanish();
    let output = archivolt(&format!("status --db {}?connect_timeout=2", network.front(&db.url))).wait().await;
    assert!(output.code == Some(1) && output.stderr.contains("no answer within 2s"), "{output:?}");
}
