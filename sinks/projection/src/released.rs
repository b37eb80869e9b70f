//! Makes the table of progress, and takes in what earlier releases recorded of tracked tables.

use std::collections::BTreeMap;

use archivolt_core::error::IndexerResult;
use archivolt_database::{AnyStore, Migrations, Session};

use crate::progress::Progress;

const TABLES: &[&str] = &[include_str!("../migrations/0001_progress.sql")];
const MIGRATIONS: Migrations =
    Migrations { table: "archivolt_projection_migrations", sqlite: TABLES, postgres: TABLES };

impl Progress {
    /// Creates or upgrades the table, and takes in the progress of tracked tables that an earlier release
    /// wrote. No transaction may be open. Other pipelines' starts then wait for the next commit.
    pub async fn set_up(store: &AnyStore) -> IndexerResult<()> {
        store.migrate(&MIGRATIONS).await?;
        let mut session = store.transaction().await?;
        if session.is_postgres() {
            session.script("SELECT pg_advisory_xact_lock(hashtextextended('archivolt_tracked', 0))").await?;
        }
        let Some(released) = of_released_tables(&mut session).await? else { return Ok(()) };
        for progress in released {
            progress.insert(&mut session).await?;
        }
        let drops = ["pipeline", "owner", "revision", "height", "floor"]
            .map(|column| format!("ALTER TABLE archivolt_tracked DROP COLUMN {column};"));
        // SQLite would otherwise refuse if any view of the user's is broken.
        let script = match session.is_postgres() {
            true => drops.concat(),
            false => {
                format!("PRAGMA legacy_alter_table = ON; {} PRAGMA legacy_alter_table = OFF", drops.concat())
            }
        };
        session.script(&script).await
    }

    /// Like `all`, for any database, also one whose tracked tables are as an earlier release left them.
    pub async fn all_of_any_release(session: &mut Session) -> IndexerResult<Vec<Self>> {
        let mut all = of_released_tables(session).await?.unwrap_or_default();
        if session.has_table("archivolt_projections").await? {
            all.extend(Self::all(session).await?);
        }
        Ok(all)
    }
}

/// Up to format 2, the record of each tracked table held its progress. It is `None` if there are no such records.
async fn of_released_tables(session: &mut Session) -> IndexerResult<Option<Vec<Progress>>> {
    let has_floors = match session.is_postgres() {
        true => {
            "SELECT 1 FROM pg_attribute WHERE attrelid = to_regclass('archivolt_tracked') AND attname = 'floor'"
        }
        false => "SELECT 1 FROM pragma_table_info('archivolt_tracked') WHERE name = 'floor'",
    };
    if !session.exists(has_floors, []).await? || !session.has_table("archivolt_tracked").await? {
        return Ok(None);
    }
    // A table that its pipe no longer names has no owner.
    let sql = "SELECT name, coalesce(nullif(owner, ''), name), pipeline, revision, height, floor FROM archivolt_tracked";
    let mut by_owner = BTreeMap::<String, Progress>::new();
    for row in session.query(sql, []).await? {
        let (name, revision, height) =
            (Progress::name_after(row.get(1)?), row.number(3)?, row.optional_number(4)?);
        let progress = by_owner.entry(name.clone()).or_insert(Progress {
            name,
            pipeline: row.get(2)?,
            revision: if revision == 0 { String::new() } else { revision.to_string() },
            height,
            kept: 0..height.map_or(0, |height| height + 1),
            in_order: true,
            follows_changes: true,
            was_whole: true,
            ..Progress::default()
        });
        progress.tables.push(row.get(0)?);
        progress.tables.sort();
        progress.floor = progress.floor.max(row.optional_number(5)?);
    }
    Ok(Some(by_owner.into_values().collect()))
}
