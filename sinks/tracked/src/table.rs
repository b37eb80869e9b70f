//! A user's table, the names of what is attached to it, and the SQL that both databases share.
//!
//! Its journal has a row for each change: a number, the block, whether the row existed before, and
//! then the row as it was, in columns of the same types. For a row that didn't exist it has the key.

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_database::quoted;
use sha2::{Digest, Sha256};

/// With our prefix and suffix, a name must fit Postgres's 63 bytes.
const LONGEST_TAG: usize = 40;

pub(crate) struct Table {
    pub(crate) name: String,
    /// Those that can be written.
    pub(crate) columns: Vec<Column>,
    /// Why it can't be tracked.
    pub(crate) obstacle: Option<String>,
    /// Whether our triggers are all there, in working order.
    pub(crate) has_its_triggers: bool,
    /// Whether an insert is undone by its `height`, and not through the journal.
    pub(crate) is_by_height: bool,
}

pub(crate) struct Column {
    pub(crate) name: String,
    pub(crate) kind: String,
    pub(crate) is_key: bool,
    /// Its type may refuse a null, even in the journal.
    pub(crate) is_domain: bool,
}

impl Table {
    pub(crate) fn check(&self) -> IndexerResult<()> {
        match &self.obstacle {
            Some(obstacle) => Err(refusal(&self.name, obstacle)),
            None if self.keys().is_empty() => {
                Err(refusal(&self.name, "it has no primary key, by which a row could be put back"))
            }
            None if self.is_by_height && self.height_column().is_none() => Err(refusal(
                &self.name,
                "it is `by_height`, and its primary key has no integer column `height`",
            )),
            None => Ok(()),
        }
    }

    fn height_column(&self) -> Option<usize> {
        let is_height =
            |column: &Column| column.name == "height" && column.kind.to_lowercase().contains("int");
        self.columns.iter().position(|column| self.is_by_height && column.is_key && is_height(column))
    }

    /// All that the journal's layout depends on.
    pub(crate) fn shape(&self) -> String {
        let describe = |column: &Column| {
            format!("{} {}{}", quoted(&column.name), column.kind, if column.is_key { " key" } else { "" })
        };
        let columns = self.columns.iter().map(describe).collect::<Vec<_>>().join(", ");
        if self.is_by_height { columns + "; by height" } else { columns }
    }

    pub(crate) fn journal(&self) -> String {
        attached(&self.name, "journal")
    }

    pub(crate) fn all(&self) -> Vec<usize> {
        (0..self.columns.len()).collect()
    }

    pub(crate) fn keys(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&index| self.columns[index].is_key).collect()
    }

    /// These columns with commas between, each after `prefix`, such as `OLD.`.
    pub(crate) fn list(&self, prefix: &str, columns: &[usize]) -> String {
        let names = columns.iter().map(|&index| format!("{prefix}{}", quoted(&self.columns[index].name)));
        names.collect::<Vec<_>>().join(", ")
    }

    /// The statements that put the table back as it was before block `height`. All touched rows go
    /// first, so that no unique index is in the way of those that come back.
    pub(crate) fn undo(&self, height: u64) -> String {
        let (table, journal) = (quoted(&self.name), self.journal());
        let (keys, saved_keys) = (self.list("", &self.keys()), saved(&self.keys()));
        let (columns, saved_columns) = (self.list("", &self.all()), saved(&self.all()));
        let undone = format!("FROM {journal} WHERE height >= {height}");
        let (delete_inserted, is_older) = match self.height_column() {
            Some(column) => (
                format!("DELETE FROM {table} WHERE height >= {height};"),
                format!("AND c{column} < {height}"),
            ),
            None => Default::default(),
        };
        format!(
            "DELETE FROM {table} WHERE ({keys}) IN (SELECT {saved_keys} {undone}); {delete_inserted}
             INSERT INTO {table} ({columns}) SELECT {saved_columns} {undone} AND existed {is_older}
                 AND number IN (SELECT min(number) {undone} GROUP BY {saved_keys}) ORDER BY number;
             DELETE {undone};"
        )
    }

    pub(crate) fn height_message(&self) -> String {
        format!("`{}` is tracked by height, so a row must be given the height of its own block", self.name)
    }

    pub(crate) fn guard_message(&self) -> String {
        format!("`{}` is a tracked table of Archivolt, and only its own pipe may write it", self.name)
    }
}

/// The journal's columns for these of the table.
pub(crate) fn saved(columns: &[usize]) -> String {
    columns.iter().map(|index| format!("c{index}")).collect::<Vec<_>>().join(", ")
}

/// What stands for a table in other names. It needs no quotes.
pub(crate) fn tag(table: &str) -> String {
    let is_plain =
        table.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_');
    if is_plain && table.len() <= LONGEST_TAG { table.to_owned() } else { digest(table) }
}

/// The name of a table's journal, or of one of its triggers.
pub(crate) fn attached(table: &str, role: &str) -> String {
    format!("archivolt_{}_{role}", tag(table))
}

pub(crate) fn digest(text: &str) -> String {
    const_hex::encode(&Sha256::digest(text)[..8])
}

pub(crate) fn refusal(table: &str, reason: &str) -> Error {
    Error::Config(format!(
        "table `{}` can't be tracked: {}. Nothing was changed",
        printable(table),
        reason.replace(char::is_control, " ")
    ))
}
