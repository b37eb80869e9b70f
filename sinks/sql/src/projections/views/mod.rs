//! Typed views: one for each instruction, event and account of an IDL.
//!
//! `archivolt_views` records those that we made. One counts as ours only while it is as we left it, by
//! its text in SQLite and by its comment in Postgres. Anything else is a user's, and is never changed.

mod face;
mod names;
mod query;

use std::collections::{BTreeMap, HashMap};

use archivolt_core::prelude::*;
use archivolt_core::text::{base58, printable};

pub(crate) use self::face::{Face, FaceColumn, Subject};
use self::names::{Names, unreserved};
pub(crate) use self::query::Parts;
use self::query::{Dialect, MAX_COLUMNS};
use crate::database::Session;
use crate::decoders::Decoders;

pub(crate) const COMMENT: &str = "A typed view. Archivolt makes it again when its IDL changes.";

/// A program's id, and an entry such as `call swap`.
type Key = (String, String);

struct View {
    name: String,
    query: String,
    /// As `archivolt_views` has them.
    columns: String,
}

/// Makes, replaces and drops the views of this run's programs. Those of other programs stay.
pub(crate) async fn bring_up_to_date(
    session: &mut Session,
    decoders: &Decoders,
    has_history: bool,
) -> IndexerResult<()> {
    let (wanted, views) = Views::read(session, decoders, has_history).await?;
    if views.equal(&wanted) {
        return Ok(());
    }
    // A role that may not create views can still index.
    session.begin_attempt().await?;
    let outcome = views.change_to(session, wanted).await;
    if let Some(refusal) = session.end_attempt(outcome).await? {
        tracing::warn!("the typed views were left as they are, and don't fit the IDLs: {refusal}");
    }
    Ok(())
}

/// The program's id, the name, the subject and the columns of each view that a run would have.
pub(crate) async fn to_come(
    session: &mut Session,
    decoders: &Decoders,
) -> IndexerResult<Vec<(String, String, Subject, Face)>> {
    let (wanted, mut views) = Views::read(session, decoders, true).await?;
    let is_kept = |key: &Key, ours: &View| wanted.get(key).is_some_and(|view| ours.is_named_for(view));
    for (_, old) in views.ours.extract_if(.., |key, ours| !is_kept(key, ours)) {
        views.taken.release(&old.name);
    }
    let new =
        wanted.iter().filter(|(key, _)| !views.ours.contains_key(key)).map(|(_, view)| view.name.clone());
    let mut names = views.taken.take_all(&Vec::from_iter(new)).into_iter();
    let describe = |(key, view): (Key, View)| {
        let name =
            views.ours.remove(&key).map(|ours| ours.name).or_else(|| names.next()).unwrap_or(view.name);
        Ok((key.0, name, Subject::of_entry(&key.1), Face::read(&view.columns)?))
    };
    wanted.into_iter().map(describe).collect()
}

fn wanted(decoders: &Decoders, dialect: Dialect, has_history: bool) -> BTreeMap<Key, View> {
    let mut views = BTreeMap::new();
    for (id, describer) in decoders.iter() {
        let shapes = describer.shapes();
        let all = shapes
            .iter()
            .flat_map(|shape| Subject::all_of(shape.kind).iter().map(move |subject| (shape, *subject)));
        for (shape, subject) in all.filter(|(_, subject)| has_history || *subject != Subject::History) {
            let kind = subject.word();
            let name = unreserved(format!("{}_{kind}_{}", describer.program_name(), shape.name));
            if shape.fields.len() + shape.accounts.len() + 7 > MAX_COLUMNS {
                tracing::warn!(
                    "the view `{}` has only the first {MAX_COLUMNS} of its columns",
                    printable(&name)
                );
            }
            let entry = format!("{kind} {}", shape.name.replace('\0', "\u{fffd}"));
            let (query, columns) = dialect.query(&base58(id), shape, subject);
            views.insert(
                (base58(id), entry),
                View { name, query, columns: serde_json::json!(columns).to_string() },
            );
        }
    }
    views
}

/// What the database has.
struct Views {
    dialect: Dialect,
    /// Of this run's programs.
    ours: BTreeMap<Key, View>,
    taken: Names,
}

impl Views {
    /// With those that the decoders want.
    async fn read(
        session: &mut Session,
        decoders: &Decoders,
        has_history: bool,
    ) -> IndexerResult<(BTreeMap<Key, View>, Self)> {
        let dialect = if session.is_postgres() { Dialect::Postgres } else { Dialect::Sqlite };
        let programs: Vec<String> = decoders.iter().map(|(id, _)| base58(id)).collect();
        let catalog = match dialect {
            Dialect::Sqlite => "SELECT name, sql FROM sqlite_master WHERE type <> 'trigger'",
            Dialect::Postgres => {
                "WITH here AS (SELECT quote_ident(current_schema())::regnamespace AS schema)
                 SELECT typname::text, NULL FROM pg_type, here WHERE typnamespace = schema AND typrelid = 0 AND typelem = 0
                 UNION ALL SELECT relname::text, obj_description(oid, 'pg_class') FROM pg_class, here WHERE relnamespace = schema"
            }
        };
        let (mut taken, mut marks) = (Names::default(), HashMap::<String, Option<String>>::new());
        for row in session.query(catalog, []).await? {
            taken.reserve(&row.get::<String>(0)?);
            marks.insert(row.get(0)?, row.get(1)?);
        }
        let mut views = Self { dialect, ours: BTreeMap::new(), taken };
        let sql = "SELECT program_id, entry, name, query, columns FROM archivolt_views";
        for row in
            if marks.contains_key("archivolt_views") { session.query(sql, []).await? } else { Vec::new() }
        {
            let (key, view): (Key, _) = (
                (row.get(0)?, row.get(1)?),
                View { name: row.get(2)?, query: row.get(3)?, columns: row.get(4)? },
            );
            if programs.contains(&key.0) && marks.get(&view.name) == Some(&Some(views.mark(&view))) {
                views.ours.insert(key, view);
            }
        }
        Ok((wanted(decoders, dialect, has_history), views))
    }

