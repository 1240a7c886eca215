//! Literal text in all possible contexts, and the guards that close within it.

use htld_core::guard::Check;

use super::context::{Context, Edge, Guard};
use super::flow::{Flow, distinct};
use super::inner::Inner;
use super::reader::{Closing, Reader};
use super::{BRANCHES_CURE, Pass, checks, identity};
use crate::codes::Code;
use crate::ir::{Block, Kind, Stmt};
use crate::source::Span;

impl<'a> Pass<'_, 'a> {
    pub(super) fn text(&mut self, stmt: &Stmt<'a>, text: &'a [u8], flow: &mut Flow<'a>) {
        if text.is_empty() {
            return;
        }
        flow.close_edge(Some(text), stmt.span);
        match self.read(stmt, text, flow) {
            None => flow.out.push(Kind::Text(text).at(stmt.span)),
            Some(closing) => {
                let (before, after) = text.split_at(closing.offset);
                let close = Kind::CloseGuard {
                    place: flow.guard,
                    check: closing.check,
                    is_unquoted: closing.is_unquoted,
                };
                // A refusal is logged with the line of the value.
                let value_span = self.guarded_value.take().unwrap_or(stmt.span);
                flow.out.extend([
                    Kind::Text(before).at(stmt.span),
                    close.at(value_span),
                    Kind::Text(after).at(stmt.span),
                ]);
            }
        }
        self.guard_first_break(stmt.span, flow);
    }

    /// A lost line break does no harm, so a page that must be classic does without this guard.
    fn guard_first_break(&mut self, span: Span, flow: &mut Flow<'a>) {
        let is_wanted = |context: &Context| context.edge == Edge::AtFirstBreak;
        if flow.contexts.iter().all(is_wanted) && !self.session.settings.is_classic() {
            flow.open_edge(span);
            flow.set_edge(Edge::Open(Check::FirstBreak));
        }
    }

    /// Moves the contexts past `text`, and tells where a guard closes in it.
    pub(super) fn read(
        &mut self,
        stmt: &Stmt<'a>,
        text: &[u8],
        flow: &mut Flow<'a>,
    ) -> Option<Closing> {
        let (mut closings, mut is_left_open) = (Vec::new(), false);
        for context in &mut flow.contexts {
            let Reader { closing, fault, .. } =
                Reader::new(context, &mut self.lookahead, identity(stmt)).read(text);
            if let Some(fault) = fault {
                let cure = "put a blank or quotes around the value";
                self.session
                    .error(Code::UnsafePlace, stmt.span, fault, cure);
            }
            closings.extend(closing);
            is_left_open |= matches!(context.guard, Guard::Open(_));
        }
        if flow.contexts.len() > 1 {
            flow.contexts = distinct(std::mem::take(&mut flow.contexts));
        }
        let first = *closings.first()?;
        let shared = closings.iter().try_fold(first, |one, other| {
            let check = checks::covering(one.check, other.check)?;
            let is_same_end = (one.offset, one.is_unquoted) == (other.offset, other.is_unquoted);
            is_same_end.then_some(Closing { check, ..one })
        });
        if is_left_open || shared.is_none() {
            let message = "how this attribute or field ends depends on a branch before it";
            self.session
                .error(Code::AmbiguousPlace, stmt.span, message, BRANCHES_CURE);
        }
        shared.or(Some(first))
    }

    pub(super) fn plain_file(&mut self, stmt: &Stmt<'a>, text: &[u8], flow: &mut Flow<'a>) {
        flow.close_edge(Some(text), stmt.span);
        self.end_field(stmt.span, flow);
        let is_at_start = flow.contexts == std::slice::from_ref(&self.start);
        if is_at_start && self.neutral_files.contains(&std::ptr::from_ref(text)) {
            return;
        }
        // The file may be edited later, so no guard can count its bytes. Where nothing is open yet, none needs to.
        if !is_at_start {
            flow.settle(stmt.span);
        }
        let closing = self.read(stmt, text, flow);
        if closing.is_some_and(|closing| closing.check != Check::Nothing || closing.is_unquoted) {
            let message = "the included file ends an attribute that holds a value";
            let cure = "end the attribute in this file";
            self.session
                .error(Code::UnsafePlace, stmt.span, message, cure);
        } else if closing.is_some() {
            flow.forget_guard(stmt.span);
        }
        if is_at_start && flow.contexts == std::slice::from_ref(&self.start) {
            self.neutral_files.insert(text);
        }
    }

    /// In CSV, ends a field without quotes here, since its guard cannot reach over what comes next.
    pub(super) fn end_field(&mut self, span: Span, flow: &mut Flow<'a>) {
        let is_bare =
            |context: &Context| matches!(context.inner, Inner::Csv(csv) if !csv.is_quoted());
        if flow.contexts.iter().all(is_bare) {
            flow.close_guards(span);
            flow.contexts = vec![self.start.clone()];
        }
    }

    /// Rewriting moves bytes, so a guard must open before it or close within it.
    pub(super) fn rewritten(
        &mut self,
        span: Span,
        body: &Block<'a>,
        flow: &mut Flow<'a>,
    ) -> Block<'a> {
        flow.settle(span);
        let was_open = flow.open_check().is_some();
        let mut start = flow.branch();
        // Which byte comes first is known only after the rewriting, so this guard stays open across it.
        let spans_body = flow.edge_check() == Some(Check::FirstBreak) && starts_with_value(body);
        if spans_body {
            start.set_edge(Edge::None);
            start.edge = self.local();
        }
        let mut end = self.block(body, start);
        if spans_body || end.edge_check() != flow.edge_check() {
            end.close_edge(None, span);
        }
        if spans_body {
            end.set_edge(Edge::Open(Check::FirstBreak));
        }
        self.end_field(span, &mut end);
        let is_moved =
            |context: &Context| !matches!(context.guard, Guard::Unwanted | Guard::Wanted(0));
        if !was_open && end.contexts.iter().any(is_moved) {
            let message = "this part is rewritten at link time, but it ends inside a URL";
            self.session.error(
                Code::UnsafePlace,
                span,
                message,
                "end the attribute within it",
            );
        }
        flow.contexts = end.contexts;
        end.out
    }
}

/// Whether the first thing that `block` writes may be a value, indentation aside.
fn starts_with_value(block: &Block<'_>) -> bool {
    let first = block.iter().find(|stmt| match stmt.kind {
        Kind::Assign(..) => false,
        Kind::Text(text) => text.iter().any(|&byte| byte != b' '),
        _ => true,
    });
    match first.map(|stmt| &stmt.kind) {
        Some(Kind::Write(hole)) => !hole.is_raw_anywhere(),
        Some(Kind::Rewrite { body, .. }) => starts_with_value(body),
        _ => false,
    }
}
