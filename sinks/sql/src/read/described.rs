//! The description of one table or view.

use archivolt_core::prelude::*;
use archivolt_core::shape::Form;
use archivolt_database::{Kind, quoted};
use serde::{Deserialize, Serialize};

use crate::database::Session;
use crate::projections::views::{Face, FaceColumn, Subject};
use crate::projections::{decoding, history};

/// Each gives a column's name, its type, its place in the primary key or 0, and whether it may be null.
const SQLITE_COLUMNS: &str =
    r#"SELECT name, type, pk, NOT "notnull" FROM pragma_table_xinfo($1) WHERE hidden <> 1 ORDER BY cid"#;
const POSTGRES_COLUMNS: &str = "
    SELECT attname::text, format_type(CASE typtype WHEN 'd' THEN typbasetype ELSE atttypid END, -1),
           coalesce((SELECT array_position(conkey, attnum) FROM pg_constraint
                     WHERE conrelid = attrelid AND contype = 'p'), 0)::bigint, NOT attnotnull
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum";

/// A table or a view.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Described {
    /// Its name in SQL.
    pub name: String,
    /// Who made it.
    pub origin: Origin,
    /// In order.
    pub columns: Vec<Column>,
    /// The columns that identify a row, and that its rows are ordered by.
    pub key: Vec<String>,
    /// How its rows name those of other tables.
    pub links: Vec<Link>,
    /// Whether its rows have a place in the chain's order, and change only by a fork, a rollback or a new decoder.
    pub is_history: bool,
    /// The name of the projection that its rows come from, if they come from one.
    pub projection: Option<String>,
    /// The names of further projections that write its rows. While one of them lags, some rows or values are missing.
    #[serde(default)]
    pub also_needs: Vec<String>,
    /// The tables and views that a declared view or a rollup is made from.
    #[serde(default)]
    pub reads: Vec<String>,
    /// What its IDL says of it.
    pub docs: Option<String>,
}

/// Who made a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Origin {
    /// Every database with blocks has it.
    Standard,
    /// One of our projections.
    Projection,
    /// It is the typed view of an IDL's instruction, event or account.
    TypedView,
    /// It is a view that a run has declared.
    View,
    /// It is a rollup's table.
    Rollup,
    /// It is a table that handlers write.
    Handlers,
    /// A user.
    User,
}

/// Some columns that name a row of another table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Link {
    /// The table that has them.
    pub from: String,
    /// The columns.
    pub columns: Vec<String>,
    /// The other table.
    pub to: String,
    /// Its columns that have the same values.
    pub to_columns: Vec<String>,
    /// What a row calls the one that it names.
    pub name: Option<String>,
    /// What that row calls all those that name it.
    pub back: Option<String>,
}

impl Link {
    /// One without names, between two tables that are each given with their columns.
    pub fn new((from, columns): (&str, &[&str]), (to, to_columns): (&str, &[&str])) -> Self {
        let (columns, to_columns) = (owned(columns), owned(to_columns));
        Self { from: from.to_owned(), columns, to: to.to_owned(), to_columns, name: None, back: None }
    }
}

/// An index that a run asks for, on a table or a typed view. The columns of the key follow its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Index {
    /// The table's name.
    pub table: String,
    /// First those that a query gives one value each, and then the one that it is ordered by.
    pub columns: Vec<String>,
}

impl Index {
    /// One of these columns.
    pub fn new(table: &str, columns: Vec<String>) -> Self {
        Self { table: table.to_owned(), columns }
    }
}

/// A column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// Its name in SQL.
    pub name: String,
    /// What it holds.
    pub kind: Kind,
    /// Whether it may be null.
    pub is_optional: bool,
    /// Its type as the database has it, in a user's table.
    pub declared: Option<String>,
    /// Whether it is known to be an integer that fits an `i32`, or a short text.
    #[serde(default)]
    pub is_small: bool,
    /// What its IDL says of it.
    pub docs: Option<String>,
}

impl Column {
    /// One that may be null.
    pub fn new(name: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), kind, is_optional: true, declared: None, is_small: false, docs: None }
    }
}

impl Described {
    /// One that has no links, and is no history.
    pub fn new(name: &str, origin: Origin, columns: Vec<Column>, key: Vec<String>) -> Self {
        Self {
            name: name.to_owned(),
            origin,
            columns,
            key,
            links: Vec::new(),
            is_history: false,
            projection: None,
            also_needs: Vec::new(),
            reads: Vec::new(),
            docs: None,
        }
    }

