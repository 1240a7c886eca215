//! Times as text.

use alloc::format;
use alloc::vec::Vec;

use jiff::Timestamp;
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::{Offset, TimeZone};

use super::Link;
use crate::error::{Quoted, failed};
use crate::functions::basic;
use crate::value::Value;
use crate::{Request, Result, World, folders};

/// A time as HTTP writes it (RFC 9110, section 5.6.7).
pub fn http_date(seconds: i64) -> Vec<u8> {
    let time = Timestamp::from_second(seconds).unwrap_or(Timestamp::MAX);
    jiff::fmt::rfc2822::DateTimePrinter::new()
        .timestamp_to_rfc9110_string(&time)
        .unwrap_or_default()
        .into_bytes()
}

impl<'a> Link<'a> {
    pub(super) fn format_time(
        &mut self,
        seconds: Value<'a>,
        pattern: Value<'a>,
        in_gmt: bool,
    ) -> Result<Value<'a>> {
        let pattern = basic::text_of(&self.rt, pattern)?;
        // A field can be padded to 255 bytes.
        self.rt.afford(pattern.len().saturating_mul(64))?;
        self.rt.spend(100 + pattern.len())?;
        let zone = if in_gmt {
            TimeZone::posix("GMT0").unwrap_or(TimeZone::fixed(Offset::UTC))
        } else {
            self.zone
                .get_or_insert_with(|| {
                    local_zone(self.world, self.request).unwrap_or(TimeZone::UTC)
                })
                .clone()
        };
        let config = Config::new().custom(PosixCustom::new()).lenient(true);
        let (mut text, time) = (
            Vec::new(),
            Timestamp::from_second(seconds.as_int().unwrap_or_default()),
        );
        time.and_then(|time| {
            BrokenDownTime::from(&time.to_zoned(zone))
                .format_with_config(&config, pattern, &mut text)
        })
        .map_err(|error| {
            failed(format!(
                "cannot write a time as {}: {error}",
                Quoted(pattern)
            ))
        })?;
        self.rt.text(text)
    }
}

/// The zone that the C library would take: `TZ` as a name or a rule, or else `/etc/localtime`.
fn local_zone(world: &dyn World, request: &Request) -> Option<TimeZone> {
    let read = |path: &[u8]| TimeZone::tzif("local", &world.open(path).ok()?).ok();
    let Some(named) = request.lookup(world, "TZ") else {
        return read(b"/etc/localtime");
    };
    let name = core::str::from_utf8(&named).ok()?.trim_start_matches(':');
    read(&folders::join(b"/usr/share/zoneinfo", name.as_bytes()))
        .or_else(|| TimeZone::posix(name).ok())
}
