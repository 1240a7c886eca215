//! What collections add to a site's output: an object for the pages of each, and the files that entries link to.
//!
//! Both count as sources, under paths that no file has. The page of `posts` is `.collections/posts.hy`, and an attached
//! file has the path at which it goes out. [`SiteFolder::file`] tells where they really lie.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use htld_core::encode::Encoder;
use htld_core::names;

use super::site_folder::SiteFolder;
use super::stamps::{self, Stamp};
use crate::Diagnostic;
use crate::codes::Code;
use crate::collections::{Collections, ENTRY_PARAMETER, EntryAddress, stem_at};
use crate::lang::object_path;

/// The folder of the objects. No visitor can ask for a name that starts with a dot.
const FOLDER: &str = ".collections";

/// What a source stands for, if it is no file of the site's folder.
pub enum Added<'s> {
    /// The page of the collection whose definition has this number.
    Page(usize),
    Attachment(&'s Path),
}

impl SiteFolder {
    /// The site's collections, once [`add_sources`] has loaded them.
    pub fn collections(&self) -> Option<&Collections> {
        self.compiler.site.loaded_collections.get().map(|it| &**it)
    }

    pub fn added(&self, source: &Path) -> Option<Added<'_>> {
        let collections = self.collections()?;
        if let Ok(name) = source.strip_prefix(FOLDER) {
            let mut definitions = self.compiler.site.collections.iter();
            let name = name.file_stem()?;
            return definitions
                .position(|it| *it.name == *name)
                .map(Added::Page);
        }
        let address = self.prefix.join(source);
        let file = collections.attachments.get(address.to_str()?)?;
        Some(Added::Attachment(file))
    }

    /// Whether `source` is the page of a collection that is empty, so that no address leads to it.
    pub fn is_page_without_entries(&self, source: &Path) -> bool {
        let Some(Added::Page(definition)) = self.added(source) else {
            return false;
        };
        !self.entries().any(|(_, it)| it.definition == definition)
    }

    /// The entries whose pages lie in this folder, each with its decoded address from there.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &EntryAddress)> {
        let entries = self.collections().into_iter().flat_map(|it| &it.pages);
        entries.filter_map(|entry| Some((self.inside(&entry.address.path)?, entry)))
    }

    /// The redirects of the site file, and those from the old addresses of entries. Their paths start from this folder.
    pub fn redirects(&self) -> BTreeMap<&str, &str> {
        let of_entries = self.collections().into_iter().flat_map(|it| &it.redirects);
        (of_entries.chain(&self.compiler.site.redirects))
            .filter_map(|(old, new)| Some((self.inside(old)?, new.as_str())))
            .collect()
    }

    /// `path` from this folder in the place of the root, if it lies here.
    pub fn inside<'p>(&self, path: &'p str) -> Option<&'p str> {
        path.strip_prefix(self.prefix.to_str()?)
    }

    fn source_of_page(&self, definition: usize) -> PathBuf {
        let definition = &self.compiler.site.collections[definition];
        let template = definition.page.as_ref().map(|page| &page.template.value);
        let extension = template.and_then(|template| Path::new(template).extension());
        let name = Path::new(FOLDER).join(&definition.name);
        name.with_extension(extension.unwrap_or_default())
    }
}

/// Loads the site's collections, and adds to `sources` what they publish.
pub fn add_sources(
    site: &SiteFolder,
    sources: &mut Vec<(PathBuf, Stamp)>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let Some(collections) = site.compiler.load_collections() else {
        return;
    };
    diagnostics.extend(collections.diagnostics.iter().cloned());
    if collections.has_error() {
        return;
    }
    diagnostics.extend(clashes(site, collections, sources));
    // A template is compiled even while its collection is empty, so that its mistakes show.
    let definitions = site.compiler.site.collections.iter().enumerate();
    let pages = definitions.filter(|(_, definition)| definition.page.is_some());
    let pages = pages.map(|(number, _)| site.source_of_page(number));
    let attachments = collections.attachments.keys();
    let attachments = attachments.filter_map(|address| Some(site.inside(address)?.into()));
    for source in pages.chain(attachments) {
        let stamp = stamps::stamp(&site.file(&source));
        sources.push((source, stamp));
    }
}

/// The reports on all that collections would put at an address of the site's own `sources` or redirects.
fn clashes(
    site: &SiteFolder,
    collections: &Collections,
    sources: &[(PathBuf, Stamp)],
) -> Vec<Diagnostic> {
    let paths = || sources.iter().filter_map(|(source, _)| source.to_str());
    let by_stem: HashMap<_, _> = paths().map(|path| (stem_at(path), path)).collect();
    let file_at = |path: &str| Some(site.folder.join(by_stem.get(&stem_at(path))?));
    let mut clashes = Vec::new();
    for (path, entry) in site.entries() {
        if let Some(file) = file_at(path) {
            clashes.push(entry.clash(&format!("`{}`", file.display())));
        } else if (site.compiler.site.redirects).contains_key(&entry.address.path) {
            clashes.push(entry.clash(&format!("a redirect in {}", names::SITE_FILE)));
        }
    }
    for (address, file) in &collections.attachments {
        if let Some(other) = site.inside(address).and_then(file_at) {
            clashes.push(super::clash(file, &other, address.as_ref()));
        }
    }
    for (old, new) in &collections.redirects {
        if let Some(file) = site.inside(old).and_then(file_at) {
            let message =
                format!("`/{old}` is the address of this, and an old address of the entry `{new}`");
            let cure =
                "remove this file, or that address from the entry's `aliases` or `redirect_from`";
            clashes.push(Diagnostic::about(Code::Clash, &file, message, cure));
        }
    }
    clashes
}

/// The part `entries` of the site's table: for the stem of each entry's address, its object and the query that names it.
pub fn table_part(site: &SiteFolder) -> BTreeMap<String, String> {
    let row = |(path, entry): (&str, &EntryAddress)| {
        let object = object_path(&site.source_of_page(entry.definition));
        let url = Encoder::Query.to_vec(entry.address.url.as_bytes());
        let (object, url) = (object.display(), String::from_utf8_lossy(&url));
        (stem_at(path), format!("{object}?{ENTRY_PARAMETER}={url}"))
    };
    site.entries().map(row).collect()
}
