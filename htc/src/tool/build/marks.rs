//! The files by which the output of a build is known.

use std::path::Path;

/// The file that lists what the last build made.
pub const MANIFEST: &str = ".htc-manifest";
/// The folder in which new files wait during a build.
pub const STAGE: &str = ".htc-stage";

/// Whether a build has written to `folder`, or is writing.
pub fn is_output(folder: &Path) -> bool {
    folder.join(MANIFEST).exists() || folder.join(STAGE).exists()
}

/// Whether `path`, from a site's folder, is one of the files that a build keeps for itself.
pub fn is_of_build(path: &Path) -> bool {
    [MANIFEST, STAGE, htld_core::route::table::FILE_NAME]
        .iter()
        .any(|name| path.starts_with(name))
}
