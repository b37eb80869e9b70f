//! The counts of blocks and of programs' calls, by the clock. A fork or a prune subtracts what its stored rows gave.

use std::collections::{HashMap, HashSet};

use archivolt_core::prelude::*;
use archivolt_core::text::{parse_pubkey, printable};
use archivolt_database::Kind::{Integer, Text};
use archivolt_database::{CellRef, Direct, Place};
use archivolt_projection::{Audit, Blocks, Input, Origin, Outline, Progress, Projection, Span, Writer};

use super::undecoded::counted_by;
use crate::chain::board::Board;
use crate::counting::{CallCounter, DAY, MICROS, MINUTE, Sheet, Sum};
use crate::database::Session;
use crate::failure::Failure;

/// The name of the projection that counts blocks and their transactions by the minute and the day.
pub const BLOCK_STATISTICS: &str = "block statistics";
/// The name of the one that counts each program's transactions, calls and errors, in all and by the hour.
pub const PROGRAM_STATISTICS: &str = "program statistics";
/// About how many transactions are read at a time.
const PAGE: u64 = 20_000;

pub(super) enum Statistics {
    OfBlocks,
    OfPrograms(Board),
}

#[async_trait]
impl Projection for Statistics {
    fn outline(&self) -> Outline {
        let outline = match self {
            Self::OfBlocks => Outline::new(BLOCK_STATISTICS, Input::Rows),
            Self::OfPrograms(_) => Outline::new(PROGRAM_STATISTICS, Input::Calls(Vec::new())),
        };
        let mut outline = outline.in_any_order().ignoring_rollbacks();
        (outline.title, outline.follows_additions) = (format!("the {}", outline.name), false);
        outline
    }

    async fn apply(&mut self, writer: &Writer, blocks: &Blocks) -> IndexerResult<()> {
        let span = blocks.span.clone();
        let sheet = match self {
            Self::OfBlocks => {
                let add = async move |mut direct: Direct| {
                    let sheet = of_blocks(direct.session(), &span).await?;
                    direct.write(vec![sheet.into_rows(&span.pipeline)]).await
                };
                return writer.later(0, add).await;
            }
            Self::OfPrograms(board) if blocks.origin == Origin::New => {
                std::mem::take(&mut board.notes().calls)
            }
            Self::OfPrograms(_) => {
                let places = blocks
                    .transactions
                    .iter()
                    .map(|own| Place { height: own.height, position: own.position.into() });
                let given = HashSet::from_iter(places);
                of_calls(&mut writer.session().await?, &span, Some(&given)).await?
            }
        };
        writer.write(sheet.into_rows(&span.pipeline)).await
    }

    async fn undo(&mut self, writer: &Writer, span: &Span) -> IndexerResult<()> {
        let (mut sheet, mut session) = (Sheet::default(), writer.session().await?);
        self.subtract(&mut sheet, &mut session, span).await?;
        write(&mut session, sheet, &span.pipeline).await
    }

    async fn prune(&mut self, writer: &Writer, span: &Span) -> IndexerResult<bool> {
        self.undo(writer, span).await.map(|()| true)
    }

    async fn forget(&mut self, session: &mut Session, pipeline: &str) -> IndexerResult<()> {
        let sql = format!("DELETE FROM archivolt_statistics WHERE {} AND pipeline = $1", self.own_rows());
        session.query(&sql, [pipeline.into()]).await.map(drop)
    }

    async fn verify(&mut self, audit: &mut Audit, progress: &Progress) -> IndexerResult<()> {
        let Some((first, last)) = progress.first_height.zip(progress.height) else { return Ok(()) };
        let sql = format!(
            "SELECT kind, period, program, item, start_us, total, other FROM archivolt_statistics WHERE {} AND pipeline = $1",
            self.own_rows()
        );
        let mut difference = Sheet::default();
        for row in audit.session.query(&sql, [progress.pipeline.as_str().into()]).await? {
            let stored: &str = row.get(0)?;
            let kind = ["blocks", "transactions", "calls", "errors"].into_iter().find(|kind| *kind == stored);
            let sum = Sum { total: row.get(5)?, other: row.get(6)?, heights: (0, 0) };
            difference.add(
                (kind.unwrap_or_default(), row.get(2)?, row.get(3)?),
                &[row.number(1)?],
                row.number(4)?,
                sum,
            );
        }
        self.subtract(&mut difference, &mut audit.session, &Span::new("", first, last)).await?;
        let wrong = difference.into_rows("").len();
        if wrong > 0 {
            let (name, pipeline) = (&progress.name, printable(&progress.pipeline));
            audit.report.problem(format!(
                "the {name} of pipeline `{pipeline}` have {wrong} counts that its rows don't give"
            ));
        }
        Ok(())
    }
}

