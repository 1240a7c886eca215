//! A folder whose files all lie aside still exists at its address, as an empty one.
//!
//! Apache applies a `<Directory>` section, and so its password, only to a folder that exists.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use htld_core::route::moved::ASIDE;

use super::stage::Stage;
use crate::Diagnostic;
use crate::tool::output::cannot_write;

/// Calls `publish`, and then makes and removes the empty folders to match what now lies aside.
pub fn kept_around<T>(
    stage: &Stage,
    publish: impl FnOnce() -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let before = addresses(&stage.out);
    let published = publish()?;
    let after = addresses(&stage.out);
    for folder in before.iter().rev().filter(|&old| !after.contains(old)) {
        // A folder that has files of its own stays.
        let _ = fs::remove_dir(folder);
    }
    for folder in after.iter().filter(|folder| !folder.exists()) {
        stage.folders.check_destination(folder)?;
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))?;
    }
    Ok(published)
}

/// Where each folder that lies aside in `out` would be otherwise.
fn addresses(out: &Path) -> BTreeSet<PathBuf> {
    let aside = out.join(ASIDE);
    walkdir::WalkDir::new(&aside)
        .min_depth(1)
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_dir())
        .filter_map(|entry| Some(out.join(entry.path().strip_prefix(&aside).ok()?)))
        .collect()
}
