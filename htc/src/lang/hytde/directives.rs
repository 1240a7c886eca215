//! Which attributes and elements are HyTDE's, and the warnings about those that would do nothing.

use htld_core::markup::elements::Group;

use super::html::{Attribute, Element, End, Node, Tag};
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::session::Session;
use crate::source::Source;

pub const BOUND: &str = "hy-attr-";
pub const BRANCHES: [&str; 3] = ["hy-if", "hy-else-if", "hy-else"];

const ELEMENTS: [&str; 2] = ["hy-get", "hy-import"];
/// These feed a store as long as the page is open, which only a browser can do.
const BROWSER_ELEMENTS: [&str; 3] = ["hy-get-stream", "hy-get-polling", "hy-sse"];
const RENDERED: [&str; 9] = [
    "hy",
    "hy-href",
    "hy-if",
    "hy-else-if",
    "hy-else",
    "hy-for",
    "hy-dummy",
    "hy-export",
    "hy-cloak",
];
pub const OF_READS: [&str; 3] = ["hy-get", "hy-store", "hy-unwrap"];
pub const OF_READ_ELEMENT: [&str; 3] = ["src", "store", "unwrap"];
const REQUESTS: [&str; 5] = ["hy-get", "hy-post", "hy-put", "hy-patch", "hy-delete"];
/// Besides the requests, these stay in the page for the script that may run in the browser.
const BROWSER_SIDE: &[&str] = &[
    "hy-after-submit-action",
    "hy-async-upload",
    "hy-bind-shortcut",
    "hy-column",
    "hy-combobox-candidate",
    "hy-combobox-debounce",
    "hy-combobox-limit",
    "hy-combobox-min-chars",
    "hy-combobox-mode",
    "hy-data",
    "hy-debounce",
    "hy-debug",
    "hy-edit-mode",
    "hy-file-chunksize",
    "hy-fill",
    "hy-form-state",
    "hy-form-validator",
    "hy-history",
    "hy-history-fields",
    "hy-history-params",
    "hy-mode",
    "hy-option",
    "hy-prefetch",
    "hy-preserve",
    "hy-redirect",
    "hy-stream-initial",
    "hy-stream-key",
    "hy-stream-timeout",
    "hy-submit-compose",
    "hy-submit-on",
    "hy-table",
    "hy-table-data",
    "hy-table-option",
    "hy-table-submit",
    "hy-table-sync",
    "hy-uploader-url",
    "hy-validate-on",
    "hy-validation-for",
    "hy-validator",
    "hy-value",
    "hy-with",
];

/// Whether `tag` is, or carries, anything named as HyTDE's.
pub fn is_marked(tag: &Tag) -> bool {
    tag.name.starts_with("hy-")
        || tag
            .attributes
            .iter()
            .any(|given| given.name == "hy" || given.name.starts_with("hy-"))
}

pub fn is_own_element(name: &str) -> bool {
    ELEMENTS.contains(&name)
}

/// Whether the element belongs to the mock-up alone, as a dummy does, and the mocks of a developer's browser.
pub fn is_dummy(tag: &Tag) -> bool {
    tag.has("hy-dummy")
        || tag.name == "script" && tag.has("hy-debug")
        || tag.name == "meta" && matches!(tag.value("name"), Some("hy-mode" | "hy-mock"))
}

/// The attribute that the directive `name` sets, if it sets one.
pub fn bound_by(name: &str) -> Option<&str> {
    name.strip_prefix(BOUND)
        .or((name == "hy-href").then_some("href"))
}

pub fn is_branch(tag: &Tag) -> bool {
    BRANCHES.iter().any(|name| tag.has(name))
}

pub fn continues_chain(tag: &Tag) -> bool {
    is_branch(tag) && !tag.has("hy-if")
}

/// Whether the element may come out more than once, or not at all.
pub fn is_structural(tag: &Tag) -> bool {
    is_branch(tag) || tag.has("hy-for") || is_dummy(tag) || is_own_element(&tag.name)
}

/// Whether it matters to a directive of `tag` which nodes lie inside its element.
pub fn governs_children(tag: &Tag) -> bool {
    is_structural(tag) || tag.has("hy") || tag.has("hy-export")
}

/// Whether the element sends a request, here or in the browser.
pub fn has_request(tag: &Tag) -> bool {
    tag.name == "form" || REQUESTS.iter().any(|name| tag.has(name))
}

/// Whether the attribute `name` of `tag` holds a URL that the script of a live page goes to.
pub fn is_requested_url(tag: &Tag, name: &str) -> bool {
    REQUESTS.contains(&name)
        || name == "hy-redirect"
        || name == "src" && BROWSER_ELEMENTS.contains(&&*tag.name)
}

/// Whether the element reads by `hy-get`. A form or a control sends that request when the visitor acts.
pub fn has_read(tag: &Tag) -> bool {
    tag.has("hy-get")
        && !matches!(
            &*tag.name,
            "form" | "button" | "input" | "select" | "textarea"
        )
}

/// Whether the attribute `name` of `tag` is left out of the page. The element reads if `has_read`.
pub fn is_consumed(tag: &Tag, name: &str, has_read: bool) -> bool {
    RENDERED.contains(&name)
        || name.starts_with(BOUND)
        || has_read && OF_READS.contains(&name)
        || name == "hy-fill" && tag.name == "form"
}

