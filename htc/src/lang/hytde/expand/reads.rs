//! `<hy-get>` and `hy-get`.

use htld_core::value::Value;

use super::Expander;
use super::fill_into::FormSelector;
use crate::codes::Code;
use crate::ir::Local;
use crate::lang::hytde::file_url::{self, FileUrl};
use crate::lang::hytde::html::{Attribute, Element, Node, Tag};
use crate::lang::hytde::outline::Read;
use crate::lang::hytde::selector::{self, Piece};
use crate::lang::hytde::{directives, route, schema};

impl<'a> Expander<'_, 'a> {
    pub(super) fn read_element(&mut self, element: &Element) {
        let tag = &element.tag;
        if directives::is_branch(tag) || tag.has("hy-for") {
            let cure = "put the directive on a <template> that holds both the read and what shows its result";
            self.session.error(
                Code::HytdeRead,
                self.span(tag),
                "`<hy-get>` cannot be a branch or a loop",
                cure,
            );
        }
        let read = self.read(element, directives::OF_READ_ELEMENT);
        self.reads.extend(read);
    }

    /// The read of a form with `hy-history`. The whole page sees its store, unless the form is in a loop.
    pub(super) fn read_of_form(&mut self, form: &Element, is_asked: Local) {
        if !form.tag.has("hy-get") || !form.tag.has("hy-store") {
            return;
        }
        let read = self.read(form, directives::OF_READS).map(|read| Read {
            if_asked: Some(is_asked),
            ..read
        });
        if self.depth > 1 && self.loop_variables.is_empty() {
            self.reads_of_forms.extend(read);
        } else {
            self.reads.extend(read);
        }
    }

    /// Notes the reads among `nodes` that fill forms, since a form may come before its read.
    pub(super) fn find_fillers(&mut self, nodes: &[Node]) {
        let elements = nodes.iter().filter_map(Node::as_element);
        for element in elements.filter(|element| !directives::is_dummy(&element.tag)) {
            let (tag, span) = (&element.tag, self.span(&element.tag));
            if let Some(text) = tag.value("fill-into").filter(|_| tag.name == "hy-get") {
                match FormSelector::parse(text, span, self.session.local()) {
                    Some(filler) => self.fillers.push(filler),
                    None => self.session.warn(
                        Code::HytdeRead,
                        span,
                        "this `fill-into` fills nothing, since a form's own tag cannot decide it",
                        "name the form by its id, its class or another attribute",
                    ),
                }
            }
            self.find_fillers(&element.children);
        }
    }

    pub(super) fn warn_of_idle_fillers(&mut self) {
        for filler in self.fillers.iter().filter(|filler| !filler.has_matched) {
            let cure =
                "correct it; a read in an imported file fills only the forms from that import on";
            self.session.warn(
                Code::HytdeRead,
                filler.span,
                "this `fill-into` names no form",
                cure,
            );
        }
    }

    pub(super) fn read_by_attributes(&mut self, element: &Element) -> Option<Read<'a>> {
        directives::has_read(&element.tag).then(|| self.read(element, directives::OF_READS))?
    }

    fn read(&mut self, element: &Element, [src, store, unwrap]: [&str; 3]) -> Option<Read<'a>> {
        let (tag, span) = (&element.tag, self.span(&element.tag));
        let named = |name| {
            tag.value(name)
                .map(str::trim)
                .filter(|value| !value.is_empty())
                .map(String::from)
        };
        match named(store) {
            Some(name) if name.starts_with("hy") || name == "htld" => {
                let cure = "choose a name that does not start with `hy` and is not `htld`";
                self.session.error(
                    Code::HytdeRead,
                    span,
                    format!("the store name `{name}` is reserved"),
                    cure,
                );
            }
            Some(_) => {}
            None if tag.has("fill-into") => {}
            None => self.session.warn(
                Code::HytdeRead,
                span,
                "this read stores nothing",
                format!("add {store}=\"name\""),
            ),
        }
        let schema = self.schema(element);
        // The URL is the page's, also where an imported file holds it.
        let url = self.file_url(tag, src, self.page.folder())?;
        if self.session.settings.is_live() {
            // What the server cannot read, the browser will.
        } else if matches!(url, FileUrl::Remote) {
            let cure = "save the data under the data root, and name it by its path";
            self.session.warn(
                Code::HytdeRead,
                span,
                "this read always fails, since a page never reads from the network",
                cure,
            );
        } else if url
            .fixed()
            .is_some_and(|path| self.session.normalize(path).is_none())
        {
            let cure = "name a file under the data root, which HTLD_DATA can move";
            self.session.warn(
                Code::HytdeRead,
                span,
                "this read always fails, since it names no file under the root",
                cure,
            );
        }
        let (shown_url, only_if) = (named(src)?, self.only_if);
        let link = route::with_slot_tokens(selector::interpolation(&shown_url).ok()?);
        Some(Read {
            span,
            link,
            only_if,
            if_asked: None,
            reply: self
                .fillers
                .iter()
                .find(|filler| filler.span == span)
                .map(|filler| filler.reply),
            url,
            shown_url,
            store: named(store),
            unwrap: named(unwrap),
            schema,
        })
    }

    fn schema(&mut self, element: &Element) -> Option<Value<'a>> {
        let source = self.source;
        for child in &element.children {
            if let Node::Comment(range) = child
                && schema::is_misspelt(&source.text[range.clone()])
            {
                self.session.warn(
                    Code::HytdeSchema,
                    source.span(range.clone()),
                    "this comment checks nothing",
                    "start a schema with `hy-schema:`",
                );
            }
        }
        let mut schemas = element.children.iter().filter_map(|child| match child {
            Node::Comment(range) => Some((
                schema::in_comment(&source.text[range.clone()])?,
                source.span(range.clone()),
            )),
            _ => None,
        });
        let (text, span) = schemas.next()?;
        schema::compile(self.session, text, span).ok()
    }

    /// The URL in the attribute `name`, which `tag` must have.
    pub(super) fn file_url(&mut self, tag: &Tag, name: &str, folder: &[u8]) -> Option<FileUrl> {
        let has_value = |given: &&Attribute| !given.value.trim().is_empty();
        let Some(attribute) = tag.attribute(name).filter(has_value) else {
            let message = format!("this `<{}>` names no file", tag.name);
            self.session.error(
                Code::BadPath,
                self.span(tag),
                message,
                format!("give it {name}=\"/path/to/file\""),
            );
            return None;
        };
        let pieces = self.parsed(tag, attribute, |url| selector::interpolation(url.trim()))?;
        if matches!(&pieces[..], [Piece::Token(selector)] if file_url::is_from_request(selector)) {
            let message =
                "a value of the request is never a whole URL: here it names a file in this folder";
            self.session.warn(
                Code::BadPath,
                self.span_within(tag, attribute),
                message,
                "write the folder, as in `/items/{…}.json`",
            );
        }
        let is_read = tag.name != "hy-import";
        Some(FileUrl::new(
            if is_read {
                route::with_slot_tokens(pieces)
            } else {
                pieces
            },
            folder,
        ))
    }
}
