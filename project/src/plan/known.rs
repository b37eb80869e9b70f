//! The tables that a project can read, and what follows for a query that reads some of them.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::Kind;
use archivolt_database::sql::{Token, make_exact, text_of, tokens};
use archivolt_sql::Tables;
use archivolt_sql::read::{Column, Described, Entry, Origin};

use super::scratch::{Examined, Scratch};
use crate::place::{Mistake, Placed, suggestion};
use crate::scopes::{has_bare_word, tables_named, why_it_may_change};

/// The first three are a view's default key.
pub(super) const HISTORY_COLUMNS: [&str; 4] = ["height", "position", "ordinal", "timestamp_us"];
/// The one table whose rows are no history, and that has columns which never change.
const MINTS: (&str, [&str; 2]) = ("token_mints", ["mint", "decimals"]);
/// The names of our projections that are no table's.
const PROJECTIONS: [&str; 4] = ["tokens", "addresses", "undecoded", "tallies"];
const MAX_NAME_BYTES: usize = 63;

/// Why a view, a rollup or a link is given up.
pub(super) enum Halt {
    Wrong(Mistake),
    Database(Error),
}

pub(super) type Planned<T> = Result<T, Halt>;

impl From<Mistake> for Halt {
    fn from(mistake: Mistake) -> Self {
        Self::Wrong(mistake)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Database(error)
    }
}

/// A table or a view.
#[derive(Clone)]
pub(super) struct Relation {
    pub(super) entry: Entry,
    /// Whether the run has it.
    is_on: bool,
    /// For a declared view: why its rows may change as blocks come.
    pub(super) may_change: Option<String>,
    /// The declared views that it is made of, itself last, each with its query as a rollup runs it.
    views: Vec<(String, String)>,
}

/// What some SQL stands on.
#[derive(Default)]
pub(super) struct Footing {
    pub(super) projections: BTreeSet<String>,
    pub(super) revisions: BTreeSet<String>,
    pub(super) shapes: BTreeSet<String>,
    pub(super) may_change: Option<String>,
    pub(super) views: Vec<(String, String)>,
}

pub(super) struct Known {
    pub(super) scratch: Scratch,
    pub(super) relations: BTreeMap<String, Relation>,
    /// What earlier runs have declared.
    earlier: Vec<Entry>,
    /// The names that the project has used so far.
    names: BTreeSet<String>,
}

impl Known {
    pub(super) async fn new(tables: &Tables) -> IndexerResult<Self> {
        let mut session = tables.database().scratch().await?;
        let relation = |(entry, is_on): (Entry, bool)| {
            (entry.table.name.clone(), Relation { entry, is_on, may_change: None, views: Vec::new() })
        };
        let relations = tables.entries(&mut session).await?.into_iter().map(relation).collect();
        let earlier = Entry::all_declared(&mut session).await?;
        Ok(Self { scratch: Scratch::new(session), relations, earlier, names: BTreeSet::new() })
    }

    pub(super) fn is_postgres(&self) -> bool {
        self.scratch.session.is_postgres()
    }

    pub(super) fn tokens(&self, sql: &Placed, title: &str) -> Result<Vec<Token>, Mistake> {
        tokens(&sql.text, self.is_postgres())
            .map_err(|reason| sql.mistake(format!("{title} can't be read: {reason}")))
    }

    pub(super) fn add(&mut self, entry: Entry, may_change: Option<String>, views: Vec<(String, String)>) {
        self.relations.insert(entry.table.name.clone(), Relation { entry, is_on: true, may_change, views });
    }

    /// Takes a name for the project.
    pub(super) fn claim(&mut self, name: &Placed) -> Result<(), Mistake> {
        check_name(name)?;
        let text = name.text.as_str();
        if ["archivolt_", "sqlite_", "pg_"].iter().any(|start| text.starts_with(start))
            || PROJECTIONS.contains(&text)
            || text == "given"
        {
            return Err(
                name.mistake(format!("the name `{text}` is taken: it is kept for Archivolt or the database"))
            );
        }
        match self.names.insert(text.to_owned()) {
            false => {
                Err(name
                    .mistake(format!("the name `{text}` is taken by another view or rollup of this file")))
            }
            true if self
                .relations
                .values()
                .any(|own| own.entry.table.name == text || own.entry.projections.contains(&name.text)) =>
            {
                Err(name.mistake(format!(
                    "the name `{text}` is taken by one of Archivolt's tables or views, or by a handler's"
                )))
            }
            true => Ok(()),
        }
    }

