//! The one table of HTML's elements, with the groups by which a browser treats them (HTML, sections 13.1.2 and 13.2).
//!
//! Where a language departs from it, as its original does, its front end says so beside its use of the table.

use Group::*;

/// Something that holds of several elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    /// It has no contents and no end tag.
    Void,
    /// It is obsolete, but browsers still read it as void.
    OnceVoid,
    /// Its contents are text with character references, and only its end tag ends them.
    EscapableText,
    /// Its contents are text without references, and only its end tag ends them.
    RawText,
    /// A line break right after its start tag is dropped.
    DropsFirstBreak,
    /// It is a heading of any rank.
    Heading,
    /// A browser opens it again after the end of a block that cut it short.
    Formatting,
    /// Its start tag ends an open `p`.
    Block,
    /// No end tag from outside reaches across it, but those of tables and templates.
    BoundsScope,
    /// The end tag of an inline element does not reach across it, though it is no block, scope or part of a table.
    BoundsInline,
    /// It is a part of a table.
    TablePart,
    /// It holds parts of a table, and a browser moves any other content to before the table.
    TableFrame,
    /// It belongs in the head.
    Metadata,
    /// It starts SVG or MathML.
    ForeignRoot,
    /// Its start tag ends the SVG or MathML that it stands in.
    EndsForeign,
}

impl Group {
    /// Whether the element `name`, in lower case, is in this group.
    pub fn has(self, name: impl AsRef<[u8]>) -> bool {
        groups_of(name.as_ref()) & self.bit() != 0
    }

    const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// The names of all elements, obsolete ones included.
#[expect(clippy::disallowed_methods, reason = "the table is a constant")]
pub fn names() -> impl Iterator<Item = &'static str> {
    ELEMENTS
        .iter()
        .filter_map(|element| core::str::from_utf8(element.name.trim_ascii_end()).ok())
}

const LONGEST_NAME: usize = "blockquote".len();

/// The name lies in the row, filled up with blanks. A pointer to it would cost a relocation at each start of `htld`.
struct Element {
    name: [u8; LONGEST_NAME],
    groups: u16,
}

fn groups_of(name: &[u8]) -> u16 {
    ELEMENTS
        .binary_search_by(|element| element.name.trim_ascii_end().cmp(name))
        .map_or(0, |index| ELEMENTS[index].groups)
}

const fn row(name: &str, mut groups: &[Group]) -> Element {
    let mut element = Element {
        name: [b' '; LONGEST_NAME],
        groups: 0,
    };
    let (start, _) = element.name.split_at_mut(name.len());
    start.copy_from_slice(name.as_bytes());
    while let [group, rest @ ..] = groups {
        element.groups |= group.bit();
        groups = rest;
    }
    element
}

