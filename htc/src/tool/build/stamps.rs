//! Telling whether a file has changed, without reading it.

use std::path::Path;

pub use htld_system::Stamp;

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
