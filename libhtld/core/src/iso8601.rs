//! Dates and times as JSON data carries them.

use crate::scan::decimal;
use crate::time::DateTime;

/// A date and time as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Written {
    /// The reading of the clock: midnight if there is only a date. A fraction of a second is dropped.
    pub civil: DateTime,
    /// How many minutes that clock is ahead of UTC, if the text says.
    pub offset: Option<i16>,
}

impl Written {
    /// The same moment in UTC, which a time without an offset is taken to be in.
    pub fn in_utc(self) -> Option<DateTime> {
        DateTime::since_1970(self.civil.seconds() - i64::from(self.offset.unwrap_or(0)) * 60)
    }
}

/// Reads `YYYY-MM-DD`, then optionally `THH:MM`, `:SS`, a fraction, and `Z` or `±HH:MM`.
pub fn parse(mut text: &[u8]) -> Option<Written> {
    let year = decimal(text.split_off(..4)?)? as i64;
    let (month, day) = (field(&mut text, b'-')?, field(&mut text, b'-')?);
    let (mut hour, mut minute, mut second, mut offset) = (0, 0, 0, None);
    if !text.is_empty() {
        (hour, minute) = (field(&mut text, b'T')?, field(&mut text, b':')?);
        if text.starts_with(b":") {
            second = field(&mut text, b':')?;
            if let [b'.', b'0'..=b'9', rest @ ..] = text {
                text = &rest[rest.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
            }
        }
        offset = if text.is_empty() {
            None
        } else {
            Some(offset_minutes(text)?)
        };
    }
    Some(Written {
        civil: DateTime::new([year, month, day], [hour, minute, second])?,
        offset,
    })
}

fn offset_minutes(mut text: &[u8]) -> Option<i16> {
    let (lead, sign) = match text {
        b"Z" => return Some(0),
        [b'-', ..] => (b'-', -1),
        _ => (b'+', 1),
    };
    let (hours, minutes) = (field(&mut text, lead)?, field(&mut text, b':')?);
    (text.is_empty() && hours < 24 && minutes < 60).then(|| sign * (hours * 60 + minutes) as i16)
}

/// Takes `lead` and two digits.
fn field(text: &mut &[u8], lead: u8) -> Option<i64> {
    Some(decimal(text.split_off(..3)?.strip_prefix(&[lead])?)? as i64)
}

#[cfg(test)]
mod tests {
    use alloc::format;
    use alloc::string::String;

    use crate::time::LocalTime;

    fn utc(text: &str) -> Option<String> {
        let clock = super::parse(text.as_bytes())?.in_utc()?;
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
        ] {
            assert_eq!(utc(text).as_deref(), Some(moment), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_date() {
        let dates = [
            "",
            "2026",
            "2026-5-4",
            "20260504",
            "2025-02-29",
            "2026-13-01",
            "+026-05-04",
        ];
        let times = [
            "Z",
            " 10:20",
            "T10",
            "T24:00",
            "T10:20.5",
            "T10:20:30.",
            "T10:20+0100",
            "T10:20+24:00",
            "T10:20Zx",
        ];
        for text in dates
            .map(String::from)
            .into_iter()
            .chain(times.map(|time| format!("2026-05-04{time}")))
        {
            assert_eq!(utc(&text), None, "{text}");
        }
    }
}
