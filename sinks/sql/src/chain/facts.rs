//! What holds for the whole database: its network on each chain, and settings that it remembers.

use archivolt_core::Hash;
use archivolt_core::checkpoint::{BlockId, StoredChain};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_format::ArchEntries;

use super::ranges;
use crate::database::{Database, RECORDING_VERSION, Session, version};

impl Database {
    /// The value that an earlier run gave to [`Tables::remember`](crate::Tables::remember).
    pub async fn remembered(&self, name: &str) -> IndexerResult<Option<String>> {
        let Some(mut session) = self.try_snapshot().await? else { return Ok(None) };
        get(&mut session, &setting(name)).await
    }
}

pub(crate) fn setting(name: &str) -> String {
    format!("setting {name}")
}

pub(crate) fn genesis_name(chain: Chain) -> String {
    format!("{} genesis", ranges::storage(chain).0)
}

pub(crate) async fn get(session: &mut Session, name: &str) -> IndexerResult<Option<String>> {
    if version(session).await? < RECORDING_VERSION {
        return Ok(None);
    }
    let rows = session.query("SELECT value FROM archivolt_facts WHERE name = $1", [name.into()]).await?;
    rows.first().map(|row| row.get(0)).transpose()
}

pub(crate) async fn set(session: &mut Session, name: &str, value: &str) -> IndexerResult<()> {
    let sql =
        "INSERT INTO archivolt_facts VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = excluded.value";
    session.query(sql, [name.into(), value.into()]).await.map(drop)
}

pub(crate) async fn forget(session: &mut Session, name: &str) -> IndexerResult<()> {
    session.query("DELETE FROM archivolt_facts WHERE name = $1", [name.into()]).await.map(drop)
}

/// The hash of the network's block 0. Tables of an earlier version may show it in their blocks or cursors.
pub(crate) async fn genesis(session: &mut Session, chain: Chain) -> IndexerResult<Option<Hash>> {
    if let Some(recorded) = get(session, &genesis_name(chain)).await? {
        return parse_hash(&recorded).map(Some);
    }
    let (chain_name, table) = ranges::storage(chain);
    let sql = format!(
        "SELECT CASE height WHEN 0 THEN hash ELSE previous_hash END FROM {} WHERE height <= 1",
        table.name
    );
    if let Some(row) = session.query(&sql, []).await?.first() {
        return parse_hash(&row.get::<String>(0)?).map(Some);
    }
    let writers = ranges::all(session, chain).await?;
    for mut stored in session.cursors().await? {
        if stored.datasource == chain_name && writers.iter().any(|range| range.pipeline == stored.pipeline) {
            if chain == Chain::Arch {
                stored.cursor.tag_arch_data();
            }
            if let Some(genesis) = stored.cursor.genesis(chain) {
                return Ok(Some(genesis));
            }
        }
    }
    Ok(None)
}

/// Refuses a source of another network. The first source that names one decides it for the database.
pub(crate) async fn check_genesis(session: &mut Session, chain: Chain, theirs: Hash) -> IndexerResult<()> {
    if get(session, &genesis_name(chain)).await?.is_none() {
        // Of two pipelines that start at once, the second waits here for the first one's commit.
        ranges::lock(session).await?;
        let first = genesis(session, chain).await?.unwrap_or(theirs);
        set(session, &genesis_name(chain), &first.to_string()).await?;
    }
    match genesis(session, chain).await? {
        Some(ours) if ours != theirs => Err(Error::Custom(format!(
            "this database belongs to another network: its `{}` go back to the block {ours}, and the source's to \
             {theirs}. Nothing was written. Check the source's URL, or index into a new database",
            ranges::storage(chain).1.name
        ))),
        _ => Ok(()),
    }
}

pub(crate) async fn stored_chain(
    session: &mut Session,
    pipeline: &str,
    chain: Chain,
) -> IndexerResult<StoredChain> {
    let mut stored = StoredChain::default();
    stored.genesis = genesis(session, chain).await?;
    let sql = format!("SELECT hash FROM {} WHERE height = $1", ranges::storage(chain).1.name);
    for range in ranges::all(session, chain).await?.iter().filter(|range| range.pipeline != pipeline) {
        for row in session.query(&sql, [range.first.into()]).await? {
            stored.other_starts.push(BlockId::new(range.first, parse_hash(&row.get::<String>(0)?)?));
        }
    }
    Ok(stored)
}

pub(crate) fn parse_hash(digits: &str) -> IndexerResult<Hash> {
    let damaged = |_| {
        Error::Custom("a stored hash is not 64 hex digits. Check with `archivolt status --verify`".to_owned())
    };
    const_hex::decode_to_array(digits).map(|bytes: [u8; 32]| Hash::from(bytes)).map_err(damaged)
}
