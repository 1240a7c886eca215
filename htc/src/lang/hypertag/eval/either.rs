//! Values that link time chooses. The author's text in them stays the author's.

use htld_core::value::Value;

use super::Evaluator;
use super::exprs::Test;
use crate::ir::Expr as IrExpr;
use crate::lang::hypertag::dom::{Either, Item, Type, Val};
use crate::lang::hypertag::syntax::Expr;
use crate::lang::hypertag::{Outcome, Stop};
use crate::source::Span;

/// Each alternative is written out by itself, so a value with more of them counts as one.
const MOST_ALTERNATIVES: usize = 8;

/// How many values `sides` can be, if it is worth keeping them apart.
fn alternatives(sides: [Val<'_>; 2]) -> Option<usize> {
    let has_authors_code = |side: &Val| match side {
        Val::Rope(_) | Val::Either(_) => true,
        _ => side
            .literal()
            .is_some_and(|text| text.iter().any(|byte| b"<:;(".contains(byte))),
    };
    let is_simple = |side: &Val| {
        side.known()
            .is_none_or(|known| matches!(known, Value::Str(_) | Value::Bool(_)))
    };
    let count = sides
        .iter()
        .map(|side| {
            if let Val::Either(either) = side {
                either.count
            } else {
                1
            }
        })
        .sum();
    (sides.iter().any(has_authors_code)
        && sides.iter().all(is_simple)
        && count <= MOST_ALTERNATIVES)
        .then_some(count)
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn choose(
        &mut self,
        test: Test<'a>,
        then: impl FnOnce(&mut Self) -> Outcome<Val<'a>>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<Val<'a>>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let test = match test {
            Test::Known(holds) => return if holds { then(self) } else { otherwise(self) },
            Test::Later(test) => test,
        };
        let (result, mut sides) = (self.session.local(), Vec::new());
        let mut keep = |this: &mut Self, value: Val<'a>| {
            sides.push(value);
            this.expr_of(value, span)
                .and_then(|value| this.set(result, value, span))
        };
        let mut then = self.branch(|this| then(this).and_then(|value| keep(this, value)))?;
        let mut otherwise =
            self.branch(|this| otherwise(this).and_then(|value| keep(this, value)))?;
        let widest = sides
            .iter()
            .map(|side| side.type_())
            .max()
            .unwrap_or(Type::Any);
        let is_common = widest <= Type::Text || sides.iter().all(|side| side.type_() == widest);
        let value = Val::Later(result, if is_common { widest } else { Type::Any });
        let value = self.either(value, &sides, [&mut then, &mut otherwise], span);
        self.push_if(test, then, otherwise, span);
        Ok(value)
    }

    pub(super) fn optional(&mut self, inner: &'e Expr<'a>) -> Outcome<Val<'a>> {
        let (span, nothing) = (inner.span, Val::of(""));
        let (mut body, result) = self.guarded(|this| {
            let value = this.eval(inner)?;
            let test = this.test(value, span)?;
            this.choose(test, |_| Ok(value), |_| Ok(nothing), span)
        });
        if body.is_empty() {
            return if let Err(Stop::Failed(..)) = result {
                Ok(nothing)
            } else {
                result
            };
        }
        let local = self.session.local();
        let sides: Vec<_> = result.iter().copied().chain([nothing]).collect();
        let kept = result
            .and_then(|value| self.expr_of(value, span))
            .map(|value| body.push(Item::assign(span, local, value)));
        self.put_off(kept, &mut body)?;
        self.leave_work();
        let mut handler = vec![Item::assign(span, local, nothing.expr())];
        let value = self.either(
            Val::Later(local, Type::Any),
            &sides,
            [&mut body, &mut handler],
            span,
        );
        self.push(Item::Try {
            span,
            body,
            handler,
        });
        Ok(value)
    }

    /// `value`, which each of `branches` sets to its own of `sides`.
    fn either(
        &mut self,
        value: Val<'a>,
        sides: &[Val<'a>],
        branches: [&mut Vec<Item<'a>>; 2],
        span: Span,
    ) -> Val<'a> {
        let Some((sides, count)) = sides
            .try_into()
            .ok()
            .and_then(|sides| Some((sides, alternatives(sides)?)))
        else {
            return value;
        };
        let is_first = self.session.local();
        for (branch, holds) in branches.into_iter().zip([true, false]) {
            branch.push(Item::assign(span, is_first, IrExpr::constant(holds)));
        }
        Val::Either(self.session.rt.arena().alloc(Either {
            value,
            is_first,
            sides,
            count,
        }))
    }
}
