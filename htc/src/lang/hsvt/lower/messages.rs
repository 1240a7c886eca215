//! `i()`: a message whose braces name the blocks of its call.
//!
//! What the template spells out is taken apart here. Text from the view is taken apart at link time, by the same code.

use htld_core::functions::hsvt::message::{self, Part};
use htld_core::functions::{basic, hsvt};

use super::calls::Site;
use super::{Escaping, Lowered, Lowerer};
use crate::ir::{Arm, Block, Expr, Kind};
use crate::lang::hsvt::tree::{ANONYMOUS, Form, Function, Item, Items};
use crate::source::Span;

const CURE: &str = "write `{}` for the anonymous block, `{name}` for a named one, or `{name,plural,one{…} other{…}}`";

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn message(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let mut pieces = Vec::new();
        flatten(site.call.args, &mut pieces);
        if site.call.blocks.is_empty() {
            return pieces
                .iter()
                .try_for_each(|piece| self.item(piece, site.scope, out));
        }
        self.session.grow(pieces.len(), 0, site.span)?;
        let runs: Vec<_> = pieces
            .chunk_by(|left, right| literal(left).is_some() == literal(right).is_some())
            .collect();
        let texts: Vec<_> = runs
            .iter()
            .map(|run| run.iter().filter_map(literal).collect::<Vec<_>>().concat())
            .collect();
        if runs.len() > 1 && !texts.iter().all(|text| is_balanced(text)) {
            return self.linked_message(site, &pieces, out);
        }
        for (run, text) in runs.into_iter().zip(texts) {
            match run {
                [first, ..] if literal(first).is_some() => {
                    let text = self.text(&[&text], first.span)?;
                    self.written_message(site, text, first.span, out)?;
                }
                // A URL's braces are encoded.
                [
                    url @ Item {
                        form: Form::Url(_), ..
                    },
                ] => self.item(url, site.scope, out)?,
                _ => self.linked_message(site, run, out)?,
            }
        }
        Ok(())
    }

    fn written_message(
        &mut self,
        site: Site<'_, 'a>,
        text: &'a [u8],
        span: Span,
        out: &mut Block<'a>,
    ) -> Lowered {
        let block = |name| {
            site.call
                .position(name)
                .map(|at| site.call.blocks[at].items)
                .ok_or_else(|| message::unknown_slot(name))
        };
        for part in message::parts(text) {
            self.session.grow(1, 0, span)?;
            let lowered = part.and_then(|part| match part {
                Part::Text(text) => Ok(Piece::Text(text)),
                Part::Slot(name) => block(name).map(Piece::Block),
                Part::Plural(name, forms) => {
                    let word =
                        only_value(block(name)?).ok_or_else(|| message::uncounted_slot(name))?;
                    message::choose_form(forms, 0.0).map(|_| Piece::Plural(word, forms))
                }
            });
            match lowered {
                Ok(Piece::Text(text)) => out.push(Kind::Text(text).at(span)),
                Ok(Piece::Block(items)) => self.list(items, site.scope, out)?,
                Ok(Piece::Plural(word, forms)) => {
                    let form = Expr::Call(
                        hsvt::PLURAL,
                        vec![self.look_up(word, site.scope), Expr::constant(forms)],
                    );
                    out.push(site.scope.hole(form).at(span));
                }
                Err(error) => _ = self.session.error(span, error.cause(), CURE),
            }
        }
        Ok(())
    }

    fn linked_message(
        &mut self,
        site: Site<'_, 'a>,
        pieces: &[&Item<'a>],
        out: &mut Block<'a>,
    ) -> Lowered {
        let Site { call, span, scope } = site;
        let mut args = vec![self.message_text(site, pieces, out)?];
        for block in call.blocks {
            let number = only_value(block.items)
                .map(|word| self.look_up(word, scope).or_else(Expr::constant(0)));
            args.extend([Expr::constant(block.name), number.unwrap_or(Expr::NULL)]);
        }
        self.session.grow(args.len(), 0, span)?;
        let (item, mut body) = (self.session.local(), Block::new());
        let field = |key: &'a [u8]| Expr::from(item).field(key, basic::NOTHING);
        let slot = self.store(field(b"slot"), span, &mut body);
        let is_text = Expr::from(slot).call(basic::IS_NULL);
        let mut arms = vec![Arm {
            span,
            test: is_text,
            body: vec![scope.hole(field(b"text")).at(span)],
        }];
        arms.extend(self.named_arms(site, slot)?);
        body.push(
            Kind::If {
                arms,
                otherwise: self.block(call.block(ANONYMOUS), scope)?,
            }
            .at(span),
        );
        out.push(
            Kind::For {
                item,
                sequence: Expr::Call(hsvt::MESSAGE, args),
                body,
            }
            .at(span),
        );
        Ok(())
    }

    /// All of the text will be escaped, so the character references in strings are decoded first.
    fn message_text(
        &mut self,
        site: Site<'_, 'a>,
        pieces: &[&Item<'a>],
        out: &mut Block<'a>,
    ) -> Lowered<Expr<'a>> {
        let mut body = Block::new();
        for piece in pieces {
            match literal(piece).map(String::from_utf8_lossy) {
                Some(text) => {
                    let text = self.text(
                        &[html_escape::decode_html_entities(&text).as_bytes()],
                        piece.span,
                    )?;
                    body.push(Kind::Text(text).at(piece.span));
                }
                None => self.item(piece, site.scope.with(Escaping::None), &mut body)?,
            }
        }
        Ok(self.captured(body, site.span, out))
    }
}

/// A part of a written message, once it has been checked against the blocks.
enum Piece<'a> {
    Text(&'a [u8]),
    Block(Items<'a>),
    /// The value that counts, and the forms.
    Plural(&'a str, &'a [u8]),
}

/// The items, with those of each `concat()` and list in its place.
fn flatten<'a>(items: Items<'a>, pieces: &mut Vec<&'a Item<'a>>) {
    for item in items {
        match item.form {
            Form::List(inner) if !inner.is_empty() => flatten(inner, pieces),
            Form::Call(call) if call.function == Function::Concat && !call.args.is_empty() => {
                flatten(call.args, pieces)
            }
            _ => pieces.push(item),
        }
    }
}

fn literal<'a>(item: &&Item<'a>) -> Option<&'a [u8]> {
    if let Form::Literal(text) = item.form {
        Some(text)
    } else {
        None
    }
}

fn only_value<'a>(items: Items<'a>) -> Option<&'a str> {
    if let [
        Item {
            form: Form::Value(word),
            ..
        },
    ] = items
    {
        Some(word)
    } else {
        None
    }
}

/// Whether no pair of braces reaches out of `text`.
fn is_balanced(text: &[u8]) -> bool {
    let step = |depth: usize, byte: &u8| {
        depth.checked_add_signed(isize::from(*byte == b'{') - isize::from(*byte == b'}'))
    };
    text.iter().try_fold(0, step) == Some(0)
}
