//! The values in a call's `params`.

use archivolt_core::Pubkey;
use archivolt_core::text::printable;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::reply::{Failure, WRONG_PARAMETERS};
use crate::limits;
use crate::parameters::{Key, Parameter, Txid};

pub(super) fn wrong(reason: impl AsRef<str>) -> Failure {
    Failure::new(WRONG_PARAMETERS, format!("params: {}", printable(reason.as_ref())))
}

pub(super) fn read<T: DeserializeOwned>(value: Value) -> Result<T, Failure> {
    serde_path_to_error::deserialize(value)
        .map_err(|error| wrong(error.to_string().trim_start_matches(".: ")))
}

pub(super) fn key(value: Value) -> Result<Key, Failure> {
    match value {
        Value::String(text) => Key::read(&text).map_err(wrong),
        other => match serde_json::from_value(other) {
            Ok(bytes) => Ok(Pubkey(bytes).into()),
            Err(_) => Err(wrong("the key is not hex, base58 or 32 integers")),
        },
    }
}

/// The one or two values of a list, or else a bare value and null.
pub(super) fn pair(params: Value) -> (Value, Value) {
    match params {
        Value::Array(mut list) if (1..=2).contains(&list.len()) => {
            (list.remove(0), list.pop().unwrap_or_default())
        }
        bare => (bare, Value::Null),
    }
}

pub(super) fn check_length<T>(list: &[T]) -> Result<(), Failure> {
    match list.len() as u64 > limits::PAGE {
        true => Err(wrong(format!("the list has more than {} items", limits::PAGE))),
        false => Ok(()),
    }
}

/// Which page of some transactions.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Listing {
    limit: Option<u64>,
    offset: Option<u64>,
    account: Option<Value>,
    pub(super) block_hash: Option<Txid>,
}

impl Listing {
    /// Its offset and its limit, and the account that the transactions must name.
    pub(super) fn parts(self) -> Result<(u64, u64, Option<Key>), Failure> {
        let limit = self.limit.unwrap_or(limits::DEFAULT_PAGE);
        if limit > limits::PAGE {
            return Err(wrong(format!("`limit` is at most {}", limits::PAGE)));
        }
        Ok((self.offset.unwrap_or(0), limit, self.account.map(key).transpose()?))
    }
}
