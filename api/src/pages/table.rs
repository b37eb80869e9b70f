//! Any table of the catalog, with the filters of `/api/tables`, and the list of all. A rollup over time is also drawn.

use std::sync::Arc;

use archivolt_core::text::parse_pubkey;
use axum::http::Uri;
use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::charts::{self, Point};
use super::layout::Page;
use super::paging::{self, ROWS};
use super::parts::{
    FILL, LEFT, block_link, heading, link, nothing, or_dash, panel, plain, short_key, table, text, time, url,
};
use crate::error::Outcome;
use crate::forms;
use crate::lookup::Direction;
use crate::parameters::{Nothing, Number, Question};
use crate::tables::{self, Column, Kind, Origin, Sheet, Shown, Table, WhichRows};
use crate::view::View;

/// These parameters are no column's. One names the column to draw, and the other says that the cursor leads back.
const DRAWN: &str = ".chart";
const BACK: &str = ".back";
const START: &str = "start_us";
const POINTS: u64 = 200;
/// A longer value is cut.
const LETTERS: usize = 120;

pub(super) async fn list(view: &mut View, _: Nothing, _: Nothing) -> Outcome<Page> {
    let row = |own: &Table| {
        let kind =
            serde_json::to_value(own.kind).unwrap_or_default().as_str().unwrap_or_default().replace('_', " ");
        let columns = Vec::from_iter(own.columns.iter().map(|column| column.name.as_str())).join(", ");
        [
            html! { a.name href=(path_of(own)) { (text(&own.name)) } },
            html! { (kind) },
            html! { span.faint { (text(&columns)) } },
        ]
    };
    let mut all = tables::all(view).await?;
    // What a project has declared comes first.
    all.sort_by_key(|own| {
        ![Origin::Rollup, Origin::View, Origin::Handlers, Origin::Exposed].contains(&own.kind)
    });
    let rows = table([("Table", "whole"), ("Kind", LEFT), ("Columns", FILL)], all.iter().map(row));
    Ok(Page::new(
        "Tables",
        html! { (heading("Catalog", "Tables", "")) (panel("All that are served", all.len(), rows)) },
    ))
}