    /// Fails if the database has something of this name that can't make way.
    pub(super) async fn check_room(&mut self, name: &Placed, is_view: bool) -> Planned<()> {
        let taken = |by: &str| Err(name.mistake(format!("the name `{}` is taken by {by}", name.text)).into());
        match self.earlier.iter().find(|entry| entry.table.name == name.text) {
            Some(table) if table.query.is_none() && (is_view || table.table.origin != Origin::Rollup) => {
                taken(&format!("a table of an earlier run. To drop that, run {}", table.drop_statement()))
            }
            None if self.scratch.session.has_table(&name.text).await? => {
                taken("something of your own in the database. Rename one of the two")
            }
            _ => Ok(()),
        }
    }

    /// One of ours or of the project's.
    pub(super) fn relation(&self, name: &Placed) -> Result<&Relation, Mistake> {
        let found = self
            .relations
            .get(&name.text)
            .ok_or_else(|| name.unknown("there is no table or view", self.table_names()))?;
        let option = found.entry.projections.first().filter(|name| PROJECTIONS.contains(&name.as_str()));
        match (found.is_on, option) {
            (true, _) => Ok(found),
            (false, Some(option)) => {
                Err(name.mistake(format!("`{}` is off. Turn it on with `{option} = true`", name.text)))
            }
            (false, None) => Err(name.mistake(format!("`{}` needs the decoder of its program", name.text))),
        }
    }

    /// The same, or any table of the user's.
    pub(super) async fn table(&mut self, name: &Placed) -> Planned<Described> {
        if !self.relations.contains_key(&name.text)
            && !self.is_left_over(&name.text)
            && let Some(own) = Described::of_user(&mut self.scratch.session, &name.text).await?
        {
            return Ok(own);
        }
        Ok(self.relation(name)?.entry.table.clone())
    }

    /// It is still in the database, but no longer kept up.
    fn is_left_over(&self, name: &str) -> bool {
        self.earlier.iter().any(|entry| entry.table.name == name)
    }

    fn table_names(&self) -> impl Iterator<Item = &str> {
        self.relations.keys().chain(&self.names).map(String::as_str)
    }

    fn columns_for(&self, query: &[Token]) -> Vec<&Column> {
        let named = tables_named(query).into_iter().filter_map(|name| self.relations.get(&name));
        named.flat_map(|relation| &relation.entry.table.columns).collect()
    }

    /// A part of the query as a rollup runs it, once the database has taken the query.
    pub(super) fn exact(&self, part: &[Token], query: &[Token]) -> String {
        let tables = Vec::from_iter(
            tables_named(query).into_iter().filter_map(|name| Some(&self.relations.get(&name)?.entry.table)),
        );
        // The kind of what a view computes is only a guess.
        let holds_no_wide = |table: &Described, column: &Column| match column.kind {
            Kind::Text | Kind::Key | Kind::Hash | Kind::Bytes => true,
            Kind::Integer | Kind::Float | Kind::Boolean => {
                table.origin != Origin::View || HISTORY_COLUMNS.contains(&column.name.as_str())
            }
            _ => false,
        };
        let is_narrow = |name: &str| {
            let mut all =
                tables.iter().filter_map(|table| Some(holds_no_wide(table, table.column(name)?))).peekable();
            all.peek().is_some() && all.all(|is_narrow| is_narrow)
        };
        if self.is_postgres() { text_of(part) } else { make_exact(part, &is_narrow) }
    }

