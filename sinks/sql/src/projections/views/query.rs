//! The query of one typed view.

use archivolt_core::shape::{Field, Form, Place, Shape};

use super::face::{Face, FaceColumn, Subject};
use super::names::Names;

/// Postgres allows a view 1,600 columns.
pub(super) const MAX_COLUMNS: usize = 1_500;
const COMMA: &str = ",\n       ";
const FROM: &str = "\nFROM ";
const CALL_COLUMNS: [(&str, &str, Form); 7] = [
    ("height", "own.height", Form::Integer),
    ("position", "own.position", Form::Integer),
    ("ordinal", "own.ordinal", Form::Integer),
    ("path", "own.path", Form::Text),
    ("txid", "own.txid", Form::Text),
    ("timestamp_us", "(SELECT timestamp_us FROM blocks WHERE blocks.height = own.height)", Form::Integer),
    ("partial", "own.partial", Form::Boolean),
];
const ACCOUNT_COLUMNS: [(&str, &str, Form); 4] = [
    ("pubkey", "own.pubkey", Form::Text),
    ("height", "own.height", Form::Integer),
    ("lamports", "own.lamports", Form::WideInteger),
    ("partial", "own.partial", Form::Boolean),
];
/// Stands before the condition that a reading ends the one before it.
const OR_ENDS: &str = "\n   OR (SELECT NOT older.closed AND ";

#[derive(Clone, Copy)]
pub(super) enum Dialect {
    Sqlite,
    Postgres,
}

/// A view's query, taken apart again. No part names its table, so each can stand in an index.
pub(crate) struct Parts {
    /// That of each column.
    pub(crate) values: Vec<String>,
    pub(crate) table: String,
    pub(crate) condition: String,
}

impl Parts {
    pub(crate) fn of(query: &str) -> Option<Self> {
        let query = query.replace("own.", "");
        let (list, rows) = query.strip_prefix("SELECT ")?.split_once(FROM)?;
        let (table, condition) = rows.split_once(" AS own WHERE ")?;
        let values = list.split(COMMA).map(|part| Some(format!("({})", part.rsplit_once(" AS \"")?.0)));
        Some(Self {
            values: values.collect::<Option<_>>()?,
            table: table.to_owned(),
            // No index can look at another row.
            condition: if condition.contains(OR_ENDS) { String::new() } else { condition.to_owned() },
        })
    }
}

impl Dialect {
    /// The query, and its columns. `program` is its id in base58.
    pub(super) fn query(self, program: &str, shape: &Shape, subject: Subject) -> (String, Face) {
        let name = self.literal(&shape.name);
        let is_its = |row: &str| format!("{row}.owner = '{program}' AND {row}.name = {name}");
        let applied = format!("AS own WHERE applied AND program_id = '{program}' AND own.name = {name}");
        // An account that becomes something else ends with a row like that of a closed one.
        let if_its = |value: &str, or_else: &str| {
            format!("(CASE WHEN {} THEN {value} ELSE {or_else} END)", is_its("own"))
        };
        let [fields, partial, closed] =
            [if_its("own.fields", "NULL"), if_its("own.partial", "false"), if_its("own.closed", "true")];
        let history_columns = [
            ("partial", partial.as_str(), Form::Boolean),
            ("timestamp_us", "own.timestamp_us", Form::Integer),
            ("closed", closed.as_str(), Form::Boolean),
        ];
        let (fixed, json, rows) = match subject {
            Subject::Call => (CALL_COLUMNS.to_vec(), "own.args", format!("instructions {applied}")),
            Subject::Event => (CALL_COLUMNS.to_vec(), "own.fields", format!("events {applied}")),
            Subject::State => (
                ACCOUNT_COLUMNS.to_vec(),
                "own.fields",
                format!("accounts AS own WHERE owner = '{program}' AND own.name = {name}"),
            ),
            Subject::History => {
                let before = "account_history AS older WHERE older.pubkey = own.pubkey AND older.height < own.height \
                              ORDER BY older.height DESC LIMIT 1";
                let rows = format!(
                    "account_history AS own WHERE {}{OR_ENDS}{} FROM {before})",
                    is_its("own"),
                    is_its("older")
                );
                ([&ACCOUNT_COLUMNS[..3], &history_columns].concat(), fields.as_str(), rows)
            }
        };
        let own = |&(name, value, form): &(&str, &str, Form)| {
            let is_small = ["position", "ordinal"].contains(&name);
            (value.to_owned(), FaceColumn { name: name.to_owned(), form, is_small, docs: None })
        };
        let mut columns = Vec::from_iter(fixed.iter().map(own));
        for &Field { ref place, form, is_small } in &shape.fields {
            let name = match place {
                Place::Key(key) => key.clone(),
                Place::Index(index) => format!("field_{index}"),
                Place::Whole => "value".to_owned(),
            };
            let docs = shape.docs.fields.get(&name).cloned();
            columns.push((self.field(json, place, form), FaceColumn { name, form, is_small, docs }));
        }
        for (index, (name, is_optional)) in shape.accounts.iter().enumerate() {
            let (docs, name) = (shape.docs.accounts.get(name).cloned(), format!("account_{name}"));
            columns.push((
                self.account(index, *is_optional),
                FaceColumn { name, form: Form::Text, is_small: true, docs },
            ));
        }
        columns.truncate(MAX_COLUMNS);

        let (values, mut columns): (Vec<String>, Vec<FaceColumn>) = columns.into_iter().unzip();
        let names =
            Names::default().take_all(&Vec::from_iter(columns.iter().map(|column| column.name.clone())));
        let list =
            Vec::from_iter(values.iter().zip(&names).map(|(value, name)| format!("{value} AS \"{name}\"")));
        columns.iter_mut().zip(names).for_each(|(column, name)| column.name = name);
        let query = format!("SELECT {}{FROM}{rows}", list.join(COMMA));
        (query, Face { columns, docs: shape.docs.own.clone() })
    }

