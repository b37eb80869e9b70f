//! Builds a projection's new tables beside its old ones, and puts them in their place.
//!
//! 1. `begin` puts the old tables aside, has the new ones made under their names, and tries what will carry over.
//!    Then the new ones go aside, and the old ones come back. No reader sees any of that.
//! 2. Each step of the build runs between `enter` and `leave`.
//! 3. `swap` puts the new tables in place, carries over what hung on the old ones, and drops those.

mod belongings;
mod places;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::{Session, is_timeout, quoted, with_context};

use self::belongings::Belonging;
use self::places::{Parked, Places, parked_name};
use crate::outline::Outline;
use crate::projection::Projection;

#[derive(Clone)]
pub(crate) struct Beside {
    title: String,
    tables: Vec<String>,
    places: Places,
    /// The indexes that the old revision made itself, if that is known.
    pub(crate) old_indexes: Option<Vec<String>>,
}

/// The names of the indexes that these tables have.
pub(crate) async fn indexes(session: &mut Session, tables: &[String]) -> IndexerResult<Vec<String>> {
    let all = belongings::read(session, tables, parked_name).await?;
    Ok(all.into_iter().filter(Belonging::is_index).map(|index| index.name).collect())
}

impl Beside {
    pub(crate) async fn new(session: &mut Session, outline: &Outline) -> IndexerResult<Self> {
        let all = [&outline.tables[..], &outline.private_tables].concat();
        let places = Places::of(session, &outline.name, all).await?;
        Ok(Self { title: outline.title.clone(), tables: outline.tables.clone(), places, old_indexes: None })
    }

    pub(crate) async fn exists(&self, session: &mut Session) -> IndexerResult<bool> {
        self.places.has_new(session).await
    }

    pub(crate) async fn discard(&self, session: &mut Session) -> IndexerResult<()> {
        self.places.discard_new(session).await
    }

    /// Keeps Postgres's readers off the old tables and their views until the commit, and says whether it could.
    /// It gives up before a reader who needs them in another order would count as deadlocked.
    pub(crate) async fn lock(&self, session: &mut Session, attempt: u32) -> IndexerResult<bool> {
        let all = if session.is_postgres() {
            belongings::read(session, &self.tables, parked_name).await?
        } else {
            Vec::new()
        };
        let views = all.iter().filter(|own| own.kind == "view").map(|view| view.name.clone());
        let names = Vec::from_iter(
            views.chain(all.iter().filter(|own| own.kind == "copy").map(|table| quoted(&table.name))),
        );
        if names.is_empty() {
            return Ok(true);
        }
        session
            .script(&format!(
                "SAVEPOINT archivolt_locks; SET LOCAL statement_timeout = {}",
                attempt.clamp(1, 8) * 100
            ))
            .await?;
        match session.script(&format!("LOCK TABLE {} IN ACCESS EXCLUSIVE MODE", names.join(", "))).await {
            Ok(()) => session
                .script("SET LOCAL statement_timeout TO DEFAULT; RELEASE archivolt_locks")
                .await
                .map(|()| true),
            // What else is wrong comes up again, with its remedy.
            Err(error) => session
                .script("ROLLBACK TO archivolt_locks; RELEASE archivolt_locks")
                .await
                .map(|()| !is_timeout(&error)),
        }
    }

    /// It returns the indexes that the projection has made, and whether there was room beside the old tables.
    /// If there was none, the new ones have taken their place already.
    pub(crate) async fn begin(
        &self,
        session: &mut Session,
        projection: &mut dyn Projection,
    ) -> IndexerResult<(Vec<String>, bool)> {
        let mut attempt = 1;
        while !self.lock(session, attempt).await? {
            session.script("SELECT pg_sleep(0.5)").await?;
            attempt += 1;
        }
        let has_room = self.places.make_room(session).await?;
        let mut belongings = belongings::read(session, &self.tables, parked_name).await?;
        let old = self.places.park_old(session).await?;
        projection.create(session).await?;
        let own_indexes = indexes(session, &self.tables).await?;
        self.copy_missing(session, &belongings).await?;
        projection.open(session, true).await?;
        let others = belongings.extract_if(.., |belonging| !belonging.is_index()).collect::<Vec<_>>();
        self.carry(session, &belongings).await?;
        if !has_room {
            self.finish(session, &others, &old).await?;
            return Ok((own_indexes, false));
        }
        session.script("SAVEPOINT archivolt_trial").await?;
        self.carry(session, &others).await?;
        // Only Postgres can refuse, and SQLite would take long.
        if session.is_postgres() {
            self.drop_old(session, &old).await?;
        }
        session.script("ROLLBACK TO archivolt_trial; RELEASE archivolt_trial").await?;
        self.places.move_new(session, true).await?;
        self.places.restore_old(session, &old).await.map(|()| (own_indexes, true))
    }

