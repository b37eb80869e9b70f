//! Runs a plan in one snapshot, and writes its reply.

use std::collections::HashMap;

use archivolt_core::error::Error;
use serde::Serialize;
use serde_json::json;

use super::failure::Answered;
use super::plan::{Object, Parent, Part, Plan, Step};
use crate::error::ApiError;
use crate::limits;
use crate::tables::{Column, Kind, Page, Parents, Stored};
use crate::view::View;

/// A step's pages. Rows of its parent that have the same values share one.
#[derive(Default)]
struct Found {
    pages: Vec<Page>,
    numbers: HashMap<Vec<Stored>, usize>,
}

/// Where in the rows a part of the reply stands.
#[derive(Clone, Copy)]
struct At<'a> {
    step: usize,
    page: &'a Page,
    row: &'a [Stored],
}

static EMPTY: Page = Page { rows: Vec::new(), has_more: false };

pub(super) async fn answer(plan: &Plan, view: &mut View) -> Answered<String> {
    for step in &plan.steps {
        step.selection.table.need(view).await?;
    }
    let (mut found, mut bytes) = (Vec::<Found>::new(), 0);
    for step in &plan.steps {
        found.push(match &step.parent {
            None => Found { pages: step.selection.read(view, None, &mut bytes).await?, ..Found::default() },
            Some(parent) => read_for(step, parent, &found[parent.step], view, &mut bytes).await?,
        });
        check_size(bytes)?;
    }
    let top = view.coverage.runs().pop();
    let mut writer = Writer {
        plan,
        found: &found,
        heights: top.map(|run| (run.last, run.final_height)),
        text: Vec::new(),
    };
    writer.text.extend(br#"{"data":"#);
    writer.object(&plan.reply, At { step: 0, page: &EMPTY, row: &[] })?;
    if let Some(height) = view.as_of_height {
        writer.text.extend(br#","extensions":"#);
        writer.value(&json!({"complete": false, "as_of_height": height}));
    }
    writer.text.push(b'}');
    Ok(String::from_utf8(writer.text).map_err(|error| ApiError::from(Error::other(error)))?)
}

async fn read_for(
    step: &Step,
    parent: &Parent,
    above: &Found,
    view: &mut View,
    bytes: &mut usize,
) -> Answered<Found> {
    let (mut found, mut values) = (Found::default(), Vec::new());
    // A link may lead from a wide number to a narrow one.
    let can_match =
        |(value, column): (&Stored, &usize)| match (value, step.selection.table.columns[*column].kind) {
            (Stored::Text(text), Kind::Integer) => text.parse::<i64>().is_ok(),
            _ => *value != Stored::Null,
        };
    for own in above.pages.iter().flat_map(|page| &page.rows).map(|row| values_of(parent, row)) {
        if own.iter().zip(&parent.columns).all(can_match) && !found.numbers.contains_key(&own) {
            found.numbers.insert(own.clone(), values.len());
            values.push(own);
        }
    }
    if !values.is_empty() {
        found.pages = step
            .selection
            .read(view, Some(&Parents { columns: &parent.columns, values: &values }), bytes)
            .await?;
    }
    Ok(found)
}

fn values_of(parent: &Parent, row: &[Stored]) -> Vec<Stored> {
    parent.places.iter().map(|place| row[*place].clone()).collect()
}

fn check_size(bytes: usize) -> Answered<()> {
    match bytes > limits::REPLY_BYTES {
        true => Err(ApiError::wrong(format!(
            "the reply is past the limit of {} bytes. Ask for fewer rows or columns",
            limits::REPLY_BYTES
        ))
        .into()),
        false => Ok(()),
    }
}

struct Writer<'a> {
    plan: &'a Plan,
    found: &'a [Found],
    heights: Option<(u64, u64)>,
    text: Vec<u8>,
}

impl<'a> Writer<'a> {
    fn value(&mut self, value: &impl Serialize) {
        // Neither these values nor a vector can fail.
        let _ = serde_json::to_writer(&mut self.text, value);
    }

    fn object(&mut self, object: &Object, at: At<'a>) -> Answered<()> {
        self.text.push(b'{');
        for (index, (key, part)) in object.iter().enumerate() {
            self.text.extend((index > 0).then_some(b','));
            self.value(key);
            self.text.push(b':');
            self.part(part, at)?;
        }
        self.text.push(b'}');
        // An introspection is as long as the schema makes it.
        if at.row.is_empty() { Ok(()) } else { check_size(self.text.len()) }
    }

    fn part(&mut self, part: &Part, at: At<'a>) -> Answered<()> {
        let selection = || &self.plan.steps[at.step].selection;
        match part {
            Part::Json(json) => self.text.extend(json.as_bytes()),
            Part::Object(object) => self.object(object, at)?,
            Part::Page(step, object) => self.object(object, self.enter(*step, at.row))?,
            Part::Row(step, object) => {
                let at = self.enter(*step, at.row);
                match at.page.rows.first() {
                    Some(row) => self.object(object, At { row, ..at })?,
                    None => self.value(&()),
                }
            }
            Part::Items(object) => {
                self.text.push(b'[');
                for (index, row) in at.page.rows.iter().enumerate() {
                    self.text.extend((index > 0).then_some(b','));
                    self.object(object, At { row, ..at })?;
                }
                self.text.push(b']');
            }
            Part::EndCursor => self.value(&at.page.rows.last().map(|last| selection().cursor(last))),
            Part::HasNextPage => self.value(&at.page.has_more),
            Part::Value(place) => {
                self.stored(selection().column(*place), selection().is_small(*place), &at.row[*place])
            }
            Part::Height => self.value(&self.heights.map(|own| own.0.to_string())),
            Part::FinalHeight => self.value(&self.heights.map(|own| own.1.to_string())),
        }
        Ok(())
    }

    /// The step's page for this row of its parent.
    fn enter(&self, step: usize, row: &[Stored]) -> At<'a> {
        let Found { pages, numbers } = &self.found[step];
        let number = self.plan.steps[step]
            .parent
            .as_ref()
            .map_or(Some(&0), |parent| numbers.get(&values_of(parent, row)));
        At { step, page: number.and_then(|number| pages.get(*number)).unwrap_or(&EMPTY), row: &[] }
    }

    fn stored(&mut self, column: &Column, is_small: bool, value: &Stored) {
        match value {
            Stored::Integer(number) if column.kind == Kind::Integer && !is_small => {
                self.value(&number.to_string())
            }
            _ => self.value(&column.show(value.clone())),
        }
    }
}
