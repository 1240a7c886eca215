//! URLs: a path, then `?` and parameters, then `#` and a fragment.

use htld_core::functions::hsvt::is_attribute_name;

use super::{Context, Parsed, Parser};
use crate::lang::hsvt::lexer::Token;
use crate::lang::hsvt::tree::{Form, Function, Item, Parameter, Url};
use crate::source::Span;

const PARAMETERS: &str = "after `?`, write `key=value`, `*dictionary` or `!key`";

impl<'a> Parser<'_, 'a> {
    /// The URL after the bracket at `open`, up to the sign `close`.
    pub(super) fn url(&mut self, open: Span, close: u8) -> Parsed<&'a Url<'a>> {
        self.inside(open, |parser| {
            let (mut path, mut parameters, mut is_in_query) = (Vec::new(), Vec::new(), false);
            let fragment = loop {
                match parser.next() {
                    (Token::Sign(sign), _) if sign == close => break None,
                    (Token::Sign(b'#'), _) => {
                        break Some(parser.items(Context::Url, Token::Sign(close))?);
                    }
                    (token, span) if is_in_query => parameters.push(parser.parameter(token, span)?),
                    (Token::Sign(b'?'), _) => is_in_query = true,
                    (token, span) => path.push(parser.path_item(token, span)?),
                }
            };
            Ok(parser.place(Url {
                path: parser.keep(&path),
                parameters: parser.keep(&parameters),
                fragment,
            }))
        })
    }

    fn path_item(&mut self, token: Token<'a>, span: Span) -> Parsed<Item<'a>> {
        if let Token::Sign(b'=' | b'!' | b'*') = token {
            return Err(self.error(
                span,
                format!("{} cannot stand before `?`", self.quoted(span)),
                PARAMETERS,
            ));
        }
        let item = self.item_from(token, span, Context::Url)?;
        let (what, cure) = match item.form {
            Form::Url(_) => (
                "a list or url()",
                "write its items directly in the outer URL",
            ),
            Form::Call(call) if matches!(call.function, Function::Each | Function::Within) => (
                "each() or within()",
                "name the values one by one, or build the path in the view",
            ),
            _ => return Ok(item),
        };
        self.error(
            span,
            format!("{what} cannot be a part of a URL's path"),
            cure,
        );
        Ok(item)
    }

    fn parameter(&mut self, token: Token<'a>, span: Span) -> Parsed<Parameter<'a>> {
        match token {
            Token::Sign(b'*') => self.dictionary().map(Parameter::Merge),
            Token::Sign(b'!') => match self.next() {
                (Token::Word(key), span) => self.count_item(span).map(|()| Parameter::Remove(key)),
                (token, span) => {
                    Err(self.unexpected(token, span, "the name of a parameter", PARAMETERS))
                }
            },
            Token::Word(key) => {
                if !is_attribute_name(key.as_bytes()) {
                    let message =
                        format!("the parameter {} is not a valid name", self.quoted(span));
                    self.error(
                        span,
                        message,
                        "use only a-z, 0-9, `_` and `-`, or pass it in a `*` dictionary",
                    );
                }
                self.expect(b'=', PARAMETERS)?;
                Ok(Parameter::Set(key, self.item(Context::Argument)?))
            }
            _ => Err(self.unexpected(token, span, "a parameter", PARAMETERS)),
        }
    }
}
