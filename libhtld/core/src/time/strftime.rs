//! A time by a pattern such as `%d-%b-%Y`, as glibc's `strftime` writes it in the C locale.

use alloc::vec::Vec;
use core::iter::repeat_n;

use super::{DateTime, MONTHS, WEEKDAYS};

/// A field is padded to no more than this.
const WIDEST: usize = 255;

/// A moment as the clocks of some zone show it.
#[derive(Clone, Copy)]
pub struct LocalTime<'z> {
    /// What they show.
    pub clock: DateTime,
    /// How many seconds they are ahead of UTC.
    pub offset: i64,
    /// The zone's abbreviation.
    pub zone: &'z str,
}

/// What stands between `%` and a letter.
#[derive(Default)]
struct Style {
    /// `_` pads with blanks, `0` with zeros, and `-` not at all.
    padding: Option<u8>,
    is_upper_case: bool,
    is_other_case: bool,
    width: usize,
    /// `E` and `O` ask for a locale's other forms, of which the C locale has none. `:` divides an offset.
    modifier: Option<u8>,
}

/// What a letter stands for.
enum Field<'t> {
    /// A number, how many digits it has at least, and its usual padding.
    Number(i64, usize, u8),
    Text(&'t str),
    Pattern(&'static str),
    Offset,
}

impl LocalTime<'_> {
    /// `clock` in Greenwich.
    pub fn in_gmt(clock: DateTime) -> LocalTime<'static> {
        LocalTime {
            clock,
            offset: 0,
            zone: "GMT",
        }
    }

    /// The text of `pattern`. Bytes that are no directive stay as they are, in whatever encoding.
    pub fn format(&self, mut pattern: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(32);
        while let [byte, rest @ ..] = pattern {
            if *byte != b'%' {
                out.push(*byte);
                pattern = rest;
                continue;
            }
            let (style, rest) = Style::read(rest);
            let (letter, rest) = rest
                .split_first()
                .map_or((0, rest), |(&letter, rest)| (letter, rest));
            match self.field(letter).filter(|_| style.suits(letter)) {
                Some(field) => self.write(field, letter, &style, &mut out),
                None => out.extend_from_slice(&pattern[..pattern.len() - rest.len()]),
            }
            pattern = rest;
        }
        out
    }

    fn field(&self, letter: u8) -> Option<Field<'_>> {
        let time = self.clock;
        let zeros = |number, digits| Field::Number(number, digits, b'0');
        let (month, weekday) = (MONTHS[time.month as usize - 1], time.weekday());
        let (since_monday, hour_of_twelve) = ((weekday + 6) % 7, (time.hour + 11) % 12 + 1);
        Some(match letter {
            b'a' => Field::Text(&WEEKDAYS[weekday as usize][..3]),
            b'A' => Field::Text(WEEKDAYS[weekday as usize]),
            b'b' | b'h' => Field::Text(&month[..3]),
            b'B' => Field::Text(month),
            b'c' => Field::Pattern("%a %b %e %T %Y"),
            b'C' => zeros(time.year / 100, 2),
            b'd' => zeros(time.day, 2),
            b'D' | b'x' => Field::Pattern("%m/%d/%y"),
            b'e' => Field::Number(time.day, 2, b'_'),
            b'F' => Field::Pattern("%Y-%m-%d"),
            b'g' => zeros(time.iso_week().0.rem_euclid(100), 2),
            b'G' => zeros(time.iso_week().0, 1),
            b'H' => zeros(time.hour, 2),
            b'I' => zeros(hour_of_twelve, 2),
            b'j' => zeros(time.day_of_year(), 3),
            b'k' => Field::Number(time.hour, 2, b'_'),
            b'l' => Field::Number(hour_of_twelve, 2, b'_'),
            b'm' => zeros(time.month, 2),
            b'M' => zeros(time.minute, 2),
            b'n' => Field::Text("\n"),
            b'p' | b'P' => Field::Text(if time.hour < 12 { "AM" } else { "PM" }),
            b'r' => Field::Pattern("%I:%M:%S %p"),
            b'R' => Field::Pattern("%H:%M"),
            b's' => Field::Number(time.seconds() - self.offset, 1, b'_'),
            b'S' => zeros(time.second, 2),
            b't' => Field::Text("\t"),
            b'T' | b'X' => Field::Pattern("%H:%M:%S"),
            b'u' => zeros(since_monday + 1, 1),
            b'U' => zeros((time.day_of_year() + 6 - weekday) / 7, 2),
            b'V' => zeros(time.iso_week().1, 2),
            b'w' => zeros(weekday, 1),
            b'W' => zeros((time.day_of_year() + 6 - since_monday) / 7, 2),
            b'y' => zeros(time.year % 100, 2),
            b'Y' => zeros(time.year, 1),
            b'z' => Field::Offset,
            b'Z' => Field::Text(self.zone),
            b'%' => Field::Text("%"),
            _ => return None,
        })
    }

    fn write(&self, field: Field<'_>, letter: u8, style: &Style, out: &mut Vec<u8>) {
        let mut text = match field {
            Field::Number(number, digits, usual_padding) => {
                let mut text = Vec::new();
                let width = digits.max(style.width);
                write_number(
                    number,
                    width,
                    style.padding.unwrap_or(usual_padding),
                    &mut text,
                );
                text
            }
            Field::Text(text) => text.into(),
            Field::Pattern(pattern) => self.format(pattern.as_bytes()),
            Field::Offset => {
                let minutes = self.offset.abs() / 60;
                let mut text = Vec::from(if self.offset < 0 { "-" } else { "+" });
                write_number(minutes / 60, 2, b'0', &mut text);
                text.extend(style.modifier.filter(|&modifier| modifier == b':'));
                write_number(minutes % 60, 2, b'0', &mut text);
                text
            }
        };
        if letter == b'P' || style.is_other_case && matches!(letter, b'p' | b'Z') {
            text.make_ascii_lowercase();
        } else if style.is_upper_case || style.is_other_case && b"aAbBh".contains(&letter) {
            text.make_ascii_uppercase();
        }
        let filler = if style.padding == Some(b'0') {
            b'0'
        } else {
            b' '
        };
        out.extend(repeat_n(filler, style.width.saturating_sub(text.len())));
        out.extend_from_slice(&text);
    }
}

