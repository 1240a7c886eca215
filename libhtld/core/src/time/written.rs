//! Dates and times as data carries them: ISO 8601, and what databases, feeds and spreadsheets make of it.
//!
//! `03/04/2026` is not read, since it is March in some countries and April in others.

use super::{DateTime, MONTHS, WEEKDAYS};
use crate::scan::{decimal, starts_with_ignore_case};

/// A date, a time or both, as they were written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Written {
    /// The reading of the clock: midnight if there is only a date, and in 1970 if there is only a time. A fraction of
    /// a second is dropped.
    pub civil: DateTime,
    /// How many minutes that clock is ahead of UTC, if the text says.
    pub offset: Option<i64>,
    pub has_date: bool,
    pub has_time: bool,
}

impl Written {
    /// Reads the whole of `text`.
    pub fn parse(text: &[u8]) -> Option<Written> {
        let mut reader = Reader(text.trim_ascii());
        let has_date = !matches!(reader.0, [_, b':', ..] | [_, _, b':', ..]);
        let date = if has_date {
            reader.date()?
        } else {
            [1970, 1, 1]
        };
        let has_time = !reader.0.is_empty();
        let (mut time, mut offset) = ([0; 3], None);
        if has_time {
            let has_gap = reader.word(b"T") || reader.word(b" ") || reader.word(b", ");
            if has_gap != has_date {
                return None;
            }
            time = reader.time()?;
            if !reader.0.is_empty() {
                offset = Some(reader.offset()?);
            }
        }
        let civil = DateTime::new(date, time)?;
        reader.0.is_empty().then_some(Written {
            civil,
            offset,
            has_date,
            has_time,
        })
    }

    /// The same moment in UTC, which a time without an offset is taken to be in. A time alone is no moment.
    pub fn in_utc(self) -> Option<DateTime> {
        DateTime::since_1970(self.civil.seconds() - self.offset.unwrap_or(0) * 60)
            .filter(|_| self.has_date)
    }
}

/// What is left to read.
struct Reader<'t>(&'t [u8]);

