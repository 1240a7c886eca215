//! Messages with slots and plurals, such as `{who} has {,plural,=0{no tea} one{# tea} other{# teas}}`.

use alloc::format;
use alloc::vec::Vec;

use crate::digits::is_whole;
use crate::error::{Quoted, failed};
use crate::functions::basic::text_of;
use crate::functions::first;
use crate::scan::{find, split_once};
use crate::value::{ListKind, Runtime, Value, write_number};
use crate::{Error, Result, digits};

/// A part of a message.
#[derive(Clone, Copy, Debug)]
pub enum Part<'m> {
    /// Text outside braces.
    Text(&'m [u8]),
    /// `{name}`.
    Slot(&'m [u8]),
    /// `{name,plural,forms}`: the name and the forms.
    Plural(&'m [u8], &'m [u8]),
}

/// The parts of `message`, up to its first fault.
pub fn parts(mut message: &[u8]) -> impl Iterator<Item = Result<Part<'_>>> {
    core::iter::from_fn(move || {
        let rest = core::mem::take(&mut message);
        if *rest.first()? != b'{' {
            let text;
            (text, message) = rest.split_at(find(b'{', rest).unwrap_or(rest.len()));
            return Some(Ok(Part::Text(text)));
        }
        Some(braced(rest).and_then(|(inside, after)| {
            let part = placeholder(inside)?;
            message = after;
            Ok(part)
        }))
    })
}

/// The error for a name that a message has and its caller lacks.
pub fn unknown_slot(name: &[u8]) -> Error {
    failed(format!(
        "the message has {}, but there is no such block",
        Quoted(&[b"{", name, b"}"].concat())
    ))
}

/// The error for a plural whose name stands for no number.
pub fn uncounted_slot(name: &[u8]) -> Error {
    let slot = [b"{", name, b"}"].concat();
    failed(format!(
        "{} has plural forms, so its block must be exactly one value",
        Quoted(&slot)
    ))
}

/// What lies between the brace that starts `text` and its partner, and what follows.
fn braced(text: &[u8]) -> Result<(&[u8], &[u8])> {
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += isize::from(byte == b'{') - isize::from(byte == b'}');
        depth == 0
    };
    match text.iter().position(closes) {
        Some(end @ 1..) => Ok((&text[1..end], &text[end + 1..])),
        _ => Err(failed(format!(
            "the brace at {} in the message is never closed",
            Quoted(text)
        ))),
    }
}

fn placeholder(inside: &[u8]) -> Result<Part<'_>> {
    let Some((name, rest)) = split_once(inside, b',') else {
        return Ok(Part::Slot(inside));
    };
    let forms = rest.strip_prefix(b"plural,");
    forms.map(|forms| Part::Plural(name, forms)).ok_or_else(|| {
        failed(format!(
            "{} in the message is neither `name` nor `name,plural,forms`",
            Quoted(inside)
        ))
    })
}

/// The text of the form that fits `count`, which is of `category`. All forms are read, so a fault shows whatever the number.
pub fn choose_form<'f>(forms: &'f [u8], count: f64, category: &[u8]) -> Result<&'f [u8]> {
    let (mut exact, mut fitting, mut other) = (None, None, None);
    let mut rest = forms.trim_ascii();
    while !rest.is_empty() {
        let unknown = || {
            failed(format!(
                "{} is not a plural form such as `one{{text}}` or `=0{{text}}`",
                Quoted(rest)
            ))
        };
        let (selector, after) = rest.split_at(find(b'{', rest).ok_or_else(unknown)?);
        let (text, after) = braced(after)?;
        match selector.trim_ascii() {
            [b'=', number @ ..] => {
                let number = crate::unicode::to_text(number).parse::<f64>().ok();
                exact = exact.or((number.ok_or_else(unknown)? == count).then_some(text));
            }
            b"other" => other = other.or(Some(text)),
            word if word == category => fitting = fitting.or(Some(text)),
            word if !word.is_empty() && word.iter().all(u8::is_ascii_alphabetic) => {}
            _ => return Err(unknown()),
        }
        rest = after.trim_ascii_start();
    }
    let other = other.ok_or_else(|| {
        failed(format!(
            "the plural forms {} lack `other{{…}}`",
            Quoted(forms)
        ))
    })?;
    Ok(exact.or(fitting).unwrap_or(other))
}

/// `number` with commas between thousands, and at most three decimals. As in ICU, a tie goes to the even digit.
fn grouped(number: Value<'_>) -> Vec<u8> {
    let mut plain = Vec::new();
    match number {
        Value::Int(whole) => plain.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes()),
        Value::Float(real) if !is_whole(real) => {
            write_number(libm::roundeven(real * 1000.0) / 1000.0, &mut plain);
        }
        Value::Float(whole) => write_number(whole, &mut plain),
        _ => plain.push(b'0'),
    }
    digits::grouped(&plain)
}

pub(super) fn plural<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [number, forms, rules] = first(args);
    let forms = text_of(rt, forms)?;
    rt.spend(forms.len())?;
    let count = match number {
        Value::Int(whole) => whole as f64,
        Value::Float(real) => real,
        Value::Str(text @ [_, ..]) => {
            rt.complain(format!(
                "a plural counts the string {} as 0, since it is no number",
                Quoted(text)
            ))?;
            0.0
        }
        _ => 0.0,
    };
    let number = grouped(number);
    let category: &[u8] = match rules.as_bytes() {
        Some(rules) => rt
            .spend(rules.len())
            .map(|()| super::plural::category(rules, &number))?,
        None if count.abs() == 1.0 => b"one",
        None => b"other",
    };
    let form = choose_form(forms, count, category)?;
    let mut text = Vec::new();
    for (index, words) in form.split(|&byte| byte == b'#').enumerate() {
        rt.afford(text.len())?;
        text.extend_from_slice(if index > 0 { &number } else { b"" });
        text.extend_from_slice(words);
    }
    rt.text(text)
}

pub(super) fn split<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let message = text_of(rt, first::<1>(args)[0])?;
    rt.scan(message.len())?;
    let number_of = |name: &[u8]| {
        rt.scan(args.len().saturating_mul(16 + name.len()))?;
        let slot = args
            .get(1..)
            .unwrap_or_default()
            .chunks_exact(2)
            .find(|slot| slot[0].as_bytes() == Some(name));
        slot.map(|slot| slot[1]).ok_or_else(|| unknown_slot(name))
    };
    // The pairs follow the message, so a count that is even has the rules at its end.
    let rules = args
        .last()
        .copied()
        .filter(|_| args.len().is_multiple_of(2));
    let mut pieces = Vec::new();
    for part in parts(message) {
        let (key, value) = match part? {
            Part::Text(text) => ("text", text.into()),
            Part::Slot(name) => ("slot", number_of(name).map(|_| name.into())?),
            Part::Plural(name, forms) => match number_of(name)? {
                Value::Null => return Err(uncounted_slot(name)),
                number => ("text", plural(rt, &[number, forms.into(), rules.into()])?),
            },
        };
        pieces.push(rt.dict(&[(key.into(), value)])?);
    }
    rt.list(ListKind::Tuple, &pieces)
}