    /// Whether its heights are those of Bitcoin's blocks.
    pub fn is_on_bitcoin(&self) -> bool {
        matches!(self.origin, Origin::Standard | Origin::Projection) && self.name.starts_with("bitcoin_")
    }

    /// Its column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    pub(super) fn of_view(
        name: String,
        subject: Subject,
        Face { columns, docs }: Face,
        program: &str,
    ) -> Self {
        let is_state = matches!(subject, Subject::State | Subject::History);
        let key = Vec::from_iter(columns.iter().take(subject.key_length()).map(|column| column.name.clone()));
        let column = |FaceColumn { name, form, is_small, docs }| {
            let kind = match form {
                Form::Text if is_state && name == "pubkey" => Kind::Key,
                Form::Text if !is_state && name == "txid" => Kind::Hash,
                Form::Text => Kind::Text,
                Form::Boolean => Kind::Boolean,
                Form::Integer => Kind::Integer,
                Form::WideInteger => Kind::Amount,
                Form::Float => Kind::Float,
                Form::Json => Kind::Json,
            };
            Column { is_optional: !key.contains(&name), name, kind, declared: None, is_small, docs }
        };
        let columns = columns.into_iter().map(column).collect();
        let place = &["height", "position"][..];
        let links = Vec::from_iter((!is_state).then(|| Link::new((&name, place), ("transactions", place))));
        let projection = Some(decoding::outline(program).name);
        Self {
            name,
            origin: Origin::TypedView,
            columns,
            key,
            links,
            is_history: subject != Subject::State,
            projection,
            also_needs: Vec::from_iter((subject == Subject::History).then(|| history::NAME.to_owned())),
            reads: Vec::new(),
            docs,
        }
    }

    /// Any table or view, as the database's own catalogue has it. Its key is empty if it has no primary key.
    pub async fn of_user(session: &mut Session, name: &str) -> IndexerResult<Option<Self>> {
        let is_postgres = session.is_postgres();
        let rows = match is_postgres {
            true => session.query(POSTGRES_COLUMNS, [quoted(name).into()]).await?,
            false => session.query(SQLITE_COLUMNS, [name.into()]).await?,
        };
        let (mut columns, mut key) = (Vec::new(), Vec::new());
        for row in &rows {
            let (name, declared): (String, String) = (row.get(0)?, row.get(1)?);
            key.extend(Some((row.number(2)?, name.clone())).filter(|(place, _)| *place > 0));
            let kind = if is_postgres { postgres_kind(&declared) } else { sqlite_kind(&declared) };
            columns.push(Column {
                is_optional: row.get(3)?,
                declared: Some(declared),
                ..Column::new(&name, kind)
            });
        }
        key.sort();
        let table = Self::new(name, Origin::User, columns, key.into_iter().map(|(_, name)| name).collect());
        Ok(Some(table).filter(|_| !rows.is_empty()))
    }
}

pub(super) fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

fn postgres_kind(declared: &str) -> Kind {
    match declared {
        "smallint" | "integer" | "bigint" => Kind::Integer,
        "numeric" => Kind::Decimal,
        "real" | "double precision" => Kind::Float,
        "boolean" => Kind::Boolean,
        "bytea" => Kind::Bytes,
        "json" | "jsonb" => Kind::Json,
        _ => Kind::Text,
    }
}

/// By SQLite's rules of affinity, which look for these letters in this order.
fn sqlite_kind(declared: &str) -> Kind {
    let declared = declared.to_ascii_uppercase();
    let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
    match () {
        () if declared.is_empty() || declared == "ANY" => Kind::Any,
        () if has(&["AMOUNT_"]) => Kind::Amount,
        () if has(&["INT"]) => Kind::Integer,
        () if has(&["CHAR", "CLOB", "TEXT"]) => Kind::Text,
        () if has(&["BLOB", "BYTEA"]) => Kind::Bytes,
        () if has(&["REAL", "FLOA", "DOUB"]) => Kind::Float,
        () if has(&["BOOL"]) => Kind::Boolean,
        () if has(&["JSON"]) => Kind::Json,
        () if has(&["NUM", "DEC"]) => Kind::Decimal,
        () => Kind::Text,
    }
}