impl Reader<'_> {
    /// The year, the month and the day.
    fn date(&mut self) -> Option<[i64; 3]> {
        if self.name(&WEEKDAYS).is_some() {
            self.skip(b", ");
        }
        match self.digit_count() {
            // March 4, 2026
            0 => {
                let month = self.month()?;
                let day = self.number(2)?;
                self.skip(b", ");
                Some([self.year()?, month, day])
            }
            // 4.3.2026, or 4 Mar 2026
            1 | 2 => {
                let day = self.number(2)?;
                let has_dot = self.word(b".");
                self.skip(b"- ");
                let month = match self.month() {
                    None if has_dot => self.number(2).filter(|_| self.word(b"."))?,
                    named => named?,
                };
                Some([self.year()?, month, day])
            }
            // 2026-03-04, or with slashes or dots
            4 => {
                let year = self.year()?;
                let separator = self
                    .0
                    .split_off(..1)
                    .filter(|mark| b"-/.".contains(&mark[0]))?;
                let month = self.number(2).filter(|_| self.word(separator))?;
                Some([year, month, self.number(2)?])
            }
            // 20260304
            8 => Some([self.number(4)?, self.number(2)?, self.number(2)?]),
            _ => None,
        }
    }

    fn year(&mut self) -> Option<i64> {
        (self.digit_count() == 4).then(|| self.number(4))?
    }

    /// The name of a month, and the marks after it.
    fn month(&mut self) -> Option<i64> {
        let index = self.name(&MONTHS)?;
        self.skip(b".,- ");
        Some(index as i64 + 1)
    }

    /// The hour, the minute and the second.
    fn time(&mut self) -> Option<[i64; 3]> {
        let mut hour = self.number(2)?;
        let minute = self.next_field()?;
        let second = self.next_field();
        if let (Some(_), [b'.' | b',', b'0'..=b'9', ..]) = (second, self.0) {
            self.0 = &self.0[1..];
            self.skip(b"0123456789");
        }
        self.skip(b" ");
        for (half, first_hour) in [(b"am", 0), (b"pm", 12)] {
            if (1..=12).contains(&hour) && self.word(half) {
                hour = hour % 12 + first_hour;
                self.skip(b" ");
            }
        }
        Some([hour, minute, second.unwrap_or(0)])
    }

    /// The minutes ahead of UTC.
    fn offset(&mut self) -> Option<i64> {
        let is_named = self.word(b"Z") || self.word(b"UTC") || self.word(b"GMT");
        let sign = match self.0.split_off_first() {
            None if is_named => return Some(0),
            Some(b'+') => 1,
            Some(b'-') => -1,
            _ => return None,
        };
        let (hours, minutes) = (self.number(2)?, self.next_field().unwrap_or(0));
        (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes))
    }

    /// Two digits, with or without a colon before them.
    fn next_field(&mut self) -> Option<i64> {
        let (digits, rest) = self
            .0
            .strip_prefix(b":")
            .unwrap_or(self.0)
            .split_at_checked(2)?;
        let number = decimal(digits)?;
        self.0 = rest;
        Some(number as i64)
    }

    fn digit_count(&self) -> usize {
        self.0
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count()
    }

    fn number(&mut self, most_digits: usize) -> Option<i64> {
        let count = self.digit_count().min(most_digits);
        decimal(self.0.split_off(..count)?).map(|number| number as i64)
    }

    /// Takes one of `names`, or its first three or more letters, and gives its index.
    fn name(&mut self, names: &[&str]) -> Option<usize> {
        let count = self
            .0
            .iter()
            .take_while(|byte| byte.is_ascii_alphabetic())
            .count();
        let (word, rest) = self.0.split_at(count);
        let is_meant = |name: &&str| count >= 3 && starts_with_ignore_case(name.as_bytes(), word);
        let index = names.iter().position(is_meant)?;
        self.0 = rest;
        Some(index)
    }

    /// Takes `word` in either case, and tells whether it was there.
    fn word(&mut self, word: &[u8]) -> bool {
        starts_with_ignore_case(self.0, word) && self.0.split_off(..word.len()).is_some()
    }

    fn skip(&mut self, bytes: &[u8]) {
        let count = self
            .0
            .iter()
            .take_while(|byte| bytes.contains(byte))
            .count();
        self.0 = &self.0[count..];
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;
    use alloc::string::String;

    use crate::time::LocalTime;

    fn utc(text: &str) -> Option<String> {
        let clock = super::Written::parse(text.as_bytes())?.in_utc()?;
        String::from_utf8(LocalTime::in_gmt(clock).format(b"%4Y-%m-%dT%T")).ok()
    }

    #[test]
    fn each_form_is_read() {
        for (text, moment) in [
            ("2024-02-29", "2024-02-29T00:00:00"),
            ("0001-01-01T23:59", "0001-01-01T23:59:00"),
            ("2026-05-04T10:20:30.999999999999Z", "2026-05-04T10:20:30"),
            ("2026-01-01T00:30+05:45", "2025-12-31T18:45:00"),
            ("2026-12-31T23:00:00-01:30", "2027-01-01T00:30:00"),
            ("4 March 2026 12:05 AM", "2026-03-04T00:05:00"),
            ("Sept. 4, 2026, 9:05pm", "2026-09-04T21:05:00"),
        ] {
            assert_eq!(utc(text).as_deref(), Some(moment), "{text}");
        }
    }

    #[test]
    fn common_spellings_give_the_same_moment() {
        for text in [
            "2026-03-04 09:20:00",
            " 2026-03-04t09:20:00,5z\n",
            "2026-03-04T10:20:00+0100",
            "2026-03-04 10:20:00.123456+01",
            "2026-03-04 10:20:00 +0100",
            "2026-03-04 09:20:00 UTC",
            "2026/3/4 9:20",
            "2026.03.04 09:20",
            "20260304T092000Z",
            "04.03.2026 09:20",
            "4-Mar-2026 9:20 am",
            "Wed, 04 Mar 2026 09:20:00 GMT",
            "Wed Mar 04 2026 10:20:00 GMT+0100",
            "Wednesday, March 4, 2026 9:20",
        ] {
            assert_eq!(utc(text).as_deref(), Some("2026-03-04T09:20:00"), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_date() {
        let dates = [
            "",
            "2026",
            "10:20",
            "03/04/2026",
            "03-04-2026",
            "4.3.26",
            "2026-03/04",
            "2025-02-29",
            "2026-13-01",
            "+026-05-04",
            "Ma 4 2026",
            "1772618400",
        ];
        let times = [
            "Z",
            "1020",
            "T10",
            "T24:00",
            "T10:20.5",
            "T10:20:30.",
            "T10:20+24:00",
            "T10:20Zx",
            " 13:20 pm",
            " 10:20 CST",
        ];
        let with_times = times.map(|time| format!("2026-05-04{time}"));
        for text in dates.map(String::from).into_iter().chain(with_times) {
            assert_eq!(utc(&text), None, "{text}");
        }
    }
}
