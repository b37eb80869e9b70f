//! An IDL's `docs`. They change no decoding, so any that can't be read are left out.

use std::collections::{BTreeMap, HashMap};

use archivolt_core::json::Value;
use archivolt_core::shape::Docs;

use crate::layout::snake_case;

const MAX_LETTERS: usize = 2_000;

/// The IDL's `types`, by name. In the spec, they have the fields and the docs of events and accounts.
pub(super) struct Definitions<'a>(HashMap<&'a str, &'a Value>);

impl<'a> Definitions<'a> {
    pub(super) fn of(idl: &'a Value) -> Self {
        Self(items(&idl["types"]).filter_map(|own| Some((own["name"].as_str()?, own))).collect())
    }

    pub(super) fn docs(&self, entry: &Value) -> Docs {
        let named = entry["name"].as_str().and_then(|name| self.0.get(name));
        let definition = named.copied().filter(|_| entry["args"].is_null()).unwrap_or(entry);
        let lists =
            [&entry["args"], &entry["fields"], &entry["type"]["fields"], &definition["type"]["fields"]];
        Docs {
            own: text(entry).or_else(|| text(definition)),
            fields: lists.into_iter().find(|list| list.is_array()).map(by_name).unwrap_or_default(),
            accounts: by_name(&entry["accounts"]),
        }
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn by_name(list: &Value) -> BTreeMap<String, String> {
    items(list).filter_map(|own| Some((snake_case(own["name"].as_str()?), text(own)?))).collect()
}

fn text(own: &Value) -> Option<String> {
    let lines = Vec::from_iter(items(&own["docs"]).filter_map(Value::as_str).map(str::trim)).join("\n");
    let letters = lines.trim().chars().filter(|letter| *letter == '\n' || !letter.is_control());
    Some(String::from_iter(letters.take(MAX_LETTERS))).filter(|text| !text.is_empty())
}
