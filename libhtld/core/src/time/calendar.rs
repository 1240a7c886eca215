//! The Gregorian calendar, with no zones and no leap seconds.

/// The seconds in a day.
pub const DAY: i64 = 86_400;

/// The English names of the months.
pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
/// The English names of the days, from Sunday.
pub const WEEKDAYS: [&str; 7] = [
    "Sunday",
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
];

const THURSDAY: i64 = 4;

/// What a calendar and a clock show, in the years 0 to 9999. Months and days count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct DateTime {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    pub hour: i64,
    pub minute: i64,
    pub second: i64,
}

impl DateTime {
    pub const FIRST: DateTime = DateTime::new([0, 1, 1], [0, 0, 0]).unwrap();
    pub const LAST: DateTime = DateTime::new([9999, 12, 31], [23, 59, 59]).unwrap();

    /// This date and time, if there is one.
    pub const fn new(
        [year, month, day]: [i64; 3],
        [hour, minute, second]: [i64; 3],
    ) -> Option<DateTime> {
        let is_in_range = matches!(
            (year, month, day, hour, minute, second),
            (0..=9999, 1..=12, 1.., 0..24, 0..60, 0..60)
        );
        if is_in_range && day <= days_in_month(year, month) {
            Some(DateTime {
                year,
                month,
                day,
                hour,
                minute,
                second,
            })
        } else {
            None
        }
    }

    /// The time so many seconds after the start of 1970.
    pub fn since_1970(seconds: i64) -> Option<DateTime> {
        let (days, time) = (seconds.div_euclid(DAY), seconds.rem_euclid(DAY));
        // By the mean length of a year, which misses by at most one.
        let mut year = 1970 + (days * 400).div_euclid(146_097) + 1;
        while days_before_year(year) > days {
            year -= 1;
        }
        let (mut month, mut day) = (1, days - days_before_year(year) + 1);
        while day > days_in_month(year, month) {
            (month, day) = (month + 1, day - days_in_month(year, month));
        }
        DateTime::new([year, month, day], [time / 3600, time / 60 % 60, time % 60])
    }

    /// The seconds since the start of 1970.
    pub fn seconds(self) -> i64 {
        let days = days_before_year(self.year) + self.day_of_year() - 1;
        days * DAY + self.hour * 3600 + self.minute * 60 + self.second
    }

    /// From 1 for the first of January.
    pub fn day_of_year(self) -> i64 {
        (1..self.month).fold(self.day, |days, month| {
            days + days_in_month(self.year, month)
        })
    }

    /// From 0 for Sunday.
    pub fn weekday(self) -> i64 {
        (self.seconds().div_euclid(DAY) + THURSDAY).rem_euclid(7)
    }

    /// The year and the number of the week by ISO 8601, where a week belongs to the year of its Thursday.
    pub fn iso_week(self) -> (i64, i64) {
        let since_monday = (self.weekday() + 6) % 7;
        let thursday = self.seconds().div_euclid(DAY) - since_monday + 3;
        let mut year = self.year + 1;
        while days_before_year(year) > thursday {
            year -= 1;
        }
        (year, (thursday - days_before_year(year)) / 7 + 1)
    }
}

/// Whether February has 29 days.
pub const fn is_leap_year(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// The length of a month, which counts from 1.
pub const fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + is_leap_year(year) as i64,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from the start of 1970 to the start of `year`.
fn days_before_year(year: i64) -> i64 {
    let leap_years_until =
        |last: i64| last.div_euclid(4) - last.div_euclid(100) + last.div_euclid(400);
    (year - 1970) * 365 + leap_years_until(year - 1) - leap_years_until(1969)
}
