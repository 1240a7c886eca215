//! The walk over statements: branches, loops, and output that is put together at link time.

use htld_core::markup::State;

use super::context::Context;
use super::flow::{Flow, distinct, shared_guard};
use super::inner::{Inner, script, style};
use super::tags::ScriptType;
use super::{BRANCHES_CURE, Pass, identity};
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Kind, Local, Node, NodeMut, Stmt, Trust, assigned_locals};
use crate::source::Span;

impl<'a> Pass<'_, 'a> {
    pub(super) fn page(&mut self, block: &Block<'a>) -> Block<'a> {
        let (out, left_open) = self.whole(block, self.start.clone());
        if let Some((span, place)) = left_open {
            let message = format!(
                "the page ends {place}, so a page that links it in would be misread from there on"
            );
            self.session
                .warn(Code::OpenEnd, span, message, "close what is open");
        }
        out
    }

    /// Output that is written in one place and may be used in another.
    pub(super) fn fragment(&mut self, block: &Block<'a>, start: Context) -> Block<'a> {
        let (out, left_open) = self.whole(block, start);
        if let Some((span, place)) = left_open {
            let message = format!("this part is put together at link time, but it ends {place}");
            let cure = "close each tag, quote and comment in the part that opens it";
            self.session.error(Code::OpenEnd, span, message, cure);
        }
        out
    }

    /// Rewrites `block`, and tells where it ends if that is not where it starts.
    fn whole(&mut self, block: &Block<'a>, start: Context) -> (Block<'a>, Option<(Span, String)>) {
        let first_state = start.state();
        let flow = Flow {
            out: Vec::new(),
            contexts: vec![start],
            guard: self.local(),
            edge: self.local(),
        };
        let mut flow = self.block(block, flow);
        let end = block.last().map_or(Span::default(), |last| last.span);
        flow.close_guards(end);
        let is_elsewhere = |context: &&Context| context.state() != first_state;
        let left_open = flow.contexts.iter().find(is_elsewhere);
        (flow.out, left_open.map(|context| (end, context.describe())))
    }

    /// A capture becomes a value. Only in markup can that be written as it is, so elsewhere it is encoded then.
    fn start_of_capture(&self, is_markup: bool) -> Context {
        if self.session.settings.page_type().lacks_entities() {
            Context::outside_markup(Inner::Verbatim)
        } else if is_markup {
            self.start.clone()
        } else {
            Context::outside_markup(Inner::Untracked)
        }
    }

    pub(super) fn block(&mut self, block: &Block<'a>, mut flow: Flow<'a>) -> Flow<'a> {
        block.iter().for_each(|stmt| self.stmt(stmt, &mut flow));
        flow
    }

    pub(super) fn stmt(&mut self, stmt: &Stmt<'a>, flow: &mut Flow<'a>) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            Kind::Text(text) => return self.authors_text(stmt, text, flow),
            Kind::Write(hole) if hole.trust == Trust::Attributes => self.attributes(stmt, flow),
            Kind::Write(hole) => match self.url_parts(span, hole, &flow.contexts) {
                Some(parts) => return parts.iter().for_each(|part| self.stmt(part, flow)),
                None => {
                    let relocated = self.relocated(stmt, hole, flow);
                    Kind::Write(self.hole(span, relocated.as_ref().unwrap_or(hole), flow))
                }
            },
            Kind::If { arms, otherwise } => {
                let bodies = arms.iter().map(|arm| &arm.body).chain([otherwise]);
                let ends = bodies.map(|body| self.block(body, flow.branch())).collect();
                let mut bodies = self.join(span, ends, flow).into_iter();
                let arms = arms.iter().zip(&mut bodies).map(|(arm, body)| Arm {
                    span: arm.span,
                    test: arm.test.clone(),
                    body,
                });
                Kind::If {
                    arms: arms.collect(),
                    otherwise: bodies.next().unwrap_or_default(),
                }
            }
            Kind::For {
                item,
                sequence,
                body,
            } => Kind::For {
                item: *item,
                sequence: sequence.clone(),
                body: self.repeat(stmt, body, flow),
            },
            Kind::While { test, body } => Kind::While {
                test: test.clone(),
                body: self.repeat(stmt, body, flow),
            },
            Kind::Capture {
                into,
                body,
                is_markup,
            } => {
                let start = self.start_of_capture(*is_markup);
                Kind::Capture {
                    into: *into,
                    body: self.fragment(body, start),
                    is_markup: *is_markup,
                }
            }
            Kind::Measure { body, wrote } => Kind::Measure {
                body: self.in_line(body, flow),
                wrote: *wrote,
            },
            Kind::Rewrite { func, args, body } => Kind::Rewrite {
                func: *func,
                args: args.clone(),
                body: self.rewritten(span, body, flow),
            },
            Kind::Retract { body, keep } => {
                flow.settle(span);
                let ends = vec![self.block(body, flow.branch()), flow.branch()];
                Kind::Retract {
                    body: self.join(span, ends, flow).swap_remove(0),
                    keep: keep.clone(),
                }
            }
            Kind::Try {
                body,
                cause,
                handler,
            } => self.attempt(span, body, *cause, handler, flow),
            Kind::Include(include) if include.known_text.is_some() => {
                self.plain_file(stmt, include.known_text.unwrap_or_default(), flow);
                stmt.kind.clone()
            }
            Kind::Include(_) | Kind::Invoke { .. } => self.linked(stmt, flow),
            Kind::Rounds(_) => unreachable!("loops are written out only after this pass"),
            Kind::Assign(..) | Kind::OpenGuard { .. } | Kind::CloseGuard { .. } => {
                stmt.kind.clone()
            }
        };
        let mut stmt = kind.at(span);
        self.in_expressions(NodeMut::Stmt(&mut stmt));
        flow.out.push(stmt);
    }

    /// Statements inside expressions write nothing themselves, but may hold captures.
    fn in_expressions(&mut self, node: NodeMut<'_, 'a>) {
        let is_expression = matches!(node, NodeMut::Expr(_));
        node.parts(&mut |part| match part {
            NodeMut::Block(block) if is_expression => {
                *block = self.fragment(block, self.start_of_capture(true))
            }
            NodeMut::Expr(_) => self.in_expressions(part),
            _ => {}
        });
    }

    /// Attributes whose names come from data. The function that writes them checks and escapes them.
    fn attributes(&mut self, stmt: &Stmt<'a>, flow: &mut Flow<'a>) -> Kind<'a> {
        let mut written = flow.branch();
        let closing = self.read(stmt, b" x=\"\"", &mut written);
        let is_in_tag =
            |context: &Context| context.state() == State::BeforeName || context.is_outside_markup();
        if closing.is_some() || !written.contexts.iter().all(is_in_tag) {
            let message = "attributes can stand only in a tag, after a whole attribute";
            self.session
                .error(Code::UnsafePlace, stmt.span, message, "move them there");
        }
        // They may say `rel`, `http-equiv` or `type`.
        for context in &mut written.contexts {
            context.tag.is_active = true;
            context.tag.script_type.get_or_insert(ScriptType::Code);
        }
        flow.contexts = distinct(written.contexts.into_iter().chain(flow.contexts.drain(..)));
        stmt.kind.clone()
    }

    /// An include or a call of a routine, whose values are encoded for the start of a page.
    fn linked(&mut self, stmt: &Stmt<'a>, flow: &mut Flow<'a>) -> Kind<'a> {
        flow.close_edge(None, stmt.span);
        self.end_field(stmt.span, flow);
        let is_file = matches!(stmt.kind, Kind::Include(_));
        let fits = |context: &&Context| match &context.inner {
            _ if !context.is_outside_markup() => context.is_among_elements(),
            // Outside markup, the deployer answers for what a file holds.
            _ if is_file => true,
            Inner::Script(script) => script.lexeme == script::Lexeme::Code,
            Inner::Style(style) => style.lexeme == style::Lexeme::Code,
            Inner::Csv(csv) => !csv.is_quoted(),
            _ => true,
        };
        if let Some(context) = flow.contexts.iter().find(|context| !fits(context)) {
            let message = format!(
                "what is chosen or linked at link time can stand only among elements, not {}",
                context.describe()
            );
            let cure = "move it there, or choose among fixed files with a condition";
            self.session
                .error(Code::UnsafePlace, stmt.span, message, cure);
        }
        stmt.kind.clone()
    }

    fn in_line(&mut self, body: &Block<'a>, flow: &mut Flow<'a>) -> Block<'a> {
        let end = self.block(body, flow.branch());
        flow.contexts = end.contexts;
        end.out
    }

    fn attempt(
        &mut self,
        span: Span,
        body: &Block<'a>,
        cause: Local,
        handler: &Block<'a>,
        flow: &mut Flow<'a>,
    ) -> Kind<'a> {
        flow.settle(span);
        let (tried, mut failed) = (self.block(body, flow.branch()), flow.branch());
        // A failure may leave a guard open on output that has been taken back.
        let assigned = assigned_locals(Node::Block(&tried.out));
        for (place, check) in [
            (flow.guard, flow.open_check()),
            (flow.edge, flow.edge_check()),
        ] {
            if check.is_none() && assigned.contains(&place) {
                failed.out.push(Kind::Assign(place, Expr::NULL).at(span));
            }
        }
        let ends = vec![tried, self.block(handler, failed)];
        let mut blocks = self.join(span, ends, flow).into_iter();
        Kind::Try {
            body: blocks.next().unwrap_or_default(),
            cause,
            handler: blocks.next().unwrap_or_default(),
        }
    }

    /// Goes on from the ends of branches, and gives their statements.
    fn join(&mut self, span: Span, mut ends: Vec<Flow<'a>>, flow: &mut Flow<'a>) -> Vec<Block<'a>> {
        if shared_guard(ends.iter().flat_map(|end| &end.contexts)).is_none() {
            ends.iter_mut().for_each(|end| end.settle(span));
        }
        let is_guarded = ends.iter().any(|end| end.open_check().is_some());
        flow.contexts = distinct(ends.iter_mut().flat_map(|end| end.contexts.drain(..)));
        if is_guarded && flow.open_check().is_none() {
            self.session.error(
                Code::AmbiguousPlace,
                span,
                "this attribute depends on too many branches",
                BRANCHES_CURE,
            );
        }
        ends.into_iter().map(|end| end.out).collect()
    }

    /// Walks a loop's body until it ends in no context that it has not started in.
    fn repeat(&mut self, stmt: &Stmt<'a>, body: &Block<'a>, flow: &mut Flow<'a>) -> Block<'a> {
        flow.settle(stmt.span);
        let known = self
            .loop_entries
            .remove(&identity(stmt))
            .unwrap_or_default();
        flow.contexts = distinct(known.into_iter().chain(flow.contexts.drain(..)));
        loop {
            let entry = flow.contexts.clone();
            let mut end = self.block(body, flow.branch());
            end.settle(stmt.span);
            let body = self
                .join(stmt.span, vec![flow.branch(), end], flow)
                .swap_remove(1);
            if flow.contexts == entry || self.session.check_patience().is_err() {
                self.loop_entries.insert(identity(stmt), entry);
                return body;
            }
        }
    }
}
