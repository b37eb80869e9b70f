//! How far each derived table has got, as its readers need to know it.

use std::collections::BTreeMap;

use archivolt_core::prelude::*;
use archivolt_database::{StoredCursor, quoted};
use archivolt_format::ArchEntries;
use archivolt_projection::Progress;
use serde::Serialize;

use super::coverage::Coverage;
use super::declared::Record;
use crate::chain::accounts;
use crate::database::{Database, Session};
use crate::projections::history::{self, watches::Watch};
use crate::projections::{self, LEDGER};

/// A node serves only the present state of accounts, so theirs are whole only this near its tip.
const NEAR_TIP: u64 = 100;

/// Whether a projection keeps up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ProjectionState {
    /// It has every block.
    Live,
    /// It gets blocks that it lacks in the background, or a new revision of it does.
    Filling,
    /// It has failed, or lacks blocks because its pipeline runs without it.
    Stale,
}

/// Where a projection stands.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProjectionStatus {
    /// Its name. Tracked tables have that of the first of them.
    pub name: String,
    /// Whether it keeps up.
    pub state: ProjectionState,
    /// Its first block.
    pub first_height: Option<u64>,
    /// It has had all blocks up to this one. While a new revision is built, this is how far that has got.
    pub height: Option<u64>,
    /// The block that it has to reach.
    pub target_height: Option<u64>,
    /// The block that the rows which readers get are whole as of, if they are.
    pub served_height: Option<u64>,
    /// Its histories have been deleted below this block.
    pub history_from: u64,
    /// Its own tables. A view has those of the projections that it reads.
    pub tables: Vec<String>,
    /// Why it has failed.
    pub failure: Option<String>,
    /// Whether a new revision is being built beside the tables.
    pub is_rebuilding: bool,
    /// Whether its pipeline last ran without it.
    pub is_left_out: bool,
    /// A block that has changed since it had it.
    pub outdated_from: Option<u64>,
    /// That of the rows which readers get. A view has none.
    #[serde(skip)]
    pub revision: String,
    /// The pipeline that keeps it, or the highest of them.
    pub pipeline: String,
}

/// Which blocks the token ledger has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LedgerStatus {
    /// The pipeline that keeps it.
    pub pipeline: String,
    /// It is whole from this block on. Mints and accounts that were made below it have no rows.
    pub first_height: u64,
    /// The last block that it has had.
    pub height: Option<u64>,
    /// A block that has changed since it had it. The pipeline mends that.
    pub outdated_from: Option<u64>,
}

impl Database {
    /// Where the token ledger stands, or `None` if it is off. It is quick at any size.
    pub async fn ledger_status(&self) -> IndexerResult<Option<LedgerStatus>> {
        let Some(mut session) = self.try_snapshot().await? else { return Ok(None) };
        Ok(LedgerStatus::among(&projections::progress(&mut session).await?))
    }
}

impl LedgerStatus {
    pub(crate) fn among(all: &[Progress]) -> Option<Self> {
        let Progress { pipeline, first_height, height, outdated_from, .. } = all
            .iter()
            .find(|row| row.name == LEDGER && !row.is_build && (row.height.is_some() || !row.is_left_out))?
            .clone();
        Some(Self { pipeline, first_height: first_height.unwrap_or(0), height, outdated_from })
    }
}

/// A record of progress, if there is one, and the first and the last block that there are for it.
type Lane<'a> = (Option<&'a Progress>, u64, Option<u64>);

impl Coverage {
    /// Every projection that is on, by name.
    pub async fn projections(&self, session: &mut Session) -> IndexerResult<Vec<ProjectionStatus>> {
        let mut all = projections::progress(session).await?;
        all.retain(|row| !row.is_follower);
        let needs_cursors = all.iter().any(|row| row.in_order && self.top_of(row, &[]).is_none());
        let cursors = if needs_cursors { session.cursors().await? } else { Vec::new() };
        let mut by_name = BTreeMap::<&str, Vec<&Progress>>::new();
        all.iter().for_each(|row| by_name.entry(&row.name).or_default().push(row));
        let mut statuses =
            Vec::from_iter(by_name.into_values().filter_map(|rows| self.status_of(&rows, &cursors)));
        let mut views = self.records(session, None).await?;
        views.retain(|record| record.entry.query.is_some());
        statuses.extend(Vec::from_iter(views.iter().map(|view| self.status_of_view(view, &statuses))));
        statuses.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(statuses)
    }

