//! The methods of lists, dicts and sets.

use alloc::format;
use alloc::vec::Vec;

use super::strings::{self, Side};
use crate::digits::is_whole;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{
    self, Class, Operator, dict_from, equal, int_or, integer, items, look_up, new_set, operate,
    position_in, rest, truth, wrong_type,
};
use crate::value::{Dict, List, ListKind, Runtime, Special, Value};
use crate::{Error, Result};

fn list<'a>(args: &[Value<'a>]) -> Result<&'a List<'a>> {
    match first(args) {
        [Value::List(list)] if list.kind == ListKind::List => Ok(list),
        [other] => Err(wrong_type("a list", other)),
    }
}

fn set<'a>(args: &[Value<'a>]) -> Result<&'a Dict<'a>> {
    match first(args) {
        [Value::Special(Special::Set(members))] => Ok(members),
        [other] => Err(wrong_type("a set", other)),
    }
}

/// The receiver of the method `name`. In data, a key hides the method of its name.
fn mapping<'a>(args: &[Value<'a>], name: &str) -> Result<Value<'a>> {
    match first(args) {
        [Value::Record(record)] if record.get(name.as_bytes())?.is_some() => Err(failed(format!(
            "the key `{name}` hides the method of that name"
        ))),
        [mapping @ (Value::Record(_) | Value::Dict(_))] => Ok(mapping),
        [other] => Err(wrong_type("a dict", other)),
    }
}

fn absent() -> Error {
    failed("the collection is empty, or has no such item")
}

pub fn found<'a>(position: Option<i64>) -> Result<Value<'a>> {
    position.map(Value::Int).ok_or_else(absent)
}

/// `(sequence, item, start, end)`: the positions of the item, up to `most` of them.
fn positions<'a>(rt: &Runtime<'a>, args: &[Value<'a>], most: usize) -> Result<Vec<i64>> {
    let [sequence, wanted, start, end] = first(args);
    if !matches!(
        Class::of(sequence),
        Class::List | Class::Tuple | Class::Range
    ) {
        return Err(wrong_type("a sequence", sequence));
    }
    let (items, mut positions) = (items(rt, sequence)?, Vec::new());
    let count = items.len() as i64;
    for position in bound(int_or(start, 0)?, count)..bound(int_or(end, count)?, count) {
        if positions.len() < most && equal(rt, items[position as usize], wanted)? {
            positions.push(position);
        }
    }
    Ok(positions)
}

fn bound(index: i64, count: i64) -> i64 {
    (if index < 0 { index + count } else { index }).clamp(0, count)
}

pub fn count<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let count = match first(args) {
        [Value::Str(_) | Value::Html(_)] => strings::count(rt, args)?,
        _ => positions(rt, args, usize::MAX)?.len(),
    };
    Ok(Value::Int(count as i64))
}

pub fn index<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    found(match first(args) {
        [Value::Str(_) | Value::Html(_)] => strings::find(rt, args, Side::Left)?,
        _ => positions(rt, args, 1)?.pop(),
    })
}

pub fn copy<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [original] = first(args);
    match Class::of(original) {
        Class::List => rt.list(ListKind::List, &items(rt, original)?),
        Class::Set => new_set(rt, &items(rt, original)?),
        _ => dict_from(rt, &[mapping(args, "copy")?]),
    }
}

pub fn get<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [_, key, default] = first(args);
    Ok(look_up(rt, mapping(args, "get")?, key)?.unwrap_or(default))
}

pub fn view<'a>(rt: &Runtime<'a>, args: &[Value<'a>], kind: ListKind) -> Result<Value<'a>> {
    let name = match kind {
        ListKind::Keys => "keys",
        ListKind::Values => "values",
        _ => "items",
    };
    let mut items = Vec::new();
    for entry in mapping(args, name)?.entries() {
        let (key, value) = entry?;
        items.push(match kind {
            ListKind::Keys => key,
            ListKind::Values => value,
            _ => rt.list(ListKind::Tuple, &[key, value])?,
        });
    }
    rt.list(kind, &items)
}

pub fn combine<'a>(rt: &Runtime<'a>, args: &[Value<'a>], operator: Operator) -> Result<Value<'a>> {
    set(args)?;
    rest(args).iter().try_fold(copy(rt, args)?, |all, &other| {
        operate(rt, all, operator, new_set(rt, &items(rt, other)?)?)
    })
}

pub fn leaves_nothing<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    operator: Operator,
) -> Result<Value<'a>> {
    Ok((!truth(combine(rt, args, operator)?)).into())
}

