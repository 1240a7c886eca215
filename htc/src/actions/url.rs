//! The target of a redirect.
//!
//! It is cut in three, since a value may do less the further left it stands. In `https://example.org$path?from=$page`,
//! the *host* is `https://example.org`, and no request has a say in it. `$path` is the *start*, which keeps its slashes,
//! and which the linker holds to a path of this site if a request gave it. In the *rest*, values are percent-encoded.

use std::ops::Range;

use bumpalo::Bump;
use htld_core::encode::Encoder;
use htld_core::object::Input;
use htld_core::route::push_encoded;

use super::{VALUE, Values, parts};
use crate::ir::Expr;

const PATH_OR_LATER: [char; 3] = ['/', '?', '#'];

pub fn lower<'a>(arena: &'a Bump, written: &str, values: &mut Values<'_, 'a>) -> Expr<'a> {
    let encode = |text: &str| {
        let mut url = Vec::new();
        push_encoded(&mut url, text.as_bytes(), b"\0!#$%&'()*+,/:;=?@[]");
        &*arena.alloc_str(&String::from_utf8_lossy(&url))
    };
    let (host, has_start, rest) = split(written);
    let host = Expr::concat(parts(encode(host), Encoder::WholeUrl, values));
    let start = has_start.then(|| values.next()).flatten();
    let (path, query) = rest.split_at(rest.find(['?', '#']).unwrap_or(rest.len()));
    let mut rest: Vec<_> = parts(encode(path), Encoder::Unreserved, values);
    rest.iter_mut().for_each(keep_own_address);
    if !query.is_empty() {
        rest.extend(parts(encode(query), Encoder::Unreserved, values));
    }
    let rest = Expr::concat(rest);
    // The origins pass corrects the last argument where it finds that no request gives the start.
    let args = vec![
        host,
        start.unwrap_or(Expr::NULL),
        rest,
        Expr::constant(true),
    ];
    Expr::Input(Input::Url, args)
}

/// `htld.path` and `htld.base` are encoded already, so they keep their slashes in a path such as `${htld.base}about`.
fn keep_own_address(part: &mut Expr<'_>) {
    if let Expr::Call(_, args) = part
        && args.first().is_some_and(Expr::is_address)
    {
        *part = args.swap_remove(0);
    }
}

/// Where the URL is in `5; url='…'`. All after the delay is optional (HTML, "shared declarative refresh steps").
pub fn place_in_refresh(refresh: &str) -> Option<Range<usize>> {
    let after_delay =
        refresh.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == VALUE);
    let mut url = after_delay.trim_start_matches([' ', '\t', ';', ',']);
    if let Some((key, after)) = url.split_once('=')
        && key.trim_end().eq_ignore_ascii_case("url")
    {
        url = after.trim_start();
    }
    let start = refresh.len() - url.len();
    Some(match url.chars().next()? {
        quote @ ('\'' | '"') => {
            start + 1..start + 1 + url[1..].find(quote).unwrap_or(url.len() - 1)
        }
        _ => start..refresh.len(),
    })
}

/// Where the string under the key `path` is in `json`, if it holds a value.
pub fn place_in_json(json: &str) -> Option<Range<usize>> {
    let mut depth = 0;
    // Between the quotes, the pieces are strings and what lies around them in turn.
    let mut is_escaped = false;
    let mut pieces = json.split(|c| {
        let is_quote = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_quote
    });
    let (mut start, mut previous) = (0, "");
    while let (Some(around), Some(string)) = (pieces.next(), pieces.next()) {
        depth += around.matches('{').count() as isize - around.matches('}').count() as isize;
        start += around.len() + 1;
        if depth == 1 && previous == "path" && around.trim() == ":" {
            return string
                .contains(VALUE)
                .then_some(start..start + string.len());
        }
        (start, previous) = (start + string.len() + 1, string);
    }
    None
}

/// The host with its scheme, whether a value follows it as the start, and the rest.
fn split(url: &str) -> (&str, bool, &str) {
    let end_of = |from: usize| {
        url[from..]
            .find(PATH_OR_LATER)
            .map_or(url.len(), |length| from + length)
    };
    let first = &url[..end_of(0)];
    let has_slashes =
        url[first.len()..].starts_with("//") && (first.is_empty() || first.ends_with(':'));
    let host_end = match first.split_once(':') {
        _ if has_slashes => end_of(first.len() + 2),
        // A browser may read `https:name` as a host too.
        Some((scheme, _))
            if scheme.contains(VALUE) || scheme.to_ascii_lowercase().starts_with("http") =>
        {
            end_of(url.len() - url[first.len()..].trim_start_matches('/').len())
        }
        Some((scheme, _)) => return (&url[..=scheme.len()], false, &url[scheme.len() + 1..]),
        None if first == VALUE.to_string() => return ("", true, &url[1..]),
        None => return ("", false, url),
    };
    let (host, rest) = url.split_at(host_end);
    match host.strip_suffix(VALUE) {
        Some(name) if name.ends_with(|c: char| c.is_alphanumeric() || c == VALUE) => {
            (name, true, rest)
        }
        _ => (host, false, rest),
    }
}
