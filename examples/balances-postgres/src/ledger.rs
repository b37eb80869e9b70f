//! The SQL. Each statement changes the journal, and adds the effect of that to the balances.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::prelude::*;
use archivolt_postgres::PostgresStore;
use archivolt_postgres::sqlx::postgres::PgArguments;
use archivolt_postgres::sqlx::{self, AssertSqlSafe, Postgres, query::Query};

pub struct Entry {
    pub height: u64,
    pub position: u32,
    pub account: Pubkey,
    pub change: i128,
    pub applied: bool,
}

#[derive(Clone)]
pub struct Ledger(PostgresStore);

/// `journal_change` must return the columns `account` and `effect`.
fn with_balances(journal_change: &'static str) -> Query<'static, Postgres, PgArguments> {
    sqlx::query(AssertSqlSafe(format!(
        "WITH changed AS ({journal_change})
         INSERT INTO balances SELECT account, sum(effect) FROM changed GROUP BY account
         ON CONFLICT (account) DO UPDATE SET amount = balances.amount + excluded.amount"
    )))
}

impl Ledger {
    pub async fn create(store: PostgresStore) -> IndexerResult<Self> {
        sqlx::raw_sql(include_str!("schema.sql"))
            .execute(&mut store.connect().await?)
            .await
            .map_err(Error::other)?;
        Ok(Self(store))
    }

    pub async fn record(&self, entries: &[Entry]) -> IndexerResult<()> {
        fn column<T>(entries: &[Entry], field: impl Fn(&Entry) -> T) -> Vec<T> {
            entries.iter().map(field).collect()
        }
        let query = with_balances(
            "INSERT INTO balance_journal SELECT * FROM unnest($1, $2, $3, $4::numeric[], $5)
             RETURNING account, change * applied::int AS effect",
        )
        .bind(column(entries, |entry| entry.height as i64))
        .bind(column(entries, |entry| i64::from(entry.position)))
        .bind(column(entries, |entry| entry.account.to_string()))
        .bind(column(entries, |entry| entry.change.to_string()))
        .bind(column(entries, |entry| entry.applied));
        self.run(query).await
    }

    /// A node may repeat an event, so only entries that are in the other state count.
    pub async fn set_applied(
        &self,
        transactions: Vec<TransactionUpdate>,
        applied: bool,
    ) -> IndexerResult<()> {
        for transaction in transactions {
            let query = with_balances(
                "UPDATE balance_journal SET applied = $3 WHERE height = $1 AND position = $2 AND applied <> $3
                 RETURNING account, CASE WHEN applied THEN change ELSE -change END AS effect",
            );
            self.run(
                query.bind(transaction.height as i64).bind(i64::from(transaction.position)).bind(applied),
            )
            .await?;
        }
        Ok(())
    }

    pub async fn forget_above(&self, height: u64) -> IndexerResult<()> {
        let undo = "DELETE FROM balance_journal WHERE height > $1 RETURNING account, -change * applied::int AS effect";
        self.run(with_balances(undo).bind(height as i64)).await?;
        // An account that only the orphaned blocks knew is not on the final chain at all.
        let orphans = "DELETE FROM balances WHERE amount = 0
                       AND NOT EXISTS (SELECT FROM balance_journal WHERE balance_journal.account = balances.account)";
        self.run(sqlx::query(orphans)).await
    }

    async fn run(&self, query: Query<'_, Postgres, PgArguments>) -> IndexerResult<()> {
        query.execute(&mut *self.0.transaction().await?).await.map(drop).map_err(Error::other)
    }
}
