//! One walk through a page that does all that is known, and leaves the *residue*: the statements that must wait.
//!
//! The walk is optimistic. It takes each loop for one that it can write out, each list for one that nothing changes at
//! link time, and each local for one that needs no register. Where that proves wrong it notes a [lesson](Lessons), and
//! the walk is made again. So no step has to look ahead, and none has to undo another.
//!
//! A *region* is code that may or may not run, or may run many times: a branch or a loop that waits for the request.

use std::collections::{HashMap, HashSet};

use bumpalo::Bump;
use htld_core::value::{Runtime, Value};
use htld_core::{Error, limits};

use super::constants;
use super::mistakes::{Mistake, Mistakes};
use super::routines::{Frame, Registers, Routines};
use crate::ir::{Bindings, Block, Changes, Expr, Kind, Local, Stmt};
use crate::source::Span;

/// Loops in a page that also waits for the request are written out up to this many operations and statements.
const UNROLLED_OPERATIONS: u64 = limits::OPERATIONS / 5;
const UNROLLED_STATEMENTS: usize = 1_000_000;

/// Each walk learns all that it can, so only a long chain of lessons that lead to each other needs more.
const MOST_WALKS: usize = 64;

/// The address of a statement or an expression, by which a lesson names it.
pub type NodeId = usize;

pub fn id_of<T>(node: &T) -> NodeId {
    std::ptr::from_ref(node).addr()
}

/// What all walks through one page share.
pub struct Page<'s, 'a> {
    pub routines: Routines<'s, 'a>,
    pub registers: Registers,
    pub mistakes: Mistakes<'s, 'a>,
    /// The further schemes that a URL may have, with blanks between them.
    pub schemes: String,
}

/// What a walk starts from.
pub struct Task<'t, 'a> {
    pub block: &'t Block<'a>,
    /// How many walks have made `block` from the page's own statements.
    pub level: usize,
    /// The locals that are set before `block` runs, to values that are not known.
    pub waiting: &'t [Local],
    /// Those of them that choices have decided since the last walk.
    pub given: &'t [(Local, Value<'a>)],
    /// The parameters that choices have decided.
    pub parameters: &'t [(String, String)],
    /// Whether no further walk follows, so that a branch which still waits is one that the request decides.
    pub is_last: bool,
}

/// What earlier walks through the same block have learnt.
#[derive(Default)]
pub struct Lessons {
    /// The calls, loops and `try`s that must be left to link time, though what they are given is known.
    waiting_nodes: HashSet<NodeId>,
    /// The locals whose register is read where their value is not known, so that it must get the known values too.
    kept_locals: HashSet<Local>,
}

pub struct Residue<'r> {
    pub block: Block<'r>,
    pub mistakes: Vec<Mistake>,
    pub operations: u64,
}

/// Why there is no residue.
pub enum Unsettled {
    /// The page passes a limit before it has read anything, and so would at each request.
    PastLimit(Span, Error),
    /// The page is left as it is.
    GivenUp,
}

/// A walk ends early only at a limit.
pub type Step<T = ()> = Result<T, Error>;

/// Walks through the block of `task` until there is nothing more to learn. Computed values go into `arena`.
pub fn run<'a: 'r, 'r>(
    page: &mut Page<'_, 'a>,
    task: &Task<'_, 'a>,
    lessons: &mut Lessons,
    arena: &'r Bump,
) -> Result<Residue<'r>, Unsettled> {
    for _ in 0..MOST_WALKS {
        let known_before = lessons.waiting_nodes.len() + lessons.kept_locals.len();
        let mut stage = Stage::new(page, task, lessons, arena);
        let mut block = Block::new();
        match stage.walk(&mut block) {
            Ok(()) if stage.is_sound => {
                let operations = stage.operations();
                return Ok(Residue {
                    block,
                    mistakes: stage.mistakes,
                    operations,
                });
            }
            Ok(()) => {}
            Err(limit) if stage.waits == 0 && stage.is_sound => {
                return Err(Unsettled::PastLimit(stage.span, limit));
            }
            Err(_) => stage.must_wait(stage.outermost_unrolled.ok_or(Unsettled::GivenUp)?),
        }
        if lessons.waiting_nodes.len() + lessons.kept_locals.len() == known_before {
            break;
        }
    }
    Err(Unsettled::GivenUp)
}

/// A value that is known at deploy time.
#[derive(Clone, Copy, Default)]
pub struct Known<'r> {
    pub value: Value<'r>,
    /// The node that has given it, and that must wait if the value is needed at link time but cannot be stored.
    pub source: NodeId,
    /// The region in which the collections in it were made. Only there may they change at deploy time.
    pub region: usize,
}

