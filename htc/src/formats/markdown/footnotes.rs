//! Footnotes, which stand last and in the order of their use.

use std::collections::HashMap;

use pulldown_cmark::{Event, Tag, TagEnd};

/// Moves the footnotes that are used to the end, drops the others, and replaces each name by its number.
pub fn put_last(events: Vec<Event>) -> Vec<Event> {
    let is_note = |event: &Event| matches!(event, Event::Start(Tag::FootnoteDefinition(_)));
    if !events.iter().any(is_note) {
        return events;
    }
    let (mut text, mut open, mut notes) = (Vec::new(), Vec::new(), HashMap::new());
    for event in events {
        match event {
            Event::Start(Tag::FootnoteDefinition(name)) => open.push((folded(&name), Vec::new())),
            Event::End(TagEnd::FootnoteDefinition) => {
                if let Some((name, note)) = open.pop() {
                    notes.entry(name).or_insert(note);
                }
            }
            _ => open
                .last_mut()
                .map_or(&mut text, |note| &mut note.1)
                .push(event),
        }
    }
    // The loop also visits the notes that it appends, since a note may refer to another.
    let (mut numbers, mut index) = (HashMap::new(), 0);
    while let Some(event) = text.get_mut(index) {
        index += 1;
        let Event::FootnoteReference(label) = event else {
            continue;
        };
        let (name, next) = (folded(label), numbers.len() + 1);
        let note = notes.remove(&name);
        *label = numbers.entry(name).or_insert(next).to_string().into();
        if let Some(note) = note {
            text.push(Event::Start(Tag::FootnoteDefinition(
                next.to_string().into(),
            )));
            text.extend(note);
            text.push(Event::End(TagEnd::FootnoteDefinition));
        }
    }
    text
}

/// Names match without regard to case, where `ß` equals `SS`.
fn folded(name: &str) -> String {
    name.to_lowercase().to_uppercase()
}

/// Writes the footnotes that [`put_last`] has numbered. Their ids hold a part of `hash`, since a page may show several texts.
pub fn write(events: &mut Vec<Event>, hash: impl FnOnce() -> u64) {
    if events.last() != Some(&Event::End(TagEnd::FootnoteDefinition)) {
        return;
    }
    let prefix = format!("{:08x}", hash() as u32);
    let (mut used, mut current) = (0, String::new());
    for index in 0..events.len() {
        let html = match &events[index] {
            Event::FootnoteReference(number) => {
                let is_first_use = **number == (used + 1).to_string();
                used += usize::from(is_first_use);
                let id = if is_first_use {
                    format!(r#" id="fnref-{prefix}-{number}""#)
                } else {
                    String::new()
                };
                format!(
                    r##"<sup class="footnote-reference"><a href="#fn-{prefix}-{number}"{id}>{number}</a></sup>"##
                )
            }
            Event::Start(Tag::FootnoteDefinition(number)) => {
                let list = if current.is_empty() {
                    "<section class=\"footnotes\">\n<ol>\n"
                } else {
                    ""
                };
                current = format!("{prefix}-{number}");
                format!("{list}<li id=\"fn-{current}\">\n")
            }
            Event::End(TagEnd::FootnoteDefinition) => {
                let back =
                    format!("<a href=\"#fnref-{current}\" class=\"footnote-back\">↩\u{fe0e}</a>");
                if events[index - 1] == Event::End(TagEnd::Paragraph) {
                    events[index - 1] = Event::Html(format!(" {back}</p>\n").into());
                    "</li>\n".into()
                } else {
                    format!("{back}</li>\n")
                }
            }
            _ => continue,
        };
        events[index] = Event::Html(html.into());
    }
    events.push(Event::Html("</ol>\n</section>\n".into()));
}
