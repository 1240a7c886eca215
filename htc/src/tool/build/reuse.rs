//! Which outputs of the earlier build stay as they are.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::sync::Mutex;
use std::time::SystemTime;

use super::manifest::{Manifest, Record, Role};
use super::stage::Stage;
use super::stamps::{self, Stamp, UNSETTLED};

/// Compares the sources and the output folder with what the earlier build has recorded.
pub struct Reuse<'b> {
    stage: Option<&'b Stage>,
    old: HashMap<&'b OsStr, &'b Record>,
    /// Whether the earlier build was by the same compiler and flags.
    is_same_recipe: bool,
    /// What the earlier build was about to replace, and has left if it was killed.
    unreplaced: HashMap<&'b Path, Stamp>,
    started: SystemTime,
    /// Many pages depend on the same few files.
    stamps: Mutex<HashMap<OsString, Stamp>>,
}

impl<'b> Reuse<'b> {
    pub fn new(stage: Option<&'b Stage>, old: &'b Manifest, is_same_recipe: bool) -> Reuse<'b> {
        Reuse {
            stage,
            is_same_recipe,
            unreplaced: old
                .stale
                .iter()
                .map(|(output, stamp)| (output.as_path(), *stamp))
                .collect(),
            old: old
                .records
                .iter()
                .map(|record| (record.source.as_os_str(), record))
                .collect(),
            started: SystemTime::now(),
            stamps: Mutex::default(),
        }
    }

    /// The earlier record of `source`, if its output needs no work.
    pub fn current(&self, source: &Path, stamp: Stamp) -> Option<Record> {
        let record = *self.old.get(source.as_os_str())?;
        self.is_current(record, stamp).then(|| record.clone())
    }

    /// Whether the output of the copy `record` is live data, which the build leaves alone. If so, `record` is completed.
    pub fn keeps_live_data(&self, record: &mut Record) -> bool {
        let old = self.changed_elsewhere(record);
        old.map(|old| record.output_stamp = old.output_stamp)
            .is_some()
    }

    /// The earlier record of a copy that something else has changed since, while its source has not. That is live data.
    fn changed_elsewhere(&self, record: &Record) -> Option<&'b Record> {
        let old = *self.old.get(record.source.as_os_str())?;
        let output = self.stage?.out.join(
            record
                .output()
                .filter(|output| old.output().as_ref() == Some(output))?,
        );
        let now = stamps::stamp(&output);
        let is_as = |stamp: &Stamp| stamps::is_same(now, *stamp);
        let is_changed = old.role == Role::Copy
            && stamps::is_same(old.stamp, record.stamp)
            && output.is_file()
            && !is_as(&old.output_stamp)
            && !self.unreplaced.get(&*record.output()?).is_some_and(is_as);
        is_changed.then_some(old)
    }

    /// A fragment is tried again each time, since whether it may fail depends on the other pages.
    fn is_current(&self, record: &Record, stamp: Stamp) -> bool {
        self.is_same_recipe
            && record.stamp == stamp
            && record
                .dependencies
                .iter()
                .all(|(file, old)| self.settled_stamp(file) == *old && *old != UNSETTLED)
            && self.stage.is_some_and(|stage| stage.is_intact(record))
    }

    /// A file that has changed during the build may have been read before that, so its stamp proves nothing.
    pub fn settled_stamp(&self, file: &Path) -> Stamp {
        let mut stamps = self
            .stamps
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        let known = stamps.get(file.as_os_str()).copied();
        let stamp =
            known.unwrap_or_else(|| *stamps.entry(file.into()).or_insert(stamps::stamp(file)));
        if stamp.settles_at() > self.started {
            UNSETTLED
        } else {
            stamp
        }
    }
}
