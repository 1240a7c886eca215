//! Tags, with their names and values decoded as a browser decodes them.

use std::ops::Range;

use htld_core::markup::{self, Token, TokenKind};

pub struct Tag {
    /// In lower case.
    pub name: String,
    /// As written, so a name may come twice. A browser takes the first.
    pub attributes: Vec<Attribute>,
    pub range: Range<usize>,
    pub is_self_closing: bool,
}

pub struct Attribute {
    /// In lower case.
    pub name: String,
    /// With character references decoded.
    pub value: String,
    /// From the name to the end of the value and its quote.
    pub range: Range<usize>,
    pub name_end: usize,
}

impl Tag {
    /// The tag that `token` finds in `file`.
    pub fn read(file: &[u8], token: &Token) -> Tag {
        let (start, written) = (token.range.start, &file[token.range.clone()]);
        let attribute = |parts: markup::Attribute| Attribute {
            name: normalized(&written[parts.name.clone()]).to_ascii_lowercase(),
            value: htmlize::unescape_attribute(normalized(&written[parts.value])).into(),
            range: start + parts.name.start..start + parts.end,
            name_end: start + parts.name.end,
        };
        let attributes = markup::attributes_of(written);
        Tag {
            name: markup::name_of(&normalized(written)).to_ascii_lowercase(),
            attributes: attributes.into_iter().map(attribute).collect(),
            range: token.range.clone(),
            is_self_closing: token.kind == TokenKind::SelfClosingTag,
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name == name)
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|attribute| &*attribute.value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.attribute(name).is_some()
    }
}

/// A browser reads every kind of line end as a line feed, and a null byte as the replacement character.
fn normalized(written: &[u8]) -> String {
    let text = String::from_utf8_lossy(written);
    if !text.contains(['\r', '\0']) {
        return text.into();
    }
    text.replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\0', "\u{fffd}")
}