fn path_of(table: &Table) -> String {
    format!(
        "table/{}",
        String::from_iter(form_urlencoded::byte_serialize(table.name.as_bytes())).replace('+', "%20")
    )
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Browsing {
    #[serde(skip)]
    rows: WhichRows,
    #[serde(skip)]
    drawn: Option<String>,
    #[serde(skip)]
    goes_back: bool,
}

impl Question for Browsing {
    fn read(uri: &Uri) -> Outcome<Self> {
        let mut rows = WhichRows::read(uri)?;
        let mut take =
            |own: &str| rows.filters.extract_if(.., |(name, _)| name == own).next().map(|(_, value)| value);
        let (drawn, goes_back) = (take(DRAWN), take(BACK).is_some());
        Ok(Self { rows, drawn, goes_back })
    }

    fn may_scan(&self) -> bool {
        true
    }
}

impl Browsing {
    /// The URL of its first page, with these parameters changed.
    fn url(&self, table: &Table, changes: &[(&str, Option<String>)], anchor: &str) -> String {
        let WhichRows { order_by, order, limit, filters, .. } = &self.rows;
        let mut query =
            Vec::from_iter(filters.iter().map(|(name, value)| (name.as_str(), Some(value.clone()))));
        query.extend([
            ("order_by", order_by.clone()),
            ("order", order.map(|own| own.keyword().to_lowercase())),
        ]);
        query.extend([("limit", limit.map(|own| own.0.to_string())), (DRAWN, self.drawn.clone())]);
        query.retain(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
        format!("{}#{anchor}", url(&path_of(table), query.into_iter().chain(changes.iter().cloned())))
    }
}

pub(super) async fn page(view: &mut View, name: String, which: Browsing) -> Outcome<Page> {
    let table = Arc::new(tables::find(view, &name).await?);
    let is_over_time = table.kind == Origin::Rollup && table.key.last().is_some_and(|last| last == START);
    let usual = if table.described.is_history || is_over_time { Direction::Desc } else { Direction::Asc };
    let order = which.rows.order.unwrap_or(usual);
    let asked = WhichRows {
        order: Some(if which.goes_back { order.reversed() } else { order }),
        limit: which.rows.limit.or(Some(Number(ROWS))),
        ..which.rows.clone()
    };
    let Sheet { mut rows, next_cursor, back_cursor } = asked.sheet(view, &table).await?;
    let (mut before, mut after) = (back_cursor.filter(|_| which.rows.cursor.is_some()), next_cursor);
    if which.goes_back {
        rows.reverse();
        (before, after) = (after, before);
    }
    let to = |cursor, back: bool| {
        which.url(&table, &[("cursor", Some(cursor)), (BACK, back.then(|| "1".to_owned()))], "rows")
    };
    let links =
        paging::links(["Previous", "Next"], before.map(|own| to(own, true)), after.map(|own| to(own, false)));

    let chart = match rows.first().filter(|_| is_over_time) {
        Some(first) => chart(view, &table, &which, first).await?,
        None => html! {},
    };
    let below = html! {
        @for (name, value) in &which.rows.filters {
            a.badge href=(which.url(&table, &[(name, None)], "rows")) title="Take this filter off" { (text(name)) " = " (text(value)) " ×" }
        }
        a href={ "api/tables" (path_of(&table).trim_start_matches("table")) } { "As JSON" }
    };
    let content = html! { @if rows.is_empty() { (nothing("There are no rows here.")) } @else { (grid(&table, &which, order, &rows)) } (links) };
    let body = html! { (heading("Table", text(&table.name), below)) (chart) (panel("Rows", "A heading sorts, and ⌕ filters", content)) };
    Ok(Page::new(format!("Table {}", table.name), body))
}

fn grid(table: &Table, which: &Browsing, order: Direction, rows: &[Vec<Shown>]) -> Markup {
    let sorting = |column: &Column| {
        let is_chosen = which.rows.order_by.as_ref().or(table.key.first()) == Some(&column.name);
        let next = if is_chosen { order.reversed() } else { Direction::Desc };
        let changes =
            [("order_by", Some(column.name.clone())), ("order", Some(next.keyword().to_lowercase()))];
        html! { a href=(which.url(table, &changes, "rows")) { (text(&column.name)) @if is_chosen { (if order == Direction::Asc { " ↑" } else { " ↓" }) } } }
    };
    let filtering = |column: &Column, value: &str| {
        let only = which.url(table, &[(&format!("{}.eq", column.name), Some(value.to_owned()))], "rows");
        html! { " " a.quiet href=(only) aria-label={ "Only this " (plain(&column.name)) } { "⌕" } }
    };
    html! {
        div.scrolls role="region" aria-label="The table's rows" tabindex="0" {
            table {
                thead { tr { @for column in &table.columns {
                    th scope="col" { @if column.kind == Kind::Json { (text(&column.name)) } @else { (sorting(column)) } }
                } } }
                tbody { @for row in rows { tr { @for (column, value) in table.columns.iter().zip(row.iter().map(as_text)) {
                    td {
                        (or_dash(value.as_deref().map(|value| cell(table, column, value))))
                        @if let Some(value) = value.filter(|own| [Kind::Key, Kind::Text].contains(&column.kind) && own.len() <= LETTERS) {
                            (filtering(column, &value))
                        }
                    }
                } } } }
            }
        }
    }
}

fn as_text(value: &Shown) -> Option<String> {
    match value {
        Shown::Plain(Value::Null) => None,
        Shown::Plain(Value::String(text)) => Some(text.clone()),
        Shown::Plain(other) => Some(other.to_string()),
        Shown::Json(json) => Some(json.get().to_owned()),
    }
}

fn cell(table: &Table, column: &Column, value: &str) -> Markup {
    let (is_on_arch, number) = (!table.described.is_on_bitcoin(), value.parse::<u64>().ok());
    let is_hash = value.len() == 64 && value.bytes().all(|byte| byte.is_ascii_hexdigit());
    let is_key = (32..=44).contains(&value.len())
        && value.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && parse_pubkey(value).is_ok();
    match (column.kind, column.name.as_str(), number) {
        (Kind::Integer, "height", Some(height)) if is_on_arch => block_link(height),
        (Kind::Integer, name, Some(micros)) if name == START || name == "timestamp_us" => {
            time(forms::time(micros).as_deref())
        }
        (Kind::Hash | Kind::Text, "txid", _) if is_hash && is_on_arch => link("tx", value),
        (Kind::Hash | Kind::Text, ..) if is_hash => short_key(value),
        (Kind::Key | Kind::Text, ..) if is_key => link("address", value),
        _ if value.chars().nth(LETTERS).is_some() => {
            html! { (text(&String::from_iter(value.chars().take(LETTERS)))) "…" }
        }
        _ => text(value),
    }
}

/// One measure's newest buckets, for the same `by` as the page's first row.
async fn chart(view: &mut View, table: &Arc<Table>, which: &Browsing, first: &[Shown]) -> Outcome<Markup> {
    let is_number = |column: &&Column| {
        [Kind::Integer, Kind::Amount, Kind::Decimal, Kind::Float, Kind::Any].contains(&column.kind)
    };
    let measures = Vec::from_iter(
        table.columns.iter().filter(is_number).filter(|column| !table.key.contains(&column.name)),
    );
    let drawn =
        measures.iter().find(|column| Some(&column.name) == which.drawn.as_ref()).or(measures.first());
    let Some((drawn, start)) = drawn.and_then(|column| table.find(&column.name)).zip(table.find(START))
    else {
        return Ok(html! {});
    };
    let by = Vec::from_iter(
        table
            .key_columns()
            .filter(|own| *own != start)
            .map(|own| (&table.columns[own], as_text(&first[own]).unwrap_or_default())),
    );
    let mut filters =
        Vec::from_iter(by.iter().map(|(column, value)| (format!("{}.eq", column.name), value.clone())));
    filters.extend(which.rows.filters.iter().filter(|(name, _)| name.starts_with(START)).cloned());
    let series = WhichRows {
        order: Some(Direction::Desc),
        limit: Some(Number(POINTS)),
        filters,
        ..WhichRows::default()
    };

    let mut values = Vec::new();
    for row in series.sheet(view, table).await?.rows.iter().rev() {
        let (micros, shown) =
            (as_text(&row[start]).and_then(|own| own.parse::<u64>().ok()), as_text(&row[drawn]));
        let y = shown.as_ref().and_then(|own| own.parse::<f64>().ok()).filter(|own| own.is_finite());
        values.extend(micros.zip(y).zip(shown).map(|((micros, y), shown)| (micros, y, shown)));
    }
    let point = |(micros, y, shown): &(u64, f64, String)| Point {
        x: *micros as f64,
        y: *y,
        title: format!("{}: {shown}", forms::time(*micros).unwrap_or_default()),
    };
    let by_size = |one: &&(u64, f64, String), other: &&(u64, f64, String)| one.1.total_cmp(&other.1);
    let range = values.iter().min_by(by_size).zip(values.iter().max_by(by_size));
    let name = plain(&table.columns[drawn].name);
    let about = range.map_or(format!("{name} has no values here"), |(low, high)| {
        format!("{name}, between {} and {}", low.2, high.2)
    });
    let ends = [values.first(), values.last()].map(|own| time(forms::time(own.map(|own| own.0)).as_deref()));
    let content = html! {
        div.choices {
            @for column in measures {
                a.badge href=(which.url(table, &[(DRAWN, Some(column.name.clone()))], "chart"))
                    aria-current=[(column.name == table.columns[drawn].name).then_some("true")] { (text(&column.name)) }
            }
            @for (column, value) in &by { span { span.faint { (text(&column.name)) } " " (cell(table, column, value)) } }
        }
        (charts::line(&Vec::from_iter(values.iter().map(point)), &about, ends))
    };
    Ok(panel("Chart", &about, content))
}