    /// What the catalog has for a view that we made.
    fn mark(&self, View { name, query, .. }: &View) -> String {
        match self.dialect {
            Dialect::Sqlite => format!("CREATE VIEW \"{name}\" AS {query}"),
            Dialect::Postgres => COMMENT.to_owned(),
        }
    }

    fn equal(&self, wanted: &BTreeMap<Key, View>) -> bool {
        let same = |(key, view): (&Key, &View)| self.ours.get(key).is_some_and(|ours| ours.is_like(view));
        self.ours.len() == wanted.len() && wanted.iter().all(same)
    }

    async fn change_to(mut self, session: &mut Session, wanted: BTreeMap<Key, View>) -> IndexerResult<()> {
        let (mut old, mut new) = (std::mem::take(&mut self.ours), Vec::new());
        for (key, view) in wanted {
            match old.remove(&key) {
                Some(ours) if ours.is_like(&view) => {}
                Some(ours) if ours.is_named_for(&view) => {
                    self.replace(session, key, View { name: ours.name, ..view }).await?;
                }
                renamed => {
                    old.extend(renamed.map(|ours| (key.clone(), ours)));
                    new.push((key, view));
                }
            }
        }
        for view in old.values() {
            self.remove(session, &view.name).await?;
            self.taken.release(&view.name);
        }
        let names = self.taken.take_all(&new.iter().map(|(_, view)| view.name.clone()).collect::<Vec<_>>());
        for ((key, view), name) in new.into_iter().zip(names) {
            if name != view.name {
                tracing::warn!("the view for `{}` is named `{name}`", printable(&view.name));
            }
            self.create(session, key, View { name, ..view }).await?;
        }
        Ok(())
    }

    /// In Postgres, a view that only gains columns keeps its grants, and the user's views on it.
    async fn replace(&mut self, session: &mut Session, key: Key, view: View) -> IndexerResult<()> {
        let in_place = format!("CREATE OR REPLACE VIEW \"{}\" AS {}", view.name, view.query);
        if session.is_postgres() && session.attempt(&in_place).await?.is_none() {
            return record(session, key, view).await;
        }
        self.remove(session, &view.name).await?;
        self.create(session, key, view).await
    }

    /// Postgres doesn't drop a view that another stands on. It is then left to the user, under a new name.
    async fn remove(&mut self, session: &mut Session, name: &str) -> IndexerResult<()> {
        if session.attempt(&format!("DROP VIEW \"{name}\"")).await?.is_some() {
            let aside = self.taken.take(&format!("old_{name}"));
            session
                .script(&format!(
                    "ALTER VIEW \"{name}\" RENAME TO \"{aside}\"; COMMENT ON VIEW \"{aside}\" IS NULL"
                ))
                .await?;
            tracing::warn!(
                "the IDL of `{name}` has changed, and something of yours depends on that view. The old one is now \
                 `{aside}`. Make yours again on the new one, and drop it"
            );
        }
        session.query("DELETE FROM archivolt_views WHERE name = $1", [name.into()]).await.map(drop)
    }

    async fn create(&self, session: &mut Session, key: Key, view: View) -> IndexerResult<()> {
        let mut sql = format!("CREATE VIEW \"{}\" AS {}", view.name, view.query);
        if session.is_postgres() {
            sql += &format!(
                "; COMMENT ON VIEW \"{}\" IS {}",
                view.name,
                self.dialect.literal(&self.mark(&view))
            );
        }
        session.script(&sql).await?;
        record(session, key, view).await
    }
}

impl View {
    fn is_like(&self, wanted: &Self) -> bool {
        self.query == wanted.query && self.columns == wanted.columns && self.is_named_for(wanted)
    }

    /// It is not if its program has been renamed.
    fn is_named_for(&self, wanted: &Self) -> bool {
        names::is_variant(&self.name, &wanted.name)
    }
}

async fn record(
    session: &mut Session,
    (program, entry): Key,
    View { name, query, columns }: View,
) -> IndexerResult<()> {
    let sql = "DELETE FROM archivolt_views WHERE name = $1 OR (program_id = $2 AND entry = $3)";
    let cells = [name.into(), program.into(), entry.into(), query.into(), columns.into()];
    session.query(sql, &cells[..3]).await?;
    session.query("INSERT INTO archivolt_views VALUES ($1, $2, $3, $4, $5)", cells).await.map(drop)
}
