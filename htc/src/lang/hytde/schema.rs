//! Compiles the JSON Schema of a `hy-schema` comment to the form that the linker checks.

use htld_core::Data;
use htld_core::data::image_bytes;
use htld_core::functions::hytde::schema::{KEYWORDS, TYPES};
use htld_core::value::Image;
use htld_core::value::Value;
use serde_json::{Value as Json, json};

use super::html::comment_text;
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::session::{Reported, Session};
use crate::source::Span;

/// These say nothing about a value, so there is nothing to check.
const ANNOTATIONS: [&str; 4] = ["$schema", "$comment", "title", "description"];

/// What is wrong, and its cure.
type Mistake = (String, String);

/// The JSON of `comment`, if it is a schema.
pub fn in_comment(comment: &[u8]) -> Option<&[u8]> {
    comment_text(comment)
        .trim_ascii_start()
        .strip_prefix(b"hy-schema:")
}

/// Whether `comment` looks meant as a schema, but is none.
pub fn is_misspelt(comment: &[u8]) -> bool {
    let text = comment_text(comment).trim_ascii_start();
    text.starts_with(b"hy-s") && text.contains(&b'{') && in_comment(comment).is_none()
}

pub fn compile<'a>(
    session: &mut Session<'a>,
    text: &[u8],
    span: Span,
) -> Result<Value<'a>, Reported> {
    let schema = serde_json::from_slice(text.trim_ascii()).map_err(|error| {
        session.error(
            Code::HytdeSchema,
            span,
            format!("the schema is not valid JSON: {error}"),
            "write one JSON object after `hy-schema:`",
        )
    })?;
    let compiled = compiled(&schema)
        .map_err(|(message, cure)| session.error(Code::HytdeSchema, span, message, cure))?;
    let value = Data::from_serialize(&compiled).and_then(|data| {
        session
            .rt
            .place(Image::new(
                "a schema",
                session.keep(image_bytes(&data)),
                false,
            )?)?
            .root()
    });
    value.map_err(|error| {
        session.error(
            Code::HytdeSchema,
            span,
            error.cause(),
            "simplify the schema",
        )
    })
}

fn compiled(schema: &Json) -> Result<Json, Mistake> {
    let keywords = match schema {
        Json::Object(keywords) => keywords,
        Json::Bool(true) => return Ok(json!([])),
        Json::Bool(false) => return Ok(json!([0])),
        _ => {
            return Err((
                "a schema must be an object".into(),
                r#"write it like {"type": "string"}"#.into(),
            ));
        }
    };
    let mut places = vec![Json::Null; KEYWORDS.len()];
    for (keyword, value) in keywords
        .iter()
        .filter(|(keyword, _)| !ANNOTATIONS.contains(&keyword.as_str()))
    {
        let place = KEYWORDS
            .iter()
            .position(|known| known == keyword)
            .ok_or_else(|| unchecked(keyword))?;
        places[place] = operand(keyword, value)?;
    }
    Ok(places.into())
}

fn operand(keyword: &str, value: &Json) -> Result<Json, Mistake> {
    let form = match (keyword, value) {
        ("type", Json::Array(names)) => {
            return names
                .iter()
                .try_fold(0, |types, name| Ok(types | type_bit(name)?))
                .map(Json::from);
        }
        ("type", name) => return type_bit(name).map(Json::from),
        ("items", schema) => return compiled(schema),
        ("properties", Json::Object(properties)) => {
            return properties
                .iter()
                .map(|(key, schema)| Ok((key, compiled(schema)?)))
                .collect();
        }
        ("required", Json::Array(keys)) if keys.iter().all(Json::is_string) => {
            return Ok(value.clone());
        }
        ("enum", Json::Array(_)) | ("minimum" | "maximum", Json::Number(_)) => {
            return Ok(value.clone());
        }
        ("properties", _) => "an object of schemas",
        ("required", _) => "an array of strings",
        ("enum", _) => "an array",
        _ => "a number",
    };
    Err((
        format!("the schema's `{keyword}` has a value of the wrong type"),
        format!("give it {form}"),
    ))
}

fn type_bit(name: &Json) -> Result<u32, Mistake> {
    let place = TYPES
        .split(' ')
        .position(|known| name.as_str() == Some(known));
    let unknown = || {
        (
            format!("the schema names the unknown type {name}"),
            format!("use {}", TYPES.replace(' ', ", ")),
        )
    };
    place.map(|place| 1 << place).ok_or_else(unknown)
}

fn unchecked(keyword: &str) -> Mistake {
    let cure = match nearest(keyword, KEYWORDS) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("remove it; the keywords are {}", KEYWORDS.join(", ")),
    };
    (
        format!("the schema keyword `{keyword}` would not be checked"),
        cure,
    )
}
