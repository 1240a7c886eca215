//! Collections of deploy time: who may change them, and their copies for link time.

use std::collections::HashMap;

use htld_core::functions::basic;
use htld_core::functions::hypertag::{dynamic, members, methods};
use htld_core::limits;
use htld_core::value::{ListKind, Special, Value};

use super::Evaluator;
use super::plan::Caution;
use crate::ir::{Expr, Local};
use crate::lang::hypertag::dom::{Item, Val};
use crate::lang::hypertag::{Outcome, Stop};
use crate::source::Span;

#[derive(Default)]
pub struct Heap {
    /// By its address, the expression that made each collection that can change, and the stretch in which it did.
    births: HashMap<usize, (Span, usize)>,
    /// By its address, the local that holds the copy of a value.
    copies: HashMap<usize, Local>,
    /// Whether data has been put into any collection.
    pub holds_data: bool,
}

fn address(value: Value<'_>) -> Option<usize> {
    match value {
        Value::List(list) => Some(std::ptr::from_ref(list).addr()),
        Value::Dict(dict) => Some(std::ptr::from_ref(dict).addr()),
        Value::Special(special) => Some(std::ptr::from_ref(special).addr()),
        _ => None,
    }
}

/// The items, or the keys and values, that a collection holds.
fn contents(value: Value<'_>) -> Vec<Value<'_>> {
    let entries = value
        .entries()
        .flatten()
        .flat_map(|(key, value)| [key, value]);
    let is_range = matches!(value, Value::Special(Special::Range(_)));
    value
        .items()
        .take_while(|_| !is_range)
        .flatten()
        .chain(entries)
        .collect()
}

impl<'a> Evaluator<'_, 'a> {
    /// Notes the birth of the collections in `value` that are new.
    pub(super) fn register(&mut self, value: Value<'a>, span: Span) -> Outcome<()> {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            if let Some(address) =
                address(value).filter(|address| !self.heap.births.contains_key(address))
            {
                self.checked(
                    self.session
                        .rt
                        .spend_bytes(size_of::<(usize, Span, usize)>()),
                    span,
                )?;
                self.heap.births.insert(address, (span, self.stretch));
                pending.extend(
                    contents(value)
                        .into_iter()
                        .filter(|&inner| self::address(inner).is_some()),
                );
            }
        }
        Ok(())
    }

    /// Checks a change to `receiver` at deploy time. It must be as sure as the receiver's birth, and no copy be made.
    pub(super) fn check_change(&mut self, receiver: Value<'a>, span: Span) -> Outcome<()> {
        if let Value::Array(_) | Value::Record(_) = receiver {
            self.plan.learn_to_copy_data();
        }
        let Some(address) = address(receiver).filter(|_| dynamic::is_mutable(receiver)) else {
            return Ok(());
        };
        let (birth, stretch) = self.heap.births.get(&address).copied().unwrap_or_default();
        let is_sound = stretch == self.stretch && !self.heap.copies.contains_key(&address);
        if is_sound || self.plan.learn(Caution::Collection, birth) {
            return Ok(());
        }
        Err(Stop::TooEarly(
            span,
            "a change to a collection of nodes or tags",
        ))
    }

    /// If link time changes any collection, it may be a copy. The original must then be made there in the first place.
    pub(super) fn review_copies(&mut self) {
        let births = self
            .heap
            .copies
            .keys()
            .filter_map(|address| self.heap.births.get(address));
        for &(birth, _) in births.filter(|_| self.plan.mutates).collect::<Vec<_>>() {
            self.plan.learn(Caution::Collection, birth);
        }
    }

    /// The expression by which link time comes to `value`.
    pub(super) fn expr_of(&mut self, value: Val<'a>, span: Span) -> Outcome<Expr<'a>> {
        if let Some(nodes) = self.nodes_for_host(value, span)? {
            return Ok(nodes);
        }
        match (self.request_part(value), value.known()) {
            (Some(request), _) => Ok(request),
            (_, Some(known)) => self.copy(known, self.is_data(value), 0, span),
            _ => Ok(value.expr()),
        }
    }

    pub(super) fn is_data(&self, value: Val<'a>) -> bool {
        match value {
            Val::Known(value) => self.heap.holds_data && address(value).is_some(),
            Val::Rope(parts) => parts.iter().any(|&part| self.is_data(part)),
            _ => true,
        }
    }

    /// A value that cannot be stored is built once, before the page.
    fn copy(
        &mut self,
        value: Value<'a>,
        is_data: bool,
        depth: usize,
        span: Span,
    ) -> Outcome<Expr<'a>> {
        let stored = |value| {
            if is_data {
                Expr::Data(value)
            } else {
                Expr::Const(value)
            }
        };
        let Some(address) = address(value) else {
            return Ok(if let Value::Html(text) = value {
                stored(text.into()).call(dynamic::AS_ESCAPED)
            } else {
                stored(value)
            });
        };
        if let Some(&local) = self.heap.copies.get(&address) {
            return Ok(local.into());
        }
        if depth > limits::DATA_DEPTH {
            let message = format!("a value is nested more than {} deep", limits::DATA_DEPTH);
            return Err(Stop::Refused(
                span,
                message,
                "look for a collection that holds itself",
            ));
        }
        let inner = match value {
            Value::Special(Special::Function { receiver, .. }) => {
                receiver.iter().copied().collect()
            }
            Value::Special(Special::Endless(wheels)) => {
                let tuples = wheels
                    .iter()
                    .map(|wheel| self.session.rt.list(ListKind::Tuple, wheel));
                self.checked(tuples.collect(), span)?
            }
            _ => contents(value),
        };
        self.grow(1 + inner.len(), span)?;
        let inner = inner
            .into_iter()
            .map(|part| self.copy(part, is_data, depth + 1, span))
            .collect::<Outcome<_>>()?;
        let built = self
            .rebuilt(value, inner)
            .ok_or(Stop::TooEarly(span, "this use of a node or a tag"))?;
        let local = self.session.local();
        self.prologue.push(Item::assign(span, local, built));
        self.heap.copies.insert(address, local);
        Ok(local.into())
    }

    /// The call that makes `value` from what it holds.
    fn rebuilt(&self, value: Value<'a>, mut inner: Vec<Expr<'a>>) -> Option<Expr<'a>> {
        let func = match value {
            Value::List(list) if list.kind == ListKind::List => dynamic::NEW_LIST,
            Value::List(list) => {
                let items = Expr::Call(basic::TUPLE, inner);
                let view = |pairs: Expr<'a>, func| pairs.call(dynamic::DICT).call(func);
                return Some(match list.kind {
                    ListKind::Keys => view(
                        Expr::Call(dynamic::ZIP, vec![items.clone(), items]),
                        methods::KEYS,
                    ),
                    ListKind::Values => view(items.call(dynamic::ENUMERATE), methods::VALUES),
                    ListKind::Entries => view(items, methods::ITEMS),
                    ListKind::Iterator => items.call(dynamic::ITER),
                    _ => items,
                });
            }
            Value::Dict(_) => dynamic::NEW_DICT,
            Value::Special(Special::Set(_)) => dynamic::NEW_SET,
            Value::Special(Special::Range(range)) => {
                inner = [range.start, range.stop, range.step.get()]
                    .map(Expr::constant)
                    .into();
                dynamic::RANGE
            }
            Value::Special(Special::Endless(_)) => {
                inner.insert(0, Expr::mapping([(&b"stop"[..], Expr::constant(false))]));
                dynamic::CYCLE_WITH
            }
            Value::Special(Special::Function {
                func,
                receiver: None,
            }) => {
                inner.push(Expr::constant(i64::from(func.0)));
                dynamic::FUNCTION
            }
            Value::Special(Special::Function {
                func: func @ (members::ITEMS_AT | members::MEMBERS_AT),
                receiver: Some(keys),
            }) => {
                let key = |index| {
                    Expr::Call(
                        basic::ITEM,
                        vec![inner[0].clone(), Expr::constant(index as i64)],
                    )
                };
                inner = (0..keys.item_count()?).map(key).collect();
                if *func == members::ITEMS_AT {
                    members::ITEMGETTER
                } else {
                    members::ATTRGETTER
                }
            }
            Value::Special(Special::Function { func, .. }) => {
                inner.push(Expr::constant(
                    self.session.keep(func.describe()?.0.to_lowercase()),
                ));
                members::MEMBER
            }
            _ => return None,
        };
        Some(Expr::Call(func, inner))
    }
}
