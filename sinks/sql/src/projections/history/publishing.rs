//! Turns the readings whose tips have become our blocks into rows, unless they show nothing new.

use archivolt_core::prelude::*;
use archivolt_core::text::parse_pubkey;
use archivolt_database::{Cell, Rows};
use archivolt_projection::Span;

use super::sightings::Sightings;
use super::table::{HISTORY, PAGE};
use crate::database::{Row, Session};
use crate::decoders::{Decoders, Decoding};

/// Each waiting reading of the block `$1`: its state, its block's time if both its tips are ours, and the row before it.
const WAITING: &str = "
    SELECT own.pubkey, own.owner, CAST(own.lamports AS TEXT), own.data,
           (SELECT timestamp_us FROM blocks WHERE height = own.height AND hash = own.hash
            AND own.since_hash = (SELECT hash FROM blocks WHERE height = own.since)),
           older.owner, older.closed, older.program, older.name,
           NOT older.closed AND (older.owner, older.lamports, older.data) = (own.owner, own.lamports, own.data)
    FROM archivolt_sightings AS own LEFT JOIN account_history AS older ON older.pubkey = own.pubkey
        AND older.height = (SELECT max(height) FROM account_history WHERE pubkey = own.pubkey)
    WHERE own.height = $1 ORDER BY own.pubkey";

pub(super) async fn publish(
    session: &mut Session,
    span: &Span,
    sightings: &mut Sightings,
    decoders: &Decoders,
) -> IndexerResult<()> {
    let lowest = "SELECT min(height) FROM archivolt_sightings WHERE height <= $1";
    while let Some(height) = session.number(lowest, [span.last.into()]).await? {
        let page = session.query(&format!("{WAITING} LIMIT {PAGE}"), [height.into()]).await?;
        let (mut rows, mut unconfirmed, mut decoding) =
            (Rows::new(&HISTORY), Vec::new(), decoders.decoding());
        for reading in &page {
            // Those that read the history are past the blocks below these.
            match reading.optional_number(4)?.filter(|_| height >= span.first) {
                Some(time) if is_news(reading, sightings)? => {
                    add(&mut rows, reading, (height, time), &mut decoding)?
                }
                Some(_) => {}
                None => unconfirmed.push(parse_pubkey(reading.get(0)?)?),
            }
        }
        session.write(rows).await?;
        sightings.pass_over(session, unconfirmed).await?;
        let last = page.last().map(|last| last.get::<&str>(0)).transpose()?;
        session
            .query(
                "DELETE FROM archivolt_sightings WHERE height = $1 AND pubkey <= $2",
                [height.into(), last.into()],
            )
            .await?;
    }
    sightings.reached(span.last);
    Ok(())
}

/// An account that has left the programs gets one more row, and none after that.
fn is_news(reading: &Row, sightings: &Sightings) -> IndexerResult<bool> {
    let is_ours = |column| {
        let owner = reading.get::<Option<&str>>(column)?.map(parse_pubkey).transpose()?;
        IndexerResult::Ok(owner.is_some_and(|owner| sightings.programs.contains(&owner)))
    };
    let was_ours = is_ours(5)? && reading.get::<Option<bool>>(6)? == Some(false);
    Ok((is_ours(1)? || was_ours) && reading.get::<Option<bool>>(9)? != Some(true))
}

/// A closed account keeps the owner and the name that it had.
fn add(
    rows: &mut Rows,
    reading: &Row,
    (height, time): (u64, u64),
    decoding: &mut Decoding,
) -> IndexerResult<()> {
    let (cells, owner, data) = (&mut rows.cells, reading.get::<Option<&str>>(1)?, reading.get::<&[u8]>(3)?);
    cells.extend([reading.get::<&str>(0)?.into(), height.into()]);
    cells.push(owner.or(reading.get(5)?));
    cells.extend([Cell::Amount(reading.get::<&str>(2)?.parse().map_err(Error::other)?)]);
    match owner {
        Some(owner) => decoding.account(cells, &parse_pubkey(owner)?, data),
        None => {
            cells.push(reading.get::<Option<&str>>(7)?);
            cells.push(reading.get::<Option<&str>>(8)?);
            cells.extend([Cell::Null(archivolt_database::Kind::Json), Cell::Boolean(false)]);
        }
    }
    cells.push(data);
    cells.extend([Cell::Boolean(owner.is_none()), time.into()]);
    Ok(())
}
