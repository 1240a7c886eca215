//! Start tags: directives go, bound attributes take their places, and all other bytes stay.

use std::collections::HashSet;

use htld_core::encode::Encoder;

use super::{Expander, assets};
use crate::lang::hytde::directives::{self, BOUND};
use crate::lang::hytde::html::{Attribute, Element, End, Tag};
use crate::lang::hytde::outline::{Binding, Part, Parts};
use crate::lang::hytde::route;
use crate::lang::hytde::selector::{self, Piece, Selector};
use crate::session::Reported;

const URL_ATTRIBUTES: [&str; 4] = ["href", "src", "action", "formaction"];

/// What becomes of an attribute.
#[derive(PartialEq, Eq)]
enum Fate {
    Kept,
    Dropped,
    Bound,
    /// An asset's URL, as it must be in the page's head.
    Moved(String),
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
        let Some(first) = tag
            .attributes
            .first()
            .filter(|_| directives::is_marked(tag))
        else {
            self.copy(tag.range.clone(), out);
            return Ok(());
        };
        let mut done = tag.range.start
            + self.source.text[tag.range.start..first.range.start]
                .trim_ascii_end()
                .len();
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
            match &fate {
                Fate::Kept => {
                    if follows_change && !is_parted {
                        self.write(tag, " ", out);
                    }
                    self.copy(done..attribute.range.end, out);
                    ends_unquoted = self.is_unquoted(attribute);
                }
                Fate::Dropped => {}
                Fate::Bound => self.bind(element, attribute, blanks, out)?,
                Fate::Moved(url) => {
                    let url = Encoder::Html.to_vec(url.as_bytes());
                    self.write(
                        tag,
                        [blanks, attribute.name.as_bytes(), b"=\"", &url, b"\""].concat(),
                        out,
                    );
                }
            }
            (done, follows_change) = (attribute.range.end, fate != Fate::Kept);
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
            .filter_map(|given| given.name.strip_prefix(BOUND))
            .collect();
        let (has_read, loses_hidden, is_asset) = (
            directives::has_read(tag),
            loses_hidden(tag),
            self.is_hoisted(element),
        );
        let mut bound = HashSet::new();
        let fates = tag
            .attributes
            .iter()
            .map(|Attribute { name, value, .. }| match &**name {
                name if name.starts_with(BOUND) && bound.insert(name) => Fate::Bound,
                name if directives::is_consumed(name, has_read) || overridden.contains(name) => {
                    Fate::Dropped
                }
                "hidden" if loses_hidden => Fate::Dropped,
                name if is_asset => self.moved_url(name, value).map_or(Fate::Kept, Fate::Moved),
                _ => Fate::Kept,
            });
        fates.collect()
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

    fn bind(
        &mut self,
        element: &Element,
        given: &Attribute,
        blanks: &[u8],
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let (tag, target) = (&element.tag, &given.name[BOUND.len()..]);
        let span = self.span_within(tag, given);
        if target.is_empty() || target.contains(['"', '\'', '<']) {
            self.session.error(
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
        self.session.grow(
            selector::tokens(filled.as_deref().unwrap_or_default())
                .map(Selector::size)
                .sum(),
            0,
            span,
        )?;
        let value = match (filled, &pieces[..]) {
            (Some(filled), _) => Binding::Url(filled),
            (None, [Piece::Token(selector)]) => Binding::Whole(selector.clone()),
            _ if URL_ATTRIBUTES.contains(&target) => Binding::Url(pieces),
            _ => Binding::Text(pieces),
        };
        // As it was written, since case counts in XML.
        let name = [
            blanks,
            &self.source.text[given.range.start + BOUND.len()..given.name_end],
        ]
        .concat();
        out.push(Part::Attribute {
            span,
            name: self.session.keep(name),
            value,
        });
        Ok(())
    }
}

/// Whether `hidden` only keeps a branch out of the mock-up.
fn loses_hidden(tag: &Tag) -> bool {
    directives::is_branch(tag) && matches!(tag.value("hidden"), Some("" | "hy-ignore"))
}
