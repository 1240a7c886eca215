//! The settings that act where the link reaches them: `status`, `redirect`, `set-header` and `set-cookie`.
//!
//! A front end keeps the [`Actions`] of a comment at its place, looks up their [names](Actions::names) as its language
//! would there, and has them [lowered](Actions::lower) with those values.

mod url;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::headers::HeaderSyntax;
use htld_core::object::{Input, check_header};

use crate::codes::Code;
use crate::interpolation::{self, Piece};
use crate::ir::{Block, Expr, Kind};
use crate::session::Session;
use crate::source::Span;

/// Marks the place of a value in the text of a setting, which holds no control character.
const VALUE: char = '\0';

#[derive(Clone, Debug)]
pub struct Action {
    kind: ActionKind,
    /// With [`VALUE`] for each value. That of a header or a cookie is the whole line.
    text: String,
    /// The name of each value.
    names: Vec<String>,
    /// Whether the site file gave it.
    pub is_default: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ActionKind {
    Status,
    Redirect,
    Header,
    /// A header whose values are percent-encoded.
    EncodedHeader,
    /// A header with a URL between two bytes of its line. The encoder is for the values around the URL.
    UrlHeader(usize, usize, Encoder),
}

impl Action {
    /// Reads the setting `name`, which is one of the four.
    pub fn parse(name: &str, value: &str) -> Result<Action, &'static str> {
        let pieces = interpolation::parse(value.trim())?;
        let mut text = interpolation::shape(&pieces, &VALUE.to_string());
        let kind = match name {
            "status" if text.contains(VALUE) => ActionKind::Status,
            "status" => {
                check_header(format!("Status: {text}").as_bytes()).map(|_| ActionKind::Status)?
            }
            "redirect" => ActionKind::Redirect,
            "set-cookie" => {
                text = cookie_line(&text)?;
                ActionKind::EncodedHeader
            }
            _ => kind_of_header(&text)?,
        };
        let names = pieces.into_iter().filter_map(|piece| match piece {
            Piece::Value(name) => Some(name),
            Piece::Text(_) => None,
        });
        Ok(Action {
            kind,
            text,
            names: names.collect(),
            is_default: false,
        })
    }

    fn lower<'a>(&self, session: &Session<'a>, values: &mut Values<'_, 'a>) -> Expr<'a> {
        let text = session.rt.arena().alloc_str(&self.text) as &str;
        let header = |parts| {
            let args = vec![
                Expr::Call(basic::TUPLE, parts),
                Expr::constant(self.is_default),
                // The origins pass clears the bit of each value that no request has a say in.
                Expr::constant(-1_i64),
            ];
            Expr::Input(Input::Header, args)
        };
        match self.kind {
            ActionKind::Status => Expr::Input(
                Input::Status,
                vec![Expr::concat(parts(text, Encoder::Raw, values))],
            ),
            ActionKind::Redirect => {
                Expr::Input(Input::Redirect, vec![url::lower(session, text, values)])
            }
            ActionKind::Header => header(parts(text, Encoder::Raw, values)),
            ActionKind::EncodedHeader => header(parts(text, Encoder::Unreserved, values)),
            ActionKind::UrlHeader(start, end, encoder) => {
                let mut line = parts(&text[..start], encoder, values);
                line.push(url::lower(session, &text[start..end], values));
                line.extend(parts(&text[end..], encoder, values));
                header(line)
            }
        }
    }
}

/// The values of a setting, in their order.
type Values<'v, 'a> = dyn Iterator<Item = Expr<'a>> + 'v;

/// The author's text and the values in turn, starting and ending with text.
fn parts<'a>(text: &'a str, encoder: Encoder, values: &mut Values<'_, 'a>) -> Vec<Expr<'a>> {
    let mut parts = Vec::new();
    for written in text.split(VALUE) {
        if !parts.is_empty() {
            parts.extend(values.next().map(|value| value.encoded(encoder)));
        }
        parts.push(Expr::constant(written));
    }
    parts
}

fn kind_of_header(line: &str) -> Result<ActionKind, &'static str> {
    let (name, value) = line.split_once(':').unwrap_or((line, ""));
    if name.contains(VALUE) {
        return Err("a value cannot give the name of a header");
    }
    check_header(line.replace(VALUE, "200").as_bytes())?;
    let name = name.to_ascii_lowercase();
    let start = line.len() - value.trim_start().len();
    match &*name {
        "content-type" => Err("the type decides how values are escaped, so give it with `ctype`"),
        "status" => Err("give the status with `status`"),
        "set-cookie" => Err("give a cookie with `set-cookie`"),
        _ => Ok(kind_by_syntax(
            HeaderSyntax::of(name.as_bytes()),
            line,
            start,
        )),
    }
}

