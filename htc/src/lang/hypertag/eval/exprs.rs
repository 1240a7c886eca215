//! Expressions.

use std::rc::Rc;

use htld_core::functions::hypertag::{dynamic, members, methods};
use htld_core::functions::{Func, basic};
use htld_core::object::Input;
use htld_core::value::Special;

use super::Evaluator;
use super::things::Thing;
use crate::ir::{Expr as IrExpr, Kind};
use crate::lang::hypertag::dom::{Item, Leaf, Type, Val};
use crate::lang::hypertag::syntax::{Comparison, Expr, ExprKind};
use crate::lang::hypertag::{Outcome, Stop};
use crate::source::Span;

/// A string of more parts is put together at link time, since a rope that doubles would soon be vast.
const ROPE_PARTS: usize = 256;

pub enum Test<'a> {
    Known(bool),
    /// An expression that the linker takes for true just when Python would.
    Later(IrExpr<'a>),
}

impl<'a> Test<'a> {
    pub fn into_expr(self) -> IrExpr<'a> {
        match self {
            Test::Known(holds) => IrExpr::constant(holds),
            Test::Later(test) => test,
        }
    }
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn eval(&mut self, expr: &'e Expr<'a>) -> Outcome<Val<'a>> {
        self.step(expr.span, |this| this.value(expr))
    }

    pub(super) fn eval_all(&mut self, exprs: &'e [Expr<'a>]) -> Outcome<Vec<Val<'a>>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    fn value(&mut self, expr: &'e Expr<'a>) -> Outcome<Val<'a>> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(value) => Ok(Val::Known(*value)),
            ExprKind::Variable(name, meaning) => self.meaning(name, *meaning, span),
            ExprKind::Tag(_, tag) => self.handle(Thing::Tag(*tag), span),
            ExprKind::Joined(_) => self.joined(expr, false),
            ExprKind::Operation(func, operands) => self
                .eval_all(operands)
                .and_then(|args| self.apply(*func, &args, span)),
            ExprKind::Not(inner) => match self.condition(inner)? {
                Test::Known(holds) => Ok(Val::of(!holds)),
                Test::Later(test) => self.later(test.call(basic::NOT), Type::Bool, span),
            },
            ExprKind::And(parts) | ExprKind::Or(parts) => {
                let left = self.eval(&parts[0])?;
                let (test, keep, go_on) = (
                    self.test(left, span)?,
                    |_: &mut Self| Ok(left),
                    |this: &mut Self| this.eval(&parts[1]),
                );
                if let ExprKind::Or(_) = expr.kind {
                    self.choose(test, keep, go_on, span)
                } else {
                    self.choose(test, go_on, keep, span)
                }
            }
            ExprKind::Compare(first, comparisons) => self
                .eval(first)
                .and_then(|left| self.compare(left, comparisons, span)),
            ExprKind::Conditional(parts) => {
                let test = self.condition(&parts[0])?;
                self.choose(
                    test,
                    |this| this.eval(&parts[1]),
                    |this| this.eval(&parts[2]),
                    span,
                )
            }
            ExprKind::Optional(inner) => self.optional(inner),
            ExprKind::Obligatory(inner) => self
                .eval(inner)
                .and_then(|value| self.obligatory(value, span)),
            ExprKind::Member(base, name) => match &base.kind {
                ExprKind::Member(node, "tag") => self
                    .eval(node)
                    .and_then(|node| self.member_of_tag(node, name, span)),
                _ => self
                    .eval(base)
                    .and_then(|base| self.member(base, name, span)),
            },
            ExprKind::Index(parts) => self
                .eval_all(&**parts)
                .and_then(|parts| self.index(parts[0], parts[1], span)),
            ExprKind::Slice(parts) => {
                let parts = self.eval_all(&**parts)?;
                match self.thing(parts[0]) {
                    Some(Thing::Dom(items)) => self.slice_of_dom(&items, &parts[1..], span),
                    _ => self.apply(dynamic::SLICE, &parts, span),
                }
            }
            ExprKind::Call(callee, arguments) => self.call_expr(callee, arguments, span),
        }
    }

    /// Takes back the statement that has just computed `value`, if that came after the first `start` items and `fits`.
    fn take_back(
        &mut self,
        start: usize,
        value: Val<'a>,
        fits: impl Fn(&IrExpr<'a>) -> bool,
    ) -> Option<IrExpr<'a>> {
        let (Val::Later(local, _), Some(Item::Do(last))) = (value, self.items[start..].last())
        else {
            return None;
        };
        let Kind::Assign(target, expr) = &last.kind else {
            return None;
        };
        let expr = (*target == local && fits(expr)).then(|| expr.clone())?;
        self.items.pop();
        Some(expr)
    }

    /// The value of an expression that is used just once, and at once. A field is then read straight from its mapping.
    pub(super) fn eval_in_place(&mut self, expr: &'e Expr<'a>) -> Outcome<Val<'a>> {
        let (start, value) = (self.items.len(), self.eval(expr)?);
        let (is_steady, is_hosted) = (!self.plan.mutates, self.is_hosted());
        let fits = |expr: &IrExpr| match expr {
            // A field in a hole may be read more than once, and a host's attribute may be a property that does work.
            IrExpr::Field {
                fallback: members::MEMBER,
                ..
            } if is_hosted => false,
            IrExpr::Field { base, .. } => is_steady && matches!(**base, IrExpr::Local(_)),
            _ => false,
        };
        Ok(match self.take_back(start, value, fits) {
            Some(IrExpr::Field {
                base,
                key,
                fallback,
            }) => {
                let IrExpr::Local(base) = *base else {
                    unreachable!("only such a field fits")
                };
                Val::Field(base, key, fallback)
            }
            _ => value,
        })
    }

    pub(super) fn condition(&mut self, expr: &'e Expr<'a>) -> Outcome<Test<'a>> {
        let (start, value) = (self.items.len(), self.eval_in_place(expr)?);
        let is_negation = |expr: &IrExpr| matches!(expr, IrExpr::Call(basic::NOT, _));
        self.take_back(start, value, is_negation)
            .map_or_else(|| self.test(value, expr.span), |not| Ok(Test::Later(not)))
    }

    pub(super) fn test(&mut self, value: Val<'a>, span: Span) -> Outcome<Test<'a>> {
        let is_plain = matches!(value, Val::Later(_, known) if known < Type::Made);
        let truth = if is_plain {
            value
        } else {
            self.apply(dynamic::TRUTH, &[value], span)?
        };
        Ok(truth.known().map_or_else(
            || Test::Later(truth.expr()),
            |truth| Test::Known(truth.is_true()),
        ))
    }

    fn compare(
        &mut self,
        left: Val<'a>,
        comparisons: &'e [Comparison<'a>],
        span: Span,
    ) -> Outcome<Val<'a>> {
        let [
            Comparison {
                func,
                is_negated,
                right,
            },
            rest @ ..,
        ] = comparisons
        else {
            return Ok(Val::of(true));
        };
        let right = self.eval(right)?;
        let mut holds = match (*func, self.thing(left).or(self.thing(right))) {
            // No value of link time is a node or a tag.
            (
                dynamic::IS | dynamic::EQUAL,
                Some(Thing::Node(_) | Thing::Tag(_) | Thing::Dom(_)),
            ) if left.known().is_none() || right.known().is_none() => Val::of(false),
            _ => self.apply(*func, &[left, right], span)?,
        };
        if *is_negated {
            holds = self.apply(basic::NOT, &[holds], span)?;
        }
        if rest.is_empty() {
            return Ok(holds);
        }
        let test = self.test(holds, span)?;
        self.choose(
            test,
            |this| this.compare(right, rest, span),
            |_| Ok(Val::of(false)),
            span,
        )
    }

    /// The value itself goes on, so that what is known of it stays known.
    fn obligatory(&mut self, value: Val<'a>, span: Span) -> Outcome<Val<'a>> {
        let is_dom = matches!(self.thing(value), Some(Thing::Dom(_) | Thing::OneOf(_)));
        let checked = if is_dom {
            self.apply(dynamic::TRUTH, &[value], span)?
        } else {
            value
        };
        self.apply(dynamic::REQUIRE_TRUE, &[checked], span)
            .map(|_| value)
    }

    /// A formatted string. If it `is_in_place`, its values are checked only as they are written.
    pub(super) fn joined(&mut self, expr: &'e Expr<'a>, is_in_place: bool) -> Outcome<Val<'a>> {
        let mut parts = Vec::new();
        self.printed_parts(expr, is_in_place, &mut parts)?;
        self.rope(parts.into_iter().map(|part| part.0).collect(), expr.span)
    }

    /// A string of values that are ready to be printed.
    pub(super) fn rope(&mut self, mut parts: Vec<Val<'a>>, span: Span) -> Outcome<Val<'a>> {
        if parts.len() > ROPE_PARTS || !parts.iter().any(|&part| self.is_data(part)) {
            return self.apply(dynamic::PRINT, &parts, span);
        }
        // A lone part would be taken for the whole value of an attribute, which may be None.
        parts.extend((parts.len() == 1).then_some(Val::of("")));
        self.checked(self.session.rt.keep(&parts), span)
            .map(Val::Rope)
    }

    /// Adds the values that `expr` prints.
    pub(super) fn printed_parts(
        &mut self,
        expr: &'e Expr<'a>,
        is_in_place: bool,
        parts: &mut Vec<Leaf<'a>>,
    ) -> Outcome<()> {
        if let ExprKind::Joined(inner) = &expr.kind {
            return inner
                .iter()
                .try_for_each(|part| self.printed_parts(part, is_in_place, parts));
        }
        let is_in_place = is_in_place && !self.plan.mutates;
        let value = if is_in_place {
            self.eval_in_place(expr)
        } else {
            self.eval(expr)
        }?;
        let value = self.printable(value, is_in_place, expr.span)?;
        parts.extend(value.parts().iter().map(|&part| (part, expr.span)));
        Ok(())
    }

    /// `value` as a part of a text. Unless it `is_in_place`, None fails here, and later changes do not reach it.
    pub(super) fn printable(
        &mut self,
        value: Val<'a>,
        is_in_place: bool,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match (value, self.thing(value)) {
            (_, Some(Thing::Dom(_) | Thing::Node(_) | Thing::OneOf(_))) => Err(Stop::Failed(
                span,
                "a DOM cannot stand in text: insert it with `@`, or call its `render()`".into(),
            )),
            (Val::Rope(_), _) => Ok(value),
            (Val::Data(known), None) if known.is_storable() && !known.is_null() => Ok(value),
            (Val::Known(_) | Val::Data(_), _) => self.apply(dynamic::PRINT, &[value], span),
            _ if is_in_place || value.type_() < Type::Made => {
                self.leave_work();
                Ok(value)
            }
            _ => self.apply(dynamic::SNAPSHOT, &[value], span),
        }
    }

    pub(super) fn member(&mut self, base: Val<'a>, name: &'a str, span: Span) -> Outcome<Val<'a>> {
        if let Some(class) = base.known().and_then(dynamic::Class::named_by)
            && let Some(func) = methods::of_class(class, name.as_bytes())
        {
            return self
                .checked(
                    self.session.rt.special(Special::Function {
                        func,
                        receiver: None,
                    }),
                    span,
                )
                .map(Val::Known);
        }
        match self.thing(base) {
            None | Some(Thing::Request(_)) => {
                self.field(base, name.as_bytes(), members::MEMBER, span)
            }
            Some(thing) => self.member_of_thing(base, thing, name, span),
        }
    }

    pub(super) fn index(&mut self, base: Val<'a>, key: Val<'a>, span: Span) -> Outcome<Val<'a>> {
        match (self.thing(base), key.literal()) {
            (Some(Thing::Dom(items)), _) => self.index_of_dom(&items, key, span),
            (Some(Thing::Node(node)), _) => self.attribute_of(&node, key, None, span),
            (Some(Thing::OneOf(items)), _) => {
                self.of_any_node(&items, span, &mut |this, node| this.index(node, key, span))
            }
            (_, Some(key)) => self.field(base, key, dynamic::INDEX, span),
            _ => self.apply(dynamic::INDEX, &[base, key], span),
        }
    }

    /// The entry `key`, or else `fallback(base, key)`, which also finds the entry.
    fn field(
        &mut self,
        base: Val<'a>,
        key: &'a [u8],
        fallback: Func,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match (self.request_part(base), base) {
            (Some(request), _) => match request.field(key, fallback) {
                IrExpr::Input(part @ (Input::Params | Input::Cookies | Input::Environment), _) => {
                    self.handle(Thing::Request(Some(part)), span)
                }
                value => self.later(value, Type::Any, span),
            },
            (_, Val::Later(..)) => self.later(base.expr().field(key, fallback), Type::Any, span),
            _ => self.apply(fallback, &[base, Val::of(key)], span),
        }
    }

    pub(super) fn dom(&mut self, items: Vec<Item<'a>>, span: Span) -> Outcome<Val<'a>> {
        self.handle(Thing::Dom(Rc::from(items)), span)
    }
}
