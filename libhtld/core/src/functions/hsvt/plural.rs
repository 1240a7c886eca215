//! The plural category of a number, by rules that `htc` has put into the object.
//!
//! Rules are those of Unicode's CLDR (UTS 35, part 3, section 5), with a blank for "and":
//!
//! ```text
//! one: i=1 v=0; few: v=0 i%10=2..4 i%100!=12..14 | f=5,7
//! ```
//!
//! `n` is the number, `i` its whole part, `f` its decimals as a whole number, and `v` how many those are.

use crate::scan::{decimal, fields, split_once};

#[derive(Default)]
struct Operands {
    whole: u64,
    fraction: u64,
    decimals: u64,
}

/// The first category of `rules` that holds for `number`, as it is written with a point, or else `other`.
pub fn category<'r>(rules: &'r [u8], number: &[u8]) -> &'r [u8] {
    let (whole, fraction) = split_once(number, b'.').unwrap_or((number, b""));
    let operands = Operands {
        whole: digits(whole),
        fraction: digits(fraction),
        decimals: fraction.len() as u64,
    };
    for rule in fields(rules, b';') {
        let (name, condition) = split_once(rule, b':').unwrap_or_default();
        let all_hold = |tests| fields(tests, b' ').all(|test| holds(test, &operands) == Some(true));
        if fields(condition, b'|').any(all_hold) {
            return name;
        }
    }
    b"other"
}

/// The number that the digits in `text` make. A vast one keeps its last digits, which are all that a rule looks at.
#[inline(never)]
fn digits(text: &[u8]) -> u64 {
    const VAST: u64 = 1_000_000_000_000;
    let digits = text.iter().filter(|byte| byte.is_ascii_digit());
    digits.fold(0, |number, digit| {
        match number * 10 + u64::from(digit - b'0') {
            vast @ VAST.. => VAST + vast % VAST,
            number => number,
        }
    })
}

/// Whether a test such as `i%100!=12..14,71` holds, unless it is malformed.
fn holds(test: &[u8], operands: &Operands) -> Option<bool> {
    let (left, ranges) = split_once(test, b'=')?;
    let (left, is_negated) = left
        .strip_suffix(b"!")
        .map_or((left, false), |left| (left, true));
    let (operand, modulus) = left.split_first()?;
    let mut value = match operand {
        b'n' if operands.fraction != 0 => return Some(is_negated),
        b'n' | b'i' => operands.whole,
        b'f' => operands.fraction,
        _ => operands.decimals,
    };
    if let [b'%', modulus @ ..] = modulus {
        value = value.checked_rem(decimal(modulus)?)?;
    }
    let is_among = fields(ranges, b',').any(|range| {
        let (low, high) = split_once(range, b'.').unwrap_or((range, range));
        (digits(low)..=digits(high)).contains(&value)
    });
    Some(is_among != is_negated)
}
