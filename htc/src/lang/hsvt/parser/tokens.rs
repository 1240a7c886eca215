//! Taking tokens, and what to say about one that does not belong.

use htld_core::error::Quoted;

use super::{Parsed, Parser};
use crate::lang::hsvt::lexer::Token;
use crate::session::Reported;
use crate::source::Span;

impl<'a> Parser<'_, 'a> {
    pub(super) fn next(&mut self) -> (Token<'a>, Span) {
        let (token, range) = self.lexer.token();
        (token, self.source.span(range))
    }

    /// Takes the next token if it is `sign`.
    pub(super) fn take(&mut self, sign: u8) -> Option<Span> {
        (self.lexer.clone().token().0 == Token::Sign(sign)).then(|| self.next().1)
    }

    /// Takes `sign`, which the grammar demands.
    pub(super) fn expect(&mut self, sign: u8, cure: &str) -> Parsed<Span> {
        match self.next() {
            (token, span) if token == Token::Sign(sign) => Ok(span),
            (token, span) => {
                Err(self.unexpected(token, span, &format!("`{}`", char::from(sign)), cure))
            }
        }
    }

    pub(super) fn text_of(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(super) fn quoted(&self, span: Span) -> Quoted<'a> {
        Quoted(self.text_of(span).as_bytes())
    }

    /// The text of the string at `span`, whose inside is `written`.
    pub(super) fn string(&mut self, written: &'a str, span: Span) -> &'a str {
        let (mut text, mut rest) = (String::new(), written);
        while let Some(at) = rest.find(['\\', '<', '>']) {
            text.push_str(&rest[..at]);
            match rest.as_bytes()[at..] {
                [b'\\', b'n', ..] => text.push('\n'),
                [b'\\', escaped @ (b'"' | b'\\'), ..] => text.push(escaped.into()),
                _ => {
                    self.bad_character(span, span.end - 1 - (rest.len() - at) as u32);
                    return written;
                }
            }
            rest = &rest[at + 2..];
        }
        if text.is_empty() {
            written
        } else {
            self.session.rt.arena().alloc_str(&(text + rest))
        }
    }

    fn bad_character(&mut self, string: Span, offset: u32) {
        let character = Span {
            start: offset,
            end: offset + 1,
            ..string
        };
        let (message, cure) = match self.text_of(character) {
            "<" => (
                "a string cannot hold `<`",
                "write `&lt;`, or end the string before the tag",
            ),
            ">" => (
                "a string cannot hold `>`",
                "write `&gt;`, or end the string before the tag",
            ),
            _ => (
                "the string has an unknown escape",
                r#"the escapes are `\"`, `\\` and `\n`"#,
            ),
        };
        // On a later line, the cause is most likely a quote that was forgotten on the first.
        if self
            .text_of(Span {
                end: offset,
                ..string
            })
            .contains('\n')
        {
            self.error(string, message, cure);
            self.session.note(character, "it stands here");
        } else {
            self.error(character, message, cure);
        }
    }

    /// Reports a token that stands where `wanted` should.
    pub(super) fn unexpected(
        &mut self,
        token: Token<'a>,
        span: Span,
        wanted: &str,
        cure: &str,
    ) -> Reported {
        match token {
            Token::Reserved(_) | Token::Unfinished | Token::End => self.stray(token, span),
            _ => self.error(
                span,
                format!("expected {wanted}, not {}", self.quoted(span)),
                cure,
            ),
        }
    }

    /// Reports a token that cannot start an item.
    pub(super) fn stray(&mut self, token: Token<'a>, span: Span) -> Reported {
        let unexpected = format!("unexpected {}", self.quoted(span));
        let (message, cure) = match token {
            Token::End => return self.unclosed_bracket(span),
            Token::Unfinished if self.text_of(span).starts_with('"') => {
                ("the string never ends", "close it with `\"`")
            }
            Token::Unfinished => ("the doctype never ends", "close it with `>`"),
            Token::Reserved(b'\t') => (
                "a tab can stand only in a string or a comment",
                "indent with blanks",
            ),
            Token::Reserved(b',') => (
                &*unexpected,
                "separate items with blanks, and put text in double quotes",
            ),
            Token::Doctype | Token::Sign(b'<') => (
                "a tag cannot stand in an attribute, a URL or an argument",
                "look for a missing `>`, `)` or `]`",
            ),
            Token::Sign(b'#') => (
                &*unexpected,
                "a directive stands outside all elements and blocks; `//` starts a comment",
            ),
            Token::Sign(b'(') => (
                &*unexpected,
                "write a call with no blank before its bracket, as in `if(x)`",
            ),
            Token::Sign(b'{') => (
                &*unexpected,
                "a block follows a call, and named blocks follow the anonymous one",
            ),
            Token::Sign(b')' | b']' | b'}' | b'>') => (
                &*unexpected,
                "look for a missing item or an unmatched bracket",
            ),
            _ => (&*unexpected, "put text in double quotes"),
        };
        self.error(span, message, cure)
    }

    fn unclosed_bracket(&mut self, end: Span) -> Reported {
        let open = self.brackets.last().copied().unwrap_or(end);
        let (what, close) = match self.text_of(open) {
            "(" => ("list of arguments", ')'),
            "[" => ("list", ']'),
            "{" => ("block", '}'),
            _ => ("tag", '>'),
        };
        self.error(
            open,
            format!("the {what} never ends"),
            format!("close it with `{close}`"),
        )
    }
}
