//! How one value is laid out: `[[fill]align][sign][#][0][width][grouping][.precision][type]`.

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::{String, ToString};

use super::Class;
use super::arithmetic::as_float;
use super::kinds::{integer, text};
use super::print::{split_exponent, write_float};
use crate::error::{Quoted, failed, too_costly};
use crate::value::{Runtime, Value};
use crate::{Error, Result};

/// No float has more digits after its point.
const MOST_PLACES: usize = 1100;

#[derive(Clone, Copy, Default)]
pub struct Spec {
    pub fill: Option<char>,
    pub align: Option<char>,
    pub sign: Option<char>,
    pub is_alternate: bool,
    pub is_zero_padded: bool,
    pub width: usize,
    pub grouping: Option<char>,
    pub precision: Option<usize>,
    pub kind: Option<char>,
}

/// Takes the next character if it is among `wanted`.
pub fn take(rest: &mut &str, wanted: &str) -> Option<char> {
    let c = rest.chars().next().filter(|&c| wanted.contains(c))?;
    *rest = &rest[c.len_utf8()..];
    Some(c)
}

pub fn take_number(rest: &mut &str) -> Option<usize> {
    let digits;
    (digits, *rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

impl Spec {
    pub fn parse(whole: &str) -> Result<Spec> {
        let (mut spec, mut after_fill) = (Spec::default(), whole.chars());
        spec.fill = after_fill
            .next()
            .filter(|_| after_fill.as_str().starts_with(['<', '>', '^', '=']));
        let rest = &mut if spec.fill.is_some() {
            after_fill.as_str()
        } else {
            whole
        };
        spec.align = take(rest, "<>^=");
        spec.sign = take(rest, "+- ");
        spec.is_alternate = take(rest, "#").is_some();
        spec.is_zero_padded = take(rest, "0").is_some();
        spec.width = take_number(rest).unwrap_or(0);
        spec.grouping = take(rest, ",_");
        let precision = take(rest, ".").map(|_| take_number(rest));
        spec.precision = precision.flatten();
        spec.kind = take(rest, "bdeEfFgGnosxX%");
        let is_sound = rest.is_empty() && precision != Some(None);
        if is_sound {
            Ok(spec)
        } else {
            Err(failed(format!(
                "{} is not a format",
                Quoted(whole.as_bytes())
            )))
        }
    }

    pub fn write<'a>(self, rt: &Runtime<'a>, value: Value<'a>, out: &mut String) -> Result<()> {
        rt.afford(
            self.width
                .saturating_mul(self.fill.map_or(1, char::len_utf8))
                .saturating_add(out.len()),
        )?;
        match (value, self.kind) {
            (Value::Str(_) | Value::Html(_), None | Some('s'))
                if self.sign.is_none() && self.grouping.is_none() && self.align != Some('=') =>
            {
                let text = text(rt, value)?;
                let end = self
                    .precision
                    .and_then(|most| text.char_indices().nth(most))
                    .map_or(text.len(), |at| at.0);
                self.pad("", &text[..end], '<', out);
            }
            (Value::Int(_) | Value::Bool(_), None | Some('b' | 'd' | 'n' | 'o' | 'x' | 'X'))
                if self.precision.is_none() =>
            {
                self.write_integer(integer(value)?, 0, out);
            }
            (_, None | Some('e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'n' | '%'))
                if self.kind.is_some() || matches!(value, Value::Float(_)) =>
            {
                self.write_float(rt, as_float(value).ok_or_else(|| misfit(value))?, out)?;
            }
            _ => return Err(misfit(value)),
        }
        Ok(())
    }

    pub fn write_integer(self, number: i64, least_digits: usize, out: &mut String) {
        let size = number.unsigned_abs();
        let (prefix, digits) = match self.kind {
            Some('b') => ("0b", format!("{size:b}")),
            Some('o') => ("0o", format!("{size:o}")),
            Some('x') => ("0x", format!("{size:x}")),
            Some('X') => ("0X", format!("{size:X}")),
            _ => ("", size.to_string()),
        };
        let digits = "0".repeat(least_digits.saturating_sub(digits.len())) + &digits;
        let group = if prefix.is_empty() { 3 } else { 4 };
        self.write_number(
            number < 0,
            if self.is_alternate { prefix } else { "" },
            (&digits, ""),
            group,
            out,
        );
    }

    fn write_float(self, rt: &Runtime<'_>, number: f64, out: &mut String) -> Result<()> {
        let (size, places) = (number.abs(), self.precision.unwrap_or(6));
        if places > MOST_PLACES {
            return Err(too_costly(format!(
                "a format asks for more than {MOST_PLACES} digits"
            )));
        }
        rt.spend(16 + places)?;
        let mut digits = String::new();
        match self.kind.map(|kind| kind.to_ascii_lowercase()) {
            _ if !size.is_finite() => write_float(size, &mut digits),
            None if self.precision.is_none() => write_float(size, &mut digits),
            Some('f') => digits = format!("{size:.places$}"),
            Some('%') => digits = format!("{:.places$}%", size * 100.0),
            Some('e') => {
                let text = format!("{size:.places$e}");
                let (mantissa, exponent) = split_exponent(&text);
                digits = format!("{mantissa}e{exponent:+03}");
            }
            _ => digits = self.significant(size, places.max(1)),
        }
        if self.kind.is_some_and(|kind| kind.is_ascii_uppercase()) {
            digits.make_ascii_uppercase();
        }
        let parts = digits.split_at(digits.bytes().take_while(u8::is_ascii_digit).count());
        self.write_number(
            number.is_sign_negative() && !number.is_nan(),
            "",
            parts,
            3,
            out,
        );
        Ok(())
    }

    /// `size` with `count` significant digits, and an exponent only if it is very large or small.
    fn significant(self, size: f64, count: usize) -> String {
        let trimmed = |digits: &str| match digits.contains('.') && !self.is_alternate {
            true => digits
                .trim_end_matches('0')
                .trim_end_matches('.')
                .to_owned(),
            false => digits.to_owned(),
        };
        let text = format!("{size:.*e}", count - 1);
        let (mantissa, exponent) = split_exponent(&text);
        // Without a type, a digit always follows the point, and counts.
        let needs_point = self.kind.is_none();
        if !(-4..count as i32 - i32::from(needs_point)).contains(&exponent) {
            return format!("{}e{exponent:+03}", trimmed(mantissa));
        }
        let digits = trimmed(&format!(
            "{size:.*}",
            (count as i32 - 1 - exponent) as usize
        ));
        if needs_point && !digits.contains('.') {
            digits + ".0"
        } else {
            digits
        }
    }

    fn write_number(
        self,
        is_negative: bool,
        prefix: &str,
        parts: (&str, &str),
        group: usize,
        out: &mut String,
    ) {
        let sign = if is_negative {
            Some('-')
        } else {
            self.sign.filter(|&sign| sign != '-')
        };
        let lead: String = sign.into_iter().chain(prefix.chars()).collect();
        // Zeros of padding are grouped like the digits, so the whole part is built from its end.
        let pads = self.is_zero_padded && self.align.is_none() && !parts.0.is_empty();
        let least = if pads {
            self.width.saturating_sub(lead.len() + parts.1.len())
        } else {
            0
        };
        let mut backwards = String::new();
        for (index, digit) in parts
            .0
            .chars()
            .rev()
            .chain(core::iter::repeat('0'))
            .enumerate()
        {
            if index >= parts.0.len() && backwards.len() >= least {
                break;
            }
            backwards.extend(self.grouping.filter(|_| index > 0 && index % group == 0));
            backwards.push(digit);
        }
        let body: String = backwards.chars().rev().chain(parts.1.chars()).collect();
        self.pad(
            &lead,
            &body,
            if self.is_zero_padded { '=' } else { '>' },
            out,
        );
    }

    fn pad(self, lead: &str, body: &str, usual: char, out: &mut String) {
        let room = self.width.saturating_sub(lead.len() + body.chars().count());
        let (before, between) = match self.align.unwrap_or(usual) {
            '<' => (0, 0),
            '^' => (room / 2, 0),
            '=' => (0, room),
            _ => (room, 0),
        };
        let fill = self
            .fill
            .unwrap_or(if self.is_zero_padded { '0' } else { ' ' });
        for (count, text) in [
            (before, lead),
            (between, body),
            (room - before - between, ""),
        ] {
            out.extend(core::iter::repeat_n(fill, count));
            out.push_str(text);
        }
    }
}

fn misfit(value: Value<'_>) -> Error {
    failed(format!(
        "the format does not suit a value of type {}",
        Class::of(value)
    ))
}
