//! The context pass: no value from the request or the data can change the page's structure.
//!
//! It reads the literal text as a browser will, and so knows where each value lands. In
//! `<a href="{url}" onclick="go('{id}')">`, `url` gets a guard that checks the scheme at link time, and `id` gets the
//! encoder of script strings in place of entities.
//!
//! After branches the browser may stand in one of several contexts. All are followed, and they need only agree on what
//! the next value takes. So `<option`, an optional ` selected` and `>` are fine.

mod context;
mod holes;
mod html;
mod script;
mod style;
mod url;
mod values;

use std::collections::{HashMap, HashSet};

use htld_core::guard::Check;

use self::context::{Context, Guard, State, TagId};
use self::html::{Closing, Reader};
use crate::ir::{
    Arm, Block, Kind, Local, Node, NodeMut, Program, Stmt, Trust, assigned_locals, visit,
};
use crate::session::Session;
use crate::source::Span;

/// More possible contexts than this are not followed.
const MOST_CONTEXTS: usize = 64;
const BRANCHES_CURE: &str = "close each tag, quote and comment in the branch that opens it";

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) {
    if !program.blocks().any(has_values) {
        return;
    }
    let start = if session.settings.is_markup() {
        State::Text
    } else {
        State::Untracked
    };
    let start = Context::new(start, session.settings.is_xml());
    let mut pass = Pass {
        session,
        start,
        local_count: 0,
        active_tags: HashSet::new(),
        loop_entries: HashMap::new(),
        neutral_files: HashSet::new(),
        guarded_value: None,
    };
    // `rel` may follow `href`, and `http-equiv` may follow `content`, so such a tag is learnt in a first walk.
    let blocks = loop {
        let known_tags = pass.active_tags.len();
        pass.local_count = program.is_global.len();
        pass.loop_entries.clear();
        let mut blocks = vec![pass.page(&program.main)];
        blocks.extend(
            program
                .routines
                .iter()
                .map(|routine| pass.fragment(&routine.body, pass.start.clone())),
        );
        if pass.active_tags.len() == known_tags {
            break blocks;
        }
    };
    program.is_global.resize(pass.local_count, false);
    program
        .blocks_mut()
        .zip(blocks)
        .for_each(|(old, new)| *old = new);
}

/// Whether `text`, read from among elements, ends there, and each byte that `is_place` stands there too.
pub fn ends_among_elements(text: &[u8], is_place: impl Fn(u8) -> bool) -> bool {
    let mut context = Context::new(State::Text, false);
    text.split_inclusive(|&byte| is_place(byte)).all(|piece| {
        let before_place = piece
            .split_last()
            .filter(|(last, _)| is_place(**last))
            .map_or(piece, |(_, rest)| rest);
        Reader::new(&mut context, &mut HashSet::new(), 0).read(before_place);
        context.state == State::Text
    })
}

fn has_values(block: &Block<'_>) -> bool {
    let mut found = false;
    visit(Node::Block(block), &mut |node| match node {
        Node::Stmt(Stmt {
            kind: Kind::Write(_) | Kind::Invoke { .. },
            ..
        }) => found = true,
        Node::Stmt(Stmt {
            kind: Kind::Include(include),
            ..
        }) => found |= include.known_text.is_none(),
        _ => {}
    });
    found
}

struct Pass<'p, 'a> {
    session: &'p mut Session<'a>,
    start: Context,
    local_count: usize,
    active_tags: HashSet<TagId>,
    /// What each loop's body has been seen to start in, so that nested loops are not walked anew at every level.
    loop_entries: HashMap<usize, Vec<Context>>,
    /// The included files that have led from the start context back to it, and need not be read there again.
    neutral_files: HashSet<*const [u8]>,
    /// The last value that has needed a guard.
    guarded_value: Option<Span>,
}

/// Rewritten statements, and where a browser may stand after them.
struct Flow<'a> {
    out: Block<'a>,
    contexts: Vec<Context>,
    /// Holds the start of the guarded value.
    guard: Local,
}

impl<'a> Flow<'a> {
    fn branch(&self) -> Flow<'a> {
        Flow {
            out: Vec::new(),
            contexts: self.contexts.clone(),
            guard: self.guard,
        }
    }

    /// Opens a guard that a later value may need, while its start is still a known number of bytes back.
    fn settle(&mut self, span: Span) {
        if let Some(Guard::Wanted(behind)) = shared_guard(&self.contexts) {
            self.out.push(
                Kind::OpenGuard {
                    place: self.guard,
                    behind,
                }
                .at(span),
            );
            let wanting = self
                .contexts
                .iter_mut()
                .filter(|context| context.guard == Guard::Wanted(behind));
            wanting.for_each(|context| context.guard = Guard::Open(Check::Nothing));
        }
    }

    fn open_check(&self) -> Option<Check> {
        let checks = self.contexts.iter().filter_map(|context| {
            if let Guard::Open(check) = context.guard {
                Some(check)
            } else {
                None
            }
        });
        checks.max_by_key(|&check| check as u8)
    }
}