    /// An optional account that is left out has the program's id in its place.
    fn account(self, index: usize, is_optional: bool) -> String {
        let key = match self {
            Self::Sqlite => format!("json_extract(own.accounts, '$[{index}].pubkey')"),
            Self::Postgres => format!("(own.accounts -> {index} ->> 'pubkey') COLLATE \"C\""),
        };
        if is_optional { format!("nullif({key}, own.program_id)") } else { key }
    }

    fn field(self, json: &str, place: &Place, form: Form) -> String {
        match self {
            Self::Sqlite => self.sqlite_field(json, place, form),
            Self::Postgres => self.postgres_field(json, place, form),
        }
    }

    fn sqlite_field(self, json: &str, place: &Place, form: Form) -> String {
        let is_plain = |key: &str| {
            !key.is_empty() && key.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        };
        let path = match place {
            Place::Key(key) if is_plain(key) => format!("$.{key}"),
            // A path can't hold every key.
            Place::Key(key) => {
                let (value, key) = (sqlite_value("value", form), self.literal(key));
                return format!("(SELECT {value} FROM json_each({json}) WHERE key = {key})");
            }
            Place::Index(index) => format!("$[{index}]"),
            Place::Whole => "$".to_owned(),
        };
        let value = sqlite_value(&format!("json_extract({json}, '{path}')"), form);
        if matches!(place, Place::Whole) { unless_empty(json, &value) } else { value }
    }

    fn postgres_field(self, json: &str, place: &Place, form: Form) -> String {
        let step = match place {
            Place::Key(key) => self.literal(key),
            Place::Index(index) => index.to_string(),
            Place::Whole => {
                let wrapped = format!("jsonb_build_array({json})");
                return unless_empty(json, &self.postgres_field(&wrapped, &Place::Index(0), form));
            }
        };
        let kind = match form {
            Form::Json => return format!("nullif({json} -> {step}, 'null')"),
            Form::Text => return format!("({json} ->> {step}) COLLATE \"C\""),
            Form::Boolean => "boolean",
            Form::Integer => "bigint",
            Form::WideInteger => "numeric",
            Form::Float => "float8",
        };
        format!("({json} ->> {step})::{kind}")
    }

    /// Text is stored with U+FFFD for NUL.
    pub(super) fn literal(self, text: &str) -> String {
        let text = text.replace('\0', "\u{fffd}").replace('\'', "''");
        match self {
            Self::Postgres if text.contains('\\') => format!("E'{}'", text.replace('\\', r"\\")),
            _ => format!("'{text}'"),
        }
    }
}

/// An event that is cut inside its only value has `{}`.
fn unless_empty(json: &str, value: &str) -> String {
    format!("CASE WHEN {json} <> '{{}}' THEN {value} END")
}

/// An integer that SQLite can't hold stays decimal text. It has no NaN.
fn sqlite_value(value: &str, form: Form) -> String {
    match form {
        Form::Boolean | Form::Integer => format!("CAST({value} AS INTEGER)"),
        Form::WideInteger => format!(
            "CASE WHEN CAST(CAST({value} AS INTEGER) AS TEXT) = {value} THEN CAST({value} AS INTEGER) ELSE {value} END"
        ),
        Form::Float => {
            format!(
                "CASE {value} WHEN 'Infinity' THEN 9e999 WHEN '-Infinity' THEN -9e999 WHEN 'NaN' THEN NULL ELSE {value} END"
            )
        }
        Form::Text => value.to_owned(),
        Form::Json => format!("nullif(json_quote({value}), 'null')"),
    }
}
