//! Which parts of its data a page can read, whatever the order of its statements.
//!
//! Each expression gets a *shape*, as in type inference. Values that meet in a local, a parameter or a list get the same
//! one, and a shape has a part for each key that the page reads from it. After `for p in posts: hits.append(p)` and
//! `hits[0].title`, the items of `posts` and of `hits` have one shape, whose only part is `title`.
//!
//! A function says in its row what it does with collections. One that says nothing reads its arguments whole.

mod calls;
mod graph;
mod hits;

use std::collections::HashMap;

use htld_core::data::Format;
use htld_core::functions::{Func, search};
use htld_core::object::Input;
use htld_core::value::Value;

pub use graph::{Graph, Shape, Step, Trait};

use self::hits::HitLocals;
use crate::ir::{Block, Expr, Kind, Local, Node, Program, RoutineId, Stmt};
use crate::source::Span;

/// What tells a collection in a data image from all others.
pub type Identity = (usize, u32);

/// The identity of a constant that has something inside.
pub fn identity(value: Value<'_>) -> Option<Identity> {
    match value {
        Value::Array(array) if value.item_count() != Some(0) => Some(array.identity()),
        Value::Record(record) => Some(record.identity()),
        _ => None,
    }
}

#[derive(Default)]
pub struct Shapes<'a> {
    pub graph: Graph<'a>,
    /// The collections among the page's constants, each once.
    pub constants: Vec<(Value<'a>, Shape)>,
    pub views: Vec<FixedView<'a>>,
    pub reads: Vec<KeyRead<'a>>,
    /// The keys of the mappings that the page builds.
    pub built_keys: Vec<(Shape, &'a [u8])>,
}

pub struct FixedView<'a> {
    pub marked_path: &'a [u8],
    pub format: Format,
    pub shape: Shape,
}

/// An [`Expr::Field`] of a value that is no constant.
pub struct KeyRead<'a> {
    pub base: Shape,
    pub key: &'a [u8],
    pub fallback: Func,
    pub result: Shape,
    pub setting: Surroundings,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    pub span: Span,
    pub is_tried: bool,
    /// Whether some rounds of the innermost loop may pass it by.
    pub is_conditional: bool,
    routine: Option<RoutineId>,
}

pub fn of<'a>(program: &Program<'a>) -> Shapes<'a> {
    let mut shapes = Shapes::default();
    let locals = program.is_global.iter().map(|_| shapes.graph.fresh());
    let mut inference = Inference {
        locals: locals.collect(),
        shapes,
        program,
        hits: HitLocals::of(program),
        constants: HashMap::new(),
        here: Surroundings::default(),
        stores: Vec::new(),
        feeds: Vec::new(),
        invocations: Vec::new(),
    };
    inference.block(&program.main);
    for (id, routine) in (0..).map(RoutineId).zip(&program.routines) {
        inference.here = Surroundings {
            routine: Some(id),
            is_conditional: true,
            ..Surroundings::default()
        };
        inference.block(&routine.body);
    }
    inference.finish()
}

struct Inference<'p, 'a> {
    program: &'p Program<'a>,
    shapes: Shapes<'a>,
    locals: Vec<Shape>,
    hits: HitLocals,
    constants: HashMap<Identity, Shape>,
    here: Surroundings,
    /// The lists that the page adds to.
    stores: Vec<Shape>,
    /// Arguments, each with a result that may hold its text.
    feeds: Vec<(Shape, Shape)>,
    /// Where routines are invoked or handed on, and which. `None` stands for any.
    invocations: Vec<(Surroundings, Option<RoutineId>)>,
}

