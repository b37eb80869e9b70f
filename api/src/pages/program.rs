//! A program, with the calls and errors of its newest transactions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use archivolt_core::error::Error;
use archivolt_database::Place;
use archivolt_sql::read::ErrorNames;
use maud::{Markup, html};

use super::Onward;
use super::layout::Page;
use super::lists::{self, ROWS};
use super::parts::{full_link, heading, link, nothing, number, panel, short, text};
use crate::error::{ApiError, Outcome};
use crate::lookup::transactions::{self, TOP};
use crate::lookup::{Direction, walk};
use crate::parameters::Key;
use crate::view::View;

/// Counting all calls would take longer the more there are.
const SAMPLE: u64 = 300;

#[derive(Default)]
struct Sample {
    program: Option<String>,
    size: u64,
    /// By name: all calls, and those that didn't take effect.
    calls: BTreeMap<Option<String>, (u64, u64)>,
    unapplied: BTreeSet<Place>,
}

pub(super) async fn page(view: &mut View, id: Key, onward: Onward) -> Outcome<Page> {
    let sample = sample(view, &id).await?;
    if sample.size == 0 {
        return Err(ApiError::absent(format!("no indexed transaction calls {}", id.base58)));
    }
    let errors = errors(view, &sample).await?;
    let places =
        transactions::of_program(view, &id, onward.start().unwrap_or(TOP), Direction::Desc, ROWS + 1).await?;
    let transactions =
        lists::paged_transactions(view, places, &format!("program/{}", id.base58), "Older transactions")
            .await?;
    let name = sample.program.clone().unwrap_or_else(|| short(&id.base58));
    let body = html! {
        (heading("Program", text(&name), full_link("address", &id.base58)))
        div.pair.even {
            (panel("Calls", format!("the newest {}", number(sample.size)), calls(&sample)))
            (panel("Errors", "of those calls' transactions", errors))
        }
        (panel("Transactions", "", transactions))
    };
    Ok(Page::new(format!("Program {name}"), body))
}

async fn sample(view: &mut View, id: &Key) -> Outcome<Sample> {
    let walk = walk(&view.session, &["program_id", "height"], Direction::Desc);
    let sql = format!(
        "SELECT height, position, program, name, applied FROM instructions WHERE {walk} LIMIT {SAMPLE}"
    );
    let mut sample = Sample::default();
    for row in view.session.query(&sql, [id.cell(), u64::MAX.into()]).await? {
        let is_applied: bool = row.get(4)?;
        let (all, unapplied) = sample.calls.entry(row.get(3)?).or_default();
        (*all, *unapplied) = (*all + 1, *unapplied + u64::from(!is_applied));
        sample.program = sample.program.or(row.get(2)?);
        sample.size += 1;
        if !is_applied {
            sample.unapplied.insert(row.place()?);
        }
    }
    Ok(sample)
}

fn calls(sample: &Sample) -> Markup {
    let mut calls: Vec<_> = sample.calls.iter().collect();
    calls.sort_by_key(|(_, (all, _))| Reverse(*all));
    html! {
        table {
            thead { tr { th { "Instruction" } th.right { "Calls" } th.right { "Not applied" } } }
            tbody {
                @for (name, (all, unapplied)) in calls {
                    tr {
                        td.fill { @match name { Some(name) => span.name { (text(name)) }, None => span.faint { "not decoded" } } }
                        td.right.share { progress.wide value=(all) max=(sample.size) {} span { (all) } }
                        td.right { (unapplied) }
                    }
                }
            }
        }
    }
}

async fn errors(view: &mut View, sample: &Sample) -> Outcome<Markup> {
    let places: Vec<Place> = sample.unapplied.iter().copied().collect();
    let rows = view.session.at_places("transactions");
    let sql = format!(
        "SELECT height, position, txid, error, CAST(logs AS TEXT) FROM {rows} WHERE error IS NOT NULL ORDER BY 1, 2"
    );
    // By name and message: how many there are, and the newest one's txid.
    let (mut found, mut names) = (BTreeMap::<_, (u64, String)>::new(), ErrorNames::default());
    for row in view.session.query(&sql, [Place::list(&places)]).await? {
        let logs = serde_json::from_str(&row.get::<String>(4)?).map_err(Error::other)?;
        let entry =
            found.entry((names.of(&mut view.session, &logs).await?, row.get::<String>(3)?)).or_default();
        *entry = (entry.0 + 1, row.get(2)?);
    }
    let mut found: Vec<_> = found.into_iter().collect();
    found.sort_by_key(|(_, (count, _))| Reverse(*count));
    Ok(html! {
        @if found.is_empty() { (nothing("None of them failed.")) } @else {
            table {
                thead { tr { th { "Error" } th.right { "Times" } th.right { "Newest" } } }
                tbody {
                    @for ((name, message), (count, txid)) in &found {
                        tr {
                            td.wraps { @if let Some(name) = name { span.name { (text(name)) } br; } span.faint { (text(message)) } }
                            td.right { (count) }
                            td.right { (link("tx", txid)) }
                        }
                    }
                }
            }
        }
    })
}
