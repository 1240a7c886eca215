//! Routines: written out where they and their arguments are known, and else invoked at link time as they are.

use std::collections::{BTreeSet, HashMap, HashSet};

use htld_core::error::too_costly;
use htld_core::functions::Effect;
use htld_core::limits;
use htld_core::object::Input;
use htld_core::value::{Closure, Value};

use super::exprs::all_known;
use super::stage::{Binding, Known, NodeId, Partial, Stage, Step};
use crate::ir::{Block, Expr, Kind, Local, Node, Program, Routine, Stmt, assigned_locals, visit};

/// The routines of a page, and what they can do to it when they run at link time.
pub struct Routines<'s, 'a> {
    all: &'s [Routine<'a>],
    /// For each routine, the locals of which it has its own copy.
    own: Vec<Vec<Local>>,
    /// The locals of the page that any routine reads.
    read_of_page: BTreeSet<Local>,
    pub assigned_globals: BTreeSet<Local>,
}

impl<'s, 'a> Routines<'s, 'a> {
    pub fn of(program: &'s Program<'a>) -> Routines<'s, 'a> {
        let mut routines = Routines {
            all: &program.routines,
            own: Vec::new(),
            read_of_page: BTreeSet::new(),
            assigned_globals: BTreeSet::new(),
        };
        for Routine { params, body } in &program.routines {
            let assigned = assigned_locals(Node::Block(body)).into_iter();
            let (globals, mut own): (Vec<_>, Vec<_>) =
                assigned.partition(|local| program.is_global[local.index()]);
            own.extend(params);
            own.sort_unstable();
            own.dedup();
            visit(Node::Block(body), &mut |node| match node {
                Node::Expr(Expr::Local(local)) if own.binary_search(local).is_err() => {
                    routines.read_of_page.insert(*local);
                }
                _ => {}
            });
            routines.assigned_globals.extend(globals);
            routines.own.push(own);
        }
        routines
    }

    /// The bodies of the routines that `residue` may run.
    pub fn left_to_link_time(
        &self,
        residue: &Block<'_>,
    ) -> impl Iterator<Item = &'s Block<'a>> + use<'s, 'a> {
        let all = if !self.all.is_empty() && has_closure(residue) {
            self.all
        } else {
            &[]
        };
        all.iter().map(|routine| &routine.body)
    }

    /// Whether `residue`, or a routine that it runs, may change a collection that has become a constant.
    pub fn may_change_constants(&self, residue: &Block<'_>) -> bool {
        if !has_closure(residue) {
            return changes_what_it_has_not_made(residue, &[]);
        }
        let shared: Vec<_> = self.assigned_globals.iter().copied().collect();
        let changes = |routine: &Routine| {
            changes_what_it_has_not_made(&routine.body, &[&shared[..], &routine.params].concat())
        };
        changes_what_it_has_not_made(residue, &shared) || self.all.iter().any(changes)
    }
}

fn has_closure(block: &Block<'_>) -> bool {
    let mut has_closure = false;
    visit(Node::Block(block), &mut |node| {
        has_closure |= matches!(node, Node::Expr(Expr::Closure(..)))
    });
    has_closure
}

/// Whether `block` may change a collection other than one that it has made itself. Others assign the locals in `shared`.
fn changes_what_it_has_not_made(block: &Block<'_>, shared: &[Local]) -> bool {
    let (mut made, mut mixed, mut changed) = (
        HashSet::new(),
        HashSet::<Local>::from_iter(shared.iter().copied()),
        Vec::new(),
    );
    visit(Node::Block(block), &mut |node| match node {
        Node::Stmt(Stmt {
            kind: Kind::Assign(local, Expr::Call(func, _)),
            ..
        }) if func.effect() == Effect::Allocates => {
            made.insert(*local);
        }
        Node::Stmt(Stmt {
            kind: Kind::Assign(_, Expr::Const(_)),
            ..
        }) => {}
        Node::Stmt(stmt) => mixed.extend(stmt.target()),
        Node::Expr(Expr::Call(func, args)) if func.effect() == Effect::Mutates => {
            changed.extend(args.first())
        }
        _ => {}
    });
    let is_own = |collection: &Expr| matches!(collection, Expr::Local(local) if made.contains(local) && !mixed.contains(local));
    !changed.into_iter().all(is_own)
}

/// Whether `node` itself may run a routine.
pub fn runs_routines(node: &Node<'_, '_>) -> bool {
    matches!(
        node,
        Node::Stmt(Stmt {
            kind: Kind::Invoke { .. },
            ..
        }) | Node::Expr(Expr::Input(Input::Extern, _))
    )
}

/// The locals that settling adds to a page. Each use gets the same local again, so that like residues stay alike.
pub struct Registers {
    /// As in [`Program`].
    pub is_global: Vec<bool>,
    added: HashMap<Use, Local>,
}

