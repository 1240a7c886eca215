//! `template:name()`, `do()` and `yield()`.
//!
//! A template and the blocks that it yields are compiled in where they are called. It becomes a routine, with its
//! blocks as closures, only where it calls itself or where the page has grown large.

use std::collections::HashMap;
use std::io;

use htld_core::error::Quoted;
use htld_core::functions::basic;
use htld_core::limits;

use super::calls::Site;
use super::marks::Mark;
use super::{Lowered, Lowerer, Scope, View};
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind, Local, RoutineId};
use crate::lang::hsvt::parser;
use crate::lang::hsvt::tree::{ANONYMOUS, Call, Items};
use crate::source::{Source, Span};

/// Past this many items in a page, further calls of a template share one copy of it.
const INLINED_ITEMS: usize = 50_000;

#[derive(Clone, Copy)]
struct Template<'a> {
    /// The number of its source.
    id: u32,
    items: Items<'a>,
}

#[derive(Default)]
pub struct Templates<'a> {
    /// By the name in the call. One that could not be read has been reported.
    by_name: HashMap<&'a str, Option<Template<'a>>>,
    by_id: HashMap<u32, Option<Template<'a>>>,
    /// A routine serves one set of block names, so that `ifHasBlock` is always settled at deploy time.
    routines: HashMap<(u32, Vec<&'a str>), RoutineId>,
    undefined: Vec<(RoutineId, Template<'a>, &'a Call<'a>)>,
}

impl<'a> Templates<'a> {
    pub fn of_page(source: &Source<'a>, items: Items<'a>) -> Templates<'a> {
        let page = Template {
            id: source.id,
            items,
        };
        Templates {
            by_id: HashMap::from([(page.id, Some(page))]),
            ..Templates::default()
        }
    }
}

/// The blocks of the call that opened a frame.
pub enum Frame<'s, 'a> {
    /// They are lowered at each `yield`, in the scope where they were written.
    Written(Site<'s, 'a>),
    /// A routine's parameters hold a closure for each block of a call like this one.
    Handed(&'a Call<'a>, &'s [Local]),
}

impl Frame<'_, '_> {
    pub fn has(&self, name: &str) -> bool {
        let (Frame::Written(Site { call, .. }) | Frame::Handed(call, _)) = self;
        call.position(name.as_bytes()).is_some()
    }
}

/// A template that is running, and how it was called.
pub struct Caller<'s, 'a> {
    template: u32,
    view: View,
    call: &'a Call<'a>,
    outer: Option<&'s Caller<'s, 'a>>,
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn do_block(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        self.list(
            site.call.block(ANONYMOUS),
            Scope {
                frame: Some(&Frame::Written(site)),
                ..site.scope
            },
            out,
        )
    }

    pub(super) fn yield_block(
        &mut self,
        site: Site<'_, 'a>,
        name: &str,
        out: &mut Block<'a>,
    ) -> Lowered {
        match site.scope.frame {
            Some(Frame::Written(opener)) => {
                return self.list(opener.call.block(name), opener.scope, out);
            }
            Some(Frame::Handed(call, closures)) => {
                let invoke = |at: usize| {
                    Kind::Invoke {
                        callee: closures[at].into(),
                        args: Vec::new(),
                    }
                    .at(site.span)
                };
                out.extend(call.position(name.as_bytes()).map(invoke));
            }
            None => {
                const CAUSE: &str =
                    "yield() fails here: no template:name() or do() has given it blocks";
                let cure = "compile the page that calls this template, or test for the block with ifHasBlock()";
                self.session.warn(Code::LinkFailure, site.span, CAUSE, cure);
                self.session.for_build.sign_of_part.get_or_insert(site.span);
                self.store(Expr::constant(CAUSE).call(basic::FAIL), site.span, out);
            }
        }
        Ok(())
    }

    pub(super) fn template(
        &mut self,
        site: Site<'_, 'a>,
        name: &'a str,
        out: &mut Block<'a>,
    ) -> Lowered {
        let Site { call, span, scope } = site;
        let Some(template) = self.find(name, span) else {
            return Ok(());
        };
        let callers = || std::iter::successors(scope.caller, |caller| caller.outer);
        if let Some(running) = callers().find(|caller| caller.template == template.id) {
            if running.view == scope.view && block_names(running.call) == block_names(call) {
                let message = "the template calls itself with the same view, which never ends";
                self.session.warn(
                    Code::Cycle,
                    span,
                    message,
                    "move the view first, with each() or within()",
                );
            }
            return self.invoke(site, template, out);
        }
        if callers().count() == limits::INCLUDE_DEPTH {
            let message = format!(
                "templates are nested more than {} deep",
                limits::INCLUDE_DEPTH
            );
            return Err(self.session.fatal(
                Code::Limit,
                span,
                message,
                "merge some of the templates that lead here",
            ));
        }
        if self.item_count > INLINED_ITEMS && !self.is_in_text_element {
            return self.invoke(site, template, out);
        }
        let caller = Caller {
            template: template.id,
            view: scope.view,
            call,
            outer: scope.caller,
        };
        let frame = Frame::Written(site);
        self.run(
            template.items,
            Scope {
                enclosing: None,
                frame: Some(&frame),
                caller: Some(&caller),
                ..scope
            },
            out,
        )
    }

