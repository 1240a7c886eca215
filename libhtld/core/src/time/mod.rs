//! Dates and times. A crate with all of this would be a sixth of `htld`, so the tests compare it with the C library.

mod calendar;
mod strftime;
mod written;
mod zone;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub use self::calendar::{DAY, DateTime, MONTHS, WEEKDAYS, days_in_month, is_leap_year};
pub use self::strftime::LocalTime;
pub use self::written::Written;
pub use self::zone::Zone;
use crate::Result;
use crate::error::failed;

/// What a clock that is `offset` seconds ahead of UTC shows, so many `seconds` after the start of 1970.
pub fn clock_at(seconds: i64, offset: i64) -> Result<DateTime> {
    DateTime::since_1970(seconds.saturating_add(offset))
        .ok_or_else(|| failed(format!("the time {seconds} is not in the years 0 to 9999")))
}

/// A time as ISO 8601 writes it, with an `offset` in minutes or else with `Z`.
pub fn iso_text(seconds: i64, offset: Option<i64>) -> Result<String> {
    let clock = clock_at(seconds, offset.unwrap_or(0) * 60)?;
    let zone = offset.map_or("Z".into(), |minutes| {
        let sign = if minutes < 0 { '-' } else { '+' };
        format!("{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
    });
    Ok(format!(
        "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{zone}",
        clock.year, clock.month, clock.day, clock.hour, clock.minute, clock.second
    ))
}

/// A time as HTTP writes it (RFC 9110, section 5.6.7).
pub fn http_date(seconds: i64) -> Vec<u8> {
    let nearest = if seconds < 0 {
        DateTime::FIRST
    } else {
        DateTime::LAST
    };
    let clock = DateTime::since_1970(seconds).unwrap_or(nearest);
    // Each plain file has one, so this fills a form where a pattern would take ten times as long.
    let mut text = Vec::from(*b"Www, DD Mmm YYYY hh:mm:ss GMT");
    text[..3].copy_from_slice(&WEEKDAYS[clock.weekday() as usize].as_bytes()[..3]);
    text[8..11].copy_from_slice(&MONTHS[clock.month as usize - 1].as_bytes()[..3]);
    let DateTime {
        year,
        day,
        hour,
        minute,
        second,
        ..
    } = clock;
    for (at, number) in [
        (5, day),
        (12, year / 100),
        (14, year % 100),
        (17, hour),
        (20, minute),
        (23, second),
    ] {
        (text[at], text[at + 1]) = (b'0' + number as u8 / 10, b'0' + number as u8 % 10);
    }
    text
}

/// The seconds since 1970 of a time in any of the three forms that HTTP has had (RFC 9110, section 5.6.7).
pub fn read_http_date(text: &[u8]) -> Option<i64> {
    let words = text.split(|byte| b" ,-:".contains(byte));
    let words: Vec<&[u8]> = words.filter(|word| !word.is_empty()).take(9).collect();
    let ([_, day, month, year, hour, minute, second, b"GMT"]
    | [_, month, day, hour, minute, second, year]) = words[..]
    else {
        return None;
    };
    let number = |digits| i64::try_from(crate::scan::decimal(digits)?).ok();
    let month = MONTHS
        .iter()
        .position(|name| name.as_bytes()[..3] == *month)?;
    let century = match (year.len(), number(year)?) {
        (2, ..70) => 2000,
        (2, _) => 1900,
        _ => 0,
    };
    let date = [century + number(year)?, month as i64 + 1, number(day)?];
    DateTime::new(date, [number(hour)?, number(minute)?, number(second)?]).map(DateTime::seconds)
}
