//! Statements: branches, `try`, and those that work on what their body writes.

use std::ops::Range;

use htld_core::error::is_catchable;
use htld_core::functions::Func;
use htld_core::value::Value;

use super::exprs::all_known;
use super::foregone;
use super::stage::{Ending, Known, Partial, Stage, Step, id_of};
use crate::ir::{Arm, Block, Expr, Hole, Include, Kind, Local, Node, Stmt, Trust};

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    pub fn block(&mut self, block: &[Stmt<'a>], out: &mut Block<'r>) -> Step {
        let outer = self.span;
        for stmt in block {
            if self.ending.is_some() {
                break;
            }
            self.span = stmt.span;
            self.stmt(stmt, out)?;
        }
        self.span = outer;
        Ok(())
    }

    fn stmt(&mut self, stmt: &Stmt<'a>, out: &mut Block<'r>) -> Step {
        // The linker writes text along with its next operation, for free.
        if let Kind::Text(text) = stmt.kind {
            return self.write_text(text, out);
        }
        // A walk pays no more than a link would, so that no page passes the limit only here. A call pays for itself.
        if !matches!(stmt.kind, Kind::Assign(_, Expr::Call(..))) {
            self.pay()?;
        }
        let node = id_of(stmt);
        match &stmt.kind {
            Kind::Text(_) => {}
            Kind::Write(hole) => self.write(node, hole, out)?,
            Kind::Assign(local, value) => {
                if let Some(value) = self.value(value, out)? {
                    self.assign(self.renamed(*local), value, out);
                }
            }
            Kind::If { arms, otherwise } => self.branches(arms, otherwise, out)?,
            Kind::For {
                item,
                sequence,
                body,
            } => self.for_loop(node, *item, sequence, body, out)?,
            Kind::While { test, body } => self.while_loop(node, test, body, out)?,
            Kind::Rounds(rounds) => self.rounds_again(rounds, out)?,
            Kind::Capture {
                into,
                body,
                is_markup,
            } => self.capture(*into, body, *is_markup, out)?,
            Kind::Rewrite { func, args, body } => self.rewrite(stmt, *func, args, body, out)?,
            Kind::Retract { body, keep } => self.retract(body, keep, out)?,
            Kind::Measure { body, wrote } => self.measure(body, *wrote, out)?,
            Kind::Try {
                body,
                cause,
                handler,
            } if self.waits_at(node) => self.waiting_try(body, *cause, handler, out)?,
            Kind::Try {
                body,
                cause,
                handler,
            } => self.known_try(stmt, body, *cause, handler, out)?,
            Kind::Invoke { callee, args } => self.invoke(node, callee, args, out)?,
            Kind::Include(include) => self.include(include, out)?,
            Kind::OpenGuard { place, behind } => self.open_guard(*place, *behind, out),
            Kind::CloseGuard {
                place,
                check,
                is_unquoted,
            } => self.close_guard(*place, *check, *is_unquoted, out)?,
        }
        Ok(())
    }

    /// The value of `expr`. If that ends the region, there is none, and `out` gets what ends it at link time.
    pub fn value(&mut self, expr: &Expr<'a>, out: &mut Block<'r>) -> Step<Option<Partial<'r>>> {
        let value = self.expr(expr)?;
        Ok(self.unless_ended(value, out))
    }

    pub fn unless_ended(&mut self, value: Partial<'r>, out: &mut Block<'r>) -> Option<Partial<'r>> {
        if self.ending.is_none() {
            return Some(value);
        }
        let (unread, ending) = (self.page.registers.unread(), self.residue(value));
        out.push(Kind::Assign(unread, ending).at(self.span));
        None
    }

    /// The values of `exprs`, unless one of them ends the region.
    pub fn values<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr<'a>>,
        out: &mut Block<'r>,
    ) -> Step<Option<Vec<Partial<'r>>>>
    where
        'a: 'e,
    {
        let mut all = None;
        let ending = self.with_arguments(exprs, |_, values| {
            all = Some(values);
            Ok(Partial::Known(Known::default()))
        })?;
        Ok(self.unless_ended(ending, out).and(all))
    }

    /// `block` as it is left to link time.
    pub fn left_block(&mut self, block: &Block<'a>) -> Step<Block<'r>> {
        let mut left = Block::new();
        self.block(block, &mut left).map(|()| left)
    }

    fn branches(&mut self, arms: &[Arm<'a>], otherwise: &Block<'a>, out: &mut Block<'r>) -> Step {
        let (span, first_mistake) = (self.span, self.mistakes.len());
        let (mut left, mut outcomes, mut last) = (Vec::new(), Vec::new(), Some(otherwise));
        let mut made = Vec::new();
        for arm in arms {
            self.span = arm.span;
            let (test, goes_on) = match left.is_empty() {
                true => {
                    let test = self.test(&arm.test)?;
                    let Some(test) = self.unless_ended(test, out) else {
                        return Ok(());
                    };
                    (test, true)
                }
                false => self.later_test(&arm.test)?,
            };
            match test {
                Partial::Known(test) if test.value.is_true() => last = Some(&arm.body),
                Partial::Known(_) => continue,
                Partial::Waiting(test) if !goes_on => {
                    left.push(Arm {
                        span: arm.span,
                        test,
                        body: Block::new(),
                    });
                    last = None;
                }
                Partial::Waiting(test) => {
                    let start = self.mistakes.len();
                    let (body, outcome) = self.in_region(|this| this.left_block(&arm.body))?;
                    made.push(start..self.mistakes.len());
                    left.push(Arm {
                        span: arm.span,
                        test,
                        body,
                    });
                    outcomes.push(outcome);
                    continue;
                }
            }
            break;
        }
        let mut otherwise = Block::new();
        match last {
            Some(last) if left.is_empty() => return self.block(last, out),
            Some(last) => outcomes.push(self.in_region(|this| this.block(last, &mut otherwise))?.1),
            None => {}
        }
        self.excuse_untaken(&left, &made, out);
        self.join(outcomes, first_mistake);
        self.leave(
            Kind::If {
                arms: left,
                otherwise,
            },
            span,
            out,
        );
        Ok(())
    }

    /// Drops the mistakes of the branches that no request takes. `made` tells which mistakes each of the `arms` has made.
    fn excuse_untaken(&mut self, arms: &[Arm<'r>], made: &[Range<usize>], before: &Block<'r>) {
        for (arm, made) in arms.iter().zip(made).rev() {
            if made.start == self.mistakes.len() {
                continue;
            }
            match foregone::truth(&arm.test, before) {
                Some(true) => self.mistakes.truncate(made.end),
                Some(false) => _ = self.mistakes.drain(made.clone()),
                None => {}
            }
        }
    }

    /// A test that runs only if those before it are false, and whether the page goes on after it.
    fn later_test(&mut self, test: &Expr<'a>) -> Step<(Partial<'r>, bool)> {
        let (value, outcome) = self.in_region(|this| this.test(test))?;
        let goes_on = outcome.is_some();
        for local in outcome.unwrap_or_default().into_keys() {
            self.forget(local);
        }
        Ok((value, goes_on))
    }

    /// What `body` leaves, unless it ends the region. Its output is then dropped in any case, and so stays in `out`.
    fn body(&mut self, body: &Block<'a>, out: &mut Block<'r>) -> Step<Option<Block<'r>>> {
        let start = out.len();
        self.block(body, out)?;
        Ok(self.ending.is_none().then(|| out.split_off(start)))
    }

    /// The text of a settled `body`, whose assignments go to `out`.
    fn take_text(&mut self, body: Block<'r>, out: &mut Block<'r>) -> Step<Value<'r>> {
        let texts: Vec<_> = body
            .iter()
            .filter_map(Stmt::text)
            .filter(|text| !text.is_empty())
            .collect();
        self.drop_text(body, out);
        match texts[..] {
            [only] => Ok(Value::Str(only)),
            _ => self.rt.text(texts.concat()),
        }
    }

    fn drop_text(&mut self, body: Block<'r>, out: &mut Block<'r>) {
        self.text_bytes -= body
            .iter()
            .filter_map(Stmt::text)
            .map(<[u8]>::len)
            .sum::<usize>();
        out.extend(body.into_iter().filter(|stmt| !stmt.is_text()));
    }

    fn capture(
        &mut self,
        into: Local,
        body: &Block<'a>,
        is_markup: bool,
        out: &mut Block<'r>,
    ) -> Step {
        let (into, Some(body)) = (self.renamed(into), self.body(body, out)?) else {
            return Ok(());
        };
        if body.iter().all(Stmt::is_settled) {
            let text = self.take_text(body, out)?;
            self.assign(into, self.known(text, 0), out);
        } else {
            self.leave(
                Kind::Capture {
                    into,
                    body,
                    is_markup,
                },
                self.span,
                out,
            );
            self.bind_to_register(into);
        }
        Ok(())
    }

    fn rewrite(
        &mut self,
        stmt: &Stmt<'a>,
        func: Func,
        args: &[Expr<'a>],
        body: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        let Some(mut body) = self.body(body, out)? else {
            return Ok(());
        };
        let Some(args) = self.values(args, &mut body)? else {
            out.append(&mut body);
            return Ok(());
        };
        let is_settled = body.iter().all(Stmt::is_settled) && !self.waits_at(id_of(stmt));
        let Some(known) = all_known(&args).filter(|_| is_settled) else {
            let args = self.residues(args);
            self.leave(Kind::Rewrite { func, args, body }, self.span, out);
            return Ok(());
        };
        let text = Known {
            value: self.take_text(body, out)?,
            ..Known::default()
        };
        let result = self.call_known(id_of(stmt), func, &[&[text], &known[..]].concat())?;
        if let Some(result) = self.unless_ended(result, out) {
            let hole = Hole::raw(Expr::NULL, Trust::Markup);
            self.write_value(id_of(stmt), &hole, result, out)?;
        }
        Ok(())
    }

    fn retract(&mut self, body: &Block<'a>, keep: &Expr<'a>, out: &mut Block<'r>) -> Step {
        let first_mistake = self.mistakes.len();
        let Some(mut body) = self.body(body, out)? else {
            return Ok(());
        };
        let keep = self.test(keep)?;
        match self.unless_ended(keep, &mut body) {
            Some(Partial::Known(keep))
                if !keep.value.is_true() && body.iter().all(Stmt::is_settled) =>
            {
                self.forget_missing_values(first_mistake);
                self.drop_text(body, out);
            }
            Some(Partial::Known(keep)) if keep.value.is_true() => out.append(&mut body),
            Some(keep) => {
                self.forget_missing_values(first_mistake);
                let keep = self.residue(keep);
                self.leave(Kind::Retract { body, keep }, self.span, out);
            }
            None => out.append(&mut body),
        }
        Ok(())
    }

    fn measure(&mut self, body: &Block<'a>, wrote: Local, out: &mut Block<'r>) -> Step {
        let (wrote, Some(mut body)) = (self.renamed(wrote), self.body(body, out)?) else {
            return Ok(());
        };
        let has_text = body
            .iter()
            .filter_map(Stmt::text)
            .any(|text| !text.is_empty());
        if has_text || body.iter().all(Stmt::is_settled) {
            out.append(&mut body);
            self.assign(wrote, self.known(has_text.into(), 0), out);
        } else {
            self.leave(Kind::Measure { body, wrote }, self.span, out);
            self.bind_to_register(wrote);
        }
        Ok(())
    }

    /// A `try` whose body is taken to be known whole, so that it either fails now or never.
    fn known_try(
        &mut self,
        stmt: &Stmt<'a>,
        body: &Block<'a>,
        cause: Local,
        handler: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        let (start, waits) = (out.len(), self.waits);
        self.tries += 1;
        self.block(body, out)?;
        self.tries -= 1;
        let has_failed =
            matches!(&self.ending, Some(Ending::Failure(error)) if is_catchable(error));
        let has_guard = || {
            out[start..]
                .iter()
                .any(|stmt| matches!(stmt.kind, Kind::OpenGuard { .. } | Kind::CloseGuard { .. }))
        };
        if self.waits != waits || has_failed && has_guard() {
            self.must_wait(id_of(stmt));
            self.ending = None;
        } else if has_failed && let Some(Ending::Failure(error)) = self.ending.take() {
            // The last statement is the one that would fail at link time.
            let (_, mut body) = (out.pop(), out.split_off(start));
            body.retain(Stmt::is_settled);
            self.drop_text(body, out);
            let error = self.rt.text(error.cause())?;
            self.assign(self.renamed(cause), self.known(error, 0), out);
            self.block(handler, out)?;
        }
        Ok(())
    }

    fn waiting_try(
        &mut self,
        body: &Block<'a>,
        cause: Local,
        handler: &Block<'a>,
        out: &mut Block<'r>,
    ) -> Step {
        let (cause, first_mistake) = (self.renamed(cause), self.mistakes.len());
        let changing = self.changing_locals(&[Node::Block(body)]);
        self.tries += 1;
        let (body, passed) = self.in_region(|this| this.left_block(body))?;
        self.tries -= 1;
        // The body may have stopped anywhere.
        let (handler, handled) = self.in_region(|this| {
            changing.iter().for_each(|&local| this.forget(local));
            this.bind_to_register(cause);
            this.left_block(handler)
        })?;
        self.join(vec![passed, handled], first_mistake);
        self.leave(
            Kind::Try {
                body,
                cause,
                handler,
            },
            self.span,
            out,
        );
        Ok(())
    }

    fn include(&mut self, include: &Include<'a>, out: &mut Block<'r>) -> Step {
        let parts = [&include.path]
            .into_iter()
            .chain(&include.view)
            .chain(&include.handed);
        let Some(values) = self.values(parts, out)? else {
            return Ok(());
        };
        let mut parts = self.residues(values).into_iter();
        let mut next = || parts.next().unwrap_or(Expr::NULL);
        let left = Include {
            path: next(),
            view: include.view.as_ref().map(|_| next()),
            handed: include.handed.as_ref().map(|_| next()),
            is_optional: include.is_optional,
            must_be_object: include.must_be_object,
            known_text: include.known_text,
        };
        // An included object may redirect.
        self.may_have_redirected |= include.known_text.is_none();
        self.leave(Kind::Include(Box::new(left)), self.span, out);
        Ok(())
    }
}
