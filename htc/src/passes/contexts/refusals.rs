//! The places in which no encoder makes a value safe.

use htld_core::markup::{Escape, State};

use super::context::Context;
use super::inner::url::Part;
use super::inner::{Inner, Purpose, Url, script, style};
use crate::ir::{Hole, Origin};

/// Why no encoder is safe, and the way out.
pub type Refusal = (&'static str, &'static str);

const SEPARATE: &str = "put a blank or other fixed text between them";
const CHOOSES_CODE: &str = "a value from the request would choose where this code is loaded from";

/// Whether the request has a say in the path of `url`, and that loads code.
pub fn is_steered(url: &Url, hole: &Hole<'_>) -> bool {
    url.purpose == Purpose::Code && hole.origin >= Origin::EscapedRequest
}

/// Refuses a request value that would choose code. This holds even where the author has it written raw.
pub fn check_source(context: &Context, hole: &Hole<'_>) -> Result<(), Refusal> {
    let import_query = context
        .inner
        .script()
        .and_then(|script| script.import_query);
    match context.inner.url() {
        Some(url) if is_steered(url, hole) && url.is_before_path() => Err((
            CHOOSES_CODE,
            "write the host and a folder before the value, or take it from data",
        )),
        _ if import_query == Some(false) && hole.origin >= Origin::EscapedRequest => Err((
            CHOOSES_CODE,
            "in an import map, put the value after the `?` of a URL, or take it from data",
        )),
        _ => Ok(()),
    }
}

/// Refuses any value that must be encoded.
pub fn check_place(context: &Context) -> Result<(), Refusal> {
    use State::*;
    let script = context.inner.script();
    let is_code = script.is_some_and(|script| script.lexeme == script::Lexeme::Code);
    let has_grammar = script.is_some() || matches!(context.inner, Inner::Style(_));
    match (context.state(), context.pending()) {
        _ if context.is_lost => Err((
            "the place of this value depends on too many branches or rounds before it",
            "close each tag, quote and bracket in the block that opens it",
        )),
        (TagOpen | EndTagOpen | TagName | Declaration, _) => Err((
            "a value cannot give the name of a tag",
            "choose among fixed tags with a condition, or write `&lt;` for a `<` in text",
        )),
        (BeforeName | SelfClosing | Name | AfterName, _) => Err((
            "a value cannot give the name of an attribute",
            "write the name yourself, and let a condition choose whether it appears",
        )),
        _ if context.inner == Inner::Opaque => Err((
            "no encoding makes a value safe in `srcdoc`, or in an attribute whose name is not fixed",
            "make the frame's content a page of its own and use `src`, or write the attribute's name yourself",
        )),
        _ if is_in_script_url(&context.inner) => Err((
            "a value cannot stand in a URL that is itself a script or a document",
            "use an event handler, or put the value into a data- attribute and read it there",
        )),
        _ if completes_escape(&context.inner) => Err((
            "the value would complete the `\\` or `*` before it",
            SEPARATE,
        )),
        (Value(_), pending @ [_, ..]) if has_grammar && !(is_code && pending == b"&") => Err((
            "the value could complete the character reference before it",
            "write `&amp;` for the `&`",
        )),
        (RawText(Escape::None), b"<") if script.is_some() => Ok(()),
        (RawText(_), pending @ [b'<', ..]) if !(is_code && pending == b"<") => Err((
            "the value could complete the tag that starts before it",
            SEPARATE,
        )),
        _ => Ok(()),
    }
}

fn is_in_script_url(inner: &Inner) -> bool {
    // The guard of a list judges each URL in it, whoever wrote the scheme.
    let url = inner.url().filter(|_| !matches!(inner, Inner::UrlList(_)));
    url.is_some_and(|url| match url.part {
        Part::Script | Part::MediaType(_) => true,
        Part::Inert => url.purpose == Purpose::Code,
        _ => false,
    })
}

fn completes_escape(inner: &Inner) -> bool {
    match (inner.script(), inner) {
        (Some(script), _) => script.is_after_backslash || script.lexeme == script::Lexeme::Star,
        (_, Inner::Style(style)) => style.is_after_backslash || style.lexeme == style::Lexeme::Star,
        _ => false,
    }
}
