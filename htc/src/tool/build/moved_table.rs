//! What the table of a site has from its `.htaccess` files, and from being like a server. `htld.5` defines it.

use std::collections::BTreeMap;
use std::path::Path;

use htld_core::names;
use htld_system::files::bytes_of;
use serde::Serialize;

use crate::site_file::htaccess::{ErrorDocument, Folder, Rule};
use crate::site_file::{Fate, Fates, SiteFile, moved};

#[derive(Default, Serialize)]
pub struct Parts {
    folders: BTreeMap<String, Settings>,
    variants: BTreeMap<String, Vec<Variant>>,
}

#[derive(Serialize)]
struct Settings {
    closed: bool,
    rules: Vec<Rule>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    gates: Vec<Rule>,
    errors: BTreeMap<String, ErrorDocument>,
    indexes: Option<Vec<String>>,
}

#[derive(Serialize)]
struct Variant {
    path: String,
    language: Option<String>,
    /// Of two in one language, Apache sends the shorter.
    #[serde(skip)]
    order: (usize, u64),
}

/// An output that `htld` must be told of: with its type if it is a plain file, and without if it is an object.
pub type Listing = (String, Option<String>);

impl Settings {
    fn new(site: &SiteFile, path: &[u8], folder: &Folder) -> Settings {
        Settings {
            closed: folder.is_closed(),
            rules: folder.rules().cloned().collect(),
            gates: folder.gates(),
            errors: folder.errors.clone(),
            indexes: site.like.map(|_| site.indexes(path)),
        }
    }
}

impl Parts {
    /// The settings of the site that lies at `prefix` from the root. All its folders have been looked at.
    pub fn new(site: &SiteFile, prefix: &str) -> Parts {
        let settings = |path: &[u8], folder: &Folder| Settings::new(site, path, folder);
        let (top, mut parts) = (site.htaccess.around(prefix.as_bytes()), Parts::default());
        if site.like.is_some()
            || top.is_closed()
            || top.rules().next().is_some()
            || !top.gates().is_empty()
        {
            parts
                .folders
                .insert(String::new(), settings(prefix.as_bytes(), &top));
        }
        for (path, folder, _) in site.htaccess.found() {
            if let Some(inside) = String::from_utf8_lossy(&path).strip_prefix(prefix) {
                parts
                    .folders
                    .insert(inside.into(), settings(&path, &folder));
            }
        }
        parts
    }

    /// Adds the source at `path`, and gives the outputs of it that need a listing.
    pub fn add(&mut self, fates: Fates, path: &str, from_root: &Path) -> Vec<Listing> {
        let (site, from_root) = (fates.site, bytes_of(from_root));
        let folder = site.htaccess.around(from_root);
        if folder.has_script_as_index() {
            self.add_folders(site, path, from_root);
        }
        let is_exception = folder.closes(from_root);
        let is_hidden = is_exception || !names::is_published(path.as_bytes());
        let text = |output: std::path::PathBuf| output.to_string_lossy().into_owned();
        let mut listings = Vec::new();
        if is_exception && names::is_page(from_root) {
            listings.push((text(crate::lang::object_path(path.as_ref())), None));
        }
        if site.like.is_none() {
            return listings;
        }
        if is_hidden && site.holds_ssi(from_root) {
            listings.push((text(moved::object_path(path.as_ref())), None));
        }
        let fate = fates.unread().of(from_root);
        let is_plain = fate.is_sent() && !names::is_object_name(from_root);
        let is_variant = folder.has_multiviews && (is_plain || fate.is_page());
        if is_variant && !folder.redirects_include(from_root) {
            self.add_variant(site, &folder, path, from_root);
        }
        // A web server sends a plain file by its own address. Under any other, `htld` needs its type.
        let is_aside = fate == Fate::Aside;
        let is_named_elsewhere = || {
            let name = path.rsplit('/').next().unwrap_or(path);
            let is_error_document = |document: &ErrorDocument| matches!(document, ErrorDocument::Path(own) if own == path);
            folder.indexes.iter().flatten().any(|index| index == name)
                || self
                    .folders
                    .values()
                    .flat_map(|folder| folder.errors.values())
                    .any(is_error_document)
        };
        if is_plain
            && !names::is_script(from_root)
            && (is_hidden || is_aside || is_variant || is_named_elsewhere())
        {
            let output = if is_aside {
                text(moved::aside_path(path.as_ref()))
            } else {
                path.into()
            };
            let ctype = folder.content_type(from_root);
            listings.push((
                output,
                Some(ctype.unwrap_or("application/octet-stream".into())),
            ));
        }
        listings
    }

    /// Gives each folder around the source at `path` an entry, since its index depends on the scripts in it.
    fn add_folders(&mut self, site: &SiteFile, path: &str, from_root: &[u8]) {
        for (slash, _) in path.match_indices('/') {
            let (inside, rest) = path.split_at(slash + 1);
            let folder = &from_root[..from_root.len() - rest.len()];
            let settings = || Settings::new(site, folder, &site.htaccess.around(folder));
            self.folders.entry(inside.into()).or_insert_with(settings);
        }
    }

    fn add_variant(&mut self, site: &SiteFile, folder: &Folder, path: &str, from_root: &[u8]) {
        let language = folder.language_of(from_root, &site.languages);
        let file = site
            .htaccess
            .root
            .join(htld_system::files::path_of(from_root));
        let order = (
            folder.rank(language.as_deref(), &site.languages),
            file.metadata().map_or(0, |file| file.len()),
        );
        for stem in folder.stems_of(path.as_bytes(), &site.languages) {
            let variants = self
                .variants
                .entry(String::from_utf8_lossy(stem).into())
                .or_default();
            let at = variants.partition_point(|other| other.order <= order);
            variants.insert(
                at,
                Variant {
                    path: path.into(),
                    language: language.clone(),
                    order,
                },
            );
        }
    }
}
