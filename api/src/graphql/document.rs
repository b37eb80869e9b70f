//! A request's text, parsed and held to the limits that need no schema.

use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, Field, OperationDefinition, OperationType, Selection,
    SelectionSet,
};
use async_graphql::{Name, Positioned, Variables};
use async_graphql_value::{ConstValue, Value};
use serde::{Deserialize, Serialize};

use super::failure::{Answered, Failure};
use crate::limits;

/// In an introspection, each of these within another multiplies the reply.
const LISTS_OF_TYPES: [&str; 3] = ["types", "fields", "inputFields"];

/// What a client sends.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Request {
    query: String,
    operation_name: Option<String>,
    #[serde(default)]
    variables: Variables,
}

pub(super) struct Document {
    pub(super) request: Request,
    /// Each subscription in it has become a query.
    parsed: ExecutableDocument,
    pub(super) operation: OperationDefinition,
    pub(super) is_subscription: bool,
    pub(super) has_introspection: bool,
}

/// The fields that share a key in the reply.
pub(super) struct Group<'a> {
    pub(super) field: &'a Field,
    pub(super) within: Vec<&'a SelectionSet>,
}

impl Document {
    pub(super) fn read(mut request: Request) -> Answered<Self> {
        check_brackets(&request.query)?;
        let mut parsed = async_graphql::parser::parse_query(&request.query)
            .map_err(|error| Failure::Wrong(vec![error.into()]))?;
        let mut count = Count { document: &parsed, fields: 0, aliases: 0, introspection: 0 };
        parsed.operations.iter().try_for_each(|(_, own)| count.add(&own.node.selection_set.node, 0, None))?;
        let has_introspection = count.introspection > 0;
        // One that no operation uses is validated too.
        count = Count { document: &parsed, fields: 0, aliases: 0, introspection: 0 };
        parsed.fragments.values().try_for_each(|own| count.add_spreads(&own.node.selection_set.node, 0))?;

        request.operation_name.take_if(|name| name.is_empty());
        let operation = choose(&parsed, request.operation_name.as_deref())?.clone();
        let is_subscription = operation.ty == OperationType::Subscription;
        make_queries(&mut parsed);
        Ok(Self { request, parsed, operation, is_subscription, has_introspection })
    }

    /// For `async-graphql`, which leaves all but introspection null.
    pub(super) fn to_validate(&self) -> async_graphql::Request {
        let mut request =
            async_graphql::Request::new("").variables(self.request.variables.clone()).only_introspection();
        request.operation_name.clone_from(&self.request.operation_name);
        request.set_parsed_query(self.parsed.clone());
        request
    }

    /// It is `None` for a variable that has no value.
    pub(super) fn value(&self, value: &Value) -> Answered<Option<ConstValue>> {
        Ok(Some(match value {
            Value::Variable(name) => return self.variable(name),
            Value::List(items) => ConstValue::List(
                items
                    .iter()
                    .map(|item| Ok(self.value(item)?.unwrap_or_default()))
                    .collect::<Answered<_>>()?,
            ),
            Value::Object(entries) => {
                let entry = |(name, own): (&Name, &Value)| {
                    Some(self.value(own).transpose()?.map(|own| (name.clone(), own)))
                };
                ConstValue::Object(entries.iter().filter_map(entry).collect::<Answered<_>>()?)
            }
            constant => constant.clone().into_const().unwrap_or_default(),
        }))
    }

    fn variable(&self, name: &Name) -> Answered<Option<ConstValue>> {
        let definition = self
            .operation
            .variable_definitions
            .iter()
            .map(|own| &own.node)
            .find(|own| own.name.node == *name);
        let value =
            self.request.variables.get(name).or_else(|| Some(&definition?.default_value.as_ref()?.node));
        match definition.is_some_and(|own| !own.var_type.node.nullable)
            && value.is_none_or(|own| *own == ConstValue::Null)
        {
            true => Err(Failure::wrong(format!("the variable `{name}` needs a value"))),
            false => Ok(value.cloned()),
        }
    }

    /// The fields of these sets by their keys, with fragments written out, and without those that are skipped.
    pub(super) fn fields<'a>(&'a self, sets: &[&'a SelectionSet]) -> Answered<Vec<Group<'a>>> {
        let mut groups = Vec::new();
        sets.iter().try_for_each(|set| self.gather(set, &mut groups)).map(|()| groups)
    }

    fn gather<'a>(&'a self, set: &'a SelectionSet, groups: &mut Vec<Group<'a>>) -> Answered<()> {
        for Positioned { node: selection, .. } in &set.items {
            match selection {
                _ if self.is_skipped(selection)? => {}
                Selection::Field(Positioned { node: field, .. }) => {
                    let is_equal = |other: &Field| {
                        other.name == field.name
                            && other.arguments.len() == field.arguments.len()
                            && other.arguments.iter().all(|argument| field.arguments.contains(argument))
                    };
                    match groups.iter_mut().find(|own| own.field.response_key() == field.response_key()) {
                        Some(group) if is_equal(group.field) => group.within.push(&field.selection_set.node),
                        Some(_) => {
                            let key = &field.response_key().node;
                            return Err(Failure::wrong(format!(
                                "two different fields have the key `{key}`. Give one an alias"
                            )));
                        }
                        None => groups.push(Group { field, within: vec![&field.selection_set.node] }),
                    }
                }
                _ => fragment(&self.parsed, selection)
                    .into_iter()
                    .try_for_each(|set| self.gather(set, groups))?,
            }
        }
        Ok(())
    }

