//! Hoisting: work that does not change within a loop is done once.
//!
//! The work stays in its place, because it may fail, and the loop may never get there. The first round that does get
//! there keeps the result in a local, which is cleared before the loop:
//!
//! ```text
//! kept = null
//! for post in posts:
//!     if kept is null: kept = lower(words)
//!     if kept in post.title: …
//! ```

use std::collections::{HashMap, HashSet};

use htld_core::functions::{Effect, Func, OnData, OnMarkup, basic};
use htld_core::object::Input;

use crate::ir::{Expr, Kind, Local, Node, NodeMut, Program, Stmt, assigned_locals, visit};
use crate::source::Span;

pub fn run(program: &mut Program<'_>) {
    let mut hoister = Hoister {
        facts: LocalFacts::of(program),
        next_local: program.is_global.len(),
    };
    (program.blocks_mut()).for_each(|block| hoister.find_loops(NodeMut::Block(block)));
    program.is_global.resize(hoister.next_local, false);
}

/// What holds for locals throughout the page.
#[derive(Default)]
struct LocalFacts {
    /// The number of locals before this pass. Those that it adds keep results.
    count: usize,
    /// Globals that a routine assigns.
    volatile: HashSet<Local>,
    /// Locals that never hold a collection that can change.
    frozen: HashSet<Local>,
    /// Locals whose value is only looped over, so that nothing can change it or keep it.
    only_walked: HashSet<Local>,
}

impl LocalFacts {
    fn of(program: &Program<'_>) -> LocalFacts {
        let count = program.is_global.len();
        let mut facts = LocalFacts {
            count,
            ..LocalFacts::default()
        };
        let (mut assignments, mut reads, mut stmts) = (vec![0; count], vec![0; count], Vec::new());
        for routine in &program.routines {
            routine
                .params
                .iter()
                .for_each(|param| assignments[param.index()] += 1);
            let assigned = assigned_locals(Node::Block(&routine.body)).into_iter();
            facts
                .volatile
                .extend(assigned.filter(|local| program.is_global[local.index()]));
        }
        for block in program.blocks() {
            visit(Node::Block(block), &mut |node| match *node {
                Node::Expr(Expr::Local(local)) => reads[local.index()] += 1,
                Node::Stmt(stmt) => {
                    stmt.target()
                        .into_iter()
                        .for_each(|local| assignments[local.index()] += 1);
                    stmts.push(&stmt.kind);
                }
                _ => {}
            });
        }
        for kind in &stmts {
            if let Kind::Assign(local, value) = kind
                && assignments[local.index()] == 1
                && facts.is_frozen(value)
            {
                facts.frozen.insert(*local);
            }
        }
        for kind in stmts.into_iter().rev() {
            let walked = match kind {
                Kind::For { sequence, .. } => sequence,
                Kind::Assign(local, value) if facts.only_walked.contains(local) => value,
                _ => continue,
            };
            (facts.only_walked)
                .extend(walked_local(walked).filter(|local| reads[local.index()] == 1));
        }
        facts
    }

    fn is_frozen(&self, expr: &Expr<'_>) -> bool {
        match expr {
            Expr::Const(_) | Expr::Data(_) => true,
            Expr::Local(local) => self.frozen.contains(local),
            Expr::Input(input, _) => is_request_text(*input),
            Expr::Choose(parts) => parts[1..].iter().all(|part| self.is_frozen(part)),
            Expr::Coalesce(parts) => parts.iter().all(|part| self.is_frozen(part)),
            Expr::Call(func, _) if matches!(func.on_data(), OnData::TakesText) => true,
            Expr::Call(func, args) => {
                !makes_collection(*func, args) && args.iter().all(|arg| self.is_frozen(arg))
            }
            _ => false,
        }
    }
}

/// The local whose items `sequence` has.
fn walked_local(sequence: &Expr<'_>) -> Option<Local> {
    match sequence {
        Expr::Local(local) => Some(*local),
        Expr::Call(func, args) if matches!(func.on_data(), OnData::Iterates) => {
            walked_local(args.first()?)
        }
        _ => None,
    }
}

/// Whether `input` gives the same text all through a link. Reading it again changes nothing about caching.
fn is_request_text(input: Input) -> bool {
    matches!(
        input,
        Input::Param | Input::RawParam | Input::QueryString | Input::Cookie
    )
}

