//! URLs, and the script elements that load them.

use std::collections::HashSet;

use htld_core::encode::Encoder;
use htld_core::functions::hsvt;

use super::optional::Around;
use super::{Escaping, Lowered, Lowerer, Scope};
use crate::ir::{Block, Expr, Kind};
use crate::lang::hsvt::tree::{Item, Parameter, Url};
use crate::source::Span;

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn script(
        &mut self,
        url: &Url<'a>,
        span: Span,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let mut source = Block::new();
        self.url(url, span, scope, &mut source)?;
        self.surround(
            Around::new(b"<script src=\"", b"\"></script>", span),
            source,
            out,
        )
    }

    pub(super) fn url(
        &mut self,
        url: &Url<'a>,
        span: Span,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let (first, later) = url.path.split_at(url.path.len().min(1));
        self.run(first, scope.with(Escaping::UrlPath), out)?;
        self.run(later, scope.with(Escaping::UrlPart), out)?;
        let query = match distinct_pairs(url.parameters) {
            Some(pairs) => self.fixed_query(&pairs, span, scope)?,
            None => self.edited_query(url.parameters, span, scope)?,
        };
        self.surround(Around::new(b"?", b"", span), query, out)?;
        let Some(items) = url.fragment else {
            return Ok(());
        };
        let mut fragment = self.block(items, scope.with(Escaping::UrlPath))?;
        if url.path.is_empty() && url.parameters.is_empty() {
            fragment.insert(0, Kind::Text(b"#").at(span));
            out.append(&mut fragment);
            return Ok(());
        }
        self.surround(Around::new(b"#", b"", span), fragment, out)
    }

    /// A query whose keys and order are known, so that it is written straight into the page.
    fn fixed_query(
        &mut self,
        pairs: &[(&str, &Item<'a>)],
        span: Span,
        scope: Scope<'_, 'a>,
    ) -> Lowered<Block<'a>> {
        let mut parts = Vec::new();
        for &(key, item) in pairs {
            let mut part = Block::new();
            let value = self.text_value(item, scope, &mut part)?;
            let write = match value.as_text() {
                Some(text) => Kind::Text(self.session.keep(Encoder::Unreserved.to_vec(text))),
                None => Kind::Write(scope.with(Escaping::UrlParameter).hole(value)),
            };
            let before = self.text(&[key.as_bytes(), b"="], span)?;
            self.surround(
                Around::new(before, b"", item.span),
                vec![write.at(item.span)],
                &mut part,
            )?;
            parts.push(part);
        }
        let mut query = Block::new();
        let separator: &[u8] = if self.session.settings.is_xml() {
            b"&amp;"
        } else {
            b"&"
        };
        self.join(parts, separator, span, &mut query)
            .map(|()| query)
    }

    /// A query whose parameters may replace or remove each other.
    fn edited_query(
        &mut self,
        parameters: &[Parameter<'a>],
        span: Span,
        scope: Scope<'_, 'a>,
    ) -> Lowered<Block<'a>> {
        let (mut query, mut edits) = (Block::new(), Vec::new());
        for parameter in parameters {
            edits.extend(match parameter {
                Parameter::Set(key, item) => [
                    Expr::constant(*key),
                    self.text_value(item, scope, &mut query)?,
                ],
                Parameter::Merge(item) => [
                    Expr::constant(true),
                    self.argument(item, scope, &mut query)?,
                ],
                Parameter::Remove(key) => [Expr::constant(false), Expr::constant(*key)],
            });
        }
        let text = self.store(Expr::Call(hsvt::QUERY, edits), span, &mut query);
        // The text is encoded already, and this encoder leaves it as it is.
        query.push(scope.with(Escaping::UrlPath).hole(text.into()).at(span));
        Ok(query)
    }
}

/// The keys and values, if each parameter sets a key of its own.
fn distinct_pairs<'a>(parameters: &'a [Parameter<'a>]) -> Option<Vec<(&'a str, &'a Item<'a>)>> {
    let mut keys = HashSet::new();
    let pair = |parameter: &'a Parameter<'a>| match parameter {
        Parameter::Set(key, item) if keys.insert(key) => Some((*key, item)),
        _ => None,
    };
    parameters.iter().map(pair).collect()
}
