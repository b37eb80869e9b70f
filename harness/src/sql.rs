//! Reads either database as text, by a path of its own.

use std::sync::LazyLock;

use sqlx::{AssertSqlSafe, Connection, PgConnection, Row, SqliteConnection};
use tempfile::TempDir;

use crate::Postgres;

/// Runs any SQL, and returns each row with `|` between its columns. A null is `NULL`.
pub async fn try_query(url: &str, sql: &str) -> sqlx::Result<Vec<String>> {
    Ok(cells(url, sql).await?.iter().map(|row| row.join("|")).collect())
}

pub async fn query(url: &str, sql: &str) -> Vec<String> {
    try_query(url, sql).await.unwrap_or_else(|error| panic!("{sql}: {error}"))
}

async fn cells(url: &str, sql: &str) -> sqlx::Result<Vec<Vec<String>>> {
    macro_rules! run {
        ($connection:ty) => {{
            let mut connection = <$connection>::connect(url).await?;
            let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await?;
            connection.close().await?;
            let text = |cell: Option<String>| cell.unwrap_or_else(|| "NULL".to_owned());
            rows.iter()
                .map(|row| (0..row.len()).map(|column| row.try_get_unchecked(column).map(text)).collect())
                .collect()
        }};
    }
    if url.starts_with("sqlite:") { run!(SqliteConnection) } else { run!(PgConnection) }
}

/// The query of docs/queries.md whose heading starts so.
pub fn documented_query(heading: &str) -> &'static str {
    // Read when a test runs, since `cargo package` builds this crate without the docs.
    static PAGE: LazyLock<String> = LazyLock::new(|| {
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/queries.md")).unwrap()
    });
    let (_, section) = PAGE.split_once(&format!("## {heading}")).unwrap();
    section.split("```").nth(1).unwrap().trim_start_matches("sql")
}

/// Every row of the standard tables, in a form that is the same for both databases.
pub async fn dump(url: &str) -> Vec<String> {
    let data = if url.starts_with("sqlite:") { "lower(hex(data))" } else { "encode(data, 'hex')" };
    let call = "height, position, ordinal, txid, path, CAST(applied AS INTEGER), program_id, program, name, CAST(partial AS INTEGER)";
    let tables = [
        ("blocks", "height, hash, previous_hash, timestamp_us, bitcoin_height, tx_count".to_owned()),
        (
            "transactions",
            "height, position, txid, status, error, CAST(applied AS INTEGER), fee_payer, bitcoin_txid, logs"
                .to_owned(),
        ),
        ("instructions", format!("{call}, args, accounts, {data}")),
        ("events", format!("{call}, fields, {data}")),
        (
            "accounts",
            format!("pubkey, owner, lamports, program, name, CAST(partial AS INTEGER), fields, {data}"),
        ),
        (
            "token_transfers",
            "height, position, path, txid, source, destination, authority, mint, amount".to_owned(),
        ),
    ];
    let canonical = |cell: String| match cell.starts_with(['{', '[']) {
        true => serde_json::from_str::<serde_json::Value>(&cell).map_or(cell, |json| json.to_string()),
        false => cell,
    };
    let mut lines = Vec::new();
    for (table, columns) in tables {
        for row in cells(url, &format!("SELECT {columns} FROM {table} ORDER BY 1, 2, 3")).await.unwrap() {
            lines.push(format!("{table}: {}", row.into_iter().map(canonical).collect::<Vec<_>>().join("|")));
        }
    }
    lines
}

/// An empty database that lasts as long as this value.
pub struct TestDb {
    pub url: String,
    pub server: Option<Postgres>,
    pub folder: TempDir,
}

impl TestDb {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { url: format!("sqlite://{}/test.db", folder.path().display()), server: None, folder }
    }

    pub async fn postgres() -> Self {
        let server = Postgres::start().await;
        Self { url: server.database("test").await, server: Some(server), folder: TempDir::new().unwrap() }
    }

    pub async fn both() -> [Self; 2] {
        [Self::sqlite(), Self::postgres().await]
    }

    pub async fn query(&self, sql: &str) -> Vec<String> {
        query(&self.url, sql).await
    }

    /// The one number that `sql` gives, or `None` if it gives none or its table doesn't exist yet.
    pub async fn number(&self, sql: &str) -> Option<u64> {
        try_query(&self.url, sql).await.ok()?.first()?.parse().ok()
    }

    /// Waits until `sql` gives exactly these rows.
    pub async fn reaches(&self, sql: &str, rows: &[impl AsRef<str>]) {
        let expected = || rows.iter().map(AsRef::as_ref);
        let has_them =
            async || try_query(&self.url, sql).await.is_ok_and(|found| found.iter().eq(expected()));
        crate::eventually(&format!("`{sql}` ends with {:?}", expected().next_back()), has_them).await;
    }

    /// Asserts that the standard tables hold what `other`'s do, and shows the first difference.
    pub async fn assert_same_as(&self, other: &Self) {
        let (ours, theirs) = (dump(&self.url).await, dump(&other.url).await);
        ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
        assert_eq!(ours.len(), theirs.len());
        assert!(!ours.is_empty());
    }
}

/// A ledger's mints and accounts, sorted.
pub async fn ledger_rows(db: &TestDb) -> Vec<String> {
    let mut rows =
        db.query("SELECT mint, decimals, supply, mint_authority, freeze_authority FROM token_mints").await;
    rows.extend(
        db.query("SELECT account, mint, owner, amount, CAST(frozen AS INTEGER) FROM token_accounts").await,
    );
    rows.sort();
    rows
}