/// Whether each call may give a collection of its own, which rounds must not share.
fn makes_collection(func: Func, args: &[Expr<'_>]) -> bool {
    let is_scalar = |arg: &Expr<'_>| {
        (arg.known()).is_some_and(|value| value.item_count().or(value.entry_count()).is_none())
    };
    match (func.on_data(), func.effect(), func.on_markup()) {
        (OnData::Chains, ..) => !args.iter().any(is_scalar),
        (OnData::Builds | OnData::Overlays, ..)
        | (_, Effect::Allocates | Effect::Mutates, _)
        | (.., OnMarkup::Collects | OnMarkup::Regroups) => true,
        _ => false,
    }
}

/// Whether the function gives a new sequence in which no item is a new collection.
fn only_lists(func: Func) -> bool {
    let lists = matches!(
        func.on_data(),
        OnData::SplitsText | OnData::Rearranges | OnData::SortsByPath
    );
    lists && func.effect() != Effect::Mutates
}

/// Whether keeping the result of `expr` saves more than it costs. The tests that `WritePlain` stands for stay as they are.
fn is_costly(expr: &Expr<'_>) -> bool {
    let mut is_costly = match expr {
        Expr::After(..) => return false,
        Expr::Input(..) => true,
        // A call of constants that folding has left is one that fails.
        Expr::Call(_, args) if args.iter().all(|arg| matches!(arg, Expr::Const(_))) => false,
        Expr::Call(func, _) => match (func.on_markup(), func.on_data()) {
            (OnMarkup::TestsPlain { .. }, _) => return false,
            (_, OnData::Ignores | OnData::Tests | OnData::Passes | OnData::Defaults) => false,
            _ => true,
        },
        _ => false,
    };
    Node::Expr(expr)
        .parts(&mut |part| is_costly |= matches!(part, Node::Expr(part) if self::is_costly(part)));
    is_costly
}

struct Hoister {
    facts: LocalFacts,
    next_local: usize,
}

impl Hoister {
    /// Outer loops come first, so that a result is kept for as long as it can be.
    fn find_loops(&mut self, node: NodeMut<'_, '_>) {
        let NodeMut::Block(block) = node else {
            return node.parts(&mut |part| self.find_loops(part));
        };
        for mut stmt in std::mem::take(block) {
            if matches!(stmt.kind, Kind::For { .. } | Kind::While { .. }) {
                let first = self.next_local;
                LoopWalk::new(self, &stmt).rounds(&mut stmt);
                let clear = |index| Kind::Assign(Local(index as u32), Expr::NULL).at(stmt.span);
                block.extend((first..self.next_local).map(clear));
            }
            self.find_loops(NodeMut::Stmt(&mut stmt));
            block.push(stmt);
        }
    }
}

/// A walk through what one loop runs in each round.
struct LoopWalk<'h> {
    hoister: &'h mut Hoister,
    /// How many statements of the loop assign each local.
    assignments: HashMap<Local, usize>,
    may_change_collections: bool,
    /// The locals that are sure to have been given the same value in each round, by the time that the walk has come to.
    steady: HashSet<Local>,
    span: Span,
}

