//! The table of a site, which tells a server all that the files alone do not. `htld.5` defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use htld_core::data::image_bytes;
use htld_core::{Data, names};
use serde::Serialize;

use super::entries::Added;
use super::{SiteFolder, entries, moved_table, shared_host};
use crate::Diagnostic;
use crate::address::LANGUAGE_SLOT;
use crate::codes::Code;
use crate::lang::object_path;

#[derive(Default, Serialize)]
pub struct Table {
    /// Where the site lies, if that is below the root of its host.
    #[serde(skip_serializing_if = "Option::is_none")]
    base: Option<String>,
    /// For each folder, its slots in the order in which they are tried. That of a folder ends with a slash.
    slots: BTreeMap<String, Vec<String>>,
    /// For a slot that does not take every value, those that it takes.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    values: BTreeMap<String, BTreeMap<String, bool>>,
    redirects: BTreeMap<String, String>,
    /// The redirects of all addresses that start alike.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    prefixes: BTreeMap<String, String>,
    /// The status of each redirect that stands for a page.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    statuses: BTreeMap<String, u16>,
    /// The object and the query for the page of each entry of a collection.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    entries: BTreeMap<String, String>,
    /// What `htld` sends, though a name holds it back or a web server cannot find it.
    files: BTreeMap<String, Listed>,
    #[serde(flatten)]
    moved: moved_table::Parts,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Listed {
    /// A plain file's type.
    Type(String),
    /// `true`, for a page or a folder.
    Shown(bool),
}

/// The table's file for a site that publishes `sources`. It needs only their names.
pub fn table<'s>(
    site: &SiteFolder,
    sources: impl Iterator<Item = &'s Path>,
) -> Result<Vec<u8>, Diagnostic> {
    gather(site, sources)?.to_bytes(site)
}

/// The table before it is written, so that a build can add to it.
pub fn gather<'s>(
    site: &SiteFolder,
    sources: impl Iterator<Item = &'s Path>,
) -> Result<Table, Diagnostic> {
    let SiteFolder {
        compiler,
        folder,
        prefix,
    } = site;
    let base = Some(compiler.site.base()).filter(|base| !base.is_root());
    if base.is_some() && !prefix.as_os_str().is_empty() {
        let message = "a site with a base is built as a whole, and this is a folder inside it";
        return Err(Diagnostic::about(
            Code::BadFolder,
            folder,
            message,
            "leave out --root, or name the root",
        ));
    }
    let moved = moved_table::Parts::new(&compiler.site, &prefix.to_string_lossy());
    let mut table = Table {
        base: base.map(|base| base.path().into()),
        moved,
        entries: entries::table_part(site),
        ..Table::default()
    };
    let mut routes = BTreeMap::new();
    // An address is UTF-8, so no other name needs an entry.
    for (source, path) in sources.filter_map(|source| Some((source, source.to_str()?))) {
        if let Some(added) = site.added(source) {
            if matches!(added, Added::Attachment(_)) && names::is_held_back(path.as_bytes()) {
                table.list(path);
            }
            continue;
        }
        let from_root = prefix.join(source);
        let is_named = compiler
            .site
            .is_named_for_publishing(from_root.as_os_str().as_encoded_bytes());
        // To a server, brackets are letters like any other.
        let is_moved = compiler
            .site
            .holds_ssi(from_root.as_os_str().as_encoded_bytes());
        let route = if is_moved {
            None
        } else {
            table.add_slots(path)
        };
        if is_named || route.is_some() && !names::is_held_back(path.as_bytes()) {
            table.list(path);
        }
        for (output, ctype) in table.moved.add(site.fates(), path, &from_root) {
            table.list_folders(path);
            table
                .files
                .insert(output, ctype.map_or(Listed::Shown(true), Listed::Type));
        }
        if let Some(other) = route.and_then(|route| routes.insert(route, source))
            && object_path(other) != object_path(source)
        {
            let message = format!(
                "this and `{}` answer the same addresses",
                folder.join(other).display()
            );
            return Err(Diagnostic::about(
                Code::Clash,
                &folder.join(source),
                message,
                "rename or remove one of them",
            ));
        }
    }
    for slots in table.slots.values_mut() {
        let sorted: BTreeSet<_> = slots.iter().map(|name| slot_order(name)).collect();
        *slots = sorted.into_iter().map(|(_, _, name)| name).collect();
    }
    if let languages @ [_, ..] = &compiler.site.languages[..] {
        let values = languages.iter().map(|language| (language.clone(), true));
        table.values.insert(LANGUAGE_SLOT.into(), values.collect());
    }
    let owned = |(old, new): (&str, &str)| (old.into(), new.into());
    table.redirects = site.redirects().into_iter().map(owned).collect();
    table.prefixes = (compiler.site.prefix_redirects.iter())
        .filter_map(|(old, new)| Some(owned((site.inside(old)?, new))))
        .collect();
    Ok(table)
}

