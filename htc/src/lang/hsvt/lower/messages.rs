//! `i()`: a message whose braces name the blocks of its call.
//!
//! What the template spells out is taken apart here. Text from the view is taken apart at link time, by the same code.
//! A message is lowered once for each wording that the site's languages give it, and link time takes one branch.

use htld_core::functions::hsvt::message::{self, Part};
use htld_core::functions::{basic, hsvt};

use super::calls::Site;
use super::catalogues::Locale;
use super::{Escaping, Lowered, Lowerer};
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Kind};
use crate::lang::hsvt::tree::{ANONYMOUS, Form, Function, Item, Items};
use crate::source::Span;

const CURE: &str = "write `{}` for the anonymous block, `{name}` for a named one, or `{name,plural,one{…} other{…}}`";

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn message(
        &mut self,
        category: &'a str,
        site: Site<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let (mut pieces, span) = (Vec::new(), site.span);
        flatten(site.call.args, &mut pieces);
        let written = pieces
            .iter()
            .map(literal)
            .collect::<Option<Vec<_>>>()
            .map(|texts| texts.concat());
        let is_url = matches!(
            pieces[..],
            [Item {
                form: Form::Url(_),
                ..
            }]
        );
        let locales = self.locales(category, span);
        let mut wordings: Vec<(Wording<'_, 'a>, Vec<&'a str>)> = Vec::new();
        for locale in locales.iter() {
            let wording = Wording::of(
                locale,
                written.as_deref(),
                is_url,
                !site.call.blocks.is_empty(),
            );
            match wordings
                .iter_mut()
                .find(|(known, _)| known.is_like(&wording))
            {
                Some((_, languages)) => languages.push(locale.language),
                None => wordings.push((wording, vec![locale.language])),
            }
        }
        let mut arms = Vec::new();
        for (wording, languages) in wordings {
            let mut body = Block::new();
            self.worded_message(site, &pieces, wording, &mut body)?;
            let is_chosen = |language| {
                Expr::Call(
                    basic::SAME_TEXT,
                    vec![Expr::language(), Expr::constant(language)],
                )
            };
            let test = Expr::Call(hsvt::ANY, languages.into_iter().map(is_chosen).collect());
            arms.push(Arm { span, test, body });
        }
        let otherwise = arms.pop().map(|last| last.body).unwrap_or_default();
        if arms.is_empty() {
            out.extend(otherwise);
        } else {
            out.push(Kind::If { arms, otherwise }.at(span));
        }
        Ok(())
    }

    fn worded_message(
        &mut self,
        site: Site<'_, 'a>,
        pieces: &[&Item<'a>],
        wording: Wording<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let Wording {
            translation,
            catalogue,
            rules,
        } = wording;
        if let Some(text) = translation {
            // A translator cannot know that a text stands between quotes.
            let text = match site.scope.escaping {
                Escaping::Attribute => self.text(
                    &[String::from_utf8_lossy(text)
                        .replace('"', "&quot;")
                        .as_bytes()],
                    site.span,
                )?,
                _ => text,
            };
            if site.call.blocks.is_empty() {
                out.push(Kind::Text(text).at(site.span));
                return self.session.grow(1, text.len(), site.span);
            }
            return self.written_message(site, text, rules, site.span, out);
        }
        if let Some(locale) = catalogue {
            let source = self.message_text(site, pieces, out)?;
            let source = self.store(source, site.span, out);
            let translations = Expr::Const(self.linked_translations(locale));
            let text =
                Expr::Call(basic::FIELD, vec![translations, source.into()]).or_else(source.into());
            if site.call.blocks.is_empty() {
                out.push(site.scope.hole(text).at(site.span));
                return Ok(());
            }
            return self.linked_message(site, text, rules, out);
        }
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
            let text = self.message_text(site, pieces, out)?;
            return self.linked_message(site, text, rules, out);
        }
        for (run, text) in runs.into_iter().zip(texts) {
            match run {
                [first, ..] if literal(first).is_some() => {
                    let text = self.text(&[&text], first.span)?;
                    self.written_message(site, text, rules, first.span, out)?;
                }
                // A URL's braces are encoded.
                [
                    url @ Item {
                        form: Form::Url(_), ..
                    },
                ] => self.item(url, site.scope, out)?,
                _ => {
                    let text = self.message_text(site, run, out)?;
                    self.linked_message(site, text, rules, out)?;
                }
            }
        }
        Ok(())
    }

    fn written_message(
        &mut self,
        site: Site<'_, 'a>,
        text: &'a [u8],
        rules: Option<&'static str>,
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
                    message::choose_form(forms, 0.0, b"other").map(|_| Piece::Plural(word, forms))
                }
            });
            match lowered {
                Ok(Piece::Text(text)) => out.push(Kind::Text(text).at(span)),
                Ok(Piece::Block(items)) => self.list(items, site.scope, out)?,
                Ok(Piece::Plural(word, forms)) => {
                    let mut args = vec![self.look_up(word, site.scope), Expr::constant(forms)];
                    args.extend(rules.map(Expr::constant));
                    let form = Expr::Call(hsvt::PLURAL, args);
                    out.push(site.scope.hole(form).at(span));
                }
                // A translation has no place in the template but that of the call.
                Err(error) if span == site.span => {
                    let message = format!(
                        "in the translation {}: {}",
                        htld_core::error::Quoted(text),
                        error.cause()
                    );
                    self.session.error(Code::Translation, span, message, CURE);
                }
                Err(error) => {
                    _ = self
                        .session
                        .error(Code::Translation, span, error.cause(), CURE)
                }
            }
        }
        Ok(())
    }

    fn linked_message(
        &mut self,
        site: Site<'_, 'a>,
        text: Expr<'a>,
        rules: Option<&'static str>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let Site { call, span, scope } = site;
        let mut args = vec![text];
        for block in call.blocks {
            let number = only_value(block.items)
                .map(|word| self.look_up(word, scope).or_else(Expr::constant(0)));
            args.extend([Expr::constant(block.name), number.unwrap_or(Expr::NULL)]);
        }
        args.extend(rules.map(Expr::constant));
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

/// What a language makes of a message. With neither a translation nor a catalogue, the text stays as it is.
#[derive(Clone, Copy)]
struct Wording<'w, 'a> {
    /// For a text that the template spells out.
    translation: Option<&'a [u8]>,
    /// For a text of link time, which is looked up then.
    catalogue: Option<&'w Locale<'a>>,
    rules: Option<&'static str>,
}

impl<'w, 'a> Wording<'w, 'a> {
    fn of(locale: &'w Locale<'a>, written: Option<&[u8]>, is_url: bool, has_blocks: bool) -> Self {
        let translation = written.and_then(|text| locale.translations.get(text).copied());
        let is_looked_up = written.is_none() && !is_url && !locale.translations.is_empty();
        let has_plural = |text| memchr::memmem::find(text, b",plural,").is_some();
        let may_count = has_blocks && !is_url && translation.or(written).is_none_or(has_plural);
        Wording {
            translation,
            catalogue: is_looked_up.then_some(locale),
            rules: locale.plural_rules.filter(|_| may_count),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.translation, self.rules) == (other.translation, other.rules)
            && self.catalogue.or(other.catalogue).is_none()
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
