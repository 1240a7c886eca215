//! A partial evaluator. It runs a script with what is known at deploy time, and emits *residual code* for the rest.
//!
//! The script's own text, imports and hypertags are known. The view and the request are not. Take this script:
//!
//! ```text
//! context $teas
//! %item name
//!   li | {2 * 3} cups of $name
//! for tea in teas
//!   item $tea.name
//! ```
//!
//! `teas` is unknown, so the loop cannot run now. Its body is evaluated once, with an unknown `tea`. The call of `item`
//! is inlined and `2 * 3` is folded, by the same function that the linker would call. What is left is:
//!
//! ```text
//! a = view["teas"]
//! for b in iterable(a):
//!     c = b.name
//!     Node(li, Text("6", " cups of ", c))
//! ```
//!
//! So the result is a list of [`Item`]s: nodes of the DOM, and among them residual statements, branches and loops. Each
//! expression gives a [`Val`], which is either a known value or the local in which residual code will have put it.
//! `render` then turns the items into the IR.
//!
//! - `blocks`, `control`, `exprs`, `calls` and `tags` follow the syntax.
//! - `things`, `inspect` and `select` deal with DOMs and tags, which are values only at deploy time.
//! - `heap` lifts known collections into residual code, `either` keeps the two sides of a choice apart, and `replay`
//!   lets a body with residual code be inserted twice or looked into.
//! - `plan` holds what one run has learnt for the next, and `hosted` what differs when Python runs the residual code.
//!
//! Data counts as unknown even if `--const` gives it, so that both ways of giving it lead to the same program, which
//! the passes fold later. Only a script that cannot be compiled so is run again with its data known.

mod blocks;
mod calls;
mod control;
mod either;
mod exprs;
mod heap;
mod hosted;
mod inspect;
mod missing_methods;
mod plan;
mod replay;
mod select;
mod tags;
mod things;

use std::collections::HashSet;
use std::rc::Rc;

use htld_core::functions::{OnMarkup, basic};

use self::heap::Heap;
use self::plan::Plan;
use self::things::Things;
use super::dom::{Item, Node, Type, Val};
use super::syntax::Script;
use super::{Outcome, Stop};
use crate::ir::{Expr, Local};
use crate::session::Session;
use crate::source::Span;

/// How deep blocks, tags and expressions may lie inside each other, through all hypertags.
const DEPTH: usize = 4096;
/// A step of the evaluator takes as long as about this many operations of the linker.
const OPERATIONS_PER_STEP: usize = 16;

pub fn run<'a>(session: &mut Session<'a>, script: &Script<'a>) -> Outcome<Vec<Item<'a>>> {
    let mut plan = Plan::default();
    loop {
        let result = Evaluator::new(session, script, &mut plan).script();
        if !plan.wants_another_run(matches!(result, Err(Stop::TooEarly(..)))) {
            return result;
        }
    }
}

#[derive(Clone, Copy)]
enum Variable<'a> {
    Unassigned,
    Assigned(Val<'a>),
    /// In this local, if link time has assigned it.
    Perhaps(Local),
}

/// Where a variable is kept while a loop or a branch of link time may assign it.
#[derive(Clone, Copy)]
struct Home {
    local: Local,
    is_assigned: bool,
}

/// How much residual code has been emitted.
#[derive(Clone, Copy, Default)]
struct Residue {
    computations: usize,
    mutations: usize,
}

struct Evaluator<'e, 'a> {
    session: &'e mut Session<'a>,
    script: &'e Script<'a>,
    plan: &'e mut Plan,
    /// What the innermost body has yielded so far.
    items: Vec<Item<'a>>,
    /// What runs before the page.
    prologue: Vec<Item<'a>>,
    variables: Vec<Variable<'a>>,
    homes: Vec<Option<Home>>,
    /// For each hypertag, whether it is being expanded.
    is_running: Vec<bool>,
    things: Things<'a>,
    heap: Heap,
    /// The locals whose text is sure to be percent-encoded.
    percent_encoded: HashSet<Local>,
    /// The locals that hold only what the request or data can give, and so no function.
    mere_data: HashSet<Local>,
    imported: hosted::Imported<'a>,
    residue: Residue,
    /// Numbers a stretch of the script that link time runs as a whole, or not at all. Stretch 0 always runs.
    stretch: usize,
    stretch_count: usize,
    is_in_try: bool,
    /// The latest call of `safe`.
    vouched: Option<Span>,
    depth: usize,
    steps: usize,
    size: usize,
}

impl<'e, 'a> Evaluator<'e, 'a> {
    fn new(session: &'e mut Session<'a>, script: &'e Script<'a>, plan: &'e mut Plan) -> Self {
        Evaluator {
            session,
            script,
            plan,
            items: Vec::new(),
            prologue: Vec::new(),
            variables: vec![Variable::Unassigned; script.is_carried.len()],
            homes: vec![None; script.is_carried.len()],
            is_running: vec![false; script.definitions.len()],
            things: Things::default(),
            heap: Heap::default(),
            percent_encoded: HashSet::new(),
            mere_data: HashSet::new(),
            imported: Default::default(),
            residue: Residue::default(),
            stretch: 0,
            stretch_count: 0,
            is_in_try: false,
            vouched: None,
            depth: 0,
            steps: 0,
            size: 0,
        }
    }

