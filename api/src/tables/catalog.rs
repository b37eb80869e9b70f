//! Which tables are served. Every name that reaches SQL comes from here, and never from a request.

use archivolt_core::error::IndexerResult;
use archivolt_core::text::printable;
use archivolt_database::Session;
use archivolt_sql::read::{self, Described};
use archivolt_sql::{ProjectionState, ProjectionStatus};
use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;

use super::column::Column;
use crate::error::{ApiError, NO_TABLES, Outcome, if_indexed};
use crate::view::{ACCOUNT_HISTORY, ADDRESSES, LEDGER, View};

/// The standard tables with columns that a decoder makes.
const DECODED: [&str; 4] = ["instructions", "events", "accounts", ACCOUNT_HISTORY];

#[derive(Serialize, JsonSchema)]
pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) kind: Origin,
    pub(crate) columns: Vec<Column>,
    /// The columns that its rows are ordered by.
    pub(crate) key: Vec<String>,
    /// Whether its rows have a place in the chain's order, and change only by a fork, a rollback or a new decoder.
    is_history: bool,
    /// Those that the project file declares.
    links: Vec<Link>,
    /// Whether each row is part of a row of `transactions`, whose index then finds a txid.
    #[serde(skip)]
    pub(crate) is_of_transactions: bool,
    #[serde(skip)]
    pub(crate) described: Described,
    #[serde(skip)]
    pub(super) is_in_postgres: bool,
}

/// Some columns that name a row of another table.
#[derive(Serialize, JsonSchema)]
struct Link {
    /// What a row calls the one that it names.
    name: String,
    columns: Vec<String>,
    to: String,
    to_columns: Vec<String>,
    /// What that row calls all those that name it.
    back: Option<String>,
}

impl Link {
    fn new(read::Link { name, columns, to, to_columns, back, .. }: read::Link) -> Option<Self> {
        Some(Self { name: name?, columns, to, to_columns, back })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    Standard,
    Ledger,
    Addresses,
    TypedView,
    View,
    Rollup,
    Handlers,
    Exposed,
}

impl Table {
    fn new(described: Described, is_postgres: bool) -> Self {
        let Described { name, origin, columns, key, links, is_history, projection, .. } = described.clone();
        let kind = match (origin, projection.as_deref()) {
            (read::Origin::User, _) => Origin::Exposed,
            (read::Origin::TypedView, _) => Origin::TypedView,
            (read::Origin::View, _) => Origin::View,
            (read::Origin::Rollup, _) => Origin::Rollup,
            (read::Origin::Handlers, _) => Origin::Handlers,
            (_, Some(LEDGER)) => Origin::Ledger,
            (_, Some(ADDRESSES)) => Origin::Addresses,
            _ => Origin::Standard,
        };
        let column = |own: read::Column| Column {
            may_be_null: own.is_optional && [Origin::Exposed, Origin::View, Origin::Handlers].contains(&kind),
            postgres_type: own.declared.filter(|_| is_postgres),
            ..Column::new(&own.name, own.kind.into())
        };
        // A projection's rows may outlast their transactions.
        let is_of_transactions = origin != read::Origin::Projection
            && links.iter().any(|link| link.to == "transactions" && link.name.is_none());
        Self {
            name,
            kind,
            columns: columns.into_iter().map(column).collect(),
            key,
            is_history,
            links: links.into_iter().filter_map(Link::new).collect(),
            is_of_transactions,
            described,
            is_in_postgres: is_postgres,
        }
    }

    /// The number of its column with this name.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub(crate) fn key_columns(&self) -> impl Iterator<Item = usize> {
        self.key.iter().filter_map(|name| self.find(name))
    }

    /// Fails if it is off or not whole, and notes in the view if it lags.
    pub(crate) async fn need(&self, view: &mut View) -> Outcome<()> {
        match self.kind {
            Origin::Exposed => need_exposed(view, &self.name).await,
            _ => need(view, &self.described).await,
        }
    }
}

/// The indexer's own tables hold cursors and journals, which are not for clients.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    let is_private =
        ["archivolt_", "sqlite_", "pg_"].iter().any(|start| name.to_ascii_lowercase().starts_with(start));
    match name.is_empty() || name.contains('\0') || is_private {
        true => Err(format!("`{}` can't be exposed: name a table of your own", printable(name))),
        false => Ok(()),
    }
}

