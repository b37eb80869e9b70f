//! Decoded calls, events and values, from a transaction in the export's form.

use std::cmp::Ordering;

use archivolt_core::text::parse_pubkey;
use maud::{Markup, html};
use serde_json::Value;

use super::lists::call_name;
use super::parts::{full_link, link, nothing, or_dash, text};

/// Calls below this depth are listed at it.
const MAX_DEPTH: usize = 16;

/// What a failure means for one call.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Ran,
    Failed,
    /// One that it made has failed.
    PassedItOn,
    NeverRan,
}

impl Fate {
    /// `calls` has each one's program and depth, in execution order.
    pub(super) fn of_each<T>(calls: &[(T, usize)], failed: Option<usize>) -> Vec<Self> {
        let Some(failed) = failed else { return vec![Self::Ran; calls.len()] };
        let is_within =
            |inner: usize, outer: usize| calls[outer + 1..=inner].iter().all(|call| call.1 > calls[outer].1);
        let fate = |number: usize| match number.cmp(&failed) {
            Ordering::Equal => Self::Failed,
            Ordering::Less if is_within(failed, number) => Self::PassedItOn,
            Ordering::Greater if !is_within(number, failed) => Self::NeverRan,
            _ => Self::Ran,
        };
        (0..calls.len()).map(fate).collect()
    }
}

/// A top-level call has 0.
pub(super) fn depth(call: &Value) -> usize {
    call["path"].as_str().unwrap_or_default().matches('.').count()
}

/// `calls` are in execution order.
pub(super) fn tree(calls: &[Value], fates: &[Fate]) -> Markup {
    let calls = Vec::from_iter(calls.iter().zip(fates.iter().copied()));
    if calls.is_empty() { nothing("It has no instructions.") } else { branch(&calls, 0) }
}

fn branch(calls: &[(&Value, Fate)], level: usize) -> Markup {
    html! {
        ul.calls {
            @for family in calls.chunk_by(|_, next| level < MAX_DEPTH && depth(next.0) > level) {
                li { (entry(family[0].0, "args", family[0].1)) @if family.len() > 1 { (branch(&family[1..], level + 1)) } }
            }
        }
    }
}

pub(super) fn events(events: &[Value]) -> Markup {
    html! { ul.calls { @for event in events { li { (entry(event, "fields", Fate::Ran)) } } } }
}

/// A call or an event. `decoded` names the part of it that has its values.
fn entry(entry: &Value, decoded: &str, fate: Fate) -> Markup {
    let accounts = entry["accounts"].as_array().map_or(&[][..], Vec::as_slice);
    let data = entry["data"].as_str().unwrap_or_default();
    html! {
        div.call {
            span.path { (entry["path"].as_str().unwrap_or_default()) }
            (call_name(entry["name"].as_str()))
            @match (entry["program_id"].as_str(), entry["program"].as_str()) {
                (Some(id), Some(program)) => a href={ "program/" (id) } { (text(program)) },
                (id, _) => (or_dash(id.map(|id| link("program", id)))),
            }
            @match fate {
                Fate::Ran => {},
                Fate::Failed => span.badge.bad { "Failed here" },
                Fate::PassedItOn => span.badge.warn { "An inner call failed" },
                Fate::NeverRan => span.badge { "Never ran" },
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
