//! Each table's own path in `/openapi.json`, with its columns.

use serde_json::{Map, Value, json};

use super::catalog::Table;
use super::column::Kind;

pub(super) const PATH: &str = "/api/tables/{table}";

/// Each is made from the operation of any table. One whose name a URL would have to escape has only that.
pub(crate) fn add_operations(document: &mut Value, tables: &[Table]) {
    let general = document["paths"][PATH]["get"].clone();
    let is_plain =
        |table: &&Table| table.name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    for table in tables.iter().filter(is_plain) {
        let mut operation = general.clone();
        operation["operationId"] = format!("get_table_{}", table.name).into();
        operation["tags"] = json!(["tables"]);
        operation["description"] = general["summary"].clone();
        operation["summary"] =
            table.described.docs.clone().unwrap_or(format!("The rows of {}", table.name)).into();
        operation["parameters"] = parameters(table, &general["parameters"]).into();
        let rows = json!({"type": "array", "items": row(table)});
        let properties = json!({"rows": rows, "next_cursor": {"type": ["string", "null"]}});
        operation["responses"]["200"]["content"]["application/json"]["schema"] =
            json!({"type": "object", "properties": properties, "required": ["rows", "next_cursor"]});
        document["paths"][PATH.replace("{table}", &table.name)] = json!({"get": operation});
    }
}

fn parameters(table: &Table, general: &Value) -> Vec<Value> {
    let mut all =
        Vec::from_iter(general.as_array().into_iter().flatten().filter(|own| own["in"] == "query").cloned());
    let names = Vec::from_iter(
        table.columns.iter().filter(|own| own.kind != Kind::Json).map(|own| own.name.as_str()),
    );
    for parameter in all.iter_mut().filter(|own| own["name"] == super::browsing::ORDER_BY) {
        parameter["schema"]["enum"] = json!(names);
    }
    for name in names {
        let name = if all.iter().any(|own| own["name"] == name) { &format!("{name}.eq") } else { name };
        all.push(json!({"name": name, "in": "query", "schema": {"type": "string"}}));
    }
    all
}

fn row(table: &Table) -> Value {
    let mut properties = Map::new();
    for (column, described) in table.columns.iter().zip(&table.described.columns) {
        let types: &[&str] = match column.kind {
            Kind::Integer => &["integer"],
            Kind::Float => &["number", "string"],
            Kind::Boolean => &["boolean"],
            Kind::Json => &["object", "array", "string", "number", "boolean"],
            _ => &["string"],
        };
        let mut schema = json!({"type": Vec::from_iter(types.iter().copied().chain(described.is_optional.then_some("null")))});
        if let Some(docs) = &described.docs {
            schema["description"] = docs.as_str().into();
        }
        properties.insert(column.name.clone(), schema);
    }
    json!({"type": "object", "required": Vec::from_iter(properties.keys()), "properties": properties})
}