pub enum Partial<'r> {
    Known(Known<'r>),
    /// What computes the value at link time.
    Waiting(Expr<'r>),
}

/// What is known of a local. At link time a local is kept in a *register*, which a known value need not be put into.
#[derive(Clone, Copy)]
pub struct Binding<'r> {
    pub known: Option<Known<'r>>,
    /// Whether its register may have missed an assignment, which was done at deploy time.
    pub is_stale: bool,
}

impl Default for Binding<'_> {
    fn default() -> Self {
        Binding {
            known: Some(Known::default()),
            is_stale: false,
        }
    }
}

/// The state of one walk. It reads a program that lives for `'a`, and makes values that live for `'r`.
pub struct Stage<'w, 's, 'a, 'r> {
    pub rt: Runtime<'r>,
    pub page: &'w mut Page<'s, 'a>,
    pub task: &'w Task<'w, 'a>,
    lessons: &'w mut Lessons,
    /// Whether the walk has needed no new lesson so far.
    is_sound: bool,
    pub bindings: Bindings<Binding<'r>>,
    /// The routines that are being written out, outermost first.
    pub frames: Vec<Frame>,
    pub region: Region,
    region_count: usize,
    /// The place of the present statement.
    pub span: Span,
    /// How often something has had to wait. Code during which this does not grow is known whole.
    pub waits: usize,
    statements: usize,
    pub text_bytes: usize,
    /// The loop or the call of a routine that is being written out, and lies in no other.
    pub outermost_unrolled: Option<NodeId>,
    /// How the present region has ended, if nothing after this place in it runs.
    pub ending: Option<Ending>,
    /// Whether a redirect may have ended the link by now.
    pub may_have_redirected: bool,
    /// How many `try`s are around this place.
    pub tries: usize,
    /// Whether the present expression is only tested.
    pub is_testing: bool,
    /// The addresses of the collections that have become constants of the object, and so must not change any more.
    pub stored: HashMap<usize, NodeId>,
    /// For each read of a key that its data lacks, the place of the read, that data and the key.
    pub misses: HashMap<NodeId, (Span, Value<'r>, &'r [u8])>,
    pub mistakes: Vec<Mistake>,
}

#[derive(Clone, Copy, Default)]
pub struct Region {
    pub number: usize,
    /// How many regions it lies in, itself included.
    pub depth: usize,
    /// Whether it only stands in for a missing value, and so may be a front end's way to fail on that.
    pub is_fallback: bool,
    /// The mark of the bindings at its start.
    mark: usize,
}

pub enum Ending {
    Failure(Error),
    /// A redirect, or a failure in each of several branches.
    Other,
}

/// The bindings that a region has changed, unless nothing runs after it.
pub type Outcome<'r> = Option<Changes<Binding<'r>>>;

