//! `archivolt reset`.

use std::io::{BufRead, Read, Write};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;

use crate::args::Reset;
use crate::terminal::print;

pub(crate) async fn run(Reset { db, name, yes }: Reset) -> IndexerResult<()> {
    let database = db.open()?;
    let plan = database.plan_reset(name.as_deref()).await?;
    let rows: Vec<String> = plan
        .rows
        .iter()
        .filter(|(_, count)| **count > 0)
        .map(|(table, count)| format!("  {count} rows of {table}"))
        .collect();
    let cursors =
        plan.pipelines.iter().map(|name| format!("  the cursors of pipeline `{}`", printable(name)));
    let lines: Vec<String> = cursors.chain(rows).collect();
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
    database.reset(name.as_deref()).await?;
    print("Deleted. The next `archivolt index` starts over.")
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
