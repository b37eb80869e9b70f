//! Makes a rollup's tables, its query and its outline.

use archivolt_database::sql::{Token, text_of};
use archivolt_database::{Kind, message_of, quoted};
use archivolt_projection::{Input, Outline};
use archivolt_sql::read::{Column, Described, Entry, Origin};

use super::examining::Footing;
use super::known::{Known, Planned, check_name, column};
use super::sources::{order_of, source, time_of};
use crate::file::Section;
use crate::place::{Checked, Placed};
use crate::rollup::{Function, Grain, Interval, Journal, Measure, Reading, Rollup, START, Sheet, digest};

/// Part of each revision. Raise it when the same definition gives other rows.
const RULES_VERSION: u32 = 1;
/// With their parts, they must fit the 1,600 columns of a table in Postgres.
const MAX_COLUMNS: usize = 200;
const MAX_KEY_COLUMNS: usize = 16;
const MAX_INTERVALS: usize = 32;

pub(super) struct Made {
    pub(super) outline: Outline,
    pub(super) rollup: Rollup,
    pub(super) entries: Vec<Entry>,
}

/// The name of each of its tables, with its interval.
pub(super) fn tables(rollup: &Section) -> Checked<Vec<(Placed, Option<Interval>)>> {
    let table = |every: &Placed| {
        let wrong = || {
            every.mistake(format!(
                "`{}` is no interval. Give a count of s, m, h, d or w, such as 15m",
                every.text
            ))
        };
        let name =
            Placed { text: format!("{}_{}", rollup.name.text, every.text), place: every.place.clone() };
        Ok((name, Some(Interval::parse(&every.text).ok_or_else(wrong)?)))
    };
    match rollup.list("every") {
        [] => Ok(vec![(rollup.name.clone(), None)]),
        all if all.len() > MAX_INTERVALS => {
            Err(all[0].mistake(format!("a rollup has at most {MAX_INTERVALS} intervals")))
        }
        all => all.iter().map(table).collect(),
    }
}

/// A rollup, while its parts are added.
struct Draft<'a> {
    known: &'a mut Known,
    section: &'a Section,
    source: Described,
    footing: Footing,
    reading: Reading,
    /// Those of its key, and then of its measures.
    columns: Vec<(String, Kind)>,
    /// All that its rows depend on.
    definition: String,
}

pub(super) async fn plan(known: &mut Known, section: &Section) -> Planned<Made> {
    let (source, tables) = (source(known, section.text("from"), "rolled up")?, tables(section)?);
    let mut reading = order_of(&source);
    let has_buckets = tables[0].1.is_some();
    let time = has_buckets.then(|| reading.column(&time_of(&source), Kind::Integer));
    let (footing, columns, definition) = Default::default();
    let mut draft = Draft { known, section, source, footing, reading, columns, definition };
    draft.add_condition().await?;
    let key = draft.add_key(has_buckets)?;
    let key_length = draft.columns.len();
    let (measures, parts) = draft.add_measures(has_buckets).await?;
    draft.try_query().await?;

    let grain = |(name, interval): &(Placed, Option<Interval>)| {
        let shown = Sheet { name: name.text.clone(), columns: draft.columns.clone(), key_length };
        let (name, columns) =
            (format!("archivolt_parts_{}", digest(&name.text)), [&draft.columns[..], &parts].concat());
        Grain {
            interval: *interval,
            sheets: [shown]
                .into_iter()
                .chain((!parts.is_empty()).then_some(Sheet { name, columns, key_length }))
                .collect(),
        }
    };
    let (grains, journal) = (tables.iter().map(grain).collect(), Journal::of(&section.name.text));
    let rollup = Rollup { reading: draft.reading.clone(), key, time, measures, grains, journal };
    let entries = Vec::from_iter(rollup.grains.iter().map(|grain| entry(section, grain, &rollup.journal)));
    entries.iter().for_each(|entry| draft.known.add(entry.clone(), None, Vec::new()));
    Ok(Made { outline: draft.outline(&entries), rollup, entries })
}

