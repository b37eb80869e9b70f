//! `--tokens`, `--addresses`, the demo and docs/queries.md.

use archivolt_harness::{TestDb, documented_query, kill_among, ledger_rows};
use archivolt_token_processor::TokenProgram;
use fastrand::Rng;

use crate::{archivolt, index, json_of, node, reaches_tip};

const QUERIES: &str = include_str!("../../../docs/queries.md");
const HISTORY: [&str; 2] =
    ["SELECT * FROM token_movements ORDER BY 1, 2, 3", "SELECT * FROM address_transactions ORDER BY 1, 2, 3"];

fn total(rows: &[String]) -> String {
    rows.iter().map(|row| row.rsplit('|').next().unwrap().parse::<i64>().unwrap()).sum::<i64>().to_string()
}

#[tokio::test]
async fn each_documented_query_answers_alike_on_both_databases_and_the_demo_adds_up() {
    let (mut answers, queries) = (Vec::new(), QUERIES.split("```sql").skip(1));
    for db in TestDb::both().await {
        let printed = archivolt(&format!("demo --db {}", db.url)).succeeds().await;
        let owner =
            db.query("SELECT trader FROM amm_evt_swapped ORDER BY height, position LIMIT 1").await.concat();
        let program = db.query("SELECT DISTINCT program_id FROM events").await.concat();
        let mints = db.query("SELECT mint FROM token_mints ORDER BY symbol").await;
        let ask = async |sql: &str, mint: &str, height: u64| {
            let values = [(":owner", &*owner), (":program", &program), (":mint", mint)];
            let sql = values
                .iter()
                .fold(sql.to_owned(), |sql, (name, value)| sql.replace(name, &format!("'{value}'")));
            db.query(&sql.replace(":height", &height.to_string())).await
        };
        let mut own = Vec::new();
        for sql in queries.clone() {
            own.push(ask(sql.split("```").next().unwrap(), &mints[0], 100).await);
            assert!(own.last().is_some_and(|rows| !rows.is_empty()), "{sql}");
        }
        answers.push(own);

        assert_eq!((mints.len(), db.number("SELECT count(*) FROM token_contradictions").await), (3, Some(0)));
        for mint in &mints {
            let supply = ask("SELECT supply FROM token_mints WHERE mint = :mint", mint, 0).await;
            let holders = ask(documented_query("Who holds"), mint, 0).await;
            assert_eq!([total(&holders)], supply[..]);
            assert_eq!(ask(documented_query("Who held"), mint, 200).await, holders);
            for height in [1, 2, 17, 100, 199] {
                let holders = ask(documented_query("Who held"), mint, height).await;
                assert_eq!(
                    [total(&holders)],
                    ask(documented_query("What was its supply"), mint, height).await[..]
                );
            }
        }
        let largest = ask(documented_query("Who holds"), &mints[2], 0).await.swap_remove(0);
        assert!(
            printed.split("largest holders").nth(1).unwrap().contains(largest.split('|').next().unwrap()),
            "{printed}"
        );
    }
    assert!(answers[0].len() > 10);
    answers[0].iter().zip(&answers[1]).for_each(|(sqlite, postgres)| assert_eq!(sqlite, postgres));
}

#[tokio::test]
async fn the_demo_replaces_the_chain_that_an_earlier_demo_had() {
    let db = TestDb::sqlite();
    index(&node(200, 2).await, &db, "--name demo --to 200").succeeds().await;
    assert!(archivolt(&format!("demo --db {}", db.url)).succeeds().await.contains("DUSD"));
    assert_eq!(db.number("SELECT count(*) FROM token_movements WHERE mint IS NULL").await, Some(0));
}

#[tokio::test]
async fn fifty_kills_among_forks_leave_the_token_programs_accounts() {
    for db in TestDb::both().await {
        let (node, mut rng) = (node(0, 0).await, Rng::with_seed(5));
        node.update(|chain| TokenProgram::grow(chain, &mut rng, 30));
        index(&node, &db, "--to 20").succeeds().await;
        let start = || index(&node, &db, "--follow latest --standby --tokens --addresses");
        let is_done = async |tip| db.number("SELECT max(height) FROM blocks").await == Some(tip);
        kill_among(&node, |chain| TokenProgram::grow(chain, &mut rng, 8), start, is_done).await;

        // They stay on without the flags.
        node.update(|chain| TokenProgram::grow(chain, &mut rng, 25));
        let (to, fresh) = (format!("--standby --to {}", node.chain().tip()), TestDb::sqlite());
        index(&node, &db, &to).succeeds().await;
        index(&node, &fresh, &format!("{to} --tokens --addresses")).succeeds().await;
        assert_eq!(ledger_rows(&db).await, TokenProgram::after(&node.chain()).rows());
        for sql in HISTORY {
            assert_eq!(db.query(sql).await, fresh.query(sql).await);
        }
    }
}

#[tokio::test]
async fn folding_in_stored_rows_goes_on_after_a_kill() {
    let (node, db) = (node(100, 250).await, TestDb::sqlite());
    index(&node, &db, "--to 100").succeeds().await;
    let folding = index(&node, &db, "--to 100 --tokens");
    db.reaches("SELECT height < 100 FROM archivolt_projections WHERE name = 'tokens'", &["1"]).await;
    drop(folding);
    let resumed = index(&node, &db, "--to 100").wait().await;
    assert!(
        resumed.stderr.contains("the token ledger lacks blocks")
            && !resumed.stderr.contains("ledger lacks blocks 0 to"),
        "{resumed:?}"
    );
    let moved =
        |table| format!("SELECT height, position, path, source, amount FROM {table} ORDER BY 1, 2, 3");
    assert!(db.query(&moved("token_movements")).await == db.query(&moved("token_transfers")).await);
}

#[tokio::test]
async fn a_standby_that_started_before_the_ledger_keeps_it_up() {
    let (node, db, mut rng) = (node(0, 0).await, TestDb::sqlite(), Rng::with_seed(6));
    node.update(|chain| TokenProgram::grow(chain, &mut rng, 20));
    let first = index(&node, &db, "--from 5");
    reaches_tip(&db, &node).await;
    let mut standby = index(&node, &db, "--standby");
    standby.logs("standing by").await;
    let frozen = archivolt_harness::freeze(standby.id());
    first.terminate().succeeds().await;
    index(&node, &db, "--to 20 --tokens").succeeds().await;
    node.update(|chain| TokenProgram::grow(chain, &mut rng, 10));
    drop(frozen);
    reaches_tip(&db, &node).await;

    let ledger = &json_of(&format!("status --json --db {}", db.url)).await["ledger"];
    assert_eq!([&ledger["first_height"], &ledger["height"]], [5, 30]);
    assert!(
        archivolt(&format!("status --db {}", db.url))
            .succeeds()
            .await
            .contains("whole from block 5 to block 30")
    );
}