impl<'a> Inference<'_, 'a> {
    fn graph(&mut self) -> &mut Graph<'a> {
        &mut self.shapes.graph
    }

    fn finish(mut self) -> Shapes<'a> {
        let is_tried = self.tried_routines();
        for read in &mut self.shapes.reads {
            let routine = read.setting.routine;
            read.setting.is_tried |= routine.is_some_and(|id| is_tried[id.0 as usize]);
        }
        let graph = &mut self.shapes.graph;
        graph.hand_down();
        // A list from elsewhere may have other names, under which anything is read from it.
        for &list in &self.stores {
            if graph.has(list, Trait::Unknown) || graph.has(list, Trait::FromView) {
                graph.mark(list, Trait::ReadWhole);
            }
        }
        graph.hand_down();
        for &(argument, result) in self.feeds.iter().rev() {
            if graph.has(result, Trait::Written) {
                graph.mark(argument, Trait::Written);
            }
        }
        self.shapes
    }

    /// For each routine, whether it may run inside a `Try`.
    fn tried_routines(&self) -> Vec<bool> {
        let count = self.program.routines.len();
        let (mut callees, mut pending) = (vec![Vec::new(); count], Vec::new());
        for &(place, callee) in &self.invocations {
            match place.routine {
                _ if place.is_tried => pending.push(callee),
                Some(caller) => callees[caller.0 as usize].push(callee),
                None => {}
            }
        }
        let mut is_tried = vec![false; count];
        while let Some(callee) = pending.pop() {
            let Some(RoutineId(index)) = callee else {
                return vec![true; count];
            };
            is_tried[index as usize] = true;
            pending.append(&mut callees[index as usize]);
        }
        is_tried
    }

    fn block(&mut self, block: &Block<'a>) {
        let outer = self.here;
        for stmt in block {
            self.here.span = stmt.span;
            self.stmt(stmt);
            self.here = outer;
        }
    }

    fn stmt(&mut self, stmt: &Stmt<'a>) {
        match &stmt.kind {
            Kind::Write(hole) => {
                let value = self.marked(&hole.value, Trait::ReadWhole);
                self.graph().mark(value, Trait::Written);
            }
            Kind::Assign(local, value) => {
                let value = self.expr(value);
                self.assign(*local, value);
            }
            Kind::If { arms, otherwise } => {
                for arm in arms {
                    self.here.span = arm.span;
                    self.marked(&arm.test, Trait::Tested);
                    self.here.is_conditional = true;
                    self.block(&arm.body);
                }
                self.block(otherwise);
            }
            Kind::For {
                item,
                sequence,
                body,
            } => {
                let sequence = self.expr(sequence);
                let each = self.graph().part(sequence, Step::Any);
                self.assign(*item, each);
                self.here.is_conditional = false;
                self.block(body);
            }
            Kind::While { test, body } | Kind::Retract { body, keep: test } => {
                self.marked(test, Trait::Tested);
                self.block(body);
            }
            Kind::Try { body, handler, .. } => {
                self.block(handler);
                self.here.is_tried = true;
                self.block(body);
            }
            Kind::Invoke {
                callee: Expr::Closure(id, captured),
                args,
            } => self.pass(*id, captured.iter().chain(args)),
            kind => {
                if let Kind::Invoke { .. } = kind {
                    self.invocations.push((self.here, None));
                }
                Node::Stmt(stmt).parts(&mut |part| match part {
                    Node::Block(block) => self.block(block),
                    Node::Expr(expr) => _ = self.marked(expr, Trait::ReadWhole),
                    Node::Stmt(stmt) => self.stmt(stmt),
                });
            }
        }
    }

    fn assign(&mut self, local: Local, value: Shape) {
        self.shapes.graph.merge(self.locals[local.index()], value);
    }

    /// Gives a routine its first arguments. The others come from a caller that is not known.
    fn pass<'e>(&mut self, id: RoutineId, args: impl Iterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        self.invocations.push((self.here, Some(id)));
        let args: Vec<_> = args.map(|arg| self.expr(arg)).collect();
        for (index, param) in self.program.routines[id.0 as usize]
            .params
            .iter()
            .enumerate()
        {
            let value = args.get(index).copied();
            let value = value.unwrap_or_else(|| self.graph().fresh_with(Trait::Unknown));
            self.assign(*param, value);
        }
    }

    fn marked(&mut self, expr: &Expr<'a>, has: Trait) -> Shape {
        let shape = self.expr(expr);
        self.graph().mark(shape, has);
        shape
    }

    fn expr(&mut self, expr: &Expr<'a>) -> Shape {
        match expr {
            Expr::Const(value) | Expr::Data(value) => self.constant(*value),
            Expr::Local(local) => self.locals[local.index()],
            Expr::Field {
                base,
                key,
                fallback,
            } => self.field(base, key, *fallback),
            Expr::Call(func, args) => {
                let args: Vec<_> = args
                    .iter()
                    .map(|arg| (self.expr(arg), arg.known()))
                    .collect();
                self.call(*func, &args)
            }
            Expr::Input(input, args) => self.input(*input, args),
            Expr::Choose(parts) => {
                self.marked(&parts[0], Trait::Tested);
                let was_conditional = std::mem::replace(&mut self.here.is_conditional, true);
                let (one, other) = (self.expr(&parts[1]), self.expr(&parts[2]));
                self.here.is_conditional = was_conditional;
                self.graph().merge(one, other)
            }
            Expr::Coalesce(parts) => {
                let (one, other) = (
                    self.marked(&parts[0], Trait::Defaulted),
                    self.expr(&parts[1]),
                );
                self.graph().merge(one, other)
            }
            Expr::After(block, value) => {
                self.block(block);
                self.expr(value)
            }
            Expr::Closure(id, captured) => {
                self.pass(*id, captured.iter());
                self.graph().fresh()
            }
        }
    }

    fn constant(&mut self, value: Value<'a>) -> Shape {
        let Some(identity) = identity(value) else {
            return self.graph().fresh();
        };
        *self.constants.entry(identity).or_insert_with(|| {
            let shape = self.shapes.graph.fresh();
            self.shapes.constants.push((value, shape));
            shape
        })
    }

    fn field(&mut self, of: &Expr<'a>, key: &'a [u8], fallback: Func) -> Shape {
        let (base, name) = (self.expr(of), self.graph().fresh());
        let entry = self.graph().part(base, Step::Key(key));
        if [search::COUNT, search::ITEMS]
            .map(str::as_bytes)
            .contains(&key)
            && self.hits.give(of)
        {
            return entry;
        }
        let other = self.call(fallback, &[(base, None), (name, Some(key.into()))]);
        let result = self.graph().merge(entry, other);
        if of.known().is_none() {
            self.shapes.reads.push(KeyRead {
                base,
                key,
                fallback,
                result,
                setting: self.here,
            });
        }
        result
    }

    fn input(&mut self, input: Input, args: &[Expr<'a>]) -> Shape {
        if let (Input::Chosen, [buckets, key]) = (input, args) {
            self.marked(key, Trait::ReadWhole);
            let buckets = self.expr(buckets);
            let bucket = self.graph().part(buckets, Step::Any);
            return self.graph().part(bucket, Step::Any);
        }
        for arg in args {
            self.marked(arg, Trait::ReadWhole);
        }
        let known = |index: usize| args.get(index).and_then(Expr::known);
        let format = match input {
            Input::View => known(1).map_or(Some(Format::Json), Format::from_value),
            Input::NamedView => known(1).and_then(Format::from_value),
            _ => None,
        };
        let Some((marked_path, format)) = known(0).and_then(Value::as_bytes).zip(format) else {
            return self.graph().fresh_with(Trait::Unknown);
        };
        let shape = self.graph().fresh_with(Trait::FromView);
        self.shapes.views.push(FixedView {
            marked_path,
            format,
            shape,
        });
        shape
    }
}
