use archivolt_harness::{TestDb, kill_at_random_moments};

use crate::{archivolt, clean_run, grow, index, node};

#[tokio::test]
async fn an_archive_alone_gives_the_same_tables_also_after_a_fork() {
    let (node, [first, second]) = (node(20, 5).await, TestDb::both().await);
    let archive = format!("--archive {}/archive", first.folder.path().display());
    for tip in [20, 25] {
        index(&node, &first, &format!("{archive} --to {tip}")).succeeds().await;
        let fresh = TestDb::sqlite();
        // The second database has the old fork when it meets the new one.
        for db in [&fresh, &second] {
            archivolt(&format!("index --db {} {archive}", db.url)).succeeds().await;
            db.assert_same_as(&clean_run(&node).await).await;
        }
        node.update(|chain| chain.truncate(15));
        grow(&node, 10, 3);
    }
}

#[tokio::test]
async fn an_archive_survives_fifty_kills_among_forks() {
    let (node, db, rebuilt) = (node(0, 0).await, TestDb::sqlite(), TestDb::sqlite());
    let archive = format!("--archive {}/archive", db.folder.path().display());
    let is_done = async |tip| db.number("SELECT max(height) FROM blocks").await == Some(tip);
    kill_at_random_moments(
        &node,
        || index(&node, &db, &format!("--follow latest --standby {archive}")),
        is_done,
    )
    .await;
    index(&node, &db, &format!("--standby {archive} --to {}", node.chain().tip())).succeeds().await;
    archivolt(&format!("index --db {} {archive}", rebuilt.url)).succeeds().await;
    let clean = clean_run(&node).await;
    db.assert_same_as(&clean).await;
    rebuilt.assert_same_as(&clean).await;
}
