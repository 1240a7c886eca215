//! Elements and their attributes.

use std::collections::HashSet;

use htld_core::functions::hsvt::is_attribute_name;

use super::{Context, Parsed, Parser};
use crate::lang::hsvt::html;
use crate::lang::hsvt::lexer::Token;
use crate::lang::hsvt::tree::{Attribute, Element, Form, Function, Item};
use crate::source::Span;

pub struct OpenElement<'a> {
    span: Span,
    element: Element<'a>,
    /// The items of the block before it, which wait while its children are read.
    earlier: Vec<Item<'a>>,
}

impl<'a> Parser<'_, 'a> {
    /// Reads the tag after the `<` at `open`. The first `outer` open elements belong to other blocks.
    pub(super) fn tag(
        &mut self,
        open: Span,
        outer: usize,
        items: &mut Vec<Item<'a>>,
    ) -> Parsed<()> {
        if self.take(b'/').is_some() {
            return self.close_tag(open, outer, items);
        }
        self.count_item(open)?;
        self.check_tag_is_allowed(open);
        let (span, element) = self.inside(open, Self::start_tag)?;
        if html::is_void(element.name) {
            items.push(Item {
                span,
                form: Form::Element(self.place(element)),
            });
        } else {
            self.elements.push(OpenElement {
                span,
                element,
                earlier: std::mem::take(items),
            });
        }
        Ok(())
    }

    pub(super) fn check_tag_is_allowed(&mut self, span: Span) {
        if let Some(parent) = self
            .elements
            .last()
            .map(|open| open.element.name)
            .filter(|name| html::holds_only_text(name))
        {
            self.error(
                span,
                format!("<{parent}> can hold only text"),
                format!("remove the tag, or close <{parent}> first"),
            );
        }
    }

    /// Fails if a block or the file ends with more than `outer` elements open.
    pub(super) fn check_all_closed(&mut self, outer: usize) -> Parsed<()> {
        let Some(&OpenElement {
            span,
            element: Element { name, .. },
            ..
        }) = self.elements.get(outer)
        else {
            return Ok(());
        };
        Err(self.error(
            span,
            format!("<{name}> is never closed"),
            format!("write </{name}> in the same block and file"),
        ))
    }

    fn close_tag(&mut self, open: Span, outer: usize, items: &mut Vec<Item<'a>>) -> Parsed<()> {
        self.brackets.push(open);
        let (name, span) = self.tag_name()?;
        self.expect(b'>', "a close tag holds only the element's name")?;
        self.brackets.pop();
        if html::is_void(name) {
            self.error(span, format!("<{name}> has no close tag"), "remove it");
            return Ok(());
        }
        let is_own = self.elements.len() > outer;
        match self.elements.pop() {
            Some(OpenElement {
                span,
                element,
                earlier,
            }) if is_own && element.name == name => {
                let children = self.keep(&std::mem::replace(items, earlier));
                items.push(Item {
                    span,
                    form: Form::Element(self.place(Element {
                        children,
                        ..element
                    })),
                });
                Ok(())
            }
            Some(innermost) if is_own => {
                let wanted = innermost.element.name;
                let reported = self.error(
                    span,
                    format!("expected </{wanted}>, not </{name}>"),
                    "close the inner element first",
                );
                self.session.note(innermost.span, "it was opened here");
                Err(reported)
            }
            _ => Err(self.error(
                span,
                format!("</{name}> closes nothing"),
                "tags must balance in each block and file",
            )),
        }
    }

    fn tag_name(&mut self) -> Parsed<(&'a str, Span)> {
        let (token, span) = self.next();
        let (message, cure) = match token {
            Token::Word("script") => (
                "<script> is not allowed",
                r#"load a file with `scriptTag("/app.js")`"#,
            ),
            Token::Word("style") => (
                "<style> is not allowed",
                r#"load a file with `<link rel="stylesheet" href="…">`"#,
            ),
            Token::Word(name)
                if name
                    .bytes()
                    .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9')) =>
            {
                return Ok((name, span));
            }
            Token::Word(_) => (
                "the name of a tag can have only a-z and 0-9",
                "write it in lower case, with no hyphen",
            ),
            Token::Sign(b'!') => (
                "only `<!DOCTYPE …>` can start with `<!`",
                "write it in upper case; `//` starts a comment",
            ),
            _ => {
                return Err(self.unexpected(
                    token,
                    span,
                    "the name of a tag",
                    r#"write "&lt;" for the character `<`"#,
                ));
            }
        };
        Err(self.error(span, message, cure))
    }

    fn start_tag(&mut self) -> Parsed<(Span, Element<'a>)> {
        let (name, name_span) = self.tag_name()?;
        let (mut attributes, mut seen, mut dictionary) = (Vec::new(), HashSet::new(), None);
        loop {
            match self.next() {
                (Token::Sign(b'>'), _) => break,
                (Token::Word(attribute), span) => {
                    self.check_attribute_name(attribute, span, !seen.insert(attribute));
                    attributes.push(self.attribute(name, attribute)?);
                }
                (Token::Sign(b'*'), span) => {
                    if dictionary.is_some() {
                        self.error(
                            span,
                            "a tag can have only one `*` dictionary",
                            "merge them in the view",
                        );
                    }
                    dictionary = Some(self.dictionary()?);
                }
                (Token::Sign(b'/'), span) => {
                    return Err(self.error(
                        span,
                        "a tag cannot close itself",
                        "write `<br>` or `<div></div>`",
                    ));
                }
                (token, span) => {
                    return Err(self.unexpected(
                        token,
                        span,
                        "an attribute or `>`",
                        "write `name=value`",
                    ));
                }
            }
        }
        let attributes = self.keep(&attributes);
        Ok((
            name_span,
            Element {
                name,
                attributes,
                dictionary,
                keeps_quotes: self.keeps_quotes,
                children: &[],
            },
        ))
    }

    fn check_attribute_name(&mut self, name: &str, span: Span, is_repeated: bool) {
        let (fault, cure) = match name {
            _ if name
                .get(..2)
                .is_some_and(|start| start.eq_ignore_ascii_case("on")) =>
            {
                (
                    "may be an event handler",
                    "attach handlers from a script file, and pass values in `data-` attributes",
                )
            }
            _ if !is_attribute_name(name.as_bytes()) => {
                ("is not a valid name", "use only a-z, 0-9, `_` and `-`")
            }
            html::BANNED_ATTRIBUTE => ("is not allowed", "set the background in a style sheet"),
            _ if is_repeated => (
                "is given twice",
                "keep one; a list such as `[\"a\" \"b\"]` joins values",
            ),
            _ => return,
        };
        self.error(
            span,
            format!("the attribute {} {fault}", self.quoted(span)),
            cure,
        );
    }

    fn attribute(&mut self, tag: &str, name: &'a str) -> Parsed<Attribute<'a>> {
        self.expect(
            b'=',
            r#"each attribute needs a value, as in `checked="checked"`"#,
        )?;
        let value = self.item(if html::url_attributes(tag).contains(&name) {
            Context::Url
        } else {
            Context::Attribute
        })?;
        if html::LITERAL_ATTRIBUTES.contains(&name)
            && let Some(span) = first_computed(&value)
        {
            let cure = "choose between strings with if() or switch(), or put the value in a `data-` attribute";
            self.error(
                span,
                format!("`{name}` can hold only strings that are written in the template"),
                cure,
            );
        }
        Ok(Attribute { name, value })
    }
}

/// The first part of `item` that is neither a string nor a choice between strings.
fn first_computed(item: &Item<'_>) -> Option<Span> {
    match item.form {
        Form::Literal(_) => None,
        Form::List(items) => items.iter().find_map(first_computed),
        Form::Call(call) => match call.function {
            Function::UnsafeAttributeValue => None,
            Function::If(_) | Function::Unless(_) | Function::IfHasBlock(_) | Function::Switch => {
                let computed = call
                    .blocks
                    .iter()
                    .filter_map(|block| block.items.iter().find_map(first_computed));
                computed.min_by_key(|span| span.start)
            }
            _ => Some(item.span),
        },
        _ => Some(item.span),
    }
}
