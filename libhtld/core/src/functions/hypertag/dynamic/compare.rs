//! Equality, order, membership and identity.

use alloc::format;
use core::cmp::Ordering;

use super::Class;
use super::access::look_up;
use super::arithmetic::as_float;
use super::kinds::{integer, items, string, wrong_type};
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::value::{Runtime, Special, Value};

pub fn is_equal<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [left, right] = first(args);
    equal(rt, left, right).map(Value::Bool)
}

pub fn is_ordered<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    accepted: [Ordering; 2],
) -> Result<Value<'a>> {
    let [left, right] = first(args);
    Ok(order(rt, left, right, 0)?
        .is_some_and(|order| accepted.contains(&order))
        .into())
}

pub fn is_in<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [item, collection] = first(args);
    contains(rt, collection, item).map(Value::Bool)
}

pub fn is_identical<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(Value::Bool(match first(args) {
        [Value::Array(one), Value::Array(other)] => one.identity() == other.identity(),
        [Value::Record(one), Value::Record(other)] => one.identity() == other.identity(),
        [Value::List(one), Value::List(other)] => core::ptr::eq(one, other),
        [Value::Dict(one), Value::Dict(other)] => core::ptr::eq(one, other),
        [Value::Special(one), Value::Special(other)] => one.is_same(other),
        [
            Value::Array(_) | Value::Record(_) | Value::List(_) | Value::Dict(_),
            _,
        ] => false,
        [one, other] => Class::of(one) == Class::of(other) && equal(rt, one, other)?,
    }))
}

pub fn equal<'a>(rt: &Runtime<'a>, left: Value<'a>, right: Value<'a>) -> Result<bool> {
    equal_at(rt, left, right, 0)
}

fn equal_at<'a>(rt: &Runtime<'a>, left: Value<'a>, right: Value<'a>, depth: usize) -> Result<bool> {
    rt.descend(depth)?;
    if let Some(order) = order_of_scalars(rt, left, right)? {
        return Ok(order == Some(Ordering::Equal));
    }
    let sizes = |value: Value| (value.item_count(), value.entry_count());
    if sizes(left) != sizes(right) {
        return Ok(false);
    }
    Ok(match (Class::of(left), Class::of(right)) {
        (Class::List, Class::List)
        | (Class::Tuple, Class::Tuple)
        | (Class::Range, Class::Range) => first_difference(rt, left, right, depth)?.is_none(),
        (one, other) if one.is_like_set() && other.is_like_set() => {
            is_subset(rt, left, right, depth)?
        }
        (Class::Dict, Class::Dict) => {
            for entry in left.entries() {
                let (key, value) = entry?;
                if !look_up(rt, right, key)?
                    .map_or(Ok(false), |other| equal_at(rt, value, other, depth + 1))?
                {
                    return Ok(false);
                }
            }
            true
        }
        _ => match (left, right) {
            (Value::Special(one), Value::Special(other)) => one.is_same(other),
            _ => left.is_null() && right.is_null(),
        },
    })
}

/// How the two compare. Some do not, such as sets that overlap; those that cannot are an error.
pub fn order<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    right: Value<'a>,
    depth: usize,
) -> Result<Option<Ordering>> {
    rt.descend(depth)?;
    if let Some(order) = order_of_scalars(rt, left, right)? {
        return Ok(order);
    }
    let by_size = left.item_count().cmp(&right.item_count());
    match (Class::of(left), Class::of(right)) {
        (Class::List, Class::List) | (Class::Tuple, Class::Tuple) => {
            match first_difference(rt, left, right, depth)? {
                Some((one, other)) => order(rt, one, other, depth + 1),
                None => Ok(Some(by_size)),
            }
        }
        (Class::Set, Class::Set) => {
            let (smaller, larger) = if by_size.is_le() {
                (left, right)
            } else {
                (right, left)
            };
            Ok(is_subset(rt, smaller, larger, depth)?.then_some(by_size))
        }
        (one, other) => Err(failed(format!("{one} and {other} cannot be put in order"))),
    }
}

/// The order of two strings or two numbers, if that is what they are.
#[inline]
fn order_of_scalars<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    right: Value<'a>,
) -> Result<Option<Option<Ordering>>> {
    // A large whole number is rounded on its way to a float, so a tie is settled among whole numbers.
    let exactly = |whole: i64, float: f64| {
        (whole as f64)
            .partial_cmp(&float)
            .map(|order| order.then(i128::from(whole).cmp(&(float as i128))))
    };
    Ok(match (left, right) {
        (Value::Int(one), Value::Int(other)) => Some(Some(one.cmp(&other))),
        (Value::Str(one) | Value::Html(one), Value::Str(other) | Value::Html(other)) => {
            rt.scan(one.len().min(other.len()))?;
            Some(Some(one.cmp(other)))
        }
        (Value::Int(whole), Value::Float(float)) => Some(exactly(whole, float)),
        (Value::Float(float), Value::Int(whole)) => {
            Some(exactly(whole, float).map(Ordering::reverse))
        }
        _ => as_float(left)
            .zip(as_float(right))
            .map(|(one, other)| one.partial_cmp(&other)),
    })
}

fn first_difference<'a>(
    rt: &Runtime<'a>,
    left: Value<'a>,
    right: Value<'a>,
    depth: usize,
) -> Result<Option<(Value<'a>, Value<'a>)>> {
    for (one, other) in left.items().zip(right.items()) {
        let (one, other) = (one?, other?);
        if !equal_at(rt, one, other, depth + 1)? {
            return Ok(Some((one, other)));
        }
    }
    Ok(None)
}

fn is_subset<'a>(
    rt: &Runtime<'a>,
    part: Value<'a>,
    whole: Value<'a>,
    depth: usize,
) -> Result<bool> {
    for member in items(rt, part)? {
        if !contains_at(rt, whole, member, depth + 1)? {
            return Ok(false);
        }
    }
    Ok(true)
}

pub fn contains<'a>(rt: &Runtime<'a>, collection: Value<'a>, item: Value<'a>) -> Result<bool> {
    contains_at(rt, collection, item, 0)
}

fn contains_at<'a>(
    rt: &Runtime<'a>,
    collection: Value<'a>,
    item: Value<'a>,
    depth: usize,
) -> Result<bool> {
    match (collection, item) {
        (Value::Str(_) | Value::Html(_), _) => {
            let text = string(rt, collection)?;
            // A part that cannot fit is not read, so a long query costs nothing in a search over short titles.
            let is_too_long = matches!(item, Value::Str(part) if part.len() > text.len());
            Ok(!is_too_long && text.contains(string(rt, item)?))
        }
        (Value::Dict(keys) | Value::Special(&Special::Set(keys)), _) => {
            Ok(keys.position(rt, item)?.is_some())
        }
        (Value::Record(_), _) => Ok(look_up(rt, collection, item)?.is_some()),
        (Value::Special(Special::Range(range)), Value::Int(_) | Value::Bool(_)) => {
            let (offset, step) = (
                i128::from(integer(item)?) - i128::from(range.start),
                i128::from(range.step.get()),
            );
            Ok(offset % step == 0 && (0..range.count() as i128).contains(&(offset / step)))
        }
        _ if collection.item_count().is_none() => {
            Err(wrong_type("a collection or a string", collection))
        }
        _ => {
            for member in collection.items() {
                if equal_at(rt, member?, item, depth)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
    }
}