    fn is_skipped(&self, selection: &Selection) -> Answered<bool> {
        for Positioned { node: directive, .. } in selection.directives() {
            let condition =
                directive.get_argument("if").map(|own| self.value(&own.node)).transpose()?.flatten();
            if (condition == Some(ConstValue::Boolean(true))) == (directive.name.node == "skip") {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn fragment<'a>(document: &'a ExecutableDocument, selection: &'a Selection) -> Option<&'a SelectionSet> {
    match selection {
        Selection::Field(_) => None,
        Selection::InlineFragment(own) => Some(&own.node.selection_set.node),
        Selection::FragmentSpread(own) => {
            Some(&document.fragments.get(&own.node.fragment_name.node)?.node.selection_set.node)
        }
    }
}

fn choose<'a>(document: &'a ExecutableDocument, name: Option<&str>) -> Answered<&'a OperationDefinition> {
    let mut fitting =
        document.operations.iter().filter(|(own, _)| name.is_none() || own.map(Name::as_str) == name);
    match (fitting.next(), fitting.next()) {
        (Some((_, only)), None) if only.node.ty == OperationType::Mutation => {
            Err(Failure::wrong("the API only reads, so it has no mutations"))
        }
        (Some((_, only)), None) => Ok(&only.node),
        _ => Err(Failure::wrong("`operationName` must name one of the document's operations")),
    }
}

/// The two types have the same fields, and only a query can be validated without being run.
fn make_queries(document: &mut ExecutableDocument) {
    let operations = match &mut document.operations {
        DocumentOperations::Single(only) => vec![only],
        DocumentOperations::Multiple(all) => all.values_mut().collect(),
    };
    for operation in operations.into_iter().filter(|own| own.node.ty == OperationType::Subscription) {
        operation.node.ty = OperationType::Query;
    }
    for fragment in
        document.fragments.values_mut().filter(|own| own.node.type_condition.node.on.node == "Subscription")
    {
        fragment.node.type_condition.node.on.node = Name::new("Query");
    }
}

struct Count<'a> {
    document: &'a ExecutableDocument,
    fields: usize,
    aliases: usize,
    introspection: usize,
}

impl Count<'_> {
    /// A fragment counts as a field, and as a level. Within an introspection, `lists` is how many lists of types are around the set.
    fn add(&mut self, set: &SelectionSet, depth: usize, lists: Option<usize>) -> Answered<()> {
        for Positioned { node: selection, .. } in &set.items {
            self.step(depth, limits::FIELDS)?;
            let Selection::Field(Positioned { node: field, .. }) = selection else {
                fragment(self.document, selection)
                    .into_iter()
                    .try_for_each(|set| self.add(set, depth + 1, lists))?;
                continue;
            };
            let name = field.name.node.as_str();
            let lists = lists.map(|count| count + usize::from(LISTS_OF_TYPES.contains(&name)));
            let lists = lists.or(["__schema", "__type"].contains(&name).then_some(0));
            self.aliases += usize::from(field.alias.is_some());
            self.introspection += usize::from(lists.is_some());
            if self.aliases > limits::ALIASES {
                return Err(Failure::past(limits::ALIASES, "aliases"));
            } else if self.introspection > limits::INTROSPECTION_FIELDS || lists > Some(2) {
                return Err(Failure::past(
                    limits::INTROSPECTION_FIELDS,
                    "fields of introspection, with two lists of types within each other",
                ));
            }
            self.add(&field.selection_set.node, depth + 1, lists)?;
        }
        Ok(())
    }

    /// Only counts. Fragments that spread each other are counted once for each, so they have more room.
    fn add_spreads(&mut self, set: &SelectionSet, depth: usize) -> Answered<()> {
        for Positioned { node: selection, .. } in &set.items {
            self.step(depth, limits::FIELDS * limits::DEPTH)?;
            let inner = match selection {
                Selection::Field(field) => Some(&field.node.selection_set.node),
                _ => fragment(self.document, selection),
            };
            inner.into_iter().try_for_each(|set| self.add_spreads(set, depth + 1))?;
        }
        Ok(())
    }

    fn step(&mut self, depth: usize, max_fields: usize) -> Answered<()> {
        self.fields += 1;
        match (depth >= limits::DEPTH, self.fields > max_fields) {
            (true, _) => Err(too_deep()),
            (_, true) => Err(Failure::past(limits::FIELDS, "fields")),
            _ => Ok(()),
        }
    }
}

fn too_deep() -> Failure {
    Failure::past(limits::DEPTH, "levels of depth")
}

/// The parser calls itself for each bracket, with no limit. Those in strings and comments don't count.
fn check_brackets(text: &str) -> Answered<()> {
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
