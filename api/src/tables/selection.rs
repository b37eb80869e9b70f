//! Some rows of one table in some order, and the one statement that finds them. `/api/tables` and GraphQL both use it.

use std::sync::Arc;

use archivolt_database::{Cell, quoted};
use serde_json::{Value, json};

use super::catalog::Table;
use super::column::{Column, Kind, Stored};
use super::conditions::{Conditions, Filter, in_order, postgres_type};
use crate::lookup::Direction;

/// Rows are ordered by one column, and then by the key. A null is less than any value.
pub(crate) struct Selection {
    pub(crate) table: Arc<Table>,
    /// The columns that a row has. It starts with those of the order.
    pub(super) columns: Vec<usize>,
    pub(super) order_length: usize,
    pub(super) order_by: Option<usize>,
    pub(super) direction: Direction,
    pub(crate) filter: Filter,
    /// The start of the row after which the page begins.
    pub(super) after: Option<Vec<Stored>>,
    pub(crate) limit: u64,
}

/// The rows of another table that each get a page of their own.
pub(crate) struct Parents<'a> {
    /// The columns of ours that name a parent.
    pub(crate) columns: &'a [usize],
    /// Each parent's values for those.
    pub(crate) values: &'a [Vec<Stored>],
}

impl Selection {
    pub(crate) fn new(
        table: Arc<Table>,
        order_by: Option<usize>,
        direction: Direction,
        limit: u64,
    ) -> Result<Self, String> {
        if order_by.is_some_and(|column| table.columns[column].kind == Kind::Json) {
            return Err("a column of JSON has no order. A typed view has its fields as columns".to_owned());
        }
        let columns = Vec::from_iter(
            order_by.into_iter().chain(table.key_columns().filter(|own| Some(*own) != order_by)),
        );
        let (order_length, filter) = (columns.len(), Filter::All(Vec::new()));
        Ok(Self { table, columns, order_length, order_by, direction, filter, after: None, limit })
    }

    /// Where a row has this column of the table. It has it from now on.
    pub(crate) fn select(&mut self, column: usize) -> usize {
        self.columns.iter().position(|own| *own == column).unwrap_or_else(|| {
            self.columns.push(column);
            self.columns.len() - 1
        })
    }

    /// The column at this place of a row.
    pub(crate) fn column(&self, place: usize) -> &Column {
        &self.table.columns[self.columns[place]]
    }

    pub(crate) fn is_small(&self, place: usize) -> bool {
        self.table.described.columns[self.columns[place]].is_small
    }

    /// Whether the order starts with a column that may be null.
    pub(super) fn meets_nulls(&self) -> bool {
        self.order_by.is_some_and(|by| {
            self.table.described.columns[by].is_optional && !self.table.key_columns().any(|own| own == by)
        })
    }

    /// The terms of the order for the value at one place of a row. A user's key keeps the order of its own index.
    fn terms(&self, place: usize, value: &str, is_postgres: bool) -> Vec<String> {
        let column = self.column(place);
        match column.kind == Kind::Amount || Some(self.columns[place]) == self.order_by {
            true => column.terms(value, is_postgres),
            false => vec![value.to_owned()],
        }
    }

    fn order(&self, is_postgres: bool) -> String {
        let term = |(place, term): (usize, String)| match self.direction {
            Direction::Asc if is_postgres && place == 0 && self.meets_nulls() => {
                format!("{term} ASC NULLS FIRST")
            }
            Direction::Desc if is_postgres && place == 0 && self.meets_nulls() => {
                format!("{term} DESC NULLS LAST")
            }
            direction => format!("{term} {}", direction.keyword()),
        };
        let of_place = |place| {
            self.terms(place, &self.column(place).sql(), is_postgres)
                .into_iter()
                .map(move |term| (place, term))
        };
        Vec::from_iter((0..self.order_length).flat_map(of_place).map(term)).join(", ")
    }

    /// Only the rows after the cursor's.
    fn onward(&self, last: &[Stored], conditions: &mut Conditions) -> String {
        let was_null = self.meets_nulls() && last[0] == Stored::Null;
        let (mut own, mut given) = (Vec::new(), Vec::new());
        for (place, value) in last.iter().enumerate().skip(was_null.into()) {
            let bound = conditions.bind(self.column(place), value);
            own.extend(self.terms(place, &self.column(place).sql(), conditions.is_postgres));
            given.extend(self.terms(place, &bound, conditions.is_postgres));
        }
        let first = &self.terms(0, &self.column(0).sql(), conditions.is_postgres)[0];
        match (self.direction, was_null) {
            (Direction::Asc, false) => in_order(&own, ">", &given),
            (Direction::Asc, true) => format!("({first} IS NOT NULL OR {})", in_order(&own, ">", &given)),
            (Direction::Desc, true) => format!("{first} IS NULL AND {}", in_order(&own, "<", &given)),
            (Direction::Desc, false) if self.meets_nulls() => {
                format!("({first} IS NULL OR {})", in_order(&own, "<", &given))
            }
            (Direction::Desc, false) => in_order(&own, "<", &given),
        }
    }

