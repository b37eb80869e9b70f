//! Checks a project against a run's tables, and makes its projections and entries. Each module uses only those above it in this list.
//!
//! 1. All names are claimed.
//! 2. Each view and rollup is tried after those that it reads. One that reads a wrong one is passed over.
//! 3. The links, the indexes and the webhooks are checked.

mod scratch;

mod known;

mod examining;

mod indexes;

mod views;

mod sources;

mod rollups;

mod links;

mod webhooks;

use std::collections::BTreeSet;

use archivolt_core::error::IndexerResult;
use archivolt_sql::Tables;
use archivolt_sql::read::{Entry, Index, Link};
use archivolt_webhooks::Webhook;

use self::known::{Halt, Known, Planned};
use self::rollups::Made;
use crate::file::{Project, Section};
use crate::place::Mistake;
use crate::rollup::RollupProjection;
use crate::scopes::tables_named;

/// A project that has been checked against some tables. The default is that of an empty one.
#[derive(Clone, Default)]
pub struct Plan {
    entries: Vec<Entry>,
    links: Vec<Link>,
    indexes: Vec<Index>,
    rollups: Vec<RollupProjection>,
    webhooks: Vec<Webhook>,
}

impl Plan {
    /// Adds its views, rollups, links, indexes and webhooks to tables like those that it was made for.
    pub fn add_to(&self, tables: Tables) -> Tables {
        let tables = tables.declare(self.entries.clone(), self.links.clone()).indexes(self.indexes.clone());
        let tables = self.webhooks.iter().cloned().map(Webhook::follower).fold(tables, Tables::follower);
        self.rollups.iter().cloned().fold(tables, Tables::projection)
    }

    /// Its webhooks.
    pub fn webhooks(&self) -> &[Webhook] {
        &self.webhooks
    }

    /// The names of its views and of its rollups' tables.
    pub fn table_names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.table.name.as_str())
    }
}

impl Project {
    /// Fails with the first mistake, if it has any. The tables must have all their describers and options.
    ///
    /// It tries the SQL in their database, and changes nothing there. A Postgres role needs the right to make temporary tables.
    pub async fn plan(&self, tables: &Tables) -> IndexerResult<Plan> {
        let (plan, mistakes) = self.try_to_plan(tables).await?;
        Mistake::refuse(&mistakes).map(|()| plan)
    }

    /// Like `plan`, but gives all its mistakes, in order.
    pub async fn check(&self, tables: &Tables) -> IndexerResult<Vec<Mistake>> {
        self.try_to_plan(tables).await.map(|(_, mistakes)| mistakes)
    }

    async fn try_to_plan(&self, tables: &Tables) -> IndexerResult<(Plan, Vec<Mistake>)> {
        if [&self.views, &self.rollups, &self.tables, &self.links, &self.webhooks]
            .into_iter()
            .all(Vec::is_empty)
        {
            return Ok((Plan::default(), self.mistakes().to_vec()));
        }
        let (known, wrong) = (Known::new(tables).await?, self.unread.iter().cloned().collect());
        let mut planner = Planner {
            known,
            plan: Plan::default(),
            made: Vec::new(),
            mistakes: self.mistakes().to_vec(),
            wrong,
        };
        let waiting = planner.claim_names(self).await?;
        planner.try_in_order(waiting).await?;
        planner.add_links(&self.links).await?;
        planner.add_indexes(self).await?;
        planner.add_webhooks(&self.webhooks).await?;
        planner.mistakes.sort();
        Ok(planner.finish())
    }
}

struct Planner {
    known: Known,
    plan: Plan,
    made: Vec<Made>,
    mistakes: Vec<Mistake>,
    /// The names of the views and rollups that have a mistake, or read one that has.
    wrong: BTreeSet<String>,
}

/// A view or a rollup that has yet to be tried.
struct Waiting<'a> {
    section: &'a Section,
    is_view: bool,
    tables: Vec<String>,
    reads: BTreeSet<String>,
}

impl Planner {
    /// Notes the mistake, if it is one.
    fn unless_wrong<T>(&mut self, outcome: Planned<T>, section: &Section) -> IndexerResult<Option<T>> {
        match outcome {
            Ok(value) => return Ok(Some(value)),
            Err(Halt::Database(error)) => return Err(error),
            Err(Halt::Wrong(mistake)) => self.mistakes.push(mistake),
        }
        self.wrong.insert(section.name.text.clone());
        Ok(None)
    }

    /// A rollup's tables have an interval after its name.
    fn is_wrong(&self, table: &str) -> bool {
        let names = [Some(table), table.rsplit_once('_').map(|(rollup, _)| rollup)];
        !self.known.relations.contains_key(table)
            && names.into_iter().flatten().any(|name| self.wrong.contains(name))
    }

