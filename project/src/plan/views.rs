//! Makes a view's entry.

use archivolt_database::Kind;
use archivolt_database::sql::{Token, text_of};
use archivolt_sql::read::{Described, Entry, Origin};

use super::examining::Footing;
use super::indexes::origins;
use super::known::{HISTORY_COLUMNS, Known, Planned, column};
use crate::file::Section;
use crate::rollup::digest;
use crate::scopes::tables_named;

pub(super) async fn plan(known: &mut Known, view: &Section) -> Planned<Entry> {
    let (name, sql) = (&view.name.text, view.text("sql"));
    let (title, mut footing) = (format!("the view `{name}`"), Footing::default());
    let query = known.tokens(sql, &title)?;
    if !query
        .first()
        .is_some_and(|first| first.is_any(&["select", "with", "values", "table"]) || first.group().is_some())
    {
        return Err(sql
            .mistake(format!("{title} must be one query, which starts with SELECT or WITH"))
            .into());
    }
    let columns = known.examine(&query, sql, &title, &mut footing).await?;
    let is_unnamed = |name: &str| !name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if let Some(unnamed) = columns.iter().find(|column| is_unnamed(&column.name)) {
        let advice = "Give each column a name of its own with AS, of letters, digits and `_`";
        return Err(sql.mistake(format!("{title} has the column `{}`. {advice}", unnamed.name)).into());
    }

    let mut table = Described::new(name, Origin::View, columns, Vec::new());
    // A reading of an account has no place within its block.
    let is_of_readings = footing.projections.contains("account_history");
    table.key = key(view, &table, is_of_readings)?;
    let mut needed =
        HISTORY_COLUMNS.iter().filter(|name| !is_of_readings || !HISTORY_COLUMNS[1..3].contains(name));
    table.is_history = footing.may_change.is_none() && needed.all(|name| table.column(name).is_some());
    table.projection = Some(name.clone());
    table.reads = tables_named(&query).into_iter().collect();
    inherit(known, &query, &mut table);
    let (mut entry, text) = (Entry::new(table), text_of(&query));
    entry.projections = footing.projections.into_iter().collect();
    entry.revision = digest(&format!("{text} {:?} {:?}", entry.table.key, footing.revisions));
    entry.shape = digest(&format!("{} {:?}", entry.shape, footing.shapes));
    entry.query = Some(text);
    footing.views.push((name.clone(), known.exact(&query, &query)));
    known.add(entry.clone(), footing.may_change, footing.views);
    Ok(entry)
}

/// A column that it takes as it is keeps its docs.
fn inherit(known: &Known, query: &[Token], table: &mut Described) {
    let sources = Vec::from_iter(table.reads.iter().filter_map(|name| known.relations.get(name)));
    for column in &mut table.columns {
        let names = origins(query, &column.name);
        let mut theirs =
            sources.iter().flat_map(|source| names.iter().filter_map(|name| source.entry.table.column(name)));
        column.docs = theirs.find_map(|own| own.docs.clone());
        column.is_small = table.is_history && HISTORY_COLUMNS[1..3].contains(&column.name.as_str());
    }
}

fn key(view: &Section, table: &Described, is_of_readings: bool) -> Planned<Vec<String>> {
    let (given, of_readings) = (view.list("key"), ["pubkey", "height"]);
    let has_that_key = is_of_readings && of_readings.iter().all(|name| table.column(name).is_some());
    let usual = if has_that_key { &of_readings } else { &HISTORY_COLUMNS[..3] };
    for name in given {
        if column(table, name)?.kind == Kind::Json {
            return Err(name
                .mistake(format!("`{}` is JSON, which can't be part of a key", name.text))
                .into());
        }
    }
    match usual.iter().find(|name| table.column(name).is_none()) {
        _ if !given.is_empty() => Ok(given.iter().map(|name| name.text.clone()).collect()),
        None => Ok(usual.iter().map(ToString::to_string).collect()),
        Some(lacking) => {
            let advice =
                "Select height, position and ordinal, or name the columns that identify a row in `key`";
            Err(view
                .name
                .mistake(format!("the view `{}` has no column `{lacking}`. {advice}", table.name))
                .into())
        }
    }
}
