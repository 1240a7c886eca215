//! Reading URLs as a browser does, as far as the guards and the encoders need it.

use alloc::vec::Vec;

use crate::markup::attribute_bytes;
use crate::scan::starts_with_ignore_case;

const ALLOWED_SCHEMES: &str =
    "http https ws wss mailto tel sms ftp ftps geo xmpp irc ircs sip sips webcal magnet news";

/// Whether `url` has no scheme, or one that a value may bring. `also` holds further ones, with blanks between them.
pub fn is_allowed(url: &[u8], also: &[u8]) -> bool {
    let Start::Scheme(scheme) = start(url.iter().copied()) else {
        return true;
    };
    [ALLOWED_SCHEMES.as_bytes(), also]
        .iter()
        .flat_map(|list| list.split(|&byte| byte == b' '))
        .any(|known| known == scheme)
}

/// Whether `url` may be shown or played: it is allowed, or is itself an image, a sound, a film or a font.
pub fn is_allowed_media(url: &[u8], also: &[u8]) -> bool {
    let is_media = |kind: &str| starts_with_ignore_case(url, kind.as_bytes());
    // SVG is an image too, but can hold scripts.
    let media_type = url.split(|&byte| byte == b',').next().unwrap_or_default();
    let is_markup = media_type.contains(&b'+');
    is_allowed(url, also)
        || !is_markup
            && "data:image/ data:audio/ data:video/ data:font/"
                .split(' ')
                .any(is_media)
}

/// Whether `scheme`, in lower case, makes a script of what follows it. `js` does so for htmx.
pub fn is_script_scheme(scheme: &[u8]) -> bool {
    matches!(scheme, b"javascript" | b"vbscript" | b"js")
}

/// Whether `url` has neither a scheme nor a host.
pub fn is_local(url: &[u8]) -> bool {
    let slashes = significant(url.iter().copied()).take_while(|&byte| is_slash(byte));
    slashes.count() < 2 && !matches!(start(url.iter().copied()), Start::Scheme(_))
}

/// Whether a segment of the path of `url` is `..`, in any spelling that a browser or a server takes for that.
pub fn climbs(url: &[u8]) -> bool {
    let in_path = |byte: &u8| !b"?#".contains(byte);
    let mut path: Vec<u8> = significant(url.iter().copied())
        .take_while(in_path)
        .collect();
    // A proxy and the server behind it may each decode the path.
    for _ in 0..2 {
        path = percent_encoding::percent_decode(&path).collect();
    }
    // Some servers cut a segment at `;`.
    path.split(|&byte| is_slash(byte) || byte == b';')
        .any(|segment| segment.trim_ascii() == b"..")
}

/// The first byte of an attribute's `text` that counts, if that goes on with a URL.
pub fn next_byte(text: &[u8]) -> Option<u8> {
    // Blanks count only once the URL has begun, so a slash stands in for its beginning.
    significant([b'/'].into_iter().chain(attribute_bytes(text))).nth(1)
}

/// What the start of a URL says about its scheme.
#[derive(Debug, PartialEq, Eq)]
pub enum Start {
    /// More text could still make one.
    Undecided,
    /// It has none.
    Relative,
    /// It has this one, in lower case.
    Scheme(Vec<u8>),
}

/// Browsers take a backslash for a slash.
pub fn is_slash(byte: u8) -> bool {
    byte == b'/' || byte == b'\\'
}

/// The bytes of a URL that a browser does not skip (WHATWG URL, "basic URL parser").
///
/// Blanks after a line feed are skipped too, since a page may still take away indentation after the check.
pub fn significant(url: impl Iterator<Item = u8>) -> impl Iterator<Item = u8> {
    let mut is_indentation = false;
    url.skip_while(|&byte| byte <= b' ').filter(move |&byte| {
        is_indentation = byte == b'\n' || is_indentation && matches!(byte, b' ' | b'\t');
        !is_indentation && !matches!(byte, b'\t' | b'\r')
    })
}

/// Reads the scheme of `url`.
pub fn start(url: impl Iterator<Item = u8>) -> Start {
    let mut scheme = Vec::new();
    for byte in significant(url) {
        match byte {
            b':' if !scheme.is_empty() => return Start::Scheme(scheme),
            b'a'..=b'z' | b'A'..=b'Z' => scheme.push(byte.to_ascii_lowercase()),
            b'0'..=b'9' | b'+' | b'-' | b'.' if !scheme.is_empty() => scheme.push(byte),
            _ => return Start::Relative,
        }
    }
    Start::Undecided
}

/// The URLs of a `srcset`. A URL runs to white space and may hold commas; its descriptors run to a comma.
pub fn candidates(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
    core::iter::from_fn(move || {
        list = &list[list
            .iter()
            .position(|&byte| byte != b',' && !byte.is_ascii_whitespace())?..];
        let url = list.split_off(
            ..list
                .iter()
                .position(u8::is_ascii_whitespace)
                .unwrap_or(list.len()),
        )?;
        if !url.ends_with(b",") {
            let mut in_parentheses = false;
            let ends = |&byte: &u8| {
                in_parentheses = byte == b'(' || in_parentheses && byte != b')';
                byte == b',' && !in_parentheses
            };
            list = &list[list.iter().position(ends).unwrap_or(list.len())..];
        }
        Some(url)
    })
}

/// The URL of `5; url='…'` (HTML, "shared declarative refresh steps"), read leniently.
pub fn refresh_url(content: &[u8]) -> Option<&[u8]> {
    let skip = |text, filler: &[u8]| -> &[u8] {
        let text: &[u8] = text;
        &text[text
            .iter()
            .take_while(|byte| byte.is_ascii_whitespace() || filler.contains(byte))
            .count()..]
    };
    let mut url = skip(content, b"0123456789.;,");
    if starts_with_ignore_case(url, b"url") && url[3..].trim_ascii_start().starts_with(b"=") {
        url = skip(&url[3..], b"=");
    } else if url.len() == content.trim_ascii_start().len() {
        return None;
    }
    Some(skip(url, b"'\""))
}

pub fn unescape_style(mut text: &[u8]) -> impl Iterator<Item = u8> {
    core::iter::from_fn(move || {
        let byte = *text.split_off_first()?;
        if byte != b'\\' {
            return Some(byte);
        }
        let digits = text
            .iter()
            .take(6)
            .map_while(|&digit| char::from(digit).to_digit(16));
        let (code, count) = digits.fold((0, 0), |(code, count), digit| {
            (code * 16 + digit, count + 1)
        });
        if count == 0 {
            return text.split_off_first().copied();
        }
        text = &text[count + usize::from(text.get(count).is_some_and(u8::is_ascii_whitespace))..];
        Some(u8::try_from(code).unwrap_or(0xff))
    })
}
