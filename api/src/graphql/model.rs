//! The catalog under its GraphQL names.

use std::collections::HashMap;
use std::sync::Arc;

use archivolt_sql::read::Link;
use async_graphql::indexmap::IndexMap;
use heck::ToUpperCamelCase;

use super::names::Names;
use crate::tables::{COMPARISONS, Kind, Origin, Table};

pub(super) const META: &str = "_meta";
const TYPES: [&str; 14] = [
    "Query",
    "Subscription",
    "Mutation",
    "Meta",
    "PageInfo",
    "BigInt",
    "Decimal",
    "JSON",
    "Untyped",
    "Int",
    "Float",
    "String",
    "Boolean",
    "ID",
];

/// A table or a view.
pub(super) struct Entity {
    pub(super) table: Arc<Table>,
    /// Its field of `Query`.
    pub(super) name: String,
    pub(super) row_type: String,
    pub(super) page_type: String,
    pub(super) filter_type: String,
    pub(super) fields: IndexMap<String, Field>,
    /// The fields of its filter, each with a column and an operator of SQL.
    pub(super) filters: IndexMap<String, (usize, &'static str)>,
    names: Names,
}

pub(super) enum Field {
    Column(usize),
    Link(Join),
}

/// The rows of another entity whose columns `theirs` have a row's values of `own`.
pub(super) struct Join {
    pub(super) entity: usize,
    pub(super) own: Vec<usize>,
    pub(super) theirs: Vec<usize>,
    pub(super) is_page: bool,
}

pub(super) fn entities(tables: Vec<Table>) -> Vec<Entity> {
    let (names, mut types) =
        (Names::but(&[META]).take_all(tables.iter().map(|table| &table.name)), Names::but(&TYPES));
    let mut all = Vec::from_iter(
        tables.into_iter().zip(names).map(|(table, name)| Entity::new(table, name, &mut types)),
    );
    let numbers = HashMap::<String, usize>::from_iter(all.iter().map(|own| own.table.name.clone()).zip(0..));
    let mut links = Vec::from_iter(all.iter().flat_map(|own| own.table.described.links.clone()));
    // A user's names come first.
    links.sort_by_key(|link| link.name.is_none());
    for link in links {
        if let Some((&from, &to)) = numbers.get(&link.from).zip(numbers.get(&link.to)) {
            add_link(&mut all, &link, from, to);
        }
    }
    all
}

/// It is left out while one of its tables lacks a column.
fn add_link(all: &mut [Entity], link: &Link, from: usize, to: usize) -> Option<()> {
    let find = |entity: usize, names: &[String]| {
        names.iter().map(|name| all[entity].table.find(name)).collect::<Option<Vec<_>>>()
    };
    let (own, theirs) = (find(from, &link.columns)?, find(to, &link.to_columns)?);
    // The key of the addresses' table doesn't lead from a transaction to its rows.
    let has_way_back = all[from].table.kind != Origin::Addresses;
    let (name, back) = match &link.name {
        Some(name) => (name.as_str(), link.back.as_ref()),
        None if link.to == "token_mints" => ("token", Some(&link.from)),
        None => (link.to.trim_end_matches('s'), Some(&link.from).filter(|_| has_way_back)),
    };
    all[from].add(name, Join { entity: to, own: own.clone(), theirs: theirs.clone(), is_page: false });
    all[to].add(back?, Join { entity: from, own: theirs, theirs: own, is_page: true });
    Some(())
}

impl Entity {
    fn new(table: Table, name: String, types: &mut Names) -> Self {
        let row_type = types.take(&name.to_upper_camel_case());
        let (page_type, filter_type) =
            (types.take(&format!("{row_type}Page")), types.take(&format!("{row_type}Filter")));
        let mut names = Names::but(&[]);
        let columns = names.take_all(table.columns.iter().map(|column| &column.name));
        let filters = filters(&table, &columns);
        let fields = columns.into_iter().zip((0..).map(Field::Column)).collect();
        Self { table: Arc::new(table), name, row_type, page_type, filter_type, fields, filters, names }
    }

    fn add(&mut self, name: &str, join: Join) {
        self.fields.insert(self.names.take(name), Field::Link(join));
    }
}

/// A column's own name comes before another's with an end.
fn filters(table: &Table, names: &[String]) -> IndexMap<String, (usize, &'static str)> {
    let columns = Vec::from_iter((0..names.len()).filter(|column| table.columns[*column].kind != Kind::Json));
    let mut taken = Names::but(&["AND", "OR"]);
    let plain = taken.take_all(columns.iter().map(|column| &names[*column]));
    let mut filters = IndexMap::new();
    for (column, name) in columns.into_iter().zip(plain) {
        filters.insert(name.clone(), (column, "="));
        for (end, operator) in
            [("not", "<>"), ("in", "IN"), ("not_in", "NOT IN")].into_iter().chain(COMPARISONS)
        {
            filters.insert(taken.take(&format!("{name}_{end}")), (column, operator));
        }
    }
    filters
}
