//! The state of the analysis at one point of the program.

use htld_core::guard::{self, Check};

use super::checks;
use super::context::{Context, Edge, Guard};
use crate::ir::{Block, Kind, Local};
use crate::source::Span;

/// More possible contexts than this are not followed.
const MOST_CONTEXTS: usize = 64;

/// Rewritten statements, and where a browser may stand after them.
pub struct Flow<'a> {
    pub out: Block<'a>,
    pub contexts: Vec<Context>,
    /// Holds the place in the output at which the guard has opened.
    pub guard: Local,
    /// Holds that of the short guard of an [`Edge`].
    pub edge: Local,
}

impl<'a> Flow<'a> {
    pub fn branch(&self) -> Flow<'a> {
        Flow {
            out: Vec::new(),
            contexts: self.contexts.clone(),
            ..*self
        }
    }

    /// Opens a guard that a later value may need, while its start is still a known number of bytes back.
    pub fn settle(&mut self, span: Span) {
        let Some(Guard::Wanted(behind)) = shared_guard(&self.contexts) else {
            return;
        };
        let place = self.guard;
        self.out.push(Kind::OpenGuard { place, behind }.at(span));
        for context in &mut self.contexts {
            if context.guard == Guard::Wanted(behind) {
                context.guard = Guard::Open(Check::Nothing);
            }
        }
    }

    /// The check of the guard, if that may be open.
    pub fn open_check(&self) -> Option<Check> {
        let checks = self
            .contexts
            .iter()
            .filter_map(|context| match context.guard {
                Guard::Open(check) => Some(check),
                _ => None,
            });
        checks.reduce(|one, other| checks::covering(one, other).unwrap_or(one))
    }

    /// Closes the guards here, where no text has ended what they check.
    pub fn close_guards(&mut self, span: Span) {
        self.close_edge(None, span);
        if let Some(check) = self.open_check() {
            self.close(self.guard, check, span);
        }
    }

    /// Drops a guard that may be open, without a check.
    pub fn forget_guard(&mut self, span: Span) {
        self.close(self.guard, Check::Nothing, span);
    }

    pub fn open_edge(&mut self, span: Span) {
        let place = self.edge;
        self.out.push(Kind::OpenGuard { place, behind: 0 }.at(span));
    }

    pub fn edge_check(&self) -> Option<Check> {
        self.contexts.iter().find_map(|context| match context.edge {
            Edge::Open(check) => Some(check),
            _ => None,
        })
    }

    /// Closes the short guard, before the literal text `next` or before output that is not known.
    pub fn close_edge(&mut self, next: Option<&[u8]>, span: Span) {
        let may_be_slash = || next.and_then(guard::next_byte).is_none_or(guard::is_slash);
        match self.edge_check() {
            Some(Check::AfterSlash) if may_be_slash() => {
                self.close(self.edge, Check::BetweenSlashes, span)
            }
            Some(check) => self.close(self.edge, check, span),
            None => {}
        }
        self.set_edge(Edge::None);
    }

    pub fn set_edge(&mut self, edge: Edge) {
        for context in &mut self.contexts {
            context.edge = edge;
        }
    }

    fn close(&mut self, place: Local, check: Check, span: Span) {
        let close = Kind::CloseGuard {
            place,
            check,
            is_unquoted: false,
        };
        self.out.push(close.at(span));
    }
}

/// What all of `contexts` want of a guard, if they agree. Opening one twice does nothing, so open ones agree with any.
pub fn shared_guard<'c>(contexts: impl IntoIterator<Item = &'c Context>) -> Option<Guard> {
    let mut guards = contexts
        .into_iter()
        .map(|context| context.guard)
        .filter(|guard| !matches!(guard, Guard::Open(_)));
    let first = guards.next().unwrap_or_default();
    guards.all(|guard| guard == first).then_some(first)
}

/// The set of `contexts`. One that is too large gives way to the lost context, in which no value may stand.
pub fn distinct(contexts: impl IntoIterator<Item = Context>) -> Vec<Context> {
    let mut set = Vec::new();
    for context in contexts {
        if set.len() == MOST_CONTEXTS || context.is_lost {
            return vec![Context::lost()];
        }
        if !set.contains(&context) {
            set.push(context);
        }
    }
    set
}
