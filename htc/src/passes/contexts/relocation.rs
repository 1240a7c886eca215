//! Where a URL starts from the root in the page, and so gets the site's base in front.

use htld_core::markup::State;

use super::context::Context;
use super::flow::Flow;
use super::inner::{Inner, Purpose};
use super::reader::Reader;
use super::{Pass, identity};
use crate::ir::{Hole, Stmt};
use crate::passes::relocate::{Relocation, warn_of_branches};
use crate::site_file::base::starts_at_root;

impl<'a> Pass<'_, 'a> {
    /// Goes on with the author's `text`, whose URLs get the base.
    pub(super) fn authors_text(&mut self, stmt: &Stmt<'a>, text: &'a [u8], flow: &mut Flow<'a>) {
        let places = self.places_of_base(stmt, text, &flow.contexts);
        if places.is_empty() {
            return self.text(stmt, text, flow);
        }
        let ends = [&[0], &places[..], &[text.len()]].concat();
        let pieces: Vec<_> = ends
            .windows(2)
            .map(|ends| &text[ends[0]..ends[1]])
            .collect();
        let relocated = self
            .session
            .keep(pieces.join(self.session.site.relocation().as_bytes()));
        self.text(stmt, relocated, flow);
    }

    fn places_of_base(&mut self, stmt: &Stmt<'a>, text: &[u8], contexts: &[Context]) -> Vec<usize> {
        if self.root_urls.is_none()
            || !text.contains(&b'/')
            || self.session.plain_sources.contains(&stmt.span.file)
        {
            return Vec::new();
        }
        // The base moves the bytes after it, so this reading notes its facts under a number of its own.
        let read = |context: &Context| {
            let mut context = context.clone();
            let reader = Reader::new(&mut context, &mut self.lookahead, identity(stmt) + 1);
            let mut slashes = reader.read(text).first_slashes;
            slashes.retain(|&at| starts_at_root(&text[at..]));
            slashes
        };
        let readings: Vec<_> = contexts.iter().map(read).collect();
        let mut places = readings.first().cloned().unwrap_or_default();
        if readings.iter().any(|other| *other != places) {
            warn_of_branches(self.session, stmt.span);
            places.retain(|at| readings.iter().all(|other| other.contains(at)));
        }
        places
    }

    /// Gives the base to a `hole` that starts a URL with the author's slash: as text before it, or in a hole for its place.
    pub(super) fn relocated(
        &mut self,
        stmt: &Stmt<'a>,
        hole: &Hole<'a>,
        flow: &mut Flow<'a>,
    ) -> Option<Hole<'a>> {
        let starts_url = |context: &Context| {
            let mut context = context.clone();
            if context.state() == State::BeforeValue {
                context.start_value(None, &self.lookahead);
            }
            match &context.inner {
                Inner::UrlList(list) => list.url.is_none() && !list.is_in_descriptor,
                inner => (inner.url())
                    .is_some_and(|url| url.is_empty() && url.purpose != Purpose::Prompt),
            }
        };
        let urls = self.root_urls.as_ref()?;
        if !flow.contexts.iter().all(starts_url) {
            return None;
        }
        match urls.relocation(self.session, &hole.value, stmt.span)? {
            Relocation::Value(value) => Some(hole.with_value(value)),
            Relocation::Prefix => {
                let prefix = self.session.site.relocation().as_bytes();
                self.text(stmt, prefix, flow);
                None
            }
        }
    }
}
