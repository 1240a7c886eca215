//! The one place that picks encoders: what a value needs in a context, and the context after it.

use std::collections::HashSet;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::guard::Check;

use super::context::{Context, Escape, Guard, Inner, State, TagId};
use super::html::UNKNOWN;
use super::url::Url;
use super::{script, style};
use crate::ir::{Expr, Hole, Kind, Local, Origin, Trust};
use crate::source::Span;

/// Why no encoder is safe, and the way out.
pub type Refusal = (&'static str, &'static str);

/// What happens to a value on its way into the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Encode(Encoder),
    /// It becomes an expression of a script.
    ScriptValue,
    /// It starts a regular expression, which it must not leave empty: `//` starts a comment.
    FillRegex,
}

/// The steps for a hole in `context`, which is moved on past it. Also gives how far back a guard must open, if one must.
pub fn pass(
    context: &mut Context,
    hole: &Hole<'_>,
    is_in_query: bool,
    active_tags: &HashSet<TagId>,
) -> Result<(Vec<Step>, Option<usize>), Refusal> {
    if context.state == State::BeforeValue {
        context.start_value(None, active_tags);
    }
    let is_trusted =
        hole.origin == Origin::Author || matches!(hole.trust, Trust::Vouched | Trust::Lenient);
    let starts_regex =
        matches!(&context.inner, Inner::Script(script) if script.lexeme == script::Lexeme::Slash);
    if let Inner::Script(script) = &mut context.inner {
        script.leave_slash();
    }
    let check = url_check(context, hole, is_trusted)?;
    let own = hole
        .encoder_in_query
        .filter(|_| is_in_query && context.quoted_url().is_some())
        .unwrap_or(hole.encoder);
    let steps = if is_trusted {
        vec![Step::Encode(hole.encoder)]
    } else {
        steps(context, own, hole, starts_regex)?
    };
    let mut opens = None;
    match context.guard {
        Guard::Wanted(behind) => (context.guard, opens) = (Guard::Open(check), Some(behind)),
        Guard::Open(earlier) if earlier == Check::Nothing || check == Check::LocalUrl => {
            context.guard = Guard::Open(check)
        }
        _ => {}
    }
    move_on(context, check);
    Ok((steps, opens))
}

/// The check that a value makes necessary for the URL around it.
fn url_check(context: &Context, hole: &Hole<'_>, is_trusted: bool) -> Result<Check, Refusal> {
    let Some((url, loads_code)) = context.inner.url() else {
        return Ok(
            if let (Inner::Checked(check), false) = (&context.inner, is_trusted) {
                *check
            } else {
                Check::Nothing
            },
        );
    };
    let is_steered = loads_code && hole.origin >= Origin::EscapedRequest;
    match url {
        _ if is_steered && url.is_before_path() => Err((
            "a value from the request would choose where this code is loaded from",
            "write the host and a folder before the value, or take it from data",
        )),
        Url::Start(_) | Url::Slash if is_steered => Ok(Check::LocalUrl),
        _ if is_trusted => Ok(Check::Nothing),
        // An encoded segment is meant for this site, and the request may then have a say in what follows it.
        Url::Slash
            if loads_code && matches!(hole.encoder, Encoder::Unreserved | Encoder::Component) =>
        {
            Ok(Check::LocalUrl)
        }
        Url::Inert if !loads_code => Ok(Check::Nothing),
        Url::Code | Url::Media(_) | Url::Inert => Err((
            "a value cannot stand in a URL that is itself a script or a document",
            "use an event handler, or put the value into a data- attribute and read it there",
        )),
        _ if !url.is_before_scheme() => Ok(Check::Nothing),
        _ => Ok(if let Inner::Style(_) = context.inner {
            Check::StyleUrl
        } else {
            Check::Url
        }),
    }
}

