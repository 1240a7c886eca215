//! Fenced code.

use pulldown_cmark::{CodeBlockKind, Event, Tag};

/// Leaves each fence only the name of its language, and highlights the code if that language is known.
pub fn write(events: &mut [Event]) {
    for index in 0..events.len() {
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = &mut events[index] else {
            continue;
        };
        let language = language_in(info).to_string();
        *info = language.clone().into();
        #[cfg(feature = "highlight")]
        if let Some(Event::Text(code)) = events.get(index + 1)
            && let Some(html) = super::highlight::html_of(&language, code)
        {
            events[index + 1] = Event::Html(html.into());
        }
    }
}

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
