//! What the controls of a form show, from the query or from data.

use alloc::vec::Vec;

use super::is_collection;
use crate::functions::{basic, first};
use crate::query::Query;
use crate::value::{ListKind, Runtime, Value};
use crate::{Result, scan};

/// Which values can choose a control. A scalar always does, by its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// A radio button, or an option of a single select.
    One = 0,
    /// An option of a multiple select, which any item of a sequence chooses too.
    Several = 1,
    /// A checkbox, which besides that follows a boolean.
    Tick = 2,
}

pub fn parameter_values<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [query, name] = first(args);
    let (query, name) = (basic::text_of(rt, query)?, basic::text_of(rt, name)?);
    rt.scan(query.len())?;
    let mut values = Vec::new();
    for pair in Query::parse(rt, query)?.pairs() {
        if pair.name == name {
            values.push(Value::Str(pair.value(rt)?));
        }
    }
    rt.list(ListKind::Tuple, &values)
}

pub fn at_path<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [mut value, path] = first(args);
    let path = basic::text_of(rt, path)?;
    rt.spend(path.len())?;
    for (depth, key) in path.split(|&byte| byte == b'.').enumerate() {
        value = match scan::decimal(key) {
            Some(index) if depth > 0 && value.item_count().is_some() => {
                value.item(usize::try_from(index).unwrap_or(usize::MAX))?
            }
            _ => value.field(rt, key)?,
        }
        .into();
    }
    Ok(value)
}

pub fn chooses<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, text, choice] = first(args);
    let is = |wanted: Choice| choice.as_int() == Some(wanted as i64);
    let matches = |scalar: Value<'a>| -> Result<bool> {
        let is_scalar = !scalar.is_null() && !is_collection(scalar);
        Ok(is_scalar && basic::SAME_TEXT.call(rt, &[scalar, text])?.is_true())
    };
    if matches!(value, Value::Bool(_)) && is(Choice::Tick) {
        return Ok(value);
    }
    if !is(Choice::One) {
        for item in value.items() {
            rt.spend(1)?;
            if matches(item?)? {
                return Ok(true.into());
            }
        }
    }
    Ok(matches(value)?.into())
}
