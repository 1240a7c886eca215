//! Which outputs of the earlier build stay as they are.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use super::manifest::{Manifest, Record, Role};
use super::stage::Stage;
use super::stamps::{self, Fingerprint, Stamp, UNSETTLED};

/// Compares the sources and the output folder with what the earlier build has recorded.
pub struct Reuse<'b> {
    stage: Option<&'b Stage>,
    old: HashMap<&'b OsStr, &'b Record>,
    /// Whether the earlier build was by the same compiler and flags.
    is_same_recipe: bool,
    /// What the earlier build was about to replace, and has left if it was killed.
    unreplaced: HashMap<&'b Path, Fingerprint>,
    /// When the build began to read files.
    started: SystemTime,
    /// Many pages depend on the same few files.
    stamps: Mutex<HashMap<OsString, Stamp>>,
}

impl<'b> Reuse<'b> {
    pub fn new(
        stage: Option<&'b Stage>,
        old: &'b Manifest,
        is_same_recipe: bool,
        started: SystemTime,
    ) -> Reuse<'b> {
        Reuse {
            stage,
            is_same_recipe,
            unreplaced: old
                .stale
                .iter()
                .map(|(output, made)| (output.as_path(), *made))
                .collect(),
            old: old
                .records
                .iter()
                .map(|record| (record.source.as_os_str(), record))
                .collect(),
            started,
            stamps: Mutex::default(),
        }
    }

    /// The earlier record of `source` with today's stamps, if its output needs no work.
    /// A fragment has no record and is tried again each time, since whether it may fail depends on the other pages.
    pub fn current(&self, source: &Path, stamp: Stamp) -> Option<Record> {
        let (stage, old) = (self.stage?, *self.old.get(source.as_os_str())?);
        let is_as_before =
            |(file, old): &(PathBuf, Stamp)| self.settled_stamp(file) == *old && *old != UNSETTLED;
        let is_same_copy = || {
            old.role == Role::Copy
                && stage.has_mode_of_source(old)
                && has_copied_content(stage, old, stamp)
        };
        let is_current = self.is_same_recipe
            && old.dependencies.iter().all(is_as_before)
            && (old.stamp == stamp || is_same_copy());
        let output_stamp = is_current.then(|| stage.intact_stamp(old))??;
        let mut record = old.clone();
        (record.stamp, record.output_stamp.stamp) = (stamp, output_stamp);
        Some(record)
    }

    /// Whether the output of the copy `record` is live data, which the build leaves alone. If so, `record` is completed.
    pub fn keeps_live_data(&self, record: &mut Record) -> bool {
        let made = self.changed_elsewhere(record);
        record.output_stamp = made.unwrap_or(record.output_stamp);
        made.is_some()
    }

    /// What the earlier build wrote for a copy that something else has changed since, while its source has not.
    fn changed_elsewhere(&self, record: &Record) -> Option<Fingerprint> {
        let (stage, old) = (self.stage?, *self.old.get(record.source.as_os_str())?);
        let output = record
            .output()
            .filter(|output| old.role == Role::Copy && old.output().as_ref() == Some(output))?;
        let file = stage.out.join(&output);
        let now = Stamp::of(&file.metadata().ok().filter(Metadata::is_file)?);
        let mut made = old.output_stamp;
        let is_unreplaced = |earlier: &Fingerprint| earlier.matches(&file, now);
        if made.matches(&file, now)
            || made.is_emptied(now)
            || self.unreplaced.get(&*output).is_some_and(is_unreplaced)
        {
            return None;
        }
        if made.hash.is_some() {
            let is_same_source =
                old.stamp == record.stamp || has_copied_content(stage, old, record.stamp);
            return is_same_source.then_some(made);
        }
        // Without a recorded hash, a source of the old size counts as unchanged where the output has surely changed.
        let has_old_size = |stamp| stamps::size(stamp) == stamps::size(old.stamp);
        let is_same_source = stamps::is_same_after_tar(record.stamp, old.stamp)
            || has_old_size(record.stamp) && !made.resembles(now);
        made.hash = stamps::hash_of(&stage.sources.join(&record.source));
        (is_same_source && !made.matches(&file, now)).then_some(made)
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

/// Whether the source of the copy `old`, whose stamp is `now`, still has the content that was copied.
fn has_copied_content(stage: &Stage, old: &Record, now: Stamp) -> bool {
    let is_its_hash = |hash| stamps::hash_of(&stage.sources.join(&old.source)) == Some(hash);
    stamps::size(now) == stamps::size(old.stamp) && old.output_stamp.hash.is_some_and(is_its_hash)
}
