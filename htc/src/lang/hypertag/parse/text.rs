//! Text blocks, strings, and the expressions that are embedded in them.

use super::{Line, Parsed, Parser, exprs, starts_name};
use crate::lang::hypertag::syntax::{BlockKind, Expr, ExprKind, Text};

/// Literal text and embedded expressions, in their order.
#[derive(Default)]
struct Parts<'a> {
    done: Vec<Expr<'a>>,
    literal: String,
}

impl<'a> Parser<'_, 'a> {
    /// A block from its marker on. After a colon it has just one line.
    pub(super) fn text_block(
        &mut self,
        line: Line<'a>,
        is_after_colon: bool,
    ) -> Parsed<BlockKind<'a>> {
        let (marker, mut parts) = (self.peek(), Parts::default());
        self.at += 1;
        let width = (!is_after_colon).then(|| {
            self.text[line.start + line.indent.len()..self.at]
                .chars()
                .count()
        });
        if is_after_colon {
            self.take(" ");
        }
        loop {
            match marker {
                Some('!') => parts.literal += self.take_while(|_| true),
                _ => self.formatted(None, &mut parts)?,
            }
            let Some(next) = width.and_then(|_| self.enter_inside(line.indent)) else {
                break;
            };
            parts.literal += &"\n".repeat(next.margin + 1);
            self.at = next.start + line.indent.len();
        }
        Ok(BlockKind::Text(Text {
            parts: self.finished(parts),
            is_escaped: marker == Some('|'),
            width,
        }))
    }

    pub(super) fn string(&mut self, quote: char, is_raw: bool) -> Parsed<ExprKind<'a>> {
        let (start, mut parts) = (self.at, Parts::default());
        self.at += 1;
        match is_raw {
            true => parts.literal += self.take_while(|c| c != quote),
            false => self.formatted(Some(quote), &mut parts)?,
        }
        if self.peek() != Some(quote) {
            let cure = "end it on the same line; a backslash does not protect a quote";
            return Err(self.fault(self.since(start), "this string is never closed", cure));
        }
        self.at += 1;
        Ok(match parts.done.is_empty() {
            true => ExprKind::Literal(self.session.keep(parts.literal).into()),
            false => ExprKind::Joined(self.finished(parts)),
        })
    }

    fn finished(&self, mut parts: Parts<'a>) -> Vec<Expr<'a>> {
        self.end_literal(&mut parts);
        parts.done.shrink_to_fit();
        parts.done
    }

    fn end_literal(&self, parts: &mut Parts<'a>) {
        if !parts.literal.is_empty() {
            let text = self.session.keep(std::mem::take(&mut parts.literal));
            parts
                .done
                .push(ExprKind::Literal(text.into()).at(self.since(self.at)));
        }
    }

    /// Reads up to the end of the line, or up to the `quote` of a string.
    fn formatted(&mut self, quote: Option<char>, parts: &mut Parts<'a>) -> Parsed<()> {
        loop {
            parts.literal += self.take_while(|c| {
                !"${}".contains(c) && quote.is_none_or(|quote| c != quote && c != '\\')
            });
            let mut ahead = self.rest().chars();
            match (ahead.next(), ahead.next()) {
                (Some('\\'), _) => self.escape(&mut parts.literal)?,
                (Some(c @ ('$' | '{' | '}')), next) if next == Some(c) => {
                    parts.literal.push(c);
                    self.at += 2;
                }
                (Some(c @ ('$' | '{')), next) if c == '{' || next.is_some_and(starts_name) => {
                    self.end_literal(parts);
                    parts.done.push(self.embedding()?);
                }
                (Some(c @ ('$' | '}')), _) => {
                    let span = self.source.span(self.at..self.at + 1);
                    let cure = "double it to write it as it is, or use a verbatim block: `!`";
                    return Err(self.fault(
                        span,
                        format!("a lone `{c}` cannot stand in text"),
                        cure,
                    ));
                }
                _ => return Ok(()),
            }
        }
    }

    fn escape(&mut self, out: &mut String) -> Parsed<()> {
        let start = self.at;
        self.at += 1;
        let (radix, skipped, length) = match self.peek() {
            Some('x') => (16, 1, 2),
            Some('u') => (16, 1, 4),
            Some('U') => (16, 1, 8),
            Some('0'..='7') => (
                8,
                0,
                self.rest()
                    .chars()
                    .take(3)
                    .take_while(|c| c.is_digit(8))
                    .count(),
            ),
            letter => {
                let known = letter.and_then(|letter| "\\abfnrtv".find(letter));
                self.at += usize::from(known.is_some());
                out.push(b"\\\x07\x08\x0c\n\r\t\x0b"[known.unwrap_or(0)].into());
                return Ok(());
            }
        };
        let digits = self
            .rest()
            .get(skipped..skipped + length)
            .filter(|digits| !digits.starts_with('+'));
        let c = digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, radix).ok()?));
        let cure = "give all its digits, or write the backslash twice";
        out.push(c.ok_or_else(|| {
            self.fault(
                self.since(start),
                "this escape stands for no character",
                cure,
            )
        })?);
        self.at += skipped + length;
        Ok(())
    }

    /// `{expression}` or `$variable` with its tails, and any qualifier.
    pub(super) fn embedding(&mut self) -> Parsed<Expr<'a>> {
        let start = self.at;
        let value = self.nested(|this| {
            if this.take("{") {
                let value = this.bracketed(true, Self::expression_list)?;
                return this
                    .expect("}", "close the expression, or write `{{` for a brace")
                    .map(|()| value);
            }
            this.take("$");
            let mut value = exprs::variable(this.variable_name()?);
            while !this.no_tail_at.contains(&this.at) {
                match this.attempt(Self::tail)? {
                    Some(tail) => value = this.with_tail(value, tail)?,
                    None => _ = this.no_tail_at.insert(this.at),
                }
            }
            Ok(value)
        })?;
        Ok(self.qualified(value, start))
    }
}
