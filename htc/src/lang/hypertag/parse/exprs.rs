//! Expressions, from the loosest operator to the atoms.

use htld_core::functions::hypertag::dynamic;
use htld_core::functions::{Func, basic};
use htld_core::value::Value;

use super::{Fault, Parsed, Parser, continues_name, starts_name};
use crate::lang::hypertag::syntax::{Arguments, Comparison, Expr, ExprKind, Meaning, Name, Tag};

const KEYWORDS: [&str; 7] = ["if", "else", "and", "or", "not", "in", "is"];

/// The operators that group from the left, from the loosest to the tightest.
const LEVELS: [&[(&str, Func)]; 6] = [
    &[("|", dynamic::BIT_OR)],
    &[("^", dynamic::BIT_XOR)],
    &[("&", dynamic::BIT_AND)],
    &[("<<", dynamic::SHIFT_LEFT), (">>", dynamic::SHIFT_RIGHT)],
    &[("+", dynamic::ADD), ("-", dynamic::SUBTRACT)],
    &[
        ("*", dynamic::MULTIPLY),
        ("//", dynamic::FLOOR_DIVIDE),
        ("/", dynamic::DIVIDE),
        ("%", dynamic::MODULO),
    ],
];
const SUMS: usize = 4;

/// Each with its function, and whether the result is negated.
const COMPARISONS: [(&str, Func, bool); 7] = [
    ("==", dynamic::EQUAL, false),
    ("!=", dynamic::EQUAL, true),
    ("<>", dynamic::EQUAL, true),
    ("<=", dynamic::AT_MOST, false),
    (">=", dynamic::AT_LEAST, false),
    ("<", dynamic::LESS, false),
    (">", dynamic::GREATER, false),
];

