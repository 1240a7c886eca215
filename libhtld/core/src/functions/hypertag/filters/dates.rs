//! Filters for dates and times, which are given as ISO-8601 text. A time without an offset is in UTC.

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::{String, ToString};

use super::numbers::ordinal_ending;
use super::word;
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{string, truth};
use crate::iso8601::{self, Written};
use crate::time::{DAY, DateTime, MONTHS, WEEKDAYS, days_in_month, is_leap_year};
use crate::value::{Runtime, Value};

const NEWS_MONTHS: &str = "Jan. Feb. March April May June July Aug. Sept. Oct. Nov. Dec.";

#[derive(Clone, Copy)]
struct Moment {
    written: Written,
    has_date: bool,
    has_time: bool,
}

impl Moment {
    fn read(value: Value<'_>) -> Option<Moment> {
        let text = value.as_bytes().filter(|text| text.len() <= 64)?;
        let has_date = text.get(2) != Some(&b':');
        let mut whole = [if has_date { &b""[..] } else { b"1970-01-01T" }, text].concat();
        whole
            .get_mut(10)
            .filter(|gap| **gap == b' ')
            .into_iter()
            .for_each(|gap| *gap = b'T');
        Some(Moment {
            written: iso8601::parse(&whole)?,
            has_date,
            has_time: whole.len() > 10,
        })
    }

    fn offset_seconds(self) -> i64 {
        i64::from(self.written.offset.unwrap_or(0)) * 60
    }

    /// Seconds since 1970.
    fn seconds(self) -> i64 {
        self.written.civil.seconds() - self.offset_seconds()
    }

    /// The text of `pattern`, unless that asks for a part that this moment lacks.
    fn format(self, pattern: &str) -> Option<String> {
        let (mut letters, mut out) = (pattern.chars(), String::new());
        while let Some(letter) = letters.next() {
            match letter {
                '\\' => out.extend(letters.next()),
                _ if "aAefgGhHiOPsTuZ".contains(letter) => {
                    out += &self.has_time.then(|| self.time_part(letter))??
                }
                _ if "bcdDEFIjlLmMnNorStUwWyYz".contains(letter) => {
                    out += &self.has_date.then(|| self.date_part(letter))??
                }
                _ => out.push(letter),
            }
        }
        Some(out)
    }

    fn time_part(self, letter: char) -> Option<String> {
        let (hour, minute) = (self.written.civil.hour, self.written.civil.minute);
        let number = |number: i64, width: usize| format!("{number:0width$}");
        Some(match letter {
            'a' => word("a.m. p.m.", usize::from(hour >= 12)).into(),
            'A' => word("AM PM", usize::from(hour >= 12)).into(),
            'f' => self.format(if minute == 0 { "g" } else { "g:i" })?,
            'g' | 'h' => number((hour + 11) % 12 + 1, if letter == 'h' { 2 } else { 1 }),
            'G' | 'H' => number(hour, if letter == 'H' { 2 } else { 1 }),
            'i' => number(minute, 2),
            's' => number(self.written.civil.second, 2),
            'u' => "000000".into(),
            'P' if minute == 0 && hour % 12 == 0 => {
                word("midnight noon", usize::from(hour == 12)).into()
            }
            'P' => self.format("f a")?,
            'O' => self.offset(""),
            'Z' => self.offset_seconds().to_string(),
            _ if self.offset_seconds() == 0 => "UTC".into(),
            _ => "UTC".to_owned() + &self.offset(":"),
        })
    }

    fn offset(self, colon: &str) -> String {
        let minutes = self.offset_seconds() / 60;
        format!(
            "{}{:02}{colon}{:02}",
            if minutes < 0 { '-' } else { '+' },
            minutes.abs() / 60,
            minutes.abs() % 60
        )
    }

    fn date_part(self, letter: char) -> Option<String> {
        let date = self.written.civil;
        let (month, weekday) = (date.month as usize - 1, date.weekday());
        let number = |number: i64, width: usize| format!("{number:0width$}");
        Some(match letter {
            'b' => MONTHS[month].get(..3)?.to_ascii_lowercase(),
            'M' => MONTHS[month].get(..3)?.into(),
            'E' | 'F' => MONTHS[month].into(),
            'N' => word(NEWS_MONTHS, month).into(),
            'D' => WEEKDAYS[weekday as usize].get(..3)?.into(),
            'l' => WEEKDAYS[weekday as usize].into(),
            'c' if !self.has_time => self.format("Y-m-d")?,
            'c' => {
                self.format("Y-m-d\\TH:i:s")?
                    + &self
                        .written
                        .offset
                        .map(|_| self.offset(":"))
                        .unwrap_or_default()
            }
            'r' => Moment {
                has_time: true,
                ..self
            }
            .format("D, d M Y H:i:s O")?,
            'd' | 'j' => number(date.day, if letter == 'd' { 2 } else { 1 }),
            'm' | 'n' => number(date.month, if letter == 'm' { 2 } else { 1 }),
            'L' => word("False True", is_leap_year(date.year).into()).into(),
            'o' => number(date.iso_week().0, 1),
            'S' => ordinal_ending(date.day).into(),
            't' => number(days_in_month(date.year, date.month), 1),
            'U' => self.seconds().to_string(),
            'w' => number(weekday, 1),
            'W' => number(date.iso_week().1, 1),
            'y' => number(date.year % 100, 2),
            'Y' => number(date.year, 4),
            'z' => number(date.day_of_year(), 1),
            _ => "0".into(),
        })
    }
}

