//! The one definition of each exported record. It gives both the rows and the schema files.

use serde_json::{Value, json};

use self::Source::{Bytes, Column, Flag, Given, Json, Number, Partial};

/// Where a field's value comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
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

pub(super) struct Field {
    pub(super) name: &'static str,
    pub(super) kind: &'static str,
    pub(super) source: Source,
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

pub(super) struct Record(pub(super) &'static [Field]);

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
}
