//! A value in all the contexts that a browser may be in, which must agree on what it takes.

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::guard::Check;
use htld_core::markup::{AttributeKind, State};

use super::context::{Context, Edge, Guard};
use super::encoders::{self, Subject};
use super::flow::Flow;
use super::inner::url::Part;
use super::inner::{Inner, Script};
use super::lookahead::Fact;
use super::refusals::{self, Refusal};
use super::steps::Step;
use super::{BRANCHES_CURE, Pass, checks};
use crate::codes::Code;
use crate::ir::{Block, Expr, Hole, Kind, Origin, Trust};
use crate::source::Span;

/// What a value takes in one context.
struct Plan {
    steps: Vec<Step>,
    /// How many bytes back the guard must open, if it must.
    opens_guard: Option<usize>,
    opens_edge: bool,
}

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
        let state = contexts[0].state();
        let encoder = match state {
            State::Value(Some(b'"')) => Encoder::Html,
            State::Value(Some(_)) => Encoder::HtmlQuotes,
            _ => return None,
        };
        let starts_url = |context: &Context| {
            context.state() == state
                && match &context.inner {
                    Inner::Url(url) => matches!(url.part, Part::Start(_)),
                    Inner::UrlList(list) => list.url.is_none(),
                    _ => false,
                }
        };
        let write = |part: &Expr<'a>| match part.as_text() {
            Some(text) => Kind::Text(self.session.keep(encoder.to_vec(text))).at(span),
            None => Hole {
                origin: hole.origin,
                is_url_text: hole.is_url_text,
                encoder_in_query: hole.encoder_in_query,
                ..Hole::escaped(part.clone(), encoder)
            }
            .at(span),
        };
        (contexts.iter().all(starts_url) && !hole.value.has_effects())
            .then(|| parts.iter().map(write).collect())
    }

    pub(super) fn hole(&mut self, span: Span, hole: &Hole<'a>, flow: &mut Flow<'a>) -> Hole<'a> {
        if hole.is_raw_anywhere() && flow.edge_check() == Some(Check::FirstBreak) {
            flow.close_edge(None, span);
        }
        for context in &mut flow.contexts {
            if context.state() == State::BeforeValue {
                context.start_value(None, &self.lookahead);
            }
        }
        let before = flow.contexts.clone();
        let subject = self.subject(span, hole, &before);
        let plans = flow.contexts.iter_mut();
        let plans = plans.map(|context| self.plan(span, &subject, context));
        let plans = match plans.collect::<Result<Vec<_>, _>>() {
            Ok(plans) => plans,
            Err((cause, cure)) => {
                self.session.error(Code::UnsafePlace, span, cause, cure);
                return hole.clone();
            }
        };
        let opens_guard = plans.iter().find_map(|plan| plan.opens_guard);
        let differs = |index: &usize| {
            let is_open = matches!(before[*index].guard, Guard::Open(_));
            let plan = &plans[*index];
            plan.steps != plans[0].steps || plan.opens_guard != opens_guard && !is_open
        };
        if let Some(index) = (0..plans.len()).find(differs) {
            self.refuse_places(span, &before[0], &before[index.max(1)]);
        }
        let mut pairs = before.iter().zip(&flow.contexts);
        if pairs.any(|(before, after)| before.guard != after.guard) {
            self.guarded_value = Some(span);
        }
        if let Some(behind) = opens_guard {
            let place = flow.guard;
            flow.out.push(Kind::OpenGuard { place, behind }.at(span));
        }
        if plans.iter().any(|plan| plan.opens_edge) {
            flow.open_edge(span);
        }
        self.has_bare_values |= before.iter().any(Context::is_in_cdata);
        let takes_markup =
            |context: &Context| context.is_among_elements() && !context.is_in_cdata();
        let hole = Hole {
            lets_html_pass: hole.lets_html_pass && before.iter().all(takes_markup),
            ..hole.clone()
        };
        self.apply(hole, &plans[0].steps, span)
    }

    /// Where a branch writes the `?` or the minus, the value is meant to follow that, and is encoded so in all.
    fn subject<'s>(&self, span: Span, hole: &'s Hole<'a>, contexts: &[Context]) -> Subject<'s, 'a> {
        let is_candidate_url = self.lookahead.knows(&Fact::CandidateUrl(span));
        let is_one_word = |context| encoders::ends_at_blank(context, is_candidate_url);
        let mut scripts = contexts.iter().filter_map(|context| context.inner.script());
        Subject {
            hole,
            in_query: contexts
                .iter()
                .find_map(|context| encoders::in_query(context, hole)),
            is_one_word: contexts.iter().all(is_one_word),
            follows_minus: scripts.any(Script::follows_minus),
            is_classic: self.session.settings.is_classic(),
        }
    }

    /// What the value takes in `context`, which is moved on past it.
    fn plan(
        &mut self,
        span: Span,
        subject: &Subject<'_, 'a>,
        context: &mut Context,
    ) -> Result<Plan, Refusal> {
        let hole = subject.hole;
        let starts_regex = context.inner.script_mut().is_some_and(Script::before_value);
        refusals::check_source(context, hole)?;
        let is_trusted = encoders::is_trusted(context, hole);
        let steps = if is_trusted {
            encoders::for_trusted(context, hole)
        } else {
            refusals::check_place(context)?;
            self.warn_of_markup_expression(span, hole, context);
            encoders::for_untrusted(context, subject, starts_regex)
        };

        let check = checks::of_whole(context, hole, is_trusted);
        let opens_guard = match context.guard {
            Guard::Unwanted => None,
            Guard::Wanted(behind) => {
                context.guard = Guard::Open(check);
                Some(behind)
            }
            Guard::Open(earlier) => {
                context.guard = Guard::Open(checks::covering(earlier, check).unwrap_or(check));
                None
            }
        };
        let is_kept_local = matches!(check, Check::LocalUrl | Check::LocalFolder);
        let opens_edge =
            !is_trusted && !is_kept_local && checks::follows_first_slash(context, hole);
        if opens_edge {
            context.edge = Edge::Open(Check::AfterSlash);
        }
        // Either guard keeps the URL from naming a host here, so all that follows is path.
        if let (Some(url), true) = (context.inner.url_mut(), is_kept_local || opens_edge) {
            url.part = Part::Path;
        }
        context.pass_value(span);
        Ok(Plan {
            steps,
            opens_guard,
            opens_edge,
        })
    }

    fn warn_of_markup_expression(&mut self, span: Span, hole: &Hole<'a>, context: &Context) {
        let is_in_attribute = matches!(context.state(), State::Value(_));
        if is_in_attribute
            && context.inner.script().is_some()
            && hole.origin > Origin::Author
            && context.tag.attribute_kind(&self.lookahead) == AttributeKind::MarkupExpression
        {
            let message = "the result of this attribute goes into the page as markup, and the value may be a part of it";
            let cure = "use `x-text` or `v-text`, or write the value among the elements";
            self.session.warn(Code::RawData, span, message, cure);
        }
    }

    fn refuse_places(&mut self, span: Span, one: &Context, other: &Context) {
        let (one, other) = (one.describe(), other.describe());
        let places = if one == other {
            format!("at different places {one}")
        } else {
            format!("{one} or {other}")
        };
        let message =
            format!("this value's place depends on a branch before it: it may stand {places}");
        self.session
            .error(Code::AmbiguousPlace, span, message, BRANCHES_CURE);
    }
}
