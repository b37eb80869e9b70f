//! The earlier states of some tables' rows, which give a projection its undo.

use std::sync::Arc;

use archivolt_core::error::IndexerResult;
use archivolt_database::{Cell, Direct, Kind, Session, with_context};
use archivolt_projection::Writer;

use crate::record::{self, FORMAT, Record};
use crate::table::{Table, attached, digest, refusal, tag};
use crate::{postgres, sqlite};

/// Triggers that guard some tables, and that record each row as it was before a block changed it.
///
/// [`TrackedTables`](crate::TrackedTables) is the easy way to use it. A projection of your own calls each of
/// these methods from its own of the same name.
pub struct Journal {
    /// Sorted.
    pub(crate) names: Vec<String>,
    pub(crate) by_height: Vec<String>,
    pub(crate) schema_hash: String,
    gate: Arc<Gate>,
}

/// The tables of one run.
#[derive(Default)]
struct Gate {
    tables: Vec<Table>,
    /// Whether all triggers may be turned off where nothing is recorded.
    may_skip_triggers: bool,
}

impl Journal {
    /// For these tables. `by_height` are the histories among them, whose inserts are undone by their `height`.
    pub fn new(mut tables: Vec<String>, by_height: Vec<String>) -> Self {
        tables.sort();
        Self { names: tables, by_height, schema_hash: digest(""), gate: Arc::default() }
    }

    /// The tables that hold the earlier states. Each has the columns `height`, `existed`, and then `c0`, `c1` and
    /// so on for those of its table.
    pub fn private_tables(&self) -> Vec<String> {
        self.names.iter().map(|name| attached(name, "journal")).collect()
    }

    pub(crate) async fn read(&self, session: &mut Session, name: &String) -> IndexerResult<Option<Table>> {
        let table = read_table(session, name).await?;
        Ok(table.map(|table| Table { is_by_height: self.by_height.contains(name), ..table }))
    }

    /// Comes first in a run. It refuses a table whose journal may no longer fit it, and ends that refusal with `remedy`.
    pub async fn inspect(&self, session: &mut Session, remedy: &str) -> IndexerResult<()> {
        record::set_up(session).await?;
        for name in &self.names {
            let Some((table, record)) =
                self.read(session, name).await?.zip(Record::load(session, name).await?)
            else {
                continue;
            };
            let change = if record.shape != table.shape() {
                "its columns have changed, or whether it is `by_height`"
            } else if !table.has_its_triggers {
                "its triggers were dropped or disabled, so its rows may have changed"
            } else {
                continue;
            };
            return Err(refusal(
                name,
                &format!("{change}. To fill the tables again from the first block, {remedy}"),
            ));
        }
        Ok(())
    }

    /// Gives new tables their journals and their triggers, or brings those up to date.
    pub async fn open(&mut self, session: &mut Session, are_new: bool) -> IndexerResult<()> {
        let mut tables = Vec::new();
        for name in &self.names {
            let absent =
                || refusal(name, "it doesn't exist. Create it in the `schema`, under exactly that name");
            let table = self.read(session, name).await?.ok_or_else(absent)?;
            table.check()?;
            let old = Record::load(session, name).await?;
            let context = format!("nothing was changed, since we can't attach a journal to `{name}`");
            attach(session, &table, old.as_ref().filter(|_| !are_new))
                .await
                .map_err(with_context(context))?;
            // While new tables are built, the record stays that of the old ones.
            let record = old.map_or_else(|| self.record_of(&table), |old| Record { format: FORMAT, ..old });
            record.save(session, name).await?;
            tables.push(table);
        }
        let may_skip_triggers = match session.is_postgres() {
            true => postgres::may_skip_triggers(session).await?,
            false => !sqlite::has_users_triggers(session).await?,
        };
        self.gate = Arc::new(Gate { tables, may_skip_triggers });
        Ok(())
    }

    /// Records what the tables are like.
    pub async fn go_live(&self, session: &mut Session) -> IndexerResult<()> {
        for table in &self.gate.tables {
            self.record_of(table).save(session, &table.name).await?;
        }
        Ok(())
    }

    fn record_of(&self, table: &Table) -> Record {
        Record { format: FORMAT, shape: table.shape(), schema_hash: self.schema_hash.clone() }
    }

    /// Lets the tables be written until `shut_out`, and has the changes recorded for `block` if there is one.
    pub async fn admit(&self, writer: &Writer, block: Option<u64>) -> IndexerResult<()> {
        let gate = Arc::clone(&self.gate);
        writer.later(0, async move |mut direct: Direct| gate.admit(direct.session(), block).await).await
    }

    /// Ends what `admit` began.
    pub async fn shut_out(&self, writer: &Writer) -> IndexerResult<()> {
        let gate = Arc::clone(&self.gate);
        writer.later(0, async move |mut direct: Direct| gate.shut_out(direct.session()).await).await
    }

    /// Puts the tables back as they were before block `height`.
    pub async fn undo(&self, writer: &Writer, height: u64) -> IndexerResult<()> {
        self.gate.undo(&mut writer.session().await?, height).await
    }

