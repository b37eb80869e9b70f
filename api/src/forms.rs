//! How keys, times and amounts are written in replies.

use archivolt_core::Pubkey;
use archivolt_core::error::IndexerResult;
use archivolt_core::text::parse_pubkey;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

pub(crate) fn json(value: &impl Serialize) -> Response {
    match serde_json::to_vec(value) {
        Ok(bytes) => ([(header::CONTENT_TYPE, "application/json")], bytes).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

/// A stored key, which is in base58, in hex.
pub(crate) fn hex(base58: &str) -> IndexerResult<String> {
    Ok(const_hex::encode(parse_pubkey(base58)?.0))
}

pub(crate) fn optional_hex(base58: &Option<String>) -> IndexerResult<Option<String>> {
    base58.as_deref().map(hex).transpose()
}

pub(crate) fn hex_or_empty(key: Option<Pubkey>) -> String {
    key.map(|key| const_hex::encode(key.0)).unwrap_or_default()
}

/// In RFC 3339, which ends with the year 9999.
pub(crate) fn time(micros: impl Into<Option<u64>>) -> Option<String> {
    OffsetDateTime::from_unix_timestamp_nanos(i128::from(micros.into()?) * 1_000).ok()?.format(&Rfc3339).ok()
}

/// As `YYYY-MM-DD`.
pub(crate) fn day(micros: u64) -> Option<String> {
    Some(time(micros)?.get(..10)?.to_owned())
}

/// An amount in whole tokens, exactly and without zeros at its end.
pub(crate) fn in_tokens(digits: &str, decimals: u64) -> String {
    let decimals = decimals.min(u8::MAX.into()) as usize;
    let padded = format!("{digits:0>width$}", width = decimals + 1);
    let (whole, fraction) = padded.split_at(padded.floor_char_boundary(padded.len() - decimals));
    match fraction.trim_end_matches('0') {
        "" => whole.to_owned(),
        fraction => format!("{whole}.{fraction}"),
    }
}
