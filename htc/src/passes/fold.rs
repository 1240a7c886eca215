//! Folding: what is known at deploy time is computed now, by the linker's own functions.
//!
//! A call that fails is left as it is. It may never be reached, or stand in a `Try`.

use htld_core::Error;
use htld_core::encode::Encoder;
use htld_core::functions::{Effect, Func, basic};
use htld_core::value::{Runtime, Value};

use super::contexts::writes_entities;
use super::guards;
use crate::codes::Code;
use crate::ir::{
    Arm, Bindings, Block, Expr, Hole, Kind, Local, Node, NodeMut, Program, Stmt, assigned_locals,
    visit,
};
use crate::session::Session;
use crate::source::Span;

/// Loops over known data are written out while their copies come to no more than this many nodes.
const UNROLLED_NODES: usize = 200_000;

/// Whose constants count as known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knowledge {
    Author,
    Data,
}

type Known<'a> = Option<(Value<'a>, Knowledge)>;

/// The values on which functions have given up, each with its place. The linker would log these.
pub struct Complaints(Vec<(Span, Error)>);

impl Complaints {
    pub fn warn(self, session: &mut Session<'_>) {
        for (span, complaint) in self.0 {
            let cure = "correct the template or its data";
            session.warn(Code::UnusableValue, span, complaint.cause(), cure);
        }
    }
}

pub fn run<'a>(
    session: &mut Session<'a>,
    program: &mut Program<'a>,
    knowledge: Knowledge,
) -> Complaints {
    let mut is_volatile = vec![false; program.is_global.len()];
    for local in program
        .routines
        .iter()
        .flat_map(|routine| assigned_locals(Node::Block(&routine.body)))
    {
        is_volatile[local.index()] = program.is_global[local.index()];
    }
    let known = Bindings::new(vec![None; is_volatile.len()]);
    let mut folder = Folder {
        rt: &session.rt,
        knowledge,
        defers_entities: knowledge == Knowledge::Author
            && session.settings.page_type().lacks_entities(),
        known,
        is_volatile,
        unrolled: 0,
        span: Span::default(),
        complaints: Vec::new(),
    };
    for block in program.blocks_mut() {
        visit(Node::Block(block), &mut |node| {
            if let Node::Stmt(Stmt {
                kind: Kind::CloseGuard { place, .. },
                ..
            }) = node
            {
                folder.assign(*place, Some((Value::Null, Knowledge::Author)));
            }
        });
        folder.in_place(block);
        folder.known.rewind(0);
    }
    Complaints(folder.complaints)
}

struct Folder<'f, 'a> {
    rt: &'f Runtime<'a>,
    knowledge: Knowledge,
    /// Whether the context pass has yet to replace entities by the escapes of a page that is not markup.
    defers_entities: bool,
    known: Bindings<Known<'a>>,
    /// Globals that a routine assigns, which any call may so change.
    is_volatile: Vec<bool>,
    unrolled: usize,
    /// The place of the statement that is being folded.
    span: Span,
    complaints: Vec<(Span, Error)>,
}

