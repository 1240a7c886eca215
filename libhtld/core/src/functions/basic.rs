//! Functions that every language needs.

use alloc::format;
use alloc::vec::Vec;

use super::first;
use crate::encode::{Encoder, StyleRules};
use crate::error::{Quoted, failed};
use crate::path::{self, Mark};
use crate::value::{ListKind, Runtime, Shape, Value, write_json, write_number};
use crate::{Error, ErrorKind, Result, unicode};

family! { 0:
    /// Null, whatever the arguments.
    0 Total NOTHING [Drops] {Ignores} = |_, _| Ok(Value::Null);
    /// A value as text: see [`text_of`].
    1 Total TEXT [Keeps] = text;
    /// The texts of all arguments, end to end.
    2 Total CONCAT [Keeps] = concat;
    /// `(value, encoder number)`: the value's text, encoded.
    3 Total ENCODE = encode;
    /// Whether a value is false.
    4 Total NOT [Drops] {Tests} = |_, args| Ok((!first::<1>(args)[0].is_true()).into());
    /// Whether a value is null.
    5 Total IS_NULL [Drops] {Tests} = |_, args| Ok(first::<1>(args)[0].is_null().into());
    /// Whether two values have the same text.
    6 Total SAME_TEXT [Drops] = same_text;
    /// A sequence of the arguments, which does not change.
    7 Total TUPLE [Collects] {MakesTuple} = tuple;
    /// `(key, value, key, value…)`: a mapping, whose keys are known to differ.
    8 Total MAPPING [Collects] {MakesMapping} = mapping;
    /// `(sequence, index)`: the item, or null.
    9 Total ITEM [Keeps] {Indexes} = item;
    /// `(mapping, key)`: the value, or null.
    10 Total FIELD [Keeps] {IndexesByText} = field;
    /// The length of a sequence, or null. As the fallback of a field it gives `list.length`.
    11 Total LENGTH [Drops] {Ignores} = |_, args| Ok(first::<1>(args)[0].item_count().map(|count| count as i64).into());
    /// `(front, back)`: a mapping with the entries of `front`, and then those of `back` that it lacks.
    12 Total OVERLAY {Overlays} = overlay;
    /// Fails, with the texts of the arguments as the cause.
    13 Fallible FAIL = fail;
    /// A value as JSON.
    14 Total JSON = json;
    /// A value as an expression of a script, without `< > & '`.
    15 Total SCRIPT_VALUE [Drops] = script_value;
    /// `(value, mark number)`: the value as a part of a marked path.
    16 Total PATH_VALUE = path_value;
    /// As `SCRIPT_VALUE`, but a string stays a string, whatever it looks like.
    17 Total SCRIPT_DATA [Drops] = script_data;
    /// `(value, takes declarations, further schemes)`: the value's text as CSS. It complains of what it must escape.
    18 Total STYLE [Drops] = style;
}

/// A string as it is, a number in its shortest form, `true` or `false`, and nothing for a collection or null.
pub fn text_of<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a [u8]> {
    match value {
        Value::Str(text) | Value::Html(text) => Ok(text),
        Value::Bool(truth) => Ok(if truth { b"true" } else { b"false" }),
        Value::Int(number) => rt.keep(itoa::Buffer::new().format(number).as_bytes()),
        Value::Float(number) => {
            let mut text = Vec::new();
            write_number(number, &mut text);
            rt.keep(&text)
        }
        Value::Foreign(object) if object.shape() == Shape::Other => object.text(),
        _ => Ok(b""),
    }
}

/// `text` after `encoder`, refused before it is made if it would be too large.
pub fn encoded<'a>(rt: &Runtime<'a>, text: &[u8], encoder: Encoder) -> Result<Value<'a>> {
    rt.afford(text.len().saturating_mul(6))
        .or_else(|_| rt.afford(encoder.length_bound(text)))?;
    rt.text(encoder.to_vec(text))
}

fn text<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    text_of(rt, first::<1>(args)[0]).map(Value::Str)
}

fn concat<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut joined = Vec::new();
    for &part in args {
        let part = text_of(rt, part)?;
        rt.afford(joined.len() + part.len())?;
        joined.extend_from_slice(part);
    }
    rt.text(joined)
}

