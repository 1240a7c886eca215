//! `value.name`, which may be an entry or a method.
//!
//! These rows belong to the family of `dynamic`. They stand apart because they need `methods`, which builds on that.

use alloc::format;

use super::dynamic::{Class, string};
use super::methods;
use crate::Result;
use crate::error::{Quoted, failed};
use crate::functions::first;
use crate::value::{Runtime, Special, Value};

family! { 3:
    /// `(value, name)`: an entry of a mapping, or else a method.
    8 Fallible MEMBER [Keeps] = member;
    /// `getattr(value, name, default)`.
    76 Fallible GETATTR = getattr;
    /// `hasattr(value, name)`.
    77 Fallible HASATTR [Drops] = |rt, args| Ok(find(rt, args)?.is_some().into());
}

fn find<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Option<Value<'a>>> {
    let [value, name] = first(args);
    let name = string(rt, name)?.as_bytes();
    if let Some(entry) = value.field(rt, name)? {
        return Ok(Some(entry));
    }
    let receiver = Some(value);
    methods::of_class(Class::of(value), name)
        .map(|func| rt.special(Special::Function { func, receiver }))
        .transpose()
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
