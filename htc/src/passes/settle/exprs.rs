//! Expressions: computed if all that they need is known, and else left with the known parts as constants.

use htld_core::functions::{Effect, Func, basic};
use htld_core::object::Input;
use htld_core::value::{Closure, ListKind, Value};
use htld_core::{Error, ErrorKind};

use super::constants::{self, shortened};
use super::stage::{Ending, Known, NodeId, Partial, Stage, Step, id_of};
use crate::ir::{Block, Changes, Expr, RoutineId};

/// The values of several expressions, if all are known.
pub fn all_known<'r>(parts: &[Partial<'r>]) -> Option<Vec<Known<'r>>> {
    let known = |part: &Partial<'r>| match part {
        Partial::Known(known) => Some(*known),
        Partial::Waiting(_) => None,
    };
    parts.iter().map(known).collect()
}

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    /// If the expression fails, the result waits: it is what fails in the same way at link time.
    pub fn expr(&mut self, expr: &Expr<'a>) -> Step<Partial<'r>> {
        let node = id_of(expr);
        match expr {
            Expr::Const(value) | Expr::Data(value) => Ok(self.known(shortened(*value), node)),
            Expr::Local(local) => Ok(self.read(self.renamed(*local))),
            Expr::Field {
                base,
                key,
                fallback,
            } => self.field(node, base, key, *fallback),
            Expr::Call(func, args) => {
                self.with_arguments(args, |this, args| this.call(node, *func, args))
            }
            Expr::Input(input, args) => {
                self.with_arguments(args, |this, args| Ok(this.input(*input, args)))
            }
            Expr::Closure(id, captured) => {
                self.with_arguments(captured, |this, captured| this.closure(node, *id, captured))
            }
            Expr::Choose(parts) => self.choose(parts),
            Expr::Coalesce(parts) => self.coalesce(parts),
            Expr::After(block, value) => self.after(block, value),
        }
    }

    /// An expression of which only the truth counts.
    pub fn test(&mut self, test: &Expr<'a>) -> Step<Partial<'r>> {
        let was_testing = std::mem::replace(&mut self.is_testing, true);
        let value = self.expr(test);
        self.is_testing = was_testing;
        value
    }

    /// What gives `value` at link time.
    pub fn residue(&mut self, value: Partial<'r>) -> Expr<'r> {
        match value {
            Partial::Known(known) => self.constant(known),
            Partial::Waiting(expr) => expr,
        }
    }

    pub fn residues(&mut self, values: Vec<Partial<'r>>) -> Vec<Expr<'r>> {
        values
            .into_iter()
            .map(|value| self.residue(value))
            .collect()
    }

    /// Calls `then` with the values of `args`, unless one of them fails.
    pub fn with_arguments<'e>(
        &mut self,
        args: impl IntoIterator<Item = &'e Expr<'a>>,
        then: impl FnOnce(&mut Self, Vec<Partial<'r>>) -> Step<Partial<'r>>,
    ) -> Step<Partial<'r>>
    where
        'a: 'e,
    {
        let mut values = Vec::new();
        for arg in args {
            values.push(self.expr(arg)?);
            if self.ending.is_some() {
                // An argument before it may still fail first, in another way.
                values.retain(|value| matches!(value, Partial::Waiting(_)));
                return Ok(Partial::Waiting(Expr::Call(
                    basic::NOTHING,
                    self.residues(values),
                )));
            }
        }
        then(self, values)
    }

    fn field(
        &mut self,
        node: NodeId,
        base: &Expr<'a>,
        key: &'a [u8],
        fallback: Func,
    ) -> Step<Partial<'r>> {
        let owner = match self.expr(base)? {
            failure if self.ending.is_some() => return Ok(failure),
            Partial::Known(owner) if !self.waits_at(node) => owner,
            owner => {
                if let Some(failure) = self.check_name_of_request(base, key, fallback)? {
                    return Ok(failure);
                }
                let base = Box::new(self.residue(owner));
                return Ok(self.waiting(Expr::Field {
                    base,
                    key,
                    fallback,
                }));
            }
        };
        if let Ok(Some(value)) = owner.value.field(&self.rt, key) {
            return Ok(Partial::Known(Known {
                value,
                source: node,
                ..owner
            }));
        }
        if matches!(owner.value, Value::Record(_) | Value::Array(_)) {
            self.misses.insert(node, (self.span, owner.value, key));
        }
        let key = Known {
            value: Value::Str(key),
            ..Known::default()
        };
        self.call_known(node, fallback, &[owner, key])
    }

    fn call(&mut self, node: NodeId, func: Func, args: Vec<Partial<'r>>) -> Step<Partial<'r>> {
        self.pay()?;
        if let Some(args) = all_known(&args).filter(|_| !self.waits_at(node)) {
            return self.call_known(node, func, &args);
        }
        if let (Effect::Mutates, Some(Partial::Known(changed))) = (func.effect(), args.first())
            && constants::address_of(changed.value).is_some()
        {
            self.must_wait(changed.source);
        }
        let args = self.residues(args);
        Ok(self.waiting(Expr::Call(func, args)))
    }

    pub fn call_known(
        &mut self,
        node: NodeId,
        func: Func,
        args: &[Known<'r>],
    ) -> Step<Partial<'r>> {
        if let Some(source) = self.forbidden_change(func, args) {
            self.must_wait(source);
            return Ok(self.waiting(Expr::NULL));
        }
        let values: Vec<_> = args.iter().map(|arg| arg.value).collect();
        let result = func.call(&self.rt, &values);
        if let Some(complaint) = self.rt.take_complaint() {
            self.note_complaint(node, complaint.cause(), &values);
        }
        let value = match result {
            Ok(value) => value,
            Err(error) => return self.failure(node, error, func, args),
        };
        // The result may hold the collections among the arguments.
        let mut regions = args
            .iter()
            .filter(|arg| !arg.value.is_storable())
            .map(|arg| arg.region);
        let region = regions
            .find(|&region| region != self.region.number)
            .unwrap_or(self.region.number);
        let source = self.miss_that_gave(value, args).unwrap_or(node);
        Ok(Partial::Known(Known {
            value,
            source,
            region,
        }))
    }

    /// The source of a collection that the call would change, though that change cannot be made at deploy time.
    fn forbidden_change(&self, func: Func, args: &[Known<'r>]) -> Option<NodeId> {
        let is_from_outside =
            |arg: &Known| !arg.value.is_storable() && arg.region != self.region.number;
        // `next` uses up an iterator.
        let is_iterator = |arg: &&Known| matches!(arg.value, Value::List(list) if list.kind == ListKind::Iterator);
        if let Some(iterator) = args
            .iter()
            .filter(is_iterator)
            .find(|arg| is_from_outside(arg))
        {
            return Some(iterator.source);
        }
        let changed = args.first().filter(|_| func.effect() == Effect::Mutates)?;
        let address = constants::address_of(changed.value);
        let is_stored = address.is_some_and(|address| self.stored.contains_key(&address));
        // An older collection, once inside one of this region, would be taken for this region's own when it is read back.
        let takes_older = address.is_some() && args.iter().any(is_from_outside);
        (is_stored || takes_older).then_some(changed.source)
    }

    /// Ends the region with the `error` of a call, and gives what fails in the same way at link time.
    fn failure(
        &mut self,
        node: NodeId,
        error: Error,
        func: Func,
        args: &[Known<'r>],
    ) -> Step<Partial<'r>> {
        if error.kind() == ErrorKind::Limit {
            if self.waits == 0 {
                return Err(error);
            }
            // A link has a budget of its own.
            self.must_wait(node);
            return Ok(self.waiting(Expr::NULL));
        }
        let values: Vec<_> = args.iter().map(|arg| arg.value).collect();
        self.note_failure(&error, &values);
        let again = match error.kind() {
            ErrorKind::Failed => self.failing_with(&error),
            _ => Expr::Call(func, args.iter().map(|&arg| self.constant(arg)).collect()),
        };
        self.ending = Some(Ending::Failure(error));
        Ok(Partial::Waiting(again))
    }

    pub fn failing_with(&self, error: &Error) -> Expr<'r> {
        Expr::constant(&*self.rt.arena().alloc_str(error.cause())).call(basic::FAIL)
    }

    fn input(&mut self, input: Input, args: Vec<Partial<'r>>) -> Partial<'r> {
        if let (Input::Param, [Partial::Known(name)]) = (input, &args[..]) {
            let mut decided = self.task.parameters.iter();
            if let Some((_, value)) =
                decided.find(|own| Some(own.0.as_bytes()) == name.value.as_bytes())
            {
                return self.known(Value::from(&*self.rt.arena().alloc_str(value)), 0);
            }
        }
        let args = self.residues(args);
        match input {
            Input::Redirect => {
                (self.ending, self.may_have_redirected) = (Some(Ending::Other), true)
            }
            Input::Extern => self.leave_routines_to_link_time(),
            _ => {}
        }
        self.waiting(Expr::Input(input, args))
    }

    fn closure(
        &mut self,
        node: NodeId,
        id: RoutineId,
        captured: Vec<Partial<'r>>,
    ) -> Step<Partial<'r>> {
        let Some(known) = all_known(&captured).filter(|_| !self.waits_at(node)) else {
            let captured = self.residues(captured);
            return Ok(self.waiting(Expr::Closure(id, captured)));
        };
        let values: Vec<_> = known.iter().map(|known| known.value).collect();
        let closure = self.rt.place(Closure {
            routine: id.0,
            captured: self.rt.keep(&values)?,
        })?;
        let older = known
            .iter()
            .find(|known| !known.value.is_storable() && known.region != self.region.number);
        Ok(Partial::Known(Known {
            value: Value::Closure(closure),
            source: node,
            region: older.map_or(self.region.number, |older| older.region),
        }))
    }

    fn choose(&mut self, [test, then, otherwise]: &[Expr<'a>; 3]) -> Step<Partial<'r>> {
        let test = match self.test(test)? {
            Partial::Known(test) => {
                return self.expr(if test.value.is_true() {
                    then
                } else {
                    otherwise
                });
            }
            failure if self.ending.is_some() => return Ok(failure),
            Partial::Waiting(test) => test,
        };
        let first_mistake = self.mistakes.len();
        let (then, one) = self.in_region(|this| this.left_expr(then))?;
        let (otherwise, other) = self.in_region(|this| this.left_expr(otherwise))?;
        self.join(vec![one, other], first_mistake);
        Ok(self.waiting(test.choose(then, otherwise)))
    }

    fn coalesce(&mut self, [first, second]: &[Expr<'a>; 2]) -> Step<Partial<'r>> {
        let first = match self.expr(first)? {
            Partial::Known(first) if first.value.is_null() => {
                return Ok(match self.expr(second)? {
                    // A front end puts nothing in the place of a missing value, which is then still missing.
                    Partial::Known(second) if !second.value.is_true() => {
                        let source = self
                            .miss_that_gave(second.value, &[first])
                            .unwrap_or(second.source);
                        Partial::Known(Known { source, ..second })
                    }
                    second => second,
                });
            }
            Partial::Waiting(first) if self.ending.is_none() => first,
            decided => return Ok(decided),
        };
        let first_mistake = self.mistakes.len();
        let (second, outcome) = self.in_region(|this| {
            this.region.is_fallback = true;
            this.left_expr(second)
        })?;
        self.join(vec![Some(Changes::new()), outcome], first_mistake);
        Ok(self.waiting(first.or_else(second)))
    }

    /// `expr` as it is left to link time.
    pub fn left_expr(&mut self, expr: &Expr<'a>) -> Step<Expr<'r>> {
        let value = self.expr(expr)?;
        Ok(self.residue(value))
    }

    fn after(&mut self, block: &Block<'a>, value: &Expr<'a>) -> Step<Partial<'r>> {
        let mut before = Block::new();
        self.block(block, &mut before)?;
        before.retain(|stmt| !stmt.is_text());
        if self.ending.is_some() {
            return Ok(Partial::Waiting(Expr::after(before, Expr::NULL)));
        }
        let value = self.expr(value)?;
        if before.is_empty() {
            return Ok(value);
        }
        let value = self.residue(value);
        Ok(self.waiting(Expr::after(before, value)))
    }
}
