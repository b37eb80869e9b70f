//! What one snapshot says of a table: whether it is whole, which blocks it has, and which may have changed.

use std::ops::RangeInclusive;

use archivolt_core::prelude::*;
use archivolt_database::Session;
use archivolt_sql::read::{Change, Coverage, Described, Entry, Origin, ProjectionStatus};

use crate::record::Record;

/// More entries of the feed than this are not read. All files are then compared with the database.
const MOST_CHANGES: u64 = 100_000;
const READINGS: &str = "account_history";

pub(crate) struct Snapshot {
    pub(crate) coverage: Coverage,
    projections: Vec<ProjectionStatus>,
    declared: Vec<Entry>,
    last_commits: String,
}

pub(crate) struct Standing {
    /// As a record has it.
    pub(crate) revision: String,
    pub(crate) mark: (u64, u64),
    /// For a history, the runs of blocks whose rows it has whole, as far as they are final. The last may be empty.
    pub(crate) blocks: Option<Vec<RangeInclusive<u64>>>,
    /// Whether its last block may get more rows without a word in the feed.
    pub(crate) is_of_readings: bool,
}

impl Snapshot {
    pub(crate) async fn read(session: &mut Session) -> IndexerResult<Option<Self>> {
        let coverage = Coverage::read(session).await?;
        if !coverage.is_in_use(session).await? {
            return Ok(None);
        }
        let (projections, declared) =
            (coverage.projections(session).await?, Entry::all_declared(session).await?);
        Ok(Some(Self {
            last_commits: coverage.last_commits(session).await?,
            coverage,
            projections,
            declared,
        }))
    }

    /// The inner error says why it can't be exported now.
    pub(crate) async fn standing(
        &self,
        session: &mut Session,
        table: &Described,
    ) -> IndexerResult<Result<Standing, String>> {
        let entry = self.declared.iter().find(|entry| entry.table.name == table.name);
        let sources = Vec::from_iter(self.projections.iter().filter(|own| stands_on(table, entry, own)));
        for own in &sources {
            let is_helper = table.also_needs.contains(&own.name) && own.height < own.target_height;
            if (own.served_height.is_none() && own.target_height.is_some())
                || is_helper
                || !own.hold(session).await?
            {
                return Ok(Err(format!(
                    "`{}` is not whole just now. `archivolt status` says how far it has got",
                    own.name
                )));
            }
        }
        let log = self.coverage.log;
        let revisions = Vec::from_iter(sources.iter().map(|own| (&own.name, &own.revision)));
        let columns = Vec::from_iter(table.columns.iter().map(|own| (&own.name, own.kind)));
        let (programs, query) = (self.coverage.only_programs(), entry.map(|entry| &entry.revision));
        let mut revision =
            format!("{:?} {columns:?} {revisions:?} {programs:?} {query:?}", log.map(|log| log.id));
        let is_of_readings = sources.iter().any(|own| own.name == READINGS);
        let blocks = (table.is_history && !table.is_on_bitcoin())
            .then(|| self.blocks(table, &sources, is_of_readings));
        match table.origin {
            _ if blocks.is_some() => {}
            // Anyone may have written to what it reads.
            Origin::View | Origin::User => revision.clear(),
            _ => revision += &self.last_commits,
        }
        let mark = log.map_or((0, 0), |log| (log.mark.number, log.mark.stamp));
        Ok(Ok(Standing { revision, mark, blocks, is_of_readings }))
    }

    fn blocks(
        &self,
        table: &Described,
        sources: &[&ProjectionStatus],
        is_of_readings: bool,
    ) -> Vec<RangeInclusive<u64>> {
        let last = sources.iter().filter_map(|own| own.served_height).min().unwrap_or(u64::MAX);
        let with_tables =
            sources.iter().filter(|own| !own.tables.is_empty() && table.origin != Origin::Standard);
        let first =
            with_tables.map(|own| own.history_from.max(own.first_height.unwrap_or(0))).max().unwrap_or(0);
        let runs = self.coverage.runs().into_iter().filter(|run| run.last >= first);
        let mut all =
            Vec::from_iter(runs.map(|run| run.first.max(first)..=run.last.min(run.final_height).min(last)));
        // Each account keeps its last reading of the blocks that have been deleted.
        if let Some(below) =
            all.first().filter(|_| is_of_readings).and_then(|lowest| lowest.start().checked_sub(1))
        {
            all.insert(0, 0..=below);
        }
        all
    }

    /// The heights at which a history's rows may have changed since its files were written.
    pub(crate) async fn changes_since(
        &self,
        session: &mut Session,
        table: &Described,
        record: &Record,
        now: &Standing,
    ) -> IndexerResult<Vec<RangeInclusive<u64>>> {
        let everything = vec![0..=u64::MAX];
        if record.revision != now.revision || now.revision.is_empty() || self.coverage.log.is_none() {
            return Ok(everything);
        }
        if record.mark == now.mark {
            return Ok(Vec::new());
        }
        let entries = self.coverage.changes_from(session, record.mark.0, MOST_CHANGES).await?;
        let marks =
            [entries.first(), entries.last()].map(|entry| entry.map(|(mark, _)| (mark.number, mark.stamp)));
        if marks != [Some(record.mark), Some(now.mark)] {
            return Ok(everything);
        }
        // The ledger's and a handler's later rows may follow from a transaction too.
        let is_local = matches!(table.origin, Origin::Standard | Origin::TypedView) && !now.is_of_readings;
        let heights = |change| match change {
            Change::Applied { place, .. } => place.height..=if is_local { place.height } else { u64::MAX },
            Change::Rewind { first_void, .. } => first_void..=u64::MAX,
        };
        Ok(entries.into_iter().skip(1).map(|(_, change)| heights(change)).collect())
    }
}

fn stands_on(table: &Described, entry: Option<&Entry>, projection: &ProjectionStatus) -> bool {
    let is_decoded = ["instructions", "events", "accounts", READINGS].contains(&table.name.as_str());
    let mut named = table
        .projection
        .iter()
        .chain(&table.also_needs)
        .chain(entry.iter().flat_map(|entry| &entry.projections));
    named.any(|name| *name == projection.name)
        || (is_decoded && projection.is_decoding())
        || (table.origin == Origin::User && projection.tables.contains(&table.name))
}