    /// The statement's parts, for one page more a row, or for one such page of each parent.
    pub(super) fn statement(&self, parents: Option<&Parents>, is_postgres: bool) -> Statement {
        let mut conditions = Conditions::new(&self.table, is_postgres);
        let mut parts = Vec::new();
        if let Some(Parents { columns, values }) = parents {
            let tuples = Vec::from_iter(values.iter().map(|own| Vec::from_iter(own.iter().map(in_json))));
            conditions.values.push(Cell::json(&tuples));
            for (column, number) in columns.iter().map(|own| &self.table.columns[*own]).zip(0..) {
                parts.push(conditions.compare(column, "=", &of_parent(column, number, is_postgres)));
            }
        }
        parts.push(conditions.of(&self.filter));
        parts.extend(self.after.as_ref().map(|last| self.onward(last, &mut conditions)));
        let list = |places: std::ops::Range<usize>, part: &dyn Fn(&Column) -> String| {
            Vec::from_iter(places.map(|place| part(self.column(place)))).join(", ")
        };
        Statement {
            table: quoted(&self.table.name),
            selected: list(0..self.columns.len(), &|column| column.selected(is_postgres)),
            key: Vec::from_iter(self.table.key_columns().map(|own| self.table.columns[own].sql())),
            condition: parts.join(" AND "),
            order: self.order(is_postgres),
            limit: self.limit + 1,
            values: conditions.values,
        }
    }
}

pub(super) struct Statement {
    table: String,
    selected: String,
    key: Vec<String>,
    condition: String,
    order: String,
    limit: u64,
    pub(super) values: Vec<Cell>,
}

impl Statement {
    fn page(&self, selected: &str) -> String {
        let Self { table, condition, order, limit, .. } = self;
        format!("SELECT {selected} FROM {table} AS own WHERE {condition} ORDER BY {order} LIMIT {limit}")
    }

    /// Each of these gives a row's columns, and then its parent's number.
    pub(super) fn alone(&self) -> String {
        self.page(&format!("{}, CAST(0 AS BIGINT)", self.selected))
    }

    pub(super) fn for_parents_in_postgres(&self) -> String {
        let given = "json_array_elements($1::json) WITH ORDINALITY AS given (value, number)";
        format!(
            "SELECT page.*, given.number - 1 FROM {given} CROSS JOIN LATERAL ({}) AS page",
            self.page(&self.selected)
        )
    }

    /// SQLite has no `LATERAL`, so a subquery finds the keys of each page, unless the parents give those.
    pub(super) fn for_parents_in_sqlite(&self, has_keys: bool) -> String {
        let (Self { table, selected, condition, order, .. }, key) = (self, self.key.join(", "));
        // Rows of a view may share a key.
        let unindexed = format!("+({condition})");
        let condition =
            if has_keys { condition } else { &format!("({key}) IN ({}) AND {unindexed}", self.page(&key)) };
        format!(
            "SELECT {selected}, given.key FROM json_each($1) AS given CROSS JOIN {table} AS own WHERE {condition} ORDER BY given.key, {order}"
        )
    }

    /// Finds a row that `for_parents_in_sqlite` would leave out.
    pub(super) fn of_null_keys(&self) -> String {
        let nulls = Vec::from_iter(self.key.iter().map(|own| format!("{own} IS NULL"))).join(" OR ");
        format!("SELECT 1 FROM json_each($1) AS given WHERE 1 IN ({})", self.page(&nulls))
    }
}

fn in_json(value: &Stored) -> Value {
    match value {
        Stored::Bytes(bytes) => const_hex::encode(bytes).into(),
        Stored::Real { real } => json!(real.parse::<f64>().ok()),
        other => json!(other),
    }
}

/// The SQL for one of a parent's values.
fn of_parent(column: &Column, number: usize, is_postgres: bool) -> String {
    let value = format!("(given.value ->> {number})");
    match (column.kind, is_postgres) {
        (Kind::Bytes, true) => format!("decode({value}, 'hex')"),
        (Kind::Bytes, false) => format!("unhex({value})"),
        (_, true) => format!("CAST({value} AS {})", postgres_type(column)),
        (_, false) => value,
    }
}
