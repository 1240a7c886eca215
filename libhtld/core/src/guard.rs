//! The check of a URL that values had a part in.
//!
//! Encoding cannot make `javascript:` harmless, and no value can be judged alone: `java` and `script:` may be two. So
//! a guard opens before the first value of a URL and closes where the URL ends, and reads what lies between as a
//! browser will.

use alloc::vec::Vec;

use crate::markup::attribute_bytes;

/// What stands in place of a refused URL: a link to the page itself, which fetches nothing.
pub const REFUSED: &[u8] = b"#";

const ALLOWED_SCHEMES: &str =
    "http https mailto tel sms ftp ftps geo xmpp irc ircs sip sips webcal magnet news";

/// What a guard looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// Nothing: the guard only keeps an unquoted attribute from being empty.
    Nothing = 0,
    /// A URL's scheme.
    Url = 1,
    /// Any scheme or host, in a URL that must stay on this site.
    LocalUrl = 2,
    /// The scheme of each URL in a `srcset`.
    Candidates = 3,
    /// The scheme of each URL in a list.
    UrlList = 4,
    /// The scheme of the URL in a meta refresh.
    Refresh = 5,
    /// The scheme of a URL in a style sheet.
    StyleUrl = 6,
}

impl Check {
    /// The check with this number.
    pub fn from_code(code: u8) -> Option<Check> {
        use Check::*;
        [
            Nothing, Url, LocalUrl, Candidates, UrlList, Refresh, StyleUrl,
        ]
        .get(usize::from(code))
        .copied()
    }

    /// Whether `text`, as it stands in the page, may stay. `also` holds further schemes, with blanks between them.
    pub fn allows(self, text: &[u8], also: &[u8]) -> bool {
        let allowed = |start: Start| match start {
            Start::Scheme(scheme) => is_allowed(&scheme, also),
            Start::Undecided | Start::Relative => true,
        };
        let all_allowed = |urls: &mut dyn Iterator<Item = &[u8]>| {
            urls.map(|url| start(url.iter().copied())).all(allowed)
        };
        let decoded = || attribute_bytes(text).collect::<Vec<u8>>();
        match self {
            Check::Nothing => true,
            Check::Url if text.starts_with(b"/") || text.starts_with(b"https:") => true,
            Check::Url => allowed(start(attribute_bytes(text))),
            Check::LocalUrl => {
                let names_host = significant(attribute_bytes(text))
                    .take(2)
                    .filter(|&byte| is_slash(byte))
                    .count()
                    == 2;
                !names_host && !matches!(start(attribute_bytes(text)), Start::Scheme(_))
            }
            Check::Candidates => all_allowed(&mut candidates(&decoded())),
            Check::UrlList => {
                let list = decoded();
                all_allowed(
                    &mut list
                        .split(|&byte| byte == b';')
                        .chain(list.split(u8::is_ascii_whitespace)),
                )
            }
            Check::Refresh => all_allowed(&mut refresh_url(&decoded()).into_iter()),
            Check::StyleUrl => allowed(start(unescape_style(&decoded()))),
        }
    }
}

fn is_allowed(scheme: &[u8], also: &[u8]) -> bool {
    [ALLOWED_SCHEMES.as_bytes(), also]
        .iter()
        .flat_map(|list| list.split(|&byte| byte == b' '))
        .any(|known| known == scheme)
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
fn candidates(mut list: &[u8]) -> impl Iterator<Item = &[u8]> {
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
fn refresh_url(content: &[u8]) -> Option<&[u8]> {
    let skip = |text, filler: &[u8]| -> &[u8] {
        let text: &[u8] = text;
        &text[text
            .iter()
            .take_while(|byte| byte.is_ascii_whitespace() || filler.contains(byte))
            .count()..]
    };
    let mut url = skip(content, b"0123456789.;,");
    if crate::scan::starts_with_ignore_case(url, b"url")
        && url[3..].trim_ascii_start().starts_with(b"=")
    {
        url = skip(&url[3..], b"=");
    } else if url.len() == content.trim_ascii_start().len() {
        return None;
    }
    Some(skip(url, b"'\""))
}

fn unescape_style(mut text: &[u8]) -> impl Iterator<Item = u8> {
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
