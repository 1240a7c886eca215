//! Filters for dates and times, which are given as text.

use alloc::format;
use alloc::string::String;

use super::giving_up::complain;
use super::moment::Moment;
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{string, truth};
use crate::time::{DAY, DateTime, days_in_month};
use crate::value::{Runtime, Value};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const WEEK: i64 = 7 * DAY;
/// A clock that is further from 1970 is wrong, and sums with it could overflow.
const FARTHEST_NOW: u64 = 1 << 40;
/// About what it costs to write the part that one letter of a pattern stands for.
const OPERATIONS_PER_LETTER: usize = 32;

#[derive(Clone, Copy)]
enum Unit {
    Year,
    Month,
    Week,
    Day,
    Hour,
    Minute,
    Second,
}

impl Unit {
    fn name(self) -> &'static str {
        match self {
            Unit::Year => "year",
            Unit::Month => "month",
            Unit::Week => "week",
            Unit::Day => "day",
            Unit::Hour => "hour",
            Unit::Minute => "minute",
            Unit::Second => "second",
        }
    }

    /// `3 days`, with a no-break space.
    fn counted(self, count: i64) -> String {
        let ending = if count == 1 { "" } else { "s" };
        format!("{count}\u{a0}{}{ending}", self.name())
    }
}

fn read(rt: &Runtime<'_>, filter: &str, value: Value<'_>) -> Result<Option<Moment>> {
    let moment = Moment::read(value);
    if moment.is_none() {
        complain(
            rt,
            filter,
            value,
            "it is not a date or a time such as 2026-03-04 10:20",
        )?;
    }
    Ok(moment)
}

/// `(date, pattern)`, of which the first has been read as `moment`.
fn formatted<'a>(
    rt: &Runtime<'a>,
    filter: &str,
    moment: Option<Moment>,
    args: &[Value<'a>],
    usual: &'a str,
) -> Result<Value<'a>> {
    let [value, pattern] = first(args);
    let pattern = if truth(pattern) {
        string(rt, pattern)?
    } else {
        usual
    };
    let pattern = match pattern {
        "DATE_FORMAT" => "N j, Y",
        "DATETIME_FORMAT" => "N j, Y, P",
        "MONTH_DAY_FORMAT" => "F j",
        "SHORT_DATE_FORMAT" => "m/d/Y",
        "SHORT_DATETIME_FORMAT" => "m/d/Y P",
        "TIME_FORMAT" => "P",
        "YEAR_MONTH_FORMAT" => "F Y",
        _ => pattern,
    };
    rt.spend(pattern.len() * OPERATIONS_PER_LETTER)?;
    let text = moment.and_then(|moment| moment.format(pattern));
    if moment.is_some() && text.is_none() {
        complain(
            rt,
            filter,
            value,
            "the format asks for a part that it lacks",
        )?;
    }
    rt.text(text.unwrap_or_default())
}

pub fn date<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let moment = read(rt, "date", first::<1>(args)[0])?;
    formatted(rt, "date", moment, args, "DATE_FORMAT")
}

pub fn time<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let moment = read(rt, "time", first::<1>(args)[0])?;
    formatted(
        rt,
        "time",
        moment.map(Moment::without_date),
        args,
        "TIME_FORMAT",
    )
}

fn present(now: Value<'_>) -> Result<i64> {
    now.as_int()
        .filter(|seconds| seconds.unsigned_abs() < FARTHEST_NOW)
        .ok_or_else(|| {
            failed("a filter that needs the present time cannot be passed to another function")
        })
}

pub fn naturalday<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, _, now] = first(args);
    let Some(moment) = read(rt, "naturalday", value)? else {
        return Ok(value);
    };
    let day = |seconds: i64| (seconds + moment.offset_seconds()).div_euclid(DAY);
    match day(moment.seconds()) - day(present(now)?) {
        -1 => Ok("yesterday".into()),
        0 => Ok("today".into()),
        1 => Ok("tomorrow".into()),
        _ => date(rt, args),
    }
}

pub fn naturaltime<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, now] = first(args);
    let Some(then) = read(rt, "naturaltime", value)?.map(Moment::seconds) else {
        return Ok(value);
    };
    let now = present(now)?;
    let seconds = (now - then).abs();
    let (count, unit) = match seconds {
        HOUR.. => (seconds / HOUR, Unit::Hour),
        MINUTE.. => (seconds / MINUTE, Unit::Minute),
        _ => (seconds, Unit::Second),
    };
    let amount = match (count, unit) {
        (0, _) => return Ok("now".into()),
        _ if seconds >= DAY => span(then.min(now), then.max(now)).unwrap_or_default(),
        (1, Unit::Hour) => "an hour".into(),
        (1, _) => ["a ", unit.name()].concat(),
        _ => unit.counted(count),
    };
    rt.text(amount + if then < now { " ago" } else { " from now" })
}

#[derive(Clone, Copy)]
pub enum Direction {
    Since,
    Until,
}

/// `(date, other date, now)`: the time between the date and the other, or else the present.
pub fn interval<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    direction: Direction,
) -> Result<Value<'a>> {
    let [value, other, now] = first(args);
    let filter = match direction {
        Direction::Since => "timesince",
        Direction::Until => "timeuntil",
    };
    let own = read(rt, filter, value)?.map(Moment::seconds);
    let other = if truth(other) {
        read(rt, filter, other)?.map(Moment::seconds)
    } else {
        Some(present(now)?)
    };
    let words = match (own.zip(other), direction) {
        (Some((from, to)), Direction::Since) | (Some((to, from)), Direction::Until) => {
            span(from, to)
        }
        (None, _) => None,
    };
    rt.text(words.unwrap_or_default())
}

/// The largest unit of the time between two moments, and the next one.
fn span(from: i64, to: i64) -> Option<String> {
    let (start, end) = (
        DateTime::since_1970(from)?,
        DateTime::since_1970(to.max(from))?,
    );
    let (months, seconds) = months_and_seconds(start, end)?;
    let counts = [
        (months / 12, Unit::Year),
        (months % 12, Unit::Month),
        (seconds / WEEK, Unit::Week),
        (seconds % WEEK / DAY, Unit::Day),
        (seconds % DAY / HOUR, Unit::Hour),
        (seconds % HOUR / MINUTE, Unit::Minute),
    ];
    let mut shown = counts.into_iter().skip_while(|&(count, _)| count == 0);
    let (count, largest) = shown.next().unwrap_or((0, Unit::Minute));
    Some(match shown.next() {
        Some((rest @ 1.., next)) => largest.counted(count) + ", " + &next.counted(rest),
        _ => largest.counted(count),
    })
}

/// The whole months from `start` to `end`, and the seconds that are left after them.
fn months_and_seconds(start: DateTime, end: DateTime) -> Option<(i64, i64)> {
    let month_number = |time: DateTime| time.year * 12 + time.month - 1;
    let place_in_month = |time: DateTime| (time.day, time.hour, time.minute, time.second);
    let is_last_unfinished = place_in_month(start) > place_in_month(end);
    let last = month_number(end) - i64::from(is_last_unfinished);
    let (year, month) = (last / 12, last % 12 + 1);
    let day = start.day.min(days_in_month(year, month));
    let after_months = DateTime::new([year, month, day], [start.hour, start.minute, start.second])?;
    Some((
        last - month_number(start),
        end.seconds() - after_months.seconds(),
    ))
}
