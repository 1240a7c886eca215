//! `if`, `for`, `while` and `try`. Each is decided now if it can be, and else left to link time.

use std::rc::Rc;

use htld_core::functions::basic;
use htld_core::functions::hypertag::dynamic;

use super::exprs::Test;
use super::plan::Caution;
use super::things::Thing;
use super::{Evaluator, Home, Variable};
use crate::ir::Expr as IrExpr;
use crate::lang::hypertag::dom::{self, Head, Item, Type, Val};
use crate::lang::hypertag::syntax::{Block, Control, ControlKind, Expr, Slot, Target};
use crate::lang::hypertag::{Outcome, Stop};
use crate::source::Span;

/// A longer loop is left to the linker, which is quicker at it. So is every loop after this many steps.
const UNROLLED_ROUNDS: usize = 2000;
const UNROLLING_STEPS: usize = 500_000;

/// A control block, and the variables whose values must be carried through its branches and rounds.
#[derive(Clone, Copy)]
struct Frame<'c> {
    span: Span,
    carried: &'c [Slot],
}

type Body<'e, 'a> = &'e [Block<'a>];

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn control(&mut self, control: &'e Control<'a>, span: Span) -> Outcome<()> {
        self.pay(control.assigned.len(), span)?;
        let carried: Vec<_> = control
            .assigned
            .iter()
            .copied()
            .filter(|&slot| self.script.is_carried[slot])
            .collect();
        let frame = Frame {
            span,
            carried: &carried,
        };
        match &control.kind {
            ControlKind::If { arms, otherwise } => self.arms(frame, arms, otherwise),
            ControlKind::For {
                target,
                sequence,
                body,
                otherwise,
            } => {
                let has_run =
                    self.for_loop(frame, target, sequence, body, !otherwise.is_empty())?;
                self.fork(frame, has_run, |_| Ok(()), |this| this.blocks(otherwise))
            }
            ControlKind::While {
                test,
                body,
                otherwise,
            } => {
                let has_run = self.while_loop(frame, test, body)?;
                let has_run = if otherwise.is_empty() {
                    Test::Known(true)
                } else {
                    has_run
                };
                self.fork(frame, has_run, |_| Ok(()), |this| this.blocks(otherwise))
            }
            ControlKind::Try(clauses) if self.plan.is_cautious(Caution::Try, span) => {
                self.with_homes(frame, |this| this.clauses(frame, clauses))
            }
            ControlKind::Try(clauses) => self.clauses(frame, clauses),
        }
    }

    /// Keeps the carried variables in locals during `run`.
    fn with_homes(
        &mut self,
        frame: Frame<'_>,
        run: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let opened: Vec<_> = frame
            .carried
            .iter()
            .copied()
            .filter(|&slot| self.homes[slot].is_none())
            .collect();
        for &slot in &opened {
            let (value, is_assigned) = match self.variables[slot] {
                Variable::Assigned(value) => (self.expr_of(value, frame.span)?, true),
                Variable::Perhaps(local) => (local.into(), false),
                Variable::Unassigned => (IrExpr::Call(dynamic::UNASSIGNED, Vec::new()), false),
            };
            self.homes[slot] = Some(Home {
                local: self.new_local(value, frame.span)?,
                is_assigned,
            });
        }
        let result = run(self).and_then(|()| self.come_home(frame));
        opened.into_iter().for_each(|slot| self.homes[slot] = None);
        result
    }

    /// Takes up the carried variables where several paths meet.
    fn come_home(&mut self, frame: Frame<'_>) -> Outcome<()> {
        for &slot in frame.carried {
            let Some(Home { local, is_assigned }) = self.homes[slot] else {
                continue;
            };
            // A value must not change with its variable, so it is a copy.
            let copy = self.new_local(local.into(), frame.span)?;
            self.variables[slot] = if is_assigned {
                Variable::Assigned(Val::Later(copy, Type::Any))
            } else {
                Variable::Perhaps(copy)
            };
        }
        Ok(())
    }

    fn fork(
        &mut self,
        frame: Frame<'_>,
        test: Test<'a>,
        then: impl FnOnce(&mut Self) -> Outcome<()>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let test = match test {
            Test::Known(holds) => return if holds { then(self) } else { otherwise(self) },
            Test::Later(test) => test,
        };
        self.with_homes(frame, |this| {
            let before: Vec<_> = frame
                .carried
                .iter()
                .map(|&slot| (slot, this.variables[slot]))
                .collect();
            let then = this.branch(then)?;
            before
                .into_iter()
                .for_each(|(slot, variable)| this.variables[slot] = variable);
            let otherwise = this.branch(otherwise)?;
            this.push_if(test, then, otherwise, frame.span);
            Ok(())
        })
    }

    fn arms(
        &mut self,
        frame: Frame<'_>,
        arms: &'e [(Expr<'a>, Vec<Block<'a>>)],
        otherwise: Body<'e, 'a>,
    ) -> Outcome<()> {
        for (index, (test, body)) in arms.iter().enumerate() {
            let (frame, test) = (
                Frame {
                    span: test.span,
                    ..frame
                },
                self.condition(test)?,
            );
            if !matches!(test, Test::Known(false)) {
                let rest = |this: &mut Self| {
                    this.step(frame.span, |this| {
                        this.arms(frame, &arms[index + 1..], otherwise)
                    })
                };
                return self.fork(frame, test, |this| this.blocks(body), rest);
            }
        }
        self.blocks(otherwise)
    }

    fn may_unroll(&self, rounds: usize) -> bool {
        self.plan.knows_data && !self.plan.has_changed()
            || rounds <= UNROLLED_ROUNDS && self.steps < UNROLLING_STEPS
    }

    fn loop_later(
        &mut self,
        frame: Frame<'_>,
        head: Head<'a>,
        round: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        self.with_homes(frame, |this| {
            let body = this.branch(|this| this.come_home(frame).and_then(|()| round(this)))?;
            this.push(Item::Loop {
                span: frame.span,
                head: Rc::new(head),
                body,
            });
            Ok(())
        })
    }

    /// Runs the loop, and tells whether it has had a round, if that `is_asked`.
    fn for_loop(
        &mut self,
        frame: Frame<'_>,
        target: &Target<'a>,
        sequence: &'e Expr<'a>,
        body: Body<'e, 'a>,
        is_asked: bool,
    ) -> Outcome<Test<'a>> {
        let (span, sequence) = (sequence.span, self.eval(sequence)?);
        let sequence = match self.thing(sequence) {
            Some(Thing::Dom(items) | Thing::OneOf(items)) if dom::fixed_nodes(&items).is_none() => {
                return self.over_nodes(frame, target, &items, None, body);
            }
            Some(Thing::Numbered(items, start)) => {
                return self.over_nodes(frame, target, &items, Some(start), body);
            }
            Some(Thing::Dom(_)) => self.apply(dynamic::TUPLE, &[sequence], span)?,
            _ => self.apply(dynamic::ITERABLE, &[sequence], span)?,
        };
        let round = |this: &mut Self, item| {
            this.bind(target, item, span)
                .and_then(|()| this.blocks(body))
        };
        if let Some(known) = sequence
            .known()
            .filter(|known| self.may_unroll(known.item_count().unwrap_or(0)))
        {
            let has_items = known.item_count() != Some(0);
            for item in known.items() {
                let item = self.checked(item, span)?;
                self.step(span, |this| {
                    round(
                        this,
                        if this.is_data(sequence) {
                            Val::Data(item)
                        } else {
                            Val::Known(item)
                        },
                    )
                })?;
            }
            return Ok(Test::Known(has_items));
        }
        let (item, sequence) = (self.session.local(), self.expr_of(sequence, span)?);
        if self.is_mere_data(&sequence) {
            self.mere_data.insert(item);
        }
        let has_run = match is_asked {
            true => Test::Later(
                self.new_local(sequence.clone().call(basic::LENGTH), span)?
                    .into(),
            ),
            false => Test::Known(true),
        };
        self.loop_later(frame, Head::For(item, sequence), |this| {
            round(this, Val::Later(item, Type::Any))?;
            this.keep_loop(item, span)
        })
        .map(|()| has_run)
    }

    /// A loop over nodes that link time makes. The loops and branches that make them run the body in their place.
    fn over_nodes(
        &mut self,
        frame: Frame<'_>,
        target: &Target<'a>,
        items: &[Item<'a>],
        start: Option<Val<'a>>,
        body: Body<'e, 'a>,
    ) -> Outcome<Test<'a>> {
        let span = frame.span;
        // The body may go through the same nodes again, and so needs the locals of this loop to be its own.
        let items = self.settled(items)?;
        let count = self.new_local(IrExpr::constant(0), span)?;
        self.with_homes(frame, |this| {
            this.each_node(&items, &mut |this, node| {
                this.come_home(frame)?;
                let (node, index) = (
                    this.handle(Thing::Node(node.clone()), span)?,
                    this.count_on(count, span)?,
                );
                match (start, target) {
                    (None, _) => this.bind(target, node, span)?,
                    (Some(start), Target::Several(pair)) if pair.len() == 2 => {
                        let number = this.apply(dynamic::ADD, &[start, index], span)?;
                        this.bind(&pair[0], number, span)
                            .and_then(|()| this.bind(&pair[1], node, span))?;
                    }
                    _ => return Err(Stop::TooEarly(span, "a pair of a number and a node")),
                }
                this.blocks(body)
            })
        })?;
        Ok(Test::Later(count.into()))
    }

    /// Runs the loop, and tells whether it has had a round.
    fn while_loop(
        &mut self,
        frame: Frame<'_>,
        test: &'e Expr<'a>,
        body: Body<'e, 'a>,
    ) -> Outcome<Test<'a>> {
        let mut rounds = 0;
        let first = loop {
            match self.condition(test)? {
                Test::Known(false) => return Ok(Test::Known(rounds > 0)),
                Test::Known(true) if self.may_unroll(rounds) => self.blocks(body)?,
                undecided => break self.new_local(undecided.into_expr(), test.span)?,
            }
            rounds += 1;
        };
        let goes_on = self.new_local(first.into(), test.span)?;
        self.loop_later(frame, Head::While(goes_on), |this| {
            this.blocks(body)?;
            let next = this.condition(test)?.into_expr();
            this.set(goes_on, next, test.span)
        })?;
        Ok(if rounds > 0 {
            Test::Known(true)
        } else {
            Test::Later(first.into())
        })
    }

    fn clauses(&mut self, frame: Frame<'_>, clauses: &'e [Vec<Block<'a>>]) -> Outcome<()> {
        for (index, clause) in clauses.iter().enumerate() {
            let (mut body, result) = self.guarded(|this| this.blocks(clause));
            match result {
                Ok(()) if dom::is_static(&body) => {
                    self.items.append(&mut body);
                    break;
                }
                Err(Stop::Failed(..)) if dom::is_static(&body) => continue,
                _ => self.put_off(result, &mut body)?,
            }
            if !frame.carried.is_empty() {
                self.plan.learn(Caution::Try, frame.span);
            }
            let rest = |this: &mut Self| {
                this.come_home(frame)
                    .and_then(|()| this.clauses(frame, &clauses[index + 1..]))
            };
            let handler = self.branch(|this| this.step(frame.span, rest))?;
            self.push(Item::Try {
                span: frame.span,
                body,
                handler,
            });
            break;
        }
        Ok(())
    }
}
