//! Reads a database's status.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::UNIX_EPOCH;

use archivolt_core::datasource::Chain;
use archivolt_core::error::IndexerResult;
use archivolt_projection::{Progress, Span};

use super::{AddedPrograms, CursorStatus, DatabaseStatus, OptionStatus, RangeStatus, UndecodedProgram};
use crate::chain::holdings::{Holdings, tables_of};
use crate::chain::{facts, options, ranges};
use crate::database::{Database, RECORDING_VERSION, Session, version};
use crate::decoders::Counts;
use crate::projections::{self, accounts, addresses, undecoded};
use crate::read::{Coverage, LedgerStatus};

/// A table with more rows than this is not counted: its pipelines' own counts are given.
const MOST_ROWS_TO_COUNT: u64 = 200_000;

impl Database {
    /// Summarises the tables. It disturbs no writer.
    pub async fn status(&self) -> IndexerResult<DatabaseStatus> {
        self.store().undisturbed(self.read_status()).await
    }

    async fn read_status(&self) -> IndexerResult<DatabaseStatus> {
        let mut session = self.any_snapshot().await?;
        let (coverage, progress) =
            (Coverage::read(&mut session).await?, projections::progress(&mut session).await?);
        let cursors = session.cursors().await?.into_iter().map(|saved| CursorStatus {
            pipeline: saved.pipeline,
            datasource: saved.datasource,
            first_height: saved.cursor.first().height,
            height: saved.cursor.height(),
            age_seconds: saved.committed_at.elapsed().unwrap_or_default().as_secs(),
            lag: None,
            rollbacks_known_at: archivolt_format::rollbacks_known_at(&saved.cursor)
                .and_then(|moment| Some(moment.duration_since(UNIX_EPOCH).ok()?.as_secs())),
        });
        let (mut rows, mut networks, mut undecoded) =
            (projections::row_counts(&mut session, &progress).await?, BTreeMap::new(), Vec::new());
        if coverage.has_standard_tables() {
            rows.extend(row_counts(&mut session).await?);
            undecoded = undecoded_programs(&mut session, &progress).await?;
            for chain in [Chain::Arch, Chain::Bitcoin] {
                let genesis = facts::genesis(&mut session, chain).await?;
                networks.extend(genesis.map(|hash| (ranges::storage(chain).0, hash.to_string())));
            }
        }
        let ranges = range_statuses(&mut session).await?;
        Ok(DatabaseStatus {
            cursors: cursors.collect(),
            options: option_statuses(&mut session, &ranges, &progress).await?,
            ranges,
            networks,
            ledger: LedgerStatus::among(&progress),
            projections: coverage.projections(&mut session).await?,
            watched: coverage.watches(&mut session).await?,
            webhooks: coverage.webhooks(&mut session).await?,
            left_over: coverage.left_over(&mut session).await?,
            rows,
            undecoded,
        })
    }
}

async fn option_statuses(
    session: &mut Session,
    ranges: &[RangeStatus],
    progress: &[Progress],
) -> IndexerResult<Vec<OptionStatus>> {
    let mut statuses: Vec<OptionStatus> = Vec::new();
    if version(session).await? < RECORDING_VERSION {
        return Ok(statuses);
    }
    for range in ranges.iter().filter(|range| range.chain == Chain::Arch) {
        let Some(stored) = range.stored_height else { continue };
        let mut spans = options::spans(session, &range.pipeline).await?;
        spans.retain(|span| !span.is_known || span.name == options::ROLLBACKS);
        for row in progress.iter().filter(|row| {
            row.pipeline == range.pipeline && [accounts::NAME, addresses::NAME].contains(&row.name.as_str())
        }) {
            let unknown =
                spans.iter().filter(|span| span.name == row.name).map(|span| span.last.unwrap_or(stored) + 1);
            let (name, first) = (row.name.clone(), unknown.max().unwrap_or(0));
            spans.extend(row.height.map(|last| options::Span {
                name,
                first,
                last: Some(last),
                is_known: true,
            }));
        }
        spans.sort_by(|one, other| one.name.cmp(&other.name));
        for span in spans {
            let (first_height, last_height) =
                (span.first.max(range.first_height), span.last.unwrap_or(stored));
            let (pipeline, known) = (range.pipeline.clone(), span.is_known);
            let goes_on = |earlier: &&mut OptionStatus| {
                (&earlier.pipeline, &earlier.option, earlier.known) == (&pipeline, &span.name, known)
                    && earlier.last_height + 1 >= first_height
            };
            match statuses.last_mut().filter(goes_on) {
                Some(earlier) => earlier.last_height = earlier.last_height.max(last_height),
                None if first_height > last_height => {}
                None => statuses.push(OptionStatus {
                    pipeline,
                    option: span.name,
                    first_height,
                    last_height,
                    known,
                }),
            }
        }
    }
    Ok(statuses)
}

