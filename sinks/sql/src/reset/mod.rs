//! Deletes rows together with the records that vouch for them: all of a pipeline's, or its oldest.

mod oldest;
mod plan;

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::{AnyStore, quoted};
use archivolt_projection::Progress;

use self::plan::plan;
pub use self::plan::{Reset, ResetScope};
use crate::chain::holdings::tables_of;
use crate::chain::{changes, facts, ranges, txids};
use crate::database::{Database, MIGRATIONS, Session};
use crate::projections::{self, Ours};
use crate::read::Origin;
use crate::read::declared::Record;

/// The chain's records that have rows for each pipeline.
const BY_PIPELINE: [&str; 5] = [
    "archivolt_ranges",
    "archivolt_cursors",
    "archivolt_holdings",
    "archivolt_options",
    "archivolt_outlooks",
];
/// The tables that all pipelines share, and that go with the last of them.
const SHARED: [&str; 5] = [
    "accounts",
    "archivolt_account_reads",
    "archivolt_block_times",
    "archivolt_error_codes",
    "archivolt_facts",
];

impl Database {
    /// What [`reset`](Self::reset) would delete. It changes nothing.
    pub async fn plan_reset(&self, scope: &ResetScope) -> IndexerResult<Reset> {
        Ok(plan(&mut self.snapshot().await?, scope).await?.0)
    }

    /// Deletes in one transaction, or with `below` in steps that each commit. It fails if one of the pipelines is
    /// running. Tables of your own are not touched.
    pub async fn reset(&self, scope: &ResetScope) -> IndexerResult<Reset> {
        let mut writers = Vec::new();
        let outcome = self.reset_as(scope, &mut writers).await;
        for writer in writers {
            writer.close().await?;
        }
        outcome.map_err(|error| match error {
            Error::Locked { pipeline } => Error::Custom(format!(
                "pipeline `{}` is running. Nothing was deleted. Stop it first",
                printable(&pipeline)
            )),
            other => other,
        })
    }

    async fn reset_as(&self, scope: &ResetScope, writers: &mut Vec<AnyStore>) -> IndexerResult<Reset> {
        let mut locked = self.plan_reset(scope).await?.pipelines;
        if locked.is_empty() {
            locked.push("default".to_owned());
        }
        for name in &locked {
            let writer = self.store().another_writer();
            writer.open(name).await?;
            writers.push(writer);
        }
        let store = &writers[0];
        store.migrate(&MIGRATIONS).await?;
        Progress::set_up(store).await?;
        let mut session = store.transaction().await?;
        projections::take_over(&mut session).await?;
        ranges::lock(&mut session).await?;
        let (reset, doomed) = plan(&mut session, scope).await?;
        if reset.pipelines.iter().any(|name| !locked.contains(name)) {
            return Err(Error::Custom(
                "a new pipeline has just started. Nothing was deleted. Stop it first".to_owned(),
            ));
        }
        if let Some(height) = scope.below {
            drop(session);
            for name in &reset.pipelines {
                oldest::delete(store, name, height).await?;
            }
            return store.commit(&Cursors::new()).await.map(|()| reset);
        }
        for name in &reset.pipelines {
            forget_pipeline(&mut session, name).await?;
        }
        for (table, first, last) in doomed.into_iter().rev() {
            session
                .query(
                    &format!("DELETE FROM {table} WHERE height BETWEEN $1 AND $2"),
                    [first.into(), last.into()],
                )
                .await?;
        }
        if reset.is_whole {
            txids::build(&mut session).await?;
            session.script(&SHARED.map(|table| format!("DELETE FROM {table};")).concat()).await?;
        }
        drop(session);
        store.commit(&Cursors::new()).await.map(|()| reset)
    }
}

/// A pipeline whose cursors and blocks were both deleted by hand is a new one.
pub(crate) async fn forget_if_emptied(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    let mut emptied = Vec::new();
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let Some(range) = ranges::own(session, pipeline, chain).await? else { continue };
        if ranges::stored_height(session, chain, &range).await?.is_some() {
            return Ok(());
        }
        emptied.push(chain);
    }
    for chain in emptied {
        forget_pipeline(session, pipeline).await?;
        if !session.exists(&format!("SELECT 1 FROM {}", tables_of(chain)[0]), []).await? {
            facts::forget(session, &facts::genesis_name(chain)).await?;
        }
    }
    Ok(())
}

async fn forget_pipeline(session: &mut Session, pipeline: &str) -> IndexerResult<()> {
    let (on, mut ours) = (projections::progress(session).await?, projections::without_decoders());
    for mut row in on.iter().filter(|row| row.pipeline == pipeline).cloned() {
        match ours.iter_mut().find(|own| own.projection.outline().name == row.name && !row.is_build) {
            Some(own) => {
                own.projection.forget(session, pipeline).await?;
                row.delete(session).await?;
                if !own.tables.is_empty()
                    && !on.iter().any(|other| other.name == row.name && other.pipeline != pipeline)
                {
                    turn_off(session, own).await?;
                }
            }
            None if row.tables.is_empty() => row.delete(session).await?,
            // A user's tables, and those of a build, stay until their next run makes them again.
            None => {
                row.make_void();
                row.save(session).await?;
            }
        }
    }
    for record in Record::read(session, None).await? {
        if record.pipeline == pipeline
            && record.entry.table.origin == Origin::Rollup
            && record.is_there(session).await?
        {
            session.script(&format!("DELETE FROM {}", quoted(record.name()))).await?;
        }
    }
    for table in BY_PIPELINE {
        session.query(&format!("DELETE FROM {table} WHERE pipeline = $1"), [pipeline.into()]).await?;
    }
    changes::start_over(session).await
}

/// Its tables stay, empty, since a user's views may stand on them. A row without a pipeline says that they are ours.
async fn turn_off(session: &mut Session, ours: &mut Ours) -> IndexerResult<()> {
    ours.projection.clear(session).await?;
    for table in ours.tables {
        if session.has_table(table.name).await? {
            session.script(&format!("DELETE FROM {}", table.name)).await?;
        }
    }
    ours.projection.outline().progress("").insert(session).await
}
