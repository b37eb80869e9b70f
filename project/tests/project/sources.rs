//! Rollups of other histories than typed views, and beside the options that change which rows there are.

use std::time::Duration;

use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::Tables;
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token::TokenDecoder;

use crate::{MONDAY, Moved, PROGRAM, SECOND, node, pipeline, run, source, swap, tables};

const MOVED: &str =
    "rollups.moved = { from = 'token_movements', columns = { rows = 'count()', volume = 'sum(amount)' } }\n";

async fn busy_node() -> Node {
    let mut chain = Chain::new(1);
    Traffic::new(1).grow(&mut chain, 20, 10);
    Node::start(chain).await.unwrap()
}

fn refetching(tables: Tables, node: &Node) -> Tables {
    let blocks = source(node);
    tables.refetch(move |first, last| Ok(Box::new(blocks.clone().from_height(first).to_height(last))))
}

#[tokio::test]
async fn each_standard_history_can_be_rolled_up() {
    let names = [
        "blocks",
        "transactions",
        "instructions",
        "events",
        "token_transfers",
        "token_movements",
        "address_transactions",
    ];
    let rollup = |name: &&str| {
        format!("rollups.of_{name} = {{ from = '{name}', every = '1s', columns.rows = 'count()' }}\n")
    };
    let (project, node) = (String::from_iter(names.iter().map(rollup)), busy_node().await);
    for db in TestDb::both().await {
        run(tables(&db), "", &node).await.unwrap();
        run(tables(&db).describer(TokenDecoder).ledger(None).addresses(), &project, &node).await.unwrap();
        for name in names {
            let rows = db.number(&format!("SELECT count(*) FROM {name}")).await.filter(|rows| *rows > 0);
            assert_eq!(
                db.number(&format!("SELECT sum(rows) FROM of_{name}_1s")).await,
                Some(rows.unwrap()),
                "{name}"
            );
        }
    }
}

#[tokio::test]
async fn a_rollup_of_the_ledger_follows_the_rollback_of_a_transaction_that_is_not_stored() {
    let difference = "SELECT (SELECT sum(amount) FROM token_movements) - volume FROM moved";
    for db in TestDb::both().await {
        let node = busy_node().await;
        node.configure(|node| node.legacy = true);
        let ledger = || tables(&db).programs([PROGRAM]).ledger(None);
        run(ledger(), MOVED, &node).await.unwrap();
        let before = db.number("SELECT volume FROM moved").await;
        let blocks = source(&node).websocket(&node.ws_url()).unwrap().to_height(21);
        let mut pipeline = pipeline(ledger(), MOVED, blocks).await.unwrap().build().unwrap();
        let rolling_back = async {
            node.subscribers("rolledback_transactions", 1).await;
            node.roll_back(5, &Vec::from_iter(0..10));
            db.reaches("SELECT count(*) FROM token_movements WHERE height = 5", &["0"]).await;
            node.update(|chain| chain.push([]));
        };
        tokio::join!(pipeline.run(), rolling_back).0.unwrap();
        assert!(db.number("SELECT volume FROM moved").await < before);
        assert_eq!(db.query(difference).await, ["0"]);
    }
}

#[tokio::test]
async fn a_rollup_gets_the_rows_of_a_program_that_is_added() {
    let project = "rollups.totals = { from = 'amm_evt_moved', columns.volume = 'sum(amount)' }";
    for db in TestDb::both().await {
        let node = node(&[(0, 5), (1, 7)]).await;
        run(tables(&db).programs([Traffic::POOL]), project, &node).await.unwrap();
        assert!(db.query("SELECT volume FROM totals").await.is_empty());
        run(refetching(tables(&db), &node).programs([Traffic::POOL, PROGRAM]), project, &node).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, ["12"]);
    }
}

#[tokio::test]
async fn a_rollup_outlasts_its_rows_and_is_then_not_made_again() {
    let project = "rollups.totals = { from = 'amm_evt_moved', columns = { volume = 'sum(amount)', opened = 'first(amount)' } }";
    for db in TestDb::both().await {
        let node = node(&[(0, 5), (1, 7)]).await;
        node.update(|chain| {
            (0..1_200).map(|second| chain.push_at(MONDAY + (10 + second) * SECOND, [])).last()
        });
        let keeping = || tables(&db).keep(Duration::from_secs(1_100));
        run(keeping(), project, &node).await.unwrap();
        crate::grow(&node, &[(1_300, 1)]);
        run(keeping(), project, &node).await.unwrap();
        assert_eq!(
            db.query("SELECT volume, opened, (SELECT count(*) FROM events) FROM totals").await,
            ["13|5|1"]
        );
        assert_fails(
            run(keeping(), &project.replace("first", "last"), &node).await,
            &["have been deleted", "Nothing was changed"],
        );
        assert_eq!(db.query("SELECT volume, opened FROM totals").await, ["13|5"]);
    }
}

#[tokio::test]
async fn rows_without_a_key_are_passed_over() {
    let project =
        "rollups.fees = { from = 'amm_evt_moved', by = ['fee', 'is_buy'], columns.swaps = 'count()' }";
    let with_fee = |fee| Moved { fee, ..Moved::default() };
    let node = node(&[]).await;
    node.update(|chain| chain.push([swap(&[None, Some(u64::MAX), Some(3), Some(u64::MAX)].map(with_fee))]));
    for db in TestDb::both().await {
        run(tables(&db), project, &node).await.unwrap();
        assert_eq!(
            db.query("SELECT fee, swaps FROM fees ORDER BY swaps").await,
            ["3|1", "18446744073709551615|2"]
        );
    }
}

#[tokio::test]
async fn what_a_view_computes_is_exact_in_both_databases() {
    let project = r#"
        [views.scaled]
        sql = """SELECT e.height, e.position, e.ordinal, e.timestamp_us, coalesce(b.amount * 100000000000000001, 0) AS joined,
                        (SELECT sum(amount) FROM amm_evt_moved AS p WHERE p.height <= e.height) AS so_far
                 FROM amm_evt_moved AS e LEFT JOIN amm_evt_moved AS b ON b.height = e.height AND b.amount > 5"""
        [rollups.of_view]
        from = "scaled"
        columns = { joined = "last(joined)", so_far = "last(so_far)" }
        [rollups.of_json]
        from = "events"
        columns = { most = "max(CAST(fields ->> 'amount' AS NUMERIC))", sum = "sum(CAST(fields ->> 'amount' AS NUMERIC))" }"#;
    let node = node(&[(0, 99), (1, 1 << 100), (2, 1_000_003)]).await;
    let (most, sum) = (1u128 << 100, (1u128 << 100) + 1_000_102);
    for db in TestDb::both().await {
        run(tables(&db), project, &node).await.unwrap();
        let found = db.query("SELECT joined, so_far, most, sum FROM of_view, of_json").await;
        assert_eq!(found, [format!("100000300000000001000003|{sum}|{most}|{sum}")]);
    }
}
