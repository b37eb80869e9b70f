//! Tries a project's SQL, and finds what it stands on.

use std::collections::BTreeSet;

use archivolt_database::Kind;
use archivolt_database::sql::{Token, make_exact, text_of};
use archivolt_sql::read::{Column, Described, Origin};

use super::known::{HISTORY_COLUMNS, Known, Planned, Relation, is_arch_history};
use super::scratch::Examined;
use crate::place::{Mistake, Placed, suggestion};
use crate::scopes::{has_bare_word, tables_named, why_it_may_change};

/// The one table whose rows are no history, and that has columns which never change.
const MINTS: (&str, [&str; 2]) = ("token_mints", ["mint", "decimals"]);

/// What some SQL stands on.
#[derive(Default)]
pub(super) struct Footing {
    pub(super) projections: BTreeSet<String>,
    pub(super) revisions: BTreeSet<String>,
    pub(super) shapes: BTreeSet<String>,
    pub(super) may_change: Option<String>,
    pub(super) views: Vec<(String, String)>,
}

impl Known {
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