    /// A view has no rows of its own, and is as far as the least of what it reads.
    fn status_of_view(&self, view: &Record, all: &[ProjectionStatus]) -> ProjectionStatus {
        let read = || all.iter().filter(|own| view.entry.projections.contains(&own.name));
        let least =
            |height: fn(&ProjectionStatus) -> Option<u64>| read().map(height).min().unwrap_or(self.height());
        let stale = read().find(|own| own.state == ProjectionState::Stale);
        let state = match stale {
            Some(_) => ProjectionState::Stale,
            None if read().all(|own| own.state == ProjectionState::Live) => ProjectionState::Live,
            None => ProjectionState::Filling,
        };
        ProjectionStatus {
            name: view.name().to_owned(),
            state,
            first_height: self.stretches.first().map(|lowest| lowest.first),
            height: least(|own| own.height),
            target_height: self.height(),
            served_height: least(|own| own.served_height).filter(|_| view.waiting.is_none()),
            history_from: read().map(|own| own.history_from).max().unwrap_or(0),
            tables: read().flat_map(|own| own.tables.clone()).collect(),
            failure: stale.map(|stale| format!("it reads `{}`, which is stale", stale.name)),
            is_rebuilding: read().any(|own| own.is_rebuilding),
            is_left_out: false,
            outdated_from: read().filter_map(|own| own.outdated_from).min(),
            revision: String::new(),
            pipeline: view.pipeline.clone(),
        }
    }

    fn top_of(&self, row: &Progress, cursors: &[StoredCursor]) -> Option<u64> {
        let stored =
            self.stretches.iter().find(|stretch| stretch.pipeline == row.pipeline && row.spans_pipelines);
        let is_its = |stored: &&StoredCursor| {
            stored.pipeline == row.pipeline && (row.source.is_empty() || row.source == stored.datasource)
        };
        let heights = || cursors.iter().filter(is_its).map(|stored| stored.cursor.height());
        // Released tables don't record their datasource.
        stored
            .map(|stretch| stretch.last)
            .or(heights().find(|height| Some(*height) == row.height))
            .or(heights().max())
    }

