//! From one type to another.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::arithmetic::{as_float, overflow};
use super::kinds::{int_or, integer, is_space, items, new_set, string, wrong_type};
use crate::Result;
use crate::error::{Quoted, failed};
use crate::functions::first;
use crate::value::{ListKind, Runtime, Special, Value};

pub fn truncated(number: f64) -> Result<i64> {
    i64::try_from(number as i128)
        .ok()
        .filter(|_| number.is_finite())
        .ok_or_else(overflow)
}

/// The text of a number, without the blanks around it and the `_` between its digits.
fn numeral<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<String> {
    let text = string(rt, value)?.trim_matches(is_space);
    let is_digit = |c: char| c.is_ascii_alphanumeric();
    let is_well_placed =
        |(at, _)| text[..at].ends_with(is_digit) && text[at + 1..].starts_with(is_digit);
    Ok(if text.match_indices('_').all(is_well_placed) {
        text.replace('_', "")
    } else {
        text.into()
    })
}

pub fn to_int<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<i64> {
    match value {
        Value::Float(number) => truncated(number),
        Value::Str(_) | Value::Html(_) => parse_int(rt, value, 10),
        _ => integer(value),
    }
}

fn parse_int<'a>(rt: &Runtime<'a>, value: Value<'a>, base: i64) -> Result<i64> {
    let text = numeral(rt, value)?.to_ascii_lowercase();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let (base, digits) = match (base, unsigned.split_at_checked(2)) {
        (0 | 2, Some(("0b", digits))) => (2, digits),
        (0 | 8, Some(("0o", digits))) => (8, digits),
        (0 | 16, Some(("0x", digits))) => (16, digits),
        (0, _) => (10, unsigned),
        (2..=36, _) => (base as u32, unsigned),
        _ => return Err(failed("the base of int() must be from 2 to 36")),
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(base)) {
        return Err(failed(format!(
            "{} is not a whole number",
            Quoted(text.as_bytes())
        )));
    }
    let size = i128::from(u64::from_str_radix(digits, base).map_err(|_| overflow())?);
    i64::try_from(if text.starts_with('-') { -size } else { size }).map_err(|_| overflow())
}

pub fn int<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match *args {
        [] => Ok(0),
        [value] => to_int(rt, value),
        [value, base, ..] => parse_int(rt, value, int_or(base, 10)?),
    }
    .map(Value::Int)
}

pub fn to_float<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<f64> {
    if let Value::Str(text) | Value::Html(text) = value {
        return numeral(rt, value)?
            .parse()
            .map_err(|_| failed(format!("{} is not a number", Quoted(text))));
    }
    as_float(value).ok_or_else(|| wrong_type("a number or a string", value))
}

pub fn float<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    args.first()
        .map_or(Ok(0.0), |&value| to_float(rt, value))
        .map(Value::Float)
}

pub fn chr<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let code = integer(first::<1>(args)[0])?;
    let c = code.try_into().ok().and_then(char::from_u32);
    rt.text(
        c.ok_or_else(|| failed(format!("no character has the number {code}")))?
            .encode_utf8(&mut [0; 4]),
    )
}

pub fn ord<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let c: char = string(rt, first::<1>(args)[0])?
        .parse()
        .map_err(|_| failed("ord() needs just one character"))?;
    Ok(Value::Int(u32::from(c).into()))
}

fn given_items<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Vec<Value<'a>>> {
    args.first()
        .map_or(Ok(Vec::new()), |&value| items(rt, value))
}

pub fn list<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(ListKind::List, &given_items(rt, args)?)
}

pub fn tuple<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(ListKind::Tuple, &given_items(rt, args)?)
}

pub fn set<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    new_set(rt, &given_items(rt, args)?)
}

pub fn thaw<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    copied(rt, first::<1>(args)[0], 0)
}

pub fn snapshot<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Null] => super::print::print(rt, &[Value::Null]),
        [data @ (Value::Array(_) | Value::Record(_))] => Ok(data),
        [value] => copied(rt, value, 0),
    }
}

fn copied<'a>(rt: &Runtime<'a>, value: Value<'a>, depth: usize) -> Result<Value<'a>> {
    rt.descend(depth)?;
    match value {
        Value::Array(_) | Value::List(_) => {
            let mut items = items(rt, value)?;
            for item in &mut items {
                *item = copied(rt, *item, depth + 1)?;
            }
            rt.list(
                if let Value::List(list) = value {
                    list.kind
                } else {
                    ListKind::List
                },
                &items,
            )
        }
        Value::Record(_) | Value::Dict(_) => {
            let mut entries = Vec::new();
            for entry in value.entries() {
                let (key, item) = entry?;
                entries.push((key, copied(rt, item, depth + 1)?));
            }
            rt.dict(&entries)
        }
        Value::Special(Special::Set(_)) => set(rt, &[value]),
        _ => Ok(value),
    }
}
