//! The tables that a project can read, and the names that it can take.

use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::sql::{Token, tokens};
use archivolt_projection::Progress;
use archivolt_sql::Tables;
use archivolt_sql::read::{Column, Described, Entry, Origin};

use super::scratch::Scratch;
use crate::place::{Mistake, Placed};

/// The first three are a view's default key.
pub(super) const HISTORY_COLUMNS: [&str; 4] = ["height", "position", "ordinal", "timestamp_us"];
/// Each of our projections that can be off, with what turns it on.
const OPTIONS: [(&str, &str); 5] = [
    ("tokens", "`tokens = true`"),
    ("addresses", "`addresses = true`"),
    ("account_history", "`account-history = true`"),
    ("bitcoin_outputs", "`bitcoin-watch`"),
    ("settlements", "both `rpc` and `bitcoin-rpc`"),
];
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
            || Progress::is_reserved(text)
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
        let option = OPTIONS.iter().find(|(own, _)| found.entry.projections.iter().any(|name| name == own));
        match (found.is_on, option) {
            (true, _) => Ok(found),
            (false, Some((_, option))) => {
                Err(name.mistake(format!("`{}` is off. Turn it on with {option}", name.text)))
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
    pub(super) fn is_left_over(&self, name: &str) -> bool {
        self.earlier.iter().any(|entry| entry.table.name == name)
    }

    pub(super) fn table_names(&self) -> impl Iterator<Item = &str> {
        self.relations.keys().chain(&self.names).map(String::as_str)
    }
}

/// Bitcoin's blocks are a history of another chain.
pub(super) fn is_arch_history(table: &Described) -> bool {
    table.is_history && !table.is_on_bitcoin()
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
