//! The one place that picks encoders.
//!
//! A browser decodes from the outside in: first the markup, then a script or a style in it, and last a URL in that. So a
//! value is encoded from the inside out, with a step for each of these layers that it stands in.

use htld_core::encode::Encoder;
use htld_core::markup::State;

use super::context::Context;
use super::inner::url::Part;
use super::inner::{Inner, ListKind, Script, Style, Url, script, style};
use super::refusals::is_steered;
use super::steps::Step;
use crate::ir::{Hole, Origin, Trust};

/// A value, and what holds of it in all the contexts that it may stand in.
pub struct Subject<'s, 'a> {
    pub hole: &'s Hole<'a>,
    /// The percent-encoding that it takes as a part of a query.
    pub in_query: Option<Encoder>,
    /// Whether it stands in a URL that a blank would end.
    pub is_one_word: bool,
    pub follows_minus: bool,
    /// Whether only the encoders of classic objects may be used where safety allows.
    pub is_classic: bool,
}

/// The percent-encoding that `hole` takes in `context`, if it stands in a query there and needs one.
pub fn in_query(context: &Context, hole: &Hole<'_>) -> Option<Encoder> {
    let url = context.inner.url().filter(|url| url.is_in_query())?;
    let has_own_quotes = matches!(&context.inner, Inner::UrlList(list) if list.is_quoted);
    match hole.encoder_in_query {
        Some(Encoder::Query) if url.is_mail => Some(Encoder::MailQuery),
        Some(Encoder::Query) if has_own_quotes => Some(Encoder::Form),
        Some(prescribed) => Some(prescribed),
        None if url.part != Part::QueryValue || hole.is_url_text => None,
        None if hole.trust == Trust::Markup => Some(Encoder::UnreservedMarkup),
        None if is_for_markup(hole.encoder) => Some(Encoder::Unreserved),
        None => None,
    }
}

/// Whether a blank would end the URL of a value here. At the start of a candidate, it must be known to be one URL.
pub fn ends_at_blank(context: &Context, is_candidate_url: bool) -> bool {
    match &context.inner {
        Inner::UrlList(list) if list.kind == ListKind::Candidates => {
            !list.is_in_descriptor && (list.url.is_some() || is_candidate_url)
        }
        Inner::UrlList(list) => list.kind == ListKind::Words && list.url.is_some(),
        Inner::Style(style) => {
            matches!(
                style.lexeme,
                style::Lexeme::BeforeUrl | style::Lexeme::BareUrl
            )
        }
        _ => false,
    }
}

/// Whether the author answers for what `hole` writes, so that it gets only the encoder of its language.
pub fn is_trusted(context: &Context, hole: &Hole<'_>) -> bool {
    let is_code = match &context.inner {
        Inner::Script(script) => script.lexeme == script::Lexeme::Code,
        Inner::Style(style) => style.lexeme == style::Lexeme::Code,
        _ => false,
    };
    // Outside markup, asking for entities is asking for the escapes of that page.
    let asks_for_escapes = lacks_entities(context) && writes_entities(hole.encoder) && !is_code;
    hole.is_raw_anywhere() || hole.origin == Origin::Author && !asks_for_escapes
}

pub fn for_trusted(context: &Context, hole: &Hole<'_>) -> Vec<Step> {
    let is_dropped = lacks_entities(context) && writes_entities(hole.encoder);
    let own = (hole.encoder != Encoder::Raw && !is_dropped).then_some(hole.encoder);
    let section =
        (context.is_in_cdata() && hole.origin != Origin::Author).then_some(Encoder::Cdata);
    own.into_iter().chain(section).map(Step::Encode).collect()
}

pub fn for_untrusted(
    context: &Context,
    subject: &Subject<'_, '_>,
    starts_regex: bool,
) -> Vec<Step> {
    let hole = subject.hole;
    let own = match context.inner.url() {
        Some(_) => subject.in_query.unwrap_or(hole.encoder),
        None => hole.encoder,
    };
    // Entities belong to the outermost layer, so an encoder that writes them waits until that.
    let mut steps = Vec::from_iter((!is_for_markup(own)).then_some(Step::Encode(own)));
    steps.extend(for_url(context, subject).map(Step::Encode));
    match &context.inner {
        Inner::Script(script) => steps.extend(for_script(script, context, subject, starts_regex)),
        // htmx finds the end of a condition without knowing its strings, so these may hold no bracket or comma.
        Inner::Trigger(trigger) => steps.push(Step::Encode(match &trigger.condition {
            Some(script) if script.lexeme == script::Lexeme::Code => Encoder::ScriptValue,
            Some(_) => Encoder::ScriptText,
            None => Encoder::EventNames,
        })),
        Inner::Style(style) => steps.push(for_style(style, context, hole)),
        Inner::Csv(csv) => {
            steps.extend(csv.is_quoted().then_some(Step::Encode(Encoder::CsvQuoted)))
        }
        Inner::Verbatim | Inner::Cdata(..) => {}
        Inner::Untracked => return vec![Step::Encode(own)],
        _ => steps.extend(for_markup(own, steps.last(), context, subject).map(Step::Encode)),
    }
    if context.is_xml() && context.state() == State::Comment && !subject.is_classic {
        steps.push(Step::Encode(Encoder::XmlComment));
    }
    if let (State::Value(quote), Some(&last)) = (context.state(), steps.last()) {
        steps.extend(for_quote(last, quote).map(Step::Encode));
    }
    steps.extend(
        context
            .is_in_cdata()
            .then_some(Step::Encode(Encoder::Cdata)),
    );
    steps
}

