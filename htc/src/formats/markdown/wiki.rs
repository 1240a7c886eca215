//! Obsidian's `[[Page#Heading|label]]`, `![[picture.png|300]]` and `%% comments %%`.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd};

use super::{github, headings};

pub const OPTIONS: Options = github::OPTIONS.union(Options::ENABLE_WIKILINKS);

/// Starts the URL of a wiki link in the HTML of an entry, and never goes out. No file has a null in its name.
pub const MARK: &str = "%00";

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

/// `text` without what stands between two `%%` outside code. The first must not follow a digit, as in `100%%`.
pub fn without_comments(text: &str) -> Cow<'_, str> {
    if !text.contains("%%") {
        return text.into();
    }
    let events = Parser::new_ext(text, OPTIONS).into_offset_iter();
    let code = events.filter(|(event, _)| {
        matches!(
            event,
            Event::Code(_) | Event::Start(Tag::CodeBlock(_) | Tag::HtmlBlock)
        )
    });
    let mut code = code.map(|(_, place)| place).peekable();
    let (mut kept, mut end, mut opening) = (String::new(), 0, None);
    for (at, mark) in text.match_indices("%%") {
        while code.next_if(|place| place.end <= at).is_some() {}
        if code.peek().is_some_and(|place| place.contains(&at)) {
            continue;
        }
        match opening.take() {
            Some(start) => {
                kept.push_str(&text[end..start]);
                end = at + mark.len();
            }
            None if text[..at].ends_with(|c: char| c.is_ascii_digit()) => {}
            None => opening = Some(at),
        }
    }
    (kept + &text[end..]).into()
}

/// `text` with the inner brackets of `[[1]](url)` escaped. The parser would take that common link for a wiki link.
pub fn with_citations_escaped(text: &str) -> Cow<'_, str> {
    if !text.contains("]](") {
        return text.into();
    }
    let (mut escaped, mut end) = (String::new(), 0);
    for (event, place) in Parser::new_ext(text, OPTIONS).into_offset_iter() {
        let Event::Start(Tag::Link {
            link_type: LinkType::WikiLink { .. },
            ..
        }) = event
        else {
            continue;
        };
        // The parser's place may leave out the last bracket.
        let label = text[place.start..]
            .strip_prefix("[[")
            .and_then(|rest| rest.split_once("]]"));
        if let Some((label, after)) =
            label.filter(|found| found.1.starts_with('(') && place.start >= end)
        {
            escaped.extend([&text[end..place.start], "[\\[", label, "\\]]"]);
            end = text.len() - after.len();
        }
    }
    (escaped + &text[end..]).into()
}

/// Turns each wiki link among `events` into a link or a picture whose URL starts with [`MARK`].
pub fn mark(events: &mut [Event]) {
    let mut open_pictures = Vec::new();
    for index in 0..events.len() {
        match &mut events[index] {
            Event::Start(Tag::Link {
                link_type: LinkType::WikiLink { .. },
                dest_url,
                ..
            }) => *dest_url = url_of(dest_url).into(),
            Event::Start(Tag::Image { .. }) => open_pictures.push(index),
            Event::End(TagEnd::Image) => {
                if let Some(start) = open_pictures.pop() {
                    embed(&mut events[start..=index]);
                }
            }
            _ => {}
        }
    }
}

/// Rewrites the events of `![[…]]`. What is no picture, such as another note, becomes a link.
fn embed(events: &mut [Event]) {
    let [start, label @ .., end] = events else {
        return;
    };
    let Event::Start(Tag::Image {
        link_type: link_type @ LinkType::WikiLink { .. },
        dest_url,
        ..
    }) = start
    else {
        return;
    };
    let url = url_of(dest_url);
    let kind = mime_guess::from_path(name_and_heading(dest_url).0).first_raw();
    if !kind.is_some_and(|kind| kind.starts_with("image/")) {
        *start = Event::Start(Tag::Link {
            link_type: *link_type,
            dest_url: url.into(),
            title: "".into(),
            id: "".into(),
        });
        *end = Event::End(TagEnd::Link);
    } else if let [Event::Text(size)] = label
        && let Some(size) = size_attributes(size)
    {
        *start = Event::InlineHtml(format!(r#"<img src="{url}" alt=""{size} />"#).into());
        label[0] = Event::Text("".into());
        *end = Event::Text("".into());
    } else {
        *dest_url = url.into();
    }
}

/// The attributes for a label such as `300` or `300x200`.
fn size_attributes(label: &str) -> Option<String> {
    let pixels = |text: &str| text.trim().parse::<u16>().ok();
    Some(match label.split_once('x') {
        Some((width, height)) => format!(
            r#" width="{}" height="{}""#,
            pixels(width)?,
            pixels(height)?
        ),
        None => format!(r#" width="{}""#, pixels(label)?),
    })
}

fn name_and_heading(target: &str) -> (&str, &str) {
    // In a table, the bar before a label is written `\|`.
    let target = target.trim_end_matches('\\');
    let (name, path_of_headings) = target.split_once('#').unwrap_or((target, ""));
    (
        name.trim(),
        path_of_headings
            .rsplit('#')
            .next()
            .unwrap_or_default()
            .trim(),
    )
}

fn url_of(target: &str) -> String {
    let (name, heading) = name_and_heading(target);
    let mark = if name.is_empty() { "" } else { MARK };
    let mut url = format!("{mark}{}", utf8_percent_encode(name, ENCODED));
    // `#^name` is a block, which has no id here.
    if !heading.is_empty() && !heading.starts_with('^') {
        url += &fragment_for(heading);
    }
    url
}

/// The fragment that leads to `heading`, with its `#`.
pub fn fragment_for(heading: &str) -> String {
    format!(
        "#{}",
        utf8_percent_encode(&headings::id_of(heading), ENCODED)
    )
}
