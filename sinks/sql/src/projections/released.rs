//! Up to version 6 of the tables, each derived table had a record of its own. This reads those as progress.

use archivolt_core::checkpoint::Cursor;
use archivolt_core::prelude::*;
use archivolt_projection::chain::Stretch;
use archivolt_projection::{Outline, Progress};

use super::decoding;
use crate::chain::{options, ranges};
use crate::database::{FEATURES_VERSION, RECORDING_VERSION, Session, can_read, version};

const COUNTING_VERSION: usize = 5;
/// This table is there until the records have been taken in.
pub(super) const RECORDS: &str = "archivolt_decoders";

pub(super) async fn has_records(session: &mut Session) -> IndexerResult<bool> {
    can_read(session, RECORDS).await
}

/// Writes the progress, and deletes the records. The tables must be of this version.
pub(super) async fn import(session: &mut Session, ours: &[Outline]) -> IndexerResult<()> {
    let mut all = Progress::all(session).await?;
    convert(session, &mut all, ours).await?;
    session.script("DELETE FROM archivolt_projections").await?;
    for progress in &all {
        progress.insert(session).await?;
    }
    for stretch in ranges::stretches(session).await? {
        let addresses = all
            .iter()
            .find(|row| row.name == "addresses" && !row.pipeline.is_empty())
            .map(|_| find(&all, "addresses", &stretch));
        // A fill that was interrupted has left rows above a gap.
        if let Some(next) = addresses
            .map(|row| row.and_then(Progress::next).unwrap_or(stretch.first))
            .filter(|next| Some(*next) <= stretch.last)
        {
            for table in ["address_transactions", "archivolt_address_tallies"] {
                session
                    .query(
                        &format!("DELETE FROM {table} WHERE height BETWEEN $1 AND $2"),
                        [next.into(), stretch.last.into()],
                    )
                    .await?;
            }
        }
        let sql = "UPDATE archivolt_options SET last_height = $2 WHERE pipeline = $1 AND name = 'accounts' AND last_height IS NULL";
        session.query(sql, [stretch.pipeline.as_str().into(), stretch.last.unwrap_or(0).into()]).await?;
    }
    let forget = "
        DELETE FROM archivolt_options WHERE name <> 'rollbacks' AND is_known;
        DELETE FROM archivolt_undecoded WHERE table_name = '';
        DROP TABLE archivolt_features; DROP TABLE archivolt_decoders";
    session.script(forget).await
}

fn find<'a>(all: &'a [Progress], name: &str, stretch: &Stretch) -> Option<&'a Progress> {
    all.iter().find(|row| row.name == name && row.pipeline == stretch.pipeline)
}

/// Adds what the records say to `all`, which has the progress of the tracked tables.
pub(super) async fn convert(
    session: &mut Session,
    all: &mut Vec<Progress>,
    ours: &[Outline],
) -> IndexerResult<()> {
    let version = version(session).await?;
    let outline = |name: &str| {
        ours.iter().find(|outline| outline.name == name).ok_or(Error::Custom(format!("there is no `{name}`")))
    };
    let has_addresses = version >= FEATURES_VERSION
        && features(session, all, outline("tokens")?, outline("addresses")?).await?;
    for stretch in ranges::stretches(session).await? {
        let (pipeline, first) = ([stretch.pipeline.as_str().into()], stretch.first);
        let mut add = |outline: &Outline, next: Option<u64>, is_left_out: bool| {
            let mut progress = outline.progress(&stretch.pipeline);
            let height = next.map_or(stretch.last, |next| stretch.last.min(next.checked_sub(1)));
            (progress.first_height, progress.height) =
                (Some(first), height.filter(|height| *height >= first));
            (progress.was_whole, progress.is_left_out) =
                (progress.height == stretch.last || is_left_out, is_left_out);
            all.push(progress);
        };
        for row in session
            .query(
                "SELECT program_id, revision FROM archivolt_decoders WHERE pipeline = $1",
                pipeline.clone(),
            )
            .await?
        {
            add(&decoding::outline(row.get(0)?).revision(row.get::<String>(1)?), None, false);
        }
        if version < RECORDING_VERSION {
            continue;
        }
        let mark =
            "SELECT lacks_cut_events_from FROM archivolt_ranges WHERE pipeline = $1 AND chain = 'arch'";
        // The first release may have replaced blocks below the mark, after a fork.
        add(
            outline("cut events")?,
            session
                .number(mark, pipeline.clone())
                .await?
                .map(|mark| mark.saturating_sub(Cursor::TAIL as u64)),
            false,
        );
        let (spans, stored) =
            (options::spans(session, &stretch.pipeline).await?, first..=stretch.last.unwrap_or(0));
        for name in ["accounts", "addresses"].into_iter().filter(|name| has_addresses || *name == "accounts")
        {
            let is_on = spans.iter().any(|span| span.name == name && span.last.is_none() && span.is_known);
            let gap = options::gaps_among(&spans, name, stored.clone()).first().map(|gap| *gap.start());
            if spans.iter().any(|span| span.name == name) || name == "addresses" {
                add(outline(name)?, gap, !is_on);
            }
        }
        if session.exists("SELECT 1 FROM archivolt_holdings WHERE pipeline = $1", pipeline.clone()).await?
            && version >= FEATURES_VERSION
        {
            add(outline("tallies")?, None, false);
        }
        if version >= COUNTING_VERSION
            && session
                .exists("SELECT 1 FROM archivolt_undecoded WHERE pipeline = $1 AND table_name = ''", pipeline)
                .await?
        {
            add(outline("undecoded")?, None, false);
        }
    }
    Ok(())
}

/// The ledger's height was that of its tracked tables. It says whether the history of addresses is on.
async fn features(
    session: &mut Session,
    all: &mut Vec<Progress>,
    ledger: &Outline,
    addresses: &Outline,
) -> IndexerResult<bool> {
    let mut has_addresses = false;
    for row in session
        .query("SELECT name, pipeline, first_height, outdated_from FROM archivolt_features", [])
        .await?
    {
        let (is_ledger, owner) = (row.get::<&str>(0)? == ledger.name, row.get::<Option<String>>(1)?);
        let mut progress =
            if is_ledger { ledger } else { addresses }.progress(owner.as_deref().unwrap_or_default());
        if is_ledger && let Some(owner) = &owner {
            if let Some(tracked) = all.extract_if(.., |tracked| tracked.tables == ledger.tables).next() {
                progress = tracked;
            }
            let cursors = session.cursors().await?;
            let has_caught_up = cursors
                .iter()
                .any(|stored| stored.pipeline == *owner && Some(stored.cursor.height()) == progress.height);
            (progress.name, progress.spans_pipelines, progress.was_whole) =
                (ledger.name.clone(), true, has_caught_up);
            (progress.first_height, progress.outdated_from) =
                (row.optional_number(2)?, row.optional_number(3)?);
        }
        has_addresses |= !is_ledger && owner.is_some() && session.has_table("address_transactions").await?;
        // Otherwise each range gets a row of its own.
        if is_ledger || owner.is_none() || ranges::stretches(session).await?.is_empty() {
            all.push(progress);
        }
    }
    Ok(has_addresses)
}
