//! Start tags: directives go, bound attributes take their places, and all other bytes stay.

use std::collections::HashSet;

use htld_core::encode::Encoder;

use super::{Expander, assets};
use crate::codes::Code;
use crate::lang::hytde::directives;
use crate::lang::hytde::file_url::is_from_request;
use crate::lang::hytde::html::{Attribute, Element, End, Tag};
use crate::lang::hytde::outline::{Binding, Part, Parts};
use crate::lang::hytde::route;
use crate::lang::hytde::selector::{self, Piece, Selector};
use crate::session::Reported;
use crate::source::Span;

const URL_ATTRIBUTES: [&str; 4] = ["href", "src", "action", "formaction"];

/// What becomes of an attribute.
#[derive(PartialEq)]
enum Fate {
    Kept,
    Dropped,
    Bound,
    /// The URL of a request that a live page makes, with tokens in it.
    Requested,
    /// An asset's URL, as it must be in the page's head.
    Moved(String),
    /// The plain `href` of a link, with its slots filled.
    Routed(Vec<Piece>),
}

impl<'a> Expander<'_, 'a> {
    pub(super) fn written_name(&self, tag: &Tag) -> &'a [u8] {
        let rest = &self.source.text[tag.range.start + 1..tag.range.end];
        rest.split(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte))
            .next()
            .unwrap_or(rest)
    }

    pub(super) fn start_tag(
        &mut self,
        element: &Element,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let tag = &element.tag;
        out.end_chain();
        let mut filled = self.filled_attribute(element);
        if !directives::is_marked(tag) && filled.is_none() && self.plain_route(element).is_none() {
            self.copy(tag.range.clone(), out);
            return Ok(());
        }
        let mut done = match tag.attributes.first() {
            Some(first) => {
                tag.range.start
                    + self.source.text[tag.range.start..first.range.start]
                        .trim_ascii_end()
                        .len()
            }
            None => tag.range.start + 1 + self.written_name(tag).len(),
        };
        self.copy(tag.range.start..done, out);
        // A quote that has gone may have been all that parted an unquoted value from what follows.
        let (mut follows_change, mut ends_unquoted) = (false, false);
        for (attribute, fate) in tag.attributes.iter().zip(self.fates(element)) {
            let gap = &self.source.text[done..attribute.range.start];
            let is_parted = gap.first().is_some_and(u8::is_ascii_whitespace);
            let blanks = if is_parted && gap.trim_ascii().is_empty() {
                gap
            } else {
                b" "
            };
            let sets = directives::bound_by(&attribute.name).unwrap_or(&attribute.name);
            let is_filled = fate != Fate::Dropped && filled == Some(sets);
            let mut written = Parts::default();
            let to = if is_filled { &mut written } else { &mut *out };
            match &fate {
                Fate::Kept => {
                    if follows_change && !is_parted {
                        self.write(tag, " ", to);
                    }
                    self.copy(done..attribute.range.end, to);
                    ends_unquoted = self.is_unquoted(attribute);
                }
                Fate::Dropped => {}
                Fate::Bound => self.bind(element, attribute, blanks, to)?,
                Fate::Requested => self.bind_request(tag, attribute, blanks, to),
                Fate::Routed(link) => {
                    let mut plain = Parts::default();
                    self.write(tag, blanks, &mut plain);
                    self.copy(attribute.range.clone(), &mut plain);
                    let name = self.session.keep([blanks, b"href"].concat());
                    to.push(self.route(
                        self.span_within(tag, attribute),
                        name,
                        link.clone(),
                        plain.list,
                    )?);
                    ends_unquoted = self.is_unquoted(attribute);
                }
                Fate::Moved(url) => {
                    let url = Encoder::Html.to_vec(url.as_bytes());
                    self.write(
                        tag,
                        [blanks, attribute.name.as_bytes(), b"=\"", &url, b"\""].concat(),
                        to,
                    );
                }
            }
            if is_filled {
                filled = None;
                self.fill_attribute(element, written, out);
            }
            (done, follows_change) = (attribute.range.end, is_filled || fate != Fate::Kept);
        }
        if filled.is_some() {
            self.fill_attribute(element, Parts::default(), out);
        }
        if element.end == End::Empty && element.is_foreign && tag.has("hy") {
            self.write(tag, ">", out);
            return Ok(());
        }
        if ends_unquoted && self.source.text[done] == b'/' {
            self.write(tag, " ", out);
        }
        self.copy(done..tag.range.end, out);
        Ok(())
    }

    fn fates(&self, element: &Element) -> Vec<Fate> {
        let tag = &element.tag;
        let overridden: HashSet<_> = tag
            .attributes
            .iter()
            .filter_map(|given| directives::bound_by(&given.name))
            .collect();
        let (has_read, loses_hidden, is_asset) = (
            directives::has_read(tag),
            loses_hidden(tag),
            self.is_hoisted(element),
        );
        // Of two bindings for `href` the shorter name wins, but for a `link` in the head.
        let loser = match tag.name == "link" && (self.is_in_head || is_asset) {
            true => tag.has("hy-attr-href").then_some("hy-href"),
            false => tag.has("hy-href").then_some("hy-attr-href"),
        };
        let is_live = self.session.settings.is_live();
        let (mut bound, mut route) = (HashSet::new(), self.plain_route(element));
        let fates = tag
            .attributes
            .iter()
            .map(|Attribute { name, value, .. }| match &**name {
                name if Some(name) == loser => Fate::Dropped,
                name if directives::bound_by(name).is_some() && bound.insert(name) => Fate::Bound,
                name if directives::is_consumed(tag, name, has_read)
                    || overridden.contains(name) =>
                {
                    Fate::Dropped
                }
                "href" if route.is_some() => route.take().map_or(Fate::Kept, Fate::Routed),
                name if is_live
                    && value.contains('{')
                    && directives::is_requested_url(tag, name) =>
                {
                    Fate::Requested
                }
                "hidden" if loses_hidden => Fate::Dropped,
                name if is_asset => self.moved_url(name, value).map_or(Fate::Kept, Fate::Moved),
                _ => Fate::Kept,
            });
        fates.collect()
    }

    /// The final link for the plain `href` of `element`, if that has slots which its fragment leaves open.
    fn plain_route(&self, element: &Element) -> Option<Vec<Piece>> {
        let href = element.tag.value("href").filter(|href| href.contains('['));
        let href = href.filter(|_| element.tag.name == "a" && self.session.declares_utf8)?;
        route::fill(&[Piece::Text(href.into())])
            .filter(|link| selector::tokens(link).next().is_some())
    }

    /// The attribute `name` with `link`, or else `written` if a slot of the link has no value.
    fn route(
        &mut self,
        span: Span,
        name: &'a [u8],
        link: Vec<Piece>,
        written: Vec<Part<'a>>,
    ) -> Result<Part<'a>, Reported> {
        self.session
            .grow(selector::tokens(&link).map(Selector::size).sum(), 0, span)?;
        let slots: Vec<_> = selector::tokens(&link)
            .filter(|token| token.is_slot)
            .cloned()
            .collect();
        let attribute = Part::Attribute {
            span,
            name,
            value: Binding::Url(link),
        };
        Ok(if slots.is_empty() {
            attribute
        } else {
            Part::Route {
                span,
                slots,
                filled: vec![attribute],
                written,
            }
        })
    }

    fn is_unquoted(&self, attribute: &Attribute) -> bool {
        let rest = self.source.text[attribute.name_end..attribute.range.end].trim_ascii_start();
        rest.strip_prefix(b"=")
            .is_some_and(|value| !matches!(value.trim_ascii_start(), [b'"' | b'\'', ..]))
    }

    /// The value that the attribute `name` of an asset needs in the page's head, if that is another.
    fn moved_url(&self, name: &str, value: &str) -> Option<String> {
        let is_relative =
            matches!(name, "href" | "src") && !value.trim_ascii_start().starts_with('/');
        assets::from_root(value, self.source.folder()).filter(|_| is_relative)
    }

    fn bind_request(&mut self, tag: &Tag, given: &Attribute, blanks: &[u8], out: &mut Parts<'a>) {
        let Some(pieces) = self.parsed(tag, given, selector::interpolation) else {
            return;
        };
        let value = match &pieces[..] {
            [Piece::Token(selector)] if !is_from_request(selector) => {
                Binding::Whole(selector.clone())
            }
            _ => Binding::Url(pieces),
        };
        out.push(Part::Attribute {
            span: self.span_within(tag, given),
            name: self.session.keep([blanks, given.name.as_bytes()].concat()),
            value,
        });
    }

    fn bind(
        &mut self,
        element: &Element,
        given: &Attribute,
        blanks: &[u8],
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let (tag, target) = (
            &element.tag,
            directives::bound_by(&given.name).unwrap_or_default(),
        );
        let span = self.span_within(tag, given);
        if target.is_empty() || target.contains(['"', '\'', '<']) {
            self.session.error(
                Code::HytdeName,
                span,
                format!("`{}` names no attribute", given.name),
                "write it like hy-attr-title",
            );
            return Ok(());
        }
        let Some(mut pieces) = self.parsed(tag, given, selector::interpolation) else {
            return Ok(());
        };
        if matches!(&pieces[..], [Piece::Token(_), Piece::Text(next), ..] if !next.starts_with(['/', ':']))
            && self.is_hoisted(element)
            && matches!(target, "href" | "src")
        {
            pieces.insert(0, Piece::Text("./".into()));
        }
        if let Some(Piece::Text(start)) = pieces.first_mut()
            && let Some(moved) = self
                .moved_url(target, start)
                .filter(|_| self.is_hoisted(element))
        {
            *start = moved;
        }
        let is_link = tag.name == "a" && target == "href";
        let filled = is_link.then(|| route::fill(&pieces)).flatten();
        let value = match &pieces[..] {
            [Piece::Token(selector)] => Binding::Whole(selector.clone()),
            _ if URL_ATTRIBUTES.contains(&target) => Binding::Url(pieces),
            _ => Binding::Text(pieces),
        };
        // As it was written, since case counts in XML.
        let prefix = given.name.len() - target.len();
        let written_name = &self.source.text[given.range.start + prefix..given.name_end];
        let name = self.session.keep([blanks, written_name].concat());
        let attribute = Part::Attribute { span, name, value };
        out.push(match filled {
            Some(link) => self.route(span, name, link, vec![attribute])?,
            None => attribute,
        });
        Ok(())
    }
}

/// Whether `hidden` only keeps a branch out of the mock-up.
fn loses_hidden(tag: &Tag) -> bool {
    directives::is_branch(tag) && matches!(tag.value("hidden"), Some("" | "hy-ignore"))
}
