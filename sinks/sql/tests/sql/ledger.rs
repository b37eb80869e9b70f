//! The token ledger beside the standard tables.

use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, assert_fails, ledger_rows, try_query};
use archivolt_sql::{Database, ResetScope, Tables};
use archivolt_testkit::{Call, Chain, Node, transaction};
use archivolt_token::TOKEN_PROGRAM_ID;
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::{key, run, run_range, source, tables, to_tip};

async fn economy(blocks: u64) -> Node {
    let node = Node::start(Chain::new(1)).await.unwrap();
    node.configure(|behaviour| behaviour.legacy = true);
    grow(&node, blocks);
    node
}

fn grow(node: &Node, blocks: u64) {
    node.update(|chain| TokenProgram::grow(chain, &mut Rng::with_seed(chain.tip()), blocks));
}

fn with_ledger(db: &TestDb) -> Tables {
    tables(db).ledger(None)
}

async fn everything(db: &TestDb) -> Vec<String> {
    let mut rows = ledger_rows(db).await;
    rows.extend(db.query("SELECT account, height FROM token_accounts ORDER BY 1").await);
    rows.extend(db.query("SELECT * FROM token_movements ORDER BY 1, 2, 3").await);
    rows.extend(db.query("SELECT * FROM token_contradictions ORDER BY 1, 2, 3, 4").await);
    rows
}

/// That of a ledger which was on from the start.
async fn truth(node: &Node) -> Vec<String> {
    let fresh = TestDb::sqlite();
    run(with_ledger(&fresh), to_tip(node)).await.unwrap();
    everything(&fresh).await
}

async fn span(db: &TestDb) -> Option<(u64, Option<u64>, Option<u64>)> {
    let ledger = Database::new(&db.url).unwrap().status().await.unwrap().ledger?;
    Some((ledger.first_height, ledger.height, ledger.outdated_from))
}

#[tokio::test]
async fn a_ledger_that_is_turned_on_later_fetches_no_block_again_and_survives_a_fork() {
    for db in TestDb::both().await {
        let node = economy(60).await;
        node.configure(|behaviour| behaviour.legacy = false);
        run(tables(&db), to_tip(&node)).await.unwrap();
        let served = node.full_blocks_served();
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        assert_eq!((node.full_blocks_served(), span(&db).await), (served, Some((0, Some(60), None))));
        assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
        assert_eq!(everything(&db).await, truth(&node).await);

        node.update(|chain| chain.truncate(40));
        grow(&node, 30);
        assert_fails(run(tables(&db), to_tip(&node)).await, &["keeps the token ledger"]);
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        assert_eq!(everything(&db).await, truth(&node).await);
    }
}

#[tokio::test]
async fn a_split_backfill_is_folded_in_and_its_rollbacks_reach_the_ledger() {
    for db in TestDb::both().await {
        let node = economy(60).await;
        run_range(tables(&db), &node, "second", 20, 39).await.unwrap();
        run_range(tables(&db), &node, "first", 0, 19).await.unwrap();
        let blocks = source(&node).from_height(40).websocket(&node.ws_url()).unwrap();
        let checking = async {
            db.reaches("SELECT height FROM archivolt_projections WHERE name = 'tokens'", &["60"]).await;
            assert_eq!(everything(&db).await, truth(&node).await);
            let minted = "SELECT height * 100 + position FROM token_movements WHERE kind = 'mint' AND amount > 0 ORDER BY 1";
            let place = db.number(minted).await.unwrap();
            assert!(place < 4_000);
            node.subscribers("reapplied_transactions", 1).await;
            let before = everything(&db).await;
            node.roll_back(place / 100, &[place as usize % 100]);
            let expected = truth(&node).await;
            assert_ne!(expected, before);
            archivolt_harness::eventually("it is undone", async || everything(&db).await == expected).await;
        };
        tokio::select! {
            ended = run(with_ledger(&db), Pipeline::builder().datasource(blocks)) => panic!("{ended:?}"),
            () = checking => {}
        }
        assert_fails(
            run_range(with_ledger(&db), &node, "first", 0, 19).await,
            &["belongs to pipeline `default`"],
        );
    }
}