/// The kind of the header `line`, whose value begins at `start`.
fn kind_by_syntax(syntax: HeaderSyntax, line: &str, start: usize) -> ActionKind {
    let value = &line[start..];
    let (place, encoder) = match syntax {
        HeaderSyntax::UrlOrJson if value.starts_with('{') => {
            (url::place_in_json(value), Encoder::Raw)
        }
        HeaderSyntax::Url | HeaderSyntax::UrlOrJson => (Some(0..value.len()), Encoder::Raw),
        HeaderSyntax::Refresh => (url::place_in_refresh(value), Encoder::Unreserved),
        HeaderSyntax::Links => (None, Encoder::Unreserved),
        _ => (None, Encoder::Raw),
    };
    match place {
        Some(url) => ActionKind::UrlHeader(start + url.start, start + url.end, encoder),
        None if encoder == Encoder::Raw => ActionKind::Header,
        None => ActionKind::EncodedHeader,
    }
}

/// The header for `cookie`, with the attributes that it should not be without.
fn cookie_line(cookie: &str) -> Result<String, &'static str> {
    let is_name_byte = |byte: u8| byte.is_ascii_graphic() && !b"()<>@,;:\\\"/[]?{}".contains(&byte);
    match cookie.split_once('=') {
        Some((name, _)) if name.contains(VALUE) => {
            return Err("a value cannot give the name of a cookie");
        }
        Some((name, _)) if !name.is_empty() && name.bytes().all(is_name_byte) => {}
        _ => return Err("a cookie is written `name=value; Max-Age=600`"),
    }
    let mut line = format!("Set-Cookie: {}", cookie.trim_end_matches([';', ' ']));
    for (name, default) in [("Path", "/"), ("SameSite", "Lax")] {
        let is_it = |attribute: &str| {
            attribute
                .split('=')
                .next()
                .is_some_and(|own| own.trim().eq_ignore_ascii_case(name))
        };
        if !cookie.split(';').skip(1).any(is_it) {
            line += &format!("; {name}={default}");
        }
    }
    Ok(line)
}

/// The actions of one comment, or those of the flags and the site file.
#[derive(Clone, Debug, Default)]
pub struct Actions {
    list: Vec<Action>,
    /// Whether the comment also has a `header`, which holds for the whole page wherever it stands.
    pub has_fixed_header: bool,
}

impl Actions {
    pub fn new(mut list: Vec<Action>) -> Actions {
        // A redirect ends the link, so what is written beside it must come first.
        list.sort_by_key(|action| action.kind == ActionKind::Redirect);
        Actions {
            list,
            has_fixed_header: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn sends_nonce(&self) -> bool {
        let mut names = self.list.iter().flat_map(|action| &action.names);
        names.any(|name| name == "htld.nonce")
    }

    /// The values that the page's language must look up: keys with dots between them.
    pub fn names<'a>(&self, session: &Session<'a>) -> Vec<&'a str> {
        let all = self.all_names(session);
        all.filter(|name| !interpolation::is_of_request(name))
            .collect()
    }

    fn all_names<'a>(&self, session: &Session<'a>) -> impl Iterator<Item = &'a str> {
        let arena = session.rt.arena();
        let names = self.list.iter().flat_map(|action| &action.names);
        names.map(move |name| &*arena.alloc_str(name))
    }

    /// The statements, given a value for each of the [names](Actions::names).
    pub fn lower<'a>(
        &self,
        session: &mut Session<'a>,
        values: Vec<Expr<'a>>,
        span: Span,
    ) -> Block<'a> {
        let size = self.list.iter().map(|action| action.text.len()).sum();
        if session.grow(size, size, span).is_err() {
            return Block::new();
        }
        let mut given = values.into_iter();
        let values: Vec<_> = (self.all_names(session))
            .map(|name| match interpolation::is_of_request(name) {
                true => interpolation::look_up(name, |_| Expr::NULL),
                false => given.next().unwrap_or(Expr::NULL),
            })
            .collect();
        let mut values = values.into_iter();
        let mut block = Block::new();
        for action in &self.list {
            let effect = action.lower(session, &mut values);
            block.push(Kind::Assign(session.local(), effect).at(span));
        }
        block
    }

    /// Says that these stand in a branch, where a `header` beside them would be taken for one of them.
    pub fn warn_in_branch(&self, session: &mut Session<'_>, span: Span) {
        if self.has_fixed_header {
            let message = "a `header` is sent whether or not this branch is taken";
            session.warn(
                Code::IdleSetting,
                span,
                message,
                "write `set-header`, or `status` for a status",
            );
        }
    }
}
