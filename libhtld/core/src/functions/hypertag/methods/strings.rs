//! The methods of strings. Positions and widths count characters.

use alloc::borrow::ToOwned;
use alloc::string::String;
use alloc::vec::Vec;

use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{
    self, index_of, int_or, integer, is_space, items, one_or_tuple, slice_of, string, truth,
};
use crate::value::{ListKind, Runtime, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    Both,
}

pub fn changed<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    change: fn(&str) -> String,
) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?;
    rt.afford(text.len())?;
    rt.spend(text.len() / 2)?;
    rt.text(change(text))
}

fn is_cased(c: char) -> bool {
    c.is_lowercase() || c.is_uppercase()
}

/// A capital that is two letters, such as that of `ß`, keeps only its first as a capital.
fn push_initial(c: char, out: &mut String) {
    let mut capitals = c.to_uppercase();
    out.extend(capitals.next());
    out.extend(capitals.flat_map(char::to_lowercase));
}

pub fn capitalized(text: &str) -> String {
    let (mut rest, mut out) = (text.chars(), String::new());
    rest.next()
        .into_iter()
        .for_each(|c| push_initial(c, &mut out));
    out + &rest.as_str().to_lowercase()
}

pub fn titled(text: &str) -> String {
    text.split_inclusive(|c| !is_cased(c))
        .map(capitalized)
        .collect()
}

pub fn swapped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        if c.is_uppercase() {
            out.extend(c.to_lowercase())
        } else {
            out.extend(c.to_uppercase())
        }
    }
    out
}

pub fn folded(text: &str) -> String {
    text.to_uppercase()
        .chars()
        .flat_map(char::to_lowercase)
        .collect()
}

pub fn is_all<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    test: fn(char) -> bool,
) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?;
    Ok((!text.is_empty() && text.chars().all(test)).into())
}

pub fn is_unchanged<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    change: fn(&str) -> String,
) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?;
    Ok((text.chars().any(is_cased)
        && changed(rt, args, change)?.as_bytes() == Some(text.as_bytes()))
    .into())
}

pub fn isidentifier<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?;
    let is_in_name = |c: char| c == '_' || c.is_alphanumeric();
    Ok((text.starts_with(|c: char| !c.is_numeric()) && text.chars().all(is_in_name)).into())
}

pub fn maketrans<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [old, new, deleted] = first(args);
    let code = |key: Value<'a>| match key {
        Value::Int(_) => Ok(key),
        _ => dynamic::ORD.call(rt, &[key]),
    };
    let (keys, mut table) = (items(rt, old)?, Vec::new());
    if new.is_null() {
        for key in keys {
            table.extend([code(key)?, dynamic::INDEX.call(rt, &[old, key])?]);
        }
        return dynamic::NEW_DICT.call(rt, &table);
    }
    let replacements = items(rt, new)?;
    if keys.len() != replacements.len() {
        return Err(failed(
            "the first two arguments of maketrans() differ in length",
        ));
    }
    for (key, replacement) in keys.into_iter().zip(replacements) {
        table.extend([code(key)?, code(replacement)?]);
    }
    if !deleted.is_null() {
        for key in items(rt, deleted)? {
            table.extend([code(key)?, Value::Null]);
        }
    }
    dynamic::NEW_DICT.call(rt, &table)
}

pub fn translate<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([text, table], mut out) = (first(args), String::new());
    for c in string(rt, text)?.chars() {
        rt.spend(1)?;
        match index_of(rt, table, Value::Int(u32::from(c).into()))? {
            None => out.push(c),
            Some(Value::Null) => {}
            Some(code @ Value::Int(_)) => out += string(rt, dynamic::CHR.call(rt, &[code])?)?,
            Some(replacement) => out += string(rt, replacement)?,
        }
        rt.afford(out.len())?;
    }
    rt.text(out)
}

