//! Adds programs to a range that was stored without them.
//!
//! New blocks get the new choice at once. The stored ones are fetched again from the lowest, and get the transactions
//! that they lack. The range's record says how far that has got, and commits with each step.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::datasource::Chain;
use archivolt_core::prelude::*;
use archivolt_core::stage::Work;
use archivolt_database::with_context;
use archivolt_projection::Span;
use archivolt_projection::chain::{Fetched, Upkeep};

use super::fetching::Fetcher;
use super::ranges;
use super::writing::ChainWriter;

pub(crate) const READER: &str = "";
const OWN_RANGE: &str = "WHERE pipeline = $1 AND chain = 'arch'";
const NO_WIDENING: &str = "new_programs = NULL, lacks_from = NULL, lacks_to = NULL";
const LOG_EVERY: Duration = Duration::from_secs(10);

/// Records that the run's choice is wider than that of its stored blocks, if it is.
pub(crate) async fn begin(writer: &mut ChainWriter, can_fetch: bool) -> IndexerResult<()> {
    let mut session = writer.settled().await?;
    let (pipeline, list) = (writer.run.pipeline(), writer.scope.programs.list());
    let called_off = format!("UPDATE archivolt_ranges SET {NO_WIDENING} {OWN_RANGE} AND programs = $2");
    session.query(&called_off, [pipeline.into(), list.into()]).await?;
    let (ours, has_blocks) =
        (&writer.scope.programs, !writer.run.sources_of(UpdateType::BlockDetails).is_empty());
    for range in ranges::all(&mut session, Chain::Arch)
        .await?
        .iter()
        .filter(|range| has_blocks && !range.programs.includes(ours))
    {
        let theirs = &range.programs;
        if range.pipeline != writer.run.pipeline() {
            tracing::warn!(
                "{range} has only the transactions of these programs: {theirs}. Run it with ours ({ours}) to add them"
            );
        } else if !can_fetch {
            return Err(Error::Config(format!(
                "{range} stored the transactions of these programs: {theirs}. Going on with others ({ours}) would leave the \
                 tables inconsistent, unless its blocks can be fetched again. Call `Tables::refetch`, or choose the same programs"
            )));
        } else if range.widening.as_ref().is_none_or(|(programs, _)| programs != ours) {
            let sql = format!(
                "UPDATE archivolt_ranges SET new_programs = $2, lacks_from = first_height, lacks_to = $3 {OWN_RANGE}"
            );
            session
                .query(
                    &sql,
                    [
                        range.pipeline.as_str().into(),
                        ours.list().into(),
                        writer.stored_height().unwrap_or(0).into(),
                    ],
                )
                .await?;
            tracing::info!(
                "fetching the stored blocks again in the background, for the transactions of these programs: {ours}"
            );
        }
    }
    drop(session);
    writer.reload_stretches().await
}

/// Whether a step can be taken, or none is needed.
pub(crate) fn has_blocks(writer: &ChainWriter, fetcher: &mut Fetcher) -> IndexerResult<bool> {
    match writer.own().and_then(|own| own.widening.as_ref()).filter(|(_, lacking)| !lacking.is_empty()) {
        Some((_, lacking)) => fetcher.has_fetched(READER, lacking.clone(), writer).map_err(failure),
        None => Ok(true),
    }
}

fn failure(error: Error) -> Error {
    with_context("the added programs' transactions can't be fetched".to_owned())(error)
}

/// Does one step on about `size` transactions, if programs are being added. `logged` is when that was last said.
pub(crate) async fn step(
    writer: &mut ChainWriter,
    fetcher: &mut Fetcher,
    size: u64,
    logged: &mut Instant,
) -> IndexerResult<Upkeep> {
    let Some((_, lacking)) = writer.own().and_then(|own| own.widening.clone()) else {
        return Ok(Upkeep::Own(Work::Idle));
    };
    let pipeline = writer.run.pipeline().to_owned();
    if lacking.is_empty() {
        let sql = format!("UPDATE archivolt_ranges SET programs = new_programs, {NO_WIDENING} {OWN_RANGE}");
        writer.settled().await?.query(&sql, [pipeline.into()]).await?;
        tracing::info!(
            "the stored blocks now have the transactions of these programs: {}",
            writer.scope.programs
        );
        return writer.reload_stretches().await.map(|()| Upkeep::Own(Work::Done));
    }

    let Some(Fetched { last, transactions: mut updates, .. }) =
        fetcher.take(READER, size, writer).await.map_err(failure)?
    else {
        return Ok(Upkeep::Own(Work::Done));
    };
    let (span, mut session) = (Span::new(&pipeline, *lacking.start(), last), writer.settled().await?);
    let rows = session
        .query("SELECT height, position FROM transactions WHERE height BETWEEN $1 AND $2", span.bounds())
        .await?;
    let stored =
        rows.iter().map(|row| Ok((row.number(0)?, row.number(1)?))).collect::<IndexerResult<HashSet<_>>>()?;
    session
        .query(
            &format!("UPDATE archivolt_ranges SET lacks_from = $2 {OWN_RANGE}"),
            [pipeline.into(), (last + 1).into()],
        )
        .await?;
    drop(session);

    updates.retain(|update| !stored.contains(&(update.height, update.position.into())));
    let added: Vec<_> = updates
        .into_iter()
        .map(|update| Arc::new(update.into()))
        .filter(|added| writer.stores(added))
        .collect();
    writer.transactions(&added).await?;
    writer.reload_stretches().await?;
    if logged.elapsed() > LOG_EVERY {
        tracing::info!("the added programs are at block {last} of {}", lacking.end());
        *logged = Instant::now();
    }
    Ok(Upkeep::Added(span, added))
}
