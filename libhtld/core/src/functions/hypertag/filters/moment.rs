//! A date, a time or both, and Django's letters for their parts.

use alloc::format;
use alloc::string::{String, ToString};

use super::numbers::ordinal_ending;
use crate::time::{MONTHS, WEEKDAYS, Written, days_in_month, is_leap_year};
use crate::value::Value;

const TIME_LETTERS: &str = "aAefgGhHiOPsTuZ";
const DATE_LETTERS: &str = "bcdDEFIjlLmMnNorStUwWyYz";
/// No date is written with more.
const LONGEST_TEXT: usize = 64;

/// A time without an offset is in UTC.
#[derive(Clone, Copy)]
pub struct Moment(Written);

impl Moment {
    pub fn read(value: Value<'_>) -> Option<Moment> {
        let text = value.as_bytes().filter(|text| text.len() <= LONGEST_TEXT)?;
        Written::parse(text).map(Moment)
    }

    pub fn without_date(mut self) -> Moment {
        self.0.has_date = false;
        self
    }

    /// A date alone gets its midnight.
    fn with_time(mut self) -> Moment {
        self.0.has_time = true;
        self
    }

    pub fn offset_seconds(self) -> i64 {
        self.0.offset.unwrap_or(0) * 60
    }

    /// Seconds since 1970.
    pub fn seconds(self) -> i64 {
        self.0.civil.seconds() - self.offset_seconds()
    }

    /// The text of `pattern`, unless that asks for a part that this moment lacks.
    pub fn format(self, pattern: &str) -> Option<String> {
        let (mut letters, mut out) = (pattern.chars(), String::new());
        while let Some(letter) = letters.next() {
            match letter {
                '\\' => out.extend(letters.next()),
                _ if TIME_LETTERS.contains(letter) => out += &self.time_part(letter)?,
                _ if DATE_LETTERS.contains(letter) => out += &self.date_part(letter)?,
                _ => out.push(letter),
            }
        }
        Some(out)
    }

    fn time_part(self, letter: char) -> Option<String> {
        let time = self.0.has_time.then_some(self.0.civil)?;
        let (hour, minute) = (time.hour, time.minute);
        let hour_of_12 = (hour + 11) % 12 + 1;
        Some(match letter {
            'a' => if hour < 12 { "a.m." } else { "p.m." }.into(),
            'A' => if hour < 12 { "AM" } else { "PM" }.into(),
            'f' => self.format(if minute == 0 { "g" } else { "g:i" })?,
            'g' => digits(hour_of_12, 1),
            'h' => digits(hour_of_12, 2),
            'G' => digits(hour, 1),
            'H' => digits(hour, 2),
            'i' => digits(minute, 2),
            's' => digits(time.second, 2),
            'u' => "000000".into(),
            'P' => match (hour, minute) {
                (0, 0) => "midnight".into(),
                (12, 0) => "noon".into(),
                _ => self.format("f a")?,
            },
            'O' => self.offset(""),
            'Z' => self.offset_seconds().to_string(),
            // `e` and `T` name the zone.
            _ if self.offset_seconds() == 0 => "UTC".into(),
            _ => ["UTC", &self.offset(":")].concat(),
        })
    }

    fn offset(self, colon: &str) -> String {
        let minutes = self.offset_seconds() / 60;
        let (sign, minutes) = (if minutes < 0 { "-" } else { "+" }, minutes.abs());
        [
            sign,
            &digits(minutes / 60, 2),
            colon,
            &digits(minutes % 60, 2),
        ]
        .concat()
    }

    fn date_part(self, letter: char) -> Option<String> {
        let date = self.0.has_date.then_some(self.0.civil)?;
        let day_of_week = date.weekday();
        let (month, weekday) = (
            MONTHS[date.month as usize - 1],
            WEEKDAYS[day_of_week as usize],
        );
        Some(match letter {
            'b' => month[..3].to_ascii_lowercase(),
            'M' => month[..3].into(),
            'E' | 'F' => month.into(),
            'N' => as_in_the_news(month),
            'D' => weekday[..3].into(),
            'l' => weekday.into(),
            'c' if !self.0.has_time => self.format("Y-m-d")?,
            'c' if self.0.offset.is_none() => self.format("Y-m-d\\TH:i:s")?,
            'c' => self.format("Y-m-d\\TH:i:s")? + &self.offset(":"),
            'r' => self.with_time().format("D, d M Y H:i:s O")?,
            'd' => digits(date.day, 2),
            'j' => digits(date.day, 1),
            'm' => digits(date.month, 2),
            'n' => digits(date.month, 1),
            'L' => if is_leap_year(date.year) {
                "True"
            } else {
                "False"
            }
            .into(),
            'o' => digits(date.iso_week().0, 1),
            'S' => ordinal_ending(date.day).into(),
            't' => digits(days_in_month(date.year, date.month), 1),
            'U' => self.seconds().to_string(),
            'w' => digits(day_of_week, 1),
            'W' => digits(date.iso_week().1, 1),
            'y' => digits(date.year % 100, 2),
            'Y' => digits(date.year, 4),
            'z' => digits(date.day_of_year(), 1),
            // `I` asks for daylight saving time, of which an offset does not tell.
            _ => "0".into(),
        })
    }
}

/// `number` with at least `width` digits.
fn digits(number: i64, width: usize) -> String {
    format!("{number:0width$}")
}

/// The name of a month in the style of the Associated Press.
fn as_in_the_news(month: &str) -> String {
    match month {
        "September" => "Sept.".into(),
        _ if month.len() <= "March".len() => month.into(),
        _ => [&month[..3], "."].concat(),
    }
}