/// `(text, width, fill)`: the text, with fill on `side`.
pub fn padded<'a>(rt: &Runtime<'a>, args: &[Value<'a>], side: Side) -> Result<Value<'a>> {
    let [text, width, fill] = first(args);
    let (text, width) = (string(rt, text)?, integer(width)?.max(0) as usize);
    let fill = if fill.is_null() {
        " "
    } else {
        string(rt, fill)?
    };
    if fill.chars().count() != 1 {
        return Err(failed("the fill must be just one character"));
    }
    let room = width.saturating_sub(text.chars().count());
    rt.afford(room.saturating_mul(fill.len()))?;
    let left = match side {
        Side::Left => room,
        Side::Right => 0,
        Side::Both => room / 2 + (room & width & 1),
    };
    rt.text(fill.repeat(left) + text + &fill.repeat(room - left))
}

pub fn zfill<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, width] = first(args);
    let text = string(rt, text)?;
    let (sign, digits) = text.split_at(text.starts_with(['+', '-']).into());
    let width = integer(width)?.saturating_sub(sign.len() as i64);
    rt.text(
        sign.to_owned()
            + string(
                rt,
                padded(rt, &[digits.into(), width.into(), "0".into()], Side::Left)?,
            )?,
    )
}

pub fn expandtabs<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, size] = first(args);
    let (size, mut out, mut column) = (int_or(size, 8)?.max(0) as usize, String::new(), 0usize);
    for c in string(rt, text)?.chars() {
        let count = if c == '\t' {
            size - column.checked_rem(size).unwrap_or(0)
        } else {
            1
        };
        rt.afford(out.len().saturating_add(count))?;
        out.extend(core::iter::repeat_n(if c == '\t' { ' ' } else { c }, count));
        column = if c == '\n' || c == '\r' {
            0
        } else {
            column + count
        };
    }
    rt.text(out)
}

/// `(text, _, start, end)`: the part between the bounds, and how many characters lie before it.
fn window<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<(&'a str, usize)> {
    let [text, _, start, end] = first(args);
    string(rt, text)?;
    let part = |start, end| string(rt, slice_of(rt, text, [start, end, Value::Null])?);
    Ok((
        part(start, end)?,
        if start.is_null() {
            0
        } else {
            part(Value::Null, start)?.chars().count()
        },
    ))
}

pub fn find<'a>(rt: &Runtime<'a>, args: &[Value<'a>], from: Side) -> Result<Option<i64>> {
    let ((text, before), part) = (window(rt, args)?, string(rt, first::<2>(args)[1])?);
    let at = if from == Side::Left {
        text.find(part)
    } else {
        text.rfind(part)
    };
    Ok(at.map(|at| (before + text[..at].chars().count()) as i64))
}

pub fn count<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<usize> {
    Ok(window(rt, args)?
        .0
        .matches(string(rt, first::<2>(args)[1])?)
        .count())
}