#[derive(PartialEq, Eq, Hash)]
enum Use {
    /// A routine's own local, by the level of the walk that writes the routine out, and by the depth of the call.
    OfRoutine(usize, usize, Local),
    /// The present row of a table, by the number of rolled loops around its own.
    Row(usize),
    Variant,
    Unread,
}

impl Registers {
    pub fn of(program: &Program<'_>) -> Registers {
        Registers {
            is_global: program.is_global.clone(),
            added: HashMap::new(),
        }
    }

    fn local(&mut self, wanted: Use) -> Local {
        *self.added.entry(wanted).or_insert_with(|| {
            self.is_global.push(false);
            Local(self.is_global.len() as u32 - 1)
        })
    }

    pub fn row(&mut self, depth: usize) -> Local {
        self.local(Use::Row(depth))
    }

    /// The local that holds the row of the request's variant.
    pub fn variant(&mut self) -> Local {
        self.local(Use::Variant)
    }

    /// A local for a value that is computed only because that ends the link.
    pub fn unread(&mut self) -> Local {
        self.local(Use::Unread)
    }
}

/// A routine that is being written out.
pub struct Frame {
    routine: usize,
    region: usize,
    /// For each of the routine's own locals, the one that stands for it in the residue.
    locals: Vec<Local>,
}

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    /// The local of the residue that stands for `local` here.
    pub fn renamed(&self, local: Local) -> Local {
        let Some(frame) = self.frames.last() else {
            return local;
        };
        let own = &self.page.routines.own[frame.routine];
        own.binary_search(&local)
            .map_or(local, |at| frame.locals[at])
    }

    pub fn invoke(
        &mut self,
        node: NodeId,
        callee: &Expr<'a>,
        args: &[Expr<'a>],
        out: &mut Block<'r>,
    ) -> Step {
        let Some(values) = self.values([callee].into_iter().chain(args), out)? else {
            return Ok(());
        };
        let known = all_known(&values).filter(|_| !self.waits_at(node));
        match known.as_deref() {
            Some(
                [
                    Known {
                        value: Value::Null, ..
                    },
                    ..,
                ],
            ) => Ok(()),
            Some(
                [
                    callee @ Known {
                        value: Value::Closure(closure),
                        ..
                    },
                    args @ ..,
                ],
            ) if !self.recurs_in_region(closure) => {
                let captured = closure
                    .captured
                    .iter()
                    .map(|&value| Known { value, ..*callee });
                let args: Vec<_> = captured.chain(args.iter().copied()).collect();
                self.write_out(node, closure.routine as usize, &args, out)
            }
            _ => {
                let mut args = self.residues(values);
                let callee = args.remove(0);
                self.leave_routines_to_link_time();
                self.leave(Kind::Invoke { callee, args }, self.span, out);
                Ok(())
            }
        }
    }

    /// Whether the request decides how often the routine calls itself, so that it could be written out without end.
    fn recurs_in_region(&self, closure: &Closure<'r>) -> bool {
        let is_it = |frame: &&Frame| frame.routine == closure.routine as usize;
        self.frames
            .iter()
            .rfind(is_it)
            .is_some_and(|frame| frame.region != self.region.number)
    }

    fn write_out(
        &mut self,
        node: NodeId,
        routine: usize,
        args: &[Known<'r>],
        out: &mut Block<'r>,
    ) -> Step {
        let mut unrolling = self.start_unrolling(Some(node), out);
        // The page itself is a routine to the linker, and so is the body of a `try`.
        if self.frames.len() + self.tries >= limits::CALL_DEPTH {
            let most = limits::CALL_DEPTH;
            return Err(too_costly(format!(
                "templates call each other more than {most} deep"
            )));
        }
        let (Routine { params, body }, depth) =
            (&self.page.routines.all[routine], self.frames.len());
        let own = self.page.routines.own[routine].clone();
        self.rt.spend(own.len())?;
        let mut locals = Vec::new();
        for local in own {
            let renamed = self
                .page
                .registers
                .local(Use::OfRoutine(self.task.level, depth, local));
            let given = params
                .iter()
                .position(|param| *param == local)
                .and_then(|at| args.get(at));
            self.assign(
                renamed,
                Partial::Known(given.copied().unwrap_or_default()),
                out,
            );
            locals.push(renamed);
        }
        self.frames.push(Frame {
            routine,
            region: self.region.number,
            locals,
        });
        self.block(body, out)?;
        self.frames.pop();
        self.end_round(&mut unrolling, out);
        self.finish_unrolling(unrolling, out);
        Ok(())
    }

    /// Any routine may run here at link time. It finds the page's locals in their registers, and may assign globals.
    pub fn leave_routines_to_link_time(&mut self) {
        let routines = &self.page.routines;
        let (read, assigned) = (
            routines.read_of_page.clone(),
            routines.assigned_globals.clone(),
        );
        read.into_iter().for_each(|local| self.need_register(local));
        for local in assigned {
            let is_stale = self.bindings.get(local).is_stale;
            self.bind(
                local,
                Binding {
                    known: None,
                    is_stale,
                },
            );
        }
        self.may_have_redirected = true;
    }
}
