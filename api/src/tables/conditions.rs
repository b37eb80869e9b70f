//! Filters, and their SQL. A column is given by its number in its table, and values are always bound.

use archivolt_database::Cell;

use super::catalog::{Origin, Table};
use super::column::{Column, Kind, Stored};

/// The ends of the filters' names, and their operators.
pub(crate) const COMPARISONS: [(&str, &str); 4] = [("gt", ">"), ("gte", ">="), ("lt", "<"), ("lte", "<=")];

/// As in SQL, a null is neither equal nor unequal to a value.
pub(crate) enum Filter {
    Compare { column: usize, operator: &'static str, value: Stored },
    List { column: usize, is_in: bool, values: Vec<Stored> },
    Null { column: usize, is_null: bool },
    All(Vec<Filter>),
    Any(Vec<Filter>),
}

impl Filter {
    /// The columns that every row must pass a comparison of, each with whether that gives it one value.
    pub(super) fn compared(&self) -> Vec<(usize, bool)> {
        match self {
            Self::Compare { column, operator, .. } if *operator != "<>" => vec![(*column, *operator == "=")],
            Self::List { column, is_in: true, .. } => vec![(*column, true)],
            Self::All(parts) => parts.iter().flat_map(Self::compared).collect(),
            _ => Vec::new(),
        }
    }
}

/// Writes the conditions of one statement, which calls its table `own`.
pub(super) struct Conditions<'a> {
    pub(super) table: &'a Table,
    pub(super) is_postgres: bool,
    pub(super) values: Vec<Cell>,
}

impl<'a> Conditions<'a> {
    pub(super) fn new(table: &'a Table, is_postgres: bool) -> Self {
        Self { table, is_postgres, values: Vec::new() }
    }

    pub(super) fn of(&mut self, filter: &Filter) -> String {
        let columns = &self.table.columns;
        match filter {
            Filter::Compare { column, operator, value } => {
                let place = self.bind(&columns[*column], value);
                match value {
                    // It is in the order of the column's collation.
                    Stored::Text(text) if *operator != "=" && text.parse::<f64>().is_err() => {
                        format!("{} {operator} {place}", columns[*column].sql())
                    }
                    _ => self.compare(&columns[*column], operator, &place),
                }
            }
            Filter::List { is_in, values, .. } if values.is_empty() => (!is_in).to_string(),
            Filter::List { column, is_in, values } => {
                let column = &columns[*column];
                let places = Vec::from_iter(values.iter().map(|value| self.bind(column, value))).join(", ");
                match is_in {
                    true => format!("{} IN ({places}){}", column.sql(), self.by_txid(column, &places)),
                    false => format!("{} NOT IN ({places})", column.sql()),
                }
            }
            Filter::Null { column, is_null } => {
                format!("{} IS {}NULL", columns[*column].sql(), if *is_null { "" } else { "NOT " })
            }
            Filter::All(parts) => self.join(parts, " AND ", "true"),
            Filter::Any(parts) => self.join(parts, " OR ", "false"),
        }
    }

    fn join(&mut self, parts: &[Filter], word: &str, of_none: &str) -> String {
        match parts {
            [] => of_none.to_owned(),
            _ => format!("({})", Vec::from_iter(parts.iter().map(|part| self.of(part))).join(word)),
        }
    }

    /// `value` is SQL. Equality is also put in the terms of the order, which our indexes have.
    pub(super) fn compare(&self, column: &Column, operator: &str, value: &str) -> String {
        let plain = format!("{} {operator} {value}", column.sql());
        let (own, given) =
            (column.terms(&column.sql(), self.is_postgres), column.terms(value, self.is_postgres));
        match (operator, &own[..], &given[..]) {
            // The terms would pass over a collation, or a type, that a user has given the column.
            ("=", [near, exact], [its_near, its_exact])
                if column.kind == Kind::Amount || self.table.kind != Origin::Exposed =>
            {
                format!("{plain} AND {near} = {its_near} AND {exact} = {its_exact}")
            }
            ("=", ..) => plain + &self.by_txid(column, value),
            ("<>", ..) => plain,
            _ => in_order(&own, operator, &given),
        }
    }

    /// Only `transactions` has an index of txids.
    fn by_txid(&self, column: &Column, txids: &str) -> String {
        match self.table.is_of_transactions && column.name == "txid" {
            true => format!(
                " AND (own.height, own.position) IN (SELECT height, position FROM transactions WHERE txid IN ({txids}))"
            ),
            false => String::new(),
        }
    }

    /// Returns what stands for the value in SQL.
    pub(super) fn bind(&mut self, column: &Column, value: &Stored) -> String {
        let place = format!("${}", self.values.len() + 1);
        let cast = match column.kind {
            _ if !self.is_postgres => matches!(value, Stored::Real { .. }).then_some("REAL"),
            Kind::Integer | Kind::Bytes => None,
            _ => Some(postgres_type(column)),
        };
        // Postgres fixes a parameter's type when it first prepares a statement, so all that is cast is text.
        self.values.push(match value.clone() {
            Stored::Integer(number) if cast.is_none() => Cell::Integer(number),
            Stored::Integer(number) => number.to_string().into(),
            Stored::Real { real } if !self.is_postgres => real.replace("Infinity", "9e999").into(),
            Stored::Text(text) | Stored::Real { real: text } => text.into(),
            Stored::Bytes(bytes) => Cell::Bytes(bytes),
            Stored::Null => None::<&str>.into(),
        });
        cast.map_or(place.clone(), |kind| format!("CAST({place} AS {kind})"))
    }
}

pub(super) fn postgres_type(column: &Column) -> &str {
    match (column.kind, &column.postgres_type) {
        (Kind::Integer, _) => "bigint",
        (Kind::Amount | Kind::Decimal, _) => "numeric",
        (Kind::Boolean, _) => "boolean",
        (_, Some(declared)) => declared,
        (Kind::Float, None) => "float8",
        (_, None) => "text",
    }
}

/// Compares two lists of terms. The first term is also compared alone, so that an index of it can be entered.
pub(super) fn in_order(own: &[String], operator: &str, given: &[String]) -> String {
    let whole = format!("({}) {operator} ({})", own.join(", "), given.join(", "));
    match (own, given) {
        ([first, _, ..], [its_first, ..]) => format!("{first} {}= {its_first} AND {whole}", &operator[..1]),
        _ => whole,
    }
}
