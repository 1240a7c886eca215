//! What kind of value an argument is, and the errors for the wrong kind.

use alloc::format;
use alloc::vec::Vec;

use super::Class;
use crate::error::{Quoted, failed, too_costly};
use crate::functions::{basic, first};
use crate::value::{Dict, ListKind, Runtime, Special, Value};
use crate::{Error, ErrorKind, Result, limits};

/// Working through this many bytes, a character at a time, counts as one operation.
const BYTES_PER_OPERATION: usize = 8;

/// False for null, zero and whatever is empty.
#[inline]
pub fn truth(value: Value<'_>) -> bool {
    match value {
        Value::Bool(truth) => truth,
        Value::Html(text) => !text.is_empty(),
        Value::Record(_) | Value::Dict(_) => value.entry_count() != Some(0),
        Value::List(list) if list.kind == ListKind::Iterator => true,
        Value::Special(_) => value.item_count() != Some(0),
        _ => value.is_true(),
    }
}

/// Whether `value` is a collection that can change.
pub fn is_mutable(value: Value<'_>) -> bool {
    match value {
        Value::List(list) => matches!(list.kind, ListKind::List | ListKind::Iterator),
        _ => matches!(value, Value::Dict(_) | Value::Special(Special::Set(_))),
    }
}

#[cold]
pub fn wrong_type(wanted: &str, value: Value<'_>) -> Error {
    failed(format!(
        "expected {wanted}, but found a value of type {}",
        Class::of(value)
    ))
}

/// The text of a string, paid for. Bytes that are not UTF-8 become U+FFFD.
pub fn string<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a str> {
    let (Value::Str(bytes) | Value::Html(bytes)) = value else {
        return Err(wrong_type("a string", value));
    };
    rt.spend(bytes.len() / BYTES_PER_OPERATION)?;
    rt.unicode(bytes)
}

/// The printed form of any value.
pub fn text<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a str> {
    string(rt, Value::Str(super::printed(rt, value)?))
}

/// White space, which includes the four ASCII separators.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)
}

pub fn integer(value: Value<'_>) -> Result<i64> {
    match value {
        Value::Bool(truth) => Ok(truth.into()),
        Value::Int(number) => Ok(number),
        _ => Err(wrong_type("a whole number", value)),
    }
}

pub fn int_or(value: Value<'_>, default: i64) -> Result<i64> {
    if value.is_null() {
        Ok(default)
    } else {
        integer(value)
    }
}

/// What a loop over `value` would see.
pub fn items<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<Vec<Value<'a>>> {
    let pay = |count: usize| {
        rt.afford(count.saturating_mul(size_of::<Value>()))
            .and_then(|()| rt.spend(count))
    };
    if let Value::Str(_) | Value::Html(_) = value {
        let text = string(rt, value)?;
        pay(text.len())?;
        return Ok(text
            .char_indices()
            .map(|(at, c)| text[at..at + c.len_utf8()].into())
            .collect());
    }
    if let Value::Special(Special::Endless(_)) = value {
        return Err(too_costly(
            "the sequence has no end: zip it with one that has",
        ));
    }
    pay(value
        .item_count()
        .or(value.entry_count())
        .ok_or_else(|| wrong_type("a collection or a string", value))?)?;
    let mut items = Vec::new();
    for item in value
        .items()
        .chain(value.entries().map(|entry| Ok(entry?.0)))
    {
        items.push(item?);
    }
    // Python has sets of small numbers in ascending order, which authors come to expect.
    if Class::of(value) == Class::Set && items.iter().all(|item| matches!(item, Value::Int(0..))) {
        items = super::sort(rt, &items, &items, false)?;
    }
    Ok(items)
}

/// The items of a tuple, or else `value` alone.
pub fn one_or_tuple<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<Vec<Value<'a>>> {
    match Class::of(value) {
        Class::Tuple => items(rt, value),
        _ => Ok(alloc::vec![value]),
    }
}

pub fn iterable<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [value @ (Value::Array(_) | Value::List(_) | Value::Special(Special::Range(_)))] => {
            Ok(value)
        }
        [value] => rt.list(ListKind::Tuple, &items(rt, value)?),
    }
}

pub fn unpack<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (sequence, wanted) = (iterable(rt, args)?, integer(first::<2>(args)[1])?);
    match sequence.item_count().unwrap_or_default() {
        count if count as i64 == wanted => Ok(sequence),
        count => Err(failed(format!(
            "expected {wanted} values to unpack, but found {count}"
        ))),
    }
}

pub fn len<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value] = first(args);
    let count = match value {
        Value::Str(_) | Value::Html(_) => Some(string(rt, value)?.chars().count()),
        Value::List(list) if list.kind == ListKind::Iterator => None,
        _ => value.item_count().or(value.entry_count()),
    };
    let count = count.ok_or_else(|| wrong_type("a collection or a string", value))?;
    i64::try_from(count)
        .map(Value::Int)
        .map_err(|_| super::arithmetic::overflow())
}

pub fn new_list<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(ListKind::List, args)
}

pub fn new_set<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let members = Dict::new(rt, [].into_iter())?;
    args.iter()
        .try_for_each(|&member| members.insert(rt, member, Value::Null))?;
    rt.special(Special::Set(members))
}

pub fn require_true<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value] = first(args);
    if truth(value) {
        Ok(value)
    } else {
        Err(failed(
            "a value that is marked as obligatory is false or empty",
        ))
    }
}

pub fn require_string<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Str(text) | Value::Html(text)] => Ok(Value::Str(text)),
        [other] => Err(wrong_type("a string", other)),
    }
}

pub fn unassigned<'a>(rt: &Runtime<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    rt.special(Special::Unassigned)
}

pub fn require_assigned<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Special(Special::Unassigned), name] => Err(failed(format!(
            "the variable {} has not been assigned",
            Quoted(name.as_bytes().unwrap_or_default())
        ))),
        [value, _] => Ok(value),
    }
}

pub fn abort<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    basic::FAIL
        .call(rt, args)
        .map_err(|error| Error::new(ErrorKind::Symbol, error.cause()))
}

pub fn as_escaped<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    escaped_throughout(rt, first::<1>(args)[0], 0)
}

fn escaped_throughout<'a>(rt: &Runtime<'a>, value: Value<'a>, depth: usize) -> Result<Value<'a>> {
    match value {
        Value::Str(text) => Ok(Value::Html(text)),
        Value::Array(_) | Value::List(_) if depth < limits::DATA_DEPTH => {
            let mut items = items(rt, value)?;
            for item in &mut items {
                *item = escaped_throughout(rt, *item, depth + 1)?;
            }
            rt.list(ListKind::Tuple, &items)
        }
        _ => Ok(value),
    }
}
