//! The entries that are made of other entries: groups, pages, or the same ones in another order.

use std::collections::{HashMap, HashSet};

use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::entry::{Entry, List, Origin, Own, text_of};
use super::{Loader, order};
use crate::formats::Keys;
use crate::site_file::collections::{Definition, SortKey};

impl<'s> Loader<'s> {
    /// The list that `definition` makes of the list with the number `source`.
    pub(super) fn derive(&mut self, definition: &Definition, source: usize) -> List<'s> {
        let originals = &self.lists[source].entries;
        let count = originals.len();
        let mut entries = match &definition.group {
            Some(key) => groups_of(originals, key),
            None => originals.iter().enumerate().map(same_as).collect(),
        };
        self.sort(&mut entries, definition);
        if let Some(size) = definition.per_page {
            entries = match definition.group {
                Some(_) => (entries.iter())
                    .flat_map(|group| pages_of(group.keys(), &members(group), size))
                    .collect(),
                None => {
                    let all: Vec<_> = entries.iter().flat_map(members).collect();
                    pages_of(&Keys::new(), &all, size)
                }
            };
        }
        List {
            memberships: (definition.group.as_ref()).map(|_| memberships(&entries, count)),
            entries,
            source: Some(source),
            ..List::default()
        }
    }
}

fn same_as((number, original): (usize, &Entry)) -> Entry {
    let own = original.own.clone();
    Entry::new(own, Origin::Same(number), original.file.clone())
}

/// The numbers in the source list of the entries that `entry` is made of.
fn members(entry: &Entry) -> Vec<usize> {
    match &entry.origin {
        Origin::Same(number) => vec![*number],
        Origin::Items(numbers) => numbers.clone(),
        Origin::File(_) | Origin::Row(_) => Vec::new(),
    }
}

fn made_of(keys: Keys, items: Vec<usize>) -> Entry {
    Entry::new(Own::Data(keys.into()), Origin::Items(items), None)
}

/// A group for each value of `key`, in the order of their names.
fn groups_of(entries: &[Entry], key: &str) -> Vec<Entry> {
    let (mut found, mut places) = (Vec::<(Json, Vec<usize>)>::new(), HashMap::new());
    for (number, entry) in entries.iter().enumerate() {
        for value in entry.all_of(key) {
            let Some(text) = text_of(value).filter(|text| !text.trim().is_empty()) else {
                continue;
            };
            let text: String = text.trim().nfc().collect();
            let place = *places.entry(text.to_lowercase()).or_insert(found.len());
            if place == found.len() {
                let name = value.is_string().then(|| text.into());
                found.push((name.unwrap_or_else(|| value.clone()), Vec::new()));
            }
            let items = &mut found[place].1;
            items.extend((items.last() != Some(&number)).then_some(number));
        }
    }
    // Names that differ only in their accents get the same order and slugs in every build.
    found.sort_by_cached_key(|(name, _)| text_of(name).map(|name| name.to_lowercase()));
    let group = |(name, items)| made_of(Keys::from_iter([("name".into(), name)]), items);
    let mut groups: Vec<_> = found.into_iter().map(group).collect();
    order::sort(&mut groups, [SortKey::parse("name")].iter());
    add_slugs(&mut groups);
    groups
}

fn add_slugs(groups: &mut [Entry]) {
    let name_of = |group: &Entry| group.get("name").and_then(text_of).unwrap_or_default();
    let wishes: Vec<_> = groups.iter().map(|it| slug_of(&name_of(it))).collect();
    let (wished, mut taken): (HashSet<_>, HashSet<_>) = (wishes.iter().collect(), HashSet::new());
    for (group, wish) in groups.iter_mut().zip(&wishes) {
        let numbered = (2..).map(|number| format!("{wish}-{number}"));
        let mut choices =
            (std::iter::once(wish.clone())).chain(numbered.filter(|slug| !wished.contains(slug)));
        let slug = choices.find(|slug| taken.insert(slug.clone()));
        let mut keys = group.keys().clone();
        keys.insert("slug".into(), slug.into());
        group.own = Own::Data(keys.into());
    }
}

/// A name without letters and digits gives `-`, since an empty slug would fall out of the address.
fn slug_of(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c));
    let words: Vec<_> = words
        .filter(|word| word.contains(char::is_alphanumeric))
        .collect();
    match words.is_empty() {
        true => "-".into(),
        false => words.join("-"),
    }
}

/// The pages of `items`, each with the keys that they have in `common`. An empty list has one page.
fn pages_of(common: &Keys, items: &[usize], size: usize) -> Vec<Entry> {
    let count = items.len().div_ceil(size).max(1);
    let mut chunks = items.chunks(size);
    let page = |number: usize| {
        let mut keys = common.clone();
        keys.insert("number".into(), number.into());
        keys.insert("count".into(), count.into());
        made_of(keys, chunks.next().unwrap_or_default().into())
    };
    (1..=count).map(page).collect()
}

/// For each of `count` entries, the numbers of its `groups`. A group of several pages has the number of its first.
fn memberships(groups: &[Entry], count: usize) -> Vec<Vec<usize>> {
    let (mut memberships, mut first) = (vec![Vec::new(); count], 0);
    for (number, group) in groups.iter().enumerate() {
        if group.get("slug") != groups[first].get("slug") {
            first = number;
        }
        for member in members(group) {
            memberships[member].push(first);
        }
    }
    memberships
}
