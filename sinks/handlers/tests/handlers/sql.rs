//! The same statements give the same values in both databases.

use archivolt_core::Hash;
use archivolt_core::prelude::*;
use archivolt_handlers::{Context, Db, Handled, Handlers};
use archivolt_harness::{TestDb, assert_fails};

use crate::{BUYER, buy, node, run, shop};

const SCHEMA: &str = "\u{feff}-- Every kind.\r\nCREATE TABLE IF NOT EXISTS kinds (id BIGINT PRIMARY KEY, amount NUMERIC(78), name TEXT,
    is_on BOOLEAN, rate DOUBLE PRECISION, data BYTEA); CREATE INDEX kinds_by_name ON kinds (name);";

async fn with_db(
    handler: impl AsyncFn(&Context, &mut Db) -> Handled + Copy + Send + Sync + 'static,
) -> Vec<IndexerResult<()>> {
    let handlers = Handlers::new("trial", SCHEMA)
        .on(async move |_: shop::calls::Buy, context: &Context, db: &mut Db| handler(context, db).await);
    let (node, mut outcomes) = (node([buy(1)]).await, Vec::new());
    for db in TestDb::both().await {
        outcomes.push(run(&db, &node, &handlers).await);
    }
    outcomes
}

#[tokio::test]
async fn keys_and_integers_of_any_width_come_back_as_they_were_bound() {
    type Row = (Option<i128>, Option<Pubkey>, Option<bool>, Option<f64>, Option<Vec<u8>>);
    let outcomes = with_db(async |context: &Context, db: &mut Db| {
        let amounts = [
            0,
            -1,
            i64::MAX.into(),
            i128::from(i64::MAX) + 1,
            u64::MAX.into(),
            10i128.pow(20),
            i128::MAX,
            i128::MIN,
        ];
        let full = amounts
            .map(|amount| (Some(amount), Some(BUYER), Some(amount > 0), Some(0.1), Some(vec![0, 255])));
        for (id, row) in full.into_iter().chain([Row::default()]).enumerate() {
            db.execute(
                "INSERT INTO kinds VALUES ($6, $1, $2, $3, $4, $5)",
                (row.0, row.1, row.2, row.3, &row.4, id),
            )
            .await?;
            assert_eq!(
                db.first::<Row>("SELECT amount, name, is_on, rate, data FROM kinds WHERE id = $1", id)
                    .await?,
                Some(row)
            );
        }
        for amount in amounts {
            let equal: Vec<i128> = db.all("SELECT amount FROM kinds WHERE amount = $1", amount).await?;
            let below = db.first("SELECT count(*) FROM kinds WHERE amount < $1", amount).await?;
            assert_eq!(
                (equal, below),
                (vec![amount], Some(amounts.iter().filter(|other| **other < amount).count()))
            );
        }
        assert_eq!(
            db.execute("UPDATE kinds SET amount = $1, name = $2 WHERE id < 2", (u128::MAX, context.txid()))
                .await?,
            2
        );
        assert_eq!(
            db.first("SELECT amount, name FROM kinds WHERE id = 0", ()).await?,
            Some::<(u128, Hash)>((u128::MAX, context.txid()))
        );
        Ok(())
    });
    outcomes.await.into_iter().for_each(Result::unwrap);
}

#[tokio::test]
async fn arithmetic_is_exact() {
    let outcomes = with_db(async |_: &Context, db: &mut Db| {
        let add = "INSERT INTO kinds (id, amount) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET amount = kinds.amount + excluded.amount RETURNING amount";
        let mut sum = 0;
        for step in [i64::MAX.into(), 1, 1 << 100, -(1 << 101), 1 << 100, -5i128] {
            sum += step;
            assert_eq!(db.first(add, (1, step)).await?, Some(sum));
        }
        db.first::<i128>(add, (2, 10i128.pow(30))).await?;
        db.execute("UPDATE kinds SET amount = greatest(amount * 3 - $1, $1) WHERE id = 1", 9).await?;
        let found = db.first("SELECT sum(amount), min(amount), max(amount) FROM kinds", ()).await?;
        assert_eq!(found, Some((10i128.pow(30) + sum * 3 - 9, sum * 3 - 9, 10i128.pow(30))));
        Ok(())
    });
    outcomes.await.into_iter().for_each(Result::unwrap);
}

#[tokio::test]
async fn what_would_be_rounded_or_not_undone_is_refused() {
    let too_wide = with_db(async |_: &Context, db: &mut Db| {
        Ok(db.execute("INSERT INTO kinds (id) VALUES ($1)", u64::MAX).await.map(drop)?)
    });
    too_wide.await.into_iter().for_each(|outcome| assert_fails(outcome, &["the handler"]));
    let misread =
        with_db(async |_: &Context, db: &mut Db| Ok(db.first::<u8>("SELECT 256", ()).await.map(drop)?));
    misread.await.into_iter().for_each(|outcome| assert_fails(outcome, &["(256) doesn't fit `u8`"]));
    let foreign =
        with_db(async |_: &Context, db: &mut Db| Ok(db.execute("DELETE FROM blocks", ()).await.map(drop)?));
    foreign
        .await
        .into_iter()
        .for_each(|outcome| assert_fails(outcome, &["`blocks` is not in these handlers' schema"]));
    let ignored = with_db(async |_: &Context, db: &mut Db| {
        let _ = db.execute("UPDATE kinds SET absent = 1", ()).await;
        Ok(())
    });
    ignored.await.into_iter().for_each(|outcome| assert_fails(outcome, &["is stale", "absent"]));
}

#[tokio::test]
async fn a_wrong_schema_is_refused_before_anything_is_made() {
    let node = node([]).await;
    for db in TestDb::both().await {
        for (schema, words) in [
            ("CREATE TABLE a (b TEXT)", "no primary key"),
            ("CREATE TABLE a (b TEXT PRIMARY KEY); DROP TABLE blocks", "only create tables and indexes"),
            ("CREATE TABLE a (b TEXT PRIMARY KEY); CREATE INDEX c ON a (absent)", "absent"),
            ("", "creates no table"),
        ] {
            assert_fails(
                run(&db, &node, &Handlers::new("wrong", schema)).await,
                &["the handlers `wrong`", words],
            );
        }
        assert_eq!(db.number("SELECT count(*) FROM archivolt_cursors").await, None);
    }
}
