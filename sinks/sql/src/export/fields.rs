//! The one definition of each exported record. It gives both the rows and the schema files.

use archivolt_core::error::{Error, IndexerResult};
use serde_json::{Map, Value, json};

use self::Source::{Bytes, Column, Flag, Given, Json, Number, Partial};
use crate::database::Row;

/// Where a field's value comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// The text column of the same name.
    Column,
    Number,
    Flag,
    /// A flag that version 1 of the tables lacks.
    Partial,
    Json,
    Bytes,
    /// The caller, which puts it together from other records.
    Given,
}

struct Field {
    name: &'static str,
    kind: &'static str,
    source: Source,
    required: bool,
    description: &'static str,
}

const fn required(
    name: &'static str,
    kind: &'static str,
    source: Source,
    description: &'static str,
) -> Field {
    Field { name, kind, source, required: true, description }
}

const fn optional(
    name: &'static str,
    kind: &'static str,
    source: Source,
    description: &'static str,
) -> Field {
    Field { required: false, ..required(name, kind, source, description) }
}

pub(super) struct Record(&'static [Field]);

pub(super) const BLOCK: Record = Record(&[
    required("hash", "string", Column, "The block's hash, in hex"),
    required("header", "struct", Given, "The block's header: see header_schema.json"),
    required(
        "transactions",
        "array",
        Given,
        "The txids of its stored transactions, in order: see transactions.jsonl",
    ),
]);

pub(super) const HEADER: Record = Record(&[
    required("height", "integer", Number, "The block's height"),
    required("hash", "string", Column, "The block's hash, in hex"),
    required("previous_hash", "string", Column, "The hash of the block before, in hex"),
    required("timestamp_us", "integer", Number, "The block's time, in microseconds since 1970"),
    required("bitcoin_height", "integer", Number, "Bitcoin's height when the block was made"),
    required("tx_count", "integer", Number, "How many transactions the block holds on chain"),
]);

pub(super) const TRANSACTION: Record = Record(&[
    required("height", "integer", Number, "The height of its block"),
    required("position", "integer", Number, "Its place in the block, from 0"),
    required("txid", "string", Column, "Its id, in hex"),
    required("status", "string", Column, "processed, failed or queued"),
    required("applied", "boolean", Flag, "Whether it took effect: it succeeded, and is not rolled back"),
    optional("error", "string", Column, "The node's message, if it failed"),
    optional(
        "error_name",
        "string",
        Given,
        "The name that the failing program's decoder gives its error code",
    ),
    optional("fee_payer", "string", Column, "Its first key, in base58"),
    optional(
        "bitcoin_txid",
        "string",
        Column,
        "The Bitcoin transaction that settles it, in the node's byte order",
    ),
    required("logs", "array", Json, "Its log lines"),
    required(
        "instructions",
        "array",
        Given,
        "Its instructions at every depth, in order: see instruction_schema.json",
    ),
    required("events", "array", Given, "Its events, in order: see event_schema.json"),
]);

pub(super) const INSTRUCTION: Record = Record(&[
    required(
        "path",
        "string",
        Column,
        "Its place in the call tree: 1.0 is the first call of the second instruction",
    ),
    optional(
        "program_id",
        "string",
        Column,
        "The program's key, in base58, unless its index is out of range",
    ),
    optional("program", "string", Column, "The program's name, if a decoder knows it"),
    optional("name", "string", Column, "The instruction's name, if it was decoded"),
    optional("args", "struct", Json, "Its arguments, if it was decoded"),
    required(
        "partial",
        "boolean",
        Partial,
        "Whether its data ends before the last arguments that the IDL lists",
    ),
    required("accounts", "array", Json, "Its accounts in order, each with a pubkey and a name"),
    required("data", "string", Bytes, "Its bytes, in hex"),
]);

pub(super) const EVENT: Record = Record(&[
    required("path", "string", Column, "The path of the instruction that emitted it"),
    required("program_id", "string", Column, "The program's key, in base58"),
    optional("program", "string", Column, "The program's name, if a decoder knows it"),
    optional("name", "string", Column, "The event's name, if it was decoded"),
    optional("fields", "struct", Json, "Its fields, if it was decoded"),
    required(
        "partial",
        "boolean",
        Partial,
        "Whether its last fields may be missing: the node cut it, or it ends early",
    ),
    required("data", "string", Bytes, "Its bytes, in hex"),
]);

impl Record {
    pub(super) fn schema(&self) -> Value {
        let describe = |field: &Field| json!({"type": field.kind, "description": field.description, "required": field.required});
        Value::Object(self.0.iter().map(|field| (field.name.to_owned(), describe(field))).collect())
    }

    /// The columns to select, in the order that `read` expects, from tables of this version.
    pub(super) fn columns(&self, version: usize) -> String {
        let column = |field: &Field| match field.source {
            Json => format!("CAST({} AS TEXT)", field.name),
            Partial if version == 1 => "false".to_owned(),
            _ => field.name.to_owned(),
        };
        self.0.iter().filter(|field| field.source != Given).map(column).collect::<Vec<_>>().join(", ")
    }

    /// Reads the stored fields from `row`, starting at column `first`. A null is left out.
    pub(super) fn read(&self, row: &Row, first: usize) -> IndexerResult<Map<String, Value>> {
        let mut object = Map::new();
        for (field, column) in self.0.iter().filter(|field| field.source != Given).zip(first..) {
            let value = match field.source {
                Number => row.get::<i64>(column)?.into(),
                Flag | Partial => row.get::<bool>(column)?.into(),
                Bytes => const_hex::encode(row.get::<Vec<u8>>(column)?).into(),
                Json => match row.get::<Option<String>>(column)? {
                    Some(text) => serde_json::from_str(&text).map_err(Error::other)?,
                    None => Value::Null,
                },
                Column | Given => row.get::<Option<String>>(column)?.into(),
            };
            if !value.is_null() {
                object.insert(field.name.to_owned(), value);
            }
        }
        Ok(object)
    }

    /// Adds the fields that no column holds, in the order of their definition.
    pub(super) fn complete(
        &self,
        mut object: Map<String, Value>,
        given: impl IntoIterator<Item = Value>,
    ) -> Value {
        let fields = self.0.iter().filter(|field| field.source == Given).zip(given);
        object.extend(
            fields.filter(|(_, value)| !value.is_null()).map(|(field, value)| (field.name.to_owned(), value)),
        );
        Value::Object(object)
    }
}