#[tokio::test]
async fn rows_that_are_not_enough_are_named_and_no_ledger_is_made() {
    for db in TestDb::both().await {
        let node = economy(40).await;
        let live = async || run_range(with_ledger(&db), &node, "live", 30, 40).await;
        run_range(tables(&db), &node, "first", 0, 9).await.unwrap();
        assert_fails(live().await, &["no pipeline has the blocks 10 to 29"]);
        let unfinished = tables(&db).to_height(archivolt_core::datasource::Chain::Arch, 29);
        let blocks = source(&node).from_height(10).to_height(20);
        run(unfinished, Pipeline::builder().name("second").datasource(blocks)).await.unwrap();
        assert_fails(live().await, &["`second`", "unfinished"]);
        assert!(
            span(&db).await.is_none() && try_query(&db.url, "SELECT 1 FROM token_accounts").await.is_err()
        );

        run_range(tables(&db), &node, "second", 10, 29).await.unwrap();
        live().await.unwrap();
        assert_eq!(everything(&db).await, truth(&node).await);
    }
}

#[tokio::test]
async fn a_choice_of_programs_narrows_the_stored_rows_and_not_the_ledger() {
    let (node, early, late) = (economy(30).await, TestDb::sqlite(), TestDb::sqlite());
    for _ in 0..2 {
        run(with_ledger(&early).programs([key(200)]), to_tip(&node)).await.unwrap();
        assert_eq!(everything(&early).await, truth(&node).await);
        grow(&node, 5);
    }
    assert_eq!(early.number("SELECT count(*) FROM transactions").await, Some(0));
    run(tables(&late).programs([key(200)]), to_tip(&node)).await.unwrap();
    assert_fails(
        run(with_ledger(&late).programs([key(200)]), to_tip(&node)).await,
        &["only the transactions of some"],
    );
}

#[tokio::test]
async fn a_lower_range_that_comes_or_changes_later_has_the_ledger_filled_again() {
    for db in TestDb::both().await {
        let node = economy(40).await;
        let live = async || run_range(with_ledger(&db), &node, "live", 20, node.chain().tip()).await;
        live().await.unwrap();
        run_range(tables(&db), &node, "backfill", 0, 10).await.unwrap();
        live().await.unwrap();
        assert_eq!(span(&db).await, Some((20, Some(40), None)));
        run_range(tables(&db), &node, "backfill", 0, 19).await.unwrap();
        db.query("CREATE VIEW mine AS SELECT owner FROM token_accounts").await;
        live().await.unwrap();
        assert_eq!((span(&db).await, everything(&db).await), (Some((0, Some(40), None)), truth(&node).await));

        node.update(|chain| chain.truncate(15));
        grow(&node, 30);
        assert_fails(live().await, &["doesn't link"]);
        run_range(tables(&db), &node, "backfill", 0, 19).await.unwrap();
        assert_eq!(span(&db).await.unwrap().2, Some(16));
        live().await.unwrap();
        assert_eq!((span(&db).await, everything(&db).await), (Some((0, Some(45), None)), truth(&node).await));
    }
}

#[tokio::test]
async fn a_reset_or_dropped_tables_turn_it_off_and_a_users_table_is_left_alone() {
    for db in TestDb::both().await {
        let (node, database) = (economy(20).await, Database::new(&db.url).unwrap());
        database.check().await.unwrap();
        db.query("CREATE TABLE token_accounts (mine INTEGER); INSERT INTO token_accounts VALUES (7)").await;
        assert_fails(run(with_ledger(&db), to_tip(&node)).await, &["needs the name `token_accounts`"]);
        run(tables(&db), to_tip(&node)).await.unwrap();
        database.reset(&ResetScope::default()).await.unwrap();
        assert_eq!(db.query("SELECT * FROM token_accounts").await, ["7"]);
        db.query("DROP TABLE token_accounts").await;

        // A run that is refused doesn't keep the ledger from the right one.
        run(tables(&db), to_tip(&node)).await.unwrap();
        assert_fails(run(with_ledger(&db), to_tip(&node).name("typo")).await, &["overlap"]);
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        let expected = truth(&node).await;
        assert!(database.reset(&ResetScope::default()).await.unwrap().rows["token_movements"] > 0);
        assert!(span(&db).await.is_none() && everything(&db).await.is_empty());

        for dropped in [&["token_mints"][..], &archivolt_ledger::TABLES.map(|table| table.name)] {
            run(with_ledger(&db), to_tip(&node)).await.unwrap();
            assert_eq!(everything(&db).await, expected);
            for table in dropped {
                db.query(&format!("DROP TABLE {table}")).await;
            }
        }
        run(tables(&db), to_tip(&node)).await.unwrap();
        assert!(span(&db).await.is_none());
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        assert_eq!(everything(&db).await, expected);
    }
}

