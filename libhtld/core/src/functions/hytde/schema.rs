//! Checking a value against a compiled JSON Schema.
//!
//! A compiled schema is a sequence with a place for each keyword, which holds null if the keyword is not used:
//! `{"type": "number", "minimum": 1}` becomes `[16, null, null, null, null, 1, null]`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Ordering;

use crate::digits::is_whole;
use crate::error::{Quoted, too_costly};
use crate::functions::{basic, first};
use crate::value::{Runtime, Value};
use crate::{Result, limits};

/// The names of the types. Each one's bit in a set of types is given by its place here.
pub const TYPES: &str = "null boolean string integer number array object";

/// The keywords, in the order of their places.
///
/// `type` is a set of bits, `properties` a mapping of compiled schemas, and `items` a compiled schema. The others
/// are as JSON Schema has them.
pub const KEYWORDS: [&str; 7] = [
    "type",
    "required",
    "properties",
    "items",
    "enum",
    "minimum",
    "maximum",
];

/// The way from the value at fault up to the whole, and what is wrong with it.
type Fault = (Vec<String>, String);

pub(super) fn fault<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, schema] = first(args);
    let Some((mut steps, problem)) = check(rt, value, schema, 0)? else {
        return Ok(Value::Null);
    };
    steps.reverse();
    match steps.concat().trim_start_matches('.') {
        "" => rt.text(format!("the value {problem}")),
        place => rt.text(format!("{} {problem}", Quoted(place.as_bytes()))),
    }
}

fn check<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    schema: Value<'a>,
    depth: usize,
) -> Result<Option<Fault>> {
    descend(rt, depth)?;
    let mut places = [Value::Null; KEYWORDS.len()];
    for (place, given) in places.iter_mut().zip(schema.items()) {
        *place = given?;
    }
    let [
        types,
        required,
        properties,
        items,
        choices,
        minimum,
        maximum,
    ] = places;
    let problem = match () {
        _ if types
            .as_int()
            .is_some_and(|types| types & types_of(value) == 0) =>
        {
            Some("is of the wrong type".into())
        }
        _ if compare(value, minimum) == Some(Ordering::Less) => Some("is below its minimum".into()),
        _ if compare(value, maximum) == Some(Ordering::Greater) => {
            Some("is above its maximum".into())
        }
        _ if !choices.is_null() && !is_among(rt, value, choices)? => {
            Some("is none of the allowed values".into())
        }
        _ => missing_key(rt, value, required)?.map(|key| format!("lacks {}", Quoted(key))),
    };
    if let Some(problem) = problem {
        return Ok(Some((Vec::new(), problem)));
    }
    for property in properties.entries() {
        let (key, schema) = property?;
        let key = paid_text(rt, key)?;
        if let Some(part) = value.field(rt, key)?
            && let Some(mut fault) = check(rt, part, schema, depth + 1)?
        {
            fault.0.push(format!(".{}", crate::unicode::to_text(key)));
            return Ok(Some(fault));
        }
    }
    for (index, item) in value.items().enumerate().take_while(|_| !items.is_null()) {
        if let Some(mut fault) = check(rt, item?, items, depth + 1)? {
            fault.0.push(format!("[{index}]"));
            return Ok(Some(fault));
        }
    }
    Ok(None)
}

fn descend(rt: &Runtime<'_>, depth: usize) -> Result<()> {
    if depth > limits::DATA_DEPTH {
        return Err(too_costly(format!(
            "a schema is nested more than {} deep",
            limits::DATA_DEPTH
        )));
    }
    rt.spend(1)
}

fn paid_text<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a [u8]> {
    let text = basic::text_of(rt, value)?;
    rt.spend(1).and(rt.scan(text.len())).map(|()| text)
}

/// The set of [`TYPES`] that `value` belongs to.
fn types_of(value: Value<'_>) -> i64 {
    match value {
        Value::Null | Value::Closure(_) => 1,
        Value::Bool(_) => 2,
        Value::Str(_) | Value::Html(_) => 4,
        Value::Float(number) if !is_whole(number) => 16,
        Value::Int(_) | Value::Float(_) => 8 | 16,
        _ if value.item_count().is_some() => 32,
        _ => 64,
    }
}

/// The order of two values, if both are numbers.
fn compare(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(&right)),
        (Value::Int(left), Value::Float(right)) => (left as f64).partial_cmp(&right),
        (Value::Float(left), Value::Int(right)) => left.partial_cmp(&(right as f64)),
        (Value::Float(left), Value::Float(right)) => left.partial_cmp(&right),
        _ => None,
    }
}

fn missing_key<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    required: Value<'a>,
) -> Result<Option<&'a [u8]>> {
    for key in required
        .items()
        .take_while(|_| value.entry_count().is_some())
    {
        let key = paid_text(rt, key?)?;
        if value.field(rt, key)?.is_none() {
            return Ok(Some(key));
        }
    }
    Ok(None)
}

fn is_among<'a>(rt: &Runtime<'a>, value: Value<'a>, choices: Value<'a>) -> Result<bool> {
    for choice in choices.items() {
        if equal(rt, value, choice?, 0)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Equality as JSON Schema has it: 1 is 1.0, and the order of keys does not count.
fn equal<'a>(rt: &Runtime<'a>, left: Value<'a>, right: Value<'a>, depth: usize) -> Result<bool> {
    descend(rt, depth)?;
    if let Some(order) = compare(left, right) {
        return Ok(order.is_eq());
    }
    let outline = |value: Value| (types_of(value), value.item_count(), value.entry_count());
    if outline(left) != outline(right) || paid_text(rt, left)? != paid_text(rt, right)? {
        return Ok(false);
    }
    for (left, right) in left.items().zip(right.items()) {
        if !equal(rt, left?, right?, depth + 1)? {
            return Ok(false);
        }
    }
    for entry in left.entries() {
        let (key, left) = entry?;
        match right.field(rt, paid_text(rt, key)?)? {
            Some(right) if equal(rt, left, right, depth + 1)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}