impl<'h> LoopWalk<'h> {
    fn new(hoister: &'h mut Hoister, stmt: &Stmt<'_>) -> LoopWalk<'h> {
        let (mut assignments, mut may_change_collections) = (HashMap::new(), false);
        visit(Node::Stmt(stmt), &mut |node| match node {
            Node::Stmt(stmt) => {
                stmt.target()
                    .into_iter()
                    .for_each(|local| *assignments.entry(local).or_default() += 1);
                may_change_collections |=
                    matches!(stmt.kind, Kind::Invoke { .. } | Kind::Include(_));
            }
            Node::Expr(Expr::Call(func, _)) => {
                may_change_collections |= func.effect() == Effect::Mutates
            }
            Node::Expr(Expr::Input(Input::Extern, _)) => may_change_collections = true,
            _ => {}
        });
        LoopWalk {
            hoister,
            assignments,
            may_change_collections,
            steady: HashSet::new(),
            span: stmt.span,
        }
    }

    fn rounds(&mut self, stmt: &mut Stmt<'_>) {
        match &mut stmt.kind {
            Kind::For { body, .. } => self.node(NodeMut::Block(body)),
            _ => self.node(NodeMut::Stmt(stmt)),
        }
    }

    fn node(&mut self, node: NodeMut<'_, '_>) {
        match node {
            NodeMut::Block(block) => {
                let outer = self.span;
                block.iter_mut().for_each(|stmt| self.stmt(stmt));
                for local in block.iter().filter_map(Stmt::target) {
                    self.steady.remove(&local);
                }
                self.span = outer;
            }
            NodeMut::Expr(expr) if self.is_kept(expr) => {}
            NodeMut::Expr(expr) if self.is_steady(expr) => self.keep(expr),
            node => node.parts(&mut |part| self.node(part)),
        }
    }

    fn stmt(&mut self, stmt: &mut Stmt<'_>) {
        self.span = stmt.span;
        match &mut stmt.kind {
            Kind::Assign(local, value) if self.is_steady(value) => {
                self.keep(value);
                self.steady
                    .extend((self.assignments.get(local) == Some(&1)).then_some(*local));
            }
            Kind::Assign(local, value)
                if self.hoister.facts.only_walked.contains(local)
                    && matches!(&*value, Expr::Call(func, args) if only_lists(*func) && self.sees_the_same(*func, args)) =>
            {
                self.keep(value);
            }
            Kind::If { arms, otherwise } => {
                for arm in arms {
                    self.span = arm.span;
                    self.node(NodeMut::Expr(&mut arm.test));
                    self.node(NodeMut::Block(&mut arm.body));
                }
                self.node(NodeMut::Block(otherwise));
            }
            _ => self.node(NodeMut::Stmt(stmt)),
        }
    }

    /// Whether an outer loop keeps this result already.
    fn is_kept(&self, expr: &Expr<'_>) -> bool {
        matches!(expr, Expr::After(_, value)
            if matches!(**value, Expr::Local(local) if local.index() >= self.hoister.facts.count))
    }

    /// Whether `expr` has the same value in each round that gets to it.
    fn is_steady(&self, expr: &Expr<'_>) -> bool {
        let all = |parts: &[Expr<'_>]| parts.iter().all(|part| self.is_steady(part));
        match expr {
            Expr::Const(_) | Expr::Data(_) => true,
            Expr::Local(local) => {
                let is_same = !self.assignments.contains_key(local) || self.steady.contains(local);
                is_same && !self.hoister.facts.volatile.contains(local)
            }
            Expr::Field { base, fallback, .. } => {
                !makes_collection(*fallback, &[])
                    && self.is_steady(base)
                    && self.cannot_change(base)
            }
            Expr::Call(func, args) => {
                !makes_collection(*func, args) && self.sees_the_same(*func, args)
            }
            Expr::Input(input, args) => is_request_text(*input) && all(args),
            Expr::Choose(parts) => all(&**parts) && self.cannot_change(&parts[0]),
            Expr::Coalesce(parts) => all(&**parts),
            Expr::After(..) => self.is_kept(expr),
            Expr::Closure(..) => false,
        }
    }

    fn sees_the_same(&self, func: Func, args: &[Expr<'_>]) -> bool {
        let takes_text = matches!(func.on_data(), OnData::TakesText | OnData::SplitsText);
        (args.iter()).all(|arg| self.is_steady(arg) && (takes_text || self.cannot_change(arg)))
    }

    /// Whether the insides of the value stay as they are during the loop.
    fn cannot_change(&self, expr: &Expr<'_>) -> bool {
        !self.may_change_collections || self.hoister.facts.is_frozen(expr)
    }

    /// Makes `expr` keep its first result, if that is worth it.
    fn keep(&mut self, expr: &mut Expr<'_>) {
        if !is_costly(expr) {
            return;
        }
        let kept = Local(self.hoister.next_local as u32);
        self.hoister.next_local += 1;
        let work = Kind::Assign(kept, std::mem::replace(expr, Expr::NULL)).at(self.span);
        let is_unset = Expr::from(kept).call(basic::IS_NULL);
        let once = Kind::branch(self.span, is_unset, vec![work], Vec::new());
        *expr = Expr::after(vec![once], kept.into());
    }
}
