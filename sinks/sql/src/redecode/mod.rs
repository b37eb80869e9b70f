//! Decodes stored rows again, from their bytes, when a program's decoder is new or has changed.
//!
//! `archivolt_decoders` has, for each pipeline's heights, the decoder that all their rows were made
//! with. It is recorded only once they all have it, so an interrupted run starts over.
//!
//! | the heights are | and they get |
//! |---|---|
//! | ours, or another pipeline's that are complete | our decoder |
//! | those of a pipeline that may still write | our decoder where they have none, and a warning |

mod pages;

use std::collections::{BTreeMap, HashMap};

use archivolt_core::datasource::Chain;
use archivolt_core::describe::Describer;
use archivolt_core::prelude::*;
use archivolt_core::text::printable;

pub(crate) use self::pages::{CALLS, Decode};
use self::pages::{Pages, Which};
use crate::Database;
use crate::database::Session;
use crate::ranges::{self, Range};
use crate::rows::{Cell, Decoders, ERROR_CODES, Rows};

/// Revisions by pipeline and program id.
type Recorded = HashMap<(String, String), String>;

pub(crate) async fn catch_up(database: &Database, pipeline: &str, decoders: &Decoders) -> IndexerResult<()> {
    let recorded = forget_outdated(database, pipeline, decoders).await?;
    let all_ranges = ranges::all(&mut database.transaction().await?, Chain::Arch).await?;
    let (own, others): (Vec<Range>, Vec<Range>) =
        all_ranges.into_iter().partition(|range| range.pipeline == pipeline);
    for (program, describer) in decoders.iter() {
        let job = Job {
            database,
            pages: Pages { database, decoders, program: *program },
            describer: describer.as_ref(),
        };
        let recorded_for = |pipeline: &str| recorded.get(&(pipeline.to_owned(), program.to_string()));
        let (wanted, mut count) = (revision(job.describer), 0);
        if recorded_for(pipeline) != Some(&wanted) {
            count += job.own_rows(pipeline, own.first()).await?;
        }
        for range in others.iter().filter(|range| recorded_for(&range.pipeline) != Some(&wanted)) {
            count += job.rows_of_another(range, recorded_for(&range.pipeline).is_some()).await?;
        }
        if count > 0 {
            tracing::info!("decoded {count} stored rows of `{}` again", printable(describer.program_name()));
        }
    }
    database.commit().await
}

pub(crate) async fn recorded(session: &mut Session) -> IndexerResult<Recorded> {
    let rows = session.query("SELECT pipeline, program_id, revision FROM archivolt_decoders", []).await?;
    rows.iter().map(|row| Ok(((row.get(0)?, row.get(1)?), row.get(2)?))).collect()
}

pub(crate) fn revision(describer: &dyn Describer) -> String {
    format!("{} {}", describer.program_name(), describer.revision())
}

/// Also forgets a decoder that is left out, since the rows to come will lack it.
async fn forget_outdated(
    database: &Database,
    pipeline: &str,
    decoders: &Decoders,
) -> IndexerResult<Recorded> {
    let wanted: HashMap<String, String> =
        decoders.iter().map(|(id, describer)| (id.to_string(), revision(describer.as_ref()))).collect();
    let (mut session, mut recorded) = (database.transaction().await?, Recorded::new());
    for ((owner, program), revision) in self::recorded(&mut session).await? {
        if owner != pipeline || wanted.get(&program) == Some(&revision) {
            recorded.insert((owner, program), revision);
            continue;
        }
        if !wanted.contains_key(&program) {
            tracing::warn!(
                "earlier runs decoded program {}, and this one has no decoder for it. Its new rows stay undecoded \
                 until a run is given one again",
                printable(&program)
            );
        }
        forget(&mut session, pipeline, &program).await?;
    }
    Ok(recorded)
}

/// Makes the next run that has a decoder for the program decode the pipeline's rows again.
pub(crate) async fn forget(session: &mut Session, pipeline: &str, program: &str) -> IndexerResult<()> {
    let sql = "DELETE FROM archivolt_decoders WHERE pipeline = $1 AND program_id = $2";
    session.query(sql, [pipeline.into(), program.into()]).await.map(drop)
}

/// The work for one program.
struct Job<'a> {
    database: &'a Database,
    pages: Pages<'a>,
    describer: &'a dyn Describer,
}

impl Job<'_> {
    async fn own_rows(&self, pipeline: &str, range: Option<&Range>) -> IndexerResult<usize> {
        let mut count = self.pages.accounts().await?;
        if let Some(range) = range {
            count += self.pages.calls(range, Which::All).await?;
        }
        self.replace_error_codes().await?;
        self.record(pipeline).await?;
        Ok(count)
    }

    async fn rows_of_another(&self, range: &Range, has_a_decoder: bool) -> IndexerResult<usize> {
        if self.is_complete(range).await? {
            let (pipeline, program) = (&range.pipeline, self.pages.program.to_string());
            forget(&mut self.database.transaction().await?, pipeline, &program).await?;
            let count = self.pages.calls(range, Which::All).await?;
            // Its pipeline may have been given more heights in the meantime.
            crate::ranges::lock(&mut self.database.transaction().await?).await?;
            if self.is_complete(range).await? {
                self.record(pipeline).await?;
            }
            self.database.commit().await?;
            return Ok(count);
        }
        let count = self.pages.calls(range, Which::WithoutDecoder).await?;
        if count > 0 || has_a_decoder {
            tracing::warn!(
                "{range} is not complete, and has {} decoder for `{}`. Give it the same IDL and options, or run this \
                 pipeline again once that one is complete",
                if has_a_decoder { "another" } else { "no" },
                printable(self.describer.program_name())
            );
        }
        Ok(count)
    }

    async fn is_complete(&self, range: &Range) -> IndexerResult<bool> {
        let mut session = self.database.transaction().await?;
        let Some(now) = ranges::own(&mut session, &range.pipeline, Chain::Arch).await? else {
            return Ok(false);
        };
        let stored = ranges::stored_height(&mut session, Chain::Arch, &now).await?;
        Ok(range.last.is_some() && now.last == range.last && stored == range.last)
    }

    async fn record(&self, pipeline: &str) -> IndexerResult<()> {
        let sql = "INSERT INTO archivolt_decoders (pipeline, program_id, revision) VALUES ($1, $2, $3)
                   ON CONFLICT (pipeline, program_id) DO UPDATE SET revision = excluded.revision";
        let values =
            [pipeline.into(), self.pages.program.to_string().into(), revision(self.describer).into()];
        self.database.transaction().await?.query(sql, values).await.map(drop)
    }

    async fn replace_error_codes(&self) -> IndexerResult<()> {
        let program = Cell::from(self.pages.program.to_string());
        let by_code: BTreeMap<_, _> =
            self.describer.errors().into_iter().map(|error| (error.code, error)).collect();
        let rows = by_code
            .into_values()
            .map(|error| [program.clone(), error.code.into(), error.name.into(), error.message.into()]);
        let rows = Rows::of(&ERROR_CODES, rows);
        let mut session = self.database.transaction().await?;
        session.query("DELETE FROM archivolt_error_codes WHERE program_id = $1", [program]).await?;
        session.write(rows).await
    }
}