    async fn claim_names<'a>(&mut self, project: &'a Project) -> IndexerResult<Vec<Waiting<'a>>> {
        let mut waiting = Vec::new();
        for (sections, is_view) in [(&project.views, true), (&project.rollups, false)] {
            for section in sections {
                let claimed = self.claim(section, is_view).await;
                waiting.extend(self.unless_wrong(claimed, section)?);
            }
        }
        Ok(waiting)
    }

    async fn claim<'a>(&mut self, section: &'a Section, is_view: bool) -> Planned<Waiting<'a>> {
        self.known.claim(&section.name)?;
        let mut tables = Vec::new();
        for (name, interval) in rollups::tables(section)? {
            if interval.is_some() {
                self.known.claim(&name)?;
            }
            self.known.check_room(&name, is_view).await?;
            tables.push(name.text);
        }
        let reads = match is_view {
            true => tables_named(
                &self.known.tokens(section.text("sql"), &format!("the view `{}`", section.name.text))?,
            ),
            false => BTreeSet::from([section.text("from").text.clone()]),
        };
        Ok(Waiting { section, is_view, tables, reads })
    }

    async fn try_in_order(&mut self, mut waiting: Vec<Waiting<'_>>) -> IndexerResult<()> {
        // Where it can, a view goes first, so that a rollup's SQL may read any.
        while !waiting.is_empty() {
            let Some(index) = (0..waiting.len()).find(|index| awaited(&waiting, *index).is_none()) else {
                let (index, mistake) = circle(&waiting);
                self.unless_wrong::<()>(Err(mistake.into()), waiting.remove(index).section)?;
                continue;
            };
            let Waiting { section, is_view, reads, .. } = waiting.remove(index);
            if reads.iter().any(|table| self.is_wrong(table)) {
                self.wrong.insert(section.name.text.clone());
            } else if is_view {
                let entry = views::plan(&mut self.known, section).await;
                let entry = self.unless_wrong(entry, section)?;
                self.plan.entries.extend(entry);
            } else {
                let made = rollups::plan(&mut self.known, section).await;
                let made = self.unless_wrong(made, section)?;
                self.plan.entries.extend(made.iter().flat_map(|made| made.entries.clone()));
                self.made.extend(made);
            }
        }
        Ok(())
    }

    async fn add_links(&mut self, sections: &[Section]) -> IndexerResult<()> {
        for section in sections {
            let is_wrong =
                |key| links::end(section.text(key)).is_ok_and(|(table, _)| self.is_wrong(&table.text));
            if !["from", "to"].into_iter().any(is_wrong) {
                let link = links::plan(&mut self.known, section, &self.plan.links).await;
                let link = self.unless_wrong(link, section)?;
                self.plan.indexes.extend(link.iter().flat_map(|link| indexes::of_link(&self.known, link)));
                self.plan.links.extend(link);
            }
        }
        Ok(())
    }

    async fn add_webhooks(&mut self, sections: &[Section]) -> IndexerResult<()> {
        for section in sections {
            if !self.is_wrong(&section.text("from").text) {
                let webhook = webhooks::plan(&mut self.known, section).await;
                let webhook = self.unless_wrong(webhook, section)?;
                self.plan.webhooks.extend(webhook);
            }
        }
        Ok(())
    }

    async fn add_indexes(&mut self, project: &Project) -> IndexerResult<()> {
        for section in project.rollups.iter().chain(&project.tables) {
            if !self.wrong.contains(&section.name.text) && !self.is_wrong(&section.name.text) {
                let indexes = self.indexes_of(section).await;
                let indexes = self.unless_wrong(indexes, section)?;
                self.plan.indexes.extend(indexes.into_iter().flatten());
            }
        }
        Ok(())
    }

    async fn indexes_of(&mut self, section: &Section) -> Planned<Vec<Index>> {
        let mut all = Vec::new();
        for (name, _) in rollups::tables(section)? {
            let table = self.known.table(&name).await?;
            for list in section.list("indexes") {
                all.extend(indexes::asked_for(&self.known, &table, list)?);
            }
        }
        Ok(all)
    }

    /// Rollups of the same rows get one query, which has the columns of them all.
    fn finish(mut self) -> (Plan, Vec<Mistake>) {
        self.made.sort_by(|one, other| one.outline.team.cmp(&other.outline.team));
        let mut readings = Vec::new();
        for team in self.made.chunk_by(|one, other| one.outline.team == other.outline.team) {
            let mut reading = team[0].rollup.reading.clone();
            for (expression, kind) in team.iter().flat_map(|made| &made.rollup.reading.columns) {
                reading.column(expression, *kind);
            }
            readings.extend(vec![reading; team.len()]);
        }
        let projection =
            |(made, reading): (Made, _)| RollupProjection::new(made.outline, made.rollup, reading);
        self.plan.rollups = self.made.into_iter().zip(readings).map(projection).collect();
        (self.plan, self.mistakes)
    }
}

/// The first of those that are waiting which this one reads.
fn awaited(waiting: &[Waiting], index: usize) -> Option<usize> {
    waiting.iter().position(|other| other.tables.iter().any(|table| waiting[index].reads.contains(table)))
}

/// One of a circle, when all are waiting for another.
fn circle(waiting: &[Waiting]) -> (usize, Mistake) {
    let next = |index: &usize| awaited(waiting, *index);
    let within = std::iter::successors(Some(0), next).nth(waiting.len()).unwrap_or(0);
    let mut members = vec![within];
    members.extend(std::iter::successors(next(&within), next).take_while(|index| *index != within));
    let first = members.iter().copied().min().unwrap_or(within);
    let names = std::iter::successors(Some(first), next)
        .take(members.len() + 1)
        .map(|index| waiting[index].section.name.text.as_str());
    let names = Vec::from_iter(names).join("` reads `");
    (first, waiting[first].section.name.mistake(format!("there is a circle: `{names}`")))
}
