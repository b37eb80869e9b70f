//! `/api/tables`: filters and pages over any served table. Each module uses only those above it in this list.

mod column;

mod catalog;

mod conditions;

mod selection;

mod cursor;

mod reading;

mod browsing;

mod operations;

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

pub(crate) use self::browsing::{Sheet, WhichRows};
pub(crate) use self::catalog::{
    Origin, Table, all, check_name, describe_exposed, find, has_ours, is_ours, need_ours,
};
pub(crate) use self::column::{Column, Kind, Shown, Stored};
pub(crate) use self::conditions::{COMPARISONS, Filter};
pub(crate) use self::operations::add_operations;
pub(crate) use self::reading::Page;
pub(crate) use self::selection::{Parents, Selection};
use crate::error::Outcome;
use crate::lookup::readings::Watch;
use crate::parameters::Nothing;
use crate::routes::Routes;
use crate::view::{ACCOUNT_HISTORY, View};

pub(crate) fn add(routes: &mut Routes) {
    routes.get("/api/tables", "The tables that are served, with their columns", list);
    routes.get(
        operations::PATH,
        "A table's rows. Filter them with COLUMN=V, or with COLUMN.in, .gt, .gte, .lt or .lte",
        page,
    );
}

#[derive(Serialize, JsonSchema)]
struct Tables {
    tables: Vec<Table>,
}

async fn list(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Tables> {
    Ok(Tables { tables: catalog::all(view).await? })
}

#[derive(Serialize, JsonSchema)]
struct Rows {
    /// A page of large rows may be shorter than its limit without being the last.
    #[schemars(with = "Vec<BTreeMap<String, Value>>")]
    rows: Vec<BTreeMap<String, Shown>>,
    next_cursor: Option<String>,
    /// Only for the history of accounts and its typed views.
    #[serde(skip_serializing_if = "Option::is_none")]
    watched: Option<Vec<Watch>>,
}

async fn page(view: &mut View, name: String, which: WhichRows) -> Outcome<Rows> {
    let table = Arc::new(catalog::find(view, &name).await?);
    let Sheet { rows, next_cursor, .. } = which.sheet(view, &table).await?;
    let names = || table.columns.iter().map(|column| column.name.clone());
    let is_of_readings = table
        .described
        .projection
        .iter()
        .chain(&table.described.also_needs)
        .any(|name| name == ACCOUNT_HISTORY);
    Ok(Rows {
        watched: if is_of_readings { Some(Watch::all(view).await?) } else { None },
        rows: rows.into_iter().map(|row| names().zip(row).collect()).collect(),
        next_cursor,
    })
}
