use archivolt_harness::{Nats, TestDb, eventually};
use archivolt_testkit::Traffic;

use crate::{archivolt, clean_run, grow, node, reaches_tip};

#[tokio::test]
async fn three_indexers_on_a_cluster_equal_a_direct_run_through_kills_and_a_fork() {
    let (mut nats, node) = (Nats::start(3, "").await, node(100, 3).await);
    let dbs = [TestDb::sqlite(), TestDb::sqlite(), TestDb::postgres().await];
    let relay = format!("relay --rpc {} --nats {} --follow latest --replicas 3", node.url(), nats.url());
    let first = archivolt(&relay);
    let _indexers =
        dbs.each_ref().map(|db| archivolt(&format!("index --nats {} --db {}", nats.url(), db.url)));
    reaches_tip(&dbs[0], &node).await;
    assert_eq!(nats.stream().await["config"]["num_replicas"], 3);

    // Each kill comes when the relay has started on new blocks.
    let grow_a_little = async || {
        let served = node.full_blocks_served();
        grow(&node, 40, 3);
        eventually("the relay is at work", async || node.full_blocks_served() > served).await;
    };
    grow_a_little().await;
    drop(first);
    let _second = archivolt(&relay);
    reaches_tip(&dbs[1], &node).await;
    grow_a_little().await;
    nats.kill_leader().await;
    node.update(|chain| {
        chain.truncate(130);
        Traffic::new(7).grow(chain, 470, 3);
    });
    for db in &dbs {
        reaches_tip(db, &node).await;
    }

    let (made, served) = (181 + 470, node.full_blocks_served());
    println!("the node made {made} blocks and served {served}");
    assert!(served < made * 3 / 2, "{served}");
    let direct = clean_run(&node).await;
    for db in &dbs {
        db.assert_same_as(&direct).await;
    }
}
