use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::Database;
use archivolt_testkit::{Node, Traffic};

use crate::{node, run, source, tables, to_tip};

pub(crate) async fn index(db: &TestDb, node: &Node, name: &str, from: u64, to: u64) -> IndexerResult<()> {
    let builder = Pipeline::builder().name(name).datasource(source(node).from_height(from).to_height(to));
    run(tables(db).to_height(Chain::Arch, to), builder).await
}

#[tokio::test]
async fn pipelines_fill_separate_ranges_at_once_and_each_rewinds_only_its_own() {
    for db in TestDb::both().await {
        let (node, whole) = (node(90, 2).await, TestDb::sqlite());
        tokio::try_join!(
            index(&db, &node, "a", 0, 29),
            index(&db, &node, "b", 30, 59),
            index(&db, &node, "c", 60, 90)
        )
        .unwrap();
        assert_fails(
            index(&db, &node, "d", 50, 70).await,
            &["`d` (blocks 50 to 70) would overlap pipeline `b` (blocks 30 to 59)"],
        );
        assert_fails(index(&db, &node, "a", 0, 30).await, &["would overlap pipeline `b`"]);

        node.update(|chain| {
            chain.truncate(80);
            Traffic::new(2).grow(chain, 10, 1);
        });
        index(&db, &node, "c", 60, 90).await.unwrap();
        run(tables(&whole), to_tip(&node)).await.unwrap();
        db.assert_same_as(&whole).await;

        node.update(|chain| {
            chain.truncate(55);
            Traffic::new(3).grow(chain, 4, 1);
        });
        assert_fails(index(&db, &node, "b", 30, 59).await, &["block 59 doesn't link to block 60"]);
        assert_eq!(db.number("SELECT count(*) FROM blocks WHERE height >= 60").await, Some(31));
    }
}

#[tokio::test]
async fn another_choice_of_programs_is_refused_and_an_open_range_can_be_closed() {
    for db in TestDb::both().await {
        let (node, pool) = (node(5, 3).await, || tables(&db).programs([Traffic::POOL]));
        run(pool(), to_tip(&node)).await.unwrap();
        let before = archivolt_harness::dump(&db.url).await;
        for other in [tables(&db), pool().programs([Traffic::ROUTER]).describer(crate::pool())] {
            assert_fails(
                run(other, to_tip(&node)).await,
                &["would leave the tables inconsistent", &Traffic::POOL.to_string()],
            );
        }
        run(pool().to_height(Chain::Arch, 5), to_tip(&node)).await.unwrap();
        node.update(|chain| chain.push([]));
        let others = tables(&db).programs([Traffic::ROUTER]);
        assert_fails(crate::run_range(others, &node, "next", 6, 6).await, &["inconsistent"]);
        assert_eq!(archivolt_harness::dump(&db.url).await, before);
        run(pool(), Pipeline::builder().name("next").datasource(source(&node).from_height(6).to_height(6)))
            .await
            .unwrap();
    }
}

#[tokio::test]
async fn the_link_is_checked_from_either_side_and_status_shows_what_is_complete() {
    for db in TestDb::both().await {
        let ours = node(25, 0).await;
        let mut other = ours.chain();
        other.truncate(5);
        Traffic::new(1).grow(&mut other, 30, 0);
        let other = Node::start(other).await.unwrap();
        index(&db, &ours, "middle", 10, 19).await.unwrap();
        assert_fails(index(&db, &other, "below", 9, 9).await, &["block 9 doesn't link to block 10"]);
        assert_fails(index(&db, &other, "above", 20, 29).await, &["block 20 doesn't link to block 19"]);

        let waiting = async {
            db.reaches("SELECT max(height) FROM blocks", &["25"]).await;
            Database::new(&db.url).unwrap().status().await.unwrap()
        };
        let status = tokio::select! {
            status = waiting => status,
            ended = index(&db, &ours, "above", 20, 29) => panic!("{ended:?}"),
        };
        let ranges: Vec<_> = status
            .ranges
            .iter()
            .map(|range| (range.pipeline.as_str(), range.stored_height, range.complete))
            .collect();
        assert_eq!(ranges, [("middle", Some(19), true), ("above", Some(25), false)]);
    }
}

#[tokio::test]
async fn a_rollback_reaches_the_rows_of_a_finished_backfill() {
    let (node, db) = (node(9, 1).await, TestDb::sqlite());
    index(&db, &node, "backfill", 0, 5).await.unwrap();
    let live =
        Pipeline::builder().datasource(source(&node).from_height(6).websocket(&node.ws_url()).unwrap());
    let watching = async {
        db.reaches("SELECT max(height) FROM blocks", &["9"]).await;
        node.roll_back(3, &[0]);
        db.reaches("SELECT applied FROM transactions WHERE height = 3 AND status = 'processed'", &["0"])
            .await;
    };
    tokio::select! {
        () = watching => {}
        ended = run(tables(&db), live) => panic!("{ended:?}"),
    }
}

#[tokio::test]
async fn a_fork_across_the_border_of_two_ranges_is_mended_by_running_both() {
    let (node, db, whole) = (node(15, 1).await, TestDb::sqlite(), TestDb::sqlite());
    index(&db, &node, "low", 0, 9).await.unwrap();
    index(&db, &node, "high", 10, 15).await.unwrap();
    node.update(|chain| {
        chain.truncate(7);
        Traffic::new(2).grow(chain, 8, 1);
    });
    assert_fails(index(&db, &node, "high", 10, 15).await, &["run the pipeline that holds block 9 again"]);
    index(&db, &node, "low", 0, 9).await.unwrap();
    index(&db, &node, "high", 10, 15).await.unwrap();
    run(tables(&whole), to_tip(&node)).await.unwrap();
    db.assert_same_as(&whole).await;
}
