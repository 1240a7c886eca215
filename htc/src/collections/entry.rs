//! Entries and their lists, as they are while the collections are loaded.

use std::path::Path;
use std::sync::Arc;

use serde_json::Value as Json;

use super::Address;
use crate::formats::{Keys, MarkdownEntry};
use crate::site_file::collections::Definition;

#[derive(Default)]
pub struct List<'s> {
    /// With its number. The list that is only there to be grouped or paged has none.
    pub definition: Option<(usize, &'s Definition)>,
    pub entries: Vec<Entry>,
    /// The number of the list that this one is made from.
    pub source: Option<usize>,
    /// If this is a list of groups: for each entry of the source, the numbers of its groups.
    pub memberships: Option<Vec<Vec<usize>>>,
    /// If this is the list of a folder: that folder, from the root.
    pub folder: &'s str,
    /// The files there that are no entries, from that folder.
    pub other_files: Vec<String>,
}

#[derive(Clone)]
pub struct Entry {
    pub own: Own,
    pub origin: Origin,
    pub file: Option<Arc<Path>>,
    pub address: Option<Address>,
    /// Where links to it lead: its address, or else that in a collection that is made from this one.
    pub home: Option<Address>,
    /// The HTML of a Markdown file, once its links are resolved.
    pub content: Option<String>,
}

/// The keys that an entry has apart from other entries.
#[derive(Clone)]
pub enum Own {
    Markdown(Arc<MarkdownEntry>),
    Data(Arc<Keys>),
}

#[derive(Clone)]
pub enum Origin {
    /// The file with this path from the collection's folder.
    File(String),
    /// The row with this number, from 1.
    Row(usize),
    /// The entry of this number in the source list, which has only been sorted anew or given another page.
    Same(usize),
    /// A group or a page of the entries with these numbers in the source list.
    Items(Vec<usize>),
}

impl Entry {
    pub fn new(own: Own, origin: Origin, file: Option<Arc<Path>>) -> Entry {
        Entry {
            own,
            origin,
            file,
            address: None,
            home: None,
            content: None,
        }
    }

    pub fn keys(&self) -> &Keys {
        match &self.own {
            Own::Markdown(markdown) => &markdown.keys,
            Own::Data(keys) => keys,
        }
    }

    pub fn markdown(&self) -> Option<&MarkdownEntry> {
        match &self.own {
            Own::Markdown(markdown) => Some(markdown),
            Own::Data(_) => None,
        }
    }

    /// The value of `key`, unless it is null. Dots lead into mappings, as in `taxonomies.tags`.
    pub fn get(&self, key: &str) -> Option<&Json> {
        let nested = || {
            let mut names = key.split('.');
            let outer = self.keys().get(names.next()?)?;
            names.try_fold(outer, |value, name| value.get(name))
        };
        let value = self.keys().get(key).or_else(nested);
        value.filter(|value| !value.is_null())
    }

    /// The value of `key` if it is one, or else its items.
    pub fn all_of(&self, key: &str) -> &[Json] {
        match self.get(key) {
            Some(Json::Array(items)) => items,
            value => value.map(std::slice::from_ref).unwrap_or_default(),
        }
    }

    /// The path of its file from the collection's folder.
    pub fn path(&self) -> Option<&str> {
        match &self.origin {
            Origin::File(path) => Some(path),
            _ => None,
        }
    }
}

/// A text, a number or a truth value as it is written.
pub fn text_of(value: &Json) -> Option<String> {
    match value {
        Json::String(text) => Some(text.clone()),
        Json::Number(_) | Json::Bool(_) => Some(value.to_string()),
        Json::Null | Json::Array(_) | Json::Object(_) => None,
    }
}
