//! The source of a rollup or a webhook: whether it is a history, and how its rows are ordered and timed.

use archivolt_database::{Kind, quoted};
use archivolt_sql::read::{Described, Origin};

use super::known::{HISTORY_COLUMNS, Known, is_arch_history};
use crate::place::{Checked, Placed};
use crate::rollup::Reading;

/// `purpose` is such as "rolled up".
pub(super) fn source(known: &Known, from: &Placed, purpose: &str) -> Checked<Described> {
    let relation = known.relation(from)?;
    let table = &relation.entry.table;
    let lacking = HISTORY_COLUMNS.iter().find(|name| table.column(name).is_none());
    let reason = match (&relation.may_change, lacking) {
        _ if is_arch_history(table) || (table.is_history && table.origin == Origin::View) => {
            return Ok(table.clone());
        }
        (Some(reason), _) => reason.clone(),
        (None, Some(name)) if table.origin == Origin::View => format!("it has no column `{name}`"),
        (None, name) => {
            format!("its rows change as blocks come, and it has no column `{}`", name.unwrap_or(&"ordinal"))
        }
    };
    Err(from.mistake(format!("`{}` is no history, so it can't be {purpose}: {reason}", from.text)))
}

/// A reading of just the columns that put the source's rows in the chain's order.
pub(super) fn order_of(source: &Described) -> Reading {
    let name = quoted(&source.name);
    let ordinal = format!(
        "(SELECT ordinal FROM instructions AS call WHERE (call.height, call.position, call.path) = ({name}.height, {name}.position, {name}.path))"
    );
    let mut reading =
        Reading { views: String::new(), rows: format!("{name} WHERE"), columns: Vec::new(), order_length: 0 };
    reading.column("height", Kind::Integer);
    reading.column(if source.column("position").is_some() { "position" } else { "0" }, Kind::Integer);
    match (source.column("ordinal"), source.column("path")) {
        (Some(_), _) => reading.column("ordinal", Kind::Integer),
        (None, Some(_)) => reading.column(&ordinal, Kind::Integer),
        (None, None) => 0,
    };
    for own in source
        .key
        .iter()
        .filter(|name| !HISTORY_COLUMNS.contains(&name.as_str()))
        .filter_map(|name| source.column(name))
    {
        reading.column(&quoted(&own.name), own.kind);
    }
    Reading { order_length: reading.columns.len(), ..reading }
}

pub(super) fn time_of(source: &Described) -> String {
    let of_its_block =
        || format!("(SELECT timestamp_us FROM blocks WHERE blocks.height = {}.height)", quoted(&source.name));
    source.column("timestamp_us").map_or_else(of_its_block, |column| column.name.clone())
}
