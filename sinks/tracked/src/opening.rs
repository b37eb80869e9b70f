//! The start of a run: decides whether the tables can be gone on with, and makes them ready.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_database::Session;

use crate::record::{self, FORMAT, Record};
use crate::table::{Table, digest, quoted, refusal};
use crate::{TrackedTables, kept, postgres, sqlite};

const REBUILD: &str =
    "To fill the tables again from the first block, raise their `revision`, or drop them all";

impl TrackedTables {
    /// Refuses tables that can't be trusted, or returns why they are to be made again.
    pub(crate) async fn find_reason_to_rebuild(
        &self,
        session: &mut Session,
    ) -> IndexerResult<Option<String>> {
        if let Some(name) = self.by_height.iter().find(|name| !self.names.contains(name)) {
            return Err(refusal(name, "`by_height` names it, and `new` doesn't"));
        }
        record::set_up(session).await?;
        let (mut tracked, mut missing) = (Vec::new(), Vec::new());
        for name in &self.names {
            match (self.read(session, name).await?, Record::load(session, name).await?) {
                (Some(table), Some(record)) => tracked.push((table, record)),
                (Some(_), None) => {}
                (None, _) => missing.push(name),
            }
        }
        let (revision, height) = (self.current_revision(), self.run.height);
        for (table, record) in &tracked {
            self.check_ownership(table, record)?;
        }
        if missing.len() == self.names.len() {
            return Ok(height.map(|height| format!("the pipeline is at block {height} and they don't exist")));
        }
        if let Some((_, record)) = tracked.iter().find(|(_, record)| record.revision < revision) {
            return Ok(Some(format!("the revision went from {} to {revision}", record.revision)));
        }
        if height.is_none() && tracked.iter().any(|(_, record)| record.height.is_some()) {
            return Ok(Some("the pipeline's cursor is gone".to_owned()));
        }
        if let Some((name, height)) = missing.first().zip(height) {
            return Err(refusal(
                name,
                &format!("it doesn't exist, and would lack the blocks up to {height}. {REBUILD}"),
            ));
        }
        tracked.iter().try_for_each(|(table, record)| self.check_unchanged(table, record)).map(|()| None)
    }

    async fn read(&self, session: &mut Session, name: &String) -> IndexerResult<Option<Table>> {
        let table = Table::read(session, name).await?;
        Ok(table.map(|table| Table { is_by_height: self.by_height.contains(name), ..table }))
    }

    fn check_ownership(&self, table: &Table, record: &Record) -> IndexerResult<()> {
        let reason = if record.pipeline != self.run.pipeline {
            format!("pipeline `{}` writes it. Run under that name, or drop the table", record.pipeline)
        } else if record.revision > self.current_revision() {
            let (theirs, ours) = (record.revision, self.current_revision());
            format!(
                "it is of revision {theirs}, and this program is of revision {ours}. Run the newer program"
            )
        } else {
            return Ok(());
        };
        Err(refusal(&table.name, &reason))
    }

    fn check_unchanged(&self, table: &Table, record: &Record) -> IndexerResult<()> {
        let change = if record.height != self.run.height {
            "its pipeline has run without it"
        } else if record.shape != table.shape() {
            "its columns have changed, or whether it is `by_height`"
        } else if !table.has_its_triggers {
            "its triggers were dropped or disabled, so its rows may have changed"
        } else {
            return Ok(());
        };
        Err(refusal(&table.name, &format!("{change}. {REBUILD}")))
    }

