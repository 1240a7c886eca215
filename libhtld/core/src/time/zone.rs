//! Time zones, from a zone file (RFC 8536) or from a rule as POSIX writes it.

use alloc::format;

use tz::{TimeZone, TimeZoneSettings};

use crate::value::{Runtime, Value};
use crate::{Result, unicode};

/// When summer time starts and ends in a rule that does not say, such as `CET-1CEST`. The C libraries take these dates.
const USUAL_SUMMER: &str = ",M3.2.0,M11.1.0";

/// One that cannot be read is UTC.
pub struct Zone(Option<TimeZone>);

impl Zone {
    /// Reads the contents of a zone file, or a rule.
    pub fn read(rt: &Runtime<'_>, written: Value<'_>) -> Result<Zone> {
        let written = written.as_bytes().unwrap_or_default();
        rt.spend(written.len() / 4)?;
        let without_files = TimeZoneSettings::new(&[], |_| Err(core::fmt::Error.into()));
        let rule = |ending: &str| {
            let rule = format!("{}{ending}", unicode::to_text(written));
            without_files.parse_posix_tz(&rule).ok()
        };
        let file = TimeZone::from_tz_data(written).ok();
        Ok(Zone(
            file.or_else(|| rule("")).or_else(|| rule(USUAL_SUMMER)),
        ))
    }

    pub fn is_known(&self) -> bool {
        self.0.is_some()
    }

    /// How many seconds the zone is ahead of UTC at a time, and what it is called then.
    pub fn at(&self, seconds: i64) -> (i64, &str) {
        match (self.0.as_ref()).and_then(|zone| zone.find_local_time_type(seconds).ok()) {
            Some(rule) => (rule.ut_offset().into(), rule.time_zone_designation()),
            None => (0, "UTC"),
        }
    }
}
