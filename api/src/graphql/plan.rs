//! What a valid query reads, and the form of its reply. It is made without the database.

use std::sync::Arc;

use async_graphql::parser::types::SelectionSet;
use async_graphql_value::ConstValue;
use serde_json::json;

use super::arguments::Arguments;
use super::document::{Document, Group};
use super::failure::{Answered, Failure};
use super::model::{Entity, Field, Join, META};
use crate::limits;
use crate::lookup::Direction;
use crate::tables::Selection;

pub(super) struct Plan {
    /// Each comes after its parent.
    pub(super) steps: Vec<Step>,
    pub(super) reply: Object,
    pub(super) has_meta: bool,
}

/// One statement.
pub(super) struct Step {
    pub(super) selection: Selection,
    pub(super) parent: Option<Parent>,
    /// The most rows that it can get.
    rows: u64,
    depth: usize,
}

pub(super) struct Parent {
    pub(super) step: usize,
    /// Where that step's rows have the values that the step's own `columns` must have.
    pub(super) places: Vec<usize>,
    pub(super) columns: Vec<usize>,
}

/// The keys of an object of the reply, and what stands under each.
pub(super) type Object = Vec<(String, Part)>;

pub(super) enum Part {
    Json(String),
    Object(Object),
    /// A step's page for the row that it stands in, or that page's first row.
    Page(usize, Object),
    Row(usize, Object),
    Items(Object),
    EndCursor,
    HasNextPage,
    /// The value at this place of the row.
    Value(usize),
    Height,
    FinalHeight,
}

impl Plan {
    /// `introspected` is the reply of `async-graphql`.
    pub(super) fn new(entities: &[Entity], document: &Document, introspected: &ConstValue) -> Answered<Self> {
        let mut planner = Planner { entities, document, arguments: Arguments::default(), steps: Vec::new() };
        let (root, mut has_meta) = (if document.is_subscription { "Subscription" } else { "Query" }, false);
        let reply = planner.object(
            root,
            &[&document.operation.selection_set.node],
            |planner, name, group| match (entities.iter().find(|own| own.name == name), introspected) {
                (Some(entity), _) => planner.page(entity, group, None),
                _ if name == META => {
                    has_meta = true;
                    let part = |_: &mut Planner, name: &str, _: &Group| {
                        Ok(if name == "height" { Part::Height } else { Part::FinalHeight })
                    };
                    planner.object("Meta", &group.within, part).map(Part::Object)
                }
                (None, ConstValue::Object(all)) => Ok(Part::Json(
                    serde_json::to_string(&all.get(&group.field.response_key().node)).unwrap_or_default(),
                )),
                _ => Err(unknown(name)),
            },
        )?;
        Ok(Self { steps: planner.steps, reply, has_meta })
    }
}

struct Planner<'a> {
    entities: &'a [Entity],
    document: &'a Document,
    arguments: Arguments,
    steps: Vec<Step>,
}

impl<'a> Planner<'a> {
    fn object(
        &mut self,
        type_name: &str,
        sets: &[&'a SelectionSet],
        mut part: impl FnMut(&mut Self, &str, &Group<'a>) -> Answered<Part>,
    ) -> Answered<Object> {
        let mut object = Object::new();
        for group in self.document.fields(sets)? {
            let part = match group.field.name.node.as_str() {
                "__typename" => Part::Json(json!(type_name).to_string()),
                name => part(self, name, &group)?,
            };
            object.push((group.field.response_key().node.to_string(), part));
        }
        Ok(object)
    }

    fn page(
        &mut self,
        entity: &'a Entity,
        group: &Group<'a>,
        parent: Option<(usize, &Join)>,
    ) -> Answered<Part> {
        let selection = self.arguments.read(self.document, group.field, entity)?;
        let step = self.add_step(selection, parent)?;
        let info = |_: &mut Self, name: &str, _: &Group| {
            Ok(if name == "endCursor" { Part::EndCursor } else { Part::HasNextPage })
        };
        let page = self.object(&entity.page_type, &group.within, |planner, name, group| match name {
            "items" => planner.row(entity, step, group).map(Part::Items),
            _ => planner.object("PageInfo", &group.within, info).map(Part::Object),
        })?;
        Ok(Part::Page(step, page))
    }

    fn row(&mut self, entity: &'a Entity, step: usize, group: &Group<'a>) -> Answered<Object> {
        self.object(&entity.row_type, &group.within, |planner, name, group| {
            match entity.fields.get(name).ok_or_else(|| unknown(name))? {
                Field::Column(column) => Ok(Part::Value(planner.steps[step].selection.select(*column))),
                Field::Link(join) if join.is_page => {
                    planner.page(&planner.entities[join.entity], group, Some((step, join)))
                }
                Field::Link(join) => {
                    // A txid may be in the chain twice, and the later one counts.
                    let other = &planner.entities[join.entity];
                    let last = Selection::new(Arc::clone(&other.table), None, Direction::Desc, 1)
                        .map_err(Failure::wrong)?;
                    let own = planner.add_step(last, Some((step, join)))?;
                    Ok(Part::Row(own, planner.row(other, own, group)?))
                }
            }
        })
    }

    fn add_step(&mut self, selection: Selection, parent: Option<(usize, &Join)>) -> Answered<usize> {
        let (rows, depth) =
            parent.map_or((1, 0), |(step, _)| (self.steps[step].rows, self.steps[step].depth + 1));
        let parent = parent.map(|(step, Join { own, theirs, .. })| {
            let places = own.iter().map(|column| self.steps[step].selection.select(*column)).collect();
            Parent { step, places, columns: theirs.clone() }
        });
        self.steps.push(Step { rows: rows * selection.limit, selection, parent, depth });
        if depth > limits::LINK_DEPTH {
            Err(Failure::past(limits::LINK_DEPTH, "links in depth"))
        } else if self.steps.len() > limits::SELECTIONS {
            Err(Failure::past(limits::SELECTIONS, "tables and links"))
        } else if self.steps.iter().map(|step| step.rows).sum::<u64>() > limits::ROWS {
            Err(Failure::past(limits::ROWS, "rows that it could get. Give its pages a lower `limit`"))
        } else {
            Ok(self.steps.len() - 1)
        }
    }
}

fn unknown(name: &str) -> Failure {
    Failure::wrong(format!("there is no field `{name}`"))
}
