//! Where Django's filters go on without failing, these do too. But the log then says what went wrong.

use alloc::format;

use crate::Result;
use crate::error::{Quoted, is_catchable};
use crate::functions::hypertag::dynamic::Class;
use crate::value::{Runtime, Value};

/// `None` for a failure that a filter passes over. A limit is never one.
pub fn lenient<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if is_catchable(&error) => Ok(None),
        _ => result.map(Some),
    }
}

/// As [`lenient`], and complains of the failure.
pub fn or_complain<T>(
    rt: &Runtime<'_>,
    filter: &str,
    value: Value<'_>,
    result: Result<T>,
) -> Result<Option<T>> {
    if let Err(error) = &result
        && is_catchable(error)
    {
        complain(rt, filter, value, error.cause())?;
    }
    lenient(result)
}

/// Says why `filter` gives up on `value`, unless that is None or empty: pages leave such values out on purpose.
#[cold]
pub fn complain(rt: &Runtime<'_>, filter: &str, value: Value<'_>, cause: &str) -> Result<()> {
    let given = match value {
        Value::Null | Value::Str([]) => return Ok(()),
        Value::Str(text) | Value::Html(text) => format!("{}", Quoted(text)),
        _ => format!("a value of type {}", Class::of(value)),
    };
    rt.complain(format!("`{filter}` gives up on {given}: {cause}"))
}
