//! The `[collections]` of a site file. [`crate::collections`] makes their entries.

use std::ops::Range;

use toml::de::DeTable;

use super::read::{Node, fault, one_or_many, table, text};
use crate::collections::AddressPattern;
use crate::diagnostic::nearest;
use crate::formats::Fault;
use crate::interpolation;

const KEYS: [&str; 8] = [
    "from", "page", "as", "address", "first", "sort", "group", "per-page",
];

/// One table of `[collections]`. Its paths start from the root.
#[derive(Default)]
pub struct Definition {
    pub name: String,
    /// A folder or a data file, or else the name of the collection in `source`.
    pub from: Written<String>,
    /// The number of the definition that `from` names. It is always an earlier one.
    pub source: Option<usize>,
    pub page: Option<EntryPage>,
    pub sort: Vec<Written<SortKey>>,
    pub group: Option<String>,
    pub per_page: Option<usize>,
}

pub struct EntryPage {
    pub template: Written<String>,
    /// The entry's name in the page's view.
    pub entry_name: String,
    pub address: AddressPattern,
    /// The address of the first page of a list, where it differs.
    pub first: Option<AddressPattern>,
}

pub struct SortKey {
    pub key: String,
    pub is_reversed: bool,
}

/// A value with its place in the site file, for the faults that show only when the entries are read.
#[derive(Default)]
pub struct Written<T> {
    pub value: T,
    pub place: Range<usize>,
}

impl SortKey {
    pub fn parse(written: &str) -> SortKey {
        let key = written.strip_prefix('-');
        SortKey {
            key: key.unwrap_or(written).into(),
            is_reversed: key.is_some(),
        }
    }
}

impl Definition {
    /// Whether the file or folder at `path` is the collection's content or its template, and so no part of the site itself.
    pub fn owns(&self, path: &[u8]) -> bool {
        let rest = path.strip_prefix(self.from.value.as_bytes());
        let is_content = self.source.is_none() && matches!(rest, Some([] | [b'/', ..]));
        is_content || self.has_template(path)
    }

    pub fn has_template(&self, path: &[u8]) -> bool {
        (self.page.as_ref()).is_some_and(|page| page.template.value.as_bytes() == path)
    }
}

/// Reads all definitions, and puts each one after the one that it is made from.
pub(super) fn read(tables: &DeTable) -> Result<Vec<Definition>, Fault> {
    let mut waiting = Vec::new();
    for (name, keys) in tables {
        check_name(name.get_ref()).map_err(|cause| fault(name, cause, "choose another name"))?;
        waiting.push(read_one(name.get_ref(), name.span(), table(keys)?)?);
    }
    let mut ordered: Vec<Definition> = Vec::new();
    while !waiting.is_empty() {
        let waits = |one: &Definition| {
            one.from.value != one.name && waiting.iter().any(|other| other.name == one.from.value)
        };
        let Some(next) = waiting.iter().position(|one| !waits(one)) else {
            let message = "these collections are made from each other in a circle";
            let cure = "make one of them from a folder or a data file";
            return Err(Fault::new(waiting[0].from.place.clone(), message, cure));
        };
        let mut definition = waiting.remove(next);
        let from = &mut definition.from;
        definition.source = ordered.iter().position(|other| other.name == from.value);
        if definition.source.is_none() {
            from.value = path_from_root(from)?;
        }
        ordered.push(definition);
    }
    Ok(ordered)
}

fn check_name(name: &str) -> Result<(), String> {
    match name {
        "htld" => Err("the name `htld` is the request's".into()),
        _ if interpolation::is_key(name) => Ok(()),
        _ => Err(format!(
            "`{name}` cannot be a name in a page, which has only letters, digits and `_`"
        )),
    }
}

