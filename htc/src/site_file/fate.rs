//! What becomes of a source file. This is the one rule for what may go out.
//!
//! The build, the preview, `htc check` and the front ends all ask [`Fates::of`], and decide nothing of this by
//! themselves. The rule takes four steps, and the first one that has an answer wins:
//!
//! 1. Is the file private? That is asked of the path as it is written, and of the place that its links lead to.
//! 2. Does its name hold it back, as `_layout.hy` and `.git` do, or does it belong to a collection?
//! 3. Is it a template?
//! 4. Otherwise it is copied.
//!
//! A file that pages include or choose as data may still become a partial. That takes all pages to tell: see [`Usage`](super::Usage).

use std::cell::LazyCell;
use std::fmt;
use std::path::{Path, PathBuf};

use htld_core::names;
use htld_system::files::path_of;

use super::SiteFile;
use super::locations::Location;
use super::{drafts, moved};
use crate::lang::{self, Language};
use crate::source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The file is compiled to an object with the same stem.
    Page,
    /// The file is compiled as Apache or nginx would have run it, and its object keeps the whole name.
    MovedPage,
    /// The file is copied to its address, and visitors get it.
    Copy,
    /// The file is copied for a server that runs it or a page that includes it. No visitor gets it.
    UnsentCopy,
    /// The file is copied to where only `htld` finds it, because a web server would send it in the wrong way.
    Aside,
    /// The file serves only inside pages.
    Partial,
    Withheld(Reason),
}

/// Why nothing is made of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    SiteFile,
    /// Its name starts with `.ht`, as `.htpasswd` does.
    ServerFile,
    Excluded,
    Closed,
    /// `.htaccess` hands the file to a program, so a web server without that line would send its source.
    Script,
    /// A link gives an ordinary name to a script, a template or a dot file.
    Disguised,
    Draft,
    Backup,
    DotFile,
    /// A web server would send the file, and never ask for the redirect at its address.
    Redirected,
}

impl Fate {
    /// Whether the output has something of the file.
    pub fn is_published(self) -> bool {
        !matches!(self, Fate::Partial | Fate::Withheld(_))
    }

    pub fn is_page(self) -> bool {
        matches!(self, Fate::Page | Fate::MovedPage)
    }

    /// Whether a visitor gets the file as it is.
    pub fn is_sent(self) -> bool {
        matches!(self, Fate::Copy | Fate::Aside)
    }

    /// Whether a page finds the file at link time, under its own path.
    pub fn is_there_at_link_time(self) -> bool {
        matches!(self, Fate::Copy | Fate::UnsentCopy)
    }

    /// Whether no value and no listing may choose the file. An author can still name it in full, unless it is `.ht…`.
    pub fn is_private(self) -> bool {
        matches!(self, Fate::Withheld(reason) if !matches!(reason, Reason::DotFile | Reason::Redirected))
    }

    /// The path in the output of the file that has the path `source` in the site.
    pub fn output(self, source: &Path) -> Option<PathBuf> {
        match self {
            Fate::Page => Some(lang::object_path(source)),
            Fate::MovedPage => Some(moved::object_path(source)),
            Fate::Copy | Fate::UnsentCopy => Some(source.into()),
            Fate::Aside => Some(moved::aside_path(source)),
            Fate::Partial | Fate::Withheld(_) => None,
        }
    }
}

/// The words continue a sentence that starts with the file's name.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::SiteFile => "is the site file",
            Reason::ServerFile => "is one of the web server's own files",
            Reason::Excluded => "is excluded by htld.toml",
            Reason::Closed => "is closed by .htaccess",
            Reason::Script => "is a script",
            Reason::Disguised => "is a script, a template or a dot file",
            Reason::Draft => "is a draft",
            Reason::Backup => "is an editor's backup",
            Reason::DotFile => "has a dot at the start of a name",
            Reason::Redirected => "lies at an address that is redirected",
        })
    }
}

/// The fates of the files under one root. Each `path` starts from there, and may be spelt in any way. No file needs to exist.
#[derive(Clone, Copy)]
pub struct Fates<'s> {
    pub site: &'s SiteFile,
    pub root: &'s Path,
    /// The folder that is built, which is empty or ends with a slash. Its own name hides nothing in it.
    built_folder: &'s [u8],
    /// Whether a file is opened, to see if it has directives or is a draft.
    reads_files: bool,
}

