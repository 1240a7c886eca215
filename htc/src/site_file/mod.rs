//! What holds for a whole site: its `htld.toml`, its `.htaccess` files, and what becomes of each source by them.

pub mod base;
pub mod collections;
mod drafts;
mod fate;
mod hosting;
pub mod htaccess;
mod locations;
pub mod moved;
mod patterns;
mod read;
mod redirects;
mod usage;
pub mod walker;

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use htld_core::names;

pub use self::base::Base;
use self::collections::Definition;
use self::drafts::Drafts;
pub use self::fate::{Fate, Fates, Reason};
pub use self::hosting::Hosting;
use self::htaccess::Htaccess;
use self::patterns::Patterns;
pub use self::usage::{PageUse, Usage};
use crate::codes::Code;
use crate::collections::Collections;
use crate::settings::Settings;
use crate::{Diagnostic, source};

/// The server that a site's SSI pages were written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Like {
    Apache,
    Nginx,
}

/// What flags say of the whole site, over its site file.
#[derive(Clone, Debug, Default)]
pub struct SiteFlags {
    pub base: Option<Base>,
    pub like: Option<Like>,
    /// Whether drafts count as finished.
    pub shows_drafts: bool,
    /// Whether a build writes plain files where it can.
    pub writes_html: bool,
    /// Whether a build adds all that a shared Apache host needs.
    pub is_for_shared_host: bool,
    pub is_strict: bool,
}

/// A site without the file has the default.
#[derive(Default)]
pub struct SiteFile {
    drafts: Drafts,
    pub like: Option<Like>,
    pub writes_html: bool,
    pub hosting: Hosting,
    pub markdown: crate::formats::MarkdownDialect,
    exclude: Patterns,
    publish: Patterns,
    /// The addresses that other programs answer.
    elsewhere: Patterns,
    /// Whether a warning makes a build fail.
    is_strict: bool,
    /// The codes whose warnings are not shown.
    allowed: Vec<Code>,
    /// The first is for a visitor who speaks none of them.
    pub languages: Vec<String>,
    /// The settings of all pages.
    pub pages: Settings,
    /// `[set]`: the constants of SSI pages.
    pub variables: Vec<(String, String)>,
    /// From a decoded path without its first slash, to a URL.
    pub redirects: BTreeMap<String, String>,
    /// The same for old addresses that end in `*`, by what stands before it.
    pub prefix_redirects: BTreeMap<String, String>,
    pub collections: Vec<Definition>,
    /// A build reads the collections once for all its pages. Without that, each page reads them as they are then.
    pub loaded_collections: OnceLock<Arc<Collections>>,
    /// They are shown with each page that is compiled.
    pub warnings: Vec<Diagnostic>,
    pub htaccess: Htaccess,
    /// A hash of the file's bytes.
    pub digest: u64,
    /// The file's text, for the reports that come after it has been read.
    pub text: String,
}

impl SiteFile {
    /// Reads the file in the folder `root`, if there is one.
    pub fn read(root: &Path, flags: SiteFlags) -> Result<SiteFile, Diagnostic> {
        let mut site = SiteFile::read_toml(root)?;
        site.like = flags.like.or(site.like);
        site.writes_html = flags.writes_html;
        site.is_strict |= flags.is_strict;
        site.drafts.are_shown = flags.shows_drafts;
        site.hosting.base = flags.base.unwrap_or(site.hosting.base);
        site.htaccess = Htaccess::new(root, site.base(), site.like == Some(Like::Apache));
        site.relocate_redirects();
        let file = root.join(names::SITE_FILE);
        (site.hosting.check_inbox())
            .map_err(|fault| fault.in_file(Code::BadSiteFile, &file, &site.text))?;
        let doubt = site.hosting.doubt_about_data();
        let doubt = doubt.map(|doubt| doubt.in_file(Code::ServedData, &file, &site.text));
        site.warnings.extend(doubt.map(Diagnostic::into_warning));
        Ok(site)
    }

    pub fn base(&self) -> &Base {
        &self.hosting.base
    }

    /// What goes in front of a URL that the author has written from the root. A moved site has its base there already.
    pub fn relocation(&self) -> &str {
        match self.like {
            Some(_) => "",
            None => self.base().prefix(),
        }
    }

    /// Takes over what an `earlier` reading has learnt of files that have not changed since.
    pub fn remembering(mut self, earlier: &SiteFile) -> SiteFile {
        self.drafts.known = earlier.drafts.known.clone();
        self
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

    /// Whether `--drafts` has drafts count as finished.
    pub fn shows_drafts(&self) -> bool {
        self.drafts.are_shown
    }

    /// Whether `publish` names the file, so that it is sent whatever its name.
    pub fn is_named_for_publishing(&self, path: &[u8]) -> bool {
        self.publish.names(path)
    }

    /// Whether another program answers the address that has the decoded `path`, without its first slash.
    pub fn is_elsewhere(&self, path: &[u8]) -> bool {
        self.elsewhere.covers(path) || self.elsewhere.covers(&[path, b"/"].concat())
    }

    /// Removes the warnings and notes whose codes `allow` names.
    pub fn drop_allowed(&self, diagnostics: &mut Vec<Diagnostic>) {
        diagnostics.retain(|it| it.is_error() || !self.allowed.contains(&it.kind()));
    }

    /// Removes the warnings about `place` that are allowed. If the site is strict, any that remain add an error.
    pub fn judge(&self, place: &Path, diagnostics: &mut Vec<Diagnostic>) {
        self.drop_allowed(diagnostics);
        let has_error = diagnostics.iter().any(Diagnostic::is_error);
        if self.is_strict && !has_error && diagnostics.iter().any(Diagnostic::is_warning) {
            let message = "a strict build must have no warning";
            let cure = "mend what the warnings say, or name their codes under `allow` in htld.toml";
            diagnostics.push(Diagnostic::about(Code::Strict, place, message, cure));
        }
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
    )
}
