//! The server's zone, and times as SSI writes them.

use alloc::format;

use super::Link;
use super::frame::Frame;
use crate::error::Quoted;
use crate::functions::basic;
use crate::object::Op;
use crate::time::{self, LocalTime, Zone};
use crate::value::Value;
use crate::{Result, folders};

impl<'a> Link<'a> {
    pub(super) fn format_time(
        &mut self,
        frame: &Frame<'a>,
        op: &Op,
        [seconds, pattern, in_gmt, mut zone]: [Value<'a>; 4],
    ) -> Result<Value<'a>> {
        let pattern = basic::text_of(&self.rt, pattern)?;
        // A field can be padded to 255 bytes.
        self.rt.afford(pattern.len().saturating_mul(64))?;
        self.rt.spend(100 + pattern.len())?;
        if in_gmt.is_true() {
            zone = "GMT0".into();
        }
        if zone.is_null() {
            zone = self.server_zone(frame, op)?;
        }
        // Apache asks the C library, which takes this file where `TZ` is not set.
        if zone.is_null() {
            zone = self.zone_file(b"/etc/localtime")?;
        }
        let (zone, seconds) = (Zone::read(&self.rt, zone)?, seconds.as_int().unwrap_or(0));
        let (offset, zone) = zone.at(seconds);
        let clock = time::clock_at(seconds, offset)?;
        self.rt.text(
            LocalTime {
                clock,
                offset,
                zone,
            }
            .format(pattern),
        )
    }

    /// The file or the rule of the zone in `TZ`, or null if that is not set.
    pub(super) fn server_zone(&mut self, frame: &Frame<'a>, op: &Op) -> Result<Value<'a>> {
        if let Some(zone) = self.zone {
            return Ok(zone);
        }
        let mut zone = Value::Null;
        if let Some(named) = self.request.lookup(self.world, "TZ") {
            let name = named.strip_prefix(b":").unwrap_or(&named);
            zone = self.zone_file(&folders::join(b"/usr/share/zoneinfo", name))?;
            if zone.is_null() {
                zone = self.rt.text(name)?;
            }
            if !matches!(name, b"" | b"UTC" | b"GMT") && !Zone::read(&self.rt, zone)?.is_known() {
                let cause = format!(
                    "TZ is {}, which is no zone here, so times are in UTC",
                    Quoted(name)
                );
                self.log_failure(frame, op, cause.as_bytes());
            }
        }
        Ok(*self.zone.insert(zone))
    }

    /// The contents of the file at `path`, or null.
    fn zone_file(&self, path: &[u8]) -> Result<Value<'a>> {
        (self.world.open(path)).map_or(Ok(Value::Null), |file| self.rt.text(&file[..]))
    }
}
