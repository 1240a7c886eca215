//! The modules and the tags of a [host](crate::lang::hypertag::host).

use std::rc::Rc;

use htld_core::functions::hypertag::filters;

use super::{Names, Resolver};
use crate::codes::Code;
use crate::lang::hypertag::host::{self, Fault, Host, Module, Role, TagKind};
use crate::lang::hypertag::library;
use crate::lang::hypertag::syntax::{Meaning, Name, Tag};
use crate::source::Span;

fn tag_of(tag: &host::Tag) -> Tag<'_> {
    let hosted = |key, takes_nodes| Tag::Hosted {
        name: &tag.name,
        key,
        takes_nodes,
    };
    match &tag.kind {
        TagKind::Element(name, is_void) => Tag::Html {
            name,
            is_void: *is_void,
        },
        TagKind::OfText(key) => hosted(key, false),
        TagKind::OfNodes(key) => hosted(key, true),
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn hosts_prelude(&mut self, host: &'a Host, span: Span) {
        for text in &host.prelude {
            let Some(names) = self.hosts_module(host, "", Name { text, span }) else {
                self.prelude.is_incomplete = true;
                continue;
            };
            for meaning in names.variables.values() {
                if let &Meaning::Slot(slot) = meaning {
                    self.script.is_carried[slot] = true;
                }
            }
            self.prelude.extend(Names::clone(&names));
        }
    }

    /// What the module at `path` has to give, unless there is an error.
    pub(super) fn hosts_module(
        &mut self,
        host: &'a Host,
        importer: &str,
        path: Name<'a>,
    ) -> Option<Rc<Names<'a>>> {
        let wanted = (importer.into(), path.text.into());
        let module = host.modules.get(&wanted);
        self.findings
            .wanted
            .extend(module.is_none().then_some(wanted));
        match module.unwrap_or(&Module::Missing) {
            Module::Missing => {
                let cure = "correct the path; one that starts with a dot needs `__file__` or `__package__`";
                self.blame(Fault::Module);
                self.session.error(
                    Code::MissingFile,
                    path.span,
                    format!("there is no script or module `{}`", path.text),
                    cure,
                );
                None
            }
            Module::Script(name, text) => {
                let source = match self.session.loaded(name.as_bytes()) {
                    Some(known) => Ok(known),
                    None => self
                        .session
                        .add_source(name.as_bytes(), name, text.as_bytes()),
                };
                let report = |error| {
                    self.session.error(
                        Code::CannotRead,
                        path.span,
                        format!("cannot read {name}: {error}"),
                        "",
                    )
                };
                let source = source.map_err(report).ok()?;
                self.imported(source, path.span)
            }
            Module::Own(key, variables, tags) => {
                let mut names = Names::default();
                for (name, role) in variables {
                    let key = self.session.rt.arena().alloc_str(&format!("{key}:{name}"));
                    let meaning = match role {
                        Role::QuotesScript => Meaning::Function(filters::ESCAPEJS),
                        _ => Meaning::Hosted(key, *role == Role::PercentEncodes),
                    };
                    names.variables.insert(name, meaning);
                }
                names
                    .tags
                    .extend(tags.iter().map(|tag| (&*tag.name, tag_of(tag))));
                // The compiler's own versions can run at deploy time, and on a DOM.
                if library::PRELUDE.contains(&path.text) {
                    names.extend(Names::of_library(path.text, self.session));
                }
                Some(Rc::new(names))
            }
        }
    }

    /// The tag that `context %name` takes.
    pub(super) fn hosts_tag(&mut self, host: &'a Host, Name { text, span }: Name<'a>) -> Tag<'a> {
        let found = host.context_tags.iter().find(|tag| tag.name == text);
        if found.is_none() {
            self.blame(Fault::Import);
            self.session.error(
                Code::UndefinedName,
                span,
                format!("the context has no tag `{text}`"),
                "pass it in `__tags__`",
            );
        }
        found.map_or(Tag::Null, tag_of)
    }
}