impl Statistics {
    fn own_rows(&self) -> &'static str {
        match self {
            Self::OfBlocks => "kind = 'blocks'",
            Self::OfPrograms(_) => "kind IN ('transactions', 'calls', 'errors')",
        }
    }

    async fn subtract(&self, sheet: &mut Sheet, session: &mut Session, span: &Span) -> IndexerResult<()> {
        let mut rest = span.clone();
        while rest.first <= rest.last {
            let page = rest.head(session, PAGE).await?;
            sheet.subtract(match self {
                Self::OfBlocks => of_blocks(session, &page).await?,
                Self::OfPrograms(_) => of_calls(session, &page, None).await?,
            });
            rest.first = page.last + 1;
        }
        Ok(())
    }
}

/// Keeps the counts of calls right while a decoder gives stored ones other names.
pub(super) struct Renaming(Option<(Span, Sheet)>);

impl Renaming {
    pub(super) async fn begin(session: &mut Session, span: &Span) -> IndexerResult<Self> {
        let Some(span) = counted_by(session, PROGRAM_STATISTICS, span).await? else { return Ok(Self(None)) };
        let before = of_calls(session, &span, None).await?;
        Ok(Self(Some((span, before))))
    }

    pub(super) async fn finish(self, session: &mut Session) -> IndexerResult<()> {
        let Some((span, before)) = self.0 else { return Ok(()) };
        let mut sheet = of_calls(session, &span, None).await?;
        sheet.subtract(before);
        write(session, sheet, &span.pipeline).await
    }
}

/// Also deletes the rows that come to count nothing.
async fn write(session: &mut Session, sheet: Sheet, pipeline: &str) -> IndexerResult<()> {
    let lessened =
        Vec::from_iter(sheet.0.iter().filter(|(_, sum)| sum.total < 0).map(|(key, _)| key.clone()));
    session.write(sheet.into_rows(pipeline)).await?;
    let sql = "DELETE FROM archivolt_statistics
               WHERE kind = $1 AND period = $2 AND program = $3 AND item = $4 AND start_us = $5 AND pipeline = $6 AND total = 0";
    session.keep_to_indexes(true).await?;
    for (kind, period, program, item, start) in lessened {
        session
            .query(
                sql,
                [kind.into(), period.into(), program.into(), item.into(), start.into(), pipeline.into()],
            )
            .await?;
    }
    session.keep_to_indexes(false).await
}

async fn of_blocks(session: &mut Session, span: &Span) -> IndexerResult<Sheet> {
    let sql = format!(
        "SELECT min(timestamp_us), count(*), CAST(sum(tx_count) AS BIGINT), min(height), max(height)
         FROM blocks WHERE height BETWEEN $1 AND $2 GROUP BY timestamp_us / {}",
        MINUTE * MICROS
    );
    session.keep_to_indexes(true).await?;
    let mut sheet = Sheet::default();
    for row in session.query(&sql, span.bounds()).await? {
        let sum = Sum { total: row.get(1)?, other: row.get(2)?, heights: (row.number(3)?, row.number(4)?) };
        sheet.add(("blocks", "", ""), &[MINUTE, DAY], row.number(0)?, sum);
    }
    session.keep_to_indexes(false).await.map(|()| sheet)
}

/// Of all stored transactions of these blocks, or `only` of some.
async fn of_calls(session: &mut Session, span: &Span, only: Option<&HashSet<Place>>) -> IndexerResult<Sheet> {
    session.keep_to_indexes(true).await?;
    let sql = "SELECT height, position, error, CAST(logs AS TEXT) FROM transactions WHERE height BETWEEN $1 AND $2 AND status = 'failed'";
    let mut failures = HashMap::new();
    for row in session.query(sql, span.bounds()).await? {
        let log: Vec<String> = serde_json::from_str(row.get(3)?).map_err(Error::other)?;
        let message = row.get::<Option<&str>>(2)?.unwrap_or_default();
        failures.insert(row.place()?, Failure::new(log.iter().map(String::as_str), message));
    }
    let sql = "SELECT height, position, (SELECT timestamp_us FROM blocks WHERE blocks.height = own.height), program_id, name
               FROM instructions AS own WHERE height BETWEEN $1 AND $2 ORDER BY 1, 2";
    let cells =
        session.read_at_once(sql, span.bounds().into(), &[Integer, Integer, Integer, Text, Text]).await?;
    session.keep_to_indexes(false).await?;

    let (cells, mut counter) = (Vec::from_iter(cells.iter()), CallCounter::default());
    for calls in cells.as_chunks::<5>().0.chunk_by(|one, next| one[..2] == next[..2]) {
        let [CellRef::Integer(height), CellRef::Integer(position), CellRef::Integer(micros), ..] = calls[0]
        else {
            continue;
        };
        let place = Place { height: height.unsigned_abs(), position: position.unsigned_abs() };
        if only.is_none_or(|only| only.contains(&place)) {
            for &[.., program, name] in calls {
                counter.add_call(text(program).map(parse_pubkey).transpose()?, text(name));
            }
            counter.end_transaction(place.height, micros.unsigned_abs(), failures.get(&place));
        }
    }
    Ok(counter.finish())
}

fn text(cell: CellRef<'_>) -> Option<&str> {
    if let CellRef::Text(text) = cell { Some(text) } else { None }
}
