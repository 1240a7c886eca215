//! The address of each entry, and the old addresses that lead to it.

use std::collections::HashMap;

use htld_core::names;
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;

use super::entry::{Entry, List, Origin, text_of};
use super::{EntryAddress, Loader};
use crate::Diagnostic;
use crate::address::encode_path;
use crate::codes::Code;
use crate::site_file::collections::{Definition, EntryPage};

/// The keys of front matter that give the address outright, and those that give old ones.
const ADDRESS_KEYS: [&str; 3] = ["permalink", "url", "path"];
const OLD_ADDRESS_KEYS: [&str; 2] = ["aliases", "redirect_from"];

/// A path with keys in braces, such as `/{year}/{slug}/`.
pub struct AddressPattern {
    /// Each text with the key that follows it.
    parts: Vec<(String, Option<String>)>,
    ends_with_slash: bool,
}

#[derive(Clone)]
pub struct Address {
    /// Decoded, and without the first slash.
    pub path: String,
    /// Percent-encoded, and with that slash. That of an entry starts with the base.
    pub url: String,
}

impl AddressPattern {
    pub fn parse(written: &str) -> Result<AddressPattern, &'static str> {
        if !written.starts_with('/') {
            return Err("an address starts with a slash");
        }
        if written.contains(['?', '#']) {
            return Err("an address is a path alone, without `?` or `#`");
        }
        let mut parts = Vec::new();
        for piece in written.split_inclusive('}') {
            let (text, key) = match piece.split_once('{') {
                None if !piece.ends_with('}') => (piece, None),
                Some((text, rest)) if rest.ends_with('}') && !rest.contains('{') => {
                    (text, Some(rest.trim_end_matches('}').trim().into()))
                }
                _ => return Err("a brace in this address lacks its partner"),
            };
            parts.push((decoded(text), key));
        }
        Ok(AddressPattern {
            parts,
            ends_with_slash: written.ends_with('/'),
        })
    }

    fn fill(&self, entry: &Entry) -> Result<Address, String> {
        let mut path = String::new();
        for (text, key) in &self.parts {
            path += text;
            let Some(key) = key else { continue };
            let lack = || format!("lacks `{key}`, which its address needs");
            path += &text_of(entry.get(key).ok_or_else(lack)?).ok_or_else(|| {
                format!("has several values in `{key}`, and its address needs one")
            })?;
        }
        Address::new(&path, self.ends_with_slash)
    }
}

impl Address {
    /// The address with the segments of the decoded `path` that are not empty.
    fn new(path: &str, mut ends_with_slash: bool) -> Result<Address, String> {
        let mut segments: Vec<_> = path.split('/').filter(|name| !name.is_empty()).collect();
        let is_dot_name = |name: &&str| name.starts_with('.') && *name != ".well-known";
        if segments.iter().any(is_dot_name) || path.contains(char::is_control) {
            let path = path.escape_debug();
            return Err(format!(
                "would be at `{path}`, but no address has a control character, or a name that starts with a dot"
            ));
        }
        ends_with_slash |= segments.pop_if(|last| *last == "index.html").is_some();
        let mut path: String = segments.join("/").nfc().collect();
        path.extend((ends_with_slash && !path.is_empty()).then_some('/'));
        Ok(Address {
            url: format!("/{}", encode_path(path.as_bytes())),
            path,
        })
    }

    /// The address that front matter gives as `written`, unless that is on another site.
    fn outright(written: &str) -> Option<Result<Address, String>> {
        let written = written.trim();
        let first_segment = written.split('/').next().unwrap_or_default();
        let has_host = written.starts_with("//") || written.starts_with("www.");
        if written.is_empty() || has_host || first_segment.contains(':') {
            return None;
        }
        if written.contains("/:") || written.contains(['?', '#']) {
            return Some(Err(format!(
                "would be at `{written}`, but an address is a path alone, without `?`, `#` or a placeholder such as `:title`"
            )));
        }
        Some(Address::new(&decoded(written), written.ends_with('/')))
    }

    /// The name that the resolver looks for at this address, as it does for a page.
    pub fn stem(&self) -> String {
        stem_at(&self.path)
    }

    /// The decoded path of the folder for the entry's files: empty, or with a slash at its end.
    pub fn folder(&self) -> String {
        match self.path.is_empty() || self.path.ends_with('/') {
            true => self.path.clone(),
            false => self.stem() + "/",
        }
    }
}

/// The stem of the page that answers at the decoded `path`, which lacks its first slash.
pub fn stem_at(path: &str) -> String {
    match path.rsplit_once('.') {
        _ if path.is_empty() || path.ends_with('/') => format!("{path}index"),
        Some((stem, _)) if names::is_page(path.as_bytes()) => stem.into(),
        _ => path.into(),
    }
}

fn decoded(text: &str) -> String {
    percent_decode_str(text)
        .decode_utf8()
        .unwrap_or(text.into())
        .into()
}