pub fn issuperset<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok((combine(rt, args, Operator::Or)?.item_count() == Some(set(args)?.len())).into())
}

pub fn is_integer<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Float(number)] => Ok((is_whole(number)).into()),
        [other] => integer(other).map(|_| true.into()),
    }
}

fn done<'a, T>(result: Result<T>) -> Result<Value<'a>> {
    result.map(|_| Value::Null)
}

pub fn add<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    done(set(args)?.insert(rt, first::<2>(args)[1], Value::Null))
}

pub fn append<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    done(list(args)?.push(rt, first::<2>(args)[1]))
}

pub fn clear<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Dict(dict) | Value::Special(&Special::Set(dict))] => dict.clear(),
        _ => list(args)?.replace(rt, &[])?,
    }
    Ok(Value::Null)
}

pub fn discard<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    done(set(args)?.remove(rt, first::<2>(args)[1]))
}

pub fn extend<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let list = list(args)?;
    done(
        items(rt, first::<2>(args)[1])?
            .into_iter()
            .try_for_each(|item| list.push(rt, item)),
    )
}

pub fn insert<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (list, [_, index, item]) = (list(args)?, first(args));
    done(list.insert(rt, bound(integer(index)?, list.len() as i64) as usize, item))
}

pub fn pop<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let taken = match first(args) {
        [Value::Dict(dict), key] => dict.remove(rt, key)?.or(args.get(2).copied()),
        [set @ Value::Special(Special::Set(members)), _] => match items(rt, set)?.first() {
            Some(&member) => members.remove(rt, member)?.and(Some(member)),
            None => None,
        },
        [_, index] => {
            let list = list(args)?;
            list.remove(
                rt,
                position_in(list.len(), int_or(index, -1)?).unwrap_or(usize::MAX),
            )?
        }
    };
    taken.ok_or_else(absent)
}

pub fn remove<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let removed = match first(args) {
        [Value::Special(Special::Set(members)), member] => members.remove(rt, member)?,
        _ => list(args)?.remove(
            rt,
            positions(rt, args, 1)?.pop().ok_or_else(absent)? as usize,
        )?,
    };
    done(removed.ok_or_else(absent))
}

pub fn reverse<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    done(list(args)?.replace(rt, &items(rt, dynamic::REVERSED.call(rt, args)?)?))
}

pub fn sort<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    done(list(args)?.replace(rt, &items(rt, dynamic::SORTED.call(rt, args)?)?))
}

pub fn setdefault<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Dict(dict), key, default] => dict
            .get(rt, key)?
            .map_or_else(|| dict.insert(rt, key, default).map(|()| default), Ok),
        [other, ..] => Err(wrong_type("a dict", other)),
    }
}

pub fn update<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if let [Value::Dict(dict)] = first(args) {
        let mut entries = dict_from(rt, rest(args))?.entries();
        return done(
            entries
                .try_for_each(|entry| entry.and_then(|(key, value)| dict.insert(rt, key, value))),
        );
    }
    let members = set(args)?;
    for &other in rest(args) {
        items(rt, other)?
            .into_iter()
            .try_for_each(|member| members.insert(rt, member, Value::Null))?;
    }
    Ok(Value::Null)
}

pub fn combine_in_place<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    operator: Operator,
) -> Result<Value<'a>> {
    let combined = combine(rt, args, operator)?;
    set(args)?.clear();
    update(rt, &[args[0], combined])
}

pub fn popitem<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [Value::Dict(dict)] = first(args) else {
        return Err(wrong_type("a dict", first::<1>(args)[0]));
    };
    let (key, value) = dict.entry(dict.len().wrapping_sub(1))?.ok_or_else(absent)?;
    rt.spend(dict.len())?;
    dict.remove(rt, key)?;
    rt.list(ListKind::Tuple, &[key, value])
}

pub fn fromkeys<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([keys, value], dict) = (first(args), Dict::new(rt, [].into_iter())?);
    for key in items(rt, keys)? {
        dict.insert(rt, key, value)?;
    }
    Ok(Value::Dict(dict))
}
