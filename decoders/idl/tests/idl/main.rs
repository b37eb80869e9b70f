//! The decoders against what the `borsh` crate writes and the compiler lays out.

mod agreement;
mod broken;
mod formats;
mod layouts;
mod meal;
mod partial;

use archivolt_core::error::IndexerResult;
use archivolt_idl::{DataKind, IdlDecoder};
use serde_json::{Value, json};

const KITCHEN: &str = include_str!("kitchen.json");

fn kitchen() -> IdlDecoder {
    IdlDecoder::from_json(KITCHEN).unwrap()
}

/// An IDL with one instruction, `go`, whose one argument `x` has this type.
fn with_argument(kind: Value, types: Value) -> IndexerResult<IdlDecoder> {
    let go = json!({"name": "go", "discriminator": [], "args": [{"name": "x", "type": kind}]});
    IdlDecoder::from_json(
        &json!({"address": "11".repeat(32), "name": "test", "instructions": [go], "types": types})
            .to_string(),
    )
}

fn read(decoder: &IdlDecoder, data: &[u8]) -> IndexerResult<Value> {
    Ok(decoder.explain(DataKind::Instruction, data)?.fields["x"].clone())
}

fn defined(name: &str) -> Value {
    json!({"defined": {"name": name}})
}

fn structure(name: &str, fields: Value) -> Value {
    json!({"name": name, "type": {"kind": "struct", "fields": fields}})
}

/// Compiles an IDL that has these members.
fn idl(mut members: Value) -> IdlDecoder {
    (members["address"], members["name"]) = (json!("11".repeat(32)), json!("test"));
    members["instructions"] = members.get("instructions").cloned().unwrap_or(json!([]));
    IdlDecoder::from_json(&members.to_string()).unwrap()
}

/// Asserts that there is one warning, and that it has all these parts.
#[track_caller]
fn assert_warns(decoder: &IdlDecoder, parts: &[&str]) {
    let [warning] = decoder.warnings() else { panic!("expected one warning: {:?}", decoder.warnings()) };
    assert!(parts.iter().all(|part| warning.contains(part)), "expected {parts:?} in: {warning}");
}
