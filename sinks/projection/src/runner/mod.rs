//! The one runner, as a pipeline's stage. Each module uses only those above it in this list.

mod state;

mod passing;

mod starting;

mod following;

mod working;

use std::collections::HashSet;
use std::sync::Arc;

use archivolt_core::checkpoint::{Cursor, Cursors};
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_core::stage::{Batch, Run, Stage, Work};
use archivolt_database::AnyStore;

use self::state::{Parts, Runner};
use crate::chain::ChainTables;
use crate::follower::Follower;
use crate::projection::Projection;
use crate::slot::Slot;

/// Adds a projection to a pipeline, after its pipes so far. `store` is a clone of the pipeline's store.
pub fn attach(builder: PipelineBuilder, store: AnyStore, projection: Box<dyn Projection>) -> PipelineBuilder {
    with_parts(builder, store, |parts, turn| parts.slots.push(Slot::new(projection, turn)))
}

/// Adds the chain tables, from which projections are filled, and what follows those tables.
pub fn attach_chain(
    builder: PipelineBuilder,
    store: AnyStore,
    chain: Box<dyn ChainTables>,
    followers: Vec<Box<dyn Follower>>,
) -> PipelineBuilder {
    with_parts(builder, store, |parts, turn| {
        parts.followers = followers;
        if parts.chain.replace((chain, turn)).is_some() {
            parts.mistake = Some("the pipeline has the standard tables twice".to_owned());
        }
    })
}

/// Makes the pipeline's `build` fail with this mistake, for what was to become a projection.
pub fn refuse(builder: PipelineBuilder, store: AnyStore, mistake: String) -> PipelineBuilder {
    with_parts(builder, store, |parts, _| parts.mistake = parts.mistake.take().or(Some(mistake)))
}

fn with_parts(
    builder: PipelineBuilder,
    store: AnyStore,
    add: impl FnOnce(&mut Parts, usize),
) -> PipelineBuilder {
    let new = || Projections { parts: Some(Parts::new(store)), runner: None };
    builder
        .stage(new, |stage, turn| stage.parts.iter_mut().zip([add]).for_each(|(parts, add)| add(parts, turn)))
}

/// It has the parts until the pipeline is built, and the runner from then on.
struct Projections {
    parts: Option<Parts>,
    runner: Option<Runner>,
}

impl Projections {
    fn runner(&mut self) -> IndexerResult<&mut Runner> {
        self.runner.as_mut().ok_or_else(|| Error::Config("the pipeline has not been built".to_owned()))
    }
}

#[async_trait]
impl Stage for Projections {
    fn check(&mut self, run: Arc<Run>) -> Result<(), String> {
        self.runner = self.parts.take().map(|parts| parts.into_runner(run)).transpose()?;
        Ok(())
    }

    async fn open(&mut self, cursors: &mut Cursors) -> IndexerResult<()> {
        self.runner()?.open(cursors).await
    }

    async fn begin_group(
        &mut self,
        source: &DatasourceId,
        cursor: &Cursor,
        settled_below: u64,
    ) -> IndexerResult<()> {
        self.runner()?.begin_group(source, cursor, settled_below).await
    }

    async fn take(
        &mut self,
        turn: usize,
        batch: &Batch,
        source: &DatasourceId,
    ) -> IndexerResult<HashSet<Pubkey>> {
        self.runner()?.take(turn, batch, source).await
    }

    async fn prepare_commit(&mut self, cursors: &Cursors) -> IndexerResult<()> {
        self.runner()?.prepare_commit(cursors).await
    }

    async fn work(&mut self, has_ended: bool) -> IndexerResult<Work> {
        self.runner()?.work(has_ended).await
    }

    fn close(&mut self) {
        self.runner.iter_mut().for_each(Runner::close);
    }
}