/// Warns where `element` will not do what its author meant.
pub fn lint<'a>(session: &mut Session<'a>, source: &Source<'a>, element: &Element) {
    let (tag, span) = (&element.tag, source.span(element.tag.range.clone()));
    let name = &*tag.name;
    if name.starts_with("hy-") && !is_own_element(name) && !BROWSER_ELEMENTS.contains(&name) {
        session.warn(
            Code::HytdeName,
            span,
            format!("`<{name}>` is no HyTDE element"),
            suggest(name, &[&ELEMENTS[..], &BROWSER_ELEMENTS].concat()),
        );
    }
    for attribute in tag
        .attributes
        .iter()
        .filter(|attribute| is_unknown(&attribute.name))
    {
        let span = source.span(attribute.range.clone());
        session.warn(
            Code::HytdeName,
            span,
            format!("`{}` is no HyTDE attribute", attribute.name),
            cure_for_unknown(attribute),
        );
    }
    for attribute in tag.attributes.iter().filter(|_| name == "hy-get") {
        if let Some(near) = nearest(&attribute.name, OF_READ_ELEMENT)
            .filter(|_| !OF_READ_ELEMENT.contains(&&*attribute.name))
        {
            let message = format!("`<hy-get>` has no attribute `{}`", attribute.name);
            session.warn(
                Code::HytdeName,
                source.span(attribute.range.clone()),
                message,
                format!("did you mean `{near}`?"),
            );
        }
    }
    let is_blank = |node: &Node| matches!(node, Node::Text(range) if source.text[range.clone()].trim_ascii().is_empty());
    let (problem, cure) = match element.end {
        End::Implied if is_own_element(name) => (
            "has no end tag of its own, so what follows it is dropped with it",
            "close it at once; `/>` does not",
        ),
        _ if tag.is_self_closing && element.end != End::Empty && governs_children(tag) => (
            "is not closed by `/>`, so it takes in what follows",
            "give it an end tag",
        ),
        End::Implied
            if name == "p" && is_structural(tag) && element.children.iter().all(is_blank) =>
        {
            (
                "is empty, since a browser ends it before a block such as `<div>`",
                "use a <div> or a <template>",
            )
        }
        End::Implied | End::Overlapping
            if Group::Formatting.has(element.html_name()) && governs_children(tag) =>
        {
            (
                "is not closed in order, so a browser would carry it into what follows",
                "close it inside its parent",
            )
        }
        End::Empty if element.html_name() == "form" && governs_children(tag) => (
            "is empty, since a browser ends a form at once in a table or another form",
            "move it outside of that",
        ),
        End::Empty if !element.is_foreign && tag.has("hy") => (
            "cannot hold text, so `hy` does nothing",
            "bind an attribute, such as hy-attr-value=\"{…}\"",
        ),
        _ if element.is_misplaced && governs_children(tag) => (
            "cannot stand here, and a browser moves it out of the table",
            "use a <template>, a row or a cell",
        ),
        _ if (tag.has("hy-store") || tag.has("hy-unwrap")) && !has_request(tag) => (
            "has `hy-store` or `hy-unwrap` but reads nothing",
            "add hy-get; on <hy-get>, write `store` and `unwrap`",
        ),
        _ if tag
            .value("hy-else")
            .is_some_and(|value| !value.is_empty() && value != "hy-else") =>
        {
            (
                "gives `hy-else` a value, which is ignored",
                "write `hy-else-if` for a further condition",
            )
        }
        _ => return,
    };
    session.warn(
        Code::HytdeNesting,
        span,
        format!("this `<{name}>` {problem}"),
        cure,
    );
}

fn known_attributes<'n>() -> impl Iterator<Item = &'n str> {
    RENDERED
        .into_iter()
        .chain(OF_READS)
        .chain(REQUESTS)
        .chain(BROWSER_SIDE.iter().copied())
}

pub fn is_unknown(name: &str) -> bool {
    name.starts_with("hy-")
        && !name.starts_with(BOUND)
        && known_attributes().all(|known| known != name)
}

fn cure_for_unknown(attribute: &Attribute) -> String {
    let rest = &attribute.name["hy-".len()..];
    match rest {
        "text" | "html" | "bind" => "did you mean `hy`?".into(),
        "show" => "did you mean `hy-if`?".into(),
        "each" | "foreach" | "repeat" | "loop" => "did you mean `hy-for`?".into(),
        "src" | "class" | "title" | "alt" | "style" | "id" => {
            format!("did you mean `{BOUND}{rest}`?")
        }
        _ => {
            let bound = format!(
                "{BOUND}{}",
                rest.split_once(['-', ':']).map_or("NAME", |(_, name)| name)
            );
            suggest(
                &attribute.name,
                &known_attributes().chain([&*bound]).collect::<Vec<_>>(),
            )
        }
    }
}

fn suggest(wrong: &str, known: &[&str]) -> String {
    match nearest(wrong, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => {
            let start: String = wrong.chars().take(40).collect();
            let least_far = known
                .iter()
                .min_by_key(|name| strsim::damerau_levenshtein(&start, name));
            format!(
                "it stays in the page as it is; the nearest real one is `{}`",
                least_far.unwrap_or(&"")
            )
        }
    }
}
