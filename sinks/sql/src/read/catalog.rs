//! The catalog: the one description of each table and view.

use archivolt_core::prelude::*;
use archivolt_core::shape::Form;
use archivolt_database::{Kind, Table, quoted};

use super::coverage::Coverage;
use crate::database::Session;
use crate::projections::{self, decoding, views};
use crate::schema::{LATER_COLUMNS, REST, STANDARD, TOKEN_TRANSFERS};

/// Each gives a column's name, its type, its place in the primary key or 0, and whether it may be null.
const SQLITE_COLUMNS: &str =
    r#"SELECT name, type, pk, NOT "notnull" FROM pragma_table_xinfo($1) WHERE hidden <> 1 ORDER BY cid"#;
const POSTGRES_COLUMNS: &str = "
    SELECT attname::text, format_type(CASE typtype WHEN 'd' THEN typbasetype ELSE atttypid END, -1),
           coalesce((SELECT array_position(conkey, attnum) FROM pg_constraint
                     WHERE conrelid = attrelid AND contype = 'p'), 0)::bigint, NOT attnotnull
    FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum";

/// The token program, whose decoding `token_transfers` stands on.
const TOKEN_PROGRAM: &str = "TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk";

/// A table or a view.
#[derive(Clone, Debug)]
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
    /// Its columns that name a row of another table, each set with that table.
    pub links: Vec<(Vec<String>, String)>,
    /// Whether its rows have a place in the chain's order, and change only by a fork, a rollback or a new decoder.
    pub is_history: bool,
    /// The name of the projection that its rows come from, if it is ours and they come from one.
    pub projection: Option<String>,
}

/// Who made a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// Every database with blocks has it.
    Standard,
    /// One of our projections.
    Projection,
    /// It is the typed view of an IDL's instruction, event or account.
    TypedView,
    /// A user.
    User,
}

/// A column.
#[derive(Clone, Debug)]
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
}

impl Coverage {
    /// Our tables and views that the database has. For a user's, see [`Described::of_user`].
    pub async fn catalog(&self, session: &mut Session) -> IndexerResult<Vec<Described>> {
        let (on, mut all) = (projections::progress(session).await?, self.tables());
        all.retain(|table| {
            table.origin == Origin::Standard
                || on.iter().any(|row| table.projection.as_ref() == Some(&row.name))
        });
        all.extend(self.typed_views(session, None).await?);
        Ok(all)
    }

    /// Our table or view of this name, even if its projection is off.
    pub async fn describe(&self, session: &mut Session, name: &str) -> IndexerResult<Option<Described>> {
        match self.tables().into_iter().find(|table| table.name == name) {
            None => Ok(self.typed_views(session, Some(name)).await?.pop()),
            found => Ok(found),
        }
    }

    fn tables(&self) -> Vec<Described> {
        let standard = STANDARD.iter().filter(|_| self.has_standard_tables());
        let of_tokens = |table: &Table| {
            (table.name == TOKEN_TRANSFERS.name).then(|| decoding::outline(TOKEN_PROGRAM).name)
        };
        let mut all =
            Vec::from_iter(standard.map(|table| self.described(table, Origin::Standard, of_tokens(table))));
        for ours in projections::without_decoders() {
            all.extend(ours.tables.iter().map(|table| {
                self.described(table, Origin::Projection, Some(ours.projection.outline().name))
            }));
        }
        all
    }

    fn described(&self, table: &Table, origin: Origin, projection: Option<String>) -> Described {
        let is_there =
            |(name, _): &&(&str, Kind)| *name != REST && (self.version > 1 || !LATER_COLUMNS.contains(name));
        let column = |&(name, kind): &(&str, Kind)| Column {
            name: name.to_owned(),
            kind,
            is_optional: table.optional.contains(&name),
            declared: None,
        };
        let mut columns: Vec<Column> = table.columns.iter().filter(is_there).map(column).collect();
        // As the database has them.
        columns.sort_by_key(|column| LATER_COLUMNS.contains(&column.name.as_str()));
        let links =
            table.links.iter().map(|(columns, other)| (owned(columns), (*other).to_owned())).collect();
        Described {
            name: table.name.to_owned(),
            origin,
            columns,
            key: owned(table.key),
            links,
            is_history: table.is_history,
            projection,
        }
    }

    /// Those that we made, and that are as we left them: all by name, or only the one with this name.
    async fn typed_views(&self, session: &mut Session, name: Option<&str>) -> IndexerResult<Vec<Described>> {
        if !self.is_current() {
            return Ok(Vec::new());
        }
        let is_ours = match session.is_postgres() {
            true => {
                format!("obj_description(to_regclass(quote_ident(name)), 'pg_class') = '{}'", views::COMMENT)
            }
            false => r#"'CREATE VIEW "' || name || '" AS ' || query IN (SELECT sql FROM sqlite_master
                        WHERE type = 'view' AND ($1 IS NULL OR sqlite_master.name = $1))"#
                .to_owned(),
        };
        let sql = format!(
            "SELECT name, entry, columns, program_id FROM archivolt_views WHERE ($1 IS NULL OR name = $1) AND {is_ours} ORDER BY 1"
        );
        let mut views = Vec::new();
        for row in session.query(&sql, [name.into()]).await? {
            let columns = serde_json::from_str(row.get(2)?).map_err(Error::other)?;
            views.push(Described::of_view(
                row.get(0)?,
                row.get::<&str>(1)?.starts_with("state "),
                columns,
                row.get(3)?,
            ));
        }
        Ok(views)
    }
}

impl Described {
    fn of_view(name: String, is_state: bool, columns: Vec<(String, Form)>, program: &str) -> Self {
        let key =
            Vec::from_iter(columns.iter().take(if is_state { 1 } else { 3 }).map(|(name, _)| name.clone()));
        let column = |(name, form): (String, Form)| {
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
            Column { is_optional: !key.contains(&name), name, kind, declared: None }
        };
        let columns = columns.into_iter().map(column).collect();
        let links =
            Vec::from_iter((!is_state).then(|| (owned(&["height", "position"]), "transactions".to_owned())));
        let projection = Some(decoding::outline(program).name);
        Self { name, origin: Origin::TypedView, columns, key, links, is_history: !is_state, projection }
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
            columns.push(Column { name, kind, is_optional: row.get(3)?, declared: Some(declared) });
        }
        key.sort();
        let (key, links) = (key.into_iter().map(|(_, name)| name).collect(), Vec::new());
        let table = Self {
            name: name.to_owned(),
            origin: Origin::User,
            columns,
            key,
            links,
            is_history: false,
            projection: None,
        };
        Ok(Some(table).filter(|_| !rows.is_empty()))
    }
}

fn owned(names: &[&str]) -> Vec<String> {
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