fn entry(section: &Section, grain: &Grain, journal: &Journal) -> Entry {
    let sheet = &grain.sheets[0];
    let column = |(name, kind): &(String, Kind)| {
        let mut column = Column::new(name, *kind);
        column.declared = (*kind == Kind::Decimal).then(|| kind.postgres_type().to_owned());
        column
    };
    let key = sheet.columns[..sheet.key_length].iter().map(|(name, _)| name.clone()).collect();
    let mut table =
        Described::new(&sheet.name, Origin::Rollup, sheet.columns.iter().map(column).collect(), key);
    table.columns.iter_mut().take(sheet.key_length).for_each(|column| column.is_optional = false);
    table.projection = Some(section.name.text.clone());
    table.reads = vec![section.text("from").text.clone()];
    let mut entry = Entry::new(table);
    entry.private_tables =
        grain.sheets[1..].iter().map(|parts| parts.name.clone()).chain([journal.table.clone()]).collect();
    entry
}

impl Draft<'_> {
    fn title(&self) -> String {
        format!("the rollup `{}`", self.section.name.text)
    }

    /// Tries `part` in a query that has a place for it and one for the source. Returns it as it is to be run, and the query's kind.
    async fn try_part(
        &mut self,
        query: fn(&str, &str) -> String,
        part: &[Token],
        sql: &Placed,
    ) -> Planned<(String, Kind)> {
        let whole =
            Placed { text: query(&text_of(part), &quoted(&self.source.name)), place: sql.place.clone() };
        let (title, query) = (self.title(), self.known.tokens(&whole, &self.title())?);
        let columns = self.known.examine(&query, sql, &title, &mut self.footing).await?;
        if let Some(reason) = &self.footing.may_change {
            return Err(sql
                .mistake(format!("{title} would not be the same in a backfill as at the tip: {reason}"))
                .into());
        }
        self.definition += &whole.text;
        Ok((
            format!("({})", self.known.exact(part, &query)),
            columns.first().map_or(Kind::Any, |column| column.kind),
        ))
    }

    async fn add_condition(&mut self) -> Planned<()> {
        let always = Placed { text: "true".to_owned(), place: self.section.text("from").place.clone() };
        let sql = self.section.get("where").unwrap_or(&always);
        let part = self.known.tokens(sql, "`where`")?;
        let (condition, _) = self
            .try_part(|part, source| format!("SELECT 1 AS value FROM {source} WHERE ({part})"), &part, sql)
            .await?;
        self.reading.rows += &format!(" {condition} AND");
        Ok(())
    }

    fn add_column(&mut self, name: &Placed, kind: Kind) -> Checked<()> {
        if self.columns.iter().any(|(taken, _)| *taken == name.text) {
            return Err(name.mistake(format!(
                "the name `{}` is taken by another column of {}",
                name.text,
                self.title()
            )));
        }
        if self.columns.len() == MAX_COLUMNS {
            return Err(name.mistake(format!("a rollup has at most {MAX_COLUMNS} columns")));
        }
        self.columns.push((name.text.clone(), kind));
        Ok(())
    }

    /// Returns the places of the key's values in the reading.
    fn add_key(&mut self, has_buckets: bool) -> Checked<Vec<usize>> {
        let (mut places, by) = (Vec::new(), self.section.list("by"));
        let named = |text: &str| Placed { text: text.to_owned(), place: self.section.name.place.clone() };
        for name in by {
            let kind = column(&self.source, name)?.kind;
            if kind == Kind::Json || places.len() == MAX_KEY_COLUMNS {
                return Err(
                    name.mistake(format!("`by` takes at most {MAX_KEY_COLUMNS} columns, and none of JSON"))
                );
            }
            self.add_column(name, kind)?;
            places.push(self.reading.column(&quoted(&name.text), kind));
        }
        if has_buckets {
            self.add_column(&named(START), Kind::Integer)?;
        } else if by.is_empty() {
            self.add_column(&named("id"), Kind::Integer)?;
            places.push(self.reading.column("1", Kind::Integer));
        }
        Ok(places)
    }

    /// Returns them, and the columns of their parts.
    async fn add_measures(&mut self, has_buckets: bool) -> Planned<(Vec<Measure>, Vec<(String, Kind)>)> {
        let (all, mut measures, mut parts) = (self.section.pairs("columns"), Vec::new(), Vec::new());
        for (place, [name, sql]) in all.iter().enumerate() {
            check_name(name)?;
            let (function, argument) = self.read_measure(sql)?;
            let (mut column, mut kind) = (None, Kind::Integer);
            if !argument.is_empty() {
                let expression;
                (expression, kind) = self
                    .try_part(
                        |part, source| format!("SELECT ({part}) AS value FROM {source}"),
                        &argument,
                        sql,
                    )
                    .await?;
                column = Some(self.reading.column(&expression, kind));
            }
            check_measure(function, kind, has_buckets)
                .map_err(|reason| sql.mistake(format!("`{}` {reason}", name.text)))?;
            let (own, its_parts) = function.kinds(kind);
            self.add_column(name, own)?;
            measures.push(Measure { function, argument: column, place, parts: all.len() + parts.len() });
            parts.extend(its_parts.into_iter().map(|(part, kind)| (format!("_{place}_{part}"), kind)));
        }
        Ok((measures, parts))
    }

    fn read_measure(&mut self, sql: &Placed) -> Checked<(Function, Vec<Token>)> {
        let tokens = self.known.tokens(sql, "a measure")?;
        let form = || {
            sql.mistake("a column is one measure, such as \"sum(amount)\" or \"count()\". To compute with measures, use a view of the rollup")
        };
        let [name, group] = &tokens[..] else { return Err(form()) };
        let (name, argument) = name.name().zip(group.group()).ok_or_else(form)?;
        let unknown = || {
            Placed { text: name.to_owned(), place: sql.place.clone() }
                .unknown("there is no measure", Function::ALL.map(|(name, _)| name))
        };
        let (_, function) =
            Function::ALL.into_iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
        self.definition += &format!(" {name} ");
        match argument {
            [] if function == Function::Count => Ok((function, Vec::new())),
            [star] if function == Function::Count && star.is("*") => Ok((function, Vec::new())),
            [first, ..] if first.is("distinct") => Err(sql
                .mistake("no measure takes DISTINCT. Put that column in `by`, and count the rows in a view")),
            _ if argument.is_empty() || argument.iter().any(|token| token.is(",")) => {
                Err(sql.mistake(format!("`{name}` takes one argument")))
            }
            _ => Ok((function, argument.to_vec())),
        }
    }

    async fn try_query(&mut self) -> Planned<()> {
        let views = Vec::from_iter(
            self.footing
                .views
                .iter()
                .map(|(name, query)| format!("{} AS NOT MATERIALIZED ({query})", quoted(name))),
        );
        self.reading.views =
            if views.is_empty() { String::new() } else { format!("WITH {}", views.join(", ")) };
        for name in ["blocks", "instructions"] {
            let table = self.known.relations.get(name).map(|own| own.entry.table.clone());
            self.known.scratch.stand_in_for(table.as_ref().unwrap_or(&self.source)).await?;
        }
        let session = &mut self.known.scratch.session;
        session.begin_attempt().await?;
        let outcome = self.reading.values(session, "false").await.map(drop);
        let Some(refusal) = session.end_attempt(outcome).await? else { return Ok(()) };
        let reason = message_of(&refusal).ok_or(refusal)?;
        Err(self.section.name.mistake(format!("{} can't read its source: {reason}", self.title())).into())
    }

    fn outline(&self, entries: &[Entry]) -> Outline {
        let tables = Vec::from_iter(entries.iter().map(|entry| entry.table.name.clone()));
        let mut outline = Outline::new(&self.section.name.text, Input::Rows).tables(&tables);
        let Self { definition, columns, footing, reading, .. } = self;
        outline.revision = digest(&format!(
            "{RULES_VERSION} {definition} {columns:?} {:?} {:?}",
            outline.tables, footing.revisions
        ));
        outline.private_tables = entries.iter().flat_map(|entry| entry.private_tables.clone()).collect();
        outline.private_tables.sort();
        outline.private_tables.dedup();
        (outline.title, outline.remedy) = (self.title(), format!("drop the tables {}", tables.join(", ")));
        // A wider choice of programs is part of the revision, where it matters.
        (outline.forgets_settled, outline.follows_additions) = (true, false);
        outline.reads = footing.projections.iter().cloned().collect();
        outline.team = Some(digest(&format!("{} {} {:?}", reading.views, reading.rows, outline.reads)));
        outline
    }
}

fn check_measure(function: Function, argument: Kind, has_buckets: bool) -> Result<(), &'static str> {
    let is_number = ![Kind::Text, Kind::Key, Kind::Hash, Kind::Bytes, Kind::Json].contains(&argument);
    match function {
        Function::TimeAvg if !has_buckets => {
            Err("is an average over a bucket's time, so the rollup needs `every`")
        }
        Function::Min | Function::Max if argument == Kind::Json => Err("can't put JSON in order"),
        _ if function.needs_numbers() && !is_number => {
            Err("adds values up, and its argument is no number. Put a text of digits in CAST(… AS NUMERIC)")
        }
        _ => Ok(()),
    }
}