/// What keeps a value in its part of a URL, outside the query.
fn for_url(context: &Context, subject: &Subject<'_, '_>) -> Option<Encoder> {
    let is_steered_path = |url: &Url| {
        is_steered(url, subject.hole) && !url.is_in_query() && url.part != Part::Fragment
    };
    if subject.in_query.is_none() && context.inner.url().is_some_and(is_steered_path) {
        Some(Encoder::Path)
    } else {
        subject.is_one_word.then_some(Encoder::UrlWord)
    }
}

fn for_script(
    script: &Script,
    context: &Context,
    subject: &Subject<'_, '_>,
    starts_regex: bool,
) -> Vec<Step> {
    use script::Lexeme::*;
    let is_after_bracket = !context.pending().is_empty();
    match script.lexeme {
        Code if subject.follows_minus => vec![Step::ScriptValue, Step::Encode(Encoder::AfterMinus)],
        Code => vec![Step::ScriptValue],
        String(b'"' | b'\'') if subject.hole.is_script_text && !is_after_bracket => {
            vec![Step::Encode(Encoder::Raw)]
        }
        String(_) | Dollar if !is_after_bracket => vec![Step::Encode(Encoder::ScriptString)],
        Regex if starts_regex => vec![Step::Encode(Encoder::ScriptText), Step::FillRegex],
        _ => vec![Step::Encode(Encoder::ScriptText)],
    }
}

fn for_style(style: &Style, context: &Context, hole: &Hole<'_>) -> Step {
    match style.lexeme {
        // Whole declarations are for data alone, since they can move an element over the rest of the page.
        style::Lexeme::Code | style::Lexeme::Slash if !style.is_import => Step::Style {
            takes_declarations: !style.is_in_declaration
                && hole.origin == Origin::Data
                && matches!(context.state(), State::Value(_)),
        },
        _ => Step::Encode(Encoder::StyleString),
    }
}

/// The entities that are closest to the language's `own` and cover this place, unless the `last` step has left no need.
fn for_markup(
    own: Encoder,
    last: Option<&Step>,
    context: &Context,
    subject: &Subject<'_, '_>,
) -> Option<Encoder> {
    use Encoder::*;
    let is_xml = context.is_xml() && !subject.is_classic;
    let is_markup = own == Raw && subject.hole.trust == Trust::Markup;
    let state = context.state();
    Some(match own {
        _ if last == Some(&Step::Encode(Path)) => return None,
        // Of the encoders for URLs, these keep `&`, which HTML takes as it is.
        LoosePath | WholeUrl if is_xml => XmlQuotes,
        _ if !is_for_markup(own) => return None,
        _ if is_markup && state == State::Text => Raw,
        // Markup keeps its entities, and loses only its tags.
        _ if is_markup => InDoubleQuotes,
        _ if is_xml && matches!(state, State::Value(_)) => XmlAttribute,
        Text | TextLines if is_xml => XmlText,
        _ if is_xml => XmlQuotes,
        // Such a script is a template or the like, whose own quotes are not known.
        _ if matches!(state, State::RawText(_)) && context.tag.name == b"script" => HtmlQuotes,
        Raw | Html if state == State::Value(Some(b'\'')) => HtmlQuotes,
        Text if state == State::Value(Some(b'"')) => Html,
        TextLines if state == State::Value(Some(b'"')) => HtmlLines,
        Raw => Html,
        _ => own,
    })
}

/// The encoder that must follow `last` in an attribute with this quote.
fn for_quote(last: Step, quote: Option<u8>) -> Option<Encoder> {
    use Encoder::*;
    match (last, quote) {
        (Step::Encode(Form | Unreserved | UnreservedMarkup), _) => None,
        (_, None) => Some(Unquoted),
        (Step::ScriptValue | Step::Encode(ScriptValue | AfterMinus), Some(b'"')) => {
            Some(InDoubleQuotes)
        }
        (_, Some(b'"')) | (Step::ScriptValue | Step::FillRegex, _) => None,
        (Step::Encode(HtmlQuotes | Base64 | ScriptString | ScriptText | StyleString), _) => None,
        _ => Some(InSingleQuotes),
    }
}

fn lacks_entities(context: &Context) -> bool {
    context.is_outside_markup() && context.inner != Inner::Untracked
}

/// Whether `encoder` says no more than that the value is text or markup.
fn is_for_markup(encoder: Encoder) -> bool {
    encoder == Encoder::Raw || writes_entities(encoder)
}

pub fn writes_entities(encoder: Encoder) -> bool {
    use Encoder::*;
    matches!(encoder, Html | Text | HtmlQuotes | HtmlLines | TextLines)
}
