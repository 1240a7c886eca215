//! Filters that cut a text short.

use alloc::borrow::ToOwned;
use alloc::string::String;
use alloc::vec::Vec;

use super::giving_up::or_complain;
use super::markup::runs;
use super::text::{like, words};
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{int_or, is_space, string, text, to_int, truth};
use crate::markup::elements::Group;
use crate::markup::{TokenKind, name_of};
use crate::value::{Runtime, Value};

fn prefix(text: &str, count: usize) -> &str {
    &text[..text
        .char_indices()
        .nth(count)
        .map_or(text.len(), |found| found.0)]
}

pub fn crop<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, length, end, cuts_words, most_dropped, leeway] = first(args);
    let (text, end) = (
        string(rt, value)?,
        if end.is_null() {
            "..."
        } else {
            string(rt, end)?
        },
    );
    let (length, leeway, end_length) = (
        int_or(length, 255)?,
        int_or(leeway, 0)?,
        end.chars().count() as i64,
    );
    if length < end_length || leeway < 0 {
        return Err(failed(
            "crop() needs a length that has room for the end, and a leeway that is not negative",
        ));
    }
    if text.chars().count() as i64 <= length.saturating_add(leeway) {
        return Ok(value);
    }
    let (kept, most_dropped) = (
        prefix(text, (length - end_length) as usize),
        int_or(most_dropped, 10)?,
    );
    let space = kept
        .rfind(' ')
        .filter(|&at| !truth(cuts_words) && kept[at..].chars().count() as i64 <= most_dropped);
    rt.text([&kept[..space.unwrap_or(kept.len())], end].concat())
}

/// `(text, count)`: applies `shorten`, unless the count is no number.
pub fn truncate<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    shorten: fn(&str, usize) -> String,
) -> Result<Value<'a>> {
    let [value, count] = first(args);
    let text = text(rt, value)?;
    rt.afford(text.len().saturating_mul(8))?;
    rt.spend(text.len() / 2)?;
    match or_complain(rt, "truncate", value, to_int(rt, count))? {
        None => like(rt, value, text),
        Some(..=0) => Ok("".into()),
        Some(count) => like(rt, value, &shorten(text, count as usize)),
    }
}

pub fn to_characters(text: &str, count: usize) -> String {
    // An accent that is written apart belongs to the letter before it.
    let mut starts = text
        .char_indices()
        .filter(|(_, c)| !('\u{300}'..='\u{36f}').contains(c))
        .skip(count - 1);
    match (starts.next(), starts.next()) {
        (Some((end, _)), Some(_)) => [&text[..end], "…"].concat(),
        _ => text.into(),
    }
}

pub fn to_words(text: &str, count: usize) -> String {
    let kept = words(text).take(count).flat_map(|word| [" ", word]).skip(1);
    kept.chain(words(text).nth(count).map(|_| " …")).collect()
}

pub fn markup_to_characters(markup: &str, count: usize) -> String {
    let keep = |text: &str, room: usize| {
        // A character reference counts as one character.
        let mut starts = text.char_indices().map(|found| found.0);
        let (mut used, mut next) = (0, 0);
        let end = starts.find(|&at| {
            if at >= next {
                let name = text[at..]
                    .bytes()
                    .skip(1)
                    .take(32)
                    .take_while(|b| b.is_ascii_alphanumeric() || *b == b'#');
                let end = at + 1 + name.count();
                next = if text[at..].starts_with('&') && text[end..].starts_with(';') {
                    end + 1
                } else {
                    at + 1
                };
                used += 1;
            }
            used > room
        });
        (text[..end.unwrap_or(text.len())].to_owned(), used)
    };
    let is_short_text = !markup.contains('<') && keep(markup, count).1 <= count;
    shorten_markup(
        markup,
        if is_short_text { count } else { count - 1 },
        "…",
        &keep,
    )
}

pub fn markup_to_words(markup: &str, count: usize) -> String {
    shorten_markup(markup, count, " …", &|text, room| {
        let (start, used) = (
            text.len() - text.trim_start_matches(is_space).len(),
            words(text).count(),
        );
        let (before, after) = (
            &text[..start],
            &text[text.trim_end_matches(is_space).len().max(start)..],
        );
        let kept: String = words(text)
            .take(room)
            .flat_map(|word| [" ", word])
            .skip(1)
            .collect();
        (
            [
                if room > 0 || used == 0 { before } else { "" },
                &kept,
                if used <= room { after } else { "" },
            ]
            .concat(),
            used,
        )
    })
}

/// `keep` is given a run of text and the room that is left. It tells what fits, and how much room the whole needs.
fn shorten_markup(
    markup: &str,
    mut room: usize,
    end: &str,
    keep: &dyn Fn(&str, usize) -> (String, usize),
) -> String {
    let (mut out, mut open) = (String::new(), Vec::<&str>::new());
    for (text, token) in runs(markup) {
        let (kept, needed) = keep(text, room);
        out.push_str(
            &kept
                .replace('<', "&lt;")
                .replace('"', "&quot;")
                .replace('\'', "&#x27;"),
        );
        if needed > room {
            out.push_str(end);
            out.extend(open.iter().rev().flat_map(|name| ["</", name, ">"]));
            break;
        }
        room -= needed;
        let Some(token) = token else { break };
        let tag = &markup[token.range];
        let name = name_of(tag);
        match token.kind {
            TokenKind::EndTag => _ = open.pop_if(|last| last.eq_ignore_ascii_case(name)),
            TokenKind::StartTag if !is_void(name) => open.push(name),
            TokenKind::StartTag | TokenKind::SelfClosingTag => {}
            TokenKind::Comment | TokenKind::OpenComment | TokenKind::Doctype => continue,
        }
        out.push_str(tag);
    }
    out
}

/// Django counts three obsolete elements as void too.
fn is_void(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    Group::Void.has(&name) || matches!(&*name, "frame" | "param" | "spacer")
}
