//! What handlers are given, and when.

use archivolt_core::decode::TypedEntry;
use archivolt_core::prelude::*;
use archivolt_handlers::{Context, Db, Handled, Handlers};
use archivolt_harness::{TestDb, assert_fails};
use archivolt_testkit::Call;
use archivolt_token::TOKEN_PROGRAM_ID;

use crate::{BUYER, buy, grow, node, other, run, run_with, shop, sold, tables};

const LOG: &str = "CREATE TABLE log (number BIGINT PRIMARY KEY, line TEXT NOT NULL)";
const LINES: &str = "SELECT line FROM log ORDER BY number";
const MINT: Pubkey = Pubkey([5; 32]);

async fn log(db: &mut Db, line: String) -> Handled {
    db.execute("INSERT INTO log SELECT count(*), $1 FROM log", line).await?;
    Ok(())
}

async fn bought(call: shop::calls::Buy, context: &Context, db: &mut Db) -> Handled {
    assert_eq!((call.accounts.buyer, context.transaction().fee_payer), (BUYER, Some(BUYER)));
    log(db, format!("buy {} at {}", call.args.amount, context.call().path())).await
}

async fn noted(event: shop::events::Sold, context: &Context, db: &mut Db) -> Handled {
    log(db, format!("{} is {} of {}", event.note, context.ordinal(), context.call().path())).await
}

#[tokio::test]
async fn calls_and_events_of_two_programs_come_in_the_order_in_which_they_ran() {
    let inner = Call::new(other::PROGRAM_ID, [], [9]).emitting_event(&sold(MINT, "b")).calling([buy(2)]);
    let node = node([
        buy(1).emitting_event(&sold(MINT, "a")).calling([inner]).emitting_event(&sold(MINT, "c")),
        buy(3),
    ])
    .await;
    let of_other = async |event: other::events::Sold, _: &Context, db: &mut Db| {
        log(db, format!("other {}", event.note)).await
    };
    let handlers = Handlers::new("logging", LOG).on(noted).on(of_other).on(bought);
    for db in TestDb::both().await {
        run(&db, &node, &handlers).await.unwrap();
        assert_eq!(
            db.query(LINES).await,
            ["buy 1 at 0", "a is 0 of 0", "other b", "buy 2 at 0.0.0", "c is 2 of 0", "buy 3 at 0"]
        );
    }
}

#[tokio::test]
async fn forks_and_rollbacks_are_undone_and_a_new_revision_is_filled_from_stored_rows() {
    let handlers = Handlers::new("logging", LOG).on(bought);
    for db in TestDb::both().await {
        let (node, chosen) = (node([1, 2, 3].map(buy)).await, || tables(&db).programs([shop::PROGRAM_ID]));
        run_with(chosen(), &node, std::slice::from_ref(&handlers), "").await.unwrap();
        node.update(|chain| chain.truncate(2));
        grow(&node, [4, 5].map(buy));
        node.roll_back(1, &[0]);
        run_with(chosen(), &node, std::slice::from_ref(&handlers), "").await.unwrap();
        assert_eq!(db.query(LINES).await, ["buy 2 at 0", "buy 4 at 0", "buy 5 at 0"]);

        let short = async |call: shop::calls::Buy, _: &Context, db: &mut Db| {
            log(db, call.args.amount.to_string()).await
        };
        run_with(chosen(), &node, &[Handlers::new("logging", LOG).revision(2).on(short)], "").await.unwrap();
        assert_eq!(db.query(LINES).await, ["2", "4", "5"]);
    }
}

