//! The limits that need no schema. They bound the work of parsing and of validation.

use std::collections::HashMap;

use async_graphql::parser::types::{ExecutableDocument, Field, Selection, SelectionSet};
use async_graphql::{Name, Positioned, Variables};
use async_graphql_value::Value;

use super::failure::{Answered, Failure};
use crate::limits;

/// In an introspection, each of these within another multiplies the reply.
const LISTS_OF_TYPES: [&str; 3] = ["types", "fields", "inputFields"];
/// Each counts as this many fields.
const WEIGHT_OF_A_LIST: usize = 100;

/// Says whether it has an introspection.
pub(super) fn check_size(document: &ExecutableDocument, variables: &Variables) -> Answered<bool> {
    let definitions = document.operations.iter().flat_map(|(_, own)| &own.node.variable_definitions);
    let defaults =
        definitions.filter_map(|own| Some((&own.node.name.node, &own.node.default_value.as_ref()?.node)));
    let mut sizes = HashMap::new();
    for (name, value) in variables.iter().chain(defaults) {
        *sizes.entry(name).or_default() += value.to_string().len();
    }
    let new = || Count { document, sizes: &sizes, fields: 0, aliases: 0, introspection: 0, bytes: 0 };
    let mut count = new();
    for (_, Positioned { node: operation, .. }) in document.operations.iter() {
        count.add_values(operation.directives.iter().flat_map(|own| &own.node.arguments))?;
        count.add(&operation.selection_set.node, 0, None)?;
    }
    // One that no operation uses is validated too.
    let (mut fields, mut bytes) = (0, 0);
    for Positioned { node: fragment, .. } in document.fragments.values() {
        let mut own = Count { bytes, ..new() };
        own.add_values(fragment.directives.iter().flat_map(|own| &own.node.arguments))?;
        own.add(&fragment.selection_set.node, 0, None)?;
        (fields, bytes) = (fields + own.fields, own.bytes);
        if fields > limits::FIELDS * limits::DEPTH {
            return Err(Failure::past(limits::FIELDS, "fields"));
        }
    }
    Ok(count.introspection > 0)
}

pub(super) fn fragment<'a>(
    document: &'a ExecutableDocument,
    selection: &'a Selection,
) -> Option<&'a SelectionSet> {
    match selection {
        Selection::Field(_) => None,
        Selection::InlineFragment(own) => Some(&own.node.selection_set.node),
        Selection::FragmentSpread(own) => {
            Some(&document.fragments.get(&own.node.fragment_name.node)?.node.selection_set.node)
        }
    }
}

struct Count<'a> {
    document: &'a ExecutableDocument,
    /// The bytes of each variable.
    sizes: &'a HashMap<&'a Name, usize>,
    fields: usize,
    aliases: usize,
    introspection: usize,
    /// Of the variables, once for each use.
    bytes: usize,
}

impl Count<'_> {
    /// A fragment counts as a field, and as a level. Within an introspection, `lists` is how many lists of types are around the set.
    fn add(&mut self, set: &SelectionSet, depth: usize, lists: Option<usize>) -> Answered<()> {
        for Positioned { node: selection, .. } in &set.items {
            self.fields += 1;
            if depth >= limits::DEPTH {
                return Err(too_deep());
            } else if self.fields > limits::FIELDS {
                return Err(Failure::past(limits::FIELDS, "fields"));
            }
            self.add_values(selection.directives().iter().flat_map(|own| &own.node.arguments))?;
            match selection {
                Selection::Field(field) => self.add_field(&field.node, depth, lists)?,
                _ => fragment(self.document, selection)
                    .into_iter()
                    .try_for_each(|set| self.add(set, depth + 1, lists))?,
            }
        }
        Ok(())
    }

    fn add_field(&mut self, field: &Field, depth: usize, around: Option<usize>) -> Answered<()> {
        let name = field.name.node.as_str();
        let lists = around.map(|count| count + usize::from(LISTS_OF_TYPES.contains(&name)));
        let lists = lists.or(["__schema", "__type"].contains(&name).then_some(0));
        self.aliases += usize::from(field.alias.is_some());
        self.introspection +=
            lists.map_or(0, |_| if LISTS_OF_TYPES.contains(&name) { WEIGHT_OF_A_LIST } else { 1 });
        if self.aliases > limits::ALIASES {
            return Err(Failure::past(limits::ALIASES, "aliases"));
        } else if self.introspection > limits::INTROSPECTION_FIELDS
            || lists > Some(2)
            || (around > Some(0) && field.alias.is_some())
        {
            return Err(Failure::wrong(
                "the request asks for more introspection than the whole schema takes",
            ));
        }
        self.add_values(&field.arguments)?;
        self.add(&field.selection_set.node, depth + 1, lists)
    }

    fn add_values<'b>(
        &mut self,
        arguments: impl IntoIterator<Item = &'b (Positioned<Name>, Positioned<Value>)>,
    ) -> Answered<()> {
        self.bytes += arguments.into_iter().map(|(_, value)| self.bytes_of(&value.node)).sum::<usize>();
        match self.bytes > limits::VARIABLE_BYTES {
            true => Err(Failure::past(limits::VARIABLE_BYTES, "bytes of variables, counted at each use")),
            false => Ok(()),
        }
    }

    fn bytes_of(&self, value: &Value) -> usize {
        match value {
            Value::Variable(name) => self.sizes.get(name).copied().unwrap_or(0),
            Value::List(items) => items.iter().map(|item| self.bytes_of(item)).sum(),
            Value::Object(entries) => entries.values().map(|item| self.bytes_of(item)).sum(),
            _ => 0,
        }
    }
}

fn too_deep() -> Failure {
    Failure::past(limits::DEPTH, "levels of depth")
}

/// The parser calls itself for each bracket, with no limit. Those in strings and comments don't count.
pub(super) fn check_brackets(text: &str) -> Answered<()> {
    const BLOCK: &[u8] = br#"""""#;
    let (mut rest, mut depth) = (text.as_bytes(), 0_usize);
    while let [first, after @ ..] = rest {
        rest = match first {
            b'"' if rest.starts_with(BLOCK) => {
                skip(&rest[BLOCK.len()..], BLOCK, |rest| rest.strip_prefix(br#"\""""#))
            }
            b'"' => skip(after, b"\"", |rest| rest.strip_prefix(b"\\")?.get(1..)),
            b'#' => &after[after.iter().position(|byte| b"\n\r".contains(byte)).unwrap_or(after.len())..],
            _ => after,
        };
        depth = (depth + usize::from(b"{[(".contains(first))).saturating_sub(b"}])".contains(first).into());
        if depth > 2 * limits::DEPTH {
            return Err(too_deep());
        }
    }
    Ok(())
}

/// What follows the `end` of a string. `after_escape` gives what follows an escape, if one stands at the start.
fn skip<'a>(mut rest: &'a [u8], end: &[u8], after_escape: fn(&[u8]) -> Option<&[u8]>) -> &'a [u8] {
    while !rest.is_empty() && !rest.starts_with(end) {
        rest = after_escape(rest).unwrap_or(&rest[1..]);
    }
    rest.get(end.len()..).unwrap_or_default()
}
