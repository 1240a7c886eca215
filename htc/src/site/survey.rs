//! Finding the files of a site.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use htld_core::names::{is_backup_of_source, is_published};
use walkdir::{DirEntry, WalkDir};
use xxhash_rust::xxh3::Xxh3Default;

use super::marks;
use super::overlap::Folders;
use super::stamps::{Stamp, stamp};
use crate::lang::{self, is_html};
use crate::{Diagnostic, Language, source};

/// The files that the site publishes or compiles, from `folder` and sorted, each with its stamp.
pub fn sources(
    folder: &Path,
    folders: Option<&Folders>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<(PathBuf, Stamp)>, Diagnostic> {
    if !folder.is_dir() {
        return Err(Diagnostic::about(
            folder,
            "this is not a folder",
            "name the folder that holds the site",
        ));
    }
    let mut refusals = Vec::new();
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().as_bytes();
        if entry.depth() > 0 && (!is_published(name) || is_backup_of_source(name)) {
            return false;
        }
        if entry.depth() > 0 && entry.path_is_symlink() {
            refusals.extend(folders.and_then(|folders| folders.check_link(entry.path()).err()));
        }
        entry.depth() == 0 || !is_output_folder(entry)
    };
    let mut sources = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .into_iter()
        .filter_entry(is_wanted)
    {
        match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
            Ok((file, entry)) if file.is_file() => sources.extend(
                entry
                    .path()
                    .strip_prefix(folder)
                    .map(|path| (path.to_owned(), Stamp::of(&file))),
            ),
            Ok((file, _)) if file.is_dir() => {}
            Ok((_, entry)) => diagnostics.push(
                Diagnostic::about(
                    entry.path(),
                    "this is not a regular file, and is left out",
                    "",
                )
                .into_warning(),
            ),
            // An editor's lock is a dot file that links to nowhere.
            Err(error)
                if error
                    .path()
                    .and_then(Path::file_name)
                    .is_some_and(|name| !is_published(name.as_bytes())) => {}
            Err(error) => {
                let cause = error.io_error().map_or(
                    "it links back to a folder above it".into(),
                    ToString::to_string,
                );
                diagnostics.push(Diagnostic::about(
                    error.path().unwrap_or(folder),
                    format!("cannot read: {cause}"),
                    "",
                ));
            }
        }
    }
    diagnostics.append(&mut refusals);
    sources.sort_unstable_by(|one, other| one.0.as_os_str().cmp(other.0.as_os_str()));
    // Files are read only once a further change would show in their stamps.
    let settled = sources
        .iter()
        .map(|source| source.1.settles_at())
        .max()
        .unwrap_or(SystemTime::UNIX_EPOCH);
    std::thread::sleep(
        settled
            .duration_since(SystemTime::now())
            .unwrap_or_default()
            .min(Duration::from_secs(2)),
    );
    Ok(sources)
}

/// A template that a server of `folder` would send as it is, since it is named as plain HTML and has no object.
pub fn exposed_source(folder: &Path) -> Option<PathBuf> {
    let is_served = |entry: &DirEntry| {
        (entry.depth() == 0 || is_published(entry.file_name().as_bytes()))
            && !is_output_folder(entry)
    };
    let entries = WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_served);
    let mut files = entries.flatten().map(DirEntry::into_path);
    files.find(|file| is_html(file) && !lang::object_path(file).exists() && holds_directives(file))
}

fn is_output_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_dir() && marks::is_output(entry.path())
}

pub fn holds_directives(file: &Path) -> bool {
    source::read(file).is_ok_and(|text| lang::is_fragment(&text))
}

/// A number that changes when anything does in `places`, partials included.
pub fn fingerprint<'p>(places: impl IntoIterator<Item = &'p Path>) -> u64 {
    let mut hash = Xxh3Default::new();
    let is_watched =
        |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_bytes().starts_with(b".");
    let entries = places.into_iter().flat_map(|place| {
        WalkDir::new(place)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_watched)
    });
    for entry in entries
        .flatten()
        .filter(|entry| !entry.file_type().is_dir())
    {
        hash.update(entry.path().as_os_str().as_bytes());
        hash.update(stamp(entry.path()).0.map(i64::to_le_bytes).as_flattened());
    }
    hash.digest()
}

/// The templates from which a build would make `object`, sorted. More than one is a fault.
pub fn sources_of_object(object: &Path) -> Vec<PathBuf> {
    let siblings = std::fs::read_dir(object.with_file_name("."))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| object.with_file_name(entry.file_name()));
    let is_template = |file: &PathBuf| {
        Language::by_extension(file).is_some()
            || is_html(file)
                && source::read(file).is_ok_and(|text| Language::in_html(&text).is_some())
    };
    let mut sources: Vec<_> = siblings
        .filter(|file| file.file_stem() == object.file_stem())
        .filter(is_template)
        .collect();
    sources.sort();
    sources
}
