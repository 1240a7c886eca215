//! Telling whether a file has changed, without reading it.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

/// What changes whenever a file does: its size, its identity, and the times of its contents and of its inode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(pub [i64; 4]);

impl Stamp {
    /// The stamp of a file.
    pub fn of(file: &Metadata) -> Stamp {
        let time = |seconds: i64, nanoseconds: i64| {
            seconds
                .wrapping_mul(1_000_000_000)
                .wrapping_add(nanoseconds)
        };
        let identity = file.ino() ^ file.dev().rotate_left(32);
        Stamp([
            file.len() as i64,
            time(file.mtime(), file.mtime_nsec()),
            identity as i64,
            time(file.ctime(), file.ctime_nsec()),
        ])
    }

    /// When the file system's clock will have moved on. Until then, a further change might leave the stamp as it is.
    pub fn settles_at(self) -> SystemTime {
        let changed = self.0[3].max(0) as u64;
        let tick = Duration::from_millis(if changed.is_multiple_of(1_000_000_000) {
            2000
        } else {
            12
        });
        SystemTime::UNIX_EPOCH + Duration::from_nanos(changed) + tick
    }
}