fn encode<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, code] = first(args);
    let encoder = code
        .as_int()
        .and_then(|code| Encoder::from_code(code.try_into().ok()?));
    encoded(
        rt,
        text_of(rt, value)?,
        encoder.ok_or_else(|| Error::new(ErrorKind::Damaged, "an encoder is unknown"))?,
    )
}

fn same_text<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [left, right] = first(args);
    let (left, right) = (text_of(rt, left)?, text_of(rt, right)?);
    rt.scan(left.len().min(right.len()))?;
    Ok((left == right).into())
}

fn tuple<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.list(ListKind::Tuple, args)
}

fn mapping<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.dict(
        &args
            .chunks_exact(2)
            .map(|pair| (pair[0], pair[1]))
            .collect::<Vec<_>>(),
    )
}

fn item<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence, index] = first(args);
    let index = index.as_int().and_then(|index| usize::try_from(index).ok());
    Ok(index.map_or(Ok(None), |index| sequence.item(index))?.into())
}

fn field<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [mapping, key] = first(args);
    Ok(mapping.field(rt, text_of(rt, key)?)?.into())
}

fn overlay<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [front, back] = first(args);
    if front.entry_count().is_none() {
        return Ok(front);
    }
    let mut entries = front.entries().collect::<Result<Vec<_>>>()?;
    for entry in back.entries() {
        let (key, value) = entry?;
        if front.field(rt, text_of(rt, key)?)?.is_none() {
            entries.push((key, value));
        }
    }
    rt.dict(&entries)
}

fn fail<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let cause = text_of(rt, concat(rt, args)?)?;
    Err(failed(unicode::to_text(&cause[..cause.len().min(1000)])))
}

fn json<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut text = Vec::new();
    write_json(rt, first::<1>(args)[0], &mut text)?;
    rt.text(text)
}

fn script_value<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if let [Value::Str(text) | Value::Html(text)] = first(args) {
        return encoded(rt, text, Encoder::ScriptValue);
    }
    script_data(rt, args)
}

fn script_data<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if let [Value::Str(text) | Value::Html(text)] = first(args) {
        return encoded(rt, text, Encoder::ScriptLiteral);
    }
    let (mut rest, mut out) = (text_of(rt, json(rt, args)?)?, Vec::new());
    // These can stand only inside the strings of JSON, where an escape means the same.
    let is_special = |rest: &[u8]| {
        matches!(
            rest,
            [b'<' | b'>' | b'&' | b'\'', ..] | [0xe2, 0x80, 0xa8 | 0xa9, ..]
        )
    };
    while let Some(at) = (0..rest.len()).find(|&at| is_special(&rest[at..])) {
        let end = at + if rest[at].is_ascii() { 1 } else { 3 };
        out.extend_from_slice(&rest[..at]);
        Encoder::ScriptText.encode(&rest[at..end], &mut out);
        rt.afford(out.len())?;
        rest = &rest[end..];
    }
    out.extend_from_slice(rest);
    rt.text(out)
}

fn style<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, takes_declarations, schemes] = first(args);
    let rules = StyleRules {
        takes_declarations: takes_declarations.is_true(),
        url_schemes: Some(text_of(rt, schemes)?),
    };
    let (text, mut out) = (text_of(rt, value)?, Vec::new());
    rt.afford(text.len().saturating_mul(4))?;
    rt.spend(text.len())?;
    if !rules.write(text, &mut out) {
        let cause = "it is not sure to be harmless there";
        rt.complain(format!("escaped {} in a style: {cause}", Quoted(text)))?;
    }
    rt.text(out)
}

fn path_value<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, code] = first(args);
    let mark = [Mark::QueryText, Mark::Name]
        .into_iter()
        .find(|&mark| code.as_int() == Some(mark as i64));
    let (text, mut marked) = (text_of(rt, value)?, Vec::new());
    rt.afford(text.len() * 3)?;
    path::push_value(&mut marked, mark.unwrap_or(Mark::Encoded), text);
    rt.text(marked)
}
