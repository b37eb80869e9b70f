//! `/openapi.json`, from the types that the routes take and give.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Map, Value, json};

use crate::error::ApiError;
use crate::routes::parameter_name;

const DESCRIPTION: &str = "What Archivolt has indexed of Arch Network. Each route under /api/v1 is also served under \
                           /api/v1/NETWORK, for any name. Times are RFC 3339, and amounts are decimal strings.";
const ERRORS: [(&str, &str); 5] = [
    ("400", "A wrong call. The error names what is wrong."),
    ("401", "The server has an API key, and the request lacks it."),
    ("404", "The database doesn't have it, or not all of it."),
    ("501", "Its tables are off. The error names the flag."),
    ("503", "The server is too busy, or the tables can't be read just now."),
];

pub(crate) struct Document {
    paths: Map<String, Value>,
    replies: SchemaGenerator,
}

impl Document {
    pub(crate) fn new() -> Self {
        let mut settings = SchemaSettings::draft2020_12().for_serialize();
        settings.definitions_path = "/components/schemas".into();
        Self { paths: Map::new(), replies: settings.into_generator() }
    }

    /// The content of a JSON reply.
    pub(crate) fn json<R: JsonSchema>(&mut self) -> Value {
        json_content(self.replies.subschema_for::<R>())
    }

    /// Adds an operation with the value in its path and its query, and returns it.
    pub(crate) fn add<P: JsonSchema, Q: JsonSchema>(
        &mut self,
        method: &str,
        path: &str,
        summary: &str,
        content: Value,
    ) -> &mut Value {
        self.add_operation(
            method,
            path,
            summary,
            parameters(path, request_schema::<P>(), request_schema::<Q>()),
            content,
        )
    }

    #[inline(never)]
    fn add_operation(
        &mut self,
        method: &str,
        path: &str,
        summary: &str,
        parameters: Vec<Value>,
        content: Value,
    ) -> &mut Value {
        let mut responses = json!({"200": {"description": summary, "content": content}});
        for (status, meaning) in ERRORS {
            responses[status] = self.error(meaning);
        }
        let words = path
            .split(|letter: char| !letter.is_ascii_alphanumeric())
            .filter(|word| !["", "api"].contains(word));
        let id = words.fold(method.to_owned(), |id, word| id + "_" + word);
        let operation = &mut self.paths.entry(path).or_insert(json!({}))[method];
        *operation =
            json!({"operationId": id, "summary": summary, "parameters": parameters, "responses": responses});
        operation
    }

    pub(crate) fn error(&mut self, meaning: &str) -> Value {
        json!({"description": meaning, "content": self.json::<ApiError>()})
    }

    pub(crate) fn add_probe(&mut self, path: &str, summary: &str) {
        let yes = json!({"description": "It does.", "content": {"application/json": {"schema": {"type": "object"}}}});
        let responses = json!({"200": yes, "503": self.error("It doesn't.")});
        self.paths.insert(
            path.to_owned(),
            json!({"get": {"summary": summary, "security": [], "responses": responses}}),
        );
    }

    pub(crate) fn finish(mut self) -> Value {
        json!({
            "openapi": "3.1.0",
            "info": {"title": "Archivolt", "version": env!("CARGO_PKG_VERSION"), "description": DESCRIPTION},
            "paths": self.paths,
            "security": [{}, {"key": []}, {"bearer": []}],
            "components": {
                "schemas": self.replies.take_definitions(true),
                "securitySchemes": {
                    "key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
                    "bearer": {"type": "http", "scheme": "bearer"},
                },
            },
        })
    }
}

#[inline(never)]
fn json_content(schema: Schema) -> Value {
    json!({"application/json": {"schema": schema}})
}

#[inline(never)]
fn parameters(path: &str, in_path: Value, query: Value) -> Vec<Value> {
    let mut parameters = Vec::new();
    if let Some(name) = parameter_name(path) {
        parameters.push(json!({"name": name, "in": "path", "required": true, "schema": in_path}));
    }
    for (name, field) in query["properties"].as_object().into_iter().flatten() {
        parameters.push(json!({"name": name, "in": "query", "schema": without_null(field.clone())}));
    }
    parameters
}

/// With nothing in it that refers elsewhere.
pub(crate) fn request_schema<T: JsonSchema>() -> Value {
    inlining_generator().subschema_for::<T>().to_value()
}

#[inline(never)]
fn inlining_generator() -> SchemaGenerator {
    let mut settings = SchemaSettings::draft2020_12();
    settings.inline_subschemas = true;
    settings.into_generator()
}

/// A query leaves an optional value out, and has no way to say null.
fn without_null(mut schema: Value) -> Value {
    if let Some(Value::Array(values)) = schema.get_mut("enum") {
        values.retain(|value| !value.is_null());
    }
    if let Some(Value::Array(types)) = schema.get("type") {
        schema["type"] = types[0].clone();
    }
    schema
}