impl<'a> Folder<'_, 'a> {
    fn in_place(&mut self, block: &mut Block<'a>) {
        self.block(std::mem::take(block), block);
    }

    fn block(&mut self, block: Block<'a>, out: &mut Block<'a>) {
        block.into_iter().for_each(|stmt| self.stmt(stmt, out));
    }

    fn stmt(&mut self, mut stmt: Stmt<'a>, out: &mut Block<'a>) {
        let span = stmt.span;
        self.span = span;
        match &mut stmt.kind {
            Kind::Text([]) => return,
            Kind::Write(hole) => {
                self.expr(&mut hole.value);
                if let Some(text) = self.written(hole) {
                    return self.stmt(Kind::Text(text).at(span), out);
                }
                // No encoder changes once the data is folded in, so the parts of a text need not be joined first.
                if self.knowledge == Knowledge::Data
                    && matches!(&hole.value, Expr::Call(basic::CONCAT, parts) if hole.can_write_apart(parts))
                    && let Expr::Call(_, parts) = &mut hole.value
                {
                    for value in std::mem::take(parts) {
                        self.stmt(
                            Hole {
                                value,
                                format: basic::TEXT,
                                lets_html_pass: false,
                                ..hole.clone()
                            }
                            .at(span),
                            out,
                        );
                    }
                    return;
                }
            }
            Kind::Assign(local, value) => {
                self.expr(value);
                self.assign(*local, known(value));
            }
            Kind::If { arms, otherwise } => {
                return self.branches(span, std::mem::take(arms), std::mem::take(otherwise), out);
            }
            Kind::For {
                item,
                sequence,
                body,
            } => {
                self.expr(sequence);
                if let Some(items) = self.items_to_unroll(sequence, body) {
                    for value in items {
                        self.stmt(Kind::Assign(*item, Expr::Data(value)).at(span), out);
                        self.block(body.clone(), out);
                    }
                    return;
                }
                self.assign(*item, None);
                self.with_changing_locals(vec![NodeMut::Block(body)]);
            }
            // The place of a guard is known as null while it is closed, and as true while it is open.
            Kind::OpenGuard { place, .. } => match self.known.get(*place) {
                Some((Value::Null, whose)) => self.assign(*place, Some((Value::Bool(true), whose))),
                Some(_) => return,
                None => {}
            },
            Kind::CloseGuard {
                place,
                check,
                is_unquoted,
            } => {
                let is_open = self.known.get(*place).map(|known| known.0.is_true());
                self.assign(*place, Some((Value::Null, Knowledge::Author)));
                if is_open == Some(false) {
                    return;
                }
                if let Some(opening) =
                    is_open.and_then(|_| guards::idle_opening(out, *place, *check, *is_unquoted))
                {
                    out.remove(opening);
                    return;
                }
            }
            Kind::While { test, body } => {
                self.with_changing_locals(vec![NodeMut::Expr(test), NodeMut::Block(body)])
            }
            Kind::Try {
                body,
                cause,
                handler,
            } => {
                let mark = self.known.mark();
                self.in_place(body);
                if is_settled(body) {
                    return out.append(body);
                }
                self.known
                    .rewind(mark)
                    .into_keys()
                    .chain([*cause])
                    .for_each(|local| self.assign(local, None));
                self.with_changing_locals(vec![NodeMut::Block(handler)]);
            }
            _ => {
                NodeMut::Stmt(&mut stmt).parts(&mut |part| self.node(part));
                if self.settle(&mut stmt, out).is_some() {
                    return;
                }
                stmt.target()
                    .into_iter()
                    .for_each(|local| self.assign(local, None));
            }
        }
        out.push(stmt);
    }

    fn node(&mut self, node: NodeMut<'_, 'a>) {
        match node {
            NodeMut::Block(block) => self.in_place(block),
            NodeMut::Expr(expr) => self.expr(expr),
            NodeMut::Stmt(_) => unreachable!("statements are folded by their block"),
        }
    }

    /// Folds parts that may run any number of times.
    fn with_changing_locals(&mut self, parts: Vec<NodeMut<'_, 'a>>) {
        let changing: Vec<_> = parts
            .iter()
            .flat_map(|part| assigned_locals(part.as_node()))
            .collect();
        changing.iter().for_each(|&local| self.assign(local, None));
        let mark = self.known.mark();
        parts.into_iter().for_each(|part| self.node(part));
        self.known.rewind(mark);
    }

    fn branches(
        &mut self,
        span: Span,
        arms: Vec<Arm<'a>>,
        mut otherwise: Block<'a>,
        out: &mut Block<'a>,
    ) {
        let (mut kept, mut ends) = (Vec::new(), Vec::new());
        for mut arm in arms {
            let mark = self.known.mark();
            self.span = arm.span;
            self.expr(&mut arm.test);
            match self.value(&arm.test) {
                Some(value) if value.is_true() => {
                    otherwise = arm.body;
                    break;
                }
                Some(_) => {}
                None => {
                    // What a later test assigns is assigned only if that test is reached.
                    if !kept.is_empty() {
                        self.known
                            .rewind(mark)
                            .into_keys()
                            .for_each(|local| self.assign(local, None));
                    }
                    let mark = self.known.mark();
                    self.in_place(&mut arm.body);
                    ends.push(self.known.rewind(mark));
                    kept.push(arm);
                }
            }
        }
        if kept.is_empty() {
            return self.block(otherwise, out);
        }
        let mark = self.known.mark();
        self.in_place(&mut otherwise);
        ends.push(self.known.rewind(mark));
        self.known.join(&ends, agreed);
        out.push(
            Kind::If {
                arms: kept,
                otherwise,
            }
            .at(span),
        );
    }

    /// Replaces a statement that works on output, if that output is known.
    fn settle(&mut self, stmt: &mut Stmt<'a>, out: &mut Block<'a>) -> Option<()> {
        let span = stmt.span;
        // After escaping, text may hold data. By then it no longer matters whose a constant is.
        let (body, keeps_text, last) = match &mut stmt.kind {
            Kind::Retract { body, keep } if self.value(keep)?.is_true() => (body, true, None),
            Kind::Retract { body, .. } if is_settled(body) => (body, false, None),
            Kind::Measure { body, wrote } => {
                let has_text = body.iter().any(|stmt| matches!(stmt.kind, Kind::Text(_)));
                let assign = (has_text || is_settled(body))
                    .then(|| Kind::Assign(*wrote, Expr::constant(has_text)))?;
                (body, true, Some(assign))
            }
            Kind::Capture { into, body, .. } => {
                let assign = Kind::Assign(*into, Expr::Const(self.text_of(body)?));
                (body, false, Some(assign))
            }
            Kind::Rewrite { func, args, body } => {
                let args = [self.text_of(body)]
                    .into_iter()
                    .chain(args.iter().map(|arg| self.value(arg)));
                let text = func
                    .call(self.rt, &args.collect::<Option<Vec<_>>>()?)
                    .ok()?
                    .as_bytes()?;
                (body, false, Some(Kind::Text(text)))
            }
            _ => return None,
        };
        out.extend(
            body.drain(..)
                .filter(|stmt| keeps_text || !matches!(stmt.kind, Kind::Text(_))),
        );
        last.into_iter()
            .for_each(|last| self.stmt(last.at(span), out));
        Some(())
    }

    fn text_of(&self, body: &Block<'a>) -> Option<Value<'a>> {
        let texts = is_settled(body).then(|| {
            body.iter()
                .filter_map(Stmt::text)
                .map(Value::Str)
                .collect::<Vec<_>>()
        })?;
        basic::CONCAT.call(self.rt, &texts).ok()
    }

    fn items_to_unroll(&mut self, sequence: &Expr<'a>, body: &Block<'a>) -> Option<Vec<Value<'a>>> {
        let sequence = self
            .value(sequence)
            .filter(|_| self.knowledge == Knowledge::Data)?;
        let mut size = 1;
        visit(Node::Block(body), &mut |node| {
            size += 1 + if let Node::Stmt(stmt) = node {
                stmt.text().map_or(0, <[u8]>::len) / 64
            } else {
                0
            };
        });
        let cost = size.checked_mul(sequence.item_count().unwrap_or(0))?;
        self.unrolled = self
            .unrolled
            .checked_add(cost)
            .filter(|&total| total <= UNROLLED_NODES)?;
        sequence.items().collect::<Result<_, _>>().ok()
    }

    /// What the linker would write for `hole`.
    fn written(&self, hole: &Hole<'a>) -> Option<&'a [u8]> {
        if self.defers_entities && writes_entities(hole.encoder) {
            return None;
        }
        let (text, encoder) = match self.value(&hole.value)? {
            number @ Value::Int(_) if hole.encoder != Encoder::Base64 => (number, Encoder::Raw),
            value @ (Value::Int(_) | Value::Str(_)) => (value, hole.encoder),
            value => (
                hole.format
                    .call(self.rt, &[value])
                    .ok()
                    .filter(|text| text.is_storable())?,
                hole.encoder,
            ),
        };
        basic::encoded(self.rt, basic::text_of(self.rt, text).ok()?, encoder)
            .ok()?
            .as_bytes()
    }

    fn expr(&mut self, expr: &mut Expr<'a>) {
        let folded = match expr {
            Expr::Local(local) => self.known.get(*local).map(constant),
            Expr::Choose(parts) => {
                let [test, branches @ ..] = &mut **parts;
                self.expr(test);
                let taken = self.value(test).map(|value| usize::from(!value.is_true()));
                self.one_of(branches, taken)
            }
            Expr::Coalesce(parts) => {
                self.expr(&mut parts[0]);
                match self.value(&parts[0]) {
                    Some(value) => self.one_of(&mut **parts, Some(usize::from(value.is_null()))),
                    None => self.one_of(&mut parts[1..], None),
                }
            }
            _ => {
                NodeMut::Expr(expr).parts(&mut |part| self.node(part));
                let computed = self.computed(expr);
                let complaint = self.rt.take_complaint();
                self.complaints
                    .extend(complaint.map(|complaint| (self.span, complaint)));
                computed
            }
        };
        if let Some(folded) = folded {
            *expr = folded;
        }
    }

    /// Folds alternatives, and gives the one that is `taken`.
    fn one_of(&mut self, branches: &mut [Expr<'a>], taken: Option<usize>) -> Option<Expr<'a>> {
        if let Some(taken) = taken {
            self.expr(&mut branches[taken]);
            return Some(std::mem::replace(&mut branches[taken], Expr::NULL));
        }
        for branch in branches {
            let mark = self.known.mark();
            self.expr(branch);
            self.known
                .rewind(mark)
                .into_keys()
                .for_each(|local| self.assign(local, None));
        }
        None
    }

    /// The simpler form of an expression whose parts are folded.
    fn computed(&self, expr: &mut Expr<'a>) -> Option<Expr<'a>> {
        match expr {
            Expr::After(block, value) if block.is_empty() => {
                Some(std::mem::replace(value, Expr::NULL))
            }
            Expr::Field {
                base,
                key,
                fallback,
            } => match self.value(base)?.field(self.rt, key).ok()? {
                Some(value) => Some(constant((value, known(base)?.1))),
                None => self.call(*fallback, &[(**base).clone(), Expr::constant(*key)]),
            },
            Expr::Call(func, args) => self.call(*func, args),
            _ => None,
        }
    }

    fn call(&self, func: Func, args: &[Expr<'a>]) -> Option<Expr<'a>> {
        let values = args
            .iter()
            .map(|arg| self.value(arg))
            .collect::<Option<Vec<_>>>()?;
        let result = (func.effect() != Effect::Mutates)
            .then(|| func.call(self.rt, &values))?
            .ok()?;
        let whose = args
            .iter()
            .filter_map(known)
            .map(|arg| arg.1)
            .max()
            .unwrap_or(Knowledge::Author);
        result.is_storable().then(|| constant((result, whose)))
    }

    fn value(&self, expr: &Expr<'a>) -> Option<Value<'a>> {
        known(expr)
            .filter(|(_, whose)| *whose <= self.knowledge)
            .map(|(value, _)| value)
    }

    fn assign(&mut self, local: Local, value: Known<'a>) {
        self.known
            .set(local, value.filter(|_| !self.is_volatile[local.index()]));
    }
}

fn known<'a>(expr: &Expr<'a>) -> Known<'a> {
    Some((
        expr.known()?,
        if let Expr::Data(_) = expr {
            Knowledge::Data
        } else {
            Knowledge::Author
        },
    ))
}

fn constant((value, whose): (Value<'_>, Knowledge)) -> Expr<'_> {
    if whose == Knowledge::Data {
        Expr::Data(value)
    } else {
        Expr::Const(value)
    }
}

/// What two branches both know.
fn agreed<'a>(one: Known<'a>, other: Known<'a>) -> Known<'a> {
    let is_same = match (one?.0, other?.0) {
        (Value::Str(one), Value::Str(other)) => one == other,
        (Value::Bool(one), Value::Bool(other)) => one == other,
        (Value::Int(one), Value::Int(other)) => one == other,
        (one, other) => one.is_null() && other.is_null(),
    };
    is_same.then_some((one?.0, one?.1.max(other?.1)))
}

fn is_settled(body: &Block<'_>) -> bool {
    body.iter().all(Stmt::is_settled)
}
