//! What a browser does with an attribute, for the compiler's context pass and for attributes named by data.

use super::libraries::library_kind;

/// How a browser, or a library in it, reads an attribute's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeKind {
    /// As text.
    Plain,
    /// As a URL to go to or show.
    Url,
    /// As the URL of an image, a sound or a film.
    MediaUrl,
    /// As the URL of code that runs with the page's rights.
    CodeUrl,
    /// As image candidates: `srcset`.
    Candidates,
    /// As several URLs: `ping`, and the values of an SVG animation.
    UrlList,
    /// As a delay and a URL, if its `meta` element is a refresh.
    Refresh,
    /// As a script.
    Handler,
    /// As an expression that a library evaluates, or as JSON.
    Expression,
    /// As an expression whose result a library puts into the page as markup.
    MarkupExpression,
    /// As names of events, with conditions in square brackets: `hx-trigger`.
    Trigger,
    /// As text, unless it starts with `js:` or `javascript:`.
    Prompt,
    /// As CSS.
    Style,
    /// As a whole document: `srcdoc`.
    Document,
}

/// The kind of the attribute `name` of the element `tag`, both in lower case.
pub fn attribute_kind(tag: &[u8], name: &[u8]) -> AttributeKind {
    // Whatever its prefix, `xlink:href` is a link.
    let name = if name.ends_with(b":href") {
        b"href"
    } else {
        name
    };
    match (tag, name) {
        // Any other name that starts so may be an event that browsers have yet to invent.
        (_, b"once" | b"one" | b"online" | b"only" | b"ongoing" | b"onsale" | b"onsite") => {
            AttributeKind::Plain
        }
        (_, [b'o', b'n', _, ..]) => AttributeKind::Handler,
        (_, b"style") => AttributeKind::Style,
        (_, b"srcdoc") => AttributeKind::Document,
        (_, b"srcset" | b"imagesrcset") => AttributeKind::Candidates,
        (b"script", b"src" | b"href")
        | (b"base" | b"link", b"href")
        | (b"embed", b"src")
        | (b"object" | b"applet", b"data" | b"code" | b"codebase" | b"classid" | b"archive") => {
            AttributeKind::CodeUrl
        }
        (b"meta", b"content") => AttributeKind::Refresh,
        (b"animate" | b"set", b"values" | b"from" | b"to" | b"by") | (_, b"ping") => {
            AttributeKind::UrlList
        }
        (b"img" | b"input" | b"audio" | b"video" | b"source", b"src")
        | (b"image" | b"feimage", b"href")
        | (_, b"poster" | b"background") => AttributeKind::MediaUrl,
        (_, b"href" | b"src" | b"action" | b"formaction" | b"cite" | b"manifest")
        | (_, b"longdesc" | b"lowsrc" | b"dynsrc" | b"xml:base")
        | (b"menuitem" | b"command", b"icon") => AttributeKind::Url,
        _ => library_kind(name).unwrap_or(AttributeKind::Plain),
    }
}
