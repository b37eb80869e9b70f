//! More programs for a database that was filtered.

use archivolt_core::prelude::*;
use archivolt_harness::{TestDb, assert_fails, ledger_rows};
use archivolt_sql::{Database, Tables};
use archivolt_testkit::Traffic;
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::projections::{Successes, assert_successes_are_counted};
use crate::{client, node, refetching, run, run_between_kills, source, tables, to_tip};

fn with_all_that_follows(db: &TestDb) -> Tables {
    tables(db).describer(crate::pool()).addresses().projection(Successes(None))
}

#[tokio::test]
async fn another_program_and_then_all_give_the_rows_of_a_fresh_index() {
    for db in TestDb::both().await {
        let node = node(150, 10).await;
        node.configure(|behaviour| behaviour.legacy = true);
        run(with_all_that_follows(&db).programs([Traffic::ROUTER]), to_tip(&node)).await.unwrap();
        let mut stored = db.number("SELECT count(*) FROM transactions").await;
        for programs in [&[Traffic::ROUTER, TOKEN_PROGRAM_ID][..], &[]] {
            let (fresh, tip) = (TestDb::sqlite(), node.chain().tip());
            node.roll_back(tip - 3, &[0, 1, 2, 3]);
            node.update(|chain| Traffic::new(tip).grow(chain, 5, 10));
            let wider =
                |db| refetching(with_all_that_follows(db).programs(programs.iter().copied()), client(&node));
            run_between_kills(|| wider(&db).attach(to_tip(&node)).unwrap()).await;
            run(wider(&fresh), to_tip(&node)).await.unwrap();
            db.assert_same_as(&fresh).await;
            assert_successes_are_counted(&db).await;
            assert_eq!(wider(&db).verify().await.unwrap().problems, Vec::<String>::new());
            let range = Database::new(&db.url).unwrap().status().await.unwrap().ranges.remove(0);
            assert!(range.adding.is_none() && range.programs.len() == programs.len());
            let before = std::mem::replace(&mut stored, db.number("SELECT count(*) FROM transactions").await);
            assert!(stored > before.map(|count| count + 50));

            let narrower = refetching(with_all_that_follows(&db).programs([Traffic::ROUTER]), client(&node));
            assert_fails(run(narrower, to_tip(&node)).await, &["a program can be added, and not removed"]);
        }
        let fresh = TestDb::sqlite();
        for db in [&db, &fresh] {
            run(with_all_that_follows(db).ledger(None), to_tip(&node)).await.unwrap();
        }
        assert_eq!(ledger_rows(&db).await, ledger_rows(&fresh).await);
        assert!(db.number("SELECT count(*) FROM token_movements").await > Some(0));
    }
}

#[tokio::test]
async fn blocks_of_another_chain_are_never_mixed_in() {
    let (ours, db) = (node(10, 5).await, TestDb::sqlite());
    run(tables(&db).programs([Traffic::ROUTER]), to_tip(&ours)).await.unwrap();
    let (stored, other) = (db.query("SELECT txid FROM transactions").await, node(10, 6).await);
    let ended = run(refetching(tables(&db), client(&other)), to_tip(&ours)).await;
    assert_fails(ended, &["can't be fetched", "is not the stored one"]);
    assert_eq!(db.query("SELECT txid FROM transactions").await, stored);
    let adding = Database::new(&db.url).unwrap().status().await.unwrap().ranges.remove(0).adding.unwrap();
    assert_eq!((adding.programs.len(), adding.last_height), (0, 10));
}

#[tokio::test]
async fn blocks_that_cannot_be_fetched_hold_up_nothing_and_the_program_can_be_called_off() {
    let (node, db) = (node(10, 5).await, TestDb::sqlite());
    let narrow = || tables(&db).programs([Traffic::ROUTER]);
    run(narrow(), to_tip(&node)).await.unwrap();
    let wider = tables(&db).refetch(|_, _| Err(Error::Custom("they are pruned".to_owned())));
    let running = tokio::spawn(run(wider, Pipeline::builder().datasource(source(&node))));
    for tip in ["11", "12"] {
        node.update(|chain| chain.push([]));
        db.reaches("SELECT max(height) FROM blocks", &[tip]).await;
    }
    running.abort();
    run(narrow(), to_tip(&node).standby(true)).await.unwrap();
    assert!(Database::new(&db.url).unwrap().status().await.unwrap().ranges[0].adding.is_none());
}

#[tokio::test]
async fn what_was_left_out_during_a_widening_gets_the_added_transactions_later() {
    for db in TestDb::both().await {
        let (node, fresh) = (node(20, 10).await, TestDb::sqlite());
        run(with_all_that_follows(&db).programs([crate::key(9)]), to_tip(&node)).await.unwrap();
        run(refetching(tables(&db), client(&node)), to_tip(&node)).await.unwrap();
        for db in [&db, &fresh] {
            run(with_all_that_follows(db), to_tip(&node)).await.unwrap();
        }
        db.assert_same_as(&fresh).await;
        assert_successes_are_counted(&db).await;
    }
}