/// In the order of the names.
#[rustfmt::skip]
static ELEMENTS: [Element; 138] = [
    row("a", &[Formatting]),
    row("abbr", &[]),
    row("acronym", &[]),
    row("address", &[Block]),
    row("applet", &[BoundsScope]),
    row("area", &[Void]),
    row("article", &[Block]),
    row("aside", &[Block]),
    row("audio", &[]),
    row("b", &[Formatting, EndsForeign]),
    row("base", &[Void, Metadata]),
    row("basefont", &[OnceVoid, Metadata]),
    row("bdi", &[]),
    row("bdo", &[]),
    row("bgsound", &[OnceVoid, Metadata]),
    row("big", &[Formatting, EndsForeign]),
    row("blockquote", &[Block, EndsForeign]),
    row("body", &[BoundsInline, EndsForeign]),
    row("br", &[Void, EndsForeign]),
    row("button", &[BoundsInline]),
    row("canvas", &[]),
    row("caption", &[BoundsScope, TablePart]),
    row("center", &[Block, EndsForeign]),
    row("cite", &[]),
    row("code", &[Formatting, EndsForeign]),
    row("col", &[Void, TablePart]),
    row("colgroup", &[TablePart, TableFrame]),
    row("data", &[]),
    row("datalist", &[]),
    row("dd", &[Block, EndsForeign]),
    row("del", &[]),
    row("details", &[Block]),
    row("dfn", &[]),
    row("dialog", &[Block]),
    row("dir", &[Block]),
    row("div", &[Block, EndsForeign]),
    row("dl", &[Block, EndsForeign]),
    row("dt", &[Block, EndsForeign]),
    row("em", &[Formatting, EndsForeign]),
    row("embed", &[Void, EndsForeign]),
    row("fieldset", &[Block]),
    row("figcaption", &[Block]),
    row("figure", &[Block]),
    row("font", &[Formatting]),
    row("footer", &[Block]),
    row("form", &[Block]),
    row("frame", &[OnceVoid]),
    row("frameset", &[BoundsInline]),
    row("h1", &[Heading, Block, EndsForeign]),
    row("h2", &[Heading, Block, EndsForeign]),
    row("h3", &[Heading, Block, EndsForeign]),
    row("h4", &[Heading, Block, EndsForeign]),
    row("h5", &[Heading, Block, EndsForeign]),
    row("h6", &[Heading, Block, EndsForeign]),
    row("head", &[BoundsInline, EndsForeign]),
    row("header", &[Block]),
    row("hgroup", &[Block]),
    row("hr", &[Void, Block, EndsForeign]),
    row("html", &[BoundsScope]),
    row("i", &[Formatting, EndsForeign]),
    row("iframe", &[RawText]),
    row("image", &[OnceVoid]),
    row("img", &[Void, EndsForeign]),
    row("input", &[Void]),
    row("ins", &[]),
    row("kbd", &[]),
    row("keygen", &[OnceVoid]),
    row("label", &[]),
    row("legend", &[]),
    row("li", &[Block, EndsForeign]),
    row("link", &[Void, Metadata]),
    row("listing", &[DropsFirstBreak, Block, EndsForeign]),
    row("main", &[Block]),
    row("map", &[]),
    row("mark", &[]),
    row("marquee", &[BoundsScope]),
    row("math", &[ForeignRoot]),
    row("menu", &[Block, EndsForeign]),
    row("meta", &[Void, Metadata, EndsForeign]),
    row("meter", &[]),
    row("nav", &[Block]),
    row("nobr", &[Formatting, EndsForeign]),
    row("noembed", &[RawText]),
    row("noframes", &[RawText, Metadata]),
    row("noscript", &[BoundsInline]),
    row("object", &[BoundsScope]),
    row("ol", &[Block, EndsForeign]),
    row("optgroup", &[]),
    row("option", &[]),
    row("output", &[]),
    row("p", &[Block, EndsForeign]),
    row("param", &[OnceVoid]),
    row("picture", &[]),
    row("plaintext", &[RawText, Block]),
    row("pre", &[DropsFirstBreak, Block, EndsForeign]),
    row("progress", &[]),
    row("q", &[]),
    row("rb", &[]),
    row("rp", &[]),
    row("rt", &[]),
    row("rtc", &[]),
    row("ruby", &[EndsForeign]),
    row("s", &[Formatting, EndsForeign]),
    row("samp", &[]),
    row("script", &[RawText, Metadata]),
    row("search", &[Block]),
    row("section", &[Block]),
    row("select", &[BoundsInline]),
    row("slot", &[]),
    row("small", &[Formatting, EndsForeign]),
    row("source", &[Void]),
    row("span", &[EndsForeign]),
    row("strike", &[Formatting, EndsForeign]),
    row("strong", &[Formatting, EndsForeign]),
    row("style", &[RawText, Metadata]),
    row("sub", &[EndsForeign]),
    row("summary", &[Block]),
    row("sup", &[EndsForeign]),
    row("svg", &[ForeignRoot]),
    row("table", &[Block, BoundsScope, TableFrame, EndsForeign]),
    row("tbody", &[TablePart, TableFrame]),
    row("td", &[BoundsScope, TablePart]),
    row("template", &[BoundsScope]),
    row("textarea", &[EscapableText, DropsFirstBreak]),
    row("tfoot", &[TablePart, TableFrame]),
    row("th", &[BoundsScope, TablePart]),
    row("thead", &[TablePart, TableFrame]),
    row("time", &[]),
    row("title", &[EscapableText, Metadata]),
    row("tr", &[TablePart, TableFrame]),
    row("track", &[Void]),
    row("tt", &[Formatting, EndsForeign]),
    row("u", &[Formatting, EndsForeign]),
    row("ul", &[Block, EndsForeign]),
    row("var", &[EndsForeign]),
    row("video", &[]),
    row("wbr", &[Void]),
    row("xmp", &[RawText, Block]),
];

#[test]
fn the_table_is_in_order() {
    assert!(names().is_sorted());
    assert_eq!(names().count(), ELEMENTS.len());
}
