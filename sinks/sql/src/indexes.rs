//! Gives the database the indexes that its pipelines ask for, and drops those of ours that none does.
//!
//! An index is named after its definition. It has the terms that the API orders by, so a page is read straight from it.

use std::collections::BTreeMap;

use archivolt_core::prelude::*;
use archivolt_core::text::printable;
use archivolt_database::sql::wide_order;
use archivolt_database::{Kind, quoted};
use sha2::{Digest, Sha256};

use crate::database::Session;
use crate::projections::views::Parts;
use crate::read::{Coverage, Described, Index, Origin};

const PREFIX: &str = "archivolt_index_";
/// These have an index anyway.
const BUILT_IN: [(&str, &str); 6] = [
    ("settlements", "bitcoin_txid"),
    ("transactions", "txid"),
    ("token_accounts", "mint"),
    ("token_movements", "mint"),
    ("token_movements", "source_owner"),
    ("token_movements", "destination_owner"),
];

pub(crate) async fn bring_up_to_date(session: &mut Session) -> IndexerResult<()> {
    let mut wanted = wanted(session).await?;
    let ours = match session.is_postgres() {
        true => {
            "SELECT indexname::text FROM pg_indexes WHERE schemaname = current_schema() AND starts_with(indexname, $1)"
        }
        false => "SELECT name FROM sqlite_master WHERE type = 'index' AND name GLOB $1 || '*'",
    };
    for row in session.query(ours, [PREFIX.into()]).await? {
        let name: String = row.get(0)?;
        if wanted.remove(&name).is_none() {
            session.script(&format!("DROP INDEX {}", quoted(&name))).await?;
        }
    }
    for (name, (title, definition)) in wanted {
        tracing::info!("making the index of {title}");
        if let Some(refusal) = session.attempt(&format!("CREATE INDEX {name} ON {definition}")).await? {
            tracing::warn!(
                "the index of {title} can't be made, and is tried again when a table has been filled: {refusal}"
            );
        }
    }
    Ok(())
}

/// By name: its words for a message, and its definition. One waits while its table lacks a column, as during a rebuild.
async fn wanted(session: &mut Session) -> IndexerResult<BTreeMap<String, (String, String)>> {
    let (mut asked, mut wanted) = (Vec::<Index>::new(), BTreeMap::new());
    for row in session.query("SELECT indexes FROM archivolt_links", []).await? {
        asked.extend(serde_json::from_str::<Vec<Index>>(row.get(0)?).map_err(Error::other)?);
    }
    for index in asked {
        let table = match Coverage::read(session).await?.describe(session, &index.table).await? {
            None => Described::of_user(session, &index.table).await?,
            ours => ours,
        };
        let Some(table) = table.filter(|table| !is_needless(table, &index)) else { continue };
        if let Some(definition) = definition(session, &table, &index.columns).await? {
            let columns = if index.columns.is_empty() { &table.key } else { &index.columns };
            let title = printable(&format!("`{}` by {}", table.name, columns.join(", ")));
            wanted.insert(
                format!("{PREFIX}{}", const_hex::encode(&Sha256::digest(&definition)[..12])),
                (title, definition),
            );
        }
    }
    Ok(wanted)
}

/// The primary key doesn't have SQLite's wide numbers in their order.
fn is_needless(table: &Described, Index { columns, .. }: &Index) -> bool {
    let is_built_in =
        matches!(&columns[..], [only] if BUILT_IN.contains(&(table.name.as_str(), only.as_str())));
    is_built_in || (!columns.is_empty() && table.key.starts_with(columns) && !has_wide_key(table))
}

pub(crate) fn has_wide_key(table: &Described) -> bool {
    table.key.iter().filter_map(|name| table.column(name)).any(|column| column.kind == Kind::Amount)
}

async fn definition(
    session: &mut Session,
    table: &Described,
    columns: &[String],
) -> IndexerResult<Option<String>> {
    let mut parts = Parts {
        values: table.columns.iter().map(|column| quoted(&column.name)).collect(),
        table: table.name.clone(),
        condition: String::new(),
    };
    if table.origin == Origin::TypedView {
        for row in session
            .query("SELECT query FROM archivolt_views WHERE name = $1", [table.name.as_str().into()])
            .await?
        {
            parts = Parts::of(row.get(0)?).unwrap_or(parts);
        }
    }
    let (mut terms, mut method) = (Vec::new(), "");
    for name in columns.iter().chain(table.key.iter().filter(|name| !columns.contains(name))) {
        let Some((column, value)) =
            table.columns.iter().zip(&parts.values).find(|(own, _)| own.name == *name)
        else {
            return Ok(None);
        };
        let is_key = table.key.contains(name);
        let is_wide =
            column.kind == Kind::Amount || (!is_key && [Kind::Decimal, Kind::Any].contains(&column.kind));
        let is_chain_text = [Origin::Standard, Origin::Projection, Origin::TypedView].contains(&table.origin)
            && [Kind::Text, Kind::Bytes].contains(&column.kind);
        match session.is_postgres() {
            // Postgres refuses a row that is too long for a tree, and anyone can put one on the chain.
            true if is_chain_text && !column.is_small => {
                if terms.is_empty() {
                    (terms, method) = (vec![value.clone()], "USING hash ");
                }
                break;
            }
            true if column.is_optional && !is_key => terms.push(format!("{value} NULLS FIRST")),
            false if is_wide => terms.extend(wide_order(value)),
            _ => terms.push(value.clone()),
        }
    }
    let condition =
        if parts.condition.is_empty() { String::new() } else { format!(" WHERE {}", parts.condition) };
    Ok(Some(format!("{} {method}({}){condition}", quoted(&parts.table), terms.join(", "))))
}
