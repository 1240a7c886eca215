//! Elements and their attributes.

use htld_core::functions::hsvt;
use htld_core::markup::{AttributeKind, attribute_kind};

use super::optional::Around;
use super::{Escaping, Lowered, Lowerer, Scope};
use crate::codes::Code;
use crate::ir::{Block, Expr, Hole, Kind, Node, Stmt, Trust, visit};
use crate::lang::hsvt::html;
use crate::lang::hsvt::tree::{Attribute, Element, Form, Item};
use crate::source::Span;

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn element(
        &mut self,
        element: &Element<'a>,
        span: Span,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        self.start_tag(element, span, scope, out)?;
        if html::is_void(element.name) {
            return Ok(());
        }
        let was_in_text_element = self.is_in_text_element;
        self.is_in_text_element |= html::is_read_as_text(element.name);
        self.run(element.children, scope, out)?;
        self.is_in_text_element = was_in_text_element;
        out.push(Kind::Text(self.text(&[b"</", element.name.as_bytes(), b">"], span)?).at(span));
        Ok(())
    }

    /// Constant attributes come first, then the others, and then the dictionary.
    fn start_tag(
        &mut self,
        element: &Element<'a>,
        span: Span,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let mut pieces = vec![b"<", element.name.as_bytes()];
        for attribute in element.attributes {
            if let Some(value) = attribute.constant() {
                let is_word = !value.is_empty() && value.iter().all(u8::is_ascii_alphanumeric);
                let quote: &[u8] = if is_word && !element.keeps_quotes {
                    b""
                } else {
                    b"\""
                };
                pieces.extend([b" ", attribute.name.as_bytes(), b"=", quote, value, quote]);
            }
        }
        out.push(Kind::Text(self.text(&pieces, span)?).at(span));
        for attribute in element
            .attributes
            .iter()
            .filter(|attribute| attribute.constant().is_none())
        {
            self.attribute(element.name, attribute, scope, out)?;
        }
        if let Some(dictionary) = &element.dictionary {
            self.dictionary(element, dictionary, scope, out)?;
        }
        out.push(Kind::Text(b">").at(span));
        Ok(())
    }

    fn attribute(
        &mut self,
        tag: &str,
        attribute: &Attribute<'a>,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let Attribute { name, value } = attribute;
        let escaping = match value.form {
            _ if !html::url_attributes(tag).contains(name) => Escaping::Attribute,
            Form::Value(_) => Escaping::UrlPath,
            _ => Escaping::UrlPart,
        };
        let mut body = Block::new();
        self.item(value, scope.with(escaping), &mut body)?;
        if attribute_kind(tag.as_bytes(), name.as_bytes()) == AttributeKind::Document {
            self.refuse_values(name, &body);
        }
        let before = self.text(&[b" ", name.as_bytes(), b"=\""], value.span)?;
        self.surround(Around::new(before, b"\"", value.span), body, out)
    }

    /// The context pass would let `unsafeAttributeValue()` through, and in a whole document that can be a script.
    fn refuse_values(&mut self, attribute: &str, body: &Block<'a>) {
        visit(Node::Block(body), &mut |node| {
            if let Node::Stmt(Stmt {
                span,
                kind: Kind::Write(_),
            }) = node
            {
                let message =
                    format!("`{attribute}` holds a whole document, so no value can stand in it");
                self.session.error(
                    Code::UnsafePlace,
                    *span,
                    message,
                    "make the document a page of its own, and name it in `src`",
                );
            }
        });
    }

    fn dictionary(
        &mut self,
        element: &Element<'a>,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let rules = self.session.settings.attributes.iter();
        let rules = rules.filter(|rule| rule.kind != AttributeKind::Plain);
        let of_libraries: Vec<_> = rules.map(|rule| rule.pattern.as_str()).collect();
        let refused = [
            &of_libraries[..],
            &html::LITERAL_ATTRIBUTES,
            &[html::BANNED_ATTRIBUTE][..],
            html::url_attributes(element.name),
        ];
        let refused = self.session.keep(refused.concat().join(" "));
        let may_refresh = element
            .attributes
            .iter()
            .any(|attribute| attribute.name == "http-equiv");
        let args = vec![
            self.argument(item, scope, out)?,
            Expr::constant(element.name),
            Expr::constant(refused),
            Expr::constant(self.session.keep(self.session.settings.schemes.join(" "))),
            Expr::constant(may_refresh),
        ];
        out.push(Hole::raw(Expr::Call(hsvt::ATTRIBUTES, args), Trust::Attributes).at(item.span));
        Ok(())
    }
}
