//! Fenced code.

use pulldown_cmark::{CodeBlockKind, Event, Tag};

/// Leaves each fence only the name of its language, and highlights the code if that language is known.
pub fn write(events: &mut [Event]) {
    let mut events = events.iter_mut();
    while let Some(event) = events.next() {
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event else {
            continue;
        };
        *info = language_in(info).to_string().into();
        if let Some(inside) = events.next() {
            highlight(info, inside);
        }
    }
}

#[cfg(feature = "highlight")]
fn highlight(language: &str, inside: &mut Event) {
    if let Event::Text(code) = inside
        && let Some(html) = super::highlight::html_of(language, code)
    {
        *inside = Event::Html(html.into());
    }
}

#[cfg(not(feature = "highlight"))]
fn highlight(_: &str, _: &mut Event) {}

/// The language in the words after a fence, as in `rust,linenos`, `go {hl_lines=[2]}` or `{.python title="a.py"}`.
fn language_in(info: &str) -> &str {
    let mut words = info
        .trim_start_matches(['{', '.', ' '])
        .split([' ', '\t', ',', '{', '}', ':']);
    words
        .next()
        .filter(|word| !word.contains('='))
        .unwrap_or_default()
}
