//! A database's rights and settings. It changes nothing.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use archivolt_arch_rpc::doctor::Finding;
use archivolt_arch_rpc::doctor::Verdict::{self, Fault, Fine, Warning};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::Session;
use archivolt_sql::Database;
use archivolt_sql::read::Coverage;

const TIME: Duration = Duration::from_secs(30);
const OUR_TABLES: &str = "pg_class WHERE relnamespace = to_regnamespace(quote_ident(current_schema())) AND relkind = 'r' AND relname LIKE 'archivolt\\_%'";

/// Each has a topic, a condition, what to say if that holds, and what it means if not.
const POSTGRES: [(&str, &str, &str, (Verdict, &str)); 9] = [
    (
        "writing",
        "NOT pg_is_in_recovery() AND current_setting('default_transaction_read_only') = 'off'",
        "it is a primary, and may be written to",
        (Fault, "it is a replica, or read-only. It can be served, but not indexed into"),
    ),
    (
        "rights",
        "NOT EXISTS (SELECT FROM OUR_TABLES AND NOT (has_table_privilege(oid, 'SELECT') AND has_table_privilege(oid, 'INSERT')
             AND has_table_privilege(oid, 'UPDATE') AND has_table_privilege(oid, 'DELETE')))
         AND (EXISTS (SELECT FROM OUR_TABLES) OR has_schema_privilege(current_schema(), 'CREATE'))",
        "the role may write the tables",
        (Fault, "the role may not create or write the tables. Grant it CREATE on the schema, and all rights on the tables"),
    ),
    (
        "upgrades",
        "has_schema_privilege(current_schema(), 'CREATE') AND NOT EXISTS (SELECT FROM OUR_TABLES AND NOT pg_has_role(relowner, 'USAGE'))",
        "it may create and change them",
        (Warning, "it may not create or change them. Run as their owner after an upgrade, a changed IDL or a new option"),
    ),
    (
        "rebuilds",
        "has_database_privilege(current_database(), 'CREATE')",
        "a new revision can be built beside the old tables",
        (Warning, "it may not create a schema, so a table has no rows while it is rebuilt. Grant it CREATE on the database"),
    ),
    (
        "project file",
        "has_database_privilege(current_database(), 'TEMP')",
        "its views can be tried",
        (Warning, "its views and rollups can't be tried. Grant the role TEMP on the database"),
    ),
    (
        "durability",
        "current_setting('fsync') = 'on' AND current_setting('full_page_writes') = 'on'",
        "a power failure can't damage it",
        (Warning, "`fsync` or `full_page_writes` is off, so a power failure can damage it"),
    ),
    (
        "commits",
        "current_setting('synchronous_commit') <> 'off'",
        "each is on disk before it counts",
        (Warning, "`synchronous_commit` is off. After a crash, blocks are indexed again, and a webhook may repeat itself under new ids"),
    ),
    (
        "encoding",
        "current_setting('server_encoding') IN ('UTF8', 'SQL_ASCII')",
        "it holds any text",
        (Fault, "it can't hold all of the chain's text. Create it with the encoding UTF8"),
    ),
    (
        "connections",
        "current_setting('max_connections')::int - (SELECT count(datid) FROM pg_stat_activity) >= 20",
        "there is room for a writer and a server",
        (Warning, "fewer than 20 are free. A writer needs 2, and a server up to 13"),
    ),
];

#[derive(Default)]
pub(super) struct Report {
    pub(super) findings: Vec<Finding>,
    /// The hash of block 0 of the Arch network that it belongs to.
    pub(super) network: Option<String>,
}

pub(super) async fn examine(database: &Database) -> Report {
    let mut report = Report::default();
    let outcome = tokio::time::timeout(TIME, look(database, &mut report)).await;
    if let Err(error) = outcome.unwrap_or_else(|_| Err(Error::Custom(format!("{database} doesn't answer")))) {
        report.findings.push(Finding::new(Fault, "database", printable(&error.to_string())));
    }
    report
}

async fn look(database: &Database, Report { findings, network }: &mut Report) -> IndexerResult<()> {
    if let Database::Sqlite(store) = database {
        findings.extend(store.path().map(try_folder));
    }
    if database.is_missing() {
        findings.push(Finding::new(Fine, "tables", "there are none yet"));
        return Ok(());
    }
    let mut session = database.connect().await?;
    if session.is_postgres() {
        look_at_postgres(&mut session, findings).await?;
    }
    let coverage = Coverage::read(&mut session).await?;
    let tables = match coverage.height() {
        Some(height) => format!("this release can read them, and they go up to block {height}"),
        None => "they have no block yet".to_owned(),
    };
    findings.push(Finding::new(Fine, "tables", tables));
    if coverage.has_standard_tables() {
        *network = database.status().await?.networks.remove("arch");
    }
    Ok(())
}

async fn look_at_postgres(session: &mut Session, findings: &mut Vec<Finding>) -> IndexerResult<()> {
    for (topic, condition, good, (verdict, bad)) in POSTGRES {
        let holds = session
            .exists(&format!("SELECT 1 WHERE {}", condition.replace("OUR_TABLES", OUR_TABLES)), [])
            .await?;
        findings.push(if holds {
            Finding::new(Fine, topic, good)
        } else {
            Finding::new(verdict, topic, bad)
        });
    }
    Ok(())
}

/// SQLite keeps its log and our locks beside the file.
fn try_folder(file: &Path) -> Finding {
    let trial = PathBuf::from(format!("{}-doctor-{}", file.display(), std::process::id()));
    let opened = if file.exists() { File::options().append(true).open(file).map(drop) } else { Ok(()) };
    match opened.and_then(|()| File::create_new(&trial)).and_then(|_| fs::remove_file(&trial)) {
        Ok(()) => Finding::new(Fine, "writing", "the file and its folder may be written to"),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            Finding::new(Fault, "writing", "the file's folder doesn't exist. Make it, or mend the URL")
        }
        Err(error) => {
            Finding::new(Fault, "writing", format!("the file or its folder may not be written to: {error}"))
        }
    }
}
