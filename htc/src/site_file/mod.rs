//! `htld.toml`: what holds for a whole site.

pub mod htaccess;
pub mod moved;
mod patterns;
mod read;
mod redirects;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use htld_core::names;

use self::htaccess::Htaccess;
use self::patterns::Patterns;
use crate::codes::Code;

use crate::settings::Settings;
use crate::{Diagnostic, source};

/// The server that a site's SSI pages were written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Like {
    Apache,
    Nginx,
}

/// A site without the file has the default.
#[derive(Default)]
pub struct SiteFile {
    pub like: Option<Like>,
    exclude: Patterns,
    publish: Patterns,
    /// The first is for a visitor who speaks none of them.
    pub languages: Vec<String>,
    /// The settings of all pages.
    pub pages: Settings,
    /// `[set]`: the constants of SSI pages.
    pub variables: Vec<(String, String)>,
    /// From a decoded path without its first slash, to a URL.
    pub redirects: BTreeMap<String, String>,
    /// They are shown with each page that is compiled.
    pub warnings: Vec<Diagnostic>,
    pub htaccess: Htaccess,
    /// A hash of the file's bytes.
    pub digest: u64,
}

impl SiteFile {
    /// Reads the file in the folder `root`, if there is one. A flag may say what the site is `like`.
    pub fn read(root: &Path, like: Option<Like>) -> Result<SiteFile, Diagnostic> {
        let mut site = SiteFile::read_toml(root)?;
        site.like = like.or(site.like);
        site.htaccess = Htaccess::new(root, site.like == Some(Like::Apache));
        Ok(site)
    }

    fn read_toml(root: &Path) -> Result<SiteFile, Diagnostic> {
        let file = root.join(names::SITE_FILE);
        match source::read(&file) {
            Ok(bytes) => read::parse(&file, &bytes),
            Err(error) if is_absent(&error) => Ok(SiteFile::default()),
            Err(error) => Err(Diagnostic::about(
                Code::CannotRead,
                &file,
                format!("cannot read: {error}"),
                "",
            )),
        }
    }

    /// Whether a build makes anything of the file that has `path` from the root.
    pub fn publishes(&self, path: &[u8]) -> bool {
        let is_ordinary = self.shows_name(path) && !names::is_backup_of_source(path);
        (is_ordinary || self.is_named_for_publishing(path)) && !self.withholds(path)
    }

    /// Whether a build may publish something inside the folder that has `path` from the root.
    pub fn publishes_in(&self, path: &[u8]) -> bool {
        (self.shows_name(path) || self.publish.may_match_inside(path)) && !self.excludes(path)
    }

    /// Whether `publish` names the file, so that it is sent whatever its name.
    pub fn is_named_for_publishing(&self, path: &[u8]) -> bool {
        self.publish.matches(path, patterns::DotFiles::ByName)
    }

    /// Whether `exclude` names the file or folder.
    pub fn excludes(&self, path: &[u8]) -> bool {
        self.exclude.matches(path, patterns::DotFiles::Too)
    }

    /// Whether the file is kept out of the output, whatever its name.
    pub fn withholds(&self, path: &[u8]) -> bool {
        // A web server would send a file that lies at a redirected address, and never ask.
        let is_redirected =
            || str::from_utf8(path).is_ok_and(|path| self.redirects.contains_key(path));
        path == names::SITE_FILE.as_bytes()
            || self.excludes(path)
            || is_redirected()
            || self.closes(path)
            || self.hides_script(path)
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
    )
}
