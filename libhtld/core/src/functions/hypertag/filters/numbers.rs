//! Filters for numbers. Most give back, as it is, what is no number.

use alloc::format;
use alloc::string::{String, ToString};

use super::giving_up::{complain, lenient, or_complain};
use crate::Result;
use crate::digits::{grouped, rounded};
use crate::functions::first;
use crate::functions::hypertag::dynamic::{
    self, Class, Operator, operate, string, text, to_float, to_int, truth,
};
use crate::value::{Runtime, Value};

const SMALL_NUMBERS: [&str; 9] = [
    "one", "two", "three", "four", "five", "six", "seven", "eight", "nine",
];
/// A million, and then each a thousand times the one before.
const LARGE_NUMBERS: [&str; 10] = [
    "million",
    "billion",
    "trillion",
    "quadrillion",
    "quintillion",
    "sextillion",
    "septillion",
    "octillion",
    "nonillion",
    "decillion",
];
/// The letters of 1024 bytes, and then each 1024 times the one before.
const SIZE_PREFIXES: [char; 5] = ['K', 'M', 'G', 'T', 'P'];

/// The first argument as a whole number, unless it cannot be one.
fn whole<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Option<i64>> {
    match to_int(rt, first::<1>(args)[0]) {
        // Passing over this would join the digits of two numbers that are to be added.
        Err(error) if error.cause() == dynamic::OVERFLOW => Err(error),
        result => lenient(result),
    }
}

/// As `whole`, for filters that also present numbers too large for 64 bits.
fn large_whole<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Option<f64>> {
    Ok(match first(args) {
        [Value::Float(number)] => number.is_finite().then_some(libm::trunc(number)),
        _ => whole(rt, args)?.map(|number| number as f64),
    })
}

pub fn add<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [left, right] = first(args);
    match whole(rt, &[left])?.zip(whole(rt, &[right])?) {
        Some((left, right)) => operate(rt, left.into(), Operator::Add, right.into()),
        None => {
            let sum = operate(rt, left, Operator::Add, right);
            Ok(or_complain(rt, "add", left, sum)?.unwrap_or("".into()))
        }
    }
}

pub fn apnumber<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(match whole(rt, args)? {
        Some(number @ 1..=9) => SMALL_NUMBERS[number as usize - 1].into(),
        number => number.map_or(first::<1>(args)[0], Value::Int),
    })
}

/// What follows `number` when it counts a place.
pub fn ordinal_ending(number: i64) -> &'static str {
    match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    }
}

pub fn ordinal<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let Some(number) = whole(rt, args)? else {
        return Ok(first::<1>(args)[0]);
    };
    rt.text(format!(
        "{number}{}",
        if number < 0 {
            ""
        } else {
            ordinal_ending(number)
        }
    ))
}

pub fn divisibleby<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [number, divisor] = first(args);
    Ok((!truth(operate(
        rt,
        to_int(rt, number)?.into(),
        Operator::Modulo,
        to_int(rt, divisor)?.into(),
    )?))
    .into())
}

pub fn get_digit<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(match (whole(rt, args)?, whole(rt, dynamic::rest(args))?) {
        (Some(number), Some(place @ 1..)) => Value::Int(
            (u128::from(number.unsigned_abs()) / 10u128.pow(place.min(30) as u32 - 1) % 10) as i64,
        ),
        (Some(number), Some(_)) => number.into(),
        _ => first::<1>(args)[0],
    })
}

pub fn filesizeformat<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let bytes = large_whole(rt, args)?;
    if bytes.is_none() {
        complain(
            rt,
            "filesizeformat",
            first::<1>(args)[0],
            "it is not a whole number",
        )?;
    }
    // Adding zero takes the sign off -0.
    let bytes = bytes.unwrap_or(0.0) + 0.0;
    let unit = |power: usize| (1u64 << (10 * power)) as f64;
    rt.text(
        match (1..=SIZE_PREFIXES.len())
            .rev()
            .find(|&power| bytes.abs() >= unit(power))
        {
            Some(power) => format!(
                "{:.1}\u{a0}{}B",
                bytes / unit(power),
                SIZE_PREFIXES[power - 1]
            ),
            None => format!(
                "{bytes}\u{a0}{}",
                if bytes.abs() == 1.0 { "byte" } else { "bytes" }
            ),
        },
    )
}

