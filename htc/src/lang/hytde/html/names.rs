//! The groups of elements in the rules for building a tree (HTML, section 13.2.4 and 13.2.6).

use htld_core::markup::elements::Group::{self, *};

use super::Tag;

/// HyTDE's original runs in a browser, so the obsolete void elements count too.
pub fn is_void(name: &str) -> bool {
    is_in_any(name, &[Void, OnceVoid])
}

/// Whether the end tag of an inline element stops at it.
pub fn is_special(name: &str) -> bool {
    is_in_any(name, &[Block, BoundsScope, BoundsInline, TablePart])
}

pub fn may_stand_in_table(name: &str) -> bool {
    TablePart.has(name) || matches!(name, "form" | "script" | "style" | "template")
}

pub fn may_stand_in_head(name: &str) -> bool {
    Metadata.has(name) || matches!(name, "head" | "html" | "noscript" | "template")
}

fn is_in_any(name: &str, groups: &[Group]) -> bool {
    groups.iter().any(|group| group.has(name))
}

/// Whether `tag` ends the SVG or MathML that it stands in.
pub fn ends_foreign(tag: &Tag) -> bool {
    EndsForeign.has(&tag.name)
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
