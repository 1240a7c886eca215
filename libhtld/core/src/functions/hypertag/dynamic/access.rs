//! Indexes and slices.

use alloc::format;
use alloc::vec::Vec;
use core::num::NonZeroI64;

use super::Class;
use super::arithmetic::{kind_of, overflow};
use super::kinds::{int_or, integer, items, string, wrong_type};
use crate::Result;
use crate::error::{Quoted, failed};
use crate::functions::first;
use crate::value::{Range, Runtime, Special, Value};

/// The value of any key in a mapping.
pub fn look_up<'a>(
    rt: &Runtime<'a>,
    mapping: Value<'a>,
    key: Value<'a>,
) -> Result<Option<Value<'a>>> {
    match (mapping, key) {
        (Value::Dict(dict), _) => dict.get(rt, key),
        (_, Value::Str(name) | Value::Html(name)) => {
            rt.scan(name.len()).and_then(|()| mapping.field(rt, name))
        }
        _ if matches!(Class::of(key), Class::List | Class::Dict | Class::Set) => {
            Err(wrong_type("a key", key))
        }
        _ => Ok(None),
    }
}

pub fn missing_input<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let name = Quoted(first::<2>(args)[1].as_bytes().unwrap_or_default());
    Err(failed(format!(
        "the page needs the variable {name}, which its view lacks"
    )))
}

/// The place that `index` names among `count` items, if there is one. A negative index counts from the end.
pub fn position_in(count: usize, index: i64) -> Option<usize> {
    let distance = usize::try_from(index.unsigned_abs()).ok()?;
    if index < 0 {
        count.checked_sub(distance)
    } else {
        (distance < count).then_some(distance)
    }
}

pub fn index<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [collection, key] = first(args);
    index_of(rt, collection, key)?.map_or_else(
        || {
            let key = super::print::repr(rt, &[key])?
                .as_bytes()
                .unwrap_or_default();
            Err(failed(format!(
                "the {} has nothing at {}",
                Class::of(collection),
                Quoted(key)
            )))
        },
        Ok,
    )
}

pub fn index_of<'a>(
    rt: &Runtime<'a>,
    collection: Value<'a>,
    key: Value<'a>,
) -> Result<Option<Value<'a>>> {
    match Class::of(collection) {
        Class::Dict => look_up(rt, collection, key),
        Class::List | Class::Tuple | Class::Range => {
            let position = position_in(collection.item_count().unwrap_or_default(), integer(key)?);
            position.map_or(Ok(None), |position| collection.item(position))
        }
        Class::Str => {
            let text = string(rt, collection)?;
            let found = position_in(text.chars().count(), integer(key)?)
                .and_then(|at| text.char_indices().nth(at));
            Ok(found.map(|(at, c)| text[at..at + c.len_utf8()].into()))
        }
        _ => Err(wrong_type("a sequence or a dict", collection)),
    }
}

pub fn slice<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence, start, stop, step] = first(args);
    slice_of(rt, sequence, [start, stop, step])
}

pub fn slice_of<'a>(
    rt: &Runtime<'a>,
    sequence: Value<'a>,
    bounds: [Value<'a>; 3],
) -> Result<Value<'a>> {
    match (Class::of(sequence), sequence) {
        (Class::Str, _) if bounds[2].is_null() => {
            let text = string(rt, sequence)?;
            let range = positions(text.chars().count(), bounds)?;
            let offset = |index: i64| {
                text.char_indices()
                    .nth(index as usize)
                    .map_or(text.len(), |found| found.0)
            };
            Ok(text[offset(range.start)..offset(range.stop.max(range.start))].into())
        }
        (Class::Str, _) => {
            let characters = rt.list(kind_of(sequence), &items(rt, sequence)?)?;
            super::print::print(rt, &chosen(rt, characters, bounds)?)
        }
        (Class::List | Class::Tuple, _) => {
            rt.list(kind_of(sequence), &chosen(rt, sequence, bounds)?)
        }
        (_, Value::Special(Special::Range(whole))) => {
            let part = positions(whole.count(), bounds)?;
            let at = |index: i64| {
                whole
                    .step
                    .get()
                    .checked_mul(index)?
                    .checked_add(whole.start)
            };
            let range = || {
                Some(Range {
                    start: at(part.start)?,
                    stop: at(part.stop)?,
                    step: whole.step.checked_mul(part.step)?,
                })
            };
            rt.special(Special::Range(range().ok_or_else(overflow)?))
        }
        _ => Err(wrong_type("a sequence", sequence)),
    }
}

fn chosen<'a>(
    rt: &Runtime<'a>,
    sequence: Value<'a>,
    bounds: [Value<'a>; 3],
) -> Result<Vec<Value<'a>>> {
    let positions = rt.special(Special::Range(positions(
        sequence.item_count().unwrap_or_default(),
        bounds,
    )?))?;
    let mut chosen = items(rt, positions)?;
    for item in &mut chosen {
        *item = sequence.item(integer(*item)? as usize)?.into();
    }
    Ok(chosen)
}

/// The positions that a slice takes from `count` items.
fn positions(count: usize, [start, stop, step]: [Value<'_>; 3]) -> Result<Range> {
    let count = i64::try_from(count).map_err(|_| overflow())?;
    let step =
        NonZeroI64::new(int_or(step, 1)?).ok_or_else(|| failed("the step of a slice is zero"))?;
    let (least, most) = if step.is_positive() {
        (0, count)
    } else {
        (-1, count - 1)
    };
    let bound = |value: Value, default| match value {
        Value::Null => Ok(default),
        _ => integer(value)
            .map(|index| (if index < 0 { index + count } else { index }).clamp(least, most)),
    };
    let (from, to) = if step.is_positive() {
        (least, most)
    } else {
        (most, least)
    };
    Ok(Range {
        start: bound(start, from)?,
        stop: bound(stop, to)?,
        step,
    })
}
