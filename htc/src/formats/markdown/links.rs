//! The links of an entry that stay on the site. A collection puts addresses in their places.

use std::ops::Range;

use super::wiki;
use crate::references::{markup, url};
use crate::site_file::base;

pub struct MarkdownLink {
    /// The percent-decoded path, without query and fragment, and never empty. For a wiki link, the name.
    pub path: String,
    /// The query and the fragment, with their `?` and `#`. A wiki link's heading has become its id.
    pub rest: String,
    pub is_wiki: bool,
    /// Where the URL is in the HTML.
    place: Range<usize>,
}

/// The links in `html` that have a path but neither a scheme nor a host, in their order.
pub fn find(html: &str) -> Vec<MarkdownLink> {
    let (mut links, mut end) = (Vec::new(), 0);
    for found in markup::scan(html.as_bytes()).urls {
        let Some(place) = place_of(&found, html, end) else {
            continue;
        };
        end = place.end;
        let Some(whole) = url::on_site(&found.url) else {
            continue;
        };
        let (path, rest) = whole.split_at(url::parts(&whole).0.len());
        let name = path.strip_prefix(wiki::MARK);
        let (path, is_wiki) = (url::decoded(name.unwrap_or(path)), name.is_some());
        // A path with a Liquid tag names no file.
        if is_wiki || !path.is_empty() && !path.contains("{{") {
            links.push(MarkdownLink {
                path,
                rest: with_id_for_heading(rest),
                is_wiki,
                place,
            });
        }
    }
    links.shrink_to_fit();
    links
}

/// Obsidian writes a heading as it stands, in `#My%20Heading`. No id has a blank, so this cannot be one.
fn with_id_for_heading(rest: &str) -> String {
    match rest
        .strip_prefix('#')
        .filter(|heading| heading.contains("%20"))
    {
        Some(heading) => wiki::fragment_for(&url::decoded(heading)),
        None => rest.into(),
    }
}

/// Where the URL `found` is in `html`, after `start`. An attribute such as `srcset` holds several.
fn place_of(found: &markup::WrittenUrl, html: &str, start: usize) -> Option<Range<usize>> {
    let start = start.max(found.place.start);
    let value = html.get(start..found.place.end)?;
    let is_whole =
        start == found.place.start && htmlize::unescape_attribute(value).as_bytes() == found.url;
    if is_whole {
        return Some(found.place.clone());
    }
    let start = start + value.find(str::from_utf8(&found.url).ok()?)?;
    Some(start..start + found.url.len())
}

/// `html` with the path that `url_of` gives for the index of each of its `links`, or else with `relocation`.
pub fn rewrite(
    html: &str,
    links: &[MarkdownLink],
    relocation: &str,
    url_of: impl Fn(usize) -> Option<String>,
) -> String {
    let (mut rewritten, mut end) = (String::with_capacity(html.len() + links.len() * 16), 0);
    for (index, link) in links.iter().enumerate() {
        rewritten.push_str(&html[end..link.place.start]);
        end = link.place.end;
        let written = &html[link.place.clone()];
        match url_of(index) {
            Some(path) => {
                _ = html_escape::encode_quoted_attribute_to_string(
                    path + &link.rest,
                    &mut rewritten,
                )
            }
            None => match written.strip_prefix(wiki::MARK) {
                Some(name) => rewritten.push_str(name),
                None => rewritten.push_str(&base::relocated(relocation, written)),
            },
        }
    }
    rewritten + &html[end..]
}
