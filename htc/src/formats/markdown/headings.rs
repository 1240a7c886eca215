//! The ids of headings, and the table of contents.

use std::collections::HashMap;
use std::ops::Range;

use pulldown_cmark::{CowStr, Event, Tag, TagEnd};
use unicode_normalization::char::is_combining_mark;

use super::prose;

pub struct Heading {
    pub level: u8,
    pub id: String,
    pub title: String,
    /// Which events are the heading's, with its start and its end.
    pub events: Range<usize>,
}

/// Gives each heading among `events` an id, and lists them.
pub fn give_ids(events: &mut [Event]) -> Vec<Heading> {
    let (mut headings, mut start, mut level) = (Vec::new(), 0, 1);
    for index in 0..events.len() {
        match &events[index] {
            Event::Start(Tag::Heading { level: depth, .. }) => {
                (start, level) = (index, *depth as u8)
            }
            Event::End(TagEnd::Heading(_)) => {
                let id = take_attributes(&mut events[start..index]).unwrap_or_default();
                let title = prose::line_of(&events[start..index]);
                headings.push(Heading {
                    level,
                    id,
                    title,
                    events: start..index + 1,
                });
            }
            _ => {}
        }
    }
    // Each id that is taken has the number of times that it has been asked for again.
    let mut taken: HashMap<_, _> = headings.iter().map(|it| (it.id.clone(), 0)).collect();
    for heading in &mut headings {
        if heading.id.is_empty() {
            heading.id = unique(id_of(&heading.title), &mut taken);
        }
        if let Event::Start(Tag::Heading { id, .. }) = &mut events[heading.events.start] {
            *id = Some(heading.id.clone().into());
        }
    }
    headings
}

/// The id that GitHub gives the first heading with this `title`.
pub fn id_of(title: &str) -> String {
    let mut id = title.to_lowercase().replace(' ', "-");
    id.retain(|c| c.is_alphanumeric() || c == '-' || c == '_' || is_combining_mark(c));
    if id.is_empty() { "section".into() } else { id }
}

fn unique(wanted: String, taken: &mut HashMap<String, usize>) -> String {
    let mut id = wanted.clone();
    while taken.contains_key(&id) {
        let repeats = taken.entry(wanted.clone()).or_default();
        *repeats += 1;
        id = format!("{wanted}-{repeats}");
    }
    taken.insert(id.clone(), 0);
    id
}

/// Takes `{#id .class}` or kramdown's `{: #id}` from the end of a `heading`, and gives the id.
///
/// The parser could do this, but would take any braces, as in `GET /users/{id}`.
fn take_attributes(heading: &mut [Event]) -> Option<String> {
    let [
        Event::Start(Tag::Heading { classes, .. }),
        ..,
        Event::Text(text),
    ] = heading
    else {
        return None;
    };
    let (before, list) = text.strip_suffix('}')?.rsplit_once('{')?;
    let words: Vec<_> = list.trim_start_matches(':').split_whitespace().collect();
    let is_attribute =
        |word: &&str| word.len() > 1 && word.starts_with(['#', '.']) && !word.starts_with("..");
    if words.is_empty() || !words.iter().all(is_attribute) {
        return None;
    }
    let id = words
        .iter()
        .find_map(|word| word.strip_prefix('#'))
        .map(String::from);
    let named = words.iter().filter_map(|word| word.strip_prefix('.'));
    classes.extend(named.map(|class| CowStr::from(class.to_string())));
    *text = before.trim_end().to_string().into();
    id
}