impl Loader<'_> {
    pub(super) fn give_addresses(&mut self, list: &mut List<'_>) {
        let Some((
            number,
            definition @ Definition {
                page: Some(page), ..
            },
        )) = list.definition
        else {
            return;
        };
        self.check_template(page);
        for entry in &mut list.entries {
            let file = (entry.file.as_deref()).map_or_else(|| self.site_file(), Into::into);
            let subject = subject_of(entry, definition);
            match address_of(entry, page) {
                Ok(mut address) => {
                    address.url.insert_str(0, self.fates.site.base().prefix());
                    entry.address = Some(address.clone());
                    self.loaded.pages.push(EntryAddress {
                        definition: number,
                        address,
                        file,
                        subject,
                    });
                }
                Err(cause) => {
                    let cure = format!(
                        "correct the entry, or the `address` of [collections.{}]",
                        definition.name
                    );
                    let message = format!("{subject} {cause}");
                    self.report(Diagnostic::about(Code::BadData, &file, message, &cure));
                }
            }
        }
    }

    fn check_template(&mut self, page: &EntryPage) {
        let template = &page.template;
        let file = self.fates.root.join(&template.value);
        if !file.is_file() {
            let message = format!("there is no file `{}`", template.value);
            let cure = "the path starts from the root";
            self.report(self.in_site_file(&template.place, message, cure));
            self.loaded.inputs.insert(file);
        }
    }

    /// Refuses two entries at one address.
    pub(super) fn check_addresses(&mut self) {
        let mut owners = HashMap::new();
        for entry in &self.loaded.pages {
            if let Some(other) = owners.insert(entry.address.stem(), entry) {
                let other = other.in_full();
                self.loaded.diagnostics.push(entry.clash(&other));
            }
        }
    }

    /// Refuses an attached file at the address of an entry.
    pub(super) fn check_attachments(&mut self) {
        let attachments = self.loaded.attachments.iter();
        let files: HashMap<_, _> = attachments
            .map(|(path, file)| (stem_at(path), file))
            .collect();
        for entry in &self.loaded.pages {
            if let Some(file) = files.get(&entry.address.stem()) {
                let other = format!("`{}`", file.display());
                self.loaded.diagnostics.push(entry.clash(&other));
            }
        }
    }

    /// An old address never takes the place of an entry.
    pub(super) fn gather_old_addresses(&mut self) {
        let pages = self.loaded.pages.iter();
        let owners: HashMap<_, _> = pages.map(|page| (page.address.stem(), page)).collect();
        for entry in self.lists.iter().flat_map(|list| &list.entries) {
            let (Some(address), Some(file)) = (&entry.address, &entry.file) else {
                continue;
            };
            for old in old_addresses(entry) {
                let bare = old.path.trim_end_matches('/');
                let stems = [stem_at(bare), stem_at(&format!("{bare}/"))];
                let rival = match stems.iter().find_map(|stem| owners.get(stem)) {
                    Some(owner) => &owner.address.url,
                    None => (self.loaded.redirects.entry(old.path)).or_insert(address.url.clone()),
                };
                if *rival != address.url {
                    let message = format!(
                        "the old address `{}` leads to `{rival}`, and not here",
                        old.url
                    );
                    let doubt = Diagnostic::about(Code::Clash, file, message, "remove it");
                    self.loaded.diagnostics.push(doubt.into_warning());
                }
            }
        }
    }
}

impl EntryAddress {
    /// The error for this entry and something `other` at its address.
    pub fn clash(&self, other: &str) -> Diagnostic {
        let (subject, path) = (&self.subject, &self.address.path);
        let message = format!("{subject} and {other} both have the address `/{path}`");
        let cure = "give one of them another name or `slug`, or add a key such as {folder} to the collection's `address`";
        Diagnostic::about(Code::Clash, &self.file, message, cure)
    }

    /// What a report about another file calls this entry.
    fn in_full(&self) -> String {
        match self.subject.as_str() {
            WHOLE_FILE => format!("`{}`", self.file.display()),
            subject => format!("{subject} in `{}`", self.file.display()),
        }
    }
}

const WHOLE_FILE: &str = "this entry";

fn subject_of(entry: &Entry, definition: &Definition) -> String {
    let name = &definition.name;
    let text = |key| entry.get(key).and_then(text_of);
    match (&entry.origin, text("name"), text("number")) {
        (Origin::File(_), ..) => WHOLE_FILE.into(),
        (Origin::Row(number), ..) => format!("row {number}"),
        (Origin::Same(number), ..) => {
            format!("entry {} of `{}`", number + 1, definition.from.value)
        }
        (Origin::Items(_), Some(group), Some(page)) => {
            format!("page {page} of the group `{group}` of `{name}`")
        }
        (Origin::Items(_), Some(group), None) => format!("the group `{group}` of `{name}`"),
        (Origin::Items(_), None, page) => format!("page {} of `{name}`", page.unwrap_or_default()),
    }
}

/// Whether `entry` is a Markdown file in the collection that has read it. Only there does its front matter give addresses.
fn has_front_matter(entry: &Entry) -> bool {
    entry.markdown().is_some() && entry.path().is_some()
}

fn address_of(entry: &Entry, page: &EntryPage) -> Result<Address, String> {
    let mut outright = (ADDRESS_KEYS.iter())
        .filter(|_| has_front_matter(entry))
        .filter_map(|key| Address::outright(entry.get(key)?.as_str()?));
    let is_first = entry.get("number").is_some_and(|number| number == 1);
    let pattern = page.first.as_ref().filter(|_| is_first);
    (outright.next()).unwrap_or_else(|| pattern.unwrap_or(&page.address).fill(entry))
}

/// Obsidian keeps other titles under `aliases`, so only what has a slash counts.
fn old_addresses(entry: &Entry) -> impl Iterator<Item = Address> {
    let keys = OLD_ADDRESS_KEYS.iter().filter(|_| has_front_matter(entry));
    let written = keys
        .flat_map(|key| entry.all_of(key))
        .filter_map(Json::as_str);
    let paths = written.filter(|old| old.contains('/') && !old.contains('*'));
    paths.filter_map(|old| Address::outright(old)?.ok())
}
