//! The lists of blocks and of transactions that several pages have.

use std::collections::HashMap;

use archivolt_database::Place;
use archivolt_sql::read::Counted;
use maud::{Markup, html};

use super::paging::{Pager, ROWS, Start};
use super::parts::{
    FILL, LEFT, RIGHT, block_link, link, nothing, number, or_dash, short_key, table, text, time,
};
use crate::error::Outcome;
use crate::lookup::blocks::Block;
use crate::lookup::listing::Choice;
use crate::lookup::transactions::{self, StatusKind, Summary, TOP};
use crate::lookup::{Direction, programs};
use crate::parameters::{Cursor, Key};
use crate::view::View;

/// Which transactions a list has.
pub(super) enum Listed<'a> {
    Chosen(Choice),
    OfBlock(u64),
    /// All that call it, or those of one of its counts.
    OfProgram(&'a Key, Option<(Counted, &'a str)>),
}

struct Call {
    program_id: Option<String>,
    program: Option<String>,
    name: Option<String>,
    is_inner: bool,
}

pub(super) fn blocks(blocks: &[Block]) -> Markup {
    let row = |block: &Block| {
        [
            block_link(block.height),
            short_key(&block.hash),
            html! { (number(block.transaction_count)) },
            time(block.timestamp.as_deref()),
        ]
    };
    table(
        [("Height", LEFT), ("Hash", LEFT), ("Transactions", RIGHT), ("Time", RIGHT)],
        blocks.iter().map(row),
    )
}

pub(super) fn status(summary: &Summary) -> Markup {
    html! {
        @match summary.status.plain.kind {
            _ if summary.rolled_back => span.badge.warn { "Rolled back" },
            StatusKind::Processed => span.badge.good { "Applied" },
            StatusKind::Failed => span.badge.bad { "Failed" },
            StatusKind::Queued => span.badge { "Queued" },
        }
    }
}

/// Each with its calls of one `program`, or else with its main call.
pub(super) async fn transactions(
    view: &mut View,
    places: &[Place],
    program: Option<&Key>,
) -> Outcome<Markup> {
    let (summaries, calls) = (transactions::summaries(view, places).await?, calls(view, places).await?);
    if summaries.is_empty() {
        return Ok(nothing("No transactions are indexed here."));
    }
    let row = |summary: &Summary| {
        let own = calls.get(&summary.place()).map_or(&[][..], Vec::as_slice);
        [
            link("tx", &summary.txid),
            program.map_or_else(|| or_dash(main_call(own)), |program| calls_of(own, program)),
            or_dash(summary.fee_payer_address.as_deref().map(|key| link("address", key))),
            block_link(summary.block_height),
            time(summary.created_at.as_deref()),
            status(summary),
        ]
    };
    let columns = [
        ("Transaction", LEFT),
        ("Call", FILL),
        ("Fee payer", LEFT),
        ("Block", RIGHT),
        ("Time", RIGHT),
        ("Status", RIGHT),
    ];
    Ok(table(columns, summaries.iter().map(row)))
}

impl Listed<'_> {
    pub(super) async fn page(
        &self,
        view: &mut View,
        cursor: Option<Cursor<2>>,
        pager: Pager<'_>,
    ) -> Outcome<Markup> {
        let start = Start::new(
            cursor,
            if matches!(self, Self::OfBlock(_)) { Direction::Asc } else { Direction::Desc },
        );
        let first = Place::from(Cursor(start.key()));
        let onward = self.places(view, first, start.direction, ROWS + 1).await?;
        let back = if cursor.is_some() {
            self.places(view, first, start.direction.reversed(), ROWS + 2).await?
        } else {
            Vec::new()
        };
        let keys =
            |places: &[Place]| Vec::from_iter(places.iter().map(|place| [place.height, place.position]));
        let program = if let Self::OfProgram(program, _) = self { Some(*program) } else { None };
        let rows = transactions(view, &onward[..onward.len().min(ROWS as usize)], program).await?;
        Ok(html! { (rows) (pager.by_keys(start, &keys(&onward), keys(&back))) })
    }

    async fn places(
        &self,
        view: &mut View,
        start: Place,
        direction: Direction,
        limit: u64,
    ) -> Outcome<Vec<Place>> {
        match *self {
            Self::Chosen(ref choice) => choice.places(view, start, direction, 0, limit).await,
            Self::OfBlock(height) => {
                let start = start.clamp(Place::start_of(height), Place { height, ..TOP });
                let mut places = transactions::all(view, start, direction, limit).await?;
                places.retain(|place| place.height == height);
                Ok(places)
            }
            Self::OfProgram(id, None) => transactions::of_program(view, id, start, direction, limit).await,
            Self::OfProgram(id, Some((counted, item))) => {
                programs::transactions(view, (id, counted, item), start, direction, limit).await
            }
        }
    }
}

/// In execution order.
async fn calls(view: &mut View, places: &[Place]) -> Outcome<HashMap<Place, Vec<Call>>> {
    let rows = view.session.at_places("instructions");
    let sql = format!(
        "SELECT height, position, ordinal, path, program_id, program, name FROM {rows} ORDER BY 1, 2, 3"
    );
    let mut calls = HashMap::<Place, Vec<Call>>::new();
    for row in view.session.query(&sql, [Place::list(places)]).await? {
        let is_inner = row.get::<&str>(3)?.contains('.');
        calls.entry(row.place()?).or_default().push(Call {
            program_id: row.get(4)?,
            program: row.get(5)?,
            name: row.get(6)?,
            is_inner,
        });
    }
    Ok(calls)
}

/// Calls that prepare come first, and a router seldom has an IDL. So it is the first decoded call in the tree of the last instruction.
fn main_call(calls: &[Call]) -> Option<Markup> {
    let last_tree = &calls[calls.iter().rposition(|call| !call.is_inner)?..];
    let call = last_tree.iter().find(|call| call.name.is_some()).or(last_tree.first())?;
    let id = call.program_id.as_deref()?;
    Some(html! {
        @if let Some(name) = &call.name { span.name { (text(name)) } " " }
        @match &call.program {
            Some(program) => a.quiet href={ "program/" (id) } { (text(program)) },
            None => (link("program", id)),
        }
        @if let Some(outer) = last_tree[0].program_id.as_deref().filter(|_| call.is_inner) {
            span.faint { " within " } (link("program", outer))
        }
    })
}

fn calls_of(calls: &[Call], program: &Key) -> Markup {
    let mut names = Vec::from_iter(
        calls
            .iter()
            .filter(|call| call.program_id.as_ref() == Some(&program.base58))
            .map(|call| call.name.as_deref()),
    );
    names.sort_unstable();
    html! {
        @for same in names.chunk_by(PartialEq::eq) {
            (call_name(same[0])) @if same.len() > 1 { span.faint { " ×" (same.len()) } } " "
        }
    }
}

pub(super) fn call_name(name: Option<&str>) -> Markup {
    html! { @match name { Some(name) => span.name { (text(name)) }, None => span.faint { "not decoded" } } }
}
