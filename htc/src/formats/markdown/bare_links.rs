//! Addresses in running text, which GitHub makes into links.

use std::ops::Range;

use htld_core::markup::name_of;
use linkify::{LinkFinder, LinkKind};
use pulldown_cmark::{Event, LinkType, Tag, TagEnd};

/// The elements of raw HTML whose text gets no links.
const CLOSED_ELEMENTS: [&str; 6] = ["a", "code", "pre", "script", "style", "textarea"];

pub fn add(events: Vec<Event>) -> Vec<Event> {
    let mut linked = Vec::with_capacity(events.len());
    // How many links, pictures and blocks of code are open.
    let mut depth = 0_usize;
    for event in events {
        match &event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => depth += 1,
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => {
                depth = depth.saturating_sub(1)
            }
            // An element that its author never closes ends with its paragraph.
            Event::End(
                TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::Item | TagEnd::TableCell,
            ) => depth = 0,
            Event::InlineHtml(tag) if is_of_closed_element(tag) => match tag.starts_with("</") {
                true => depth = depth.saturating_sub(1),
                false => depth += 1,
            },
            Event::Text(text)
                if depth == 0 && ["://", "www.", "@"].iter().any(|sign| text.contains(sign)) =>
            {
                push_with_links(&mut linked, text);
                continue;
            }
            _ => {}
        }
        linked.push(event);
    }
    linked
}

fn is_of_closed_element(tag: &str) -> bool {
    let name = name_of(tag);
    !tag.ends_with("/>")
        && CLOSED_ELEMENTS
            .iter()
            .any(|it| name.eq_ignore_ascii_case(it))
}

fn push_with_links(events: &mut Vec<Event>, text: &str) {
    let piece = |range: Range<usize>| Event::Text(text[range].to_string().into());
    let mut end = 0;
    for link in LinkFinder::new()
        .url_must_have_scheme(!text.contains("www."))
        .links(text)
    {
        let address = link.as_str();
        let starts_with = |start: &str| {
            address
                .get(..start.len())
                .is_some_and(|it| it.eq_ignore_ascii_case(start))
        };
        let scheme = match link.kind() {
            // An address in quotes or after `=` is an argument, as of a shortcode.
            _ if text[..link.start()].ends_with(['"', '\'', '=']) => continue,
            // `git@host.example:name`, `@name@host.example` and `name@1.2.3` are not for mail.
            LinkKind::Email
                if text[..link.start()].ends_with('@')
                    || !is_for_mail(address, &text[link.end()..]) =>
            {
                continue;
            }
            LinkKind::Email => "mailto:",
            _ if starts_with("http://") || starts_with("https://") => "",
            _ if starts_with("www.") => "http://",
            _ => continue,
        };
        let start = Event::Start(Tag::Link {
            link_type: LinkType::Autolink,
            dest_url: format!("{scheme}{address}").into(),
            title: "".into(),
            id: "".into(),
        });
        let label = piece(link.start()..link.end());
        events.extend([
            piece(end..link.start()),
            start,
            label,
            Event::End(TagEnd::Link),
        ]);
        end = link.end();
    }
    events.push(piece(end..text.len()));
}

fn is_for_mail(address: &str, after: &str) -> bool {
    let has_path = after
        .strip_prefix(':')
        .is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
    !has_path && address.ends_with(char::is_alphabetic)
}