    /// Calls the template's routine with the view, the running `ifContent` and the blocks.
    fn invoke(
        &mut self,
        site: Site<'_, 'a>,
        template: Template<'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let Site { call, span, scope } = site;
        let routine = *self
            .templates
            .routines
            .entry((template.id, block_names(call)))
            .or_insert_with(|| {
                let routine = self.session.declare_routine();
                self.templates.undefined.push((routine, template, call));
                routine
            });
        let mut args = vec![
            self.view(scope),
            scope.mark.map_or(Expr::NULL, |mark| self.shared_flag(mark)),
        ];
        args.extend(self.closures(call, scope)?);
        out.push(
            Kind::Invoke {
                callee: Expr::Closure(routine, Vec::new()),
                args,
            }
            .at(span),
        );
        Ok(())
    }

    /// A closure for each block of `call`.
    pub(super) fn closures(
        &mut self,
        call: &Call<'a>,
        scope: Scope<'_, 'a>,
    ) -> Lowered<Vec<Expr<'a>>> {
        self.closure_depth += 1;
        let closure = |items| {
            self.block(items, scope)
                .map(|body| self.session.closure(Vec::new(), body))
        };
        let closures = call
            .blocks
            .iter()
            .map(|block| block.items)
            .map(closure)
            .collect();
        self.closure_depth -= 1;
        closures
    }

    /// Lowers the routines that the page invokes, and those that they invoke.
    pub(super) fn define_routines(&mut self) -> Lowered {
        while let Some((routine, template, call)) = self.templates.undefined.pop() {
            let params: Vec<_> = (0..2 + call.blocks.len())
                .map(|_| self.session.local())
                .collect();
            let (view, mark, frame) = (
                View::In(params[0]),
                Mark::handed(params[1]),
                Frame::Handed(call, &params[2..]),
            );
            let caller = Caller {
                template: template.id,
                view,
                call,
                outer: None,
            };
            let scope = Scope {
                view,
                frame: Some(&frame),
                mark: Some(&mark),
                caller: Some(&caller),
                ..Scope::PAGE
            };
            let body = self.block(template.items, scope)?;
            self.session.define_routine(routine, params, body);
        }
        Ok(())
    }

    /// The template `name`, which is read and parsed once.
    fn find(&mut self, name: &'a str, span: Span) -> Option<Template<'a>> {
        if let Some(&known) = self.templates.by_name.get(name) {
            return known;
        }
        let found = self.read(name, span).ok().and_then(|source| {
            let parse = || {
                parser::parse(self.session, source)
                    .ok()
                    .map(|items| Template {
                        id: source.id,
                        items,
                    })
            };
            *self.templates.by_id.entry(source.id).or_insert_with(parse)
        });
        self.templates.by_name.insert(name, found);
        found
    }

    fn read(&mut self, name: &str, span: Span) -> Lowered<&'a Source<'a>> {
        const CURE: &str = "template:a:b() is the file a/b.hsvt under the web root, which --root sets, or under a folder of `templates`";
        let path = |extension| name.replace(':', "/") + extension;
        let is_plain = name.split(':').all(|part| !matches!(part, "" | "." | ".."));
        let Some(usual) = self
            .session
            .normalize(path(".hsvt").as_bytes())
            .filter(|_| is_plain)
        else {
            return Err(self.session.error(
                Code::BadPath,
                span,
                format!("{} is not the name of a template", Quoted(name.as_bytes())),
                CURE,
            ));
        };
        let further = self.session.settings.templates.clone();
        let is_absent = |loaded: &io::Result<_>| {
            let absence = [io::ErrorKind::NotFound, io::ErrorKind::NotADirectory];
            loaded
                .as_ref()
                .is_err_and(|error| absence.contains(&error.kind()))
        };
        let mut loaded = self.session.load(usual);
        for folder in further {
            if is_absent(&loaded) {
                loaded = self.session.load(&[folder.as_bytes(), usual].concat());
            }
        }
        let loaded = loaded.or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => self.session.load(path(".HSVT").as_bytes()).or(Err(error)),
            _ => Err(error),
        });
        loaded.map_err(|error| {
            self.session.error(
                Code::MissingFile,
                span,
                format!("cannot read {}: {error}", Quoted(usual)),
                CURE,
            )
        })
    }
}

fn block_names<'a>(call: &Call<'a>) -> Vec<&'a str> {
    call.blocks.iter().map(|block| block.name).collect()
}