/// What all of `contexts` want of a guard, if they agree. Opening one twice does nothing, so open ones agree with any.
fn shared_guard<'c>(contexts: impl IntoIterator<Item = &'c Context>) -> Option<Guard> {
    let mut guards = contexts
        .into_iter()
        .map(|context| context.guard)
        .filter(|guard| !matches!(guard, Guard::Open(_)));
    let first = guards.next().unwrap_or_default();
    guards.all(|guard| guard == first).then_some(first)
}

fn distinct(contexts: impl IntoIterator<Item = Context>) -> Vec<Context> {
    let mut set = Vec::new();
    for context in contexts {
        if set.len() == MOST_CONTEXTS || context.state == State::Lost {
            return vec![Context::new(State::Lost, false)];
        }
        if !set.contains(&context) {
            set.push(context);
        }
    }
    set
}

fn identity(stmt: &Stmt<'_>) -> usize {
    std::ptr::from_ref(stmt).addr()
}

impl<'a> Pass<'_, 'a> {
    fn local(&mut self) -> Local {
        self.local_count += 1;
        Local(self.local_count as u32 - 1)
    }

    fn stream(&mut self, block: &Block<'a>, start: Context) -> Flow<'a> {
        let flow = Flow {
            out: Vec::new(),
            contexts: vec![start],
            guard: self.local(),
        };
        self.block(block, flow)
    }

    fn page(&mut self, block: &Block<'a>) -> Block<'a> {
        let mut flow = self.stream(block, self.start.clone());
        let end = block.last().map_or(Span::default(), |last| last.span);
        flow.out.extend(flow.open_check().map(|check| {
            Kind::CloseGuard {
                place: flow.guard,
                check,
                is_unquoted: false,
            }
            .at(end)
        }));
        if let Some(context) = flow
            .contexts
            .iter()
            .find(|context| context.state != self.start.state)
        {
            let message = format!(
                "the page ends {}, so a page that links it in would be misread from there on",
                context.describe()
            );
            self.session.warn(end, message, "close what is open");
        }
        flow.out
    }

    /// Output that is written in one place and may be used in another.
    fn fragment(&mut self, block: &Block<'a>, start: Context) -> Block<'a> {
        let flow = self.stream(block, start.clone());
        if let (Some(context), Some(last)) = (
            flow.contexts
                .iter()
                .find(|context| context.state != start.state),
            block.last(),
        ) {
            let message = format!(
                "this part is put together at link time, but it ends {}",
                context.describe()
            );
            self.session.error(
                last.span,
                message,
                "close each tag, quote and comment in the part that opens it",
            );
        }
        flow.out
    }

    fn block(&mut self, block: &Block<'a>, mut flow: Flow<'a>) -> Flow<'a> {
        for (index, stmt) in block.iter().enumerate() {
            match self.first_segment(stmt, block.get(index + 1), &flow.contexts) {
                Some(filled) => flow = self.block(&filled, flow),
                None => self.stmt(stmt, &mut flow),
            }
        }
        flow
    }

    fn stmt(&mut self, stmt: &Stmt<'a>, flow: &mut Flow<'a>) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            Kind::Text(text) => return self.text(stmt, text, flow),
            Kind::Write(hole) if hole.trust == Trust::Attributes => self.attributes(stmt, flow),
            Kind::Write(hole) => match self.url_parts(span, hole, &flow.contexts) {
                Some(parts) => return parts.iter().for_each(|part| self.stmt(part, flow)),
                None => Kind::Write(self.hole(span, hole, flow)),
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
                let start = if *is_markup {
                    self.start.clone()
                } else {
                    Context::new(State::Untracked, false)
                };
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
            Kind::Include(_) | Kind::Invoke { .. } => self.among_elements(stmt, flow),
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
                *block = self.fragment(block, self.start.clone())
            }
            NodeMut::Expr(_) => self.in_expressions(part),
            _ => {}
        });
    }

    /// Moves the contexts past `text`, and tells where a guard closes in it.
    fn read(&mut self, stmt: &Stmt<'a>, text: &[u8], flow: &mut Flow<'a>) -> Option<Closing> {
        let (mut closings, mut is_left_open) = (Vec::new(), false);
        for context in &mut flow.contexts {
            let Reader { closing, fault, .. } =
                Reader::new(context, &mut self.active_tags, identity(stmt)).read(text);
            fault.into_iter().for_each(|fault| {
                _ = self
                    .session
                    .error(stmt.span, fault, "put a blank or quotes around the value")
            });
            closings.extend(closing);
            is_left_open |= matches!(context.guard, Guard::Open(_));
        }
        if flow.contexts.len() > 1 {
            flow.contexts = distinct(std::mem::take(&mut flow.contexts));
        }
        let strictest = closings
            .iter()
            .copied()
            .max_by_key(|closing| closing.check as u8)?;
        let agrees = |other: &Closing| {
            let is_covered = [Check::Nothing, strictest.check].contains(&other.check)
                || strictest.check == Check::LocalUrl;
            is_covered
                && (other.offset, other.is_unquoted) == (strictest.offset, strictest.is_unquoted)
        };
        if is_left_open || !closings.iter().all(agrees) {
            self.session.error(
                stmt.span,
                "how this attribute ends depends on a branch before it",
                BRANCHES_CURE,
            );
        }
        Some(strictest)
    }

    fn text(&mut self, stmt: &Stmt<'a>, text: &'a [u8], flow: &mut Flow<'a>) {
        let Some(Closing {
            offset,
            check,
            is_unquoted,
        }) = self.read(stmt, text, flow)
        else {
            return flow.out.push(stmt.clone());
        };
        // A refusal is logged with the line of the value.
        let value_span = self.guarded_value.take().unwrap_or(stmt.span);
        let close = Kind::CloseGuard {
            place: flow.guard,
            check,
            is_unquoted,
        }
        .at(value_span);
        flow.out.extend([
            Kind::Text(&text[..offset]).at(stmt.span),
            close,
            Kind::Text(&text[offset..]).at(stmt.span),
        ]);
    }

    fn plain_file(&mut self, stmt: &Stmt<'a>, text: &[u8], flow: &mut Flow<'a>) {
        flow.settle(stmt.span);
        let is_at_start = flow.contexts == std::slice::from_ref(&self.start);
        if is_at_start && self.neutral_files.contains(&std::ptr::from_ref(text)) {
            return;
        }
        if self.read(stmt, text, flow).is_some() {
            let message = "the included file ends an attribute that holds a value";
            self.session
                .error(stmt.span, message, "end the attribute in this file");
        }
        if is_at_start && flow.contexts == std::slice::from_ref(&self.start) {
            self.neutral_files.insert(text);
        }
    }

    fn attributes(&mut self, stmt: &Stmt<'a>, flow: &mut Flow<'a>) -> Kind<'a> {
        let mut written = flow.branch();
        let closing = self.read(stmt, b" x=\"\"", &mut written);
        if closing.is_some()
            || written
                .contexts
                .iter()
                .any(|context| !matches!(context.state, State::BeforeName | State::Untracked))
        {
            self.session.error(
                stmt.span,
                "attributes can stand only in a tag, after a whole attribute",
                "move them there",
            );
        }
        // They may say `rel`, `http-equiv` or `type`.
        for context in &mut written.contexts {
            context.tag.is_active = true;
            context.tag.holds_code.get_or_insert(true);
        }
        flow.contexts = distinct(written.contexts.into_iter().chain(flow.contexts.drain(..)));
        stmt.kind.clone()
    }

    fn among_elements(&mut self, stmt: &Stmt<'a>, flow: &Flow<'a>) -> Kind<'a> {
        if let Some(context) = flow
            .contexts
            .iter()
            .find(|context| !matches!(context.state, State::Text | State::Untracked))
        {
            let message = format!(
                "what is chosen or linked at link time can stand only among elements, not {}",
                context.describe()
            );
            self.session.error(
                stmt.span,
                message,
                "move it there, or choose among fixed files with a condition",
            );
        }
        stmt.kind.clone()
    }

    fn in_line(&mut self, body: &Block<'a>, flow: &mut Flow<'a>) -> Block<'a> {
        let end = self.block(body, flow.branch());
        flow.contexts = end.contexts;
        end.out
    }

    /// Rewriting moves bytes, so a guard must open before it or close within it.
    fn rewritten(&mut self, span: Span, body: &Block<'a>, flow: &mut Flow<'a>) -> Block<'a> {
        flow.settle(span);
        let was_open = flow.open_check().is_some();
        let body = self.in_line(body, flow);
        let is_moved = |context: &Context| {
            context.guard != Guard::Unwanted && context.guard != Guard::Wanted(0)
        };
        if !was_open && flow.contexts.iter().any(is_moved) {
            self.session.error(
                span,
                "this part is rewritten at link time, but it ends inside a URL",
                "end the attribute within it",
            );
        }
        body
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
        if flow.open_check().is_none()
            && assigned_locals(Node::Block(&tried.out)).contains(&flow.guard)
        {
            failed
                .out
                .push(Kind::Assign(flow.guard, crate::ir::Expr::NULL).at(span));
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
