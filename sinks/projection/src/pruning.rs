//! What deleting the oldest blocks means for the progress of projections, whether they are running or not.

use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::error::IndexerResult;
use archivolt_database::{AnyStore, Session};

use crate::absent::has_old_tables;
use crate::kept::Kept;
use crate::progress::Progress;
use crate::span::Span;

fn concerns(progress: &Progress, span: &Span) -> bool {
    let has_them =
        progress.pipeline == span.pipeline || (progress.spans_pipelines && !progress.pipeline.is_empty());
    has_them && !progress.is_on_bitcoin
}

/// The lowest of these blocks that a projection has yet to read, and that projection.
pub async fn first_needed(
    session: &mut Session,
    all: &[Progress],
    span: &Span,
) -> IndexerResult<Option<(u64, Progress)>> {
    let mut needs = Vec::new();
    for progress in all.iter().filter(|progress| concerns(progress, span)) {
        let Some(needed) = progress.outdated_from.or(progress.next()).filter(|needed| *needed <= span.last)
        else {
            continue;
        };
        let is_replaced =
            !progress.is_build && all.iter().any(|other| other.is_build && other.name == progress.name);
        // It gets no block above its own pipeline's.
        let above =
            "SELECT 1 FROM archivolt_ranges WHERE pipeline = $1 AND chain = 'arch' AND last_height < $2";
        let is_above =
            session.exists(above, [progress.pipeline.as_str().into(), needed.max(span.first).into()]).await?;
        let is_wanted = match progress.tables.first() {
            _ if progress.is_void() => false,
            Some(_) if progress.is_build && progress.is_left_out => {
                has_old_tables(session, all, progress).await?
            }
            Some(table) => progress.is_build || session.has_table(table).await?,
            None => !progress.is_left_out,
        };
        // One whose blocks are gone already has nothing to wait for.
        if is_wanted && !is_replaced && !is_above && (needed >= span.first || !progress.in_order) {
            needs.push((needed.max(span.first), progress.clone()));
        }
    }
    Ok(needs.into_iter().min_by_key(|(needed, _)| *needed))
}

/// Whether a projection may have to play some of these blocks again, if they are not settled.
pub async fn may_be_replayed(session: &mut Session, span: &Span) -> IndexerResult<bool> {
    let may = |progress: &Progress| {
        concerns(progress, span) && progress.floor.is_some_and(|floor| floor <= span.last)
    };
    Ok(Progress::all(session).await?.iter().any(may))
}

/// Records that these blocks are about to go, and that the projections named in `pruned` have deleted their rows of
/// them. Unless the blocks are known to be settled, give their `transactions`, so that a rollback can still be followed.
pub async fn record(
    store: &AnyStore,
    span: &Span,
    pruned: &[String],
    transactions: Option<&[TransactionUpdate]>,
) -> IndexerResult<()> {
    let (all, below) = (Progress::all(&mut store.transaction().await?).await?, span.last + 1);
    for found in all.iter().filter(|progress| concerns(progress, span)) {
        let Some(mut progress) = found.lock(&mut store.transaction().await?).await? else { continue };
        let is_pruned = pruned.contains(&progress.name) && !progress.is_build;
        if is_pruned {
            progress.history_from = progress.history_from.max(below);
        }
        if !progress.in_order && (is_pruned || progress.tables.is_empty()) {
            progress.first_height = Some(below);
            progress.height = progress.height.filter(|height| *height >= below);
        }
        // No copy of a transaction can stand in for rows.
        let transactions = transactions.filter(|_| !progress.reads_rows);
        match (progress.floor.filter(|floor| *floor < below && progress.has_had(span.last)), transactions) {
            (Some(floor), None) if floor < progress.kept.start || progress.kept.end < below => {
                progress.floor = Some(below)
            }
            (Some(floor), Some(all)) if progress.kept.end < below => {
                let from = floor.max(progress.kept.end).max(span.first);
                Kept::of(&progress)
                    .add(store, all.iter().filter(|update| update.height >= from).cloned().collect())
                    .await?;
                progress.kept = if progress.kept.end == from { progress.kept.start } else { from }..below;
            }
            _ => {}
        }
        progress.save(&mut store.transaction().await?).await?;
    }
    Ok(())
}
