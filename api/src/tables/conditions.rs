//! The `WHERE` of a page, from its filters and its cursor. Values are always bound.

use archivolt_core::text::printable;
use archivolt_database::Cell;

use super::catalog::Table;
use super::column::{Column, Kind, Stored};
use crate::error::{ApiError, Outcome};
use crate::lookup::Direction;

const RELATIONS: [(&str, &str); 5] = [("eq", "="), ("gt", ">"), ("gte", ">="), ("lt", "<"), ("lte", "<=")];

pub(super) struct Conditions {
    is_postgres: bool,
    parts: Vec<String>,
    pub(super) values: Vec<Cell>,
}

impl Conditions {
    pub(super) fn new(is_postgres: bool) -> Self {
        Self { is_postgres, parts: Vec::new(), values: Vec::new() }
    }

    pub(super) fn sql(&self) -> String {
        if self.parts.is_empty() { "true".to_owned() } else { self.parts.join(" AND ") }
    }

    /// `name` is a column's, with or without a relation such as `.gte`.
    pub(super) fn filter(&mut self, table: &Table, name: &str, text: &str) -> Outcome<()> {
        let (column, relation) = find(table, name)?;
        let value = column.parse(text, relation == "=");
        let value = value.map_err(|reason| ApiError::wrong(format!("{}: {reason}", printable(name))))?;
        let is_amount =
            column.kind == Kind::Amount || (column.kind == Kind::Any && text.parse::<i128>().is_ok());
        let (rank, place) = (rank(&value), self.bind(column, value));
        self.parts.push(match column.sql() {
            own if is_amount && relation != "=" && !self.is_postgres => {
                compare_amounts(&own, relation, &place, rank)
            }
            own => format!("{own} {relation} {place}"),
        });
        if table.is_of_transactions && column.name == "txid" && relation == "=" {
            let places = format!("SELECT height, position FROM transactions WHERE txid = {place}");
            self.parts.push(format!("(own.height, own.position) IN ({places})"));
        }
        Ok(())
    }

    /// Only rows whose key comes after `last`.
    pub(super) fn after(&mut self, key: &[&Column], last: Vec<Stored>, direction: Direction) {
        let columns: Vec<String> = key.iter().map(|column| column.sql()).collect();
        let places: Vec<String> =
            key.iter().zip(last).map(|(column, value)| self.bind(column, value)).collect();
        let relation = if direction == Direction::Asc { ">" } else { "<" };
        self.parts.push(format!("({}) {relation} ({})", columns.join(", "), places.join(", ")));
    }

    /// Only rows that can't be compared with `last`, since they are equal to it up to a null in column `index`.
    pub(super) fn null_beside(&mut self, key: &[&Column], last: &[Stored], index: usize) {
        for (column, value) in key.iter().zip(last).take(index) {
            let place = self.bind(column, value.clone());
            self.parts.push(format!("{} = {place}", column.sql()));
        }
        self.parts.push(format!("{} IS NULL", key[index].sql()));
    }

    /// Returns what stands for the value in SQL.
    fn bind(&mut self, column: &Column, value: Stored) -> String {
        let place = format!("${}", self.values.len() + 1);
        let cast = match column.kind {
            _ if !self.is_postgres => matches!(value, Stored::Real { .. }).then_some("NUMERIC"),
            Kind::Integer | Kind::Bytes => None,
            Kind::Amount => Some("numeric"),
            Kind::Boolean => Some("boolean"),
            Kind::Float => column.postgres_type.as_deref().or(Some("float8")),
            _ => column.postgres_type.as_deref(),
        };
        // Postgres fixes a parameter's type when it first prepares a statement, so all that is cast is text.
        self.values.push(match value {
            Stored::Integer(number) if cast.is_none() => Cell::Integer(number),
            Stored::Integer(number) => number.to_string().into(),
            Stored::Text(text) | Stored::Real { real: text } => text.into(),
            Stored::Bytes(bytes) => Cell::Bytes(bytes),
            Stored::Null => None::<&str>.into(),
        });
        cast.map_or(place.clone(), |kind| format!("CAST({place} AS {kind})"))
    }
}

fn find<'a>(table: &'a Table, name: &str) -> Outcome<(&'a Column, &'static str)> {
    let with_relation = name.rsplit_once('.').and_then(|(column, suffix)| {
        Some((table.column(column)?, RELATIONS.iter().find(|(known, _)| *known == suffix)?.1))
    });
    table.column(name).map(|column| (column, "=")).or(with_relation).ok_or_else(|| {
        ApiError::wrong(format!(
            "`{}` is not a column of {}, alone or with .eq, .gt, .gte, .lt or .lte. /api/tables lists its columns",
            printable(name),
            printable(&table.name)
        ))
    })
}

/// SQLite keeps an amount that doesn't fit an integer as text. Such amounts are in the order of their lengths.
fn rank(amount: &Stored) -> i64 {
    match amount {
        Stored::Text(digits) if digits.starts_with('-') => -(digits.len() as i64),
        Stored::Text(digits) => digits.len() as i64,
        _ => 0,
    }
}

fn compare_amounts(own: &str, relation: &str, place: &str, rank: i64) -> String {
    let own_rank =
        format!("iif(typeof({own}) = 'text', iif({own} LIKE '-%', -1, 1) * length({own}), 0 * {own})");
    let of_one_length =
        if rank < 0 { format!("{place} {relation} {own}") } else { format!("{own} {relation} {place}") };
    format!("iif({own_rank} = {rank}, {of_one_length}, {own_rank} {relation} {rank})")
}
