//! `shapesync openapi`.

use std::io::{self, Write};

use serde_json::{Value, json};

/// Prints one document that describes the routes of every HTTP function.
pub fn run() -> anyhow::Result<()> {
    let mut document = shapesync_documents::openapi();
    document.merge(shapesync_uploads::openapi());
    document.merge(shapesync_files::openapi());
    document.merge(shapesync_export::openapi());
    document.merge(shapesync_webhooks::openapi());
    let mut document = serde_json::to_value(document)?;
    let schemas = document["components"]["schemas"].clone();
    simplify(&mut document, &schemas);
    document["components"]["schemas"]["Asset"] = schemas["Asset"].clone();
    name_variants(&mut document["components"]["schemas"]);
    Ok(writeln!(io::stdout(), "{document:#}")?)
}

/// Rewrites what client generators stumble over: `allOf` inside or around a union, copies of `Asset` where it
/// is a generic's argument, and responses without the description that OpenAPI 3.1 requires.
fn simplify(node: &mut Value, schemas: &Value) {
    match node {
        Value::Array(items) => items.iter_mut().for_each(|item| simplify(item, schemas)),
        Value::Object(fields) => fields.values_mut().for_each(|field| simplify(field, schemas)),
        _ => {}
    }
    if *node == schemas["Asset"] {
        *node = json!({ "$ref": "#/components/schemas/Asset" });
    } else if let Some(Value::Array(parts)) = node.as_object_mut().and_then(|fields| fields.remove("allOf")) {
        for part in &parts {
            let name = part["$ref"].as_str().and_then(|path| path.rsplit('/').next());
            extend(node, name.map_or(part, |name| &schemas[name]));
        }
    } else if let Some(Value::Object(responses)) = node.get_mut("responses") {
        for response in responses.values_mut().filter_map(Value::as_object_mut) {
            response.entry("description").or_insert(json!("Success"));
        }
    }
}

/// Adds the properties of `part` to an object's schema, or to each of a union's. A union comes first.
fn extend(schema: &mut Value, part: &Value) {
    if let Some(Value::Array(choices)) = schema.get_mut("oneOf") {
        return choices.iter_mut().for_each(|choice| extend(choice, part));
    }
    for (key, added) in part.as_object().into_iter().flatten().filter(|(key, _)| *key != "description") {
        match (&mut schema[key], added.clone()) {
            (Value::Object(properties), Value::Object(more)) => properties.extend(more),
            (Value::Array(required), Value::Array(more)) => required.extend(more),
            (other, added) => *other = added,
        }
    }
}

/// Makes each variant of a tagged union a schema of its own, such as `Op_create`, and so a class with a name.
fn name_variants(schemas: &mut Value) {
    let mut named = Vec::new();
    for (union, schema) in schemas.as_object_mut().into_iter().flatten() {
        for variant in schema.get_mut("oneOf").and_then(Value::as_array_mut).into_iter().flatten() {
            let tag = ["op", "method"].iter().find_map(|tag| variant["properties"][tag]["enum"][0].as_str());
            let Some(name) = tag.map(|tag| format!("{union}_{tag}")) else { continue };
            let reference = json!({ "$ref": format!("#/components/schemas/{name}") });
            named.push((name, std::mem::replace(variant, reference)));
        }
    }
    named.into_iter().for_each(|(name, variant)| schemas[name] = variant);
}
