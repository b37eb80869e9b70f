//! `/api/tables`: filters and pages over any served table. Each module uses only those above it in this list.

mod column;

mod catalog;

mod conditions;

mod selection;

mod cursor;

mod reading;

mod operations;

use std::collections::BTreeMap;
use std::sync::Arc;

use archivolt_core::text::printable;
use axum::http::Uri;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use self::catalog::{
    Origin, Table, all, check_name, describe_exposed, has_ours, is_ours, need_ours,
};
use self::column::Shown;
pub(crate) use self::column::{Column, Kind, Stored};
pub(crate) use self::conditions::{COMPARISONS, Filter};
pub(crate) use self::operations::add_operations;
pub(crate) use self::reading::Page;
pub(crate) use self::selection::{Parents, Selection};
use crate::error::{ApiError, Outcome};
use crate::lookup::Direction;
use crate::lookup::readings::Watch;
use crate::parameters::{LongLimit, Nothing, Question};
use crate::routes::Routes;
use crate::view::{ACCOUNT_HISTORY, View};
use crate::{limits, query};

const ORDER_BY: &str = "order_by";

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

#[derive(Deserialize, JsonSchema)]
struct WhichRows {
    /// A column to order the rows by, before the key.
    order_by: Option<String>,
    /// Ascending, unless it is `desc`.
    order: Option<Direction>,
    limit: Option<LongLimit>,
    /// A reply's `next_cursor`, for the same table and order.
    cursor: Option<String>,
    #[serde(skip)]
    filters: Vec<(String, String)>,
}

impl Question for WhichRows {
    fn read(uri: &Uri) -> Outcome<Self> {
        let (mut which, _) = query::read_and_list_others::<Self>(uri)?;
        for (name, text) in form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).into_owned() {
            if which.filters.iter().any(|(earlier, _)| *earlier == name) {
                return Err(ApiError::wrong(format!("`{}` is given twice", printable(&name))));
            }
            if ![ORDER_BY, "order", "limit", "cursor"].contains(&name.as_str()) {
                which.filters.push((name, text));
            }
        }
        match which.filters.len() > limits::FILTERS {
            true => Err(ApiError::wrong(format!("there are more than {} filters", limits::FILTERS))),
            false => Ok(which),
        }
    }

    fn may_scan(&self) -> bool {
        true
    }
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
    let mut selection = select(&table, which).map_err(ApiError::wrong)?;
    for column in 0..table.columns.len() {
        selection.select(column);
    }
    let Page { rows, has_more } = selection.read(view, None, &mut 0).await?.pop().unwrap_or_default();
    let next_cursor = rows.last().filter(|_| has_more).map(|last| selection.cursor(last));
    let show = |(place, value)| (selection.column(place).name.clone(), selection.column(place).show(value));
    let is_of_readings = table
        .described
        .projection
        .iter()
        .chain(&table.described.also_needs)
        .any(|name| name == ACCOUNT_HISTORY);
    Ok(Rows {
        watched: if is_of_readings { Some(Watch::all(view).await?) } else { None },
        rows: rows.into_iter().map(|row| row.into_iter().enumerate().map(show).collect()).collect(),
        next_cursor,
    })
}

fn select(table: &Arc<Table>, mut which: WhichRows) -> Result<Selection, String> {
    // A table that has a column of that name is filtered by it.
    which.filters.extend(
        which.order_by.take_if(|_| table.find(ORDER_BY).is_some()).map(|text| (ORDER_BY.to_owned(), text)),
    );
    let unknown = |name: &str| printable(&format!("order_by: `{name}` is not a column of {}", table.name));
    let order_by = which.order_by.map(|name| table.find(&name).ok_or_else(|| unknown(&name))).transpose()?;
    let limit = which.limit.map_or(limits::DEFAULT_LONG_PAGE, |limit| limit.0);
    let mut selection =
        Selection::new(Arc::clone(table), order_by, which.order.unwrap_or(Direction::Asc), limit)?;
    let filters = which.filters.iter().map(|(name, text)| filter(table, name, text));
    selection.filter = Filter::All(filters.collect::<Result<_, _>>()?);
    if let Some(cursor) = &which.cursor {
        selection.start_after(cursor).map_err(|reason| format!("cursor: {reason}. Give a `next_cursor`"))?;
    }
    Ok(selection)
}

/// `name` is a column's, with or without an end such as `.gte`.
fn filter(table: &Table, name: &str, text: &str) -> Result<Filter, String> {
    let with_end = name.rsplit_once('.').and_then(|(column, end)| {
        let mut known = [("eq", "="), ("in", "IN")].into_iter().chain(COMPARISONS);
        Some((table.find(column)?, known.find(|(own, _)| *own == end)?.1))
    });
    let (column, operator) = table.find(name).map(|column| (column, "=")).or(with_end).ok_or_else(|| {
        printable(&format!(
            "`{name}` is not a column of {}, alone or with .eq, .in, .gt, .gte, .lt or .lte. /api/tables lists its columns",
            table.name
        ))
    })?;
    let value = |text: &str| {
        table.columns[column]
            .parse(text, ["=", "IN"].contains(&operator))
            .map_err(|reason| format!("{}: {reason}", printable(name)))
    };
    Ok(match operator {
        "IN" => Filter::List {
            column,
            is_in: true,
            values: text.split(',').map(value).collect::<Result<_, _>>()?,
        },
        _ => Filter::Compare { column, operator, value: value(text)? },
    })
}
