//! Finding the files of a site.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::{DirEntry, WalkDir};

use super::overlap::Folders;
use super::site_folder::SiteFolder;
use super::stamps::Stamp;
use super::{entries, marks};
use crate::Diagnostic;
use crate::codes::Code;
use crate::site_file::{Fate, Reason};

/// What lies in a site's folder.
#[derive(Default)]
pub struct Survey {
    /// The files that the site publishes or compiles, from its folder and sorted, each with its stamp.
    pub sources: Vec<(PathBuf, Stamp)>,
    /// The folders that were listed.
    pub folders: Vec<PathBuf>,
}

/// Finds the sources of a site. With `folders`, it refuses links into the output.
pub fn run(
    site: &SiteFolder,
    folders: Option<&Folders>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Survey, Diagnostic> {
    let folder = &site.folder;
    if !folder.is_dir() {
        return Err(Diagnostic::about(
            Code::BadFolder,
            folder,
            "this is not a folder",
            "name the folder that holds the site",
        ));
    }
    let mut about_links = Vec::new();
    let is_wanted = |entry: &DirEntry| {
        if entry.depth() == 0 {
            return true;
        }
        let holdback = holdback(site, entry.path(), entry.file_type().is_dir());
        match holdback {
            _ if !entry.path_is_symlink() => {}
            None => about_links
                .extend(folders.and_then(|folders| folders.check_link(entry.path()).err())),
            Some(fate) => about_links.extend(doubt_about_link(site, entry, fate)),
        }
        holdback.is_none() && !is_output_folder(entry)
    };
    let mut survey = Survey::default();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .into_iter()
        .filter_entry(is_wanted)
    {
        match entry.and_then(|entry| Ok((entry.metadata()?, entry))) {
            Ok((facts, entry)) => diagnostics.extend(survey.add(site, entry.into_path(), &facts)),
            Err(error) => diagnostics.extend(unreadable(site, &error)),
        }
    }
    diagnostics.append(&mut about_links);
    diagnostics.extend(doubt_about_redirects_file(site));
    let access_files = site.compiler.site.htaccess.found().into_iter();
    diagnostics.extend(access_files.flat_map(|(_, _, warnings)| warnings));
    entries::add_sources(site, &mut survey.sources, diagnostics);
    survey
        .sources
        .sort_unstable_by(|one, other| one.0.as_os_str().cmp(other.0.as_os_str()));
    Ok(survey)
}

impl Survey {
    /// Adds what lies at `place`, or else warns that it is neither a file nor a folder.
    fn add(&mut self, site: &SiteFolder, place: PathBuf, facts: &Metadata) -> Option<Diagnostic> {
        let source = place.strip_prefix(&site.folder).unwrap_or(&place);
        if facts.is_file() {
            self.sources.push((source.into(), Stamp::of(facts)));
        } else if facts.is_dir() {
            // The table tells of the folder's `.htaccess`, even if no file in the folder is asked about.
            site.compiler
                .site
                .htaccess
                .around(&site.path_from_root(&source.join("-")));
            self.folders.push(place);
        } else {
            let message = "this is not a regular file, and is left out";
            return Some(Diagnostic::about(Code::BrokenLink, &place, message, "").into_warning());
        }
        None
    }
}

/// The fate of the file or folder at `place`, if nothing of it is published whatever it holds.
fn holdback(site: &SiteFolder, place: &Path, is_folder: bool) -> Option<Fate> {
    let source = place.strip_prefix(&site.folder).unwrap_or(place);
    let (fates, path) = (site.fates().unread(), site.path_from_root(source));
    match is_folder {
        _ if marks::is_of_build(source) => Some(Fate::Withheld(Reason::DotFile)),
        true => fates.of_folder(&path),
        false => Some(fates.of(&path)).filter(|fate| !fate.is_published()),
    }
}

/// A link's own name does not show why it is left out, so the build says that.
fn doubt_about_link(site: &SiteFolder, link: &DirEntry, fate: Fate) -> Option<Diagnostic> {
    let Fate::Withheld(reason) = fate else {
        return None;
    };
    let source = link.path().strip_prefix(&site.folder).ok()?;
    let is_by_target = site
        .fates()
        .is_shown_but_for_link(&site.path_from_root(source));
    let message = format!("this link is left out, since what it leads to {reason}");
    let cure = "to send it all the same, name the link under `publish` in htld.toml; or else under `exclude`";
    is_by_target
        .then(|| Diagnostic::about(Code::Unpublished, link.path(), message, cure).into_warning())
}

/// Static hosts read their redirects from `_redirects`. An author who publishes or excludes that file knows of it.
fn doubt_about_redirects_file(site: &SiteFolder) -> Option<Diagnostic> {
    let file = site.folder.join("_redirects");
    if !file.is_file() || holdback(site, &file, false)? == Fate::Withheld(Reason::Excluded) {
        return None;
    }
    let message = "htld does not read this file, so its redirects do not hold";
    let cure = r#"move them to [redirects] in htld.toml, as "/old" = "/new" or "/blog/*" = "/posts/*"; each is a 301, with no placeholders, conditions or rewrites. For a host that reads the file, name it under `publish`"#;
    Some(Diagnostic::about(Code::Unpublished, &file, message, cure).into_warning())
}

fn unreadable(site: &SiteFolder, error: &walkdir::Error) -> Option<Diagnostic> {
    let file = error.path().unwrap_or(&site.folder);
    // An editor's lock is a dot file that links to nowhere.
    if file != site.folder && holdback(site, file, false).is_some() {
        return None;
    }
    let cause = error.io_error().map_or(
        "it links back to a folder above it".into(),
        ToString::to_string,
    );
    let code = if file.is_symlink() {
        Code::BrokenLink
    } else {
        Code::CannotRead
    };
    let fault = Diagnostic::about(code, file, format!("cannot read: {cause}"), "");
    // The server that the site has come from worked in spite of such a link.
    Some(
        match site.compiler.site.like.filter(|_| file.is_symlink()) {
            Some(_) => fault.into_warning(),
            None => fault,
        },
    )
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
