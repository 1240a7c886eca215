//! The addresses of a page, as they follow from its path.
//!
//! The resolver in the core leads from an address to a page. This is the way back: `posts/[slug].hy` with the value
//! `a b` has the address `/posts/a%20b`.

use htld_core::encode::Encoder;
use htld_core::names;
use htld_core::route::push_encoded;
use htld_system::files::path_of;

use crate::collections::ENTRY_PARAMETER;
use crate::session::Session;
use crate::site_file::{Fate, Fates};
use crate::source::Span;

/// The slot that takes only the site's languages, if the site lists any.
pub const LANGUAGE_SLOT: &str = "lang";

/// How a value is written into an address.
pub const SLOT_ENCODER: Encoder = Encoder::Unreserved;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AddressPart {
    /// Percent-encoded text.
    Text(String),
    /// The value of the parameter of this name.
    Slot(String),
    /// The whole address of an entry, which the site's table gives as a parameter.
    Entry,
}

/// All addresses that one page answers, each in its shortest form that needs no redirect.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PageAddresses {
    /// The first part starts with the base.
    parts: Vec<AddressPart>,
    languages: Vec<String>,
}

impl PageAddresses {
    /// The addresses of the page that `session` compiles.
    pub fn of_page(session: &Session<'_>) -> PageAddresses {
        match session.shown_collection() {
            Some(_) => PageAddresses::of_entries(),
            None => PageAddresses::of(&session.fates(), session.source(Span::default()).path),
        }
    }

    pub fn of_entries() -> PageAddresses {
        PageAddresses {
            parts: vec![AddressPart::Entry],
            languages: Vec::new(),
        }
    }

    /// The addresses of the template or the plain HTML that has `path` from the root.
    pub fn of(fates: &Fates<'_>, path: &[u8]) -> PageAddresses {
        let site = fates.site;
        let mut addresses = PageAddresses {
            parts: vec![AddressPart::Text(site.base().url().into())],
            languages: site.languages.clone(),
        };
        if site.like.is_some() && fates.of(path) != Fate::Page {
            addresses.push_text(address_on_server(fates, path));
            return addresses;
        }
        let stem = match names::split_extension(path) {
            Some((stem, _)) if names::is_page(path) => stem,
            _ => path,
        };
        let name = names::file_name(stem);
        let folder = &stem[..stem.len() - name.len()];
        // To Apache and nginx, brackets are letters like any other.
        let slot = |name| names::slot(name).filter(|_| !site.holds_ssi(path));
        for folder in folder.split_inclusive(|&byte| byte == b'/') {
            match slot(&folder[..folder.len() - 1]) {
                Some((parameter, [])) => addresses.push_slot(parameter, b"/"),
                _ => addresses.push_text(folder),
            }
        }
        match slot(name) {
            Some((parameter, ending)) => addresses.push_slot(parameter, ending),
            None if name == b"index" => {}
            None => addresses.push_text(name),
        }
        if names::is_page(name) {
            addresses.push_text(SPARE_EXTENSION.as_bytes());
        }
        addresses
    }

    pub fn parts(&self) -> &[AddressPart] {
        &self.parts
    }

    /// The tags that the slot of the language takes.
    pub fn languages(&self) -> &[String] {
        &self.languages
    }

    /// The names of the slots, from the left.
    pub fn slots(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            AddressPart::Slot(name) => Some(name.as_str()),
            AddressPart::Entry => Some(ENTRY_PARAMETER),
            AddressPart::Text(_) => None,
        })
    }

    /// The percent-encoded address for these values, unless a slot has no value or one that cannot stand in it.
    pub fn with(&self, parameters: &[(String, String)]) -> Option<String> {
        let mut address = Vec::new();
        for part in &self.parts {
            match part {
                AddressPart::Text(text) => address.extend(text.bytes()),
                AddressPart::Entry => {
                    let (_, url) = parameters.iter().find(|it| it.0 == ENTRY_PARAMETER)?;
                    return Some(url.clone()).filter(|url| url.starts_with('/'));
                }
                AddressPart::Slot(slot) => {
                    let (_, value) = (parameters.iter())
                        .find(|(name, value)| name == slot && self.takes(slot, value))?;
                    SLOT_ENCODER.encode(value.as_bytes(), &mut address);
                }
            }
        }
        if self.ends_in_slot() && names::is_page(&address) {
            address.extend(SPARE_EXTENSION.bytes());
        }
        String::from_utf8(address).ok()
    }

    /// Whether the last thing in the address is a value, which may then look like the name of a page.
    fn ends_in_slot(&self) -> bool {
        matches!(self.parts.last(), Some(AddressPart::Slot(_)))
    }

    fn takes(&self, slot: &str, value: &str) -> bool {
        if slot == LANGUAGE_SLOT && !self.languages.is_empty() {
            return self.languages.iter().any(|language| language == value);
        }
        let is_forbidden = |c: char| c == '/' || c.is_ascii_control();
        !value.is_empty() && !value.starts_with('.') && !value.contains(is_forbidden)
    }

    fn push_slot(&mut self, parameter: &[u8], ending: &[u8]) {
        let name = String::from_utf8_lossy(parameter);
        self.parts.push(AddressPart::Slot(name.into()));
        self.push_text(ending);
    }

    fn push_text(&mut self, text: &[u8]) {
        let encoded = encode_path(text);
        match self.parts.last_mut() {
            Some(AddressPart::Text(last)) => last.push_str(&encoded),
            _ if encoded.is_empty() => {}
            _ => self.parts.push(AddressPart::Text(encoded)),
        }
    }
}

/// The resolver takes one extension of a page off an address. So a name that itself ends in one needs a second.
const SPARE_EXTENSION: &str = ".html";

/// `path` as it is written in an address.
pub fn encode_path(path: &[u8]) -> String {
    let mut encoded = Vec::new();
    push_encoded(&mut encoded, path, b"/");
    String::from_utf8_lossy(&encoded).into()
}

/// A moved page answers under its whole name, or for its folder if it is the first index that exists there.
fn address_on_server<'p>(fates: &Fates<'_>, path: &'p [u8]) -> &'p [u8] {
    let name = names::file_name(path);
    let folder = &path[..path.len() - name.len()];
    let exists = |index: &String| {
        let from_root = match index.strip_prefix('/') {
            Some(from_root) => from_root.into(),
            None => [folder, index.as_bytes()].concat(),
        };
        index.as_bytes() == name || fates.root.join(path_of(&from_root)).is_file()
    };
    match fates.site.indexes(folder).into_iter().find(exists) {
        Some(index) if index.as_bytes() == name => folder,
        _ => path,
    }
}
