//! A value in all the contexts that a browser may be in, which must agree on what it takes.

use htld_core::encode::Encoder;
use htld_core::functions::basic;

use super::context::{Context, Guard, Inner, State};
use super::url::Url;
use super::{BRANCHES_CURE, Flow, Pass, holes};
use crate::ir::{Block, Expr, Hole, Kind, Origin, Stmt, Trust};
use crate::source::Span;

impl<'a> Pass<'_, 'a> {
    /// The parts of a URL such as `"/search?q=" + q`, each written by itself, so that the author's start is seen.
    pub(super) fn url_parts(
        &self,
        span: Span,
        hole: &Hole<'a>,
        contexts: &[Context],
    ) -> Option<Block<'a>> {
        let (Expr::Call(basic::CONCAT, parts), Trust::None, Encoder::Html) =
            (&hole.value, hole.trust, hole.encoder)
        else {
            return None;
        };
        parts.first()?.as_text()?;
        let state = contexts[0].state;
        let encoder = match state {
            State::Value(Some(b'"')) => Encoder::Html,
            State::Value(Some(_)) => Encoder::HtmlQuotes,
            _ => return None,
        };
        let starts_url = |context: &Context| {
            context.state == state
                && matches!(
                    context.inner,
                    Inner::Url {
                        url: Url::Start(_),
                        ..
                    }
                )
        };
        let write = |part: &Expr<'a>| match part.as_text() {
            Some(text) => Kind::Text(self.session.keep(encoder.to_vec(text))).at(span),
            None => Hole {
                origin: hole.origin,
                ..Hole::escaped(part.clone(), encoder)
            }
            .at(span),
        };
        (contexts.iter().all(starts_url) && !hole.value.has_effects())
            .then(|| parts.iter().map(write).collect())
    }

    /// In `/{lang}/page`, an empty value would make `page` a host. So the segment becomes `.`, which changes nothing.
    pub(super) fn first_segment(
        &mut self,
        stmt: &Stmt<'a>,
        next: Option<&Stmt<'a>>,
        contexts: &[Context],
    ) -> Option<Block<'a>> {
        let (Kind::Write(hole), Kind::Text([b'/', ..])) = (&stmt.kind, &next?.kind) else {
            return None;
        };
        let is_segment = matches!(hole.encoder, Encoder::Unreserved | Encoder::Component);
        let follows_slash = |context: &Context| {
            matches!(
                context.inner,
                Inner::Url {
                    url: Url::Slash,
                    loads_code: false
                }
            )
        };
        (is_segment && hole.origin >= Origin::EscapedRequest && contexts.iter().all(follows_slash))
            .then(|| {
                let (span, wrote) = (stmt.span, self.local());
                let filler = Kind::branch(
                    span,
                    wrote.into(),
                    Vec::new(),
                    vec![Kind::Text(b".").at(span)],
                );
                vec![
                    Kind::Measure {
                        body: vec![stmt.clone()],
                        wrote,
                    }
                    .at(span),
                    filler,
                ]
            })
    }

    pub(super) fn hole(&mut self, span: Span, hole: &Hole<'a>, flow: &mut Flow<'a>) -> Hole<'a> {
        let before = flow.contexts.clone();
        // Where a branch writes the `?`, the value is meant for the query.
        let is_in_query = before
            .iter()
            .any(|context| context.quoted_url() == Some(&Url::Query));
        let pass = |context| holes::pass(context, hole, is_in_query, &self.active_tags);
        let plans = match flow
            .contexts
            .iter_mut()
            .map(pass)
            .collect::<Result<Vec<_>, _>>()
        {
            Ok(plans) => plans,
            Err((cause, cure)) => {
                self.session.error(span, cause, cure);
                return hole.clone();
            }
        };
        let opens = plans.iter().find_map(|plan| plan.1);
        let differs = |index: &usize| {
            let (steps, own) = &plans[*index];
            *steps != plans[0].0 || *own != opens && !matches!(before[*index].guard, Guard::Open(_))
        };
        if let Some(index) = (0..plans.len()).find(differs) {
            let [one, other] = [&before[0], &before[index.max(1)]].map(Context::describe);
            let places = if one == other {
                format!("at different places {one}")
            } else {
                format!("{one} or {other}")
            };
            let message =
                format!("this value's place depends on a branch before it: it may stand {places}");
            self.session.error(span, message, BRANCHES_CURE);
        }
        if before
            .iter()
            .zip(&flow.contexts)
            .any(|(before, after)| before.guard != after.guard)
        {
            self.guarded_value = Some(span);
        }
        flow.out.extend(opens.map(|behind| {
            Kind::OpenGuard {
                place: flow.guard,
                behind,
            }
            .at(span)
        }));
        let is_among_elements = before
            .iter()
            .all(|context| matches!(context.state, State::Text | State::Untracked));
        let hole = Hole {
            lets_html_pass: hole.lets_html_pass && is_among_elements,
            ..hole.clone()
        };
        holes::apply(hole, &plans[0].0, span, &mut || self.local())
    }
}