pub fn has_end<'a>(rt: &Runtime<'a>, args: &[Value<'a>], side: Side) -> Result<Value<'a>> {
    let (text, ends) = (window(rt, args)?.0, first::<2>(args)[1]);
    for end in one_or_tuple(rt, ends)? {
        if without_end(text, string(rt, end)?, side).is_some() {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn without_end<'t>(text: &'t str, end: &str, side: Side) -> Option<&'t str> {
    if side == Side::Left {
        text.strip_prefix(end)
    } else {
        text.strip_suffix(end)
    }
}

pub fn remove_end<'a>(rt: &Runtime<'a>, args: &[Value<'a>], side: Side) -> Result<Value<'a>> {
    let [text, end] = first(args);
    let text = string(rt, text)?;
    Ok(without_end(text, string(rt, end)?, side)
        .unwrap_or(text)
        .into())
}

pub fn strip<'a>(rt: &Runtime<'a>, args: &[Value<'a>], side: Side) -> Result<Value<'a>> {
    let [text, characters] = first(args);
    let text = string(rt, text)?;
    let characters = if characters.is_null() {
        None
    } else {
        Some(string(rt, characters)?)
    };
    rt.scan(text.len().saturating_mul(characters.map_or(0, str::len)))?;
    let goes = |c| characters.map_or_else(|| is_space(c), |characters| characters.contains(c));
    let text = if side == Side::Right {
        text
    } else {
        text.trim_start_matches(goes)
    };
    Ok((if side == Side::Left {
        text
    } else {
        text.trim_end_matches(goes)
    })
    .into())
}

pub fn join<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [separator, parts] = first(args);
    let (separator, mut out) = (string(rt, separator)?, String::new());
    for (index, part) in items(rt, parts)?.into_iter().enumerate() {
        out.extend([if index > 0 { separator } else { "" }, string(rt, part)?]);
        rt.afford(out.len())?;
    }
    rt.text(out)
}

pub fn replace<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, old, new, most] = first(args);
    let (text, old, new) = (string(rt, text)?, string(rt, old)?, string(rt, new)?);
    let count = text.matches(old).take(limit(most)?).count();
    rt.spend(count)?;
    rt.afford(count.saturating_mul(new.len()))?;
    rt.text(text.replacen(old, new, count))
}

/// A count that is negative or left out has no limit.
fn limit(count: Value<'_>) -> Result<usize> {
    Ok(int_or(count, -1)?.try_into().unwrap_or(usize::MAX))
}

fn separator<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a str> {
    Some(string(rt, value)?)
        .filter(|text| !text.is_empty())
        .ok_or_else(|| failed("the separator is empty"))
}

pub fn partition<'a>(rt: &Runtime<'a>, args: &[Value<'a>], from: Side) -> Result<Value<'a>> {
    let [text, between] = first(args);
    let (text, between) = (string(rt, text)?, separator(rt, between)?);
    let parts = match from {
        Side::Left => text
            .split_once(between)
            .map_or([text, "", ""], |(one, other)| [one, between, other]),
        _ => text
            .rsplit_once(between)
            .map_or(["", "", text], |(one, other)| [one, between, other]),
    };
    rt.list(ListKind::Tuple, &parts.map(Value::from))
}

pub fn split<'a>(rt: &Runtime<'a>, args: &[Value<'a>], from: Side) -> Result<Value<'a>> {
    let [text, between, most] = first(args);
    let between = if between.is_null() {
        None
    } else {
        Some(separator(rt, between)?)
    };
    let (mut rest, most, mut parts) = (string(rt, text)?, limit(most)?, Vec::<Value>::new());
    loop {
        rt.spend(between.map_or(1, str::len))?;
        rt.afford(size_of_val(&parts[..]))?;
        if between.is_none() {
            rest = if from == Side::Left {
                rest.trim_start_matches(is_space)
            } else {
                rest.trim_end_matches(is_space)
            };
        }
        let cut = match (from, between) {
            _ if parts.len() == most => None,
            (Side::Left, Some(between)) => rest.split_once(between),
            (Side::Left, None) => rest.split_once(is_space),
            (_, Some(between)) => rest.rsplit_once(between).map(|(rest, part)| (part, rest)),
            (_, None) => rest.rsplit_once(is_space).map(|(rest, part)| (part, rest)),
        };
        let Some((part, after)) = cut else { break };
        parts.push(part.into());
        rest = after;
    }
    parts.extend((between.is_some() || !rest.is_empty()).then_some(Value::from(rest)));
    if from == Side::Right {
        parts.reverse();
    }
    rt.list(ListKind::List, &parts)
}

/// Each line, without its end and with it.
pub fn lines(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    let is_break =
        |c| matches!(c, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}');
    core::iter::from_fn(move || {
        let at = text.find(is_break).unwrap_or(text.len());
        let end = if text[at..].starts_with("\r\n") {
            2
        } else {
            text[at..].chars().next().map_or(0, char::len_utf8)
        };
        let line;
        (line, text) = text.split_at(at + end);
        (!line.is_empty()).then_some((&line[..at], line))
    })
}

pub fn splitlines<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, keeps_ends] = first(args);
    let text = string(rt, text)?;
    rt.afford(lines(text).count() * size_of::<Value>())?;
    let lines =
        lines(text).map(|(bare, whole)| Value::from(if truth(keeps_ends) { whole } else { bare }));
    rt.list(ListKind::List, &lines.collect::<Vec<_>>())
}
