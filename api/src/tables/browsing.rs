//! The rows that a URL's query asks for.

use std::sync::Arc;

use archivolt_core::text::printable;
use axum::http::Uri;
use schemars::JsonSchema;
use serde::Deserialize;

use super::catalog::Table;
use super::column::{Shown, Stored};
use super::conditions::{COMPARISONS, Filter};
use super::reading::Page;
use super::selection::Selection;
use crate::error::{ApiError, Outcome};
use crate::lookup::Direction;
use crate::parameters::{LongLimit, Question};
use crate::view::View;
use crate::{limits, query};

pub(super) const ORDER_BY: &str = "order_by";

#[derive(Clone, Default, Deserialize, JsonSchema)]
pub(crate) struct WhichRows {
    /// A column to order the rows by, before the key.
    pub(crate) order_by: Option<String>,
    /// Ascending, unless it is `desc`.
    pub(crate) order: Option<Direction>,
    pub(crate) limit: Option<LongLimit>,
    /// A reply's `next_cursor`, for the same table and order.
    pub(crate) cursor: Option<String>,
    #[serde(skip)]
    pub(crate) filters: Vec<(String, String)>,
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

/// One page, with each row's values in the order of the table's columns.
pub(crate) struct Sheet {
    pub(crate) rows: Vec<Vec<Shown>>,
    /// It leads on, if there is more.
    pub(crate) next_cursor: Option<String>,
    /// It leads to the rows before these, in the opposite order.
    pub(crate) back_cursor: Option<String>,
}

impl WhichRows {
    pub(crate) async fn sheet(self, view: &mut View, table: &Arc<Table>) -> Outcome<Sheet> {
        let mut selection = select(table, self).map_err(ApiError::wrong)?;
        let places = Vec::from_iter((0..table.columns.len()).map(|column| selection.select(column)));
        let Page { rows, has_more } = selection.read(view, None, &mut 0).await?.pop().unwrap_or_default();
        let next_cursor = rows.last().filter(|_| has_more).map(|last| selection.cursor(last));
        selection.direction = selection.direction.reversed();
        let back_cursor = rows.first().map(|first| selection.cursor(first));
        let show = |mut row: Vec<Stored>| {
            let mut take = |place: usize| std::mem::replace(&mut row[place], Stored::Null);
            Vec::from_iter(table.columns.iter().zip(&places).map(|(column, place)| column.show(take(*place))))
        };
        Ok(Sheet { rows: rows.into_iter().map(show).collect(), next_cursor, back_cursor })
    }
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
