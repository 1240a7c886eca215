//! What a site's build must know of the files that a page includes.

use htld_core::names;

use super::Lowering;
use super::parse::Item;
use crate::site_file::walker::{EntryKind, VALUE};
use crate::source::Span;

impl<'a> Lowering<'_, 'a> {
    /// The files that a path can name, whose `shape` has `*` for each value. With a span, the page chooses among them.
    pub(super) fn files_like(&mut self, shape: &[u8], choice: Option<Span>) -> Vec<Vec<u8>> {
        let shape = self.session.normalize(shape).unwrap_or_default();
        let marked = |&byte: &u8| if byte == b'*' { VALUE } else { byte };
        let mut shape: Vec<u8> = shape.iter().map(marked).collect();
        shape.dedup_by(|next, last| (*last, *next) == (VALUE, VALUE));
        let listing = match choice {
            Some(span) => self.session.choose_files(&shape, usize::MAX, span),
            None => self.session.walk(&shape, usize::MAX),
        };
        (listing.candidates.into_iter())
            .filter(|file| file.kind == EntryKind::File && !names::is_script(&file.path))
            .map(|file| file.path)
            .collect()
    }

    /// The files among which a path of this `shape` chooses, if those are partials. They are not there at link time.
    ///
    /// `closer_shapes` have what the author has written in the branches before, such as a name that starts with `_`.
    pub(super) fn partials<'s>(
        &mut self,
        shape: &[u8],
        closer_shapes: impl IntoIterator<Item = &'s Vec<u8>>,
        span: Span,
    ) -> Vec<&'a [u8]> {
        let shape = self.session.normalize(shape).unwrap_or_default();
        if !self.session.purpose.is_for_site() || self.session.fates().of(shape).is_published() {
            return Vec::new();
        }
        let mut files = self.files_like(shape, Some(span));
        for closer in closer_shapes {
            files.extend(self.files_like(closer, None));
        }
        files.sort();
        files.dedup();
        files.iter().map(|file| self.session.keep(file)).collect()
    }

    /// A file whose include is switched off is a fragment all the same.
    pub(super) fn mention_includes(&mut self, items: &[Item<'a>]) {
        for item in items {
            match item {
                Item::Directive(directive) if directive.name == "include" => {
                    let folder = self.session.source(directive.span).folder();
                    for written in ["virtual", "file", "onerror"]
                        .into_iter()
                        .filter_map(|key| directive.get(key))
                    {
                        let file = written
                            .split(|&byte| byte == b'?')
                            .next()
                            .unwrap_or_default();
                        self.session.mention(
                            &[if file.starts_with(b"/") { b"" } else { folder }, file].concat(),
                        );
                    }
                }
                Item::If(branches) => branches
                    .iter()
                    .for_each(|branch| self.mention_includes(&branch.body)),
                Item::Block(_, body, _) => self.mention_includes(body),
                Item::Directive(_) | Item::Text(..) | Item::Actions(..) | Item::Fault(_) => {}
            }
        }
    }
}
