//! An account's state over time.

use maud::{Markup, html};
use serde_json::Value;

use super::calls;
use super::paging::{self, Pager};
use super::parts::{FILL, LEFT, block_link, link, nothing, number, panel, short, table, text, time};
use crate::error::Outcome;
use crate::lookup::readings::{self, Reading, Watch};
use crate::lookup::{Direction, walk};
use crate::parameters::Key;
use crate::tables;
use crate::view::{ACCOUNT_HISTORY, View};

const ROWS: usize = 10;

/// It is empty if the account has no reading up to block `highest`.
pub(super) async fn panel_of(view: &mut View, key: &Key, highest: Option<u64>) -> Outcome<Markup> {
    if !tables::has_ours(view, ACCOUNT_HISTORY).await? {
        return Ok(html! {});
    }
    let all = readings::of(view, key, highest.unwrap_or(u64::MAX), ROWS as u64 + 1).await?;
    if all.is_empty() {
        return Ok(html! {});
    }
    let watches = Watch::all(view).await?;
    let watch = all.iter().find_map(|reading| watches.iter().find(|watch| watch.program_id == reading.owner));
    let when = watch.map_or("It is not being watched".to_owned(), |watch| {
        format!("The accounts of {} were watched {}", short(&watch.program_id), watch.words())
    });
    let mut newer = Vec::new();
    if let Some(highest) = highest {
        let above = format!(
            "SELECT height FROM account_history WHERE {} LIMIT $3",
            walk(&view.session, &["pubkey", "height"], Direction::Asc)
        );
        for row in view
            .session
            .query(&above, [key.cell(), highest.saturating_add(1).into(), (ROWS as u64).into()])
            .await?
        {
            newer.push(row.number(0)?);
        }
    }
    let path = format!("address/{}", key.base58);
    let to = |height: u64| Pager::new(&path, "reading", "state-over-time").url(Some(height.to_string()));
    let row = |(index, reading): (usize, &Reading)| {
        [block_link(reading.height), time(reading.ts.as_deref()), changes(reading, all.get(index + 1))]
    };
    let content = html! {
        div #readings { (table([("Seen at block", LEFT), ("Time", LEFT), ("What had changed", FILL)], all.iter().take(ROWS).enumerate().map(row))) }
        (nothing(&format!("{when}. Nothing is known of the states between two readings.")))
        (paging::links(["Newer", "Older"], newer.pop().map(to), all.get(ROWS).map(|next| to(next.height))))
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
