//! What the language knows about HTML.

use htld_core::markup::elements::Group;

/// The attributes that scripts and style sheets rely on, which therefore hold only what the template spells out.
pub const LITERAL_ATTRIBUTES: [&str; 3] = ["id", "class", "style"];

/// An obsolete URL attribute, which no element may have.
pub const BANNED_ATTRIBUTE: &str = "background";

/// Whether the element has no content and no close tag. The original counts three that HTML has dropped since.
pub fn is_void(tag: &str) -> bool {
    Group::Void.has(tag) || matches!(tag, "command" | "keygen" | "param")
}

/// Whether no tag may be written inside the element.
pub fn holds_only_text(tag: &str) -> bool {
    Group::EscapableText.has(tag)
}

/// Whether a browser reads the element's content as mere text, tags and all.
pub fn is_read_as_text(tag: &str) -> bool {
    Group::EscapableText.has(tag) || Group::RawText.has(tag)
}

/// The attributes of the element whose values are parsed as URLs.
pub fn url_attributes(tag: &str) -> &'static [&'static str] {
    match tag {
        "a" | "area" | "base" | "link" => &["href"],
        "audio" | "embed" | "iframe" | "img" | "source" | "track" => &["src"],
        "blockquote" | "del" | "ins" | "q" => &["cite"],
        "button" => &["formaction"],
        "form" => &["action"],
        "html" => &["manifest"],
        "input" => &["src", "formaction"],
        "menuitem" => &["icon"],
        "object" => &["data"],
        "video" => &["src", "poster"],
        _ => &[],
    }
}