    fn lanes<'a>(&self, rows: &[&'a Progress], is_build: bool, cursors: &[StoredCursor]) -> Vec<Lane<'a>> {
        let of_kind = || rows.iter().copied().filter(|row| row.is_build == is_build);
        match of_kind().next() {
            Some(row) if row.in_order => {
                vec![(Some(row), row.first_height.unwrap_or(0), self.top_of(row, cursors).max(row.height))]
            }
            Some(row) if self.stretches.is_empty() => vec![(Some(row), 0, None)],
            Some(_) => self
                .stretches
                .iter()
                .map(|own| (of_kind().find(|row| row.pipeline == own.pipeline), own.first, Some(own.last)))
                .collect(),
            None => Vec::new(),
        }
    }

    fn status_of(&self, rows: &[&Progress], cursors: &[StoredCursor]) -> Option<ProjectionStatus> {
        let (served, built) = (self.lanes(rows, false, cursors), self.lanes(rows, true, cursors));
        let moving = if built.is_empty() { &served } else { &built };
        let lacks = |(row, _, top): &&Lane| !row.is_some_and(|row| row.has_reached(*top));
        let height_of = |lanes: &[Lane]| {
            let (row, first, _) = lanes.iter().find(lacks).or(lanes.last())?;
            row.filter(|row| !row.is_void())
                .and_then(|row| row.height)
                .or(first.checked_sub(1).filter(|_| lanes[0].1 < *first))
        };
        let (last, present) = (moving.iter().rev().find_map(|lane| lane.0).or(rows.last().copied())?, || {
            served.iter().filter_map(|lane| lane.0)
        });
        let failure = rows.iter().find_map(|row| row.failure.clone());
        let outdated_from = present().filter_map(|row| row.outdated_from).min();
        let state = match moving.iter().find(lacks) {
            _ if failure.is_some() => ProjectionState::Stale,
            Some((row, ..))
                if row.is_none_or(|row| row.is_left_out) && (last.is_left_out || row.is_none()) =>
            {
                ProjectionState::Stale
            }
            None if built.is_empty() => ProjectionState::Live,
            _ => ProjectionState::Filling,
        };
        let is_whole = outdated_from.is_none()
            && present().all(|row| row.was_whole && !row.is_void())
            && served.first().is_some_and(|lane| lane.0.is_some());
        Some(ProjectionStatus {
            name: last.name.clone(),
            state,
            first_height: present().find_map(|row| row.first_height).or(last.first_height),
            height: height_of(moving),
            target_height: moving.last().and_then(|lane| lane.2),
            served_height: height_of(&served).filter(|_| is_whole),
            history_from: present().map(|row| row.history_from).max().unwrap_or(0),
            tables: last.tables.clone(),
            failure,
            is_rebuilding: !built.is_empty(),
            is_left_out: moving.last().is_none_or(|lane| lane.0.is_none_or(|row| row.is_left_out)),
            outdated_from,
            revision: present().map(|row| row.revision.as_str()).collect(),
            pipeline: last.pipeline.clone(),
        })
    }

    /// When each program's accounts were watched for `account_history`, as far as that has not been deleted.
    pub async fn watches(&self, session: &mut Session) -> IndexerResult<Vec<Watch>> {
        match projections::progress(session).await?.iter().find(|row| row.name == history::NAME) {
            Some(row) => history::watches::all(session, row.history_from).await,
            None => Ok(Vec::new()),
        }
    }

    /// Why `accounts` may lack some that `program` owns, if it may.
    pub async fn doubt_about_accounts_of(
        &self,
        session: &mut Session,
        program: Pubkey,
    ) -> IndexerResult<Option<&'static str>> {
        let Some(top) = self.stretches.last() else { return Ok(Some("no block is indexed yet")) };
        if self.tip().is_some_and(|tip| tip > top.last + NEAR_TIP) {
            return Ok(Some("the index has not caught up with the node"));
        }
        let state = self
            .projections(session)
            .await?
            .iter()
            .find(|own| own.name == projections::accounts::NAME)
            .map(|own| own.state);
        if state == Some(ProjectionState::Filling) || accounts::has_unread(session).await? {
            return Ok(Some("the accounts of earlier blocks are still being read"));
        }
        let cursors = session.cursors().await?;
        let is_listed = cursors.iter().any(|stored| {
            stored.pipeline == top.pipeline && stored.cursor.listed_programs().contains(&program)
        });
        let saw_every_write = self.has_all_blocks()
            && self.only_programs().is_none()
            && !cursors.iter().any(|stored| stored.cursor.lacks_accounts())
            && state == Some(ProjectionState::Live);
        let doubt = "not every transaction that wrote to them was seen. Name the program in --idl or --program, so that \
                     its accounts are listed";
        Ok((!is_listed && !saw_every_write).then_some(doubt))
    }
}

impl ProjectionStatus {
    /// Whether it makes the decoded columns of one program's rows.
    pub fn is_decoding(&self) -> bool {
        self.name.starts_with(projections::decoding::PREFIX)
    }

    /// Keeps a rebuild from replacing its tables while this snapshot lasts. It is false if one has done so since the
    /// snapshot began, which Postgres would not hide. Take a new one then.
    pub async fn hold(&self, session: &mut Session) -> IndexerResult<bool> {
        let is_as_it_was =
            "SELECT 1 FROM pg_class WHERE oid = to_regclass(quote_ident($1)) AND relname = $1::name
                            AND relnamespace = quote_ident(current_schema())::regnamespace";
        let may_be_replaced = self.is_rebuilding && session.is_postgres();
        for table in self.tables.iter().filter(|_| may_be_replaced) {
            if session.has_table(table).await? {
                session.script(&format!("SELECT FROM {} LIMIT 0", quoted(table))).await?;
                if !session.exists(is_as_it_was, [table.as_str().into()]).await? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
