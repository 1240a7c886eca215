//! Text blocks.
//!
//! A block loses its indentation after its values are put in, so a value can change the layout of all of it. A block
//! with values is therefore written twice: laid out now for values of one line, and by the linker for any others.
//! A value inside `pre` or `textarea` is laid out as one line, whatever it holds, and so stays as it is.

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hypertag::{cursor, dynamic, layout};
use htld_core::value::Value;

use super::Renderer;
use super::flow::{self, Flow, Part, Shape};
use crate::ir::{Expr, Hole, Kind, Trust};
use crate::lang::hypertag::Outcome;
use crate::lang::hypertag::dom::{Leaf, Type, Val};
use crate::page_type::PageType;
use crate::source::Span;

/// Holds the place of a value in a block's text. UTF-8 has no such byte.
const PLACE: u8 = 0xff;

/// A block of markup is written once for each way in which link time can choose its values, up to this many.
const MOST_VERSIONS: usize = 16;

/// A block's text, with [`PLACE`] for each of its values.
#[derive(Default)]
struct Pattern<'a> {
    text: Vec<u8>,
    values: Vec<Leaf<'a>>,
    /// The values that could upset the layout.
    doubtful: Vec<Expr<'a>>,
}

impl<'a> Renderer<'_, 'a> {
    pub(super) fn text(
        &mut self,
        parts: &[Leaf<'a>],
        is_escaped: bool,
        width: Option<usize>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let mut choices = parts
            .iter()
            .enumerate()
            .filter_map(|(at, part)| match part.0 {
                Val::Either(either) if !is_escaped => Some((at, either)),
                _ => None,
            });
        if let Some((at, either)) = choices.next()
            && choices.fold(either.count, |count, (_, other)| {
                count.saturating_mul(other.count)
            }) <= MOST_VERSIONS
        {
            let start = self.cursor.clone();
            let mut version = |side: Val<'a>| {
                self.cursor = start.clone();
                let leaves: Vec<_> = side
                    .parts()
                    .iter()
                    .map(|&part| (part, parts[at].1))
                    .collect();
                self.text(
                    &[&parts[..at], &leaves, &parts[at + 1..]].concat(),
                    is_escaped,
                    width,
                    span,
                )
            };
            let (first, second) = (version(either.sides[0])?, version(either.sides[1])?);
            return Ok(vec![
                Part::If(either.is_first.into(), first, second).at(span),
            ]);
        }
        let pattern = self.pattern(parts, is_escaped)?;
        self.laid_out(pattern, is_escaped, width, span)
    }

    fn pattern(&mut self, parts: &[Leaf<'a>], is_escaped: bool) -> Outcome<Pattern<'a>> {
        let encoder = if is_escaped {
            Encoder::Text
        } else {
            Encoder::Raw
        };
        let mut pattern = Pattern::default();
        for &(part, span) in parts {
            let known = self.authors_text(part, encoder, span)?;
            match known.filter(|text| !self.must_keep_lines(text, span)) {
                Some(text) => {
                    pattern.text.extend_from_slice(text);
                }
                None => {
                    self.kept_constants += usize::from(known.is_some());
                    pattern.text.push(PLACE);
                    pattern.values.push((part, span));
                    let is_one_line = matches!(part.type_(), Type::Word | Type::Whole | Type::Bool);
                    if !is_one_line && !self.cursor.is_preformatted() {
                        pattern.doubtful.push(part.expr());
                    }
                }
            }
            self.cursor.pass(known.unwrap_or_default());
            self.session.grow(1, 0, span)?;
        }
        Ok(pattern)
    }

    /// Whether the known `text` is a value with lines inside `pre` or `textarea`, rather than lines of the script.
    fn must_keep_lines(&self, text: &[u8], span: Span) -> bool {
        // The parser gives an empty span to the script's own text.
        span.start < span.end
            && text.contains(&b'\n')
            && (self.cursor.is_preformatted() || cursor::may_open_preformatted(text))
    }

    fn laid_out(
        &mut self,
        pattern: Pattern<'a>,
        is_escaped: bool,
        width: Option<usize>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let Pattern {
            text,
            values,
            doubtful,
        } = pattern;
        let (pattern, width) = (
            self.session.keep(text),
            width.map(|width| Value::Int(width as i64)),
        );
        let trimmed = width.map_or(Ok(pattern), |width| {
            flow::computed(
                self.session,
                layout::TRIM_BLOCK,
                &[pattern.into(), width],
                span,
            )
        })?;
        let usual = filled(trimmed, &values, is_escaped, Shape::LINE, span);
        // In CSV a value lies within its field, whatever lines it has.
        if doubtful.is_empty() || self.session.settings.page_type() == PageType::Csv {
            return Ok(usual);
        }
        let mut body = Vec::new();
        for (value, span) in values.iter().filter(|value| value.0.type_() == Type::Any) {
            // In a script a value becomes JSON, but None is an error there as anywhere.
            let checked = value.expr().or_else(Expr::NULL.call(dynamic::PRINT));
            body.push(Kind::Assign(self.session.local(), checked).at(*span));
        }
        body.extend(flow::finished(
            self.session,
            filled(pattern, &values, is_escaped, Shape::ANY, span),
        )?);
        if let Some(width) = width {
            body = vec![
                Kind::Rewrite {
                    func: layout::TRIM_BLOCK,
                    args: vec![Expr::Const(width), Expr::constant(true)],
                    body,
                }
                .at(span),
            ];
        }
        let odd = vec![Part::Fixed(body, Shape::ANY).at(span)];
        Ok(vec![
            Part::If(Expr::Call(layout::IS_ONE_LINE, doubtful), usual, odd).at(span),
        ])
    }

    /// The printed and encoded `value`, if it is the author's own.
    pub(super) fn authors_text(
        &self,
        value: Val<'a>,
        encoder: Encoder,
        span: Span,
    ) -> Outcome<Option<&'a [u8]>> {
        let Val::Known(value) = value else {
            return Ok(None);
        };
        let text = flow::computed(self.session, dynamic::STR, &[value], span)?;
        if encoder == Encoder::Raw || self.session.settings.page_type().lacks_entities() {
            return Ok(Some(text));
        }
        flow::computed(
            self.session,
            basic::ENCODE,
            &[text.into(), Value::Int(encoder as i64)],
            span,
        )
        .map(Some)
    }
}

/// `pattern` with a hole for each of `values`, whose output has `shape`.
fn filled<'a>(
    pattern: &'a [u8],
    values: &[Leaf<'a>],
    is_escaped: bool,
    shape: Shape,
    span: Span,
) -> Vec<Flow<'a>> {
    let holes = values.iter().map(|&(value, span)| {
        let hole = match is_escaped {
            true => Hole {
                lets_html_pass: false,
                ..Hole::escaped(value.expr(), Encoder::Text)
            },
            false => Hole::raw(value.expr(), Trust::Markup),
        };
        Some(Part::Fixed(vec![hole.with_format(dynamic::PRINT).at(span)], shape).at(span))
    });
    let texts = pattern
        .split(|&byte| byte == PLACE)
        .map(|text| (!text.is_empty()).then(|| Part::Text(text).at(span)));
    texts
        .zip(holes.chain([None]))
        .flat_map(|(text, hole)| [text, hole])
        .flatten()
        .collect()
}
