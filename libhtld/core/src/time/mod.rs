//! Dates and times. A crate with all of this would be a sixth of `htld`, so the tests compare it with the C library.

mod calendar;
mod strftime;
mod written;

use alloc::vec::Vec;

pub use self::calendar::{DAY, DateTime, MONTHS, WEEKDAYS, days_in_month, is_leap_year};
pub use self::strftime::LocalTime;
pub use self::written::Written;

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
