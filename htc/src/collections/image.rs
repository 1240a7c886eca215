//! Writing all collections as one data image.
//!
//! Entries lead to each other in circles: from a post to its tag and back, or to the next post and back. An image cannot
//! hold a circle. So each entry is written in three [`Depth`]s that share its own values, and each step from one entry
//! to another leads to a shallower one.

use std::path::Path;
use std::sync::Arc;

use htld_core::Result;
use htld_core::data::{ImageWriter, Slot};
use htld_core::value::Value;
use serde_json::Value as Json;

use super::entry::{Entry, List, Origin};
use crate::buckets;
use crate::session::FileSpans;

/// What the image has for each collection, in this order.
#[derive(Clone, Copy)]
pub enum Part {
    Entries,
    /// The entries in buckets, by their addresses.
    ByUrl,
    /// The language of each entry in the same way. It is null if none of them has one.
    LanguageByUrl,
}

#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// An entry's own keys, its `url` and its `items`.
    Plain,
    /// Those, and its `groups`.
    Grouped,
    /// Those, and `previous` and `next`.
    Whole,
}

type Fields<'l> = Vec<(&'l [u8], Slot)>;

/// Something for each entry of each list.
type ByEntry<T> = Vec<Vec<T>>;

struct Writer<'l> {
    lists: &'l [List<'l>],
    image: ImageWriter,
    files: Vec<(usize, Option<Arc<Path>>)>,
    own_fields: ByEntry<Fields<'l>>,
    /// The records of each depth, as far as they are written.
    records: [ByEntry<Slot>; 3],
}