pub enum Tail<'a> {
    Member(&'a str),
    Index(Expr<'a>),
    Slice(Box<[Expr<'a>; 3]>),
    Call(Arguments<'a>),
}

pub fn variable(name: Name<'_>) -> Expr<'_> {
    ExprKind::Variable(name.text, Meaning::Request).at(name.span)
}

fn starts_number(text: &str) -> bool {
    text.strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Parser<'_, 'a> {
    /// An expression, or a tuple without brackets.
    pub(super) fn expression_list(&mut self) -> Parsed<Expr<'a>> {
        let first = self.expression()?;
        if !self.ahead().starts_with(',') {
            return Ok(first);
        }
        let (start, mut items) = (first.span.start as usize, vec![first]);
        while self.symbol(",")
            && !self.ahead().is_empty()
            && !self.ahead().starts_with([')', '}', ':', '#'])
        {
            items.push(self.expression()?);
        }
        Ok(ExprKind::Operation(basic::TUPLE, items).at(self.since(start)))
    }

    fn expression(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|this| {
            this.deepen()?;
            let value = this.logical("or")?;
            if !this.keyword("if") {
                return Ok(value);
            }
            let (start, test) = (value.span.start as usize, this.logical("or")?);
            let otherwise = if this.keyword("else") {
                this.expression()?
            } else {
                this.literal("")
            };
            Ok(ExprKind::Conditional(Box::new([test, value, otherwise])).at(this.since(start)))
        })
    }

    fn literal(&self, value: impl Into<Value<'a>>) -> Expr<'a> {
        ExprKind::Literal(value.into()).at(self.since(self.at))
    }

    /// A run of `or`, or of `and`. It is grouped from the right, so that the first decisive value ends it.
    fn logical(&mut self, word: &str) -> Parsed<Expr<'a>> {
        let left = if word == "or" {
            self.logical("and")
        } else {
            self.negation()
        }?;
        if !self.keyword(word) {
            return Ok(left);
        }
        let right = self.nested(|this| this.deepen().and_then(|()| this.logical(word)))?;
        let (span, both) = (left.span.to(right.span), Box::new([left, right]));
        Ok(if word == "or" {
            ExprKind::Or(both)
        } else {
            ExprKind::And(both)
        }
        .at(span))
    }

    fn negation(&mut self) -> Parsed<Expr<'a>> {
        self.blanks();
        let start = self.at;
        if self.keyword("not") {
            let negated = self.nested(|this| this.deepen().and_then(|()| this.negation()))?;
            return Ok(ExprKind::Not(Box::new(negated)).at(self.since(start)));
        }
        self.nested(|this| {
            let (first, mut comparisons) = (this.concatenation()?, Vec::new());
            while let Some((func, is_negated)) = this.comparison()? {
                comparisons.push(Comparison {
                    func,
                    is_negated,
                    right: this.concatenation()?,
                });
                this.deepen()?;
            }
            Ok(if comparisons.is_empty() {
                first
            } else {
                ExprKind::Compare(Box::new(first), comparisons).at(this.since(start))
            })
        })
    }

    fn comparison(&mut self) -> Parsed<Option<(Func, bool)>> {
        if let Some((_, func, is_negated)) =
            COMPARISONS.into_iter().find(|known| self.symbol(known.0))
        {
            return Ok(Some((func, is_negated)));
        }
        if self.keyword("is") {
            return Ok(Some((dynamic::IS, self.keyword("not"))));
        }
        self.attempt(|this| {
            let is_negated = this.keyword("not");
            Ok(this.keyword("in").then_some((dynamic::IS_IN, is_negated)))
        })
    }

    fn concatenation(&mut self) -> Parsed<Expr<'a>> {
        let mut parts = vec![self.pipeline()?];
        while self.rest().starts_with([' ', '\t']) && self.is_before_operand() {
            parts.push(self.pipeline()?);
        }
        let span = self.since(parts[0].span.start as usize);
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            ExprKind::Joined(parts).at(span)
        })
    }

    fn is_before_operand(&self) -> bool {
        let ahead = self.ahead();
        let word = ahead
            .split(|c| !continues_name(c))
            .next()
            .unwrap_or_default();
        ahead.starts_with(['\'', '"', '$', '{'])
            || starts_number(ahead)
            || !word.is_empty() && !KEYWORDS.contains(&word)
    }

    /// `feed : filter(arguments)` is `filter(feed, arguments)`.
    fn pipeline(&mut self) -> Parsed<Expr<'a>> {
        self.nested(|this| {
            let mut feed = this.operations(0)?;
            let starts_filter = |text: &str| {
                text.trim_start()
                    .starts_with(|c| starts_name(c) || "$%([{'\"".contains(c))
            };
            while this.has_pipelines && this.ahead().strip_prefix(':').is_some_and(starts_filter) {
                this.symbol(":");
                this.deepen()?;
                let (start, filter) = (feed.span.start as usize, this.primary(true)?);
                let (callee, mut arguments) = match filter.kind {
                    ExprKind::Call(callee, arguments) => (callee, arguments),
                    _ => (Box::new(filter), Arguments::default()),
                };
                arguments.positional.insert(0, feed);
                feed = ExprKind::Call(callee, arguments).at(this.since(start));
            }
            Ok(feed)
        })
    }

    fn operations(&mut self, level: usize) -> Parsed<Expr<'a>> {
        let Some(operators) = LEVELS.get(level) else {
            return self.power();
        };
        self.nested(|this| {
            this.blanks();
            let start = this.at;
            // A minus covers the whole first term, so `-7 // 2` is -3.
            let is_negated = level == SUMS && this.take("-");
            let mut left = this.operations(level + 1)?;
            if is_negated {
                left = ExprKind::Operation(dynamic::NEGATE, vec![left]).at(this.since(start));
            }
            while !this.ahead().starts_with("--")
                && let Some((_, func)) = operators.iter().find(|operator| this.symbol(operator.0))
            {
                this.deepen()?;
                left = ExprKind::Operation(*func, vec![left, this.operations(level + 1)?])
                    .at(this.since(start));
            }
            Ok(left)
        })
    }

    fn power(&mut self) -> Parsed<Expr<'a>> {
        let mut base = self.primary(true)?;
        let start = base.span.start as usize;
        if !self.rest().starts_with("!=") {
            base = self.qualified(base, start);
        }
        if !self.symbol("**") {
            return Ok(base);
        }
        let exponent = self.nested(|this| this.deepen().and_then(|()| this.power()))?;
        Ok(ExprKind::Operation(dynamic::POWER, vec![base, exponent]).at(self.since(start)))
    }

    pub(super) fn qualified(&mut self, value: Expr<'a>, start: usize) -> Expr<'a> {
        match () {
            _ if self.take("?") => ExprKind::Optional(Box::new(value)).at(self.since(start)),
            _ if self.take("!") => ExprKind::Obligatory(Box::new(value)).at(self.since(start)),
            _ => value,
        }
    }

    /// What an attribute can have without brackets: an embedding, or an atom with tails and no blanks.
    pub(super) fn simple_value(&mut self) -> Parsed<Expr<'a>> {
        if self.rest().starts_with('{')
            && let Some(embedding) = self.attempt(|this| this.embedding().map(Some))?
        {
            return Ok(embedding);
        }
        let (start, value) = (self.at, self.primary(false)?);
        Ok(if self.rest().starts_with("!=") {
            value
        } else {
            self.qualified(value, start)
        })
    }

    /// An atom and its tails.
    fn primary(&mut self, allows_blanks: bool) -> Parsed<Expr<'a>> {
        self.nested(|this| {
            this.blanks();
            let start = this.at;
            this.session
                .grow(1, 0, this.since(start))
                .map_err(Fault::Reported)?;
            let mut value = this.atom()?.at(this.since(start));
            loop {
                if allows_blanks
                    && this.ahead().starts_with(['.', '(', '['])
                    && !starts_number(this.ahead())
                {
                    this.blanks();
                    let member = this.rest().strip_prefix('.').map(str::trim_start);
                    if let Some(member) = member.filter(|member| member.starts_with(starts_name)) {
                        this.at = this.line_end - member.len();
                        let tail = Tail::Member(this.take_while(continues_name));
                        value = this.with_tail(value, tail)?;
                        continue;
                    }
                }
                let Some(tail) = this.tail()? else {
                    return Ok(value);
                };
                value = this.with_tail(value, tail)?;
            }
        })
    }

    pub(super) fn tail(&mut self) -> Parsed<Option<Tail<'a>>> {
        if self
            .rest()
            .strip_prefix('.')
            .is_some_and(|member| member.starts_with(starts_name))
        {
            self.at += 1;
            Ok(Some(Tail::Member(self.take_while(continues_name))))
        } else if self.take("(") {
            self.bracketed(true, Self::arguments)
                .map(|arguments| Some(Tail::Call(arguments)))
        } else if self.take("[") {
            let subscript = self.bracketed(false, Self::subscript)?;
            self.expect("]", "close the bracket")
                .map(|()| Some(subscript))
        } else {
            Ok(None)
        }
    }

    pub(super) fn with_tail(&mut self, base: Expr<'a>, tail: Tail<'a>) -> Parsed<Expr<'a>> {
        self.deepen()?;
        let span = self.since(base.span.start as usize);
        let kind = match tail {
            Tail::Member(name) => ExprKind::Member(Box::new(base), name),
            Tail::Index(index) => ExprKind::Index(Box::new([base, index])),
            Tail::Slice(bounds) => {
                let [start, stop, step] = *bounds;
                ExprKind::Slice(Box::new([base, start, stop, step]))
            }
            Tail::Call(arguments) => ExprKind::Call(Box::new(base), arguments),
        };
        Ok(kind.at(span))
    }

    pub(super) fn bracketed<T>(
        &mut self,
        has_pipelines: bool,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.has_pipelines, has_pipelines);
        let result = read(self);
        self.has_pipelines = outer;
        result
    }

    fn subscript(&mut self) -> Parsed<Tail<'a>> {
        let bound = |this: &mut Self| {
            if this.ahead().starts_with([':', ']']) {
                Ok(this.literal(Value::Null))
            } else {
                this.expression()
            }
        };
        let start = if self.ahead().starts_with(':') {
            bound(self)
        } else {
            self.expression()
        }?;
        if !self.symbol(":") {
            return Ok(Tail::Index(start));
        }
        let stop = bound(self)?;
        let step = if self.symbol(":") {
            bound(self)?
        } else {
            self.literal(Value::Null)
        };
        Ok(Tail::Slice(Box::new([start, stop, step])))
    }

    /// Calls `item` for each of a list with commas, up to and including `closer`.
    fn listed(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        while !self.symbol(closer) {
            item(self)?;
            if !self.symbol(",") {
                return self.expect(
                    closer,
                    "close the bracket on the same line, and put commas between the items",
                );
            }
        }
        Ok(())
    }

    fn arguments(&mut self) -> Parsed<Arguments<'a>> {
        let mut arguments = Arguments::default();
        self.listed(")", |this| {
            this.blanks();
            let name = this.attempt(|this| {
                let name = this.take_while(continues_name);
                Ok((name.starts_with(starts_name)
                    && !this.ahead().starts_with("==")
                    && this.symbol("="))
                .then_some(name))
            })?;
            let value = this.expression()?;
            match name {
                Some(name) => arguments.named.push((name, value)),
                None if arguments.named.is_empty() => arguments.positional.push(value),
                None => {
                    return Err(this.fault(
                        value.span,
                        "a positional argument follows a named one",
                        "put it first",
                    ));
                }
            }
            Ok(())
        })?;
        Ok(arguments)
    }

    pub(super) fn variable_name(&mut self) -> Parsed<Name<'a>> {
        let name = self.name("the name of a variable")?;
        if KEYWORDS.contains(&name.text) || matches!(name.text, "None" | "True" | "False") {
            return Err(self.fault(
                name.span,
                format!("`{}` cannot be a variable", name.text),
                "choose another name",
            ));
        }
        Ok(name)
    }

    fn atom(&mut self) -> Parsed<ExprKind<'a>> {
        let mut ahead = self.rest().chars();
        match (ahead.next().unwrap_or_default(), ahead.next()) {
            (quote @ ('\'' | '"'), _) => self.string(quote, false),
            ('r', Some(quote @ ('\'' | '"'))) if self.take("r") => self.string(quote, true),
            _ if starts_number(self.rest()) => self.number(),
            _ if self.take("(") => self.bracketed(true, Self::in_parentheses),
            _ if self.take("[") => self.bracketed(true, Self::in_square_brackets),
            _ if self.take("{") => self.bracketed(false, Self::in_braces),
            _ if self.take("%") => Ok(ExprKind::Tag(
                self.name("the name of a tag")?.text,
                Tag::Null,
            )),
            _ if self.keyword("None") => Ok(ExprKind::Literal(Value::Null)),
            _ if self.keyword("True") => Ok(ExprKind::Literal(true.into())),
            _ if self.keyword("False") => Ok(ExprKind::Literal(false.into())),
            (c, _) if starts_name(c) || self.take("$") => Ok(variable(self.variable_name()?).kind),
            ('-', _) => {
                Err(self.expected("a value", "put a negative value in brackets here: `(-1)`"))
            }
            _ => Err(self.expected("a value", "complete the expression on this line")),
        }
    }

    fn number(&mut self) -> Parsed<ExprKind<'a>> {
        let (start, is_digit) = (self.at, |c: char| c.is_ascii_digit());
        self.take_while(is_digit);
        let mut is_whole = !self.take(".");
        self.take_while(is_digit);
        let exponent = self
            .rest()
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|digits| digits.starts_with(is_digit)) {
            (self.at, is_whole) = (self.line_end - digits.len(), false);
            self.take_while(is_digit);
        }
        let text = &self.text[start..self.at];
        let value = if is_whole {
            text.parse().ok().map(Value::Int)
        } else {
            text.parse().ok().map(Value::Float)
        };
        let too_large = || {
            self.fault(
                self.since(start),
                "this number does not fit in 64 bits",
                "write it with a point",
            )
        };
        value.map(ExprKind::Literal).ok_or_else(too_large)
    }

    fn in_parentheses(&mut self) -> Parsed<ExprKind<'a>> {
        if self.symbol(")") {
            return Ok(ExprKind::Operation(basic::TUPLE, Vec::new()));
        }
        let inner = self.expression_list()?;
        self.expect(")", "close the bracket on the same line")
            .map(|()| inner.kind)
    }

    fn in_square_brackets(&mut self) -> Parsed<ExprKind<'a>> {
        let mut items = Vec::new();
        self.listed("]", |this| this.expression().map(|item| items.push(item)))?;
        Ok(ExprKind::Operation(dynamic::NEW_LIST, items))
    }

    /// A dict, or a set if its first item has no colon.
    fn in_braces(&mut self) -> Parsed<ExprKind<'a>> {
        let (mut items, mut is_dict) = (Vec::new(), true);
        self.listed("}", |this| {
            items.push(this.expression()?);
            is_dict &= items.len() > 1 || this.ahead().starts_with(':');
            if is_dict {
                this.expect(":", "give each key of a dict its value")?;
                items.push(this.bracketed(true, Self::expression)?);
            }
            Ok(())
        })?;
        Ok(ExprKind::Operation(
            if is_dict {
                dynamic::NEW_DICT
            } else {
                dynamic::NEW_SET
            },
            items,
        ))
    }
}
