//! Filters for collections, and for values that may be missing.

use alloc::vec::Vec;

use super::giving_up::{lenient, or_complain};
use crate::Result;
use crate::error::failed;
use crate::functions::hypertag::dynamic::{
    self, Class, index_of, items, slice_of, sort, string, text, to_int, truth,
};
use crate::functions::{Func, first};
use crate::value::{ListKind, Runtime, Value};

pub fn or_default<'a>(args: &[Value<'a>], is_there: fn(Value<'a>) -> bool) -> Value<'a> {
    let [value, default] = first(args);
    if is_there(value) { value } else { default }
}

pub fn yesno<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, answers] = first(args);
    let answers = if answers.is_null() {
        "yes,no,maybe"
    } else {
        string(rt, answers)?
    };
    Ok(match answers.split(',').take(4).collect::<Vec<_>>()[..] {
        [_, _, maybe] if value.is_null() => maybe.into(),
        [yes, no, ..] => (if truth(value) { yes } else { no }).into(),
        _ => value,
    })
}

/// A list of `func` of each item.
pub fn each<'a>(rt: &Runtime<'a>, args: &[Value<'a>], func: Func) -> Result<Value<'a>> {
    let mut items = items(rt, first::<1>(args)[0])?;
    for item in &mut items {
        *item = func.call(rt, &[*item])?;
    }
    rt.list(ListKind::List, &items)
}

pub fn item<'a>(rt: &Runtime<'a>, args: &[Value<'a>], index: i64) -> Result<Value<'a>> {
    Ok(index_of(rt, first::<1>(args)[0], index.into())?.unwrap_or("".into()))
}

pub fn length<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let length = dynamic::LEN.call(rt, args);
    Ok(or_complain(rt, "length", first::<1>(args)[0], length)?.unwrap_or(Value::Int(0)))
}

pub fn make_list<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    dynamic::LIST.call(rt, &[text(rt, first::<1>(args)[0])?.into()])
}

pub fn random<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let count = dynamic::integer(dynamic::LEN.call(rt, args)?)?.max(1) as u64;
    let seed = dynamic::integer(first::<2>(args)[1])?;
    item(
        rt,
        args,
        (xxhash_rust::xxh3::xxh3_64(&seed.to_le_bytes()) % count) as i64,
    )
}

pub fn slice<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence, bounds] = first(args);
    let sliced = || {
        let (text, mut bounds) = (text(rt, bounds)?, [Value::Null; 3]);
        // A number alone is where the slice stops.
        for (index, part) in (usize::from(!text.contains(':'))..).zip(text.split(':')) {
            let bound = bounds
                .get_mut(index)
                .ok_or_else(|| failed("a slice has three parts"))?;
            *bound = (!part.is_empty())
                .then(|| to_int(rt, part.into()))
                .transpose()?
                .into();
        }
        slice_of(rt, sequence, bounds)
    };
    Ok(or_complain(rt, "slice", sequence, sliced())?.unwrap_or(sequence))
}

pub fn dictsort<'a>(rt: &Runtime<'a>, args: &[Value<'a>], descends: bool) -> Result<Value<'a>> {
    let [collection, path] = first(args);
    let key_of = |item: Value<'a>| match Class::of(path) {
        Class::Str => string(rt, path)?.split('.').try_fold(item, |inner, key| {
            rt.spend(1)?;
            dynamic::INDEX.call(rt, &[inner, key.into()])
        }),
        _ => dynamic::INDEX.call(rt, &[item, path]),
    };
    let sorted = || {
        let items = items(rt, collection)?;
        let keys = items
            .iter()
            .copied()
            .map(key_of)
            .collect::<Result<Vec<_>>>()?;
        rt.list(ListKind::List, &sort(rt, &items, &keys, descends)?)
    };
    Ok(or_complain(rt, "dictsort", collection, sorted())?.unwrap_or("".into()))
}

pub fn pprint<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    dynamic::REPR.call(rt, &[with_sorted_keys(rt, first::<1>(args)[0], 0)?])
}

fn with_sorted_keys<'a>(rt: &Runtime<'a>, value: Value<'a>, depth: usize) -> Result<Value<'a>> {
    rt.descend(depth)?;
    let kind = match Class::of(value) {
        Class::List => ListKind::List,
        Class::Tuple => ListKind::Tuple,
        Class::Dict => {
            let (keys, mut entries) = (items(rt, value)?, Vec::new());
            for key in lenient(sort(rt, &keys, &keys, false))?.unwrap_or(keys) {
                entries.push((
                    key,
                    with_sorted_keys(rt, index_of(rt, value, key)?.into(), depth + 1)?,
                ));
            }
            return rt.dict(&entries);
        }
        _ => return Ok(value),
    };
    let mut items = items(rt, value)?;
    for item in &mut items {
        *item = with_sorted_keys(rt, *item, depth + 1)?;
    }
    rt.list(kind, &items)
}