fn steps(
    context: &Context,
    own: Encoder,
    hole: &Hole<'_>,
    starts_regex: bool,
) -> Result<Vec<Step>, Refusal> {
    check_place(context)?;
    // Entities mean nothing in a script or a style, so an encoder that writes them gives way there.
    let mut steps: Vec<Step> = (own != Encoder::Raw && !writes_entities(own))
        .then_some(Step::Encode(own))
        .into_iter()
        .collect();
    let is_after_bracket = !context.pending.is_empty();
    match &context.inner {
        Inner::Script(script) => match script.lexeme {
            script::Lexeme::Code => steps.push(Step::ScriptValue),
            script::Lexeme::String(b'"' | b'\'') if hole.is_script_text && !is_after_bracket => {
                steps.push(Step::Encode(Encoder::Raw))
            }
            script::Lexeme::String(_) | script::Lexeme::Dollar if !is_after_bracket => {
                steps.push(Step::Encode(Encoder::ScriptString))
            }
            script::Lexeme::Regex if starts_regex => {
                steps.extend([Step::Encode(Encoder::ScriptText), Step::FillRegex])
            }
            _ => steps.push(Step::Encode(Encoder::ScriptText)),
        },
        Inner::Style(style) => steps.push(Step::Encode(match style.lexeme {
            _ if style.is_import => Encoder::StyleString,
            // Whole declarations are for data alone, since they can move an element over the rest of the page.
            style::Lexeme::Code
                if !style.is_in_declaration
                    && hole.origin == Origin::Data
                    && matches!(context.state, State::Value(_)) =>
            {
                Encoder::StyleDeclarations
            }
            style::Lexeme::Code | style::Lexeme::Slash => Encoder::StyleValue,
            _ => Encoder::StyleString,
        })),
        _ if steps.is_empty() => steps.push(Step::Encode(for_markup(own, hole.trust, context))),
        _ => {}
    }
    if let State::Value(quote) = context.state {
        steps.extend(
            steps
                .last()
                .and_then(|&last| patch(last, quote))
                .map(Step::Encode),
        );
    }
    Ok(steps)
}

fn check_place(context: &Context) -> Result<(), Refusal> {
    const SEPARATE: &str = "put a blank or other fixed text between them";
    let is_code =
        matches!(&context.inner, Inner::Script(script) if script.lexeme == script::Lexeme::Code);
    let completes_escape = match &context.inner {
        Inner::Script(script) => script.is_after_backslash || script.lexeme == script::Lexeme::Star,
        Inner::Style(style) => style.is_after_backslash || style.lexeme == style::Lexeme::Star,
        _ => false,
    };
    match (context.state, &context.inner, &context.pending[..]) {
        (State::TagOpen | State::EndTagOpen | State::TagName | State::Declaration, ..) => Err((
            "a value cannot give the name of a tag",
            "choose among fixed tags with a condition, or write `&lt;` for a `<` in text",
        )),
        (State::BeforeName | State::SelfClosing | State::Name | State::AfterName, ..) => Err((
            "a value cannot give the name of an attribute",
            "write the name yourself, and let a condition choose whether it appears",
        )),
        (State::Lost, ..) => Err((
            "the place of this value depends on too many branches or rounds before it",
            "close each tag, quote and bracket in the block that opens it",
        )),
        (_, Inner::Opaque, _) => Err((
            "no encoding makes a value safe in `srcdoc`, or in an attribute whose name is not fixed",
            "make the frame's content a page of its own and use `src`, or write the attribute's name yourself",
        )),
        _ if completes_escape => Err((
            "the value would complete the `\\` or `*` before it",
            SEPARATE,
        )),
        (State::Value(_), Inner::Script(_) | Inner::Style(_), pending @ [_, ..])
            if !(is_code && pending == b"&") =>
        {
            Err((
                "the value could complete the character reference before it",
                "write `&amp;` for the `&`",
            ))
        }
        (State::RawText(Escape::None), Inner::Script(_), b"<") => Ok(()),
        (State::RawText(_), _, pending @ [b'<', ..]) if !(is_code && pending == b"<") => Err((
            "the value could complete the tag that starts before it",
            SEPARATE,
        )),
        _ => Ok(()),
    }
}

