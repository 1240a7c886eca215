//! Choosing one of the languages that a site has (RFC 9110, section 12.5.4).

use crate::query;
use crate::scan::{fields, split_once};

/// The request headers that [`by_headers`] reads, as `Vary` names them.
pub const DECIDING_HEADERS: &[u8] = b"Accept-Language, Cookie";

/// The one of `offered` that the cookie `lang` names, or else the best match of `Accept-Language`.
pub fn by_headers<'o>(offered: &'o [u8], cookies: &[u8], accepted: &[u8]) -> Option<&'o [u8]> {
    query::cookies(cookies)
        .find(|(name, _)| *name == b"lang")
        .and_then(|(_, tag)| listed(offered, tag))
        .or_else(|| best_match(offered, accepted))
}

/// The one of `offered`, a list with blanks between its tags, that is `tag` in any case.
#[inline(never)]
pub fn listed<'o>(offered: &'o [u8], tag: &[u8]) -> Option<&'o [u8]> {
    fields(offered, b' ').find(|offer| is_same(offer, tag))
}

/// The first of `offered`, for a visitor who speaks none of them.
pub fn first(offered: &[u8]) -> &[u8] {
    fields(offered, b' ').next().unwrap_or_default()
}

/// The one of `offered` that an `Accept-Language` header gives the most weight.
fn best_match<'o>(offered: &'o [u8], header: &[u8]) -> Option<&'o [u8]> {
    let (mut best, mut best_weight) = (None, 0);
    for entry in fields(header, b',') {
        let (range, parameter) = split_once(entry, b';').unwrap_or((entry, b"q=1"));
        let weight = thousandths(parameter);
        if weight > best_weight
            && let Some(offer) = nearest(offered, range.trim_ascii())
        {
            (best, best_weight) = (Some(offer), weight);
        }
    }
    best
}

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'-' | b'_')
}

fn is_same(one: &[u8], other: &[u8]) -> bool {
    let agree = |(one, other): (&u8, &u8)| {
        one.eq_ignore_ascii_case(other) || is_separator(one) && is_separator(other)
    };
    one.len() == other.len() && one.iter().zip(other).all(agree)
}

/// `de-CH` finds `de-CH`, else `de`, else `de-AT`. The script counts for more than the region.
fn nearest<'o>(offered: &'o [u8], range: &[u8]) -> Option<&'o [u8]> {
    let (mut best, mut best_rank) = (None, i32::MIN);
    let wanted = language_and_script(range);
    for offer in fields(offered, b' ') {
        let (language, has_other_script) = language_and_script(offer);
        if !is_same(language, wanted.0) {
            continue;
        }
        let mut rank = if has_other_script == wanted.1 { 256 } else { 0 };
        if is_same(primary(offer), primary(range)) {
            rank += 128;
        } else if is_same(primary(offer), b"nn") {
            // Nynorsk is the last resort of those who have asked for another Norwegian.
            rank -= 64;
        }
        for subtag in offer.split(is_separator).skip(1) {
            rank += if has_subtag(range, subtag) { 16 } else { -1 };
        }
        if rank > best_rank {
            (best, best_rank) = (Some(offer), rank);
        }
    }
    best
}

#[inline(never)]
fn primary(tag: &[u8]) -> &[u8] {
    tag.split(is_separator).next().unwrap_or_default()
}

/// Whether `tag` has after its language one of `subtags`, a list with blanks between them.
#[inline(never)]
fn has_subtag(tag: &[u8], subtags: &[u8]) -> bool {
    tag.split(is_separator)
        .skip(1)
        .any(|subtag| listed(subtags, subtag).is_some())
}

/// The language of `tag` under one of its names, and whether it is Traditional Chinese or Serbian in Latin letters.
#[inline(never)]
pub fn language_and_script(tag: &[u8]) -> (&[u8], bool) {
    let language = primary(tag);
    let &[first, second] = language else {
        return (language, false);
    };
    match &[first.to_ascii_lowercase(), second.to_ascii_lowercase()] {
        b"no" | b"nn" => (b"nb", false),
        b"iw" => (b"he", false),
        b"in" => (b"id", false),
        b"tl" => (b"fil", false),
        b"zh" => (
            language,
            has_subtag(tag, b"hant tw hk mo") && !has_subtag(tag, b"hans"),
        ),
        b"sr" => (
            language,
            has_subtag(tag, b"latn me") && !has_subtag(tag, b"cyrl"),
        ),
        _ => (language, false),
    }
}

/// The weight in a parameter such as `q=0.8`. One that is malformed has none.
fn thousandths(parameter: &[u8]) -> u32 {
    match parameter.trim_ascii() {
        [b'q' | b'Q', b'=', b'1', ..] => 1000,
        [b'q' | b'Q', b'=', b'0', b'.', digits @ ..] => {
            let value = |(&digit, scale)| char::from(digit).to_digit(10).unwrap_or(0) * scale;
            digits.iter().zip([100, 10, 1]).map(value).sum()
        }
        _ => 0,
    }
}
