//! `/api/tables`: filters and pages over any served table, in the order of its key.

mod catalog;
mod column;
mod conditions;
mod cursor;

use std::collections::BTreeMap;

use archivolt_core::error::Error;
use archivolt_core::text::printable;
use archivolt_database::{Row, quoted};
use axum::http::Uri;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::catalog::Table;
pub(crate) use self::catalog::{check_name, describe_exposed, is_ours};
use self::column::{Column, Shown, Stored};
use self::conditions::Conditions;
use crate::error::{ApiError, Outcome, database_error};
use crate::limits;
use crate::lookup::Direction;
use crate::parameters::{LongLimit, Nothing, Question};
use crate::query;
use crate::routes::Routes;
use crate::view::View;

pub(crate) fn add(routes: &mut Routes) {
    routes.get("/api/tables", "The tables that are served, with their columns", list);
    routes.get(
        "/api/tables/{table}",
        "A table's rows in key order. Filter them with COLUMN=V, or with COLUMN.gt, .gte, .lt or .lte",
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
            if !["order", "limit", "cursor"].contains(&name.as_str()) {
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
}

async fn page(view: &mut View, name: String, which: WhichRows) -> Outcome<Rows> {
    let table = catalog::find(view, &name).await?;
    let (key, direction) = (table.key_columns(), which.order.unwrap_or(Direction::Asc));
    let is_postgres = view.session.is_postgres();
    let mut conditions = Conditions::new(is_postgres);
    for (name, text) in &which.filters {
        conditions.filter(&table, name, text)?;
    }
    if let Some(text) = &which.cursor {
        let last = cursor::read(text, &table, direction)?;
        refuse_null_keys(view, &table, &last).await?;
        conditions.after(&key, last, direction);
    }

    let limit = which.limit.map_or(limits::DEFAULT_LONG_PAGE, |limit| limit.0);
    let selected: Vec<String> = table.columns.iter().map(|column| column.selected(is_postgres)).collect();
    let order: Vec<String> =
        key.iter().map(|column| format!("{} {}", column.sql(), direction.keyword())).collect();
    let (selected, from, order) = (selected.join(", "), quoted(&table.name), order.join(", "));
    let sql = format!(
        "SELECT {selected} FROM {from} AS own WHERE {} ORDER BY {order} LIMIT {}",
        conditions.sql(),
        limit + 1
    );

    let (mut rows, mut bytes, mut last, mut has_more) = (Vec::new(), 0, Vec::new(), false);
    let mut has_twin = false;
    let take = |row: Row| {
        has_more = rows.len() as u64 == limit || bytes > limits::REPLY_BYTES;
        let values = table.columns.iter().enumerate().map(|(index, column)| column.read(&row, index));
        let values: Vec<Stored> = values.collect::<Result<_, _>>()?;
        if has_more {
            has_twin = key_of(&table, &values) == last;
        } else {
            bytes += values.iter().map(size).sum::<usize>();
            last = key_of(&table, &values);
            rows.push(table.columns.iter().zip(values).map(show).collect());
        }
        Ok(!has_more)
    };
    view.session.each(&sql, conditions.values, take).await.map_err(blame_the_request)?;
    // The next page would leave that row out.
    if has_twin {
        let (name, key) = (printable(&table.name), printable(&table.key.join(", ")));
        return Err(ApiError::off(format!(
            "{name} can't be paged, since two rows have the same {key}. Give the view a `key` that tells them apart"
        )));
    }
    Ok(Rows { rows, next_cursor: has_more.then(|| cursor::write(&table, direction, &last)) })
}

fn show((column, value): (&Column, Stored)) -> (String, Shown) {
    (column.name.clone(), column.show(value))
}

fn key_of(table: &Table, values: &[Stored]) -> Vec<Stored> {
    let indexes =
        table.key.iter().filter_map(|name| table.columns.iter().position(|column| column.name == *name));
    indexes.map(|index| values[index].clone()).collect()
}

/// About what a value takes in a reply, with its name.
fn size(value: &Stored) -> usize {
    32 + match value {
        Stored::Text(text) => text.len(),
        Stored::Bytes(bytes) => 2 * bytes.len(),
        _ => 0,
    }
}

/// SQLite allows a null in a primary key. The next page would leave out such a row.
async fn refuse_null_keys(view: &mut View, table: &Table, last: &[Stored]) -> Outcome<()> {
    let key = table.key_columns();
    for (index, column) in key.iter().enumerate().filter(|(_, column)| column.may_be_null) {
        let mut conditions = Conditions::new(view.session.is_postgres());
        conditions.null_beside(&key, last, index);
        let sql = format!("SELECT 1 FROM {} AS own WHERE {}", quoted(&table.name), conditions.sql());
        if view.session.exists(&sql, conditions.values).await? {
            let (table, column) = (printable(&table.name), printable(&column.name));
            return Err(ApiError::off(format!(
                "{table} can't be paged, since a row has a null in its key, in {column}"
            )));
        }
    }
    Ok(())
}

/// Only Postgres knows which texts are values of a type such as `uuid`, and which types can be compared.
fn blame_the_request(error: Error) -> ApiError {
    match database_error(&error) {
        Some((code, message)) if (code.len() == 5 && code.starts_with("22")) || code == "42883" => {
            ApiError::wrong(format!("a filter or the cursor doesn't fit its column: {}", printable(message)))
        }
        _ => error.into(),
    }
}
