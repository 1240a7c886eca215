//! Dates and numbers as a language writes them, for HSVT, HyTDE and Hypertag alike.
//!
//! The linker knows no language. `htc` gives each call a table, which has a line for each language of the site.
//! A line has the language's tag and then fields, with a tab before each.

use alloc::format;
use alloc::vec::Vec;

use super::{basic, first};
use crate::error::{Quoted, failed};
use crate::scan::{fields, split_once};
use crate::time::{DateTime, Written};
use crate::value::{Runtime, Value};
use crate::{Result, append, digits};

family! { 2:
    /// `(date, style or pattern, language, table)`. The fields are the patterns of the styles `long`, `short` and
    /// `month`, and then the names for `%B`, `%OB`, `%b`, `%A` and `%a`. Weeks start on Sunday.
    64 Fallible LOCAL_DATE = date;
    /// `(number, decimals, language, table)`. The fields are the decimal sign, the sign between groups, and the size
    /// of the groups before the last three digits.
    65 Fallible LOCAL_NUMBER = number;
}

const MONTHS: i64 = 3;
const LONE_MONTHS: i64 = MONTHS + 12;
const SHORT_MONTHS: i64 = LONE_MONTHS + 12;
const WEEKDAYS: i64 = SHORT_MONTHS + 12;
const SHORT_WEEKDAYS: i64 = WEEKDAYS + 7;

/// The fields of one language.
struct Conventions<'a>(Vec<&'a [u8]>);

impl<'a> Conventions<'a> {
    fn of(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Conventions<'a>> {
        let [_, _, language, table] = first(args);
        let table = table.as_bytes().unwrap_or_default();
        rt.spend(table.len() / 8)?;
        for line in fields(table, b'\n') {
            if let Some((tag, rest)) = split_once(line, b'\t')
                && Some(tag) == language.as_bytes()
            {
                return Ok(Conventions(rest.split(|&byte| byte == b'\t').collect()));
            }
        }
        Err(failed(
            "a local date or number lacks its language: call the function by its name",
        ))
    }

    fn field(&self, index: i64) -> &'a [u8] {
        self.0.get(index as usize).copied().unwrap_or_default()
    }
}

/// The result for a `value` that is not what the function `wants`. One that is missing or empty is no surprise.
#[cold]
fn give_up<'a>(rt: &Runtime<'a>, value: Value<'a>, wants: &str) -> Result<Value<'a>> {
    if !matches!(value, Value::Null | Value::Str([])) {
        let given = Quoted(basic::text_of(rt, value)?);
        rt.complain(format!(
            "a local {wants} stays empty, since {given} is not a {wants}"
        ))?;
    }
    Ok("".into())
}

fn date<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([value, style], conventions) = (first(args), Conventions::of(rt, args)?);
    let time = match value {
        Value::Int(milliseconds) => DateTime::since_1970(milliseconds.div_euclid(1000)),
        _ => {
            let text = basic::text_of(rt, value)?;
            rt.scan(text.len())?;
            let written = Written::parse(text).filter(|written| written.has_date);
            written.map(|written| written.civil)
        }
    };
    let Some(time) = time else {
        return give_up(rt, value, "date");
    };
    let mut pattern = match basic::text_of(rt, style)? {
        b"" | b"long" => conventions.field(0),
        b"short" => conventions.field(1),
        b"month" => conventions.field(2),
        pattern => pattern,
    };
    rt.spend(pattern.len() * 8)?;
    let mut out = Vec::new();
    while let Some((text, rest)) = split_once(pattern, b'%') {
        out.extend_from_slice(text);
        pattern = push_date_part(&mut out, rest, time, &conventions).ok_or_else(|| {
            failed(format!(
                "a local date has no part at {}",
                Quoted(&pattern[text.len()..])
            ))
        })?;
        rt.afford(out.len())?;
    }
    out.extend_from_slice(pattern);
    rt.text(out)
}

/// Writes the part that `pattern` names after a `%`, and gives the rest of the pattern.
fn push_date_part<'p>(
    out: &mut Vec<u8>,
    pattern: &'p [u8],
    time: DateTime,
    conventions: &Conventions<'_>,
) -> Option<&'p [u8]> {
    let (flag, letter, rest) = match pattern {
        [flag @ (b'-' | b'O'), letter, rest @ ..] => (*flag, *letter, rest),
        [letter, rest @ ..] => (0, *letter, rest),
        [] => return None,
    };
    let (month, weekday) = (time.month - 1, time.weekday());
    let name = match letter {
        b'B' if flag == b'O' => conventions.field(LONE_MONTHS + month),
        b'B' => conventions.field(MONTHS + month),
        b'b' => conventions.field(SHORT_MONTHS + month),
        b'A' => conventions.field(WEEKDAYS + weekday),
        b'a' => conventions.field(SHORT_WEEKDAYS + weekday),
        b'%' => b"%",
        _ => {
            let number = match letter {
                b'Y' => time.year,
                b'y' => time.year % 100,
                b'm' => time.month,
                b'd' => time.day,
                b'H' => time.hour,
                b'M' => time.minute,
                b'S' => time.second,
                _ => return None,
            };
            let width = if flag == b'-' { 1 } else { 2 };
            append::formatted(out, format_args!("{number:0width$}"));
            b""
        }
    };
    out.extend_from_slice(name);
    Some(rest)
}

fn number<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([value, places], conventions) = (first(args), Conventions::of(rt, args)?);
    let text = basic::text_of(rt, value)?;
    rt.spend(text.len())?;
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let (whole, fraction) = split_once(unsigned, b'.').unwrap_or((unsigned, b""));
    if whole.is_empty() || !whole.iter().chain(fraction).all(u8::is_ascii_digit) {
        return give_up(rt, value, "number");
    }
    let places = match basic::text_of(rt, places)? {
        [] => fraction.len(),
        [digit @ b'0'..=b'9'] => usize::from(digit - b'0'),
        _ => return Err(failed("a local number has from 0 to 9 decimals")),
    };
    let rounded = digits::rounded(text, places);
    let point = rounded.len() - places - usize::from(places > 0);
    let group = if conventions.field(2) == b"2" { 2 } else { 3 };
    let mut out = Vec::new();
    for (at, &byte) in rounded.iter().enumerate() {
        match byte {
            b'.' => out.extend_from_slice(conventions.field(0)),
            _ => out.push(byte),
        }
        let before_last_group = point.checked_sub(at + 4);
        if byte != b'-' && before_last_group.is_some_and(|count| count % group == 0) {
            out.extend_from_slice(conventions.field(1));
        }
    }
    rt.text(out)
}
