//! Collections: the named lists of entries that the site file defines.
//!
//! All collections of a site are loaded together, since an entry may link to any other. That takes these steps:
//!
//! 1. `files` reads the entries of a folder or a data file, and `derived` makes groups and pages of other entries.
//! 2. `order` sorts each list, and `addresses` gives each entry its address.
//! 3. `links` points the links in Markdown at entries and at the files that go out with them.
//! 4. `image` writes all lists as one data image, from which pages take them like any `const`.

mod addresses;
mod derived;
mod entry;
mod files;
mod image;
mod left_out;
mod links;
mod order;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use self::addresses::{Address, AddressPattern, stem_at};
use self::entry::{Entry, List};
pub use self::image::Part;
use crate::Diagnostic;
use crate::codes::Code;
use crate::formats::{Cache, Fault};
use crate::session::FileSpans;
use crate::site_file::Fates;
use crate::site_file::collections::Definition;

/// The parameter by which the site's table tells an entry's page which entry to show. Its value is the entry's `url`.
pub const ENTRY_PARAMETER: &str = "htld.entry";

/// A warning about many files names only so many of them.
const MOST_NAMED_FILES: usize = 20;

/// All collections of a site. After an error, only `diagnostics` and `inputs` are whole.
pub struct Collections {
    /// A mapping from the name of each collection to its [`Part`]s.
    pub image: Vec<u8>,
    pub files_in_image: FileSpans,
    pub pages: Vec<EntryAddress>,
    /// The files that entries link to, by the decoded paths at which they go out.
    pub attachments: BTreeMap<String, PathBuf>,
    /// The old addresses of entries: from a decoded path without its first slash, to a URL.
    pub redirects: BTreeMap<String, String>,
    /// The files and folders whose change could change a collection.
    pub inputs: BTreeSet<PathBuf>,
    /// No file was read before this time.
    pub started: SystemTime,
    pub diagnostics: Vec<Diagnostic>,
}

/// An entry that has a page.
pub struct EntryAddress {
    /// The number of its collection's definition.
    pub definition: usize,
    pub address: Address,
    /// The file that a report about the entry names.
    pub file: PathBuf,
    /// What a report calls the entry in that file.
    pub subject: String,
}

impl Collections {
    pub fn load(fates: Fates<'_>, cache: &Cache) -> Collections {
        let mut loader = Loader {
            fates,
            cache: cache.with_text_keys(&fates.site.pages.as_text),
            lists: Vec::new(),
            loaded: Collections {
                image: Vec::new(),
                files_in_image: FileSpans::default(),
                pages: Vec::new(),
                attachments: BTreeMap::new(),
                redirects: BTreeMap::new(),
                inputs: BTreeSet::new(),
                started: SystemTime::now(),
                diagnostics: Vec::new(),
            },
        };
        loader.run();
        // Past the limit of size, every further file gives the same error.
        loader.loaded.diagnostics.dedup();
        loader.loaded
    }

    pub fn has_error(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

struct Loader<'s> {
    fates: Fates<'s>,
    cache: Cache,
    /// Each list comes after the one that it is made from.
    lists: Vec<List<'s>>,
    loaded: Collections,
}

impl<'s> Loader<'s> {
    fn run(&mut self) {
        for (number, definition) in self.fates.site.collections.iter().enumerate() {
            self.add_collection(number, definition);
        }
        self.check_addresses();
        if self.loaded.has_error() {
            return;
        }
        self.gather_old_addresses();
        self.warn_of_shortcodes();
        self.resolve_links();
        self.check_attachments();
        match image::write(&self.lists, &self.fates.site.languages) {
            Ok(written) => (self.loaded.image, self.loaded.files_in_image) = written,
            Err(error) => {
                let cure = "split the site, or keep large texts out of its collections";
                let fault = Diagnostic::about(Code::Limit, &self.site_file(), error.cause(), cure);
                self.report(fault);
            }
        }
    }

    fn add_collection(&mut self, number: usize, definition: &'s Definition) {
        self.cache = self.cache.with_own_limit();
        let is_derived = definition.group.is_some() || definition.per_page.is_some();
        let mut list = match definition.source {
            Some(source) => self.derive(definition, self.list_of(source)),
            // The entries that are grouped or paged then have a list without a name.
            None if is_derived => {
                let unnamed = self.read_files(definition);
                self.lists.push(unnamed);
                self.derive(definition, self.lists.len() - 1)
            }
            None => {
                let mut list = self.read_files(definition);
                self.sort(&mut list.entries, definition);
                list
            }
        };
        list.definition = Some((number, definition));
        self.give_addresses(&mut list);
        self.lists.push(list);
    }

    /// The number of the list that has the definition of this number.
    fn list_of(&self, definition: usize) -> usize {
        let is_it = |list: &List| list.definition.is_some_and(|own| own.0 == definition);
        self.lists.iter().position(is_it).unwrap_or_default()
    }

    /// Sorts `entries` as `definition` asks. Those that it cannot tell apart keep their order.
    fn sort(&mut self, entries: &mut Vec<Entry>, definition: &Definition) {
        for sort in &definition.sort {
            let key = &sort.value.key;
            if !entries.is_empty() && entries.iter().all(|entry| entry.get(key).is_none()) {
                let message = format!("no entry has `{key}`, so this sorts nothing");
                let doubt = self.in_site_file(&sort.place, message, "correct the key");
                self.report(doubt.into_warning());
            }
        }
        order::sort(entries, definition.sort.iter().map(|sort| &sort.value));
    }

    fn warn_of_shortcodes(&mut self) {
        let entries = self.lists.iter().flat_map(|list| &list.entries);
        let marked = entries.filter(|entry| entry.markdown().is_some_and(|it| it.has_shortcodes));
        let files: BTreeSet<&Path> = marked.filter_map(|entry| entry.file.as_deref()).collect();
        let Some(first) = files.first() else {
            return;
        };
        let names = some_names(files.iter().copied());
        let message =
            format!("shortcodes and Liquid tags are not run, and stay as text in {names}");
        let cure = "replace them with Markdown or HTML, or put them in a code span if they are meant as text";
        let warning = Diagnostic::about(Code::Shortcode, first, message, cure).into_warning();
        self.report(warning);
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.loaded.diagnostics.push(diagnostic);
    }

    fn site_file(&self) -> PathBuf {
        self.fates.root.join(htld_core::names::SITE_FILE)
    }

    fn in_site_file(&self, place: &Range<usize>, message: String, cure: &str) -> Diagnostic {
        let fault = Fault::new(place.clone(), message, cure);
        fault.in_file(Code::BadSiteFile, &self.site_file(), &self.fates.site.text)
    }
}

/// The names of the first `files`, and how many more there are.
fn some_names<'f>(files: impl ExactSizeIterator<Item = &'f Path>) -> String {
    let further = files.len().saturating_sub(MOST_NAMED_FILES);
    let names = files.take(MOST_NAMED_FILES);
    let names: Vec<_> = names.map(|file| format!("`{}`", file.display())).collect();
    match further {
        0 => names.join(", "),
        _ => format!("{} and {further} more files", names.join(", ")),
    }
}
