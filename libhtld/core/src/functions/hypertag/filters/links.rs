//! Filters for URLs.

use alloc::string::String;

use super::markup::{html, push_escaped};
use super::shorten::to_characters;
use crate::Result;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{is_space, printed, string, text, to_int};
use crate::scan::starts_with_ignore_case;
use crate::value::{Runtime, Value};

/// What RFC 3986 reserves, and the sign of an escape.
const IN_URLS: &[u8] = b"/#%[]=:;$&()+,!?*@'";
/// No browser takes a longer URL for a link.
const LONGEST_URL: usize = 2048;

fn percent_encoded(rt: &Runtime<'_>, text: &[u8], keeps: &dyn Fn(u8) -> bool) -> Result<String> {
    rt.afford(3 * text.len())?;
    rt.spend(text.len() / 2)?;
    let mut out = String::new();
    for &byte in text {
        if byte.is_ascii_alphanumeric() || b"_.-~".contains(&byte) || byte.is_ascii() && keeps(byte)
        {
            out.push(byte.into());
        } else {
            out.push('%');
            out.extend(
                [byte >> 4, byte & 15]
                    .map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])),
            );
        }
    }
    Ok(out)
}

pub fn urlencode<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let ([value, kept], mut is_kept) = (first(args), [false; 256]);
    let kept = if kept.is_null() {
        "/"
    } else {
        string(rt, kept)?
    };
    kept.bytes()
        .for_each(|byte| is_kept[usize::from(byte)] = !b"<>\"'".contains(&byte));
    rt.text(percent_encoded(rt, printed(rt, value)?, &|byte| {
        is_kept[usize::from(byte)]
    })?)
}

pub fn iriencode<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.text(percent_encoded(
        rt,
        printed(rt, first::<1>(args)[0])?,
        &|byte| IN_URLS.contains(&byte),
    )?)
}

pub fn urlize<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, length] = first(args);
    let length = if length.is_null() {
        usize::MAX
    } else {
        to_int(rt, length)?.max(1) as usize
    };
    let is_escaped = matches!(value, Value::Html(_));
    let push = |text: &str, out: &mut String| {
        if is_escaped {
            rt.afford(out.len()).map(|()| out.push_str(text))
        } else {
            push_escaped(rt, text, out)
        }
    };
    let (is_gap, mut out) = (
        |c| is_space(c) || matches!(c, '<' | '>' | '"' | '\''),
        String::new(),
    );
    for piece in text(rt, value)?.split_inclusive(is_gap) {
        rt.spend(2 + piece.len())?;
        let start = piece.len() - piece.trim_start_matches(['(', '[']).len();
        let address = without_punctuation(piece[start..].trim_end_matches(is_gap));
        let Some(scheme) = missing_scheme(address) else {
            push(piece, &mut out)?;
            continue;
        };
        out.extend([&piece[..start], "<a href=\"", scheme]);
        // In a mail address, `+`, `?` and their like belong to the name.
        let kept = if scheme == "mailto:" { b"@" } else { IN_URLS };
        push(
            &percent_encoded(rt, address.as_bytes(), &|byte| kept.contains(&byte))?,
            &mut out,
        )?;
        out.push_str(if scheme == "mailto:" {
            "\">"
        } else {
            "\" rel=\"nofollow\">"
        });
        push(&to_characters(address, length), &mut out)?;
        out.push_str("</a>");
        push(&piece[start + address.len()..], &mut out)?;
    }
    html(rt, &out)
}

/// `word` without what ends a sentence, or closes a bracket that it has not opened.
fn without_punctuation(mut word: &str) -> &str {
    let excess = |open, close| {
        word.matches(close)
            .count()
            .saturating_sub(word.matches(open).count())
    };
    let mut unopened = [excess('(', ')'), excess('[', ']')];
    loop {
        match word.as_bytes().last() {
            Some(b'.' | b',' | b':' | b';' | b'!') => {}
            Some(b')') if unopened[0] > 0 => unopened[0] -= 1,
            Some(b']') if unopened[1] > 0 => unopened[1] -= 1,
            _ => return word,
        }
        word = &word[..word.len() - 1];
    }
}

/// What must go before `word` to make it a link, if it is an address.
fn missing_scheme(word: &str) -> Option<&'static str> {
    let after = |prefix: &str| {
        word.get(prefix.len()..)
            .filter(|_| starts_with_ignore_case(word.as_bytes(), prefix.as_bytes()))
    };
    let is_label =
        |label: &str| !label.is_empty() && label.chars().all(|c| c.is_alphanumeric() || c == '-');
    let is_host = |host: &str| host.contains('.') && host.split('.').all(is_label);
    let host = word.split('/').next().unwrap_or_default();
    let ending = host.rsplit('.').next().unwrap_or_default();
    let has_old_ending = [b"com", b"edu", b"gov", b"int", b"mil", b"net", b"org"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(ending.as_bytes()));
    match (after("http://").or(after("https://")), word.split_once('@')) {
        _ if word.len() > LONGEST_URL => None,
        (Some(rest), _) => rest
            .starts_with(|c: char| c.is_alphanumeric() || c == '[')
            .then_some(""),
        _ if after("www.").is_some() || is_host(host) && has_old_ending => Some("http://"),
        (_, Some((user, domain))) => {
            (!user.is_empty() && !user.contains(':') && is_host(domain)).then_some("mailto:")
        }
        _ => None,
    }
}
