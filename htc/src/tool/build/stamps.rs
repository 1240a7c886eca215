//! Telling whether a file has changed: by its stamp if possible, and else by its content.

use std::io::{self, Read};
use std::path::Path;

pub use htld_system::Stamp;
use xxhash_rust::xxh3::Xxh3Default;

/// Equal to the stamp of no file.
pub const UNSETTLED: Stamp = Stamp([-1; 4]);

/// The stamp of a file or a folder, or zeros if there is none.
pub fn stamp(file: &Path) -> Stamp {
    let is_working_directory = file.as_os_str().is_empty();
    let file = if is_working_directory {
        Path::new(".")
    } else {
        file
    };
    file.metadata()
        .map(|facts| Stamp::of(&facts))
        .unwrap_or_default()
}

/// The part of a stamp that a rename leaves as it is.
pub fn size_and_time(stamp: Stamp) -> [i64; 2] {
    [stamp.0[0], stamp.0[1]]
}

/// Whether two stamps are of the same content, though the file may have been renamed in between.
pub fn is_same(one: Stamp, other: Stamp) -> bool {
    size_and_time(one) == size_and_time(other)
}

/// The hash by which the manifest knows a file's content.
pub fn hash(mut file: impl Read) -> io::Result<u64> {
    let (mut hasher, mut buffer) = (Xxh3Default::new(), [0; 32 * 1024]);
    loop {
        match file.read(&mut buffer) {
            Ok(0) => return Ok(hasher.digest()),
            Ok(count) => hasher.update(&buffer[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// `None` if `file` cannot be read, or is no regular file.
pub fn hash_of(file: &Path) -> Option<u64> {
    hash(crate::source::open(file).ok()?.0).ok()
}

/// How a build knows a file that it has written. The stamp is the quick test, and the hash survives a copy.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Fingerprint {
    pub stamp: Stamp,
    /// The manifests of the first release have none.
    pub hash: Option<u64>,
}

impl Fingerprint {
    /// Whether `file`, whose stamp is `now`, has the content that the build wrote.
    pub fn matches(self, file: &Path, now: Stamp) -> bool {
        let has_content = |hash| size(now) == size(self.stamp) && hash_of(file) == Some(hash);
        now != Stamp::default() && (is_same(now, self.stamp) || self.hash.is_some_and(has_content))
    }

    /// Whether the file has lost all its content, as a file does that was not on the disk when the power failed.
    pub fn is_emptied(self, now: Stamp) -> bool {
        now != Stamp::default() && size(now) == 0 && size(self.stamp) != 0
    }

    /// Whether a file without a recorded hash looks as it would after `tar` or `cp -r`.
    pub fn resembles(self, now: Stamp) -> bool {
        let is_another_file = now.0[2] != self.stamp.0[2];
        self.hash.is_none()
            && now != Stamp::default()
            && size(now) == size(self.stamp)
            && (is_another_file || is_same_after_tar(now, self.stamp))
    }
}

pub fn size(stamp: Stamp) -> i64 {
    stamp.0[0]
}

/// Like [`is_same`], but `now` may have lost the fraction of its second, which `tar` drops.
pub fn is_same_after_tar(now: Stamp, earlier: Stamp) -> bool {
    let [size, time] = size_and_time(earlier);
    let whole_seconds = time.saturating_sub(time.rem_euclid(1_000_000_000));
    is_same(now, earlier) || size_and_time(now) == [size, whole_seconds]
}