fn formatted<'a>(
    rt: &Runtime<'a>,
    moment: Option<Moment>,
    pattern: Value<'a>,
    usual: &'a str,
) -> Result<Value<'a>> {
    let pattern = match if truth(pattern) {
        string(rt, pattern)?
    } else {
        usual
    } {
        "DATE_FORMAT" => "N j, Y",
        "DATETIME_FORMAT" => "N j, Y, P",
        "MONTH_DAY_FORMAT" => "F j",
        "SHORT_DATE_FORMAT" => "m/d/Y",
        "SHORT_DATETIME_FORMAT" => "m/d/Y P",
        "TIME_FORMAT" => "P",
        "YEAR_MONTH_FORMAT" => "F Y",
        pattern => pattern,
    };
    rt.spend(pattern.len() * 32)?;
    rt.text(
        moment
            .and_then(|moment| moment.format(pattern))
            .unwrap_or_default(),
    )
}

pub fn date<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, pattern] = first(args);
    formatted(rt, Moment::read(value), pattern, "DATE_FORMAT")
}

pub fn time<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, pattern] = first(args);
    formatted(
        rt,
        Moment::read(value).map(|moment| Moment {
            has_date: false,
            ..moment
        }),
        pattern,
        "TIME_FORMAT",
    )
}

fn present(now: Value<'_>) -> Result<i64> {
    let now = now
        .as_int()
        .filter(|seconds| seconds.unsigned_abs() < 1 << 40);
    now.ok_or_else(|| {
        failed("a filter that needs the present time cannot be passed to another function")
    })
}

pub fn naturalday<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, _, now] = first(args);
    let Some(moment) = Moment::read(value) else {
        return Ok(value);
    };
    let day = |seconds: i64| (seconds + moment.offset_seconds()).div_euclid(DAY);
    match day(moment.seconds()) - day(present(now)?) {
        days @ -1..=1 => Ok(word("yesterday today tomorrow", (days + 1) as usize).into()),
        _ => date(rt, args),
    }
}

pub fn naturaltime<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, now] = first(args);
    let Some(then) = Moment::read(value).map(Moment::seconds) else {
        return Ok(value);
    };
    let now = present(now)?;
    let seconds = (now - then).abs();
    let (size, unit) = [(3600, 4), (60, 5)]
        .into_iter()
        .find(|unit| seconds >= unit.0)
        .unwrap_or((1, 6));
    let amount = match seconds / size {
        0 => return Ok("now".into()),
        _ if seconds >= DAY => span(then.min(now), then.max(now)).unwrap_or_default(),
        1 => [if size == 3600 { "an " } else { "a " }, word(UNITS, unit)].concat(),
        count => counted(count, unit),
    };
    rt.text(amount + if then < now { " ago" } else { " from now" })
}

/// `(date, other date, now)`: the time from the date to the other, or the other way round.
pub fn interval<'a>(rt: &Runtime<'a>, args: &[Value<'a>], looks_ahead: bool) -> Result<Value<'a>> {
    let [value, other, now] = first(args);
    let other = if truth(other) {
        Moment::read(other).map(Moment::seconds)
    } else {
        Some(present(now)?)
    };
    let ends = Moment::read(value).map(Moment::seconds).zip(other);
    rt.text(
        ends.and_then(|(one, other)| {
            if looks_ahead {
                span(other, one)
            } else {
                span(one, other)
            }
        })
        .unwrap_or_default(),
    )
}

const UNITS: &str = "year month week day hour minute second";

fn counted(count: i64, unit: usize) -> String {
    format!(
        "{count}\u{a0}{}{}",
        word(UNITS, unit),
        if count == 1 { "" } else { "s" }
    )
}

/// The largest unit of the time between two moments, and the next one.
fn span(from: i64, to: i64) -> Option<String> {
    let (start, end) = (
        DateTime::since_1970(from)?,
        DateTime::since_1970(to.max(from))?,
    );
    let month_number = |time: DateTime| time.year * 12 + time.month - 1;
    let place_in_month = |time: DateTime| (time.day, time.hour, time.minute, time.second);
    let months = month_number(end)
        - month_number(start)
        - i64::from(place_in_month(start) > place_in_month(end));
    let last = month_number(start) + months;
    let (year, month) = (last / 12, last % 12 + 1);
    let day = start.day.min(days_in_month(year, month));
    let pivot = DateTime::new([year, month, day], [start.hour, start.minute, start.second])?;
    let rest = end.seconds() - pivot.seconds();
    let counts = [
        months / 12,
        months % 12,
        rest / (7 * DAY),
        rest / DAY % 7,
        rest / 3600 % 24,
        rest / 60 % 60,
        0,
    ];
    let largest = counts.iter().position(|&count| count > 0).unwrap_or(5);
    Some(match counts[largest + 1] {
        0 => counted(counts[largest], largest),
        next => [
            counted(counts[largest], largest),
            counted(next, largest + 1),
        ]
        .join(", "),
    })
}
