//! The entries that come from files: those of a folder, or the rows of one data file.

use std::path::Path;
use std::sync::Arc;

use htld_system::files::path_of;
use rayon::prelude::*;
use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;

use super::entry::{Entry, List, Origin, Own};
use super::{Loader, left_out, links, order};
use crate::Diagnostic;
use crate::codes::Code;
use crate::formats::{self, Format, Keys};
use crate::site_file::Reason;
use crate::site_file::collections::{Definition, SortKey};
use crate::site_file::walker::{ANY_FOLDERS, EntryKind, VALUE};

/// The order of a folder of Markdown, before the paths decide.
const MARKDOWN_ORDER: [&str; 2] = ["-date", "weight"];

impl<'s> Loader<'s> {
    /// The entries of what `from` names, in the order that they have without `sort`.
    pub(super) fn read_files(&mut self, definition: &'s Definition) -> List<'s> {
        let from = &definition.from;
        let file = self.fates.root.join(&from.value);
        self.loaded.inputs.insert(file.clone());
        let cause = match file.metadata() {
            _ if self.fates.leads_to_server_file(from.value.as_bytes()) => {
                format!("it {}", Reason::ServerFile)
            }
            Ok(facts) if facts.is_dir() => return self.read_folder(definition),
            Ok(_) => {
                return List {
                    entries: self.read_rows(&file),
                    ..List::default()
                };
            }
            Err(error) => error.to_string(),
        };
        let message = format!("cannot read `{}`: {cause}", from.value);
        let cure = "name a folder or a data file from the root, or another collection";
        self.report(self.in_site_file(&from.place, message, cure));
        List::default()
    }

    fn read_rows(&mut self, file: &Path) -> Vec<Entry> {
        let mut fault = "this does not hold a list".to_owned();
        match self.read_data(file) {
            None => return Vec::new(),
            Some(Json::Array(rows)) => match rows.iter().position(|row| !row.is_object()) {
                Some(index) => fault = format!("item {} of this list has no keys", index + 1),
                None => return row_entries(rows, file.into()),
            },
            Some(_) => {}
        }
        let cure = "a collection needs a list of objects, or a table with a header";
        self.report(Diagnostic::about(Code::BadData, file, fault, cure));
        Vec::new()
    }

    /// What `file` holds, unless it is at fault.
    fn read_data(&mut self, file: &Path) -> Option<Json> {
        self.loaded.inputs.insert(file.into());
        match self.cache.read(file) {
            Ok(contents) => {
                let warnings = contents.warnings.iter().cloned();
                self.loaded.diagnostics.extend(warnings);
                Some(contents.value.clone())
            }
            Err(fault) => {
                self.report(fault);
                None
            }
        }
    }

    fn read_folder(&mut self, definition: &'s Definition) -> List<'s> {
        let is_markdown = |path: &String| Format::of(path.as_ref()) == Some(Format::Markdown);
        let folder = self.fates.root.join(&definition.from.value);
        let mut paths = self.files_in(definition);
        self.leave_out_draft_folders(&folder, &mut paths);
        let (markdown, mut others): (Vec<_>, _) = paths.into_iter().partition(is_markdown);
        self.leave_out_other_posts(&folder, &mut others);
        let mut list = List {
            folder: &definition.from.value,
            other_files: others,
            ..List::default()
        };
        let read = |path: String| {
            let file = folder.join(&path);
            let own = Own::Markdown(self.cache.read_entry(&file, &path)?);
            Ok(Entry::new(own, Origin::File(path), Some(file.into())))
        };
        let read: Vec<Result<Entry, Diagnostic>> = markdown.into_par_iter().map(read).collect();
        for entry in read {
            match entry {
                Ok(entry) => list.entries.push(entry),
                Err(fault) => self.report(fault),
            }
        }
        let markdown = list.entries.iter().filter_map(Entry::markdown);
        let warnings = markdown.flat_map(|entry| entry.warnings.iter().cloned());
        self.loaded.diagnostics.extend(warnings);
        let has_markdown = !list.entries.is_empty();
        self.add_data_files(&mut list, &folder);
        list.entries
            .sort_by(|one, other| one.path().cmp(&other.path()));
        if has_markdown {
            order::sort(&mut list.entries, MARKDOWN_ORDER.map(SortKey::parse).iter());
        }
        list
    }

    /// The paths from the collection's folder of all files in it that a listing may show.
    fn files_in(&mut self, definition: &Definition) -> Vec<String> {
        let start = [definition.from.value.as_bytes(), b"/"].concat();
        let mut paths = Vec::new();
        for name in [&[VALUE][..], &[b"_index.", &[VALUE][..]].concat()] {
            let shape = [&start, ANY_FOLDERS, name].concat();
            let mut listing = self.fates.walk(&shape, usize::MAX);
            self.loaded.inputs.append(&mut listing.inputs);
            self.loaded.diagnostics.extend(listing.faults());
            if let Some((message, cure)) = listing.doubt_about_closed() {
                let doubt = self.in_site_file(&definition.from.place, message, cure);
                self.report(doubt.with_code(Code::Closed).into_warning());
            }
            let files = listing.candidates.into_iter();
            for file in files.filter(|file| file.kind == EntryKind::File) {
                match str::from_utf8(&file.path[start.len()..]) {
                    Ok(path) if is_hidden(path) || definition.has_template(&file.path) => {}
                    Ok(path) => paths.push(path.to_owned()),
                    Err(_) => self.report(unusable_name(self.fates.root, &file.path)),
                }
            }
        }
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    /// Makes entries of the data files that hold an object. One that belongs to a Markdown entry is none of its own.
    fn add_data_files(&mut self, list: &mut List<'s>, folder: &Path) {
        let is_data = |path: &String| {
            let format = Format::of(path.as_ref());
            matches!(format, Some(Format::Json | Format::Toml | Format::Yaml))
        };
        if !list.other_files.iter().any(is_data) {
            return;
        }
        let linked = links::linked_files(list);
        let is_among_posts = !list.entries.is_empty();
        let indexes = self.indexes_below(folder, &["index"]);
        let bundles = indexes.map(|(_, subfolder)| subfolder).collect();
        let is_entry = |path: &String| {
            is_data(path) && !linked.contains(path) && !left_out::lies_in(path, &bundles)
        };
        let data_files: Vec<_> = (list.other_files.extract_if(.., |path| is_entry(path))).collect();
        for path in data_files {
            let file = folder.join(&path);
            let doubt = |message| {
                let cure = "start its name with `_`, or keep it in another folder";
                Diagnostic::about(Code::BadData, &file, message, cure).into_warning()
            };
            match self.read_data(&file) {
                Some(Json::Object(keys))
                    if formats::has_draft_key(&keys) && !self.fates.site.shows_drafts() => {}
                Some(Json::Object(keys)) => {
                    if is_among_posts && !keys.contains_key("title") {
                        self.report(doubt(
                            "this is an entry like the Markdown beside it, but it has no `title`",
                        ));
                    }
                    let own = Own::Data(with_place(keys, &path).into());
                    (list.entries).push(Entry::new(own, Origin::File(path), Some(file.into())));
                }
                Some(_) => self.report(doubt(
                    "this holds no object, so it is no entry of the collection",
                )),
                None => {}
            }
        }
    }
}

fn row_entries(rows: Vec<Json>, file: Arc<Path>) -> Vec<Entry> {
    let entry = |(index, row)| match row {
        Json::Object(keys) => {
            let (own, origin) = (Own::Data(keys.into()), Origin::Row(index + 1));
            Some(Entry::new(own, origin, Some(file.clone())))
        }
        _ => None,
    };
    rows.into_iter().enumerate().filter_map(entry).collect()
}

/// The `keys` of the data file at `path`, with its `slug` and `folder`.
fn with_place(mut keys: Keys, path: &str) -> Keys {
    let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    for (key, text) in [("slug", stem), ("folder", folder)] {
        let normalized = text.nfc().collect::<String>();
        keys.entry(key).or_insert(normalized.into());
    }
    keys
}

/// With `like`, a listing shows the names that start with `_`. A collection never does.
fn is_hidden(path: &str) -> bool {
    let (folders, name) = path.rsplit_once('/').unwrap_or(("", path));
    let is_index =
        name.starts_with("_index.") && Format::of(name.as_ref()) == Some(Format::Markdown);
    name.starts_with('_') && !is_index || folders.split('/').any(|name| name.starts_with('_'))
}

fn unusable_name(root: &Path, path: &[u8]) -> Diagnostic {
    let message = "this name is not UTF-8, so the file is left out of the collection";
    Diagnostic::about(
        Code::Encoding,
        &root.join(path_of(path)),
        message,
        "rename it",
    )
    .into_warning()
}