pub fn intword<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let number = large_whole(rt, args)?.unwrap_or(0.0);
    let mut units = core::iter::successors(Some(1e6), |unit| Some(unit * 1e3)).zip(LARGE_NUMBERS);
    match units.find(|(unit, _)| (*unit..unit * 1e3).contains(&number.abs())) {
        Some((unit, name)) => {
            let digits = rounded((number / unit).to_string().as_bytes(), 1);
            rt.text([&digits[..], b" ", name.as_bytes()].concat())
        }
        None => Ok(whole(rt, args)?.map_or(first::<1>(args)[0], Value::Int)),
    }
}

pub fn intcomma<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value] = first(args);
    let digits = match value {
        // These print with an exponent.
        Value::Float(number) if !(1e-4..1e16).contains(&number.abs()) && number != 0.0 => {
            number.to_string()
        }
        Value::Float(_) => text(rt, value)?.into(),
        _ => text(rt, lenient(to_int(rt, value))?.map_or(value, Value::Int))?.into(),
    };
    rt.text(grouped(digits.as_bytes()))
}

/// The digits of a number, or of a text that spells one, with no exponent.
fn decimal<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<Option<String>> {
    let Some(number) = lenient(to_float(rt, value))? else {
        return Ok(None);
    };
    let written = text(rt, value)?;
    let (whole, fraction) = written
        .strip_prefix('-')
        .unwrap_or(written)
        .split_once('.')
        .unwrap_or((written, "0"));
    let is_plain = !whole.starts_with('0')
        && [whole, fraction]
            .iter()
            .all(|part| part.parse::<u128>().is_ok_and(|_| !part.starts_with('+')));
    Ok(Some(if is_plain || matches!(value, Value::Int(_)) {
        written.into()
    } else {
        number.to_string()
    }))
}

pub fn floatformat<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, mut places] = first(args);
    let mut groups = false;
    if Class::of(places) == Class::Str {
        let digits = string(rt, places)?.trim_end_matches(['g', 'u']);
        groups = string(rt, places)?[digits.len()..] == *"g";
        places = (!digits.is_empty()).then_some(digits).into();
    }
    let Some(decimal) = decimal(rt, value)? else {
        complain(rt, "floatformat", value, "it is not a number")?;
        return Ok("".into());
    };
    let places = if places.is_null() {
        Some(-1)
    } else {
        whole(rt, &[places])?
    };
    let Some(places) = places.filter(|_| decimal.ends_with(|c: char| c.is_ascii_digit())) else {
        return Ok(text(rt, value)?.into());
    };
    let is_whole = decimal
        .split_once('.')
        .is_none_or(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
    let places = if is_whole && places < 0 {
        0
    } else {
        places.unsigned_abs() as usize
    };
    rt.afford(places)?;
    let digits = rounded(decimal.as_bytes(), places);
    rt.text(if groups { grouped(&digits) } else { digits })
}

pub fn pluralize<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [count, endings] = first(args);
    let endings = if endings.is_null() {
        "s"
    } else {
        string(rt, endings)?
    };
    let (one, several) = endings.split_once(',').unwrap_or(("", endings));
    let count = match count.item_count().or(count.entry_count()) {
        Some(length) => Some(length as f64),
        None => or_complain(rt, "pluralize", count, to_float(rt, count))?,
    };
    Ok(count
        .filter(|_| !several.contains(','))
        .map_or("", |count| if count == 1.0 { one } else { several })
        .into())
}
