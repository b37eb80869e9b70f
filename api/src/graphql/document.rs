//! A request's text, parsed and held to the limits that need no schema.

use async_graphql::parser::types::{
    DocumentOperations, ExecutableDocument, Field, OperationDefinition, OperationType, Selection,
    SelectionSet, TypeCondition,
};
use async_graphql::{Name, Positioned, Variables};
use async_graphql_value::{ConstValue, Value};
use serde::{Deserialize, Serialize};

use super::failure::{Answered, Failure};
use super::size::{check_brackets, check_size, fragment};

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
        let has_introspection = check_size(&parsed, &request.variables)?;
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
        rename_within(&mut operation.node.selection_set.node);
    }
    for Positioned { node: fragment, .. } in document.fragments.values_mut() {
        rename(&mut fragment.type_condition.node);
        rename_within(&mut fragment.selection_set.node);
    }
}

fn rename_within(set: &mut SelectionSet) {
    for selection in &mut set.items {
        if let Selection::InlineFragment(Positioned { node: fragment, .. }) = &mut selection.node {
            fragment.type_condition.iter_mut().for_each(|own| rename(&mut own.node));
            rename_within(&mut fragment.selection_set.node);
        }
    }
}

fn rename(condition: &mut TypeCondition) {
    if condition.on.node == "Subscription" {
        condition.on.node = Name::new("Query");
    }
}
