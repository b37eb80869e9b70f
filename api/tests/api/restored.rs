//! The stream's clients, when the database goes back to a backup.

use archivolt_harness::{TestDb, Web};
use archivolt_testkit::{Node, Traffic};

use crate::stream::Mirror;
use crate::{busy_node, index, plain_tables, restore, serve};

async fn catch_up(mirror: &mut Mirror, web: &Web, db: &TestDb) {
    let stored = db
        .query("SELECT height, position, txid, CAST(applied AS INTEGER) FROM transactions ORDER BY 1, 2")
        .await;
    mirror.listen_until(web, "it has what the database has", async |mirror| mirror.rows() == stored).await;
}

fn fork(node: &Node, above: u64, blocks: u64) {
    node.update(|chain| {
        chain.truncate(above);
        Traffic::new(above + blocks).grow(chain, blocks, 3);
    });
}

async fn backup_of(db: &TestDb) -> TestDb {
    let mut backup = TestDb::sqlite();
    match &db.server {
        None => restore(db, &backup).await,
        Some(server) => {
            archivolt_harness::query(&server.url("postgres"), "CREATE DATABASE backup TEMPLATE test").await;
            backup.url = server.url("backup");
        }
    }
    backup
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_from_the_same_run_takes_the_client_back_to_its_last_block() {
    let (node, db, mut mirror) = (busy_node(10, 3).await, TestDb::sqlite(), Mirror::default());
    node.configure(|node| node.legacy = true);
    let _writer = crate::follow(plain_tables(&db), &node).await;
    crate::reaches_tip(&db, &node).await;
    let (backup, (web, _server)) = (backup_of(&db).await, serve(&db).await);
    fork(&node, 10, 10);
    crate::reaches_tip(&db, &node).await;
    mirror.query = "from=0".to_owned();
    catch_up(&mut mirror, &web, &db).await;
    assert!(mirror.last_id.as_ref().unwrap().ends_with(&node.chain().block(20).unwrap().hash.to_string()));

    // The restored database gets block 12 with its rollback, so its log has no entry for that.
    node.roll_back(12, &[1]);
    fork(&node, 15, 8);
    index(plain_tables(&backup), &node).await;
    let (web, _server) = serve(&backup).await;
    let released_id = mirror.last_id.as_ref().map(|id| id.split('-').take(4).collect::<Vec<_>>().join("-"));
    for mut mirror in [Mirror { last_id: released_id, ..mirror.clone() }, mirror] {
        catch_up(&mut mirror, &web, &backup).await;
        assert_eq!(mirror.heard["rewind"], 1);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_id_from_a_past_that_the_database_no_longer_has_is_expired() {
    for (db, runs_since) in TestDb::both().await.into_iter().zip([1, 3]) {
        let (node, mut mirror) =
            (busy_node(10, 3).await, Mirror { query: "from=0".to_owned(), ..Mirror::default() });
        index(plain_tables(&db), &node).await;
        let backup = backup_of(&db).await;
        for _ in 0..runs_since {
            fork(&node, node.chain().tip(), 5);
            index(plain_tables(&db), &node).await;
        }
        let (web, _server) = serve(&db).await;
        catch_up(&mut mirror, &web, &db).await;

        let ((web, _server), id) = (serve(&backup).await, mirror.last_id.as_deref());
        let mut waiting = web.stream("", id).await.unwrap();
        fork(&node, 10, 30);
        index(plain_tables(&backup), &node).await;
        assert_eq!(waiting.next_named().await.name, "expired");
        assert_eq!(web.stream("", id).await.err(), Some(410));
        let told = web.event_source("", id).await.unwrap().next_named().await;
        assert!(
            told.name == "expired" && told.data["error"].as_str().unwrap().contains("gone back in time"),
            "{told:?}"
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_id_must_name_the_stored_block_unless_it_is_of_the_released_form() {
    let (node, db) = (busy_node(4, 2).await, TestDb::sqlite());
    index(plain_tables(&db), &node).await;
    let (web, _server) = serve(&db).await;
    let id = web.stream("from=2", None).await.unwrap().next_named().await.id;
    let parts: Vec<&str> = id.split('-').collect();
    assert_eq!(
        web.stream("", Some(&format!("{}-{}", parts[..6].join("-"), "0".repeat(64)))).await.err(),
        Some(410)
    );
    index(plain_tables(&db), &node).await;
    let next = web.stream("", Some(&parts[..4].join("-"))).await.unwrap().next_named().await.data;
    assert_eq!((&next["height"], &next["position"]), (&2.into(), &1.into()));
}
