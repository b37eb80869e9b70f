//! Decoded calls, events and values, from a transaction in the export's form.

use archivolt_core::text::parse_pubkey;
use maud::{Markup, html};
use serde_json::Value;

use super::parts::{full_link, link, nothing, or_dash, text};

/// Calls below this depth are listed at it.
const MAX_DEPTH: usize = 16;

/// `calls` are in execution order.
pub(super) fn tree(calls: &[Value]) -> Markup {
    if calls.is_empty() { nothing("It has no instructions.") } else { branch(calls, 0) }
}

fn branch(calls: &[Value], depth: usize) -> Markup {
    let is_below = |call: &Value| {
        depth < MAX_DEPTH && call["path"].as_str().unwrap_or_default().matches('.').count() > depth
    };
    html! {
        ul.calls {
            @for family in calls.chunk_by(|_, next| is_below(next)) {
                li { (entry(&family[0], "args")) @if family.len() > 1 { (branch(&family[1..], depth + 1)) } }
            }
        }
    }
}

pub(super) fn events(events: &[Value]) -> Markup {
    html! { ul.calls { @for event in events { li { (entry(event, "fields")) } } } }
}

/// A call or an event. `decoded` names the part of it that has its values.
fn entry(entry: &Value, decoded: &str) -> Markup {
    let accounts = entry["accounts"].as_array().map_or(&[][..], Vec::as_slice);
    let data = entry["data"].as_str().unwrap_or_default();
    html! {
        div.call {
            span.path { (entry["path"].as_str().unwrap_or_default()) }
            @match entry["name"].as_str() { Some(name) => span.name { (text(name)) }, None => span.faint { "not decoded" } }
            @match (entry["program_id"].as_str(), entry["program"].as_str()) {
                (Some(id), Some(program)) => a href={ "program/" (id) } { (text(program)) },
                (id, _) => (or_dash(id.map(|id| link("program", id)))),
            }
            @if entry["partial"] == true { span.badge.warn title="Its last fields may be missing" { "Partial" } }
        }
        @if !entry[decoded].is_null() { (values(&entry[decoded])) }
        details {
            summary {
                @if !accounts.is_empty() { (counted(accounts.len(), "account")) ", " }
                (counted(data.len() / 2, "byte"))
            }
            dl.values {
                @for (index, account) in accounts.iter().enumerate() {
                    dt { @match account["name"].as_str() { Some(name) => (text(name)), None => { "account " (index) } } }
                    dd { (or_dash(account["pubkey"].as_str().map(|key| full_link("address", key)))) }
                }
                dt { "data" } dd.key { (data) }
            }
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Decoded JSON, whose depth its parser has limited.
pub(super) fn values(value: &Value) -> Markup {
    let is_flat = |items: &[Value]| items.iter().all(|item| item.is_number() || item.is_boolean());
    html! {
        @match value {
            Value::Object(fields) => dl.values { @for (name, field) in fields { dt { (text(name)) } dd { (values(field)) } } },
            Value::Array(items) if !is_flat(items) => dl.values {
                @for (index, item) in items.iter().enumerate() { dt { (index) } dd { (values(item)) } }
            },
            Value::String(key) if is_base58_key(key) => (full_link("address", key)),
            Value::String(words) => span.key { (text(words)) },
            other => span.key { (other.to_string()) },
        }
    }
}

fn is_base58_key(text: &str) -> bool {
    (32..=44).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && parse_pubkey(text).is_ok()
}
