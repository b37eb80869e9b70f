//! The query of one typed view.

use archivolt_core::describe::DataKind;
use archivolt_core::shape::{Form, Place, Shape};

use super::names::Names;

/// Postgres allows a view 1,600 columns.
pub(super) const MAX_COLUMNS: usize = 1_500;
const CALL_COLUMNS: [(&str, &str, Form); 7] = [
    ("height", "own.height", Form::Integer),
    ("position", "own.position", Form::Integer),
    ("ordinal", "own.ordinal", Form::Integer),
    ("path", "own.path", Form::Text),
    ("txid", "own.txid", Form::Text),
    ("timestamp_us", "(SELECT timestamp_us FROM blocks WHERE blocks.height = own.height)", Form::Integer),
    ("partial", "own.partial", Form::Boolean),
];
const STATE_COLUMNS: [(&str, &str, Form); 4] = [
    ("pubkey", "own.pubkey", Form::Text),
    ("height", "own.height", Form::Integer),
    ("lamports", "own.lamports", Form::WideInteger),
    ("partial", "own.partial", Form::Boolean),
];

#[derive(Clone, Copy)]
pub(super) enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    /// The query, and its columns. `program` is its id in base58.
    pub(super) fn query(self, program: &str, shape: &Shape) -> (String, Vec<(String, Form)>) {
        let (fixed, json, rows): (&[_], _, _) = match shape.kind {
            DataKind::Instruction => {
                (&CALL_COLUMNS, "own.args", "instructions AS own WHERE applied AND program_id")
            }
            DataKind::Event => (&CALL_COLUMNS, "own.fields", "events AS own WHERE applied AND program_id"),
            _ => (&STATE_COLUMNS, "own.fields", "accounts AS own WHERE owner"),
        };
        let mut columns: Vec<(String, String, Form)> =
            fixed.iter().map(|&(name, value, form)| (name.to_owned(), value.to_owned(), form)).collect();
        for (place, form) in &shape.fields {
            let name = match place {
                Place::Key(key) => key.clone(),
                Place::Index(index) => format!("field_{index}"),
                Place::Whole => "value".to_owned(),
            };
            columns.push((name, self.field(json, place, *form), *form));
        }
        for (index, (name, is_optional)) in shape.accounts.iter().enumerate() {
            columns.push((format!("account_{name}"), self.account(index, *is_optional), Form::Text));
        }
        columns.truncate(MAX_COLUMNS);

        let (names, values, forms): (Vec<String>, Vec<String>, Vec<Form>) = columns.into_iter().collect();
        let names = Names::default().take_all(&names);
        let list: Vec<String> =
            values.iter().zip(&names).map(|(value, name)| format!("{value} AS \"{name}\"")).collect();
        let name = self.literal(&shape.name);
        let query =
            format!("SELECT {}\nFROM {rows} = '{program}' AND own.name = {name}", list.join(",\n       "));
        (query, names.into_iter().zip(forms).collect())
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
