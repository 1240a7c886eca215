//! Values as text.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Runtime, Value};
use crate::error::too_costly;
use crate::{Result, append, limits};

/// Appends the shortest decimal that reads back as `number`, with no point if it is whole and no sign if it is zero.
pub fn write_number(number: f64, out: &mut Vec<u8>) {
    let number = if number == 0.0 { 0.0 } else { number };
    append::formatted(out, format_args!("{number}"));
}

/// Appends `value` as JSON without blanks. What JSON cannot say is null.
pub fn write_json<'a>(rt: &Runtime<'a>, value: Value<'a>, out: &mut Vec<u8>) -> Result<()> {
    write_nested(rt, value, 0, out)
}

fn write_nested<'a>(
    rt: &Runtime<'a>,
    value: Value<'a>,
    depth: usize,
    out: &mut Vec<u8>,
) -> Result<()> {
    rt.spend(1)?;
    rt.afford(out.len())?;
    if depth > limits::DATA_DEPTH {
        return Err(too_costly(format!(
            "a value is nested more than {} deep",
            limits::DATA_DEPTH
        )));
    }
    match value {
        Value::Bool(truth) => out.extend_from_slice(if truth { b"true" } else { b"false" }),
        Value::Int(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        Value::Float(number) if number.is_finite() => write_number(number, out),
        Value::Str(text) | Value::Html(text) => write_string(text, out),
        _ if value.item_count().is_some() => {
            out.push(b'[');
            for (index, item) in value.items().enumerate() {
                out.extend((index > 0).then_some(b','));
                write_nested(rt, item?, depth + 1, out)?;
            }
            out.push(b']');
        }
        Value::Record(_) | Value::Dict(_) => {
            out.push(b'{');
            for (index, entry) in value.entries().enumerate() {
                let (key, item) = entry?;
                out.extend((index > 0).then_some(b','));
                if let Value::Str(name) = key {
                    write_string(name, out);
                } else {
                    let mut name = Vec::new();
                    write_nested(rt, key, depth + 1, &mut name)?;
                    write_string(&name, out);
                }
                out.push(b':');
                write_nested(rt, item, depth + 1, out)?;
            }
            out.push(b'}');
        }
        _ => out.extend_from_slice(b"null"),
    }
    Ok(())
}

fn write_string(text: &[u8], out: &mut Vec<u8>) {
    out.extend(serde_json::to_vec(&*String::from_utf8_lossy(text)).unwrap_or_default());
}
