//! `value.name`, which may be an entry or a method, and the functions of Python's `operator` that no operator has.
//!
//! These rows belong to the family of `dynamic`. They stand apart because they need `methods`, which builds on that.

use alloc::format;

use super::dynamic::{self, Class, items, string};
use super::methods;
use crate::Result;
use crate::error::{Quoted, failed};
use crate::functions::first;
use crate::value::{Func, ListKind, Runtime, Special, Value};

family! { 3:
    /// `(value, name)`: an entry of a mapping, or else a method.
    8 Fallible MEMBER [Keeps] {FindsMember(is_method_of_collection)} = member;
    /// `getattr(value, name, default)`.
    76 Fallible GETATTR = getattr;
    /// `hasattr(value, name)`.
    77 Fallible HASATTR [Drops] = |rt, args| Ok(find(rt, args)?.is_some().into());

    /// `operator.ne(a, b)`.
    107 Total NOT_EQUAL [Drops] = |rt, args| Ok((!dynamic::EQUAL.call(rt, args)?.is_true()).into());
    /// `operator.is_not(a, b)`.
    108 Total IS_NOT [Drops] {ComparesIdentity} = |rt, args| Ok((!dynamic::IS.call(rt, args)?.is_true()).into());
    /// `operator.contains(collection, item)`.
    109 Fallible CONTAINS [Drops] = contains;
    /// `operator.itemgetter(keys…)`: `ITEMS_AT` as a function that has these keys.
    110 Total ITEMGETTER = |rt, args| getter(rt, ITEMS_AT, args);
    /// `(keys, collection)`: the item of the only key, or else a tuple of the items.
    111 Fallible ITEMS_AT = |rt, args| for_keys(rt, args, &|value, key| dynamic::INDEX.call(rt, &[value, key]));
    /// `operator.attrgetter(paths…)`: `MEMBERS_AT` as a function that has these paths.
    112 Total ATTRGETTER = |rt, args| getter(rt, MEMBERS_AT, args);
    /// `(paths, value)`: as `ITEMS_AT`, for names of members with dots between them.
    113 Fallible MEMBERS_AT = |rt, args| for_keys(rt, args, &|value, path| member_at(rt, value, path));
    /// `operator.not_(a)`.
    114 Total IS_FALSE [Drops] {Tests} = |_, args| Ok((!dynamic::truth(first::<1>(args)[0])).into());
}

fn find<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Option<Value<'a>>> {
    let [value, name] = first(args);
    let name = string(rt, name)?.as_bytes();
    if let Some(entry) = value.field(rt, name)? {
        return Ok(Some(entry));
    }
    let class = Class::of(value);
    let special = match name {
        b"__name__" => return Ok(Class::named_by(value).map(|named| named.name().into())),
        b"__class__" => return dynamic::TYPE.call(rt, &[value]).map(Some),
        b"__iter__" if class.is_sized() || class == Class::Iterator => Some(dynamic::ITER),
        b"__len__" if class.is_sized() => Some(dynamic::LEN),
        b"__contains__" if class.is_sized() => Some(CONTAINS),
        b"__getitem__" if class.is_sized() && !class.is_like_set() => Some(dynamic::INDEX),
        _ => None,
    };
    let bound = |func| {
        let receiver = Some(value).filter(|_| !methods::is_static(func));
        rt.special(Special::Function { func, receiver })
    };
    special
        .or(methods::of_class(class, name))
        .map(bound)
        .transpose()
}

/// Whether [`find`] can give a method for `name` that holds a collection.
fn is_method_of_collection(name: &[u8]) -> bool {
    let has_method = |class| methods::of_class(class, name).is_some();
    name.starts_with(b"__")
        || [Class::List, Class::Dict, Class::Set]
            .into_iter()
            .any(has_method)
}

fn member<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, name] = first(args);
    find(rt, args)?.ok_or_else(|| {
        let (class, name) = (
            Class::of(value),
            Quoted(name.as_bytes().unwrap_or_default()),
        );
        failed(format!("a value of type {class} has no member {name}"))
    })
}

fn getattr<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match *args {
        [_, _, default] => Ok(find(rt, args)?.unwrap_or(default)),
        _ => member(rt, args),
    }
}

fn contains<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [collection, item] = first(args);
    dynamic::IS_IN.call(rt, &[item, collection])
}

fn getter<'a>(rt: &Runtime<'a>, func: Func, keys: &[Value<'a>]) -> Result<Value<'a>> {
    let receiver = Some(rt.list(ListKind::Tuple, keys)?);
    rt.special(Special::Function { func, receiver })
}

fn for_keys<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    get: &dyn Fn(Value<'a>, Value<'a>) -> Result<Value<'a>>,
) -> Result<Value<'a>> {
    let [keys, value] = first(args);
    let mut found = items(rt, keys)?;
    for key in &mut found {
        *key = get(value, *key)?;
    }
    match found[..] {
        [only] => Ok(only),
        _ => rt.list(ListKind::Tuple, &found),
    }
}

fn member_at<'a>(rt: &Runtime<'a>, mut value: Value<'a>, path: Value<'a>) -> Result<Value<'a>> {
    for name in string(rt, path)?.split('.') {
        rt.spend(1)?;
        value = member(rt, &[value, name.into()])?;
    }
    Ok(value)
}