fn writes_entities(encoder: Encoder) -> bool {
    matches!(
        encoder,
        Encoder::Html
            | Encoder::Text
            | Encoder::HtmlQuotes
            | Encoder::HtmlLines
            | Encoder::TextLines
    )
}

/// The encoder that is closest to the language's own and covers the quotes of this place, if one does.
fn for_markup(own: Encoder, trust: Trust, context: &Context) -> Encoder {
    match (own, context.state) {
        (_, State::Untracked) => own,
        (Encoder::Raw, State::Text) if trust == Trust::Markup => Encoder::Raw,
        // Markup keeps its entities, and loses only its tags.
        (Encoder::Raw, _) if trust == Trust::Markup => Encoder::InDoubleQuotes,
        (Encoder::Raw | Encoder::Html, State::Value(Some(b'\''))) => Encoder::HtmlQuotes,
        (Encoder::Raw, _) | (Encoder::Text, State::Value(Some(b'"'))) => Encoder::Html,
        (Encoder::TextLines, State::Value(Some(b'"'))) => Encoder::HtmlLines,
        _ => own,
    }
}

/// The encoder that must follow `last` in an attribute with this quote.
fn patch(last: Step, quote: Option<u8>) -> Option<Encoder> {
    use Encoder::*;
    match (last, quote) {
        (Step::Encode(Form | Unreserved), _) => None,
        (_, None) => Some(Unquoted),
        (Step::ScriptValue, Some(b'"')) => Some(InDoubleQuotes),
        (_, Some(b'"')) | (Step::ScriptValue | Step::FillRegex, _) => None,
        (Step::Encode(HtmlQuotes | Base64 | ScriptString | ScriptText | StyleString), _) => None,
        _ => Some(InSingleQuotes),
    }
}

fn move_on(context: &mut Context, check: Check) {
    context.pending.clear();
    match &mut context.state {
        State::Comment { is_after_value, .. } => *is_after_value = true,
        State::TagOpen | State::EndTagOpen => context.start_tag(UNKNOWN),
        State::TagName => context.tag.name.push(UNKNOWN),
        State::BeforeName | State::SelfClosing | State::Name | State::AfterName => {
            context.start_attribute(UNKNOWN);
            context.tag.is_active = true;
        }
        State::Declaration => context.state = State::Bogus,
        _ => {}
    }
    // The guard keeps such a URL on this site, so all that follows is path.
    let pass_url = |url: &mut Url| {
        if check == Check::LocalUrl {
            *url = Url::Path
        } else {
            url.pass_value()
        }
    };
    match &mut context.inner {
        Inner::Keyword(keyword) => *keyword = None,
        Inner::Url { url, .. } => pass_url(url),
        Inner::Script(script) => script.pass_value(),
        Inner::Style(style) => {
            style.pass_value();
            style.url.iter_mut().for_each(pass_url);
        }
        _ => {}
    }
}

/// Makes `hole` take `steps`. The linker applies the last encoder as it writes, and the others become calls.
pub fn apply<'a>(
    mut hole: Hole<'a>,
    steps: &[Step],
    span: Span,
    new_local: &mut dyn FnMut() -> Local,
) -> Hole<'a> {
    let (earlier, last) = match steps {
        [earlier @ .., Step::Encode(last)] => (earlier, *last),
        _ => (steps, Encoder::Raw),
    };
    for step in earlier {
        let (value, format) = (hole.value, std::mem::replace(&mut hole.format, basic::TEXT));
        hole.value = match step {
            Step::Encode(encoder) if format == basic::TEXT => value.encoded(*encoder),
            Step::Encode(encoder) => value.call(format).encoded(*encoder),
            Step::ScriptValue => value.call(basic::SCRIPT_VALUE),
            Step::FillRegex => {
                let text = new_local();
                Expr::after(
                    vec![Kind::Assign(text, value).at(span)],
                    Expr::from(text).choose(text.into(), Expr::constant("(?:)")),
                )
            }
        };
    }
    Hole {
        encoder: last,
        ..hole
    }
}
