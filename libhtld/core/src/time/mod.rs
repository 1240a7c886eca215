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
    LocalTime::in_gmt(clock).format(b"%a, %d %b %4Y %T GMT")
}
