//! The groups of elements in the rules for building a tree (HTML, section 13.2.4 and 13.2.6).

use super::Tag;

macro_rules! groups {
    ($($(#[$doc:meta])* $test:ident: $($name:literal)* $(or $other:ident)*;)*) => {
        $($(#[$doc])* pub fn $test(name: &str) -> bool {
            matches!(name, $($name)|*) $(|| $other(name))*
        })*
    };
}

groups! {
    /// It has no contents and no end tag.
    is_void: "area" "base" "basefont" "bgsound" "br" "col" "embed" "frame" "hr" "image" "img" "input" "keygen" "link"
        "meta" "param" "source" "track" "wbr";
    is_heading: "h1" "h2" "h3" "h4" "h5" "h6";
    /// A browser opens it again after the end of a block that cut it short.
    is_formatting: "a" "b" "big" "code" "em" "font" "i" "nobr" "s" "small" "strike" "strong" "tt" "u";
    /// Its start tag ends an open `p`.
    is_block: "address" "article" "aside" "blockquote" "center" "dd" "details" "dialog" "dir" "div" "dl" "dt" "fieldset"
        "figcaption" "figure" "footer" "form" "header" "hgroup" "hr" "li" "listing" "main" "menu" "nav" "ol" "p"
        "plaintext" "pre" "search" "section" "summary" "table" "ul" "xmp" or is_heading;
    /// No end tag from outside reaches across it, but those of tables and templates.
    bounds_scope: "applet" "caption" "html" "marquee" "object" "table" "td" "template" "th";
    /// The end tag of an inline element does not reach across it.
    is_special: "body" "button" "frameset" "head" "noscript" "select" or is_block or bounds_scope or is_table_part;
    is_table_part: "caption" "col" "colgroup" "tbody" "td" "tfoot" "th" "thead" "tr";
    /// It holds parts of a table, and a browser moves any other content to before the table.
    is_table_frame: "colgroup" "table" "tbody" "tfoot" "thead" "tr";
    may_stand_in_table: "form" "script" "style" "template" or is_table_part;
    is_metadata: "base" "basefont" "bgsound" "link" "meta" "noframes" "script" "style" "title";
    may_stand_in_head: "head" "html" "noscript" "template" or is_metadata;
    /// A line break right after its start tag is dropped.
    drops_first_break: "listing" "pre" "textarea";
    always_ends_foreign: "b" "big" "blockquote" "body" "br" "center" "code" "dd" "div" "dl" "dt" "em" "embed" "head"
        "hr" "i" "img" "li" "listing" "menu" "meta" "nobr" "ol" "p" "pre" "ruby" "s" "small" "span" "strike" "strong"
        "sub" "sup" "table" "tt" "u" "ul" "var" or is_heading;
}

/// Whether `tag` ends the SVG or MathML that it stands in.
pub fn ends_foreign(tag: &Tag) -> bool {
    always_ends_foreign(&tag.name)
        || tag.name == "font" && ["color", "face", "size"].iter().any(|name| tag.has(name))
}

/// Whether the part of a table named `part` can stand in `parent`, given the elements that a browser implies.
pub fn holds_table_part(parent: &str, part: &str) -> bool {
    match parent {
        "table" | "template" => true,
        "tbody" | "tfoot" | "thead" => matches!(part, "tr" | "td" | "th"),
        "tr" => matches!(part, "td" | "th"),
        "colgroup" => part == "col",
        _ => false,
    }
}
