//! A program, with its totals over time and its calls, and the list of all.

use archivolt_sql::read::{Counted, Failure, PROGRAM_STATISTICS, ProgramCount};
use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Deserialize;

use super::charts::{self, Bar};
use super::layout::Page;
use super::lists::{Listed, call_name};
use super::paging::{Pager, ROWS};
use super::parts::{
    FILL, RIGHT, card, full_link, heading, link, nothing, number, or_reason, panel, short, table, text, time,
    url,
};
use super::transaction;
use crate::error::{ApiError, Outcome};
use crate::forms;
use crate::lookup::blocks::{self, DAY_MICROS};
use crate::lookup::programs::{self, Program};
use crate::parameters::{Cursor, Key, Nothing, PageNumber, Paging, Question};
use crate::view::View;

/// Each chart's title, its period's name and length, and its number of bars.
const CHARTS: [(&str, &str, u64, u64); 2] =
    [("Last 48 hours", "hour", DAY_MICROS / 24, 48), ("Last 30 days", "day", DAY_MICROS, 30)];
const MOST_ERRORS: usize = 10;

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichPage {
    page: Option<PageNumber>,
}

impl Question for WhichPage {}

pub(super) async fn list(view: &mut View, _: Nothing, which: WhichPage) -> Outcome<Page> {
    let (all, paging) = (programs::list(view, None).await?, Paging::new(which.page, None));
    let row = |own: &Program| {
        [
            html! { @if let Some(name) = &own.display_name { span.name { (text(name)) } " " } (link("program", &own.program_id_base58)) },
            html! { @if !own.complete { span.faint { "at least " } } (number(own.transaction_count)) },
            time(own.first_seen_at.as_deref()),
            time(own.last_seen_at.as_deref()),
        ]
    };
    let shown = all.iter().skip(paging.offset() as usize).take(ROWS as usize);
    let rows = html! {
        (table([("Program", FILL), ("Transactions", RIGHT), ("First seen", RIGHT), ("Last called", RIGHT)], shown.map(row)))
        (Pager::new("programs", "page", "last-called-first").by_number(paging.page, all.len() as u64 > paging.offset() + ROWS))
    };
    let body = html! { (heading("Chain", "Programs", "")) (panel("Last called first", format!("{} in all", number(all.len())), rows)) };
    Ok(Page::new("Programs", body))
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct WhichCalls {
    cursor: Option<Cursor<2>>,
    /// Only the calls of this name. Those that are not decoded have an empty one.
    instruction: Option<String>,
    /// Only the transactions that failed in this way.
    error: Option<String>,
}

impl Question for WhichCalls {
    fn may_scan(&self) -> bool {
        self.instruction.is_some() || self.error.is_some()
    }
}

pub(super) async fn page(view: &mut View, id: Key, which: WhichCalls) -> Outcome<Page> {
    let call = view
        .session
        .query("SELECT program FROM instructions WHERE program_id = $1 LIMIT 1", [id.cell()])
        .await?
        .pop();
    let call = call.ok_or_else(|| ApiError::absent(format!("no indexed transaction calls {}", id.base58)))?;
    let (name, path) = (
        call.get::<Option<String>>(0)?.unwrap_or_else(|| short(&id.base58)),
        format!("program/{}", id.base58),
    );
    let totals = or_reason(totals(view, &id, &path).await)?;

    let (only, what) = match (&which.instruction, &which.error) {
        (Some(_), Some(_)) => return Err(ApiError::wrong("give `instruction` or `error`, and not both")),
        (Some(name), _) => (
            Some((Counted::Calls, name.as_str())),
            call_name(Some(name.as_str()).filter(|own| !own.is_empty())),
        ),
        (_, Some(error)) => (Some((Counted::Errors, error.as_str())), text(&Failure::read(error).reason)),
        _ => (None, html! {}),
    };
    if only.is_some() {
        view.need_statistics(PROGRAM_STATISTICS).await?;
    }
    let query = vec![("instruction", which.instruction.clone()), ("error", which.error.clone())];
    let pager = Pager { query, ..Pager::new(&path, "cursor", "transactions") };
    let transactions = Listed::OfProgram(&id, only).page(view, which.cursor, pager).await?;
    let chosen = html! { @if only.is_some() { "only " (what) " · " a href={ (path) "#transactions" } { "Show all" } } };
    let body = html! {
        (heading("Program", text(&name), html! { span { (full_link("address", &id.base58)) } }))
        @if view.need_program(&id).is_err() {
            p.notice { "This program is indexed only where a transaction also calls one of those. Its counts lack all the others." }
        }
        (totals)
        (panel("Transactions", chosen, transactions))
    };
    Ok(Page::new(format!("Program {name}"), body))
}

async fn totals(view: &mut View, id: &Key, path: &str) -> Outcome<Markup> {
    let Some(program) = programs::list(view, Some(id)).await?.pop() else { return Ok(html! {}) };
    let newest = blocks::newest(view).await?.timestamp_us;
    let (since, own) = (newest.saturating_sub(30 * DAY_MICROS), Some((id.base58.as_str(), "")));
    let hours = view.coverage.program_hours(&mut view.session, Counted::Transactions, own, since).await?;
    let calls = view.coverage.program_totals(&mut view.session, Counted::Calls, Some(&id.base58)).await?;
    let counted = if program.complete { "of all time" } else { "only the indexed ones" };
    Ok(html! {
        div.cards.modest {
            (card("Transactions", number(program.transaction_count), counted))
            (card("Failed", number(program.failed_count), counted))
            (card("First seen", time(program.first_seen_at.as_deref()), ""))
            (card("Last called", time(program.last_seen_at.as_deref()), ""))
        }
        div.pair { @for kind in CHARTS { (chart(kind, &hours, newest)) } }
        div.pair {
            (panel("Calls", counted, call_totals(&calls, path)))
            (panel("Errors", "of the transactions that call it", errors(view, id, path, program.complete).await?))
        }
    })
}

fn chart(
    (title, period, length, count): (&str, &str, u64, u64),
    hours: &[ProgramCount],
    newest: u64,
) -> Markup {
    let starts = Vec::from_iter(
        ((newest / length).saturating_sub(count - 1)..=newest / length).map(|number| number * length),
    );
    let bar = |start: &u64| {
        let count =
            hours.iter().filter(|hour| hour.start_us / length == start / length).map(|hour| hour.total).sum();
        Bar {
            count,
            title: format!(
                "The {period} from {}: {} transactions",
                forms::time(*start).unwrap_or_default(),
                number(count)
            ),
            link: None,
        }
    };
    let bars = Vec::from_iter(starts.iter().map(bar));
    let (total, most) =
        (bars.iter().map(|bar| bar.count).sum::<u64>(), bars.iter().map(|bar| bar.count).max().unwrap_or(0));
    let ends = [starts.first(), starts.last()].map(|start| time(forms::time(start.copied()).as_deref()));
    panel(
        title,
        format!("{} transactions, up to {} in one {period}", number(total), number(most)),
        charts::bars(&bars, count as usize, ends),
    )
}

/// The count, as a link to its transactions.
fn listing(path: &str, parameter: &str, count: &ProgramCount) -> Markup {
    html! { a href={ (url(path, [(parameter, Some(count.item.clone()))])) "#transactions" } title="List them" { (number(count.total)) } }
}

fn call_totals(calls: &[ProgramCount], path: &str) -> Markup {
    let row = |count: &ProgramCount| {
        [
            call_name(Some(count.item.as_str()).filter(|name| !name.is_empty())),
            listing(path, "instruction", count),
            html! { (number(count.failed)) },
        ]
    };
    table([("Instruction", FILL), ("Calls", RIGHT), ("In failed transactions", RIGHT)], calls.iter().map(row))
}

async fn errors(view: &mut View, id: &Key, path: &str, is_whole: bool) -> Outcome<Markup> {
    let (all, mut rows) = (
        view.coverage.program_totals(&mut view.session, Counted::Errors, Some(&id.base58)).await?,
        Vec::new(),
    );
    for count in all.iter().take(MOST_ERRORS) {
        rows.push([
            transaction::error(view, &Failure::read(&count.item)).await?,
            listing(path, "error", count),
        ]);
    }
    let rest: u64 = all.iter().skip(MOST_ERRORS).map(|count| count.total).sum();
    Ok(html! {
        @if !all.is_empty() { (table([("Error", FILL), ("Times", RIGHT)], rows)) }
        @else if is_whole { (nothing("None of them failed.")) }
        @else { (nothing("None of the indexed ones failed. Others may have.")) }
        @if rest > 0 { (nothing(&format!("Another {} failed in {} rarer ways.", number(rest), number(all.len() - MOST_ERRORS)))) }
    })
}
