//! `<hy-import>`.

use std::rc::Rc;

use htld_core::error::Quoted;
use htld_core::names;
use htld_core::{limits, path};

use super::{Closing, Expander, assets, candidates};
use crate::codes::Code;
use crate::lang::hytde::directives;
use crate::lang::hytde::file_url::FileUrl;
use crate::lang::hytde::html::{Element, Node, Tag};
use crate::lang::hytde::outline::{Choice, Part, Parts, Wanted};
use crate::session::Reported;
use crate::source::{Source, Span};

/// What an import costs besides its nodes, so that even empty files cannot multiply for long.
const IMPORT_NODES: usize = 16;

/// What a file offers to those that import it.
#[derive(Default)]
struct Exports<'n> {
    content: Option<&'n Element>,
    assets: Vec<&'n Element>,
    /// These may have been meant as exports.
    misspelt: Vec<&'n Element>,
    nodes_searched: usize,
}

impl<'n> Exports<'n> {
    fn search(&mut self, nodes: &'n [Node]) {
        self.nodes_searched += nodes.len();
        for element in nodes
            .iter()
            .filter_map(Node::as_element)
            .filter(|element| !directives::is_dummy(&element.tag))
        {
            if assets::is_exported_asset(element) {
                self.assets.push(element);
            } else if element.tag.has("hy-export") {
                self.content.get_or_insert(element);
            } else if element
                .tag
                .attributes
                .iter()
                .any(|given| directives::is_unknown(&given.name))
            {
                self.misspelt.push(element);
            }
            self.search(&element.children);
        }
    }
}

impl<'a> Expander<'_, 'a> {
    /// Fails only if the whole page must stop.
    pub(super) fn import(&mut self, tag: &Tag, out: &mut Parts<'a>) -> Result<(), Reported> {
        let span = self.span(tag);
        let Some(url) = self.file_url(tag, "src", self.source.folder()) else {
            return Ok(());
        };
        if self.importers.len() == limits::INCLUDE_DEPTH {
            let message = format!(
                "imports are nested more than {} deep",
                limits::INCLUDE_DEPTH
            );
            return Err(self
                .session
                .fatal(Code::Limit, span, message, "merge some of the files"));
        }
        let resolved = url.fixed().map(path::resolve_relative);
        match (resolved, &url) {
            (Some(Ok(target)), _) => return self.inline(span, &target.path, true, out),
            (Some(Err(error)), _) => self.session.error(
                Code::BadPath,
                span,
                error.cause(),
                "name a file under the web root",
            ),
            (None, FileUrl::Remote) => self.session.error(
                Code::BadPath,
                span,
                "an import cannot come from the network",
                "name a file under the web root",
            ),
            (None, _) => return self.choose(span, url, out),
        };
        Ok(())
    }

    /// Compiles in each file that `url` can name.
    fn choose(&mut self, span: Span, url: FileUrl, out: &mut Parts<'a>) -> Result<(), Reported> {
        for token in url
            .tokens()
            .into_iter()
            .filter(|token| self.loop_variables.contains(&token.root))
        {
            let message = format!(
                "the path of an import sees no loop variable, so `{}` is the view's",
                token.root
            );
            self.session.warn(
                Code::HytdeImport,
                span,
                message,
                "choose between fixed imports with hy-if",
            );
        }
        let mut paths = candidates::of(self.session, &url, span)?;
        // A file cannot be chosen inside itself.
        paths.retain(|path| {
            self.session
                .loaded(path)
                .is_none_or(|source| !self.is_open(source))
        });
        if paths.is_empty() {
            let cure = "check the path: the files must exist when the page is compiled";
            self.session.error(
                Code::MissingFile,
                span,
                "no HTML file matches the path of this import",
                cure,
            );
        }
        let files: Vec<_> = paths
            .into_iter()
            .map(|path| (path, self.session.local()))
            .collect();
        let (only_if, mut alternatives) = (self.only_if, Vec::new());
        let wanted = Wanted {
            marked_path: self.session.local(),
            file: self.session.local(),
        };
        self.choices.push(Choice {
            span,
            only_if,
            url,
            files: files.clone(),
            wanted,
        });
        for (path, is_chosen) in files {
            let mut parts = Parts::default();
            self.only_if = Some(is_chosen);
            self.inline(span, path, false, &mut parts)?;
            alternatives.push((is_chosen, parts.list));
        }
        self.only_if = only_if;
        out.push(Part::Alternatives(span, wanted, alternatives));
        Ok(())
    }

    fn is_open(&self, source: &Source<'a>) -> bool {
        source.id == self.page.id || self.importers.iter().any(|&(_, file)| file == source.id)
    }

    fn inline(
        &mut self,
        span: Span,
        path: &[u8],
        is_fixed: bool,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let Ok(source) = self.load(span, path) else {
            return self.session.check_patience();
        };
        let is_new = !self.parsed.contains_key(&source.id);
        let (nodes, mut exports) = (self.tree_of(source), Exports::default());
        exports.search(&nodes);
        self.session.grow(
            IMPORT_NODES + exports.nodes_searched,
            source.text.len(),
            span,
        )?;
        if exports.content.is_none() && exports.assets.is_empty() && is_fixed {
            self.session.warn(
                Code::HytdeImport,
                span,
                format!("{} exports nothing", Quoted(path)),
                "put `hy-export` on an element there",
            );
        }
        self.importers.push((span, source.id));
        let importer = std::mem::replace(&mut self.source, source);
        if let Some(content) = exports.content {
            if is_new {
                self.find_fillers(&content.children);
            }
            self.element(content, Closing::Explicit, out)?;
        }
        exports
            .assets
            .chunk_by(|_, next| directives::continues_chain(&next.tag))
            .try_for_each(|chain| self.hoist(chain))?;
        exports
            .misspelt
            .into_iter()
            .for_each(|element| directives::lint(self.session, source, element));
        self.source = importer;
        self.importers.pop();
        Ok(())
    }

    fn load(&mut self, span: Span, path: &[u8]) -> Result<&'a Source<'a>, Reported> {
        let cannot =
            |cause: &dyn std::fmt::Display| format!("cannot import {}: {cause}", Quoted(path));
        if names::is_script(path) {
            return Err(self.session.error(
                Code::Program,
                span,
                cannot(&"it is the source of a script"),
                "import an HTML file",
            ));
        }
        let cure = "a path starts from this file's folder, or with `/` from the web root (--root)";
        let source = self.session.load(path).map_err(|error| {
            self.session
                .error(Code::MissingFile, span, cannot(&error), cure)
        })?;
        if !self.is_open(source) {
            return Ok(source);
        }
        let outermost = self.importers.first().map_or(span, |importer| importer.0);
        let message = format!(
            "this import leads into a cycle: {} is imported inside itself",
            Quoted(path)
        );
        let reported =
            self.session
                .error(Code::Cycle, outermost, message, "remove one of the imports");
        if outermost != span {
            self.session.note(span, "the cycle closes here");
        }
        Err(reported)
    }

    /// The tree of `source`. It is empty if the file has faults, which are reported, or can export nothing.
    fn tree_of(&mut self, source: &'a Source<'a>) -> Rc<[Node]> {
        let session = &mut *self.session;
        let parse = || match crate::lang::hytde::has_markup(source.text) {
            true => session
                .utf8(source)
                .and_then(|_| super::parse(session, source))
                .unwrap_or_default()
                .into(),
            false => Rc::default(),
        };
        self.parsed.entry(source.id).or_insert_with(parse).clone()
    }
}
