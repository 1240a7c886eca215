//! Finding the URLs and the ids in HTML.

use std::borrow::Cow;
use std::ops::Range;

use htld_core::markup::{AttributeKind, TokenKind, Tokens, attribute_kind, attributes_of};

use super::LinkKind;
use crate::actions::place_in_refresh;
use crate::variant::UNKNOWN;

#[derive(Default)]
pub struct Findings<'t> {
    pub urls: Vec<WrittenUrl>,
    /// The `href` of the first `base` element.
    pub base: Option<Cow<'t, [u8]>>,
    pub ids: Vec<Cow<'t, [u8]>>,
    pub has_unknown_ids: bool,
}

pub struct WrittenUrl {
    /// With its character references replaced.
    pub url: Vec<u8>,
    pub kind: LinkKind,
    /// Where the value of its attribute is.
    pub place: Range<usize>,
}

pub fn scan(html: &[u8]) -> Findings<'_> {
    let (mut findings, mut tokens) = (Findings::default(), Tokens::new(html));
    let mut name = Vec::new();
    while let Some(token) = tokens.next() {
        if !matches!(token.kind, TokenKind::StartTag | TokenKind::SelfClosingTag) {
            continue;
        }
        let tag = &html[token.range.clone()];
        let is_of_name = |byte: &&u8| **byte > b' ' && !b"/>".contains(byte);
        name.clear();
        name.extend((tag[1..].iter().take_while(is_of_name)).map(u8::to_ascii_lowercase));
        // A visitor without scripts follows the links in `noscript`.
        if token.kind == TokenKind::StartTag && name != b"noscript" {
            tokens.tokenizer.enter(&name);
        }
        findings.has_unknown_ids |= tag[1 + name.len()] == UNKNOWN;
        if tag.contains(&b'=') || tag.contains(&UNKNOWN) {
            findings.add_tag(&name, tag, token.range.start);
        }
    }
    findings
}

impl<'t> Findings<'t> {
    /// Takes in the start `tag` of an `element`, which lies at `start` in the page.
    fn add_tag(&mut self, element: &[u8], tag: &'t [u8], start: usize) {
        let attributes = attributes_of(tag);
        let is_refresh = || {
            attributes.iter().any(|attribute| {
                tag[attribute.name.clone()].eq_ignore_ascii_case(b"http-equiv")
                    && tag[attribute.value.clone()].eq_ignore_ascii_case(b"refresh")
            })
        };
        for attribute in &attributes {
            let name = tag[attribute.name.clone()].to_ascii_lowercase();
            let value = || htmlize::unescape_bytes_in(&tag[attribute.value.clone()], CONTEXT);
            let place = start + attribute.value.start..start + attribute.value.end;
            let mut add = |url: &[u8], kind| {
                let (url, place) = (url.into(), place.clone());
                self.urls.push(WrittenUrl { url, kind, place });
            };
            match (element, &name[..]) {
                (_, b"id") | (b"a", b"name") => {
                    self.has_unknown_ids |= value().contains(&UNKNOWN);
                    self.ids.push(value());
                }
                (b"base", b"href") => _ = self.base.get_or_insert_with(value),
                (_, b":id" | b"x-bind:id" | b"v-bind:id") => self.has_unknown_ids = true,
                _ if name.contains(&UNKNOWN) => self.has_unknown_ids = true,
                _ => match attribute_kind(element, &name) {
                    AttributeKind::Url | AttributeKind::MediaUrl | AttributeKind::CodeUrl => {
                        let kind = link_kind(element, &name);
                        kind.into_iter().for_each(|kind| add(&value(), kind));
                        // What is fetched brings ids of its own.
                        self.has_unknown_ids |= kind == Some(LinkKind::Fetch);
                    }
                    AttributeKind::Candidates => {
                        candidates(&value()).for_each(|url| add(url, LinkKind::Plain));
                    }
                    AttributeKind::UrlList if name == b"ping" => (value())
                        .split(u8::is_ascii_whitespace)
                        .for_each(|url| add(url, LinkKind::Action)),
                    AttributeKind::Refresh if is_refresh() => {
                        let refresh = String::from_utf8_lossy(&value()).into_owned();
                        let url = place_in_refresh(&refresh).unwrap_or_default();
                        add(refresh[url].as_bytes(), LinkKind::Plain);
                    }
                    _ => {}
                },
            }
        }
    }
}

const CONTEXT: htmlize::Context = htmlize::Context::Attribute;

/// The table of attributes errs towards URLs, since it is for escaping. This keeps those that a browser surely asks for.
fn link_kind(element: &[u8], name: &[u8]) -> Option<LinkKind> {
    match (element, name.strip_prefix(b"data-").unwrap_or(name)) {
        (b"form", b"action") | (_, b"formaction" | b"hy-redirect") => Some(LinkKind::Action),
        (_, b"hx-push-url" | b"hx-replace-url") => None,
        (_, [b'h', b'x' | b'y', b'-', ..]) => Some(LinkKind::Fetch),
        // A custom element gives its attributes their meaning.
        _ if element.contains(&b'-') => None,
        (_, b"href" | b"xlink:href" | b"src" | b"poster" | b"data" | b"manifest")
        | (b"blockquote" | b"q" | b"ins" | b"del", b"cite")
        | (b"body" | b"table" | b"td" | b"th", b"background") => Some(LinkKind::Plain),
        _ => None,
    }
}

/// The URLs in a `srcset`. A URL may hold commas, and its descriptors end at the next one.
fn candidates(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
        rest = &rest[rest.iter().position(|byte| !is_gap(byte))?..];
        let end = rest.iter().position(u8::is_ascii_whitespace);
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        let url = &word[..=word.iter().rposition(|byte| !is_gap(byte))?];
        rest = match memchr::memchr(b',', after) {
            _ if url.len() < word.len() => after,
            Some(comma) => &after[comma..],
            None => &[],
        };
        Some(url)
    })
}
