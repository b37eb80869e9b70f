//! A handler that fails.

use archivolt_handlers::{Context, Db, Handled, Handlers};
use archivolt_harness::{TestDb, assert_fails};
use archivolt_sql::{Database, ProjectionState};

use crate::{buy, node, run_with, shop, tables};

async fn add(table: &str, amount: u128, db: &mut Db) -> Handled {
    db.execute(&format!("INSERT INTO {table} VALUES ($1)"), amount).await?;
    Ok(())
}

async fn fails(call: shop::calls::Buy, _: &Context, db: &mut Db) -> Handled {
    add("fussy", call.args.amount, db).await?;
    if call.args.amount == 3 { Err("not three".into()) } else { Ok(()) }
}

async fn panics(call: shop::calls::Buy, _: &Context, db: &mut Db) -> Handled {
    add("fussy", call.args.amount, db).await?;
    assert!(call.args.amount != 3, "not three");
    Ok(())
}

#[tokio::test]
async fn it_is_named_with_its_transaction_keeps_its_last_good_rows_and_holds_up_no_other() {
    let writing = |table: &'static str| {
        let handlers = Handlers::new(table, &format!("CREATE TABLE {table} (amount NUMERIC PRIMARY KEY)"));
        (
            handlers.clone(),
            handlers.on(async move |call: shop::calls::Buy, _: &Context, db: &mut Db| {
                add(table, call.args.amount, db).await
            }),
        )
    };
    let (node, (fussy, mended), (_, sound)) =
        (node([1, 2, 3, 4].map(buy)).await, writing("fussy"), writing("sound"));
    let txid = node.chain().block(3).unwrap().header.transactions[0].to_string();
    for (name, failing) in [("`fails`", fussy.clone().on(fails)), ("`panics`", fussy.on(panics))] {
        for db in TestDb::both().await {
            let outcome = run_with(tables(&db), &node, &[failing.clone(), sound.clone()], "").await;
            assert_fails(outcome, &["`fussy` is stale", name, &txid, "not three"]);
            let counts = "SELECT (SELECT sum(amount) FROM fussy), (SELECT sum(amount) FROM sound), max(height) FROM blocks";
            assert_eq!(db.query(counts).await, ["3|10|4"]);
            let status = Database::new(&db.url).unwrap().status().await.unwrap().projections;
            let stale = Vec::from_iter(
                status
                    .iter()
                    .filter(|own| own.state == ProjectionState::Stale)
                    .map(|own| (own.name.as_str(), own.height)),
            );
            assert_eq!(stale, [("fussy", Some(2))]);

            run_with(tables(&db), &node, &[mended.clone(), sound.clone()], "").await.unwrap();
            assert_eq!(db.query(counts).await, ["10|10|4"]);
        }
    }
}
