//! The files by which the output of a build is known.

use std::path::Path;

pub use htld_system::server::sources::{MANIFEST, STAGE, is_output};

/// Whether `path`, from a site's folder, is one of the files that a build keeps for itself.
pub fn is_of_build(path: &Path) -> bool {
    [MANIFEST, STAGE, htld_core::route::table::FILE_NAME]
        .iter()
        .any(|name| path.starts_with(name))
}
