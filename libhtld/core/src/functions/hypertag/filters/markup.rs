//! Filters that escape text, and make or remove markup.

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::String;
use core::fmt::Write;

use super::lenient;
use super::text::like;
use crate::error::{failed, too_costly};
use crate::functions::first;
use crate::functions::hypertag::dynamic::{
    items, string, text, truth, type_name, write_float, wrong_type,
};
use crate::functions::hypertag::methods;
use crate::markup::{Token, TokenKind, Tokens};
use crate::value::{Runtime, Value};
use crate::{Result, limits};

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
    match lenient(escapeseq(rt, &[parts]))? {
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

fn descend(rt: &Runtime<'_>, depth: usize, out: &str) -> Result<()> {
    if depth > limits::DATA_DEPTH {
        return Err(too_costly(format!(
            "a value is nested more than {} deep",
            limits::DATA_DEPTH
        )));
    }
    rt.spend(4).and(rt.afford(out.len()))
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
        descend(rt, depth, out)?;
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
    let ([value, id], mut out) = (first(args), String::from("<script "));
    if truth(id) {
        out.extend(["id=\"", string(rt, force_escape(rt, &[id])?)?, "\" "]);
    }
    out.push_str("type=\"application/json\">");
    push_json(rt, value, 0, &mut out)?;
    html(rt, &(out + "</script>"))
}

/// JSON in ASCII, with a blank after each comma and colon.
fn push_json<'a>(rt: &Runtime<'a>, value: Value<'a>, depth: usize, out: &mut String) -> Result<()> {
    descend(rt, depth, out)?;
    match (type_name(value), value) {
        (_, Value::Float(number)) if number.is_finite() => write_float(number, out),
        ("NoneType" | "float", _) => out.push_str("null"),
        ("bool" | "int", _) => out.push_str(&text(rt, value)?.to_ascii_lowercase()),
        ("str", _) => push_json_string(rt, string(rt, value)?, out)?,
        ("list" | "tuple", _) => {
            out.push('[');
            for (index, item) in value.items().enumerate() {
                out.push_str(if index > 0 { ", " } else { "" });
                push_json(rt, item?, depth + 1, out)?;
            }
            out.push(']');
        }
        ("dict", _) => {
            out.push('{');
            for (index, entry) in value.entries().enumerate() {
                let (key, item) = entry?;
                out.push_str(if index > 0 { ", " } else { "" });
                push_json_string(rt, text(rt, key)?, out)?;
                out.push_str(": ");
                push_json(rt, item, depth + 1, out)?;
            }
            out.push('}');
        }
        _ => return Err(wrong_type("a value that JSON can hold", value)),
    }
    Ok(())
}

fn push_json_string(rt: &Runtime<'_>, text: &str, out: &mut String) -> Result<()> {
    rt.spend(text.len())?;
    out.push('"');
    for unit in text.encode_utf16() {
        match u8::try_from(unit).map_or('\0', char::from) {
            c @ ('"' | '\\' | '\n' | '\r' | '\t') => out.extend(c.escape_default()),
            '<' | '>' | '&' => _ = write!(out, "\\u{unit:04X}"),
            c @ ' '..='\x7f' => out.push(c),
            _ => _ = write!(out, "\\u{unit:04x}"),
        }
        rt.afford(out.len())?;
    }
    out.push('"');
    Ok(())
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
