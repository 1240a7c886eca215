//! Finding the files of a site.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use htld_core::names::is_published;
use walkdir::{DirEntry, WalkDir};

use super::marks;
use super::overlap::Folders;
use super::stamps::Stamp;
use crate::codes::Code;
use crate::lang::{self, is_html};
use crate::{Compiler, Diagnostic, Language, source};

/// What lies in a site's folder.
#[derive(Default)]
pub struct Survey {
    /// The files that the site publishes or compiles, from its folder and sorted, each with its stamp.
    pub sources: Vec<(PathBuf, Stamp)>,
    /// The folders that were listed.
    pub folders: Vec<PathBuf>,
}

/// Finds the sources of the site in `folder`.
pub fn run(
    compiler: &Compiler,
    folder: &Path,
    folders: Option<&Folders>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Survey, Diagnostic> {
    if !folder.is_dir() {
        return Err(Diagnostic::about(
            Code::BadFolder,
            folder,
            "this is not a folder",
            "name the folder that holds the site",
        ));
    }
    let prefix = compiler.prefix_of(folder);
    let is_published_here = |file: &Path, is_folder: bool| {
        let source = file.strip_prefix(folder).unwrap_or(file);
        let path = prefix.join(source).into_os_string().into_encoded_bytes();
        match is_folder {
            _ if marks::is_of_build(source) => false,
            // The folder that was named is built, whatever its own name.
            _ if !is_published(prefix.as_os_str().as_bytes()) => {
                is_published(source.as_os_str().as_bytes()) && !compiler.site.withholds(&path)
            }
            true => compiler.site.publishes_in(&path),
            false => compiler.site.publishes(&path),
        }
    };
    let mut refusals = Vec::new();
    let is_wanted = |entry: &DirEntry| {
        if entry.depth() > 0 && !is_published_here(entry.path(), entry.file_type().is_dir()) {
            return false;
        }
        if entry.depth() > 0 && entry.path_is_symlink() {
            refusals.extend(folders.and_then(|folders| folders.check_link(entry.path()).err()));
        }
        entry.depth() == 0 || !is_output_folder(entry)
    };
    let (mut sources, mut listed) = (Vec::new(), Vec::new());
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
            Ok((file, entry)) if file.is_dir() => {
                let inside = prefix.join(entry.path().strip_prefix(folder).unwrap_or(entry.path()));
                compiler
                    .site
                    .htaccess
                    .around(inside.join("-").as_os_str().as_bytes());
                listed.push(entry.into_path());
            }
            Ok((_, entry)) => diagnostics.push(
                Diagnostic::about(
                    Code::BrokenLink,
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
                    .is_some_and(|file| file != folder && !is_published_here(file, false)) => {}
            Err(error) => {
                let cause = error.io_error().map_or(
                    "it links back to a folder above it".into(),
                    ToString::to_string,
                );
                let file = error.path().unwrap_or(folder);
                let code = if file.is_symlink() {
                    Code::BrokenLink
                } else {
                    Code::CannotRead
                };
                let fault = Diagnostic::about(code, file, format!("cannot read: {cause}"), "");
                // A server has lived with such a link.
                diagnostics.push(match compiler.site.like.filter(|_| file.is_symlink()) {
                    Some(_) => fault.into_warning(),
                    None => fault,
                });
            }
        }
    }
    diagnostics.append(&mut refusals);
    diagnostics.extend(
        compiler
            .site
            .htaccess
            .found()
            .into_iter()
            .flat_map(|(_, _, warnings)| warnings),
    );
    sources.sort_unstable_by(|one, other| one.0.as_os_str().cmp(other.0.as_os_str()));
    Ok(Survey {
        sources,
        folders: listed,
    })
}

/// Waits until a further change to any of `sources` would show in its stamp. Only then may it be read.
pub fn settle(sources: &[(PathBuf, Stamp)]) {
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
}

fn is_output_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_dir() && marks::is_output(entry.path())
}

pub fn holds_directives(file: &Path) -> bool {
    source::read(file).is_ok_and(|text| lang::is_fragment(&text))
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