    /// Returns the tables, and the lowest block that can be undone.
    pub(crate) async fn make_ready(
        &self,
        session: &mut Session,
        rebuild: bool,
    ) -> IndexerResult<(Vec<Table>, u64)> {
        let height = self.run.height.filter(|_| !rebuild);
        if rebuild {
            self.clear(session).await?;
        }
        let is_new = self.create_missing(session).await?;
        let mut found = Vec::new();
        for (name, is_new) in self.names.iter().zip(is_new) {
            let absent =
                || refusal(name, "it doesn't exist. Create it in the `schema`, under exactly that name");
            let table = self.read(session, name).await?.ok_or_else(absent)?;
            table.check()?;
            found.push((table, Record::load(session, name).await?.filter(|_| !rebuild && !is_new)));
        }

        // The journal serves only if all the tables have shared it from the same block on.
        let own_floor = |record: &Option<Record>| {
            Some(record.as_ref().filter(|record| record.owner == self.owner())?.floor)
        };
        let floors: Option<Vec<u64>> = found.iter().map(|(_, record)| own_floor(record)).collect();
        let floor = match floors {
            Some(floors) => floors.into_iter().max().unwrap_or(0),
            None => self.start_journal(session, height).await?,
        };
        let mut tables = Vec::new();
        for (table, old) in found {
            let schema_hash = self.schema_hash_for(&table, old.as_ref());
            attach(session, &table, old.as_ref())
                .await
                .map_err(cannot(&format!("attach a journal to `{}`", table.name)))?;
            let (pipeline, owner) = (self.run.pipeline.clone(), self.owner().to_owned());
            let (revision, shape) = (self.current_revision(), table.shape());
            Record { format: FORMAT, pipeline, owner, revision, shape, schema_hash, height, floor }
                .save(session, &table.name)
                .await?;
            tables.push(table);
        }
        Ok((tables, floor))
    }

    async fn clear(&self, session: &mut Session) -> IndexerResult<()> {
        for name in &self.names {
            let clearing = match &self.schema {
                Some(_) => format!("DROP TABLE IF EXISTS {}", quoted(name)),
                None if Table::read(session, name).await?.is_some() => {
                    format!("DELETE FROM {}", quoted(name))
                }
                None => String::new(),
            };
            let script = uninstall(session, name) + &clearing;
            session.script(&script).await.map_err(cannot(&format!("make `{name}` again")))?;
        }
        Ok(())
    }

    /// Says of each table whether it was missing.
    async fn create_missing(&self, session: &mut Session) -> IndexerResult<Vec<bool>> {
        let mut is_missing = Vec::new();
        for name in &self.names {
            is_missing.push(Table::read(session, name).await?.is_none());
        }
        if let Some(schema) = self.schema.as_ref().filter(|_| is_missing.contains(&true)) {
            session.script(schema).await.map_err(cannot("run the schema"))?;
        }
        Ok(is_missing)
    }

    /// Returns the first block that the journal will have.
    async fn start_journal(&self, session: &mut Session, height: Option<u64>) -> IndexerResult<u64> {
        for name in &self.names {
            kept::delete_from(session, name, 0).await?;
        }
        let Some(height) = height else { return Ok(0) };
        tracing::warn!(
            "tracking `{}` from block {} on. A fork or a rollback below that will stop the run",
            self.names.join("`, `"),
            height.saturating_add(1)
        );
        Ok(height.saturating_add(1))
    }

    /// The hash of the schema that the table was made with.
    fn schema_hash_for(&self, table: &Table, old: Option<&Record>) -> String {
        let words: Vec<&str> = self.schema.iter().flat_map(|sql| sql.split_whitespace()).collect();
        let hash = digest(&words.join(" "));
        let Some(old) = old.filter(|old| old.schema_hash != hash) else { return hash };
        tracing::warn!(
            "the schema of `{}` has changed, and is not applied until its `revision` is raised",
            table.name
        );
        old.schema_hash.clone()
    }

    fn current_revision(&self) -> u64 {
        self.revision.unwrap_or(0).into()
    }
}

/// Gives a table its journal and its triggers, or brings those up to date.
async fn attach(session: &mut Session, table: &Table, old: Option<&Record>) -> IndexerResult<()> {
    if !session.is_postgres() {
        let script = sqlite::uninstall(&table.name) + &sqlite::install(table);
        return if old.is_none() { session.script(&script).await } else { Ok(()) };
    }
    match old {
        None => session.script(&(postgres::uninstall(&table.name) + &postgres::install(table))).await?,
        Some(old) if old.format < FORMAT => session.script(&postgres::replace_triggers(table)).await?,
        Some(_) => {}
    }
    let why =
        "`session_replication_role` is `replica` by default, so its triggers must be enabled for replicas";
    postgres::fire_for_replicas_if_need_be(session, &table.name)
        .await
        .map_err(archivolt_database::with_context(why.to_owned()))
}

pub(crate) fn uninstall(session: &Session, name: &str) -> String {
    if session.is_postgres() { postgres::uninstall(name) } else { sqlite::uninstall(name) }
}

fn cannot(action: &str) -> impl FnOnce(Error) -> Error {
    archivolt_database::with_context(format!("nothing was changed, since we can't {action}"))
}