async fn row_counts(session: &mut Session) -> IndexerResult<BTreeMap<&'static str, u64>> {
    let mut written = BTreeMap::from([("accounts", None)]);
    for chain in [Chain::Arch, Chain::Bitcoin] {
        let mut all = Vec::new();
        for range in ranges::all(session, chain).await? {
            all.push(Holdings::load(session, &range.pipeline).await?.now);
        }
        let are_recorded = all.iter().all(|holdings| holdings.contains_key(tables_of(chain)[0]));
        for table in tables_of(chain) {
            let sum =
                all.iter().filter_map(|holdings| holdings.get(*table)).map(|holding| holding.rows).sum();
            written.insert(table, Some(sum).filter(|sum| are_recorded && *sum > MOST_ROWS_TO_COUNT));
        }
    }
    let mut rows = BTreeMap::new();
    for (table, sum) in written {
        let count = match sum {
            None => session.number(&format!("SELECT count(*) FROM {table}"), []).await?,
            sum => sum,
        };
        rows.insert(table, count.unwrap_or(0));
    }
    Ok(rows)
}

async fn undecoded_programs(
    session: &mut Session,
    progress: &[Progress],
) -> IndexerResult<Vec<UndecodedProgram>> {
    let mut found = Counts::default();
    for range in ranges::all(session, Chain::Arch).await? {
        let counted = progress
            .iter()
            .find(|row| row.name == undecoded::NAME && row.pipeline == range.pipeline)
            .and_then(|row| row.height);
        if counted.is_some() {
            found.load(session, &range.pipeline).await?;
        }
        found
            .read_calls(
                session,
                &Span::new("", counted.map_or(range.first, |last| last + 1), range.end()),
                None,
                1,
            )
            .await?;
    }
    found.read(session, "accounts", ("accounts WHERE true", Vec::new()), 1).await?;
    let mut by_id: BTreeMap<String, UndecodedProgram> = BTreeMap::new();
    for ((table, id), (program, count)) in found.0 {
        let counts = by_id.entry(id.clone()).or_default();
        counts.program_id = Some(id).filter(|id| !id.is_empty());
        counts.program = counts.program.take().or(program);
        match table.as_str() {
            "instructions" => counts.instructions = count.unsigned_abs(),
            "events" => counts.events = count.unsigned_abs(),
            _ => counts.accounts = count.unsigned_abs(),
        }
    }
    let mut programs: Vec<UndecodedProgram> = by_id.into_values().collect();
    programs.sort_by_key(|program| Reverse((program.instructions, program.events, program.accounts)));
    Ok(programs)
}

async fn range_statuses(session: &mut Session) -> IndexerResult<Vec<RangeStatus>> {
    let mut statuses = Vec::new();
    for chain in [Chain::Arch, Chain::Bitcoin] {
        for range in ranges::all(session, chain).await? {
            let stored_height = ranges::stored_height(session, chain, &range).await?;
            statuses.push(RangeStatus {
                pipeline: range.pipeline,
                chain,
                first_height: range.first,
                last_height: range.last,
                stored_height,
                programs: range.programs.names(),
                adding: range.widening.map(|(choice, lacking)| AddedPrograms {
                    programs: choice.names(),
                    first_height: *lacking.start(),
                    last_height: *lacking.end(),
                }),
                complete: range.last.is_some_and(|last| Some(last) == stored_height || last < range.first),
            });
        }
    }
    Ok(statuses)
}
