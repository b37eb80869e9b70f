//! The decoders against what the `borsh` crate writes and the compiler lays out.

mod agreement;
mod broken;
mod formats;
mod meal;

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