impl<'w, 's, 'a: 'r, 'r> Stage<'w, 's, 'a, 'r> {
    fn new(
        page: &'w mut Page<'s, 'a>,
        task: &'w Task<'w, 'a>,
        lessons: &'w mut Lessons,
        arena: &'r Bump,
    ) -> Self {
        Stage {
            rt: Runtime::new(arena),
            page,
            task,
            lessons,
            is_sound: true,
            bindings: Bindings::new(Vec::new()),
            frames: Vec::new(),
            region: Region::default(),
            region_count: 0,
            span: Span::default(),
            waits: 0,
            statements: 0,
            text_bytes: 0,
            outermost_unrolled: None,
            ending: None,
            may_have_redirected: false,
            tries: 0,
            is_testing: false,
            stored: HashMap::new(),
            misses: HashMap::new(),
            mistakes: Vec::new(),
        }
    }

    fn walk(&mut self, out: &mut Block<'r>) -> Step {
        let task = self.task;
        for &local in task.waiting {
            self.bind(
                local,
                Binding {
                    known: None,
                    is_stale: false,
                },
            );
        }
        for &(local, value) in task.given {
            let value = self.known(constants::shortened(value), 0);
            self.assign(local, value, out);
        }
        self.block(task.block, out)?;
        if !self.stored.is_empty() && self.page.routines.may_change_constants(out) {
            for source in std::mem::take(&mut self.stored).into_values() {
                self.must_wait(source);
            }
        }
        Ok(())
    }

    fn operations(&self) -> u64 {
        limits::OPERATIONS - self.rt.operations_left()
    }

    /// Counts one operation against the limit. Fails also when writing out a loop has made the page too large.
    pub fn pay(&mut self) -> Step {
        self.rt.spend(1)?;
        let is_large =
            self.statements > UNROLLED_STATEMENTS || self.operations() > UNROLLED_OPERATIONS;
        if is_large && self.waits > 0 && self.outermost_unrolled.is_some() {
            return Err(htld_core::error::too_costly(
                "the loop is too long to be written out",
            ));
        }
        Ok(())
    }

    pub fn waits_at(&self, node: NodeId) -> bool {
        !self.lessons.waiting_nodes.is_empty() && self.lessons.waiting_nodes.contains(&node)
    }

    /// Learns that `node` must be left to link time. The rest of this walk serves only to learn more.
    pub fn must_wait(&mut self, node: NodeId) {
        self.lessons.waiting_nodes.insert(node);
        self.is_sound = false;
    }

    fn keeps(&self, local: Local) -> bool {
        !self.lessons.kept_locals.is_empty() && self.lessons.kept_locals.contains(&local)
    }

    /// Makes sure that the register of `local` has its value.
    pub fn need_register(&mut self, local: Local) {
        if self.bindings.get(local).is_stale {
            self.lessons.kept_locals.insert(local);
            self.is_sound = false;
        }
    }

    /// A value that `source` has just made.
    pub fn known(&self, value: Value<'r>, source: NodeId) -> Partial<'r> {
        Partial::Known(Known {
            value,
            source,
            region: self.region.number,
        })
    }

    pub fn waiting(&mut self, expr: Expr<'r>) -> Partial<'r> {
        self.waits += 1;
        Partial::Waiting(expr)
    }

    /// Leaves a statement to link time.
    pub fn leave(&mut self, kind: Kind<'r>, span: Span, out: &mut Block<'r>) {
        (self.waits, self.statements) = (self.waits + 1, self.statements + 1);
        out.push(kind.at(span));
    }

    pub fn bind(&mut self, local: Local, binding: Binding<'r>) {
        self.bindings.set_since(self.region.mark, local, binding);
    }

    /// The statement that was just left has given `local` a value in its register.
    pub fn bind_to_register(&mut self, local: Local) {
        self.bind(
            local,
            Binding {
                known: None,
                is_stale: false,
            },
        );
    }

    /// From here on `local` has whichever of its values was assigned last, at deploy time or at link time.
    pub fn forget(&mut self, local: Local) {
        let is_stale = !self.keeps(local);
        self.bind(
            local,
            Binding {
                known: None,
                is_stale,
            },
        );
    }

    /// The value of `local`, which has been through [`Stage::renamed`] already.
    pub fn read(&mut self, local: Local) -> Partial<'r> {
        match self.bindings.get(local).known {
            Some(known) => Partial::Known(known),
            None => {
                self.need_register(local);
                self.waiting(Expr::Local(local))
            }
        }
    }

    pub fn assign(&mut self, local: Local, value: Partial<'r>, out: &mut Block<'r>) {
        let known = match value {
            Partial::Known(known) => known,
            Partial::Waiting(expr) => {
                self.leave(Kind::Assign(local, expr), self.span, out);
                return self.bind_to_register(local);
            }
        };
        let is_kept = self.keeps(local);
        if is_kept {
            // A counter would otherwise leave a statement for each of its values.
            let assigns_it = |last: &Stmt| matches!(&last.kind, Kind::Assign(own, value) if *own == local && value.known().is_some());
            let assignment = Kind::Assign(local, self.constant(known)).at(self.span);
            match out.last_mut().filter(|last| assigns_it(last)) {
                Some(last) => *last = assignment,
                None => {
                    self.statements += 1;
                    out.push(assignment);
                }
            }
        }
        self.bind(
            local,
            Binding {
                known: Some(known),
                is_stale: !is_kept,
            },
        );
    }

    /// Walks through a new region, and then takes back what it has bound.
    pub fn in_region<T>(
        &mut self,
        walk: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<(T, Outcome<'r>)> {
        self.region_count += 1;
        let inner = Region {
            number: self.region_count,
            depth: self.region.depth + 1,
            is_fallback: self.region.is_fallback,
            mark: self.bindings.mark(),
        };
        let outer = std::mem::replace(&mut self.region, inner);
        let result = walk(self)?;
        self.region = outer;
        let changes = self.bindings.rewind(inner.mark);
        Ok((result, self.ending.take().is_none().then_some(changes)))
    }

    /// Goes on after several regions of which one has run. Only what all their `outcomes` agree on stays known.
    ///
    /// If none of the regions comes to its end, their mistakes, which start at `first_mistake`, are sure to happen.
    pub fn join(&mut self, outcomes: Vec<Outcome<'r>>, first_mistake: usize) {
        let ends: Vec<_> = outcomes.into_iter().flatten().collect();
        if ends.is_empty() {
            self.ending = Some(Ending::Other);
            let (depth, is_sure) = (self.region.depth, !self.may_have_redirected);
            for mistake in self.mistakes[first_mistake..]
                .iter_mut()
                .filter(|_| is_sure)
            {
                mistake.raise_to(depth);
            }
        }
        self.bindings.join(&ends, |one, other| Binding {
            known: one.known.filter(|one| {
                other
                    .known
                    .is_some_and(|other| constants::is_same(one.value, other.value))
            }),
            is_stale: one.is_stale || other.is_stale,
        });
    }
}