/// In SQLite, the movements of so large a block are written past the triggers.
#[tokio::test]
async fn a_fork_undoes_the_movements_of_large_blocks() {
    let block = |amount: u64| {
        let data = [&[3][..], &amount.to_le_bytes()].concat();
        (0..300)
            .map(move |_| transaction(key(0), [Call::new(TOKEN_PROGRAM_ID, [1, 2, 3].map(key), &data[..])]))
    };
    for db in TestDb::both().await {
        let node = Node::start(Chain::new(1)).await.unwrap();
        node.update(|chain| [1, 2].map(|amount| chain.push(block(amount))));
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        node.update(|chain| {
            chain.truncate(1);
            [3, 4].map(|amount| chain.push(block(amount)))
        });
        run(with_ledger(&db), to_tip(&node)).await.unwrap();
        let sql = "SELECT height, amount, count(*) FROM token_movements GROUP BY 1, 2 ORDER BY 1";
        assert_eq!(db.query(sql).await, ["1|1|300", "2|3|300", "3|4|300"]);
    }
}

#[tokio::test]
async fn a_rollback_that_another_pipeline_hears_is_mended_after_the_first_blocks_are_gone() {
    for db in TestDb::both().await {
        let node = economy(60).await;
        run_range(tables(&db), &node, "low", 0, 40).await.unwrap();
        let high = || Pipeline::builder().datasource(source(&node).from_height(41).to_height(60));
        run(with_ledger(&db), high()).await.unwrap();
        let mut scope = ResetScope::default();
        scope.below = Some(20);
        Database::new(&db.url).unwrap().reset(&scope).await.unwrap();
        let moved = db
            .query(
                "SELECT height, position FROM token_movements WHERE height BETWEEN 30 AND 40 AND amount > 0",
            )
            .await;
        let (height, position) = moved[0].split_once('|').unwrap();
        node.roll_back(height.parse().unwrap(), &[position.parse().unwrap()]);
        run_range(tables(&db), &node, "low", 0, 40).await.unwrap();
        assert_eq!(span(&db).await, Some((0, Some(60), height.parse().ok())));

        scope.below = Some(41);
        assert_fails(
            Database::new(&db.url).unwrap().reset(&scope).await,
            &["the token ledger still needs block"],
        );
        run(with_ledger(&db), high()).await.unwrap();
        assert_eq!(everything(&db).await, truth(&node).await);
    }
}

#[tokio::test]
async fn the_documented_recipe_orders_large_amounts_in_sqlite() {
    let (node, db) = (economy(150).await, TestDb::sqlite());
    run(with_ledger(&db), to_tip(&node)).await.unwrap();
    let amounts = db.query("SELECT amount FROM token_movements WHERE amount IS NOT NULL").await;
    let mut amounts: Vec<u64> = amounts.iter().map(|digits| digits.parse().unwrap()).collect();
    amounts.sort_by(|one, other| other.cmp(one));
    let expected = amounts.iter().take(1).chain(amounts.iter().filter(|amount| **amount >= 10u64.pow(19)));
    let (_, section) = include_str!("../../../../docs/tables.md").split_once("## Large numbers").unwrap();
    let found = db.query(section.split("```").nth(1).unwrap().trim_start_matches("sql")).await;
    assert!(found.len() > 2 && found == Vec::from_iter(expected.map(u64::to_string)), "{found:?}");
}
