//! Deletes a range's oldest blocks, in the same steps as a run that keeps only recent ones. Each step commits.

use archivolt_core::checkpoint::{CheckpointStore, Cursors};
use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_database::AnyStore;
use archivolt_projection::{Progress, Span, Writer, pruning};

use crate::chain::{self, holdings, ranges, stored, unsettled};
use crate::database::Session;
use crate::projections::{self, Ours};

/// About how many transactions go in a step.
const STEP: u64 = 20_000;

pub(super) async fn delete(store: &AnyStore, pipeline: &str, below: u64) -> IndexerResult<()> {
    let mut session = store.transaction().await?;
    let Some(range) = ranges::own(&mut session, pipeline, Chain::Arch).await? else { return Ok(()) };
    let last = ranges::stored_height(&mut session, Chain::Arch, &range).await?.unwrap_or(0);
    let settled_below = unsettled::all_settled_below(&mut session, pipeline, last + 1).await?;
    // What keeps its blocks in order keeps its histories too, so that past balances can still be had.
    let mut ours = projections::without_decoders();
    ours.retain(|own| !own.projection.outline().in_order);
    if holdings::has_lost_oldest(&mut session, pipeline).await? {
        forget_what_follows(&mut session, &mut ours, pipeline).await?;
    }
    drop(session);
    let mut rest = Span::new(pipeline, range.first, below - 1);
    while rest.first < below {
        // The rows of an earlier release can't be copied, so they have steps of their own.
        let whole_from = range.whole_from.unwrap_or(u64::MAX);
        let mut span = rest.head(&mut store.transaction().await?, STEP).await?;
        span.last = if span.first < whole_from { span.last.min(whole_from - 1) } else { span.last };
        step(store, &mut ours, &span, span.last < settled_below || span.first < whole_from).await?;
        store.commit(&Cursors::new()).await?;
        rest.first = span.last + 1;
    }
    Ok(())
}

/// Blocks that were deleted by hand can't tell a projection what to take out, so it starts over at the next run.
async fn forget_what_follows(session: &mut Session, ours: &mut [Ours], pipeline: &str) -> IndexerResult<()> {
    for mut row in projections::progress(session).await?.into_iter().filter(|row| row.pipeline == pipeline) {
        if let Some(own) = ours.iter_mut().find(|own| own.projection.outline().name == row.name) {
            own.projection.forget(session, pipeline).await?;
            (row.height, row.was_whole) = (None, false);
            row.save(session).await?;
        }
    }
    session
        .query(
            "DELETE FROM archivolt_holdings WHERE pipeline = $1 AND table_name <> 'bitcoin_blocks'",
            [pipeline.into()],
        )
        .await
        .map(drop)
}

/// Unless the blocks `are_past`, a projection that may have to play them again gets a copy of their transactions.
async fn step(store: &AnyStore, ours: &mut [Ours], span: &Span, are_past: bool) -> IndexerResult<()> {
    let (on, mut pruned): (Vec<Progress>, _) =
        (projections::progress(&mut store.transaction().await?).await?, Vec::new());
    for Ours { projection, .. } in ours {
        let name = projection.outline().name;
        let Some(row) = on.iter().find(|row| row.name == name && row.pipeline == span.pipeline) else {
            continue;
        };
        let had = row
            .height
            .filter(|height| *height >= span.first)
            .map(|height| Span::new(&span.pipeline, span.first, span.last.min(height)));
        if let Some(had) = had {
            projection.prune(&Writer::new(store.clone()), &had).await?;
        }
        pruned.push(name);
    }
    let mut session = store.transaction().await?;
    let copies = match !are_past && pruning::may_be_replayed(&mut session, span).await? {
        true => Some(stored::transactions(&mut session, stored::Among::Blocks(span)).await?),
        false => None,
    };
    drop(session);
    pruning::record(store, span, &pruned, copies.as_deref()).await?;
    let mut session = store.transaction().await?;
    let staying = projections::histories_below(&mut session, span).await?;
    chain::pruning::delete(&mut session, span, &staying).await
}
