//! The GraphQL schema of the catalog. It is made again when that has changed.
//!
//! It only validates and introspects. Data comes from a plan, so none of its fields has a resolver that does anything.

use std::sync::Arc;
use std::time::{Duration, Instant};

use archivolt_core::error::Error;
use async_graphql::dynamic::{
    self, FieldFuture, InputObject, InputValue, Object, Scalar, SchemaError, TypeRef,
};
use tokio::sync::{Mutex, Semaphore};

use super::model::{self, Entity, Field, META};
use crate::app::{App, Lane};
use crate::error::{ApiError, Outcome};
use crate::limits;
use crate::tables::{self, Kind, Table};

const SCALARS: [(&str, &str); 4] = [
    (
        "BigInt",
        "A whole number of any size. It is a string in a reply, and a string or a number in a request.",
    ),
    (
        "Decimal",
        "A number that may have a fraction. It is a string in a reply, and a string or a number in a request.",
    ),
    (
        "Untyped",
        "A value of a column that has no type. It is a string in a reply, and a string or a number in a request.",
    ),
    ("JSON", "Any JSON, as it is stored."),
];

pub(super) struct Schema {
    pub(super) entities: Vec<Entity>,
    pub(super) graphql: dynamic::Schema,
    /// An introspection of a large schema takes much memory, so they take turns.
    pub(super) introspecting: Arc<Semaphore>,
}

/// With the time at which the catalog was last read.
#[derive(Default)]
pub(super) struct Latest(Mutex<Option<(Instant, Arc<Schema>)>>);

/// The schema of the catalog as it was at most this long ago.
pub(super) async fn latest(app: &App, max_age: Duration) -> Outcome<Arc<Schema>> {
    let asked = Instant::now();
    let mut latest = app.graphql.schemas.0.lock().await;
    if let Some((_, schema)) = latest.as_ref().filter(|(read, _)| *read + max_age >= asked) {
        return Ok(Arc::clone(schema));
    }
    let (read, tables) = (Instant::now(), tables::all(&mut app.view(Lane::Quick).await?).await?);
    let is_the_same = |schema: &&Arc<Schema>| {
        schema.entities.iter().map(|own| &own.table.described).eq(tables.iter().map(|own| &own.described))
    };
    let schema = match latest.as_ref().map(|(_, schema)| schema).filter(is_the_same) {
        Some(schema) => Arc::clone(schema),
        None => Arc::new(tokio::task::spawn_blocking(|| Schema::of(tables)).await.map_err(Error::other)??),
    };
    Ok(Arc::clone(&latest.insert((read, schema)).1))
}

impl Schema {
    fn of(tables: Vec<Table>) -> Outcome<Self> {
        let entities = model::entities(tables);
        let graphql = build(&entities)
            .map_err(|error| ApiError::off(format!("the tables have no GraphQL schema: {error}")))?;
        Ok(Self { entities, graphql, introspecting: Arc::new(Semaphore::new(1)) })
    }
}

fn build(entities: &[Entity]) -> Result<dynamic::Schema, SchemaError> {
    let mut schema = dynamic::Schema::build("Query", None, Some("Subscription"));
    for (name, meaning) in SCALARS {
        schema = schema.register(Scalar::new(name).description(meaning));
    }
    let (mut query, mut subscription) = (Object::new("Query"), dynamic::Subscription::new("Subscription"));
    let meta = (META, "Meta", "The snapshot that the whole request is read from.".to_owned(), Vec::new());
    let tables =
        entities.iter().map(|own| (own.name.as_str(), own.page_type.as_str(), about(own), arguments(own)));
    for (name, kind, docs, arguments) in [meta].into_iter().chain(tables) {
        let inert = dynamic::SubscriptionField::new(name, TypeRef::named_nn(kind), |_| {
            dynamic::SubscriptionFieldFuture::new(async {
                Ok(futures_util::stream::empty::<async_graphql::Result<async_graphql::Value>>())
            })
        });
        subscription = subscription
            .field(inputs(&arguments).fold(inert.description(&docs), dynamic::SubscriptionField::argument));
        query = query.field(
            inputs(&arguments)
                .fold(field(name, TypeRef::named_nn(kind)).description(docs), dynamic::Field::argument),
        );
    }
    for entity in entities {
        let page = Object::new(&entity.page_type)
            .field(field("items", TypeRef::named_nn_list_nn(&entity.row_type)))
            .field(field("pageInfo", TypeRef::named_nn("PageInfo")));
        schema = schema.register(row(entity, entities)).register(page).register(filter(entity));
    }
    let page_info = Object::new("PageInfo")
        .field(
            field("endCursor", TypeRef::named("String"))
                .description("Give it as `after`, for the next page."),
        )
        .field(field("hasNextPage", TypeRef::named_nn("Boolean")));
    let meta = Object::new("Meta")
        .field(field("height", TypeRef::named("BigInt")).description("The highest stored block."))
        .field(
            field("final_height", TypeRef::named("BigInt"))
                .description("The highest that no fork is expected to replace."),
        );
    schema.register(query).register(subscription).register(page_info).register(meta).finish()
}

