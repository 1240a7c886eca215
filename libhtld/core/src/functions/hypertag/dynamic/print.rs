//! The printed forms of values.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Write;

use super::Class;
use super::kinds::{items, string};
use crate::Result;
use crate::digits::is_whole;
use crate::error::failed;
use crate::functions::first;
use crate::value::{ListKind, Runtime, Special, Value};

/// A string as it is, and any other value as it would be written in a script.
pub fn printed<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a [u8]> {
    match value {
        Value::Str(text) | Value::Html(text) => Ok(text),
        Value::Int(number) => rt.keep(itoa::Buffer::new().format(number).as_bytes()),
        Value::Foreign(object) => object.text(),
        _ => Ok(repr(rt, &[value])?.as_bytes().unwrap_or_default()),
    }
}

pub fn str<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    args.first()
        .map_or(Ok(&[][..]), |&value| printed(rt, value))
        .map(Value::Str)
}

pub fn print<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if args.iter().any(|value| value.is_null()) {
        return Err(failed("None cannot stand in text"));
    }
    if args.len() == 1 {
        return str(rt, args);
    }
    let mut joined = Vec::new();
    for &part in args {
        let part = printed(rt, part)?;
        rt.afford(joined.len() + part.len())?;
        joined.extend_from_slice(part);
    }
    rt.text(joined)
}

pub fn repr<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut out = String::new();
    write_repr(rt, first::<1>(args)[0], 0, &mut out)?;
    rt.text(out)
}

fn write_repr<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    depth: usize,
    out: &mut String,
) -> Result<()> {
    rt.descend(depth)?;
    rt.spend(3)?;
    rt.afford(out.len())?;
    match value {
        Value::Null => out.push_str("None"),
        Value::Bool(truth) => out.push_str(if truth { "True" } else { "False" }),
        Value::Int(number) => out.push_str(itoa::Buffer::new().format(number)),
        Value::Float(number) => write_float(number, out),
        Value::Str(bytes) | Value::Html(bytes) => {
            rt.afford(out.len() + 4 * bytes.len())?;
            write_quoted(string(rt, value)?, out);
        }
        Value::Record(_) | Value::Dict(_) => {
            out.push('{');
            for (index, entry) in value.entries().enumerate() {
                let (key, item) = entry?;
                out.push_str(if index > 0 { ", " } else { "" });
                write_repr(rt, key, depth + 1, out)?;
                out.push_str(": ");
                write_repr(rt, item, depth + 1, out)?;
            }
            out.push('}');
        }
        Value::Special(Special::Range(range)) => {
            let step = if range.step.get() == 1 {
                String::new()
            } else {
                format!(", {}", range.step.get())
            };
            _ = write!(out, "range({}, {}{step})", range.start, range.stop);
        }
        Value::Special(Special::Set(members)) if members.len() == 0 => out.push_str("set()"),
        Value::Special(Special::Set(_)) => write_items(rt, value, ["{", "}"], depth, out)?,
        Value::Array(_) => write_items(rt, value, ["[", "]"], depth, out)?,
        Value::List(list) if list.kind != ListKind::Iterator => {
            let brackets = match list.kind {
                ListKind::List => ["[", "]"],
                ListKind::Tuple => ["(", if list.len() == 1 { ",)" } else { ")" }],
                _ => {
                    out.push_str(Class::of(value).name());
                    ["([", "])"]
                }
            };
            write_items(rt, value, brackets, depth, out)?;
        }
        Value::Foreign(object) => out.push_str(rt.unicode(object.text()?)?),
        _ => match Class::named_by(value) {
            Some(name) => _ = write!(out, "<class '{name}'>"),
            None => _ = write!(out, "<{}>", Class::of(value)),
        },
    }
    Ok(())
}

fn write_items<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    ends: [&str; 2],
    depth: usize,
    out: &mut String,
) -> Result<()> {
    out.push_str(ends[0]);
    for (index, item) in items(rt, value)?.into_iter().enumerate() {
        out.push_str(if index > 0 { ", " } else { "" });
        write_repr(rt, item, depth + 1, out)?;
    }
    out.push_str(ends[1]);
    Ok(())
}

/// The shortest digits that read back as `number`, with a point or an exponent.
pub fn write_float(number: f64, out: &mut String) {
    if number.is_nan() {
        out.push_str("nan");
    } else if number.is_infinite() {
        out.push_str(if number < 0.0 { "-inf" } else { "inf" });
    } else if number == 0.0 || (1e-4..1e16).contains(&number.abs()) {
        _ = write!(out, "{number}{}", if is_whole(number) { ".0" } else { "" });
    } else {
        let text = format!("{number:e}");
        let (digits, exponent) = split_exponent(&text);
        _ = write!(out, "{digits}e{exponent:+03}");
    }
}

/// The two parts of `1.5e-7`.
pub fn split_exponent(text: &str) -> (&str, i32) {
    let (digits, exponent) = text.split_once('e').unwrap_or((text, ""));
    (digits, exponent.parse().unwrap_or_default())
}

fn write_quoted(text: &str, out: &mut String) {
    let quote = if text.contains('\'') && !text.contains('"') {
        '"'
    } else {
        '\''
    };
    out.push(quote);
    for c in text.chars() {
        match (c, u32::from(c)) {
            ('\n' | '\r' | '\t' | '\\', _) => out.extend(c.escape_default()),
            _ if c == quote => out.extend(['\\', c]),
            _ if is_printable(c) => out.push(c),
            (_, code @ ..=0xff) => _ = write!(out, "\\x{code:02x}"),
            (_, code @ ..=0xffff) => _ = write!(out, "\\u{code:04x}"),
            (_, code) => _ = write!(out, "\\U{code:08x}"),
        }
    }
    out.push(quote);
}

/// Not controls, blanks other than the space, characters that steer layout, or those for private use.
pub fn is_printable(c: char) -> bool {
    let is_hidden =
        matches!(u32::from(c), 0xad | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x206f | 0xfeff);
    let is_private = matches!(u32::from(c), 0xe000..=0xf8ff | 0xf0000..);
    c == ' ' || !(c.is_control() || c.is_whitespace() || is_hidden || is_private)
}
