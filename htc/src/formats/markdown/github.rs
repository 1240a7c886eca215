//! GitHub's Markdown. The parser's events go through a list of passes, each of which replaces some by HTML.

use std::borrow::Cow;

use pulldown_cmark::{Alignment, BlockQuoteKind, Event, Options, Parser, Tag, TagEnd};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{bare_links, code, footnotes, headings};

pub const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_GFM);

/// The HTML of the Markdown `text`, in the file that `name` tells from its neighbours.
pub fn html_of(text: &str, name: &str) -> String {
    let text = without_nulls(text);
    let mut events = footnotes::put_last(events_of(&text, OPTIONS));
    headings::give_ids(&mut events);
    write(events, &text, name)
}

/// `text` with the replacement character for each null, as CommonMark has it (section 2.3).
pub fn without_nulls(text: &str) -> Cow<'_, str> {
    match text.contains('\0') {
        true => text.replace('\0', "\u{fffd}").into(),
        false => text.into(),
    }
}

/// The events of `text`, with one event for each run of text and each block of HTML.
pub fn events_of(text: &str, options: Options) -> Vec<Event<'_>> {
    let mut events = Vec::with_capacity(text.len() / 16);
    let (mut run, mut is_html_run) = (None::<Cow<str>>, false);
    for event in Parser::new_ext(text, options) {
        let is_html = matches!(event, Event::Html(_));
        match event {
            // In `{{<figure src="a.png">}}`, the tag is a part of a shortcode.
            Event::InlineHtml(tag) if run.as_ref().is_some_and(|run| run.ends_with("{{")) => {
                run.get_or_insert_default().to_mut().push_str(&tag);
            }
            Event::Text(part) | Event::Html(part) => {
                is_html_run |= is_html;
                match &mut run {
                    Some(run) => run.to_mut().push_str(&part),
                    None => run = Some(part.into()),
                }
            }
            other => {
                let kind = if std::mem::take(&mut is_html_run) {
                    Event::Html
                } else {
                    Event::Text
                };
                events.extend(run.take().map(|run| kind(run.into())));
                events.push(other);
            }
        }
    }
    events
}

/// The HTML of `events`, whose footnotes stand last and whose headings have ids. They come from `text`, in the file `name`.
pub fn write(mut events: Vec<Event>, text: &str, name: &str) -> String {
    footnotes::write(&mut events, || {
        xxh3_64_with_seed(text.as_bytes(), xxh3_64(name.as_bytes()))
    });
    let mut events = bare_links::add(events);
    code::write(&mut events);
    write_as_github(&mut events);
    let mut html = String::with_capacity(text.len() * 3 / 2);
    pulldown_cmark::html::push_html(&mut html, events.into_iter());
    html.shrink_to_fit();
    html
}

/// Writes what the parser's own HTML would leave without a label, or with a style that a strict CSP forbids.
fn write_as_github(events: &mut [Event]) {
    let (mut alignments, mut column, mut cell) = (Vec::new(), 0, "th");
    for event in events {
        let html = match &*event {
            Event::Start(Tag::BlockQuote(Some(kind))) => start_of_alert(*kind),
            Event::End(TagEnd::BlockQuote(Some(_))) => "</div>\n".into(),
            Event::TaskListMarker(is_done) => {
                let state = if *is_done {
                    r#"checked="" aria-label="Done""#
                } else {
                    r#"aria-label="To do""#
                };
                format!(r#"<input type="checkbox" disabled="" {state} /> "#)
            }
            Event::Start(Tag::TableCell) => {
                column += 1;
                match alignments.get(column - 1) {
                    Some(Alignment::Left) => format!(r#"<{cell} align="left">"#),
                    Some(Alignment::Center) => format!(r#"<{cell} align="center">"#),
                    Some(Alignment::Right) => format!(r#"<{cell} align="right">"#),
                    _ => continue,
                }
            }
            Event::Start(tag) => {
                match tag {
                    Tag::Table(columns) => alignments.clone_from(columns),
                    Tag::TableHead => (column, cell) = (0, "th"),
                    Tag::TableRow => (column, cell) = (0, "td"),
                    _ => {}
                }
                continue;
            }
            _ => continue,
        };
        *event = Event::Html(html.into());
    }
}

fn start_of_alert(kind: BlockQuoteKind) -> String {
    let title = match kind {
        BlockQuoteKind::Note => "Note",
        BlockQuoteKind::Tip => "Tip",
        BlockQuoteKind::Important => "Important",
        BlockQuoteKind::Warning => "Warning",
        BlockQuoteKind::Caution => "Caution",
    };
    let class = title.to_lowercase();
    format!(
        "<div class=\"markdown-alert markdown-alert-{class}\">\n<p class=\"markdown-alert-title\">{title}</p>\n"
    )
}