fn write_number(number: i64, width: usize, padding: u8, out: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number).as_bytes();
    let missing = width.saturating_sub(digits.len());
    match padding {
        b'0' => out.extend(repeat_n(b'0', missing)),
        b'_' => out.extend(repeat_n(b' ', missing)),
        _ => {}
    }
    out.extend_from_slice(digits);
}

impl Style {
    /// The style at the start of `text`, and what follows it.
    fn read(mut text: &[u8]) -> (Style, &[u8]) {
        let mut style = Style::default();
        while let [flag @ (b'_' | b'0' | b'-' | b'^' | b'#'), rest @ ..] = text {
            match flag {
                b'^' => style.is_upper_case = true,
                b'#' => style.is_other_case = true,
                _ => style.padding = Some(*flag),
            }
            text = rest;
        }
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            style.width = (style.width * 10 + usize::from(digit - b'0')).min(WIDEST);
            text = rest;
        }
        if let [b'E' | b'O', ..] | [b':', b'z', ..] = text {
            style.modifier = text.split_off_first().copied();
        }
        (style, text)
    }

    /// Whether `letter` can have this style's modifier.
    fn suits(&self, letter: u8) -> bool {
        match self.modifier {
            Some(b'E') => b"cCnpPrRstTuxXyYzZ%".contains(&letter),
            Some(b'O') => !b"aAcDFxXY".contains(&letter),
            _ => true,
        }
    }
}