/// The inner error says why it can't be served.
pub(crate) async fn describe_exposed(
    session: &mut Session,
    name: &str,
) -> IndexerResult<Result<Table, String>> {
    Ok(match Described::of_user(session, name).await? {
        None => Err(format!("the database has no table `{}` to expose", printable(name))),
        Some(table) if table.key.is_empty() => {
            Err(format!("`{}` can't be exposed: it has no primary key to page by", printable(name)))
        }
        Some(table) => Ok(Table::new(table, session.is_postgres())),
    })
}

pub(crate) async fn all(view: &mut View) -> Outcome<Vec<Table>> {
    if !view.coverage.is_in_use(&mut view.session).await? {
        return Err(ApiError::unavailable(NO_TABLES));
    }
    let (ours, is_postgres) = (view.coverage.catalog(&mut view.session).await?, view.session.is_postgres());
    let mut tables = Vec::from_iter(ours.into_iter().map(|table| Table::new(table, is_postgres)));
    tables.sort_by_key(|table| table.kind as u8);
    let links = view.coverage.links(&mut view.session).await?;
    for name in view.exposed.clone().iter() {
        if !tables.iter().any(|table| table.name == *name)
            && let Ok(Table { mut described, .. }) = describe_exposed(&mut view.session, name).await?
        {
            described.links.extend(links.iter().filter(|link| link.from == *name).cloned());
            tables.push(Table::new(described, is_postgres));
        }
    }
    Ok(tables)
}

/// It fails if the table is off, or not whole.
pub(crate) async fn find(view: &mut View, name: &str) -> Outcome<Table> {
    let is_exposed = view.exposed.iter().any(|exposed| exposed == name);
    if let Some(ours) = view.coverage.describe(&mut view.session, name).await? {
        match need(view, &ours).await {
            // While ours is off, a user's table may have its name.
            Err(error) if is_exposed && error.status == StatusCode::NOT_IMPLEMENTED => {}
            needed => return needed.map(|()| Table::new(ours, view.session.is_postgres())),
        }
    }
    if !is_exposed {
        return Err(match view.coverage.is_in_use(&mut view.session).await? {
            true => {
                ApiError::absent(format!("no table `{}` is served. /api/tables lists them", printable(name)))
            }
            false => ApiError::unavailable(NO_TABLES),
        });
    }
    need_exposed(view, name).await?;
    describe_exposed(&mut view.session, name).await?.map_err(ApiError::absent)
}

/// Fails if our table of this name is off, or not whole.
pub(crate) async fn need_ours(view: &mut View, name: &str) -> Outcome<()> {
    let table = view
        .coverage
        .describe(&mut view.session, name)
        .await?
        .ok_or_else(|| ApiError::unavailable(NO_TABLES))?;
    need(view, &table).await
}

pub(crate) async fn has_ours(view: &mut View, name: &str) -> Outcome<bool> {
    Ok(if_indexed(need_ours(view, name).await)?.is_some())
}

async fn need_exposed(view: &mut View, name: &str) -> Outcome<()> {
    let has_it = |own: &&ProjectionStatus| own.tables.iter().any(|table| table.eq_ignore_ascii_case(name));
    match view.projections().await?.iter().find(has_it).cloned() {
        Some(own) => view.rely_on(&own, &format!("`{name}`")).await,
        None => Ok(()),
    }
}

async fn need(view: &mut View, table: &Described) -> Outcome<()> {
    view.need_helpers(table).await?;
    // Its rows are all there, and some are still to be decoded.
    if DECODED.contains(&table.name.as_str()) {
        let all = view.projections().await?.iter();
        let filling = all.filter(|own| own.is_decoding() && own.state == ProjectionState::Filling);
        let height = filling.map(|own| own.height.unwrap_or(0)).min();
        view.note_lag(height);
    }
    match table.projection.as_deref() {
        Some(LEDGER) => view.ledger().await.map(drop),
        Some(ADDRESSES) => view.need_addresses().await,
        Some(name) => match view.projection(name).await? {
            Some(own) => view.rely_on(&own, &format!("`{}`", table.name)).await,
            None => Ok(()),
        },
        None => Ok(()),
    }
}

/// Whether this is the name of a table or a view that is served anyway.
pub(crate) async fn is_ours(view: &mut View, name: &str) -> bool {
    view.coverage.catalog(&mut view.session).await.is_ok_and(|all| all.iter().any(|table| table.name == name))
}