    /// The same for the old revision's tables, if they still have their journals.
    pub async fn undo_old(&self, session: &mut Session, height: u64) -> IndexerResult<bool> {
        let mut tables = Vec::new();
        for name in &self.names {
            let Some((table, record)) =
                read_table(session, name).await?.zip(Record::load(session, name).await?)
            else {
                continue;
            };
            let table = Table { is_by_height: record.shape.ends_with("by height"), ..table };
            if table.shape() != record.shape || !table.has_its_triggers {
                return Ok(false);
            }
            tables.push(table);
        }
        Gate { tables, may_skip_triggers: false }.undo(session, height).await.map(|()| true)
    }

    /// Forgets the states that only a block below `floor` could bring back.
    pub async fn settle(&self, writer: &Writer, floor: u64) -> IndexerResult<()> {
        let journals = self.private_tables();
        let forget = async move |mut direct: Direct| {
            for journal in journals {
                direct
                    .session()
                    .query(&format!("DELETE FROM {journal} WHERE height < $1"), [floor.into()])
                    .await?;
            }
            Ok(())
        };
        writer.later(0, forget).await
    }

    /// Makes them ordinary tables again, with the rows that they have.
    pub async fn remove(&self, session: &mut Session) -> IndexerResult<()> {
        let has_records = session.has_table("archivolt_tracked").await?;
        for name in self.names.iter().filter(|_| has_records) {
            session.script(&uninstall(session, name)).await?;
            session.query("DELETE FROM archivolt_tracked WHERE name = $1", [name.as_str().into()]).await?;
        }
        Ok(())
    }
}

impl Gate {
    async fn admit(&self, session: &mut Session, block: Option<u64>) -> IndexerResult<()> {
        let skips_triggers = block.is_none() && self.may_skip_triggers;
        if session.is_postgres() {
            let tags: Vec<String> = self.tables.iter().map(|table| tag(&table.name)).collect();
            let settings =
                [format!(",{},", tags.join(",")), block.map(|height| height.to_string()).unwrap_or_default()];
            session.query(postgres::SET_WRITING, settings.map(Cell::from)).await?;
            return if skips_triggers { session.script(postgres::TRIGGERS_OFF).await } else { Ok(()) };
        }
        if skips_triggers {
            return session.switch_triggers(false).await;
        }
        session.see_replaced_rows(block.is_some()).await?;
        self.set_sqlite_block(session, block.map_or(Cell::Integer(sqlite::UNRECORDED), Cell::from)).await
    }

    async fn shut_out(&self, session: &mut Session) -> IndexerResult<()> {
        if session.is_postgres() {
            let triggers = if self.may_skip_triggers { postgres::TRIGGERS_ON } else { "" };
            return session.script(&format!("{}; {triggers}", postgres::END_WRITING)).await;
        }
        session.switch_triggers(true).await?;
        session.see_replaced_rows(false).await?;
        self.set_sqlite_block(session, Cell::Null(Kind::Integer)).await
    }

    async fn set_sqlite_block(&self, session: &mut Session, block: Cell) -> IndexerResult<()> {
        let names: Vec<&str> = self.tables.iter().map(|table| table.name.as_str()).collect();
        let sql = "UPDATE archivolt_tracked SET block = $1 WHERE block IS NOT $1 AND name IN (SELECT value FROM json_each($2))";
        session.query(sql, [block, Cell::json(&names)]).await.map(drop)
    }

    async fn undo(&self, session: &mut Session, height: u64) -> IndexerResult<()> {
        self.admit(session, None).await?;
        session.keep_to_indexes(true).await?;
        session.script(&self.tables.iter().map(|table| table.undo(height)).collect::<String>()).await?;
        session.keep_to_indexes(false).await?;
        self.shut_out(session).await
    }
}

async fn attach(session: &mut Session, table: &Table, old: Option<&Record>) -> IndexerResult<()> {
    let install = if session.is_postgres() { postgres::install } else { sqlite::install };
    match old {
        None => session.script(&(uninstall(session, &table.name) + &install(table))).await?,
        Some(old) if old.format == 1 && session.is_postgres() => {
            session.script(&postgres::replace_triggers(table)).await?
        }
        Some(_) => {}
    }
    if !session.is_postgres() {
        return Ok(());
    }
    let why =
        "`session_replication_role` is `replica` by default, so its triggers must be enabled for replicas";
    postgres::fire_for_replicas_if_need_be(session, &table.name).await.map_err(with_context(why.to_owned()))
}

fn uninstall(session: &Session, name: &str) -> String {
    if session.is_postgres() { postgres::uninstall(name) } else { sqlite::uninstall(name) }
}

/// It is `None` if there is no such table.
async fn read_table(session: &mut Session, name: &str) -> IndexerResult<Option<Table>> {
    if name.is_empty() || name.contains('\0') || name.to_lowercase().starts_with("archivolt_") {
        return Err(refusal(name, "that name is empty, or reserved for Archivolt's own tables"));
    }
    match session.is_postgres() {
        true => postgres::read(session, name).await,
        false => sqlite::read(session, name).await,
    }
}
