//! Calls, with their arguments and blocks.

use std::collections::BTreeMap;

use super::signatures::{self, Blocks, Signature};
use super::{Context, Parsed, Parser};
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::lang::hsvt::lexer::Token;
use crate::lang::hsvt::tree::{ANONYMOUS, Call, Form, Function, Item, Items, NamedBlock};
use crate::settings::Extern;
use crate::source::Span;

impl<'a> Parser<'_, 'a> {
    /// The call of `name`, whose bracket is the next token.
    pub(super) fn call(&mut self, name: &'a str, span: Span, context: Context) -> Parsed<Form<'a>> {
        let (_, open) = self.next();
        match name {
            "url" => return self.url(open, b')').map(Form::Url),
            "scriptTag" => {
                self.check_context(span, context, Context::Text);
                self.check_tag_is_allowed(span);
                return self.url(open, b')').map(Form::Script);
            }
            _ => {}
        }
        let function = signatures::built_in(name).unwrap_or_else(|| self.host_function(name, span));
        let signature = Signature::of(function);
        if let Some(wanted) = signature.only_in {
            self.check_context(span, context, wanted);
        }
        let args = self.arguments(function, open)?;
        if let Some((wanted, cure)) = signature.args.fault(args) {
            self.error(span, format!("{name}() takes {wanted}"), cure);
        }
        let moves_view = u32::from(matches!(function, Function::Each | Function::Within));
        self.views += moves_view;
        let blocks = self.blocks(span, signature.blocks, context)?;
        self.views -= moves_view;
        Ok(Form::Call(self.place(Call {
            function,
            args,
            blocks,
        })))
    }

    fn host_function(&mut self, name: &'a str, span: Span) -> Function<'a> {
        let cure = match signatures::reserved_prefix(name) {
            Some(prefix) => format!("write `{prefix}:name()`"),
            None if self.session.extern_kind(name).is_some() => return Function::Host(name),
            // The original has neither of these, so a host function of the same name comes first.
            None if name == "localDate" => return Function::LocalDate,
            None if name == "localNumber" => return Function::LocalNumber,
            None => {
                let declared = self
                    .session
                    .settings
                    .externs
                    .iter()
                    .map(|declared| &*declared.0);
                let guess = nearest(name, signatures::names().chain(declared));
                let guess =
                    guess.map_or_else(String::new, |near| format!("did you mean {near}()? Or, "));
                format!(
                    "{guess}if the embedding program supplies it, declare it with `--extern {name}`"
                )
            }
        };
        self.error(
            span,
            format!("there is no function {}", self.quoted(span)),
            cure,
        );
        Function::Host(name)
    }

    fn check_context(&mut self, name: Span, context: Context, wanted: Context) {
        let (place, cure) = match wanted {
            _ if context == wanted => return,
            Context::Text => (
                "among elements and text",
                "move it out of the attribute, URL or argument",
            ),
            _ => (
                "in an attribute that is not a URL",
                "write the value by itself",
            ),
        };
        self.error(
            name,
            format!("{}() can stand only {place}", self.text_of(name)),
            cure,
        );
    }

    fn arguments(&mut self, function: Function<'a>, open: Span) -> Parsed<Items<'a>> {
        match function {
            Function::Host(name) if self.session.extern_kind(name) == Some(Extern::Url) => {
                let form = Form::Url(self.url(open, b')')?);
                Ok(self.keep(&[Item { span: open, form }]))
            }
            _ => self.bracketed(open, b')', Context::Argument),
        }
    }

    fn blocks(
        &mut self,
        call: Span,
        allowed: Blocks,
        context: Context,
    ) -> Parsed<&'a [NamedBlock<'a>]> {
        let function = self.text_of(call);
        let Some(open) = self.take(b'{') else {
            if allowed.needs_one() {
                self.error(
                    call,
                    format!("{function}() needs a block"),
                    "write `{ … }` after it",
                );
            }
            return Ok(&[]);
        };
        if allowed == Blocks::None {
            self.error(open, format!("{function}() takes no block"), "remove it");
        }
        let mut blocks = vec![NamedBlock {
            name: ANONYMOUS,
            items: self.bracketed(open, b'}', context)?,
        }];
        let mut named = BTreeMap::new();
        while let Some((name, span)) = self.block_name() {
            self.check_block_name(
                function,
                span,
                allowed.allows(name),
                named.contains_key(name),
            );
            self.count_item(span)?;
            let (_, open) = self.next();
            named.insert(name, self.bracketed(open, b'}', context)?);
        }
        // No function can ask for a block that is named "".
        named.remove(ANONYMOUS);
        blocks.extend(
            named
                .into_iter()
                .map(|(name, items)| NamedBlock { name, items }),
        );
        Ok(self.keep(&blocks))
    }

    /// After a block, any token before a `{` names another.
    fn block_name(&mut self) -> Option<(&'a str, Span)> {
        let mut ahead = self.lexer.clone();
        if matches!(ahead.token().0, Token::Reserved(_)) || ahead.token().0 != Token::Sign(b'{') {
            return None;
        }
        Some(match self.next() {
            (Token::String(written), span) => (self.string(written, span), span),
            (_, span) => (self.text_of(span), span),
        })
    }

    fn check_block_name(
        &mut self,
        function: &str,
        span: Span,
        is_allowed: bool,
        is_repeated: bool,
    ) {
        const APART: &str =
            r#"after a block, whatever stands before `{` names another; put "" between the two"#;
        let (name, is_carets) = (self.quoted(span), self.text_of(span).starts_with('^'));
        if !is_allowed {
            let cure = if is_carets {
                APART
            } else {
                "remove it; only the conditionals have a second block, `else`"
            };
            self.error(span, format!("{function}() has no block {name}"), cure);
        } else if is_repeated {
            self.error(
                span,
                format!("the block {name} is given twice"),
                "merge the two, or rename one",
            );
        } else if is_carets {
            self.session.warn(
                Code::HsvtMisreading,
                span,
                format!("{name} names a block of {function}() here, not an enclosing view"),
                APART,
            );
        }
    }
}
