//! Which tables are served. Every name that reaches SQL comes from here, and never from a request.

use archivolt_core::shape::Form;
use archivolt_core::text::printable;
use archivolt_sql::reading::TypedView;
use axum::http::StatusCode;
use schemars::JsonSchema;
use serde::Serialize;

use super::column::Kind::{Amount, Boolean, Bytes, Float, Hash, Integer, Json, Key, Text};
use super::column::{Column, Kind};
use super::exposed::describe_exposed;
use crate::app::View;
use crate::error::{ApiError, Outcome};

#[derive(Serialize, JsonSchema)]
pub(crate) struct Table {
    pub(super) name: String,
    pub(super) kind: Origin,
    pub(super) columns: Vec<Column>,
    /// The columns that its rows are ordered by.
    pub(super) key: Vec<String>,
    /// Whether each row is part of a row of `transactions`, whose index then finds a txid.
    #[serde(skip)]
    pub(super) is_of_transactions: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Origin {
    Standard,
    Ledger,
    Addresses,
    TypedView,
    Exposed,
}

/// One of our tables: where it is from, its name, how many of its first columns are its key, and its columns.
type Ours = (Origin, &'static str, usize, &'static [(&'static str, Kind)]);

#[rustfmt::skip]
const OURS: [Ours; 12] = [
    (Origin::Standard, "blocks", 1, &[
        ("height", Integer), ("hash", Hash), ("previous_hash", Hash), ("timestamp_us", Integer),
        ("bitcoin_height", Integer), ("tx_count", Integer),
    ]),
    (Origin::Standard, "transactions", 2, &[
        ("height", Integer), ("position", Integer), ("txid", Hash), ("status", Text), ("error", Text),
        ("applied", Boolean), ("fee_payer", Key), ("bitcoin_txid", Hash), ("logs", Json),
    ]),
    (Origin::Standard, "instructions", 3, &[
        ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text),
        ("applied", Boolean), ("program_id", Key), ("program", Text), ("name", Text), ("args", Json),
        ("accounts", Json), ("data", Bytes), ("partial", Boolean),
    ]),
    (Origin::Standard, "events", 3, &[
        ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text),
        ("applied", Boolean), ("program_id", Key), ("program", Text), ("name", Text), ("fields", Json),
        ("data", Bytes), ("partial", Boolean), ("is_cut", Boolean),
    ]),
    (Origin::Standard, "accounts", 1, &[
        ("pubkey", Key), ("height", Integer), ("owner", Key), ("lamports", Amount), ("program", Text),
        ("name", Text), ("fields", Json), ("data", Bytes), ("partial", Boolean),
    ]),
    (Origin::Standard, "bitcoin_blocks", 1, &[
        ("height", Integer), ("hash", Hash), ("previous_hash", Hash), ("time", Integer), ("tx_count", Integer),
    ]),
    (Origin::Standard, "token_transfers", 3, &[
        ("height", Integer), ("position", Integer), ("path", Text), ("txid", Hash), ("source", Key),
        ("destination", Key), ("authority", Key), ("mint", Key), ("amount", Amount),
    ]),
    (Origin::Ledger, "token_mints", 1, &[
        ("mint", Key), ("decimals", Integer), ("supply", Amount), ("mint_authority", Key), ("freeze_authority", Key),
        ("name", Text), ("symbol", Text), ("image", Text), ("height", Integer), ("metadata", Key), ("holders", Integer),
    ]),
    (Origin::Ledger, "token_accounts", 1, &[
        ("account", Key), ("mint", Key), ("owner", Key), ("amount", Amount), ("frozen", Boolean), ("height", Integer),
    ]),
    (Origin::Ledger, "token_movements", 3, &[
        ("height", Integer), ("position", Integer), ("ordinal", Integer), ("txid", Hash), ("path", Text),
        ("kind", Text), ("mint", Key), ("source", Key), ("destination", Key), ("source_owner", Key),
        ("destination_owner", Key), ("amount", Amount), ("inner_index", Integer),
    ]),
    (Origin::Ledger, "token_contradictions", 4, &[
        ("height", Integer), ("position", Integer), ("ordinal", Integer), ("account", Key), ("txid", Hash),
        ("reason", Text),
    ]),
    (Origin::Addresses, "address_transactions", 3, &[("address", Key), ("height", Integer), ("position", Integer)]),
];
/// The first release's tables lack these.
const LATER_COLUMNS: [&str; 2] = ["partial", "is_cut"];

impl Table {
    fn ours(view: &View, &(kind, name, key_columns, columns): &Ours) -> Self {
        let is_there =
            |(name, _): &&(&str, Kind)| view.coverage.is_current() || !LATER_COLUMNS.contains(name);
        Self {
            name: name.to_owned(),
            kind,
            columns: columns.iter().filter(is_there).map(|&(name, kind)| Column::new(name, kind)).collect(),
            key: columns[..key_columns].iter().map(|&(name, _)| name.to_owned()).collect(),
            is_of_transactions: ["instructions", "events", "token_transfers"].contains(&name),
        }
    }

    fn typed(TypedView { name, is_state, columns }: TypedView) -> Self {
        let column = |(name, form): &(String, Form)| {
            let kind = match form {
                Form::Text if is_state && name == "pubkey" => Key,
                Form::Text if !is_state && name == "txid" => Hash,
                Form::Text => Text,
                Form::Boolean => Boolean,
                Form::Integer => Integer,
                Form::WideInteger => Amount,
                Form::Float => Float,
                Form::Json => Json,
            };
            Column::new(name, kind)
        };
        let key = columns.iter().take(if is_state { 1 } else { 3 }).map(|(name, _)| name.clone()).collect();
        let columns = columns.iter().map(column).collect();
        Self { name, kind: Origin::TypedView, columns, key, is_of_transactions: !is_state }
    }

    pub(super) fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    pub(super) fn key_columns(&self) -> Vec<&Column> {
        self.key.iter().filter_map(|name| self.column(name)).collect()
    }
}

/// Fails if the table is off, or out of date.
async fn need(view: &mut View, origin: Origin) -> Outcome<()> {
    match origin {
        Origin::Ledger => view.ledger().await.map(drop),
        Origin::Addresses => view.need_addresses().await,
        _ => Ok(()),
    }
}

pub(super) async fn all(view: &mut View) -> Outcome<Vec<Table>> {
    let mut tables = Vec::new();
    for origin in [Origin::Standard, Origin::Ledger, Origin::Addresses] {
        match need(view, origin).await {
            Err(error) if error.status == StatusCode::NOT_IMPLEMENTED => {}
            Err(error) if !error.is_about_coverage() => return Err(error),
            _ => {
                tables.extend(OURS.iter().filter(|ours| ours.0 == origin).map(|ours| Table::ours(view, ours)))
            }
        }
    }
    tables.extend(view.coverage.typed_views(&mut view.session, None).await?.into_iter().map(Table::typed));
    for name in view.exposed.clone().iter() {
        if !tables.iter().any(|table| table.name == *name) {
            tables.extend(describe_exposed(&mut view.session, name).await?);
        }
    }
    Ok(tables)
}

pub(super) async fn find(view: &mut View, name: &str) -> Outcome<Table> {
    let is_exposed = view.exposed.iter().any(|exposed| exposed == name);
    if let Some(ours) = OURS.iter().find(|ours| ours.1 == name) {
        match need(view, ours.0).await {
            // While ours is off, a user's table may have its name.
            Err(error) if is_exposed && error.status == StatusCode::NOT_IMPLEMENTED => {}
            needed => return needed.map(|()| Table::ours(view, ours)),
        }
    }
    if let Some(typed) = view.coverage.typed_views(&mut view.session, Some(name)).await?.pop() {
        return Ok(Table::typed(typed));
    }
    match is_exposed {
        true => describe_exposed(&mut view.session, name).await?.map_err(ApiError::absent),
        false => {
            Err(ApiError::absent(format!("no table `{}` is served. /api/tables lists them", printable(name))))
        }
    }
}

/// Whether this is the name of a table or a view that is served anyway.
pub(crate) async fn is_ours(view: &mut View, name: &str) -> bool {
    find(view, name).await.is_ok_and(|table| table.kind != Origin::Exposed)
}
