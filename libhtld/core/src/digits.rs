//! Rounding and grouping, done on the digits of a decimal such as `-1234.5`.
//!
//! People expect 1.005 to round to 1.01, although the nearest binary number lies just below it.

use alloc::vec::Vec;

use crate::scan::split_once;

/// `decimal` with exactly `places` decimals, rounded half away from zero. Zero has no sign.
pub fn rounded(decimal: &[u8], places: usize) -> Vec<u8> {
    let unsigned = decimal.strip_prefix(b"-").unwrap_or(decimal);
    let (whole, fraction) = split_once(unsigned, b'.').unwrap_or((unsigned, b""));
    let mut digits = whole.to_vec();
    digits.extend(
        fraction
            .iter()
            .copied()
            .chain(core::iter::repeat(b'0'))
            .take(places),
    );
    if fraction.get(places).is_some_and(|&next| next >= b'5') {
        let nines = digits
            .iter()
            .rposition(|&digit| digit < b'9')
            .map_or(0, |last| last + 1);
        digits[nines..].fill(b'0');
        match nines.checked_sub(1) {
            Some(last) => digits[last] += 1,
            None => digits.insert(0, b'1'),
        }
    }
    if unsigned.len() < decimal.len() && digits.iter().any(|&digit| digit != b'0') {
        digits.insert(0, b'-');
    }
    if places > 0 {
        digits.insert(digits.len() - places, b'.');
    }
    digits
}

/// `decimal` with a comma between each three digits of its whole part.
pub fn grouped(decimal: &[u8]) -> Vec<u8> {
    let start = usize::from(decimal.starts_with(b"-"));
    let end = start
        + decimal[start..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
    let mut out = Vec::with_capacity(decimal.len() + end / 3);
    for (at, &byte) in decimal.iter().enumerate() {
        out.extend((start < at && at < end && (end - at) % 3 == 0).then_some(b','));
        out.push(byte);
    }
    out
}

/// Whether `number` is finite and has no fraction.
pub fn is_whole(number: f64) -> bool {
    number - libm::trunc(number) == 0.0
}

#[cfg(test)]
mod tests {
    #[test]
    fn halves_round_away_from_zero() {
        for (decimal, places, wanted) in [
            ("1.005", 2, "1.01"),
            ("-2.5", 0, "-3"),
            ("2.49", 0, "2"),
            ("-99.96", 1, "-100.0"),
            ("-0.004", 2, "0.00"),
            ("7", 3, "7.000"),
        ] {
            assert_eq!(
                super::rounded(decimal.as_bytes(), places),
                wanted.as_bytes(),
                "{decimal}"
            );
        }
    }

    #[test]
    fn only_the_whole_part_is_grouped() {
        for (decimal, wanted) in [
            ("", ""),
            ("-123", "-123"),
            ("1000", "1,000"),
            ("-123456.7891", "-123,456.7891"),
        ] {
            assert_eq!(super::grouped(decimal.as_bytes()), wanted.as_bytes());
        }
    }
}