#[tokio::test]
async fn a_cut_event_comes_in_its_partial_form_and_is_never_missed_in_silence() {
    let node =
        node(["short".to_owned(), "x".repeat(300)].map(|note| buy(1).emitting_event(&sold(MINT, &note))))
            .await;
    let partly = async |event: shop::partial::Sold, context: &Context, db: &mut Db| {
        log(
            db,
            format!("{} {:?} {:?} {}", event.mint == Some(MINT), event.note, event.is_paid, context.is_cut()),
        )
        .await
    };
    let db = TestDb::sqlite();
    assert_fails(
        run(&db, &node, &Handlers::new("logging", LOG).on(noted)).await,
        &["`noted`", "block 2", "`partial`"],
    );
    run(&db, &node, &Handlers::new("logging", LOG).revision(2).on(partly)).await.unwrap();
    assert_eq!(db.query(LINES).await, [r#"true Some("short") Some(true) false"#, "true None None true"]);
}

#[test]
fn an_event_that_is_not_cut_may_end_only_between_two_fields() {
    let bytes = archivolt_core::borsh::to_vec(&sold(MINT, "ab")).unwrap();
    let read = |length: usize, is_cut| shop::partial::Sold::read_entry(&bytes[..length], &[], is_cut);
    assert_eq!(
        Vec::from_iter((0..=bytes.len()).filter(|length| read(*length, false).is_some())),
        [1, 33, 39, 40]
    );
    assert!(
        (1..=bytes.len())
            .all(|length| read(length, true).is_some_and(|event| event.note.is_some() == (length >= 39)))
    );
}

#[tokio::test]
async fn a_mints_decimals_are_known_from_its_own_transaction_on() {
    let create = |mint: Pubkey, decimals: u8| {
        Call::new(TOKEN_PROGRAM_ID, [mint], [&[19, decimals][..], &[3; 32], &[0]].concat())
    };
    let sell =
        |mint: Pubkey, decimals: u8| buy(1).calling([create(mint, decimals)]).emitting_event(&sold(mint, ""));
    let look_up = async |event: shop::events::Sold, _: &Context, db: &mut Db| {
        let decimals = db.decimals(event.mint).await?;
        log(db, format!("{decimals:?}")).await
    };
    let handlers = Handlers::new("logging", LOG).on(look_up);
    for db in TestDb::both().await {
        let node = node([sell(MINT, 6), buy(1).emitting_event(&sold(BUYER, ""))]).await;
        assert_fails(run(&db, &node, &handlers).await, &["with_decimals"]);
        let with_them = [handlers.clone().with_decimals()];
        run_with(tables(&db).ledger(None), &node, &with_them, "").await.unwrap();
        grow(&node, [sell(Pubkey([6; 32]), 9)]);
        run_with(tables(&db).ledger(None), &node, &with_them, "").await.unwrap();
        assert_eq!(db.query(LINES).await, ["Some(6)", "None", "Some(9)"]);
    }
}

#[tokio::test]
async fn a_project_can_roll_a_history_up_and_link_to_any_table() {
    let schema = "CREATE TABLE sales (height BIGINT, position BIGINT, ordinal BIGINT, timestamp_us BIGINT, buyer TEXT, amount NUMERIC,
                                      PRIMARY KEY (height, position, ordinal));
                  CREATE TABLE buyers (buyer TEXT PRIMARY KEY)";
    let record = |factor: u128| {
        async move |call: shop::calls::Buy, at: &Context, db: &mut Db| -> Handled {
            let row = (
                at.height(),
                at.position(),
                at.ordinal(),
                at.timestamp_us(),
                BUYER,
                call.args.amount * factor,
            );
            Ok(db.execute("INSERT INTO sales VALUES ($1, $2, $3, $4, $5, $6)", row).await.map(drop)?)
        }
    };
    let project = "rollups.totals = { from = 'sales', columns.volume = 'sum(amount)' }
                   links = [{ from = 'sales.buyer', to = 'buyers.buyer', name = 'who' }]";
    let handlers =
        |factor| [Handlers::new("shop", schema).history("sales").revision(factor).on(record(factor))];
    for db in TestDb::both().await {
        let node = node([1 << 100, 5, 7].map(buy)).await;
        run_with(tables(&db), &node, &handlers(1), project).await.unwrap();
        node.roll_back(2, &[0]);
        grow(&node, [buy(1)]);
        run_with(tables(&db), &node, &handlers(1), project).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, [((1u128 << 100) + 8).to_string()]);
        run_with(tables(&db), &node, &handlers(2), project).await.unwrap();
        assert_eq!(db.query("SELECT volume FROM totals").await, [((1u128 << 101) + 16).to_string()]);
        assert_fails(
            run_with(tables(&db), &node, &handlers(2), &project.replace("'sales',", "'buyers',")).await,
            &["no history"],
        );
    }
}
