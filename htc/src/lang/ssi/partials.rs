//! What a site's build must know of the files that a page includes.

use htld_core::functions::{basic, files, ssi};
use htld_core::names::object_name;

use super::Lowering;
use super::includes::IfMissing;
use super::parse::Item;
use super::paths::{Address, Named};
use super::slots::Changes;
use crate::ir::{Arm, Block, Expr, Kind};
use crate::session::Reported;
use crate::source::Span;

impl<'a> Lowering<'_, 'a> {
    /// The files among which a path of this `shape` chooses, if those are partials. They are not there at link time.
    pub(super) fn partials(&mut self, shape: &[u8]) -> Vec<&'a [u8]> {
        let shape = self.session.normalize(shape).unwrap_or_default();
        if !self.session.purpose.is_for_site() || self.session.site.publishes(shape) {
            return Vec::new();
        }
        let mut files = self.candidates(shape, usize::MAX);
        files.retain(|file| self.session.file_info(file).is_ok());
        files
            .into_iter()
            .map(|file| self.session.keep(file))
            .collect()
    }

    /// Compiles in each of `files`, under the condition that `path` names it.
    pub(super) fn choose_partial(
        &mut self,
        (path, query): (Expr<'a>, Option<Vec<Expr<'a>>>),
        files: &[&'a [u8]],
        is_optional: bool,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (chosen, cause) = (self.session.local(), self.session.local());
        // A computed path names a template by its object.
        let is_computed = matches!(path, Expr::Call(ssi::LINKED_PATH, _));
        let name = |&file: &&'a [u8]| {
            object_name(file)
                .filter(|_| is_computed)
                .map_or(file, |name| self.session.keep(name))
        };
        let names: Vec<_> = files.iter().map(name).map(Expr::constant).collect();
        let args = [path].into_iter().chain(names.iter().cloned()).collect();
        let choice = Kind::Assign(chosen, Expr::Call(files::ONE_OF_FILES, args)).at(span);
        out.push(if is_optional {
            Kind::Try {
                body: vec![choice],
                cause,
                handler: vec![Kind::Assign(chosen, Expr::NULL).at(span)],
            }
            .at(span)
        } else {
            choice
        });
        let (mut arms, mut ends) = (Vec::new(), vec![Changes::new()]);
        for (&file, name) in files.iter().zip(names) {
            self.session.grow(4, file.len(), span)?;
            let (address, mut body) = (
                Address {
                    file: Named::Fixed(file),
                    query: query.clone(),
                },
                Block::new(),
            );
            ends.push(self.open_branch(|this| {
                this.include_one(address, IfMissing::Fails, span, &mut body)
            })?);
            arms.push(Arm {
                span,
                test: Expr::Call(basic::SAME_TEXT, vec![chosen.into(), name]),
                body,
            });
        }
        self.variables.join(&ends);
        out.push(
            Kind::If {
                arms,
                otherwise: Block::new(),
            }
            .at(span),
        );
        Ok(())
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
