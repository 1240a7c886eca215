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