impl<'s> Fates<'s> {
    pub fn new(site: &'s SiteFile, root: &'s Path) -> Fates<'s> {
        Fates {
            site,
            root,
            built_folder: b"",
            reads_files: true,
        }
    }

    /// The fates in a build of `folder`, which lies somewhere below the root.
    pub fn in_build_of(self, folder: &'s [u8]) -> Fates<'s> {
        Fates {
            built_folder: folder,
            ..self
        }
    }

    /// Judges each file as if it had no directives and were no draft. This spares a rebuild from reading every file.
    pub fn unread(self) -> Fates<'s> {
        Fates {
            reads_files: false,
            ..self
        }
    }

    /// What becomes of the file at `path`.
    pub fn of(&self, path: &[u8]) -> Fate {
        self.of_location(&self.locate(path))
    }

    pub(super) fn locate(&self, path: &[u8]) -> Location {
        Location::new(self.root, path)
    }

    /// What becomes of all files in the folder at `path`, if none of them can be published.
    pub fn of_folder(&self, path: &[u8]) -> Option<Fate> {
        self.of_folder_at(&self.locate(path))
    }

    /// The fate of a folder that a value may choose as a whole, which must not be closed either.
    pub(super) fn of_chosen_folder(&self, location: &Location) -> Option<Fate> {
        let is_closed = |path: &[u8]| {
            let around = self.site.htaccess.around(&[path, b"/"].concat());
            around.is_closed() && !self.site.publish.may_match_inside(path)
        };
        match location.places().any(is_closed) {
            true => Some(Fate::Withheld(Reason::Closed)),
            false => self.of_folder_at(location),
        }
    }

    fn of_folder_at(&self, location: &Location) -> Option<Fate> {
        let written = location.path()?;
        let may_name_files = self.site.publish.may_match_inside(written);
        let is_target_excluded = location.target().is_some_and(|real| self.excludes(real));
        if self.excludes(written) || is_target_excluded && !may_name_files {
            return Some(Fate::Withheld(Reason::Excluded));
        }
        let by_name = self.by_name(written).filter(|_| !may_name_files);
        by_name.or(self.is_of_collection(location).then_some(Fate::Partial))
    }

    /// The paths from the root that the file at `path` has: as it is written, and where its links lead.
    pub fn places_of(&self, path: &[u8]) -> Vec<Vec<u8>> {
        self.locate(path).places().map(<[u8]>::to_vec).collect()
    }

    /// Whether something would be published at `path`, if a file lay there in the place of a link.
    pub fn is_shown_but_for_link(&self, path: &[u8]) -> bool {
        self.unread()
            .of_location(&self.locate(path).without_links())
            .is_published()
    }

    /// Whether `path` leads to a file such as `.htpasswd`, which not even its author may bring into a page.
    pub fn leads_to_server_file(&self, path: &[u8]) -> bool {
        self.locate(path).names().any(names::is_server_file)
    }

    pub(super) fn of_location(&self, location: &Location) -> Fate {
        if let Some(reason) = self.reason_for_privacy(location) {
            return Fate::Withheld(reason);
        }
        // A file outside the root can only be compiled in.
        let Some(path) = location.path() else {
            return Fate::Partial;
        };
        let is_named = self.site.is_named_for_publishing(path);
        if let Some(fate) = self.by_name(path).filter(|_| !is_named) {
            return fate;
        }
        if self.is_of_collection(location) {
            return Fate::Partial;
        }
        if str::from_utf8(path).is_ok_and(|path| self.site.is_redirected(path)) {
            return Fate::Withheld(Reason::Redirected);
        }
        self.of_template(location, path)
            .unwrap_or_else(|| self.of_copy(path, is_named))
    }

    /// Whether the file at `path`, which lies in a collection's folder, may go out with an entry that links to it.
    pub fn may_attach(&self, path: &[u8]) -> bool {
        let location = self.locate(path);
        let is_source = |name: &[u8]| {
            let name = names::file_name(name);
            drafts::is_markdown(name) || names::is_held_back(name) || names::is_object_name(name)
        };
        self.reason_for_privacy(&location).is_none()
            && self.of_template(&location, path).is_none()
            && !location.names().any(is_source)
    }

    fn is_of_collection(&self, location: &Location) -> bool {
        let mut collections = self.site.collections.iter();
        collections.any(|collection| location.places().any(|path| collection.owns(path)))
    }

    fn reason_for_privacy(&self, location: &Location) -> Option<Reason> {
        let written = location.path();
        let is_named = written.is_some_and(|path| self.site.is_named_for_publishing(path));
        // A link that `publish` names is the author's way to show one file of a private folder.
        let places = || {
            written
                .into_iter()
                .chain(location.target().filter(|_| !is_named))
        };
        let is_site_file = |path| path == Some(names::SITE_FILE.as_bytes());
        let is_own_server_file = is_named && location.target().is_none();
        Some(match () {
            _ if is_site_file(written) || is_site_file(location.target()) => Reason::SiteFile,
            _ if !is_own_server_file && location.names().any(names::is_server_file) => {
                Reason::ServerFile
            }
            _ if places().any(|path| self.excludes(path)) => Reason::Excluded,
            _ if places().any(|path| self.closes(path)) => Reason::Closed,
            _ if !is_named && written.is_some_and(|path| self.hands_to_program(path)) => {
                Reason::Script
            }
            _ if !is_named && is_disguised(location) => Reason::Disguised,
            _ if self.is_private_backup(location) => Reason::Backup,
            _ if self.reads_files && self.site.drafts.withholds(location) => Reason::Draft,
            _ => return None,
        })
    }

    fn excludes(&self, path: &[u8]) -> bool {
        self.site.exclude.covers(path)
    }

    /// `publish` opens a closed file. For a script it must spell the extension, since `members/**` hardly means sources.
    fn closes(&self, path: &[u8]) -> bool {
        let is_opened = || match names::split_extension(path) {
            _ if !self.site.htaccess.around(path).is_any_script(path) => {
                self.site.is_named_for_publishing(path)
            }
            Some((stem, _)) => self.site.publish.spells(path, &path[stem.len()..]),
            None => self.site.publish.spells(path, names::file_name(path)),
        };
        self.site.htaccess.around(path).closes(path) && !is_opened()
    }

    fn hands_to_program(&self, path: &[u8]) -> bool {
        self.site.htaccess.around(path).runs_as_script(path)
    }

    /// A backup goes out only where its original goes out as it is, or where `publish` spells its ending.
    fn is_private_backup(&self, location: &Location) -> bool {
        let is_private = |path: &[u8]| {
            let Some((original, ending)) = names::original_of_backup(path) else {
                return false;
            };
            // A rebuild must read the original, since the backup does not change when that becomes a draft.
            let reading = Fates {
                reads_files: true,
                ..*self
            };
            let is_sent = reading.of(&original).is_sent();
            // A backup of HTML may hold directives, even if its original has none now.
            let may_be_source =
                names::is_html(&original) && !self.site.is_named_for_publishing(path);
            (!is_sent || may_be_source) && !self.site.publish.spells(path, ending)
        };
        location.names().any(is_private)
    }

    /// The fate that a `.` or `_` at the start of a name gives. With `like`, `_` hides nothing, as under Apache and nginx.
    fn by_name(&self, path: &[u8]) -> Option<Fate> {
        let path = path.strip_prefix(self.built_folder).unwrap_or(path);
        let is_dot_name = |name: &[u8]| name.starts_with(b".") && name != b".well-known";
        if path.split(|&byte| byte == b'/').any(is_dot_name) {
            return Some(Fate::Withheld(Reason::DotFile));
        }
        (self.site.like.is_none() && !names::is_published(path)).then_some(Fate::Partial)
    }

    /// The fate of a file that is a template, by its extension or by its directives.
    fn of_template(&self, location: &Location, path: &[u8]) -> Option<Fate> {
        let text = LazyCell::new(|| match self.reads_files {
            true => source::read(&location.file).unwrap_or_default(),
            false => Vec::new(),
        });
        if names::is_fragment(path) {
            return lang::is_fragment(&text).then_some(Fate::Partial);
        }
        if self.site.holds_ssi(path) && self.site.is_moved_page(path, &text) {
            return Some(Fate::MovedPage);
        }
        // A server would send the SSI directives of any other HTML as they are.
        let is_compiled = |language| self.site.like.is_none() || language != Language::Ssi;
        let is_template = Language::by_extension(path_of(path)).is_some()
            || names::is_html(path) && Language::in_html(&text).is_some_and(is_compiled);
        is_template.then_some(Fate::Page)
    }

    fn of_copy(&self, path: &[u8], is_named: bool) -> Fate {
        // `by_name` has already judged the folders in the path. Here only the kind of the file counts.
        let is_source = !names::is_object_name(path)
            && (names::is_script(path)
                || names::is_fragment(path)
                || names::is_backup_of_source(path));
        match () {
            _ if is_source && !is_named => Fate::UnsentCopy,
            _ if !is_source && self.by_name(path).is_none() && self.site.needs_linker(path) => {
                Fate::Aside
            }
            _ => Fate::Copy,
        }
    }
}

/// Whether a link would send as it is a file whose own name says that it is not for visitors.
fn is_disguised(location: &Location) -> bool {
    let (Some(link), Some(target)) = (location.path(), location.target()) else {
        return false;
    };
    let is_dot_file = |path| names::file_name(path).starts_with(b".");
    names::is_script(target) && !names::is_script(link)
        || names::is_template(target) && !names::is_page(link) && !names::is_fragment(link)
        || is_dot_file(target) && !is_dot_file(link)
}