    fn script(mut self) -> Outcome<Vec<Item<'a>>> {
        let script = self.script;
        let import = |module: &'e Vec<_>| {
            self.body(|this| this.blocks(module))
                .and_then(|output| self.settled(&output).map(drop))
        };
        let result = script
            .modules
            .iter()
            .try_for_each(import)
            .and_then(|()| self.blocks(&script.page))
            .and_then(|()| match self.script.host {
                Some(host) if host.takes_document => self.hand_over_document(),
                _ => Ok(()),
            });
        self.review_copies();
        result.map(|()| self.prologue.into_iter().chain(self.items).collect())
    }

    /// Pays for a step, and takes it one level deeper.
    fn step<T>(&mut self, span: Span, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.check_depth(self.depth, span)?;
        self.pay(OPERATIONS_PER_STEP, span)?;
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        let result = run(self);
        self.depth -= 1;
        result
    }

    fn check_depth(&self, depth: usize, span: Span) -> Outcome<()> {
        let refusal = || {
            Stop::Refused(
                span,
                format!("blocks and hypertags lie more than {DEPTH} deep"),
                "flatten the page",
            )
        };
        if depth < DEPTH {
            Ok(())
        } else {
            Err(refusal())
        }
    }

    fn pay(&self, operations: usize, span: Span) -> Outcome<()> {
        self.checked(self.session.rt.spend(operations), span)
    }

    fn checked<T>(&self, result: htld_core::Result<T>, span: Span) -> Outcome<T> {
        result.map_err(|error| Stop::from_error(span, &error))
    }

    /// Pays for memory. What an earlier run has paid for is free, since that run is gone.
    fn grow(&mut self, parts: usize, span: Span) -> Outcome<()> {
        self.size += parts;
        let unpaid = self.size.saturating_sub(self.plan.paid_size);
        self.plan.paid_size += unpaid;
        Ok(self.session.grow(unpaid, 0, span)?)
    }

    /// Notes that link time has work to do here, which may fail.
    fn leave_work(&mut self) {
        self.residue.computations += 1;
        if self.is_in_try {
            self.start_stretch();
        }
    }

    fn start_stretch(&mut self) {
        self.stretch_count += 1;
        self.stretch = self.stretch_count;
    }

    fn push(&mut self, item: Item<'a>) {
        let item = item.simplified(self.session);
        self.items.push(item);
    }

    fn push_node(&mut self, node: Node<'a>) -> Outcome<()> {
        self.check_depth(node.height, node.span)?;
        self.grow(2, node.span)?;
        self.items.push(Item::Node(node));
        Ok(())
    }

    fn set(&mut self, local: Local, value: Expr<'a>, span: Span) -> Outcome<()> {
        self.leave_work();
        self.grow(
            if let Expr::Call(_, args) = &value {
                1 + args.len() / 2
            } else {
                1
            },
            span,
        )?;
        self.items.push(Item::assign(span, local, value));
        Ok(())
    }

    fn new_local(&mut self, value: Expr<'a>, span: Span) -> Outcome<Local> {
        let local = self.session.local();
        self.set(local, value, span).map(|()| local)
    }

    /// Has link time compute `value` here.
    fn later(&mut self, value: Expr<'a>, known: Type, span: Span) -> Outcome<Val<'a>> {
        Ok(Val::Later(self.fixed_local(value, span)?, known))
    }

    /// A new local that nothing else assigns.
    fn fixed_local(&mut self, value: Expr<'a>, span: Span) -> Outcome<Local> {
        let is_encoded = self.is_percent_encoded(&value);
        let is_mere_data = self.is_mere_data(&value);
        let local = self.new_local(value, span)?;
        self.mere_data.extend(is_mere_data.then_some(local));
        self.percent_encoded.extend(is_encoded.then_some(local));
        Ok(local)
    }

    fn is_percent_encoded(&self, value: &Expr<'a>) -> bool {
        match value {
            Expr::Local(local) => self.percent_encoded.contains(local),
            Expr::Call(func, args) if func.on_markup() == OnMarkup::Copies => {
                args.iter().all(|arg| self.is_percent_encoded(arg))
            }
            Expr::Call(func, _) => func.on_markup() == OnMarkup::PercentEncodes,
            _ => false,
        }
    }

    /// What `run` yields, apart from what is around it.
    fn collect<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> (Vec<Item<'a>>, Outcome<T>) {
        let outer = std::mem::take(&mut self.items);
        let result = run(self);
        (std::mem::replace(&mut self.items, outer), result)
    }

    /// What `run` yields. If it fails, what it had left to link time must still be done before the failure.
    fn body(&mut self, run: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<Vec<Item<'a>>> {
        let (mut items, result) = self.collect(run);
        result
            .inspect_err(|_| self.items.append(&mut items))
            .map(|()| items)
    }

    /// What `run` yields, for link time to run or not. A failure in it is put off until then.
    fn branch(&mut self, run: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<Vec<Item<'a>>> {
        self.leave_work();
        let outer = self.stretch;
        self.start_stretch();
        let (mut items, result) = self.collect(run);
        self.stretch = outer;
        self.put_off(result, &mut items).map(|()| items)
    }

    fn put_off(&mut self, result: Outcome<()>, items: &mut Vec<Item<'a>>) -> Outcome<()> {
        let Err(Stop::Failed(span, cause)) = result else {
            return result;
        };
        let failure = Expr::constant(self.session.keep(cause)).call(basic::FAIL);
        items.push(Item::assign(span, self.session.local(), failure));
        Ok(())
    }

    /// Runs what a `try` or a `?` guards.
    fn guarded<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> (Vec<Item<'a>>, Outcome<T>) {
        let outer = (self.stretch, std::mem::replace(&mut self.is_in_try, true));
        let collected = self.collect(run);
        (self.stretch, self.is_in_try) = outer;
        collected
    }

    fn push_if(
        &mut self,
        test: Expr<'a>,
        then: Vec<Item<'a>>,
        otherwise: Vec<Item<'a>>,
        span: Span,
    ) {
        self.push(Item::If {
            span,
            test: Rc::new(test),
            then,
            otherwise,
        });
    }
}