    /// Tries a query that was made of `sql`, adds what it reads to `footing`, and returns its columns.
    pub(super) async fn examine(
        &mut self,
        query: &[Token],
        sql: &Placed,
        title: &str,
        footing: &mut Footing,
    ) -> Planned<Vec<Column>> {
        for name in tables_named(query)
            .into_iter()
            .filter(|name| self.relations.contains_key(name) || self.is_left_over(name))
            .collect::<Vec<_>>()
        {
            let relation = self.relation(&Placed { place: sql.place.of_name(&name), text: name })?.clone();
            self.scratch.stand_in_for(&relation.entry.table).await?;
            footing.add(relation);
        }
        if self.is_postgres()
            && has_bare_word(query, "user")
            && self.columns_for(query).iter().any(|column| column.name == "user")
        {
            let advice = "Postgres takes `user` for the name of its role. Write the column as \"user\"";
            return Err(sql.place.of_name("user").mistake(format!("{title}: {advice}")).into());
        }
        let examined = self
            .scratch
            .examine(query)
            .await?
            .map_err(|refusal| self.explain(&refusal, query, sql, title))?;
        let reason = self
            .why_it_reads_no_history(&examined)
            .or_else(|| why_it_may_change(query, &|table| table == MINTS.0));
        footing.may_change = footing.may_change.take().or(reason);
        Ok(examined.columns)
    }

    fn why_it_reads_no_history(&self, Examined { reads, strangers, .. }: &Examined) -> Option<String> {
        if let Some(other) = strangers.first() {
            return Some(format!("it reads `{other}`, which is not known to be a history"));
        }
        reads.iter().find_map(|(name, columns)| {
            let Relation { entry, may_change, .. } = self.relations.get(name)?;
            if entry.query.is_some() {
                return may_change.as_ref().map(|reason| format!("it reads `{name}`, and there {reason}"));
            }
            let mut changing = Vec::from_iter(
                columns.iter().filter(|column| name != MINTS.0 || !MINTS.1.contains(&column.as_str())),
            );
            if is_arch_history(&entry.table) || (name == MINTS.0 && changing.is_empty()) {
                return None;
            }
            changing.sort_by_key(|column| entry.table.key.contains(column));
            let named =
                Vec::from_iter(changing.iter().take(4).map(|column| format!("{name}.{column}"))).join("`, `");
            Some(format!(
                "it reads `{}`, which may change as blocks come",
                if named.is_empty() { name } else { &named }
            ))
        })
    }

    /// Puts the database's refusal at the name that it is about, with the nearest right one.
    fn explain(&self, refusal: &str, query: &[Token], sql: &Placed, title: &str) -> Mistake {
        let between =
            |start: &str, end: &str| refusal.strip_prefix(start)?.strip_suffix(end)?.rsplit('.').next();
        let table = between("no such table: ", "").or(between("relation ", " does not exist"));
        let column = between("no such column: ", "").or(between("column ", " does not exist"));
        let name = table.or(column).map(|name| name.trim_matches('"'));
        let nearest = match name {
            Some(name) if table.is_some() => suggestion(name, self.table_names()),
            Some(name) => {
                suggestion(name, self.columns_for(query).into_iter().map(|column| column.name.as_str()))
            }
            None => String::new(),
        };
        let place =
            name.or(refusal.split('"').nth(1)).map_or(sql.place.clone(), |name| sql.place.of_name(name));
        place.mistake(format!("{title}: {refusal}{nearest}"))
    }
}

impl Footing {
    fn add(&mut self, Relation { entry, views, .. }: Relation) {
        self.projections.extend(entry.projections);
        self.revisions.insert(entry.revision);
        self.shapes.insert(entry.shape);
        let new = Vec::from_iter(views.into_iter().filter(|view| !self.views.contains(view)));
        self.views.extend(new);
    }
}

/// Bitcoin's blocks are a history of another chain.
pub(super) fn is_arch_history(table: &Described) -> bool {
    table.is_history && !table.name.starts_with("bitcoin_")
}

/// A name needs no quotes in either database, unless it is a keyword.
pub(super) fn check_name(name: &Placed) -> Result<(), Mistake> {
    let is_plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '_';
    let text = &name.text;
    match text.starts_with(|letter: char| letter.is_ascii_lowercase()) && text.chars().all(is_plain) {
        true if text.len() <= MAX_NAME_BYTES => Ok(()),
        true => Err(name.mistake(format!("the name `{text}` is longer than {MAX_NAME_BYTES} characters"))),
        false => Err(name.mistake(format!(
            "`{text}` can't be a name: use a to z, and after the first letter also digits and `_`"
        ))),
    }
}

pub(super) fn column<'a>(table: &'a Described, name: &Placed) -> Result<&'a Column, Mistake> {
    let known = || table.columns.iter().map(|column| column.name.as_str());
    table.column(&name.text).ok_or_else(|| name.unknown(&format!("`{}` has no column", table.name), known()))
}
