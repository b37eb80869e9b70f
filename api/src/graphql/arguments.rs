//! Turns the arguments of a page into its selection.

use std::sync::Arc;

use async_graphql::parser::types::Field as Written;
use async_graphql_value::ConstValue;

use super::document::Document;
use super::failure::{Answered, Failure};
use super::model::{Entity, Field};
use crate::limits;
use crate::lookup::Direction;
use crate::tables::{Column, Filter, Kind, Selection, Stored};

/// Counts the conditions of all pages of one request.
#[derive(Default)]
pub(super) struct Arguments {
    conditions: usize,
    listed: usize,
}

impl Arguments {
    pub(super) fn read(
        &mut self,
        document: &Document,
        field: &Written,
        entity: &Entity,
    ) -> Answered<Selection> {
        let wrong =
            |name: &str, reason: &str| Failure::wrong(format!("`{name}` of `{}`: {reason}", field.name.node));
        let given = |name: &str| -> Answered<ConstValue> {
            Ok(field
                .get_argument(name)
                .map(|own| document.value(&own.node))
                .transpose()?
                .flatten()
                .unwrap_or_default())
        };
        let text = |name: &str| match given(name)? {
            ConstValue::Null => Ok(None),
            ConstValue::String(text) => Ok(Some(text)),
            _ => Err(wrong(name, "it takes a string")),
        };
        let order_by = text("orderBy")?.map(|name| match entity.fields.get(&name) {
            Some(Field::Column(column)) => Ok(*column),
            _ => Err(wrong("orderBy", &format!("`{name}` is not a column of {}", entity.name))),
        });
        let direction = match text("orderDirection")?.map(|text| text.to_lowercase()).as_deref() {
            None | Some("asc") => Direction::Asc,
            Some("desc") => Direction::Desc,
            Some(_) => return Err(wrong("orderDirection", "it is either \"asc\" or \"desc\"")),
        };
        let limit = match given("limit")? {
            ConstValue::Null => Some(limits::DEFAULT_GRAPHQL_PAGE),
            ConstValue::Number(number) => {
                number.as_u64().filter(|limit| (1..=limits::LONG_PAGE).contains(limit))
            }
            _ => None,
        };
        let limit = limit
            .ok_or_else(|| wrong("limit", &format!("it is a number from 1 to {}", limits::LONG_PAGE)))?;
        let selection = Selection::new(Arc::clone(&entity.table), order_by.transpose()?, direction, limit);
        let mut selection = selection.map_err(|reason| wrong("orderBy", &reason))?;
        selection.filter = self.filter(entity, &given("where")?)?;
        if let Some(cursor) = text("after")? {
            selection.start_after(&cursor).map_err(|reason| wrong("after", &reason))?;
        }
        Ok(selection)
    }

    fn filter(&mut self, entity: &Entity, given: &ConstValue) -> Answered<Filter> {
        match given {
            ConstValue::Null => Ok(Filter::All(Vec::new())),
            ConstValue::Object(entries) => entries
                .iter()
                .map(|(name, value)| self.condition(entity, name, value))
                .collect::<Answered<_>>()
                .map(Filter::All),
            _ => Err(Failure::wrong(format!("a filter of {} is an object", entity.name))),
        }
    }

    fn condition(&mut self, entity: &Entity, name: &str, value: &ConstValue) -> Answered<Filter> {
        let wrong =
            |reason: String| Failure::wrong(format!("the filter `{name}` of {}: {reason}", entity.name));
        // One value stands for a list of it.
        let items =
            if let ConstValue::List(items) = value { &items[..] } else { std::slice::from_ref(value) };
        let is_joining = ["AND", "OR"].contains(&name);
        self.conditions += if is_joining { items.len() } else { 1 };
        if self.conditions > limits::CONDITIONS {
            return Err(Failure::past(limits::CONDITIONS, "conditions"));
        } else if is_joining {
            let parts = items.iter().map(|item| self.filter(entity, item)).collect::<Answered<_>>()?;
            return Ok(if name == "OR" { Filter::Any(parts) } else { Filter::All(parts) });
        }
        let &(column, operator) =
            entity.filters.get(name).ok_or_else(|| wrong("there is none of that name".to_owned()))?;
        let read = |value| {
            stored(
                &entity.table.columns[column],
                value,
                !operator.starts_with(['<', '>']) || operator == "<>",
            )
            .map_err(wrong)
        };
        Ok(match operator {
            "=" | "<>" if *value == ConstValue::Null => Filter::Null { column, is_null: operator == "=" },
            "IN" | "NOT IN" => {
                self.listed += items.len();
                if self.listed > limits::LISTED_VALUES {
                    return Err(Failure::past(limits::LISTED_VALUES, "values in lists"));
                }
                Filter::List {
                    column,
                    is_in: operator == "IN",
                    values: items.iter().map(read).collect::<Answered<_>>()?,
                }
            }
            _ => Filter::Compare { column, operator, value: read(value)? },
        })
    }
}

fn stored(column: &Column, value: &ConstValue, must_be_whole: bool) -> Result<Stored, String> {
    // JSON's and GraphQL's parsers round a whole number beyond 64 bits.
    let is_rounded = |number: f64| column.kind != Kind::Float && number.abs() >= 2_f64.powi(53);
    match value {
        ConstValue::String(text) => column.parse(text, must_be_whole),
        ConstValue::Number(number) if number.is_f64() && number.as_f64().is_some_and(is_rounded) => {
            Err("a number this large would be rounded. Write it as a string".to_owned())
        }
        ConstValue::Number(number) if number.is_f64() && column.kind == Kind::Any => {
            Ok(Stored::Real { real: number.to_string() })
        }
        ConstValue::Number(_) | ConstValue::Boolean(_) => column.parse(&value.to_string(), must_be_whole),
        ConstValue::Null => Err("it can't be null. Leave it out to take every row".to_owned()),
        _ => Err("it takes a string, a number or a boolean".to_owned()),
    }
}
