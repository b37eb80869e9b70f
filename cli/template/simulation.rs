//! A simulated node with a fork, for trying the indexer and for testing it.

use std::path::Path;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_archive::Archive;
use archivolt_core::prelude::*;
use archivolt_sqlite::sqlx::{self, AssertSqlSafe, Row};
use archivolt_testkit::{Chain, Node, transaction};

use crate::indexer::TABLES;
use crate::{index, open, sample};

const PAYER: Pubkey = Pubkey([9; 32]);

/// A node with ten blocks, of one call each.
pub async fn start() -> IndexerResult<Node> {
    let mut chain = Chain::new(1);
    for number in 1..=10 {
        chain.push([transaction(PAYER, [sample::call(number)])]);
    }
    Node::start(chain).await.map_err(Error::other)
}

/// Replaces blocks 8 to 10 by four others, of which only the last has a call.
pub fn fork(node: &Node) {
    node.update(|chain| {
        chain.truncate(7);
        for _ in 8..=10 {
            chain.push([]);
        }
        chain.push([transaction(PAYER, [sample::call(11)])]);
    });
}

pub async fn catch_up(node: &Node, data: &Path) -> IndexerResult<()> {
    let blocks = ArchRpcDatasource::new(&node.url())?.to_height(node.chain().tip());
    index(Archive::new(data.join("archive"), blocks), data).await
}

pub async fn run(data: &Path) -> IndexerResult<()> {
    let node = start().await?;
    catch_up(&node, data).await?;
    print("After ten blocks", data).await?;
    fork(&node);
    catch_up(&node, data).await?;
    print("After a fork that replaced blocks 8 to 10", data).await
}

pub async fn print(title: &str, data: &Path) -> IndexerResult<()> {
    println!("{title}:");
    for row in rows(data, 20).await? {
        println!("  {row}");
    }
    Ok(())
}

/// The first rows of each table, as text.
pub async fn rows(data: &Path, limit: u32) -> IndexerResult<Vec<String>> {
    let (mut connection, mut lines) = (open(data)?.connect().await?, Vec::new());
    for table in TABLES {
        let query = sqlx::query(AssertSqlSafe(format!(
            "SELECT * FROM \"{table}\" ORDER BY 1 LIMIT {limit}"
        )));
        for row in query
            .fetch_all(&mut connection)
            .await
            .map_err(Error::other)?
        {
            let mut cells = Vec::new();
            for column in 0..row.len() {
                let bytes: Option<Vec<u8>> = row.try_get_unchecked(column).map_err(Error::other)?;
                cells.push(
                    bytes.map_or("NULL".to_owned(), |bytes| bytes.escape_ascii().to_string()),
                );
            }
            lines.push(format!("{table}: {}", cells.join(" | ")));
        }
    }
    Ok(lines)
}
