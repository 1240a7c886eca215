//! Unix times as the text that pages and their filters read.

use super::first;
use crate::Result;
use crate::time::{self, Zone};
use crate::value::{Runtime, Value};

family! { 9:
    /// Whether a value is a number.
    0 Total IS_NUMBER [Drops] {Ignores} = |_, args| Ok(seconds_in(first::<1>(args)[0]).is_some().into());
    /// `(seconds since 1970, zone file or rule)`: the time as ISO 8601 writes it, or else the first argument.
    1 Total IN_ZONE [Keeps] = in_zone;
}

fn seconds_in(value: Value<'_>) -> Option<i64> {
    match value {
        Value::Int(seconds) => Some(seconds),
        Value::Float(seconds) if seconds.is_finite() => Some(libm::floor(seconds) as i64),
        _ => None,
    }
}

/// A number that is no time stays as it is, so that a filter can complain of it as of any other value.
fn in_zone<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, zone] = first(args);
    let Some(seconds) = seconds_in(value) else {
        return Ok(value);
    };
    let (offset, _) = Zone::read(rt, zone)?.at(seconds);
    time::iso_text(seconds, Some(offset / 60)).map_or(Ok(value), |text| rt.text(text))
}
