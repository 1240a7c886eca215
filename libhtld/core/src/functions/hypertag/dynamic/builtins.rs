//! Functions and types as values, and the built-ins that take them.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::Class;
use super::compare::order;
use super::kinds::{items, one_or_tuple, truth, unpack, wrong_type};
use super::{APPLY, TYPE, rest};
use crate::Result;
use crate::error::failed;
use crate::functions::{Effect, Func, first};
use crate::value::{Dict, ListKind, Runtime, Special, Value};

pub fn type_of<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.special(Special::Function {
        func: Class::of(first::<1>(args)[0]).maker().unwrap_or(TYPE),
        receiver: None,
    })
}

pub fn isinstance<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, types] = first(args);
    let own = Class::of(value);
    for named in one_or_tuple(rt, types)? {
        let wanted = Class::named_by(named).ok_or_else(|| wrong_type("a type", named))?;
        if own == wanted || (own, wanted) == (Class::Bool, Class::Int) {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

pub fn function<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.special(Special::Function {
        func: Func(first::<1>(args)[0].as_int().unwrap_or(0) as u16),
        receiver: None,
    })
}

pub fn callable<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok((Class::of(first::<1>(args)[0]) == Class::Function).into())
}

pub fn apply<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    call(rt, first::<1>(args)[0], rest(args))
}

fn call<'a>(rt: &Runtime<'a>, callee: Value<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.spend(2)?;
    match callee {
        Value::Special(Special::Function { func: APPLY, .. }) => {
            Err(wrong_type("a function", Value::Null))
        }
        Value::Special(Special::Function {
            func,
            receiver: None,
        }) => func.call(rt, args),
        Value::Special(Special::Function {
            func,
            receiver: Some(own),
        }) => func.call(rt, &[&[*own], args].concat()),
        _ => Err(wrong_type("a function", callee)),
    }
}

/// Calls a function for a built-in, which has promised the compiler that it changes nothing.
pub fn consult<'a>(rt: &Runtime<'a>, callee: Value<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match callee {
        Value::Special(Special::Function { func, .. }) if func.effect() == Effect::Mutates => Err(
            failed("a function that changes a collection cannot be passed to another"),
        ),
        _ => call(rt, callee, args),
    }
}

pub fn new_dict<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let dict = Dict::new(rt, [].into_iter())?;
    args.chunks_exact(2)
        .try_for_each(|pair| dict.insert(rt, pair[0], pair[1]))?;
    Ok(Value::Dict(dict))
}

/// A new dict with the entries of each argument, which is a mapping or holds pairs.
pub fn dict_from<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let dict = Dict::new(rt, [].into_iter())?;
    for &source in args {
        source
            .entries()
            .try_for_each(|entry| entry.and_then(|(key, value)| dict.insert(rt, key, value)))?;
        if source.entry_count().is_none() {
            for pair in items(rt, source)? {
                let pair = unpack(rt, &[pair, Value::Int(2)])?;
                dict.insert(rt, pair.item(0)?.into(), pair.item(1)?.into())?;
            }
        }
    }
    Ok(Value::Dict(dict))
}

fn keys_of<'a>(rt: &Runtime<'a>, items: &[Value<'a>], key: Value<'a>) -> Result<Vec<Value<'a>>> {
    let mut keys = items.to_vec();
    for item in keys.iter_mut().filter(|_| !key.is_null()) {
        *item = consult(rt, key, &[*item])?;
    }
    Ok(keys)
}

pub fn extreme<'a>(
    rt: &Runtime<'a>,
    named: Value<'a>,
    args: &[Value<'a>],
    wanted: Ordering,
) -> Result<Value<'a>> {
    let items = if let [collection] = args {
        items(rt, *collection)?
    } else {
        args.to_vec()
    };
    let keys = keys_of(rt, &items, named.field(rt, b"key")?.into())?;
    let mut best = 0;
    for index in 1..keys.len() {
        if order(rt, keys[index], keys[best], 0)? == Some(wanted) {
            best = index;
        }
    }
    items
        .get(best)
        .copied()
        .or(named.field(rt, b"default")?)
        .ok_or_else(|| failed("there is nothing to choose from"))
}

pub fn sorted<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [collection, key, reverse] = first(args);
    let items = items(rt, collection)?;
    rt.list(
        ListKind::List,
        &sort(rt, &items, &keys_of(rt, &items, key)?, truth(reverse))?,
    )
}

/// `items` in the order of their `keys`; equal ones keep their places.
pub fn sort<'a>(
    rt: &Runtime<'a>,
    items: &[Value<'a>],
    keys: &[Value<'a>],
    descends: bool,
) -> Result<Vec<Value<'a>>> {
    let overtakes = Some(if descends {
        Ordering::Greater
    } else {
        Ordering::Less
    });
    let places = crate::sort::positions(items.len(), &|late, early| {
        Ok(order(rt, keys[late], keys[early], 0)? == overtakes)
    })?;
    Ok(places.into_iter().map(|place| items[place]).collect())
}
