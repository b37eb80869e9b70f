//! Tells the projections that a run doesn't have of what it does to their blocks.

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::Session;

use crate::beside::Beside;
use crate::outline::{Input, Outline};
use crate::progress::Progress;
use crate::slot::Context;
use crate::span::Span;
use crate::writer::Writer;

/// Marks those of our pipeline that this run lacks, and forgets those whose tables are gone or have another projection now.
pub(crate) async fn leave_out(
    session: &mut Session,
    names: &[String],
    tables: &[String],
    pipeline: &str,
) -> IndexerResult<()> {
    let all = Progress::all(session).await?;
    for mut progress in all.clone() {
        if names.contains(&progress.name) || progress.pipeline != pipeline {
            continue;
        }
        let first = progress.tables.iter().find(|table| !tables.contains(table));
        let is_gone = match first {
            _ if progress.is_build => !has_old_tables(session, &all, &progress).await?,
            Some(table) => !session.has_table(table).await?,
            None => !progress.tables.is_empty(),
        };
        if is_gone && progress.is_build {
            let outline = Outline::new(&progress.name, Input::Rows).tables(&progress.tables);
            Beside::new(session, &outline).await?.discard(session).await?;
        }
        if is_gone {
            progress.delete(session).await?;
        } else if !std::mem::replace(&mut progress.is_left_out, true) {
            progress.tables.retain(|table| progress.is_build || !tables.contains(table));
            progress.failure = None;
            if let Some(height) = progress.height.filter(|_| !progress.is_build) {
                tracing::warn!(
                    "earlier runs kept {}`{}` up, and this one lacks it. It stays as of block {height}, until \
                     a run has it again",
                    if progress.is_follower { "" } else { "the projection " },
                    printable(&progress.name)
                );
            }
            progress.insert(session).await?;
        }
    }
    Ok(())
}

/// Whether any of the tables that a build is to replace is still there.
pub(crate) async fn has_old_tables(
    session: &mut Session,
    all: &[Progress],
    build: &Progress,
) -> IndexerResult<bool> {
    let is_old = |row: &&Progress| row.name == build.name && !row.is_build && !row.pipeline.is_empty();
    let old_tables = all.iter().find(is_old).map(|row| row.tables.as_slice()).unwrap_or_default();
    for table in old_tables {
        if session.has_table(table).await? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A table that its projection no longer names gets a row of its own, which shows at which block it was left.
pub(crate) async fn part_with(
    session: &mut Session,
    before: &[Progress],
    names: &[String],
    tables: &[String],
) -> IndexerResult<()> {
    for row in before.iter().filter(|row| names.contains(&row.name) && row.in_order && !row.is_build) {
        for table in row
            .tables
            .iter()
            .filter(|table| !tables.contains(table) && !names.contains(&Progress::name_after(table)))
        {
            Progress {
                name: Progress::name_after(table),
                tables: vec![table.clone()],
                kept: 0..0,
                ..row.clone()
            }
            .insert(session)
            .await?;
        }
    }
    Ok(())
}

/// A block of `owner`'s range that has changed.
pub(crate) struct Changed<'a> {
    pub(crate) owner: &'a str,
    pub(crate) source: &'a DatasourceId,
    pub(crate) height: u64,
    /// If so, all blocks from there on are void.
    pub(crate) is_fork: bool,
    /// Whether the chain tables have it.
    pub(crate) is_stored: bool,
}

/// `running` has the name and the pipeline of each row that this run looks after itself.
pub(crate) async fn note_change(
    changed: &Changed<'_>,
    running: &[(String, String)],
    context: &Context,
) -> IndexerResult<()> {
    let concerns = |progress: &Progress| match progress.in_order {
        true if progress.pipeline == context.run.pipeline() => {
            progress.source == changed.source.as_str() || progress.source.is_empty()
        }
        true if progress.is_on_bitcoin => false,
        true => changed.is_stored && (progress.spans_pipelines || progress.pipeline == changed.owner),
        false => changed.is_stored && progress.pipeline == changed.owner,
    };
    let is_running = |row: &Progress| {
        running.iter().any(|(name, pipeline)| *name == row.name && *pipeline == row.pipeline)
    };
    let all = Progress::all(&mut context.store.transaction().await?).await?;
    for found in all.iter().filter(|progress| concerns(progress) && !is_running(progress)) {
        let is_affected = changed.is_fork || found.follows_changes;
        let Some(mut progress) =
            found.lock(&mut context.store.transaction().await?).await?.filter(|_| is_affected)
        else {
            continue;
        };
        if changed.is_fork && progress.is_follower && changed.height >= progress.history_from {
            progress.first_height = progress.first_height.min(Some(changed.height));
        }
        let height = if changed.is_fork && found.pipeline == changed.owner {
            changed.height.max(progress.first_height.unwrap_or(0))
        } else {
            changed.height
        };
        progress.kept = progress.kept.start.min(height)..progress.kept.end.min(height);
        if progress.has_had(height) && !(changed.is_fork && undo(&mut progress, height, context).await?) {
            if progress.outdated_from.is_none() && !progress.is_follower {
                let (name, pipeline) = (printable(&progress.name), printable(&progress.pipeline));
                tracing::warn!(
                    "block {height} has changed, so `{name}` is out of date until pipeline `{pipeline}` is started with it"
                );
            }
            progress.outdate(height);
        }
        progress.save(&mut context.store.transaction().await?).await?;
    }
    Ok(())
}

/// This block has got more rows since its commit. Each follower looks at it again.
pub(crate) async fn note_late_rows(session: &mut Session, span: &Span) -> IndexerResult<()> {
    for found in Progress::all(session).await?.iter().filter(|row| row.is_follower && !row.is_on_bitcoin) {
        if let Some(mut progress) = found.lock(session).await?.filter(|row| row.floor <= Some(span.first)) {
            progress.outdate(span.first);
            progress.save(session).await?;
        }
    }
    Ok(())
}

/// Transactions of an added program have joined these blocks.
pub(crate) async fn note_addition(
    session: &mut Session,
    span: &Span,
    running: &[(String, String)],
) -> IndexerResult<()> {
    for found in Progress::all(session).await? {
        let has_them = found.pipeline == span.pipeline || found.spans_pipelines;
        let is_absent = !running.contains(&(found.name.clone(), found.pipeline.clone()));
        if has_them
            && is_absent
            && !found.is_follower
            && (found.reads_rows || !found.in_order)
            && let Some(mut progress) = found.lock(session).await?
        {
            progress.outdate(span.first.max(progress.first_height.unwrap_or(0)));
            progress.save(session).await?;
        }
    }
    Ok(())
}

/// Says whether it could undo a fork without the pipeline that keeps the projection.
async fn undo(progress: &mut Progress, from: u64, context: &Context) -> IndexerResult<bool> {
    let shared = context.chain.iter().flat_map(|chain| chain.shared_projections());
    let found =
        Vec::from_iter(shared).into_iter().find(|projection| projection.outline().name == progress.name);
    let is_there = match progress.tables.first() {
        Some(table) => context.store.transaction().await?.has_table(table).await?,
        None => true,
    };
    match found.filter(|_| is_there && !progress.is_build) {
        Some(mut projection) => {
            let span = Span::new(&progress.pipeline, from, progress.height.unwrap_or(from));
            projection.undo(&Writer::new(context.store.clone()), &span).await?;
        }
        // All that it has is in the rows that go.
        None if progress.tables.is_empty() && !progress.in_order => {}
        None => return Ok(false),
    }
    progress.go_back_before(from);
    Ok(true)
}
