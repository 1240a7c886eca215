//! Filters that escape text, and make or remove markup.

use alloc::borrow::ToOwned;
use alloc::string::String;
use core::fmt::Write;

use super::giving_up::or_complain;
use super::text::like;
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{items, string, text, truth, write_float};
use crate::functions::hypertag::methods;
use crate::markup::{Token, TokenKind, Tokens};
use crate::value::{Runtime, Value, json};

/// Taking tags out of `<<b>b>` leaves another. Past this many rounds, the text was made to be slow.
const STRIPPING_ROUNDS: usize = 50;

pub fn html<'a>(rt: &Runtime<'a>, markup: &str) -> Result<Value<'a>> {
    rt.keep(markup.as_bytes()).map(Value::Html)
}

pub fn push_escaped(rt: &Runtime<'_>, text: &str, out: &mut String) -> Result<()> {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#x27;"),
            _ => out.push(c),
        }
        rt.afford(out.len())?;
    }
    Ok(())
}

/// The text of `value`, escaped unless it has been.
fn escaped<'a>(rt: &Runtime<'a>, value: Value<'a>) -> Result<&'a str> {
    string(rt, escape(rt, &[value])?)
}

pub fn escape<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if let [markup @ Value::Html(_)] = first(args) {
        Ok(markup)
    } else {
        force_escape(rt, args)
    }
}

pub fn force_escape<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut out = String::new();
    push_escaped(rt, text(rt, first::<1>(args)[0])?, &mut out)?;
    html(rt, &out)
}

pub fn escapeseq<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    // As a tuple it can never be given an item that is not escaped.
    crate::functions::hypertag::dynamic::TUPLE
        .call(rt, &[super::lists::each(rt, args, super::ESCAPE)?])
}

pub fn escapejs<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut out = String::new();
    for c in text(rt, first::<1>(args)[0])?.chars() {
        if c < ' ' || "\\'\"><&=-;`\u{2028}\u{2029}".contains(c) {
            rt.spend(4)?;
            _ = write!(out, "\\u{:04X}", u32::from(c));
        } else {
            out.push(c);
        }
        rt.afford(out.len())?;
    }
    html(rt, &out)
}

pub fn join<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [parts, separator] = first(args);
    match or_complain(rt, "join", parts, escapeseq(rt, &[parts]))? {
        Some(parts) => html(
            rt,
            string(
                rt,
                methods::JOIN.call(rt, &[escape(rt, &[separator])?, parts])?,
            )?,
        ),
        None => Ok(parts),
    }
}

/// The escaped text, with a line feed for every kind of line end.
fn escaped_lines<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<String> {
    let text = escaped(rt, first::<1>(args)[0])?;
    rt.afford(
        text.len()
            + 16 * text
                .bytes()
                .filter(|byte| matches!(byte, b'\n' | b'\r'))
                .count(),
    )?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn linebreaksbr<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    html(rt, &escaped_lines(rt, args)?.replace('\n', "<br>"))
}

pub fn linebreaks<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (text, mut out) = (escaped_lines(rt, args)?, String::new());
    let mut rest = &*text;
    while let Some((paragraph, after)) = rest.split_once("\n\n") {
        out.extend(["<p>", &paragraph.replace('\n', "<br>"), "</p>\n\n"]);
        rest = after.trim_start_matches('\n');
    }
    out.extend(["<p>", &rest.replace('\n', "<br>"), "</p>"]);
    html(rt, &out)
}

pub fn linenumbers<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (lines, mut out) = (escaped(rt, first::<1>(args)[0])?.split('\n'), String::new());
    let width = lines.clone().count().ilog10() as usize + 1;
    for (index, line) in lines.enumerate() {
        rt.spend(8)?;
        _ = write!(
            out,
            "{}{:0width$}. {line}",
            if index > 0 { "\n" } else { "" },
            index + 1
        );
        rt.afford(out.len())?;
    }
    html(rt, &out)
}

pub fn unordered_list<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut out = String::new();
    push_list(rt, first::<1>(args)[0], 1, &mut out)?;
    html(rt, &out)
}

fn push_list<'a>(rt: &Runtime<'a>, list: Value<'a>, depth: usize, out: &mut String) -> Result<()> {
    let (tabs, mut items, mut gap) = (
        "\t".repeat(depth),
        items(rt, list)?.into_iter().peekable(),
        "",
    );
    while let Some(item) = items.next() {
        rt.descend(depth)?;
        rt.spend(3)?;
        rt.afford(out.len())?;
        out.extend([
            core::mem::replace(&mut gap, "\n"),
            &tabs,
            "<li>",
            escaped(rt, item)?,
        ]);
        if let Some(inner) = items
            .next_if(|next| next.item_count().is_some())
            .filter(|&inner| truth(inner))
        {
            out.extend(["\n", &tabs, "<ul>\n"]);
            push_list(rt, inner, depth + 1, out)?;
            out.extend(["\n", &tabs, "</ul>\n", &tabs]);
        }
        out.push_str("</li>");
    }
    Ok(())
}

pub fn json_script<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    const AS_PYTHON: json::Style = json::Style {
        has_blanks: true,
        is_for_html: true,
        write_float: |number, out| {
            let mut digits = String::new();
            write_float(number, &mut digits);
            out.extend_from_slice(digits.as_bytes());
        },
    };
    let ([value, id], mut start_tag) = (first(args), String::from("<script "));
    if truth(id) {
        start_tag.extend(["id=\"", string(rt, force_escape(rt, &[id])?)?, "\" "]);
    }
    start_tag.push_str("type=\"application/json\">");
    let mut out = start_tag.into_bytes();
    AS_PYTHON.write(rt, value, &mut out)?;
    out.extend_from_slice(b"</script>");
    rt.keep(&out).map(Value::Html)
}

/// Each run of text in `markup`, with the token that follows it. The last run has none.
///
/// What opens and is never closed is text, with all that follows it. The contents of a script are read like any others.
pub fn runs(markup: &str) -> impl Iterator<Item = (&str, Option<Token>)> {
    let closed =
        Tokens::new(markup.as_bytes()).filter(|token| token.kind != TokenKind::OpenComment);
    let mut done = 0;
    closed.map(Some).chain([None]).map(move |token| {
        let range = token
            .as_ref()
            .map_or(markup.len()..0, |token| token.range.clone());
        let text = &markup[done..range.start];
        done = range.end;
        (text, token)
    })
}

pub fn striptags<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value] = first(args);
    let mut markup = text(rt, value)?.to_owned();
    for _ in 0..STRIPPING_ROUNDS {
        rt.spend(markup.len() / 2)?;
        let stripped: String = runs(&markup).map(|(text, _)| text).collect();
        if stripped.len() == markup.len() {
            return like(rt, value, &stripped);
        }
        markup = stripped;
    }
    Err(failed("tags lie too deep inside each other to be stripped"))
}
