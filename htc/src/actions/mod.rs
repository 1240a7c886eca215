//! The settings that act where the link reaches them: `status`, `redirect`, `set-header`, `set-cookie` and `save`.
//!
//! An [`Action`] is one of them. `session/actions.rs` places those of a comment in the page.

mod save;
mod url;

use bumpalo::Bump;
use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::headers::HeaderSyntax;
use htld_core::object::{Input, check_header};

pub use self::url::place_in_refresh;
use crate::interpolation::{self, Piece};
use crate::ir::Expr;
use crate::site_file::Hosting;

/// Marks the place of a value in the text of a setting, which holds no control character.
const VALUE: char = '\0';

/// Marks the place of the site's base.
const BASE: char = '\x01';

#[derive(Clone, Debug)]
pub struct Action {
    kind: ActionKind,
    /// With [`VALUE`] for each value. That of a header or a cookie is the whole line.
    text: String,
    /// The name of each value.
    pub names: Vec<String>,
    /// Whether the site file gave it.
    pub is_default: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ActionKind {
    Status,
    Redirect,
    Save,
    Header,
    /// A header whose values are percent-encoded.
    EncodedHeader,
    /// A header with a URL between two bytes of its line. The encoder is for the values around the URL.
    UrlHeader(usize, usize, Encoder),
}

impl Action {
    /// Reads the setting `name`, which is one of the five.
    pub fn parse(name: &str, value: &str) -> Result<Action, &'static str> {
        let pieces = interpolation::parse(value.trim())?;
        let mut text = interpolation::shape(&pieces, &VALUE.to_string());
        let kind = match name {
            "status" if text.contains(VALUE) => ActionKind::Status,
            "status" => {
                check_header(format!("Status: {text}").as_bytes()).map(|_| ActionKind::Status)?
            }
            "save" => save::check(value).map(|()| ActionKind::Save)?,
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

    pub fn is_redirect(&self) -> bool {
        self.kind == ActionKind::Redirect
    }

    pub fn saves(&self) -> bool {
        self.kind == ActionKind::Save
    }

    /// The length of the author's text.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// The effect, given a value for each of its names, on a site with this `hosting`.
    pub fn lower<'a>(
        &self,
        arena: &'a Bump,
        values: &mut Values<'_, 'a>,
        hosting: &Hosting,
    ) -> Expr<'a> {
        let text = arena.alloc_str(&self.text.replace(BASE, hosting.base.url())) as &str;
        let inbox = hosting.inbox.as_deref();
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
                Expr::Input(Input::Redirect, vec![url::lower(arena, text, values)])
            }
            ActionKind::Save => save::lower(text, inbox.map(|path| &*arena.alloc_str(path))),
            ActionKind::Header => header(parts(text, Encoder::Raw, values)),
            ActionKind::EncodedHeader => header(parts(text, Encoder::Unreserved, values)),
            ActionKind::UrlHeader(start, end, encoder) => {
                let mut line = parts(&text[..start], encoder, values);
                line.push(url::lower(arena, &text[start..end], values));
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
    // A browser refuses a cookie with such a name for any narrower path.
    let path = match cookie.starts_with("__Host-") {
        true => "/".into(),
        false => BASE.to_string(),
    };
    for (name, default) in [("Path", &*path), ("SameSite", "Lax")] {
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
