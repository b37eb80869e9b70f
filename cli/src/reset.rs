//! `archivolt reset`.

use std::io::{BufRead, Read, Write};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_sql::ResetScope;

use crate::args::Reset;
use crate::terminal::print;

pub(crate) async fn run(Reset { db, name, below, yes }: Reset) -> IndexerResult<()> {
    let (database, mut scope) = (db.open()?, ResetScope::default());
    (scope.pipeline, scope.below) = (name, below);
    let plan = database.plan_reset(&scope).await?;
    let part = below.map_or("the cursors".to_owned(), |height| format!("the blocks below {height}"));
    let pipelines = plan.pipelines.iter().map(|name| format!("  {part} of pipeline `{}`", printable(name)));
    let rows = plan
        .rows
        .iter()
        .filter(|(_, count)| **count > 0)
        .map(|(table, count)| format!("  {count} rows of {table}"));
    let lines: Vec<String> = pipelines.chain(rows).collect();
    if lines.is_empty() {
        return print(&format!("There is nothing to delete in {database}."));
    }
    print(&format!(
        "This will delete from {database}:\n{}\nTables of your own are not touched.",
        lines.join("\n")
    ))?;
    if !yes && !is_confirmed() {
        return Err(Error::Config("nothing was deleted. Answer yes, or give --yes".to_owned()));
    }
    database.reset(&scope).await?;
    print(if below.is_some() { "Deleted." } else { "Deleted. The next `archivolt index` starts over." })
}

fn is_confirmed() -> bool {
    let _ = std::io::stderr().write_all(b"Type yes to go on: ");
    let mut answer = String::new();
    let has_line = std::io::stdin().lock().take(100).read_line(&mut answer).is_ok() && answer.ends_with('\n');
    if !has_line {
        let _ = std::io::stderr().write_all(b"\n");
    }
    ["yes", "y"].contains(&answer.trim().to_lowercase().as_str())
}
