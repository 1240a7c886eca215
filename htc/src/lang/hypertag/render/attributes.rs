//! The attributes of an HTML tag.

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hypertag::{dynamic, layout};
use htld_core::markup::AttributeKind;
use htld_core::value::Value;

use super::Renderer;
use crate::ir::{Block, Expr, Hole, Kind};
use crate::lang::hypertag::dom::{Leaf, Type, Val};
use crate::lang::hypertag::{Outcome, Stop};
use crate::settings::attribute_kind;
use crate::source::Span;

impl<'a> Renderer<'_, 'a> {
    /// True gives the bare name, and False nothing. A value is put in single quotes if that spares it an entity.
    pub(super) fn attribute(
        &mut self,
        tag: &[u8],
        name: &str,
        (value, span): Leaf<'a>,
        out: &mut Block<'a>,
    ) -> Outcome<()> {
        self.session
            .grow(2 + value.parts().len(), name.len(), span)?;
        let bare = vec![Kind::Text(self.session.keep([" ", name].concat())).at(span)];
        match (value, value.type_()) {
            (Val::Known(_) | Val::Data(_) | Val::Later(..) | Val::Field(..), kind)
                if kind > Type::Text && self.holds_expression(tag, name) =>
            {
                out.extend(self.as_json(name, value, span))
            }
            (Val::Known(Value::Bool(is_there)), _) => {
                out.extend(bare.into_iter().filter(|_| is_there))
            }
            (Val::Either(either), _) => {
                let (mut first, mut second) = (Block::new(), Block::new());
                self.attribute(tag, name, (either.sides[0], span), &mut first)?;
                self.attribute(tag, name, (either.sides[1], span), &mut second)?;
                out.push(Kind::branch(span, either.is_first.into(), first, second));
            }
            (_, Type::Bool) => out.push(Kind::branch(span, value.expr(), bare, Vec::new())),
            (Val::Known(_), _) | (_, Type::Word | Type::Unquoted | Type::Text) => {
                out.extend(self.printed(name, value.parts(), span)?)
            }
            (_, Type::Whole) => out.extend(self.quoted(name, &[value], '"', span)?),
            _ => {
                let (double, single) = (
                    self.quoted(name, &[value], '"', span)?,
                    self.quoted(name, &[value], '\'', span)?,
                );
                let switch = vec![Kind::branch(span, value.expr(), bare, Vec::new())];
                let rare = Kind::branch(
                    span,
                    value.expr().call(layout::WANTS_SINGLE_QUOTES),
                    single,
                    switch,
                );
                out.push(Kind::branch(
                    span,
                    value.expr().call(layout::IS_DOUBLE_QUOTED),
                    double,
                    vec![rare],
                ));
            }
        }
        Ok(())
    }

    fn holds_expression(&self, tag: &[u8], name: &str) -> bool {
        let (tag, name) = (tag.to_ascii_lowercase(), name.to_ascii_lowercase());
        let kind = attribute_kind(&self.session.settings.attributes, &tag, name.as_bytes());
        matches!(
            kind,
            AttributeKind::Expression | AttributeKind::MarkupExpression
        )
    }

    /// An attribute that a library evaluates. It reads `true` and `null`, and would make nothing of `True` and `None`.
    fn as_json(&mut self, name: &str, value: Val<'a>, span: Span) -> Block<'a> {
        let hole = Hole {
            lets_html_pass: false,
            ..Hole::escaped(value.expr(), Encoder::HtmlLines).with_format(basic::JSON)
        };
        vec![
            Kind::Text(self.session.keep(format!(" {name}=\""))).at(span),
            hole.at(span),
            Kind::Text(b"\"").at(span),
        ]
    }

    /// An attribute whose value is the text of `parts`.
    fn printed(&mut self, name: &str, parts: &[Val<'a>], span: Span) -> Outcome<Block<'a>> {
        let known: Vec<_> = parts
            .iter()
            .filter_map(|part| {
                if let Val::Known(value) = part {
                    Some(*value)
                } else {
                    None
                }
            })
            .collect();
        let wants_single = layout::WANTS_SINGLE_QUOTES.call(&self.session.rt, &known);
        let wants_single = wants_single
            .map_err(|error| Stop::from_error(span, &error))?
            .is_true();
        let is_harmless = |part: &Val| {
            matches!(
                part.type_(),
                Type::Word | Type::Unquoted | Type::Whole | Type::Bool
            )
        };
        let is_settled =
            |part: &Val| matches!(part, Val::Known(_)) || !wants_single && is_harmless(part);
        if parts.iter().all(is_settled)
            || parts
                .iter()
                .any(|part| part.literal().is_some_and(|text| text.contains(&b'\'')))
        {
            return self.quoted(name, parts, if wants_single { '\'' } else { '"' }, span);
        }
        let deciding = parts
            .iter()
            .filter(|part| part.literal().is_none_or(|text| text.contains(&b'"')));
        let test = Expr::Call(
            layout::WANTS_SINGLE_QUOTES,
            deciding.map(|part| part.expr()).collect(),
        );
        Ok(vec![Kind::branch(
            span,
            test,
            self.quoted(name, parts, '\'', span)?,
            self.quoted(name, parts, '"', span)?,
        )])
    }

    fn quoted(
        &mut self,
        name: &str,
        parts: &[Val<'a>],
        quote: char,
        span: Span,
    ) -> Outcome<Block<'a>> {
        let encoder = if quote == '"' {
            Encoder::HtmlLines
        } else {
            Encoder::TextLines
        };
        let mut block = vec![Kind::Text(self.session.keep(format!(" {name}={quote}"))).at(span)];
        for &part in parts {
            // None is an error in a string, but can be the whole of a value.
            let format = if parts.len() > 1 {
                dynamic::PRINT
            } else {
                dynamic::STR
            };
            let hole = || {
                Kind::Write(Hole {
                    lets_html_pass: false,
                    ..Hole::escaped(part.expr(), encoder).with_format(format)
                })
            };
            let text = self.authors_text(part, encoder, span)?;
            self.session.grow(0, text.map_or(0, <[u8]>::len), span)?;
            block.push(text.map_or_else(hole, Kind::Text).at(span));
        }
        block.push(Kind::Text(if quote == '"' { b"\"" } else { b"'" }).at(span));
        Ok(block)
    }
}
