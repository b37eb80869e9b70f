//! `verify` finds a change to anything that is derived.

use archivolt_harness::TestDb;
use archivolt_sql::{Database, ResetScope, Tables};
use archivolt_testkit::{Chain, Node, Traffic};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::{pool, run, tables, to_tip};

async fn busy_node() -> Node {
    let mut chain = Chain::new(1);
    TokenProgram::grow(&mut chain, &mut Rng::with_seed(1), 300);
    let swaps = {
        let mut other = Chain::new(1);
        Traffic::new(1).grow(&mut other, 1, 40);
        other.block(1).unwrap().transactions.clone()
    };
    chain.push(swaps);
    Node::start(chain).await.unwrap()
}

fn everything(db: &TestDb) -> Tables {
    tables(db).describer(pool()).ledger(None).addresses()
}

/// Damages a table, expects a problem with these words, and puts the table back.
async fn assert_found(db: &TestDb, table: &str, damage: &str, words: &str) {
    let unguarded = match db.server {
        Some(_) => "SET session_replication_role = replica;".to_owned(),
        None => {
            let triggers = db.query("SELECT name FROM sqlite_master WHERE type = 'trigger'").await;
            triggers.iter().map(|name| format!("DROP TRIGGER {name};")).collect()
        }
    };
    db.query(&format!(
        "{unguarded} CREATE TABLE saved AS SELECT * FROM {table}; {}",
        damage.replace('@', table)
    ))
    .await;
    let problems = everything(db).verify().await.unwrap().problems;
    assert!(problems.iter().any(|problem| problem.contains(words)), "{}: {damage}: {problems:?}", db.url);
    let unguarded = if db.server.is_some() { &unguarded } else { "" };
    db.query(&format!(
        "{unguarded} DELETE FROM {table}; INSERT INTO {table} SELECT * FROM saved; DROP TABLE saved"
    ))
    .await;
}

#[tokio::test]
async fn a_change_to_any_derived_row_is_found() {
    let node = busy_node().await;
    for db in TestDb::both().await {
        run(everything(&db), to_tip(&node)).await.unwrap();
        db.query(
            "INSERT INTO archivolt_address_tallies SELECT address, 'default', max(height), count(*)
             FROM address_transactions GROUP BY address ON CONFLICT DO NOTHING",
        )
        .await;
        for (table, damage, words) in [
            ("token_accounts", "UPDATE @ SET amount = amount + 1 WHERE amount < 1000000", "has the amount"),
            ("token_accounts", "UPDATE @ SET frozen = NOT frozen", "has the frozen"),
            ("token_accounts", "DELETE FROM @", "lacks the row"),
            ("token_mints", "UPDATE @ SET holders = 77", "has the holders 77"),
            ("token_mints", "UPDATE @ SET symbol = 'BTC'", "has the symbol BTC"),
            ("token_movements", "UPDATE @ SET amount = 5", "has the amount 5"),
            (
                "token_movements",
                "UPDATE @ SET height = height + 1000 WHERE height = 292",
                "no stored call gives",
            ),
            ("token_contradictions", "INSERT INTO @ VALUES (1, 0, 0, 'a', 'b', 'c')", "no stored call gives"),
            ("address_transactions", "DELETE FROM @ WHERE height = 301", "rows of block 301"),
            ("address_transactions", "INSERT INTO @ VALUES ('x', 5, 0)", "1 rows that no stored transaction"),
            ("archivolt_address_tallies", "UPDATE @ SET transactions = transactions + 1", "address_tallies"),
            ("archivolt_block_tallies", "UPDATE @ SET total = total + 1", "block_tallies"),
            ("archivolt_undecoded", "UPDATE @ SET row_count = row_count + 2 WHERE row_count > 0", "off by 2"),
            (
                "instructions",
                "UPDATE @ SET name = 'burn' WHERE name = 'transfer'",
                "not what their bytes decode to",
            ),
            ("events", "UPDATE @ SET fields = '{}'", "not what their bytes decode to"),
            ("events", "UPDATE @ SET applied = NOT applied", "not their transaction's"),
            ("transactions", "UPDATE @ SET applied = true", "without having succeeded"),
            ("transactions", "UPDATE @ SET txid = 'same' WHERE height > 295", "same is applied twice"),
        ] {
            assert_found(&db, table, damage, words).await;
        }
        let found = everything(&db).verify().await.unwrap();
        assert_eq!((found.problems, found.notes), (vec![], vec![]));
        assert!(tables(&db).verify().await.unwrap().notes[0].contains("were not checked"));
    }
}

#[tokio::test]
async fn a_ledger_whose_first_blocks_are_gone_is_checked_against_its_movements() {
    let node = busy_node().await;
    for db in TestDb::both().await {
        run(everything(&db), to_tip(&node)).await.unwrap();
        let mut scope = ResetScope::default();
        scope.below = Some(100);
        Database::new(&db.url).unwrap().reset(&scope).await.unwrap();
        let found = everything(&db).verify().await.unwrap();
        assert!(
            found.problems.is_empty() && found.notes.concat().contains("only against its own"),
            "{found:?}"
        );
        for (table, damage, words) in [
            (
                "token_accounts",
                "UPDATE @ SET amount = amount + 1 WHERE amount < 1000000",
                "movements add up to",
            ),
            ("token_mints", "UPDATE @ SET supply = 3", "has the supply 3"),
            ("token_mints", "UPDATE @ SET holders = 77", "has 77 holders"),
        ] {
            assert_found(&db, table, damage, words).await;
        }
    }
}

#[tokio::test]
async fn blocks_that_were_deleted_from_the_middle_are_no_damage_to_the_ledger() {
    let (node, db) = (busy_node().await, TestDb::sqlite());
    crate::run_range(tables(&db), &node, "low", 0, 50).await.unwrap();
    crate::run_range(everything(&db), &node, "high", 51, 100).await.unwrap();
    let mut scope = ResetScope::default();
    (scope.pipeline, scope.below) = (Some("high".to_owned()), Some(70));
    Database::new(&db.url).unwrap().reset(&scope).await.unwrap();
    assert_eq!(everything(&db).verify().await.unwrap().problems, [""; 0]);
}
