//! Sites that have run on Apache or nginx: which files are pages there, and which answer for a folder.
//!
//! The SSI front end has its own folder for what differs inside a page, and the core has one for the addresses.

use std::fmt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use htld_core::names::{self as known, FileKind};
use htld_core::route::moved::ASIDE;
use htld_system::files::path_of;

use super::htaccess::extensions_of;
use crate::Language;
use crate::site_file::{Fate, Fates, Like, Reason, SiteFile};

impl fmt::Display for Like {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Like::Apache => "Apache",
            Like::Nginx => "nginx",
        })
    }
}

/// The object of a moved page keeps the whole name, since `a.html` and `a.shtml` are two pages.
pub fn object_path(source: &Path) -> PathBuf {
    let mut name = source.as_os_str().to_owned();
    name.extend([".", known::OBJECT_EXTENSION].map(std::ffi::OsStr::new));
    name.into()
}

/// Where a plain file goes that a web server must not find at its address.
pub fn aside_path(source: &Path) -> PathBuf {
    Path::new(ASIDE).join(source)
}

impl Fates<'_> {
    /// Why the server would not send the file to an include, if it would not.
    pub fn refusal(&self, path: &[u8]) -> Option<String> {
        match self.of(path) {
            Fate::Withheld(reason @ (Reason::Closed | Reason::Script | Reason::ServerFile)) => {
                Some(reason.to_string())
            }
            _ if self.site.htaccess.around(path).redirects_include(path) => {
                Some("is redirected by .htaccess".into())
            }
            _ => None,
        }
    }
}

/// All paths are from the root.
impl SiteFile {
    /// Whether the server looks for directives in the file.
    pub fn holds_ssi(&self, path: &[u8]) -> bool {
        let is_ssi = |extension: &String| {
            FileKind::of(format!(".{extension}").as_bytes()) == Some(FileKind::Ssi)
        };
        let folder = match self.like {
            None => return false,
            Some(Like::Nginx) => {
                return matches!(FileKind::of(path), Some(FileKind::Ssi | FileKind::Html));
            }
            Some(Like::Apache) => self.htaccess.around(path),
        };
        let may_be_run = || {
            let file = self.htaccess.root.join(path_of(path)).metadata();
            file.is_ok_and(|file| file.permissions().mode() & 0o100 != 0)
        };
        let is_page = extensions_of(path)
            .any(|extension| is_ssi(&extension) || folder.ssi_extensions.contains(&extension))
            || folder.has_xbit_hack
                && folder.type_by_name(path) == Some("text/html")
                && may_be_run();
        is_page && !known::is_script(path)
    }

    /// Whether an included file is a template. A part of pages is taken for one, unless `.htaccess` says which files are.
    pub fn runs_directives_of_include(&self, path: &[u8]) -> bool {
        let folder = self.htaccess.around(path);
        let is_part = known::is_html(path) || known::is_fragment(path);
        self.holds_ssi(path) || is_part && folder.ssi_extensions.is_empty() && !folder.has_xbit_hack
    }

    /// Whether the file, which has this `text`, is compiled as an SSI page of the server's.
    pub fn is_moved_page(&self, path: &[u8], text: &[u8]) -> bool {
        let is_hytde = || known::is_html(path) && Language::in_html(text) == Some(Language::Hytde);
        let has_directives =
            || memchr::memmem::find(text, b"<!--#").is_some() || crate::lang::is_fragment(text);
        let is_named_so = extensions_of(path)
            .any(|extension| known::is_template(format!(".{extension}").as_bytes()));
        self.holds_ssi(path)
            && !known::is_fragment(path)
            && (is_named_so || has_directives())
            && !is_hytde()
    }

    /// Whether a web server would be wrong to send the plain file by itself: it is redirected, or has a type of its own.
    pub(super) fn needs_linker(&self, path: &[u8]) -> bool {
        if self.like != Some(Like::Apache) || known::is_object_name(path) {
            return false;
        }
        let folder = self.htaccess.around(path);
        let usual = mime_guess::from_path(path_of(path)).first_raw();
        folder.has_rule_for(path)
            || folder
                .content_type(path)
                .is_some_and(|own| Some(&*own) != usual)
    }

    pub fn type_of_page(&self, path: &[u8]) -> String {
        let folder = self.htaccess.around(path);
        folder
            .content_type(path)
            .unwrap_or_else(|| folder.with_charset("text/html"))
    }

    /// The names that answer for `folder`, which is empty or ends with a slash. Those after a script that is there never do.
    pub fn indexes(&self, folder: &[u8]) -> Vec<String> {
        let usual = || {
            ["index.html", "index.shtml", "index.htm"]
                .map(String::from)
                .into()
        };
        let settings = self.htaccess.around(folder);
        let is_present_script = |name: &String| {
            let path = name
                .strip_prefix('/')
                .map_or_else(|| [folder, name.as_bytes()].concat(), Vec::from);
            settings.is_any_script(&path) && self.htaccess.root.join(path_of(&path)).is_file()
        };
        let names: Vec<String> = settings.indexes.clone().unwrap_or_else(usual);
        names
            .into_iter()
            .take_while(|name| !is_present_script(name))
            .collect()
    }

    pub fn has_multiviews(&self, path: &[u8]) -> bool {
        self.htaccess.around(path).has_multiviews
    }

    /// The one of `files` that `page` gets when it includes `stem`: that in its own language, or else the first.
    pub fn variant_for<'f>(
        &self,
        page: &[u8],
        stem: &[u8],
        files: &'f [Vec<u8>],
    ) -> Option<&'f Vec<u8>> {
        let folder = self.htaccess.around(stem);
        let wanted = folder.language_of(page, &self.languages);
        let variants = files
            .iter()
            .filter(|file| folder.stems_of(file, &self.languages).contains(&stem));
        variants.min_by_key(|file| {
            let language = folder.language_of(file, &self.languages);
            (
                language != wanted,
                folder.rank(language.as_deref(), &self.languages),
            )
        })
    }
}
