//! An account's state over time.

use maud::{Markup, html};
use serde_json::Value;

use super::calls;
use super::parts::{block_link, link, nothing, number, panel, text, time};
use crate::error::Outcome;
use crate::lookup::readings::{self, Reading, Watch};
use crate::parameters::Key;
use crate::tables;
use crate::view::{ACCOUNT_HISTORY, View};

const ROWS: usize = 10;

/// It is empty if the account has no reading up to block `highest`.
pub(super) async fn panel_of(view: &mut View, key: &Key, highest: u64) -> Outcome<Markup> {
    if !tables::has_ours(view, ACCOUNT_HISTORY).await? {
        return Ok(html! {});
    }
    let all = readings::of(view, key, highest, ROWS as u64 + 1).await?;
    let Some(newest) = all.first() else { return Ok(html! {}) };
    let watch = Watch::all(view).await?.into_iter().find(|watch| watch.program_id == newest.owner);
    let when = watch
        .map_or("It is not being watched".to_owned(), |watch| format!("It was watched {}", watch.words()));
    let content = html! {
        table #readings {
            thead { tr { th { "Seen at block" } th.wide { "Time" } th { "What had changed" } } }
            tbody {
                @for (index, reading) in all.iter().take(ROWS).enumerate() {
                    tr {
                        td { (block_link(reading.height)) }
                        td.wide { (time(reading.ts.as_deref())) }
                        td.fill.changes { (changes(reading, all.get(index + 1))) }
                    }
                }
            }
        }
        (nothing(&format!("{when}. Nothing is known of the states between two readings.")))
        @if let Some(next) = all.get(ROWS) {
            a.more href={ "address/" (key.base58) "?height=" (next.height) "#readings" } { "Older readings" }
        }
    };
    Ok(panel("State over time", "", content))
}

fn changes(reading: &Reading, before: Option<&Reading>) -> Markup {
    let before = before.filter(|before| !before.closed);
    let earlier =
        before.filter(|before| before.name == reading.name).and_then(|before| before.fields.as_ref());
    let mut fields = reading.fields.clone();
    if let Some((Value::Object(now), Value::Object(earlier))) = fields.as_mut().zip(earlier) {
        now.retain(|name, value| earlier.get(name) != Some(value));
    }
    html! {
        @if reading.closed { span.badge.warn { "Closed" } } @else {
            dl.values {
                @if before.is_none_or(|before| before.owner != reading.owner) { dt { "owner" } dd { (link("program", &reading.owner)) } }
                @if let Some(name) = reading.name.as_deref().filter(|_| earlier.is_none()) { dt { "kind" } dd { (text(name)) } }
                @if before.is_none_or(|before| before.lamports != reading.lamports) { dt { "lamports" } dd { (number(&reading.lamports)) } }
                @if fields.is_none() && before.is_none_or(|before| before.data != reading.data) {
                    dt { "data" } dd { (number(reading.data.len() / 2)) " bytes, not decoded" }
                }
            }
            @if let Some(fields) = &fields { (calls::values(fields)) }
        }
    }
}