/// The image, and the file that each part of it comes from.
pub fn write(lists: &[List<'_>], languages: &[String]) -> Result<(Vec<u8>, FileSpans)> {
    let mut writer = Writer {
        lists,
        image: ImageWriter::default(),
        files: Vec::new(),
        own_fields: Vec::new(),
        records: Default::default(),
    };
    for list in lists {
        let fields = list.entries.iter().map(|entry| writer.own(entry));
        let fields = fields.collect::<Result<_>>()?;
        writer.own_fields.push(fields);
    }
    for depth in [Depth::Plain, Depth::Grouped, Depth::Whole] {
        for (list, List { entries, .. }) in lists.iter().enumerate() {
            let records = (0..entries.len()).map(|number| writer.record(depth, list, number));
            let records = records.collect::<Result<_>>()?;
            writer.records[depth as usize].push(records);
        }
    }
    let mut named = Vec::new();
    for (number, list) in lists.iter().enumerate() {
        if let Some((_, definition)) = list.definition {
            named.push((definition.name.as_bytes(), writer.parts(number, languages)?));
        }
    }
    let root = writer.image.mapping(&named)?;
    Ok((writer.image.finish(root)?, writer.files.into()))
}

impl<'l> Writer<'l> {
    fn own(&mut self, entry: &'l Entry) -> Result<Fields<'l>> {
        let mut fields = Fields::new();
        if matches!(entry.origin, Origin::Same(_)) {
            return Ok(fields);
        }
        for (key, value) in entry.keys() {
            fields.push((key.as_bytes(), self.json(value)?));
        }
        if let Some(content) = &entry.content {
            set(&mut fields, "content", self.text(content)?);
        }
        self.files.push((self.image.size() - 1, entry.file.clone()));
        Ok(fields)
    }

    fn record(&mut self, depth: Depth, list: usize, number: usize) -> Result<Slot> {
        let entries = &self.lists[list].entries;
        let entry = &entries[number];
        let mut fields = self.fields(depth, list, number)?;
        if depth != Depth::Plain {
            let groups = self.groups(list, number)?;
            if !groups.is_empty() {
                set(&mut fields, "groups", self.image.mapping(&groups)?);
            }
        }
        if depth == Depth::Whole {
            for (key, other) in [("previous", number.wrapping_sub(1)), ("next", number + 1)] {
                let slot = match entries.get(other) {
                    _ if entry.keys().contains_key(key) => continue,
                    Some(neighbour) if is_same_run(entry, neighbour) => {
                        self.records[Depth::Grouped as usize][list][other]
                    }
                    _ => self.image.value(Value::Null)?,
                };
                fields.push((key.as_bytes(), slot));
            }
        }
        let record = self.image.mapping(&fields)?;
        self.files.push((self.image.size() - 1, entry.file.clone()));
        Ok(record)
    }

    /// The fields that an entry has at every depth.
    fn fields(&mut self, depth: Depth, list: usize, number: usize) -> Result<Fields<'l>> {
        let List {
            entries, source, ..
        } = &self.lists[list];
        let (entry, source) = (&entries[number], source.unwrap_or_default());
        let mut fields = match entry.origin {
            Origin::Same(original) => self.fields(depth, source, original)?,
            _ => self.own_fields[list][number].clone(),
        };
        if let Origin::Items(items) = &entry.origin {
            let items = self.some_records(depth, source, items)?;
            set(&mut fields, "items", items);
        }
        let has_own_url = entry.markdown().is_none() && entry.get("url").is_some();
        if let Some(address) = entry.address.as_ref().filter(|_| !has_own_url) {
            set(&mut fields, "url", self.text(&address.url)?);
        }
        Ok(fields)
    }

    /// The groups that an entry is in, under the name of each collection of groups.
    fn groups(&mut self, list: usize, number: usize) -> Result<Fields<'l>> {
        let own = &self.lists[list];
        let mut groups = match (&own.entries[number].origin, own.source) {
            (Origin::Same(original), Some(source)) => self.groups(source, *original)?,
            _ => Fields::new(),
        };
        for (other, grouping) in self.lists.iter().enumerate() {
            if let (Some((_, definition)), Some(memberships)) =
                (grouping.definition, &grouping.memberships)
                && grouping.source == Some(list)
            {
                let records = self.some_records(Depth::Plain, other, &memberships[number])?;
                groups.push((definition.name.as_bytes(), records));
            }
        }
        Ok(groups)
    }

    fn some_records(&mut self, depth: Depth, list: usize, numbers: &[usize]) -> Result<Slot> {
        let records = &self.records[depth as usize][list];
        let chosen: Vec<_> = numbers.iter().map(|&number| records[number]).collect();
        self.image.array(&chosen)
    }

    /// The array of a list's [`Part`]s.
    fn parts(&mut self, list: usize, languages: &[String]) -> Result<Slot> {
        let records = self.records[Depth::Whole as usize][list].clone();
        let (mut by_url, mut language_by_url) = (Fields::new(), Fields::new());
        let entries = &self.lists[list].entries;
        let has_languages = entries
            .iter()
            .any(|it| language_of(it, languages).is_some());
        for (entry, record) in entries.iter().zip(&records) {
            let Some(url) = entry.address.as_ref().map(|it| it.url.as_bytes()) else {
                continue;
            };
            by_url.push((url, *record));
            if has_languages {
                let language = language_of(entry, languages).unwrap_or(&languages[0]);
                language_by_url.push((url, self.text(language)?));
            }
        }
        let parts = [
            self.image.array(&records)?,
            buckets::write(&mut self.image, &by_url)?,
            match has_languages {
                true => buckets::write(&mut self.image, &language_by_url)?,
                false => self.image.value(Value::Null)?,
            },
        ];
        self.image.array(&parts)
    }

    fn text(&mut self, text: &str) -> Result<Slot> {
        self.image.value(Value::Str(text.as_bytes()))
    }

    fn json(&mut self, value: &Json) -> Result<Slot> {
        let scalar = match value {
            Json::Null => Value::Null,
            Json::Bool(truth) => Value::Bool(*truth),
            Json::Number(number) => match number.as_i64() {
                Some(whole) => Value::Int(whole),
                None => number.as_f64().map_or(Value::Null, Value::Float),
            },
            Json::String(text) => Value::Str(text.as_bytes()),
            Json::Array(items) => {
                let items = items.iter().map(|item| self.json(item));
                let items = items.collect::<Result<Vec<_>>>()?;
                return self.image.array(&items);
            }
            Json::Object(keys) => {
                let fields =
                    (keys.iter()).map(|(key, item)| Ok((key.as_bytes(), self.json(item)?)));
                let fields = fields.collect::<Result<Vec<_>>>()?;
                return self.image.mapping(&fields);
            }
        };
        self.image.value(scalar)
    }
}

fn set(fields: &mut Fields<'_>, key: &'static str, value: Slot) {
    match fields.iter_mut().find(|field| field.0 == key.as_bytes()) {
        Some(field) => field.1 = value,
        None => fields.push((key.as_bytes(), value)),
    }
}

/// The pages of one group are neighbours only to each other.
fn is_same_run(one: &Entry, other: &Entry) -> bool {
    let is_page = matches!(one.origin, Origin::Items(_)) && one.get("number").is_some();
    !is_page || one.get("slug") == other.get("slug")
}

/// The one of the site's `languages` that the entry's `lang` names, or else the first segment of its address.
fn language_of<'l>(entry: &Entry, languages: &'l [String]) -> Option<&'l String> {
    let in_address = entry.address.as_ref()?.path.split('/').next();
    let named = entry.get("lang").and_then(Json::as_str);
    let listed = |tag: &str| languages.iter().find(|own| own.eq_ignore_ascii_case(tag));
    named.into_iter().chain(in_address).find_map(listed)
}
