//! Whether a page may be sent as UTF-8.
//!
//! A header outranks all that a page says of itself, so it is added only where every fixed part of the page agrees.

use htld_core::markup::{self, TokenKind, Tokens};
use htld_core::object::is_object;
use memchr::memmem;

/// Whether `file` is valid UTF-8 and declares no other encoding.
pub fn is_utf8(file: &[u8]) -> bool {
    if is_object(file) {
        // The tables of a program are not text, but its header tells what `htc` found.
        let header = &file[..memmem::find(file, b"\n\n").unwrap_or(file.len())];
        if value_of(b"charset", header).is_some_and(names_utf8) {
            return true;
        }
    }
    std::str::from_utf8(file).is_ok() && declared(file).is_none_or(names_utf8)
}

/// The text that starts with the name of the encoding, in an XML declaration or in the first `meta` that has one.
fn declared(file: &[u8]) -> Option<&[u8]> {
    if file.starts_with(b"<?xml")
        && let Some(name) = value_of(b"encoding", &file[..memmem::find(file, b"?>")?])
    {
        return Some(name);
    }
    for token in Tokens::new(file) {
        let tag = &file[token.range.clone()];
        let is_meta = matches!(token.kind, TokenKind::StartTag | TokenKind::SelfClosingTag)
            && htld_core::scan::starts_with_ignore_case(tag, b"<meta");
        let declares = |attribute: &markup::Attribute| {
            [&b"charset"[..], b"http-equiv"]
                .iter()
                .any(|name| tag[attribute.name.clone()].eq_ignore_ascii_case(name))
        };
        if is_meta
            && markup::attributes_of(tag).iter().any(declares)
            && let Some(name) = value_of(b"charset", tag)
        {
            return Some(name);
        }
    }
    None
}

/// What follows `key=` in `text`, without an opening quote.
fn value_of<'t>(key: &[u8], text: &'t [u8]) -> Option<&'t [u8]> {
    let after_key = memmem::find(&text.to_ascii_lowercase(), key)? + key.len();
    let value = text[after_key..].trim_ascii_start().strip_prefix(b"=")?;
    match value.trim_ascii_start() {
        [b'"' | b'\'', rest @ ..] | rest => Some(rest.trim_ascii_start()),
    }
}

fn names_utf8(name: &[u8]) -> bool {
    [&b"utf-8"[..], b"utf8"]
        .iter()
        .any(|label| htld_core::scan::starts_with_ignore_case(name, label))
}