    pub(crate) async fn enter(&self, session: &mut Session) -> IndexerResult<()> {
        self.places.enter(session).await
    }

    pub(crate) async fn leave(&self, session: &mut Session) -> IndexerResult<()> {
        self.places.leave(session).await
    }

    pub(crate) async fn swap(&self, session: &mut Session) -> IndexerResult<()> {
        let belongings = belongings::read(session, &self.tables, parked_name).await?;
        let old = self.places.park_old(session).await?;
        self.places.move_new(session, false).await?;
        self.finish(session, &belongings, &old).await?;
        self.places.discard_new(session).await
    }

    async fn finish(
        &self,
        session: &mut Session,
        belongings: &[Belonging],
        old: &Parked,
    ) -> IndexerResult<()> {
        self.carry(session, belongings).await?;
        self.drop_old(session, old).await
    }

    async fn drop_old(&self, session: &mut Session, old: &Parked) -> IndexerResult<()> {
        let context = format!(
            "{} can't be rebuilt, since something of yours that can't be carried over stands on the old tables. \
             Nothing was changed. Drop that, and make it again afterwards",
            self.title
        );
        self.places.drop_old(session, old).await.map_err(|error| with_context(context)(with_detail(error)))
    }

    /// Makes each table that the projection didn't, like the old one and with all its indexes.
    async fn copy_missing(&self, session: &mut Session, belongings: &[Belonging]) -> IndexerResult<()> {
        for table in &self.tables {
            if session.has_table(table).await? {
                continue;
            }
            let own = || belongings.iter().filter(|belonging| belonging.table == *table);
            for part in own().filter(|part| part.kind == "copy").chain(own().filter(|part| part.is_index())) {
                session.script(part.sql.as_deref().unwrap_or_default()).await?;
            }
        }
        Ok(())
    }

    /// Puts what the user added to the old tables on those that now have their names, and names what doesn't fit.
    async fn carry(&self, session: &mut Session, belongings: &[Belonging]) -> IndexerResult<()> {
        for belonging @ Belonging { table, kind, name, sql } in belongings {
            let was_its_own = self.old_indexes.as_ref().is_some_and(|own| own.contains(name));
            let is_needless = belonging.is_index() && (was_its_own || session.has_table(name).await?);
            if is_needless || kind == "copy" || kind == "key" {
                continue;
            }
            let refusal = match sql {
                _ if kind == "unique index" && self.old_indexes.is_none() => {
                    "it may be the old schema's".to_owned()
                }
                Some(sql) => match session.attempt(sql).await? {
                    Some(refusal) => refusal.to_string(),
                    None => continue,
                },
                None => "it has to be set up again".to_owned(),
            };
            let said = printable(&format!(
                "the {kind} `{name}` of `{table}` can't be carried over to the new table: {refusal}"
            ));
            // Without its policies, a table would show its readers more than it did.
            if session.is_postgres() && ["view", "policy"].contains(&kind.as_str()) {
                return Err(Error::Config(format!(
                    "{said}. Nothing was changed. Drop it, and make it again afterwards"
                )));
            }
            tracing::warn!("{said}");
        }
        Ok(())
    }
}

/// Postgres names what depends on a table only in an error's detail.
fn with_detail(error: Error) -> Error {
    match archivolt_database::detail_of(&error) {
        Some(detail) => Error::Custom(printable(&detail)),
        None => error,
    }
}
