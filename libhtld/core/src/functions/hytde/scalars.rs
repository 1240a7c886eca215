//! The transforms of strings, dates and numbers.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::append;
use crate::conversions::{to_lower, to_upper};
use crate::error::Quoted;
use crate::functions::{basic, first};
use crate::time::DateTime;
use crate::time::Written;
use crate::value::{Runtime, Value};
use crate::{Result, digits};

pub fn trim<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    change_string(rt, args, "trim", |text| {
        text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
            .into()
    })
}

pub fn lower<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    change_string(rt, args, "lower", to_lower)
}

pub fn upper<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    change_string(rt, args, "upper", to_upper)
}

pub fn capital<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    change_string(rt, args, "capital", |text| {
        let (initial, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
        to_upper(initial) + rest
    })
}

/// The result for a `value` that is not what the transform `wants`. One that is missing or empty is no surprise.
#[cold]
fn give_up<'a>(
    rt: &Runtime<'a>,
    transform: &str,
    value: Value<'a>,
    wants: &str,
) -> Result<Value<'a>> {
    let given = match value {
        Value::Null | Value::Str([]) => return Ok(Value::Null),
        Value::Str(text) | Value::Html(text) => format!("the string {}", Quoted(text)),
        _ if value.item_count().is_some() => "an array".into(),
        _ if value.entry_count().is_some() => "an object".into(),
        _ => format!("{}", Quoted(basic::text_of(rt, value)?)),
    };
    rt.complain(format!(
        "`{transform}` gives null, since {given} is not {wants}"
    ))?;
    Ok(Value::Null)
}

fn change_string<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    transform: &str,
    change: fn(&str) -> String,
) -> Result<Value<'a>> {
    let [Value::Str(text) | Value::Html(text)] = first(args) else {
        return give_up(rt, transform, first::<1>(args)[0], "a string");
    };
    // Looking up a character's case takes about as long as an operation, and can triple its length.
    rt.spend(if text.is_ascii() {
        text.len() / 4
    } else {
        text.len()
    })?;
    rt.afford(text.len().saturating_mul(3))?;
    rt.text(change(&crate::unicode::to_text(text)))
}

pub fn date<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, pattern] = first(args);
    let mut pattern = basic::text_of(rt, pattern)?;
    rt.spend(pattern.len())?;
    let time = match value {
        Value::Str(text) | Value::Html(text) => {
            rt.scan(text.len())?;
            Written::parse(text).and_then(Written::in_utc)
        }
        Value::Int(milliseconds) => since_1970(milliseconds),
        Value::Float(milliseconds) if milliseconds.is_finite() => since_1970(milliseconds as i64),
        _ => None,
    };
    let Some(time) = time else {
        return give_up(rt, "date", value, "a date");
    };
    let mut text = Vec::with_capacity(pattern.len());
    while let [byte, rest @ ..] = pattern {
        let field = date_field(pattern, time);
        match field {
            Some((width, number)) => append::formatted(&mut text, format_args!("{number:0width$}")),
            None => text.push(*byte),
        }
        pattern = field.map_or(rest, |(width, _)| &pattern[width..]);
    }
    rt.text(text)
}

fn since_1970(milliseconds: i64) -> Option<DateTime> {
    DateTime::since_1970(milliseconds.div_euclid(1000))
}

/// The width and the value of the field that `pattern` starts with.
fn date_field(pattern: &[u8], time: DateTime) -> Option<(usize, i64)> {
    let two_digits = match pattern {
        [b'y', b'y', b'y', b'y', ..] => return Some((4, time.year)),
        [b'M', b'M', ..] => time.month,
        [b'd', b'd', ..] => time.day,
        [b'H', b'H', ..] => time.hour,
        [b'm', b'm', ..] => time.minute,
        [b's', b's', ..] => time.second,
        _ => return None,
    };
    Some((2, two_digits))
}

pub fn number<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, places, is_grouped] = first(args);
    let shortest = match value {
        Value::Float(number) if !number.is_finite() => return Ok(Value::Null),
        Value::Int(_) | Value::Float(_) => basic::text_of(rt, value)?,
        _ => return give_up(rt, "number", value, "a number"),
    };
    let places = places
        .as_int()
        .and_then(|places| usize::try_from(places).ok());
    rt.afford(places.unwrap_or(0))?;
    let text = places.map_or_else(
        || shortest.to_vec(),
        |places| digits::rounded(shortest, places),
    );
    rt.text(if is_grouped.is_true() {
        digits::grouped(&text)
    } else {
        text
    })
}