fn read_one(name: &str, place: Range<usize>, keys: &DeTable) -> Result<Definition, Fault> {
    if let Some(key) = keys.keys().find(|key| !KEYS.contains(&&**key.get_ref())) {
        let cure = match nearest(key.get_ref(), KEYS) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the keys are {}", KEYS.join(", ")),
        };
        return Err(fault(
            key,
            format!("a collection has no key `{key}`"),
            &cure,
        ));
    }
    let Some(from) = keys.get("from") else {
        let cure = r#"name a folder, a data file or another collection, as in from = "_posts""#;
        return Err(Fault::new(place, "a collection needs `from`", cure));
    };
    let sort_key = |key: &Node| {
        let value = SortKey::parse(text(key)?);
        let place = key.span();
        Ok(Written { value, place })
    };
    let sort = keys.get("sort").map(one_or_many).unwrap_or_default();
    Ok(Definition {
        name: name.into(),
        from: written(from)?,
        source: None,
        page: entry_page(keys)?,
        sort: sort.iter().map(sort_key).collect::<Result<_, Fault>>()?,
        group: keys.get("group").map(text).transpose()?.map(String::from),
        per_page: keys.get("per-page").map(page_size).transpose()?,
    })
}

fn entry_page(keys: &DeTable) -> Result<Option<EntryPage>, Fault> {
    let Some(page) = keys.get("page") else {
        let idle = ["address", "first", "as"]
            .iter()
            .find_map(|key| keys.get(*key));
        let cure = r#"name the template of each entry, as in page = "_post.hy""#;
        return idle.map_or(Ok(None), |idle| Err(fault(idle, "this needs `page`", cure)));
    };
    let Some(address) = keys.get("address") else {
        let cure = r#"say where each entry is, as in address = "/posts/{slug}/""#;
        return Err(fault(
            page,
            "a collection with `page` needs `address`",
            cure,
        ));
    };
    if let Some(first) = keys.get("first").filter(|_| keys.get("per-page").is_none()) {
        let cure = "it is the address of the first page of a list; add `per-page`, or remove it";
        return Err(fault(first, "`first` needs `per-page`", cure));
    }
    let entry_name = match keys.get("as") {
        Some(name) => check_name(text(name)?)
            .map_err(|cause| fault(name, cause, "choose another name"))
            .and(text(name))?,
        None => "entry",
    };
    let mut template = written(page)?;
    template.value = path_from_root(&template)?;
    Ok(Some(EntryPage {
        template,
        entry_name: entry_name.into(),
        address: pattern(address)?,
        first: keys.get("first").map(pattern).transpose()?,
    }))
}

fn written(value: &Node) -> Result<Written<String>, Fault> {
    Ok(Written {
        value: text(value)?.into(),
        place: value.span(),
    })
}

fn pattern(value: &Node) -> Result<AddressPattern, Fault> {
    let cure = r#"write a path with keys of the entry in braces, as in "/{year}/{slug}/""#;
    AddressPattern::parse(text(value)?).map_err(|cause| fault(value, cause, cure))
}

fn page_size(value: &Node) -> Result<usize, Fault> {
    let number = value.get_ref().as_integer().map(ToString::to_string);
    let size = number.and_then(|number| number.parse().ok());
    size.filter(|&size| size > 0).ok_or_else(|| {
        let message = "a whole number above 0 is needed here";
        fault(
            value,
            message,
            "write it without quotes, as in per-page = 10",
        )
    })
}

/// `path` without `.` and needless slashes.
fn path_from_root(path: &Written<String>) -> Result<String, Fault> {
    let names = (path.value.split('/')).filter(|name| !matches!(*name, "" | "."));
    let names: Vec<_> = names.collect();
    let after_start = names.iter().skip_while(|name| **name == "..");
    let is_sound = |name: &&str| *name != ".." && !name.contains(char::is_control);
    if names.iter().all(|name| *name == "..") || !after_start.clone().all(is_sound) {
        let message = "this must name one folder or file, and cannot hold the whole site";
        let cure = r#"keep the entries in a folder of their own, such as "_posts""#;
        return Err(Fault::new(path.place.clone(), message, cure));
    }
    Ok(names.join("/"))
}
