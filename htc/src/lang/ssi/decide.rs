//! From conditions to expressions. What depends on constants alone is decided here and now.

use htld_core::functions::{Func, basic, ssi};
use htld_core::value::Value;

use super::Lowering;
use super::condition::Condition;
use super::word::Word;
use crate::ir::{Block, Expr, Kind};
use crate::source::Span;

const GROUPS: [&[u8]; 10] = [b"0", b"1", b"2", b"3", b"4", b"5", b"6", b"7", b"8", b"9"];

impl<'a> Lowering<'_, 'a> {
    /// The test of `condition`, after the statements that this adds to `out`.
    pub(super) fn condition(
        &mut self,
        condition: &Condition,
        span: Span,
        out: &mut Block<'a>,
    ) -> Expr<'a> {
        match condition {
            Condition::Always(truth) => Expr::constant(*truth),
            Condition::NotEmpty(word) => self.word(word),
            Condition::Not(inner) => {
                let inner = self.condition(inner, span, out);
                self.call(basic::NOT, vec![inner])
            }
            Condition::And(sides) => self.short_circuit(sides, true, span, out),
            Condition::Or(sides) => self.short_circuit(sides, false, span, out),
            Condition::Compare {
                sides: [left, right],
                orders,
                as_integers,
            } => {
                let orders: i64 = orders.iter().map(|&order| 1 << (order as i8 + 1)).sum();
                let args = vec![self.word(left), self.word(right), Expr::constant(orders)];
                self.call(
                    if *as_integers {
                        ssi::COMPARE_INTEGERS
                    } else {
                        ssi::COMPARE_BYTES
                    },
                    args,
                )
            }
            Condition::OneOf(subject, members) => {
                let args = [subject]
                    .into_iter()
                    .chain(members)
                    .map(|word| self.word(word))
                    .collect();
                self.call(ssi::IS_AMONG, args)
            }
            Condition::Match {
                subject,
                pattern,
                ignores_case,
                names,
            } => {
                let args = vec![
                    self.word(subject),
                    self.pattern(pattern),
                    Expr::constant(*ignores_case),
                ];
                // The groups are parts of the subject.
                let is_query_text = self.holds_query_text(subject);
                let named = names.iter().flatten().map(String::as_bytes);
                for name in GROUPS
                    .into_iter()
                    .filter(|_| !names.is_empty())
                    .chain(named)
                {
                    self.note_query_text(name, is_query_text);
                }
                let as_path = [self.word_as_path(subject), args[1].clone(), args[2].clone()];
                let places = self.evaluate(ssi::MATCH, &as_path);
                self.matching(args, places, names, span, out)
            }
            Condition::Enclosed(inner) => self.enclosed(inner, span, out),
        }
    }

    /// Apache 2.4 keeps only the whole match after an expression.
    fn enclosed(&mut self, inner: &Condition, span: Span, out: &mut Block<'a>) -> Expr<'a> {
        let mut test = self.condition(inner, span, out);
        if super::decided(&test).is_none() {
            let result = self.session.local();
            out.push(Kind::Assign(result, std::mem::replace(&mut test, result.into())).at(span));
        }
        GROUPS[1..]
            .iter()
            .for_each(|name| self.set_value(name, Expr::NULL, span, out));
        test
    }

    /// The right side counts only if the truth of the left is `goes_on`.
    fn short_circuit(
        &mut self,
        [left, right]: &[Condition; 2],
        goes_on: bool,
        span: Span,
        out: &mut Block<'a>,
    ) -> Expr<'a> {
        let (left, decided) = (self.condition(left, span, out), Expr::constant(!goes_on));
        if let Some(truth) = super::decided(&left) {
            return if truth == goes_on {
                self.condition(right, span, out)
            } else {
                decided
            };
        }
        let mut before = Block::new();
        let right = self.perhaps(|this| this.condition(right, span, &mut before));
        let right = Expr::after(before, right);
        if goes_on {
            left.choose(right, decided)
        } else {
            left.choose(decided, right)
        }
    }

    /// The author's constants are part of the pattern. Any other value matches only itself.
    fn pattern(&mut self, pattern: &Word) -> Expr<'a> {
        let (mut parts, mut written) = (Vec::new(), Vec::new());
        for segment in &pattern.0 {
            match self.segment(segment) {
                Expr::Const(known) => {
                    if let Value::Str(text) = known {
                        written.extend_from_slice(text);
                    }
                    parts.push(Expr::Const(known));
                }
                // In `\Q…\E` the value's escapes would be text, so the quote pauses for it.
                value if ssi::regex::ends_in_quote(&written) => parts.extend([
                    Expr::Const(Value::Str(br"\E")),
                    value.call(ssi::QUOTE_PATTERN),
                    Expr::Const(Value::Str(br"\Q")),
                ]),
                value => parts.push(value.call(ssi::QUOTE_PATTERN)),
            }
        }
        self.call(basic::CONCAT, parts)
    }

    /// `places` has the groups as they are in a path, if the subject is made of the page's own address.
    fn matching(
        &mut self,
        args: Vec<Expr<'a>>,
        places: Option<Value<'a>>,
        names: &[Option<String>],
        span: Span,
        out: &mut Block<'a>,
    ) -> Expr<'a> {
        let known = self.evaluate(ssi::MATCH, &args);
        let groups = self.session.local();
        if known.is_none() {
            out.push(Kind::Assign(groups, Expr::Call(ssi::MATCH, args)).at(span));
        }
        let group = |index: usize| match known {
            Some(groups) => Expr::Const(groups.item(index).ok().flatten().unwrap_or_default()),
            None => Expr::Call(
                basic::ITEM,
                vec![groups.into(), Expr::constant(index as i64)],
            ),
        };
        let set_group = |this: &mut Self, name: &[u8], index: usize, out: &mut Block<'a>| {
            let place = places.and_then(|places| places.item(index).ok()??.as_bytes());
            match place.filter(|_| known.is_none()) {
                Some(place) => this.set_placed(name, group(index), place, span, out),
                None => this.set_value(name, group(index), span, out),
            }
        };
        for (index, name) in GROUPS.into_iter().enumerate().filter(|_| !names.is_empty()) {
            set_group(self, name, index, out);
        }
        // A named group keeps its variable as it was if there is no match.
        for (index, name) in names
            .iter()
            .enumerate()
            .filter_map(|(index, name)| Some((index, name.as_ref()?.as_bytes())))
        {
            let mut on_match = Block::new();
            match known {
                Some(Value::Null) => {}
                Some(_) => set_group(self, name, index, out),
                None => self.perhaps(|this| set_group(this, name, index, &mut on_match)),
            }
            out.extend(
                (!on_match.is_empty())
                    .then(|| Kind::branch(span, groups.into(), on_match, Block::new())),
            );
        }
        known.map_or(groups.into(), |groups| Expr::constant(groups.is_true()))
    }

    /// A call, or its result if the author's constants decide it.
    pub(super) fn call(&self, func: Func, args: Vec<Expr<'a>>) -> Expr<'a> {
        self.evaluate(func, &args)
            .map_or_else(|| Expr::Call(func, args), Expr::Const)
    }

    fn evaluate(&self, func: Func, args: &[Expr<'a>]) -> Option<Value<'a>> {
        let values = args.iter().map(|arg| {
            if let Expr::Const(value) = arg {
                Some(*value)
            } else {
                None
            }
        });
        func.call(&self.session.rt, &values.collect::<Option<Vec<_>>>()?)
            .ok()
    }
}
