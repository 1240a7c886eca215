//! Where variables are kept at link time, and what is known of them at deploy time.

use std::collections::{BTreeMap, BTreeSet};

use htld_core::functions::basic;
use htld_core::object::Input;
use htld_core::path::Mark;
use htld_core::value::Value;

use crate::ir::{Bindings, Expr, Local};
use crate::session::Session;

/// Branches may define a block differently, so a variable with this start to its name tells which definition holds.
/// No template can spell such a name.
pub const BLOCK_PREFIX: &[u8] = b"\0block ";

/// Where a variable is kept at link time: its text, and that text as a marked path, which knows what the author wrote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    pub text: Local,
    pub path: Local,
}

impl Slot {
    /// A slot for a setting that ends with its file, and is never part of a path.
    pub fn private(session: &mut Session<'_>) -> Slot {
        let local = session.local();
        Slot {
            text: local,
            path: local,
        }
    }

    /// A slot that routines can read and set too.
    pub fn shared(session: &mut Session<'_>) -> Slot {
        Slot {
            text: session.global(),
            path: session.global(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part<'a> {
    Text(&'a [u8]),
    /// A parameter of the query, which is the same all through a link.
    Parameter(&'a [u8]),
    /// Whatever follows a constant start, in locals that are assigned once.
    Rest(Slot),
}

impl<'a> Part<'a> {
    pub fn text(self) -> Expr<'a> {
        match self {
            Part::Text(text) => Expr::constant(text),
            Part::Parameter(name) => Expr::named(Input::Variable, name),
            Part::Rest(slot) => slot.text.into(),
        }
    }

    pub fn path(self) -> Expr<'a> {
        match self {
            Part::Text(_) => self.text(),
            Part::Parameter(_) => self.text().in_path(Mark::Encoded),
            Part::Rest(slot) => slot.path.into(),
        }
    }

    /// The parts of `value`, if it is made of no more.
    pub fn all_of(value: &Expr<'a>) -> Option<Vec<Part<'a>>> {
        match value {
            Expr::Input(Input::Variable, name) => Some(vec![Part::Parameter(name[0].as_text()?)]),
            Expr::Call(basic::CONCAT, parts) => Some(
                parts
                    .iter()
                    .map(Part::all_of)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
            Expr::Const(Value::Null) => Some(Vec::new()),
            _ => Some(vec![Part::Text(value.as_text()?)]),
        }
    }
}

/// What is known of a slot at one place in the page.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Binding<'a> {
    #[default]
    Unset,
    /// It may be null.
    Perhaps,
    Set,
    Known(&'a [Part<'a>]),
    /// It is made of the page's own address. The text follows the request, and in a path it is this.
    Placed(&'a [u8]),
}

pub type Changes<'a> = BTreeMap<Local, Binding<'a>>;

pub struct Variables<'a> {
    /// By their names in lower case.
    pub slots: BTreeMap<Vec<u8>, Slot>,
    /// The names that a `set` has written in capitals.
    pub capitals: BTreeSet<Vec<u8>>,
    /// The variables, in lower case, that may have been given a query or a part of one.
    pub query_texts: BTreeSet<Vec<u8>>,
    pub bindings: Bindings<Binding<'a>>,
    /// The `timefmt` of the dates that are variables, which outlasts the file that sets it.
    pub date_format: Slot,
    /// Whether a routine may have set variables that have no slot yet.
    is_open: bool,
}

impl<'a> Variables<'a> {
    pub fn new(session: &mut Session<'a>) -> Variables<'a> {
        let date_format = Slot::shared(session);
        Variables {
            slots: BTreeMap::new(),
            capitals: BTreeSet::new(),
            query_texts: BTreeSet::new(),
            bindings: Bindings::new(Vec::new()),
            date_format,
            is_open: false,
        }
    }

    pub fn mark(&self) -> usize {
        self.bindings.mark()
    }

    pub fn rewind(&mut self, mark: usize) -> Changes<'a> {
        self.bindings.rewind(mark)
    }

    pub fn join(&mut self, ends: &[Changes<'a>]) {
        self.bindings.join(ends, |one, other| match (one, other) {
            _ if one == other => one,
            (Binding::Unset | Binding::Perhaps, _) | (_, Binding::Unset | Binding::Perhaps) => {
                Binding::Perhaps
            }
            _ => Binding::Set,
        });
    }

    /// Forgets all, for a routine or for what follows a call of one.
    pub fn forget(&mut self) {
        self.is_open = true;
        for slot in self.slots.values().chain([&self.date_format]) {
            self.bindings.set(slot.text, Binding::Perhaps);
        }
    }

    pub fn binding(&self, slot: Slot, is_shared: bool) -> Binding<'a> {
        match self.bindings.get(slot.text) {
            Binding::Unset if self.is_open && is_shared => Binding::Perhaps,
            binding => binding,
        }
    }
}