/// The slots of a folder are tried in this order: `[id].json` is narrower than `[id]`, and a page comes before a folder.
pub fn slot_order(name: &str) -> (bool, bool, String) {
    (name.ends_with('/'), !name.contains('.'), name.into())
}

/// The parts of the table in `file`, for a person to read.
pub fn read(file: &Path) -> Result<serde_json::Value, Diagnostic> {
    let bytes = crate::source::read(file)
        .map_err(|error| Diagnostic::about(Code::CannotRead, file, error, ""))?;
    let (_, image) = htld_core::scan::split_once(&bytes, b'\n').unwrap_or_default();
    Data::from_bytes("the table", image.to_vec())
        .and_then(|data| crate::formats::to_json(&data))
        .map_err(|error| {
            Diagnostic::about(Code::DamagedObject, file, error, "build the site again")
        })
}

impl Table {
    pub fn to_bytes(&self, site: &SiteFolder) -> Result<Vec<u8>, Diagnostic> {
        let image = Data::from_serialize(self)
            .map_err(|error| Diagnostic::about(Code::Limit, &site.folder, error, ""))?;
        let first_line = match site.compiler.site_flags.is_for_shared_host {
            true => format!("#!./{}\n", shared_host::LINKER),
            false => format!("#!{}\n", site.compiler.interpreter()),
        };
        Ok([first_line.as_bytes(), image_bytes(&image)].concat())
    }

    /// Lists a file that `--html` has made of a page, so that it goes out with the page's type.
    pub fn add_plain_file(&mut self, path: &str, content_type: String) {
        self.list_folders(path);
        self.files.insert(path.into(), Listed::Type(content_type));
    }

    pub fn add_page_redirect(&mut self, path: String, target: String, status: u16) {
        self.statuses.insert(path.clone(), status);
        self.redirects.insert(path, target);
    }

    /// Adds the slots in `path`. If it has any, gives the addresses that it answers, with `*` for each value.
    fn add_slots(&mut self, path: &str) -> Option<String> {
        let is_page = names::is_page(path.as_bytes());
        let stem = match path.rsplit_once('.') {
            Some((stem, _)) if is_page => stem,
            _ => path,
        };
        let (mut route, mut has_slot, mut start) = (String::new(), false, 0);
        for name in stem.split_inclusive('/') {
            let is_slot = match names::slot(name.trim_end_matches('/').as_bytes()) {
                Some((_, ending)) if name.ends_with('/') => ending.is_empty(),
                slot => slot.is_some() && is_page,
            };
            match name.split_once(']') {
                Some((_, ending)) if is_slot => {
                    let slots = self.slots.entry(stem[..start].into()).or_default();
                    slots.push(name.into());
                    route.extend(["*", ending]);
                    has_slot = true;
                }
                _ => route.push_str(name),
            }
            start += name.len();
        }
        has_slot.then_some(route)
    }

    fn list_folders(&mut self, path: &str) {
        for folder in path.match_indices('/').map(|(slash, _)| &path[..slash]) {
            if !names::is_published(folder.as_bytes()) {
                self.files.insert(folder.into(), Listed::Shown(true));
            }
        }
    }

    /// Lists what becomes of the source at `path`, and the folders on the way to it.
    fn list(&mut self, path: &str) {
        self.list_folders(path);
        let object = object_path(path.as_ref()).to_string_lossy().into_owned();
        if names::is_page(path.as_bytes()) && !names::is_published(object.as_bytes()) {
            self.files.insert(object, Listed::Shown(true));
        }
        if !names::is_template(path.as_bytes()) && !names::is_object_name(path.as_bytes()) {
            self.files.insert(path.into(), Listed::Type(type_of(path)));
        }
    }
}

/// The source of a script is for reading, and so goes out as text.
fn type_of(path: &str) -> String {
    let bytes = path.as_bytes();
    if names::is_script(bytes) || names::is_fragment(bytes) || names::is_backup_of_source(bytes) {
        return "text/plain; charset=utf-8".into();
    }
    let guess = mime_guess::from_path(path).first_raw();
    guess.unwrap_or("application/octet-stream").into()
}