fn field(name: &str, kind: TypeRef) -> dynamic::Field {
    dynamic::Field::new(name, kind, |_| FieldFuture::from_value(None))
}

fn about(Entity { table, .. }: &Entity) -> String {
    let own = || format!("The rows of {}, whose key is {}.", table.name, table.key.join(", "));
    table.described.docs.clone().unwrap_or_else(own)
}

/// Those of a page: each one's name, type and meaning.
fn arguments(entity: &Entity) -> Vec<(&'static str, &str, String)> {
    vec![
        ("where", &entity.filter_type, "A row must pass all of its conditions.".to_owned()),
        (
            "orderBy",
            "String",
            "A column. Ties are in the key's order, and a null is less than any value.".to_owned(),
        ),
        ("orderDirection", "String", "`asc`, unless it is `desc`.".to_owned()),
        (
            "limit",
            "Int",
            format!(
                "{} unless it is given, and at most {}.",
                limits::DEFAULT_GRAPHQL_PAGE,
                limits::LONG_PAGE
            ),
        ),
        ("after", "String", "The `endCursor` of the page before.".to_owned()),
    ]
}

fn inputs(arguments: &[(&str, &str, String)]) -> impl Iterator<Item = InputValue> {
    arguments.iter().map(|(name, kind, docs)| InputValue::new(*name, TypeRef::named(*kind)).description(docs))
}

fn row(entity: &Entity, all: &[Entity]) -> Object {
    let of_column = |name: &str, column: usize| {
        let (own, scalar) = (&entity.table.described.columns[column], scalar(&entity.table, column));
        let field =
            field(name, if own.is_optional { TypeRef::named(scalar) } else { TypeRef::named_nn(scalar) });
        own.docs.iter().fold(field, dynamic::Field::description)
    };
    let fields = entity.fields.iter().map(|(name, own)| match own {
        Field::Column(column) => of_column(name, *column),
        Field::Link(join) if join.is_page => {
            let page = field(name, TypeRef::named_nn(&all[join.entity].page_type));
            inputs(&arguments(&all[join.entity])).fold(page, dynamic::Field::argument)
        }
        Field::Link(join) => field(name, TypeRef::named(&all[join.entity].row_type)),
    });
    fields.fold(Object::new(&entity.row_type).description(about(entity)), Object::field)
}

fn filter(entity: &Entity) -> InputObject {
    let joining =
        ["AND", "OR"].map(|name| InputValue::new(name, TypeRef::named_nn_list(&entity.filter_type)));
    let conditions = entity.filters.iter().map(|(name, &(column, operator))| {
        let scalar = scalar(&entity.table, column);
        InputValue::new(
            name,
            if operator.ends_with("IN") { TypeRef::named_nn_list(scalar) } else { TypeRef::named(scalar) },
        )
    });
    joining.into_iter().chain(conditions).fold(InputObject::new(&entity.filter_type), InputObject::field)
}

fn scalar(table: &Table, column: usize) -> &'static str {
    match table.columns[column].kind {
        Kind::Integer if table.described.columns[column].is_small => "Int",
        Kind::Integer | Kind::Amount => "BigInt",
        Kind::Decimal => "Decimal",
        Kind::Float => "Float",
        Kind::Boolean => "Boolean",
        Kind::Text | Kind::Key | Kind::Hash | Kind::Bytes => "String",
        Kind::Json => "JSON",
        Kind::Any => "Untyped",
    }
}
