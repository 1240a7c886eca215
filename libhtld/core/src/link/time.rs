//! Times as text, in the server's zone.

use alloc::format;

use tz::{TimeZone, TimeZoneSettings};

use super::Link;
use crate::error::failed;
use crate::functions::basic;
use crate::time::{DateTime, LocalTime};
use crate::value::Value;
use crate::{Request, Result, World, folders};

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
        let seconds = seconds.as_int().unwrap_or_default();
        let (offset, zone) = if in_gmt {
            (0, "GMT")
        } else {
            let zone = self
                .zone
                .get_or_insert_with(|| local_zone(self.world, self.request));
            match zone
                .as_ref()
                .and_then(|zone| zone.find_local_time_type(seconds).ok())
            {
                Some(rule) => (rule.ut_offset().into(), rule.time_zone_designation()),
                None => (0, "UTC"),
            }
        };
        let clock = DateTime::since_1970(seconds.saturating_add(offset))
            .ok_or_else(|| failed(format!("the time {seconds} is not in the years 0 to 9999")))?;
        self.rt.text(
            LocalTime {
                clock,
                offset,
                zone,
            }
            .format(pattern),
        )
    }
}

/// The zone that the C library would take: `TZ` as a name or a rule, or else `/etc/localtime`.
fn local_zone(world: &dyn World, request: &Request) -> Option<TimeZone> {
    let read = |path: &[u8]| TimeZone::from_tz_data(&world.open(path).ok()?).ok();
    let Some(named) = request.lookup(world, "TZ") else {
        return read(b"/etc/localtime");
    };
    let named = crate::unicode::to_text(&named);
    let name = named.trim_start_matches(':');
    let without_files = TimeZoneSettings::new(&[], |_| Err(core::fmt::Error.into()));
    read(&folders::join(b"/usr/share/zoneinfo", name.as_bytes()))
        .or_else(|| without_files.parse_posix_tz(name).ok())
}
