//! The white space and the quotes of markup that is laid out by its nesting.
//!
//! The compiler settles the layout of a page. These functions serve the values that could upset it: those of several
//! lines, and empty ones. Those that take `keeps` pass over the lines inside `pre` and `textarea` if that is true.

use alloc::string::String;
use alloc::vec::Vec;

use super::cursor::{Lines, MarkupCursor};
use super::dynamic::{is_space, printed, string, truth};
use super::methods;
use crate::functions::{basic, first};
use crate::value::{Dict, Runtime, Value};
use crate::{Result, scan};

family! { 7:
    /// Whether each argument is a number, a truth value, or one line of text that starts above the blank.
    0 Total IS_ONE_LINE [TestsPlain { lacks: b'\n', answer: true }] = |_, args: &[Value]| Ok(args.iter().all(|&value| is_one_line(value)).into());
    /// `(text, width, keeps)`: a block of text without its indentation. It starts `width` characters into its first line.
    1 Total TRIM_BLOCK = trim_block;
    /// `(text, indentation, last, keeps)`: indents after each line feed that no other follows, or by `last` at the end.
    2 Total INDENT = indent;
    /// A text that starts with a line feed gets one at its end too.
    3 Total BALANCE = balance;
    /// A text without the line feed that it starts with.
    4 Total DROP_FIRST_BREAK = drop_first_break;
    /// Whether the printed arguments hold a double quote and no single one.
    5 Total WANTS_SINGLE_QUOTES [TestsPlain { lacks: b'"', answer: false }] = |rt, args| wants_single_quotes(rt, args).map(Value::Bool);
    /// Whether a value is neither a truth value nor wants single quotes.
    6 Total IS_DOUBLE_QUOTED [TestsPlain { lacks: b'"', answer: true }] = is_double_quoted;
    /// Markup in whose tags no change of case or of white space can make a URL's scheme.
    7 Total PROTECT_TAGS = protect_tags;
    /// `(text, full, keeps)`: without the indentation that its lines share, or with `full` without any, and no blank line.
    8 Fallible DEDENT = dedent;
    /// A text's words, with one blank between them.
    9 Fallible MERGE = merge;
    /// A text with a character reference for each line feed, but for those in a tag, a comment, a script or a style.
    10 Fallible INLINE = inline;
    /// `(text, strip)`: its distinct lines. With `strip`, they lose their outer white space, and blank ones go.
    11 Fallible UNIQUE = unique;
    /// `(anything, kind)`: a document type declaration.
    12 Total DOCTYPE [AddsTagsAnywhere] = doctype;
}

/// See [`IS_ONE_LINE`].
#[inline]
pub fn is_one_line(value: Value<'_>) -> bool {
    match value {
        Value::Str(text) => scan::is_plain(text, b'\n'),
        _ => matches!(value, Value::Int(_) | Value::Float(_) | Value::Bool(_)),
    }
}

/// The lines of `text`, for a function whose argument `keeps` is at `position`.
fn lines<'t>(text: &'t [u8], args: &[Value<'_>], position: usize) -> Lines<'t> {
    Lines::new(text, matches!(args.get(position), Some(Value::Bool(true))))
}

/// The indentation that all `lines` share, blank ones aside.
fn shared_indentation(lines: Lines<'_>) -> &[u8] {
    let indentations = lines.filter_map(|line| {
        let length = line.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
        (!line.trim_ascii().is_empty()).then_some(&line[..length])
    });
    let shared = indentations
        .reduce(|one, other| &one[..one.iter().zip(other).take_while(|(a, b)| a == b).count()]);
    shared.unwrap_or_default()
}

fn unindented(lines: Lines<'_>, indentation: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    lines.for_each(|line| out.extend_from_slice(line.strip_prefix(indentation).unwrap_or(line)));
    out
}

fn bytes<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<&'a [u8]> {
    let text = basic::text_of(rt, first::<1>(args)[0])?;
    rt.spend(text.len() / 8).map(|()| text)
}

fn trim_block<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let width = first::<2>(args)[1].as_int().unwrap_or(0).max(0) as usize;
    rt.afford(width)?;
    rt.scan(width)?;
    let text = [&b" ".repeat(width), bytes(rt, args)?].concat();
    let lines = lines(&text, args, 2);
    let shared = shared_indentation(lines.clone());
    let removed = shared.len().min(width + 1);
    let out = unindented(lines, &shared[..removed]);
    match out
        .get(width.saturating_sub(removed)..)
        .filter(|_| removed < width)
    {
        Some(rest) => rt.text(rest.strip_prefix(b" ").unwrap_or(rest)),
        None => rt.text(out),
    }
}

fn indent<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [_, indentation, last] = first(args).map(|arg| arg.as_bytes().unwrap_or_default());
    let (text, mut out) = (bytes(rt, args)?, Vec::new());
    for (index, line) in lines(text, args, 3).enumerate() {
        out.extend_from_slice(if index > 0 && line != b"\n" {
            indentation
        } else {
            b""
        });
        out.extend_from_slice(line);
        rt.afford(out.len())?;
    }
    out.extend_from_slice(if text.ends_with(b"\n") { last } else { b"" });
    rt.text(out)
}

fn balance<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let text = bytes(rt, args)?;
    if text.starts_with(b"\n") {
        rt.text([text, b"\n"].concat())
    } else {
        Ok(text.into())
    }
}

fn drop_first_break<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    bytes(rt, args).map(|text| text.strip_prefix(b"\n").unwrap_or(text).into())
}

fn wants_single_quotes<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<bool> {
    let has = |quote| {
        for &value in args
            .iter()
            .filter(|value| !matches!(value, Value::Int(_) | Value::Float(_)))
        {
            let text = printed(rt, value)?;
            rt.scan(text.len())?;
            if scan::find(quote, text).is_some() {
                return Ok(true);
            }
        }
        Ok::<_, crate::Error>(false)
    };
    Ok(has(b'"')? && !has(b'\'')?)
}

fn is_double_quoted<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok((!matches!(args, [Value::Bool(_)]) && !wants_single_quotes(rt, args)?).into())
}

/// A URL is checked before the markup around it is changed. So `javaſcript:` in capitals, or `javascript:` after a
/// no-break space that is merged away, would slip through if such characters were not written as references.
fn protect_tags<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let text = rt.unicode(bytes(rt, args)?)?;
    let (mut out, mut is_in_tag, mut quote) = (String::new(), false, None);
    for (at, c) in text.char_indices() {
        match (c, quote) {
            ('<', None) => {
                is_in_tag |= text[at + 1..].starts_with(|next: char| next.is_ascii_alphabetic())
            }
            ('>', None) => is_in_tag = false,
            ('"' | '\'', None) if is_in_tag => quote = Some(c),
            _ => quote = quote.filter(|&open| open != c),
        }
        let turns_ascii = || {
            !c.is_ascii()
                && c.to_uppercase()
                    .chain(c.to_lowercase())
                    .any(|c| c.is_ascii())
        };
        if is_in_tag && (is_space(c) && !c.is_ascii_whitespace() || turns_ascii()) {
            out.extend(["&#", itoa::Buffer::new().format(u32::from(c)), ";"]);
            rt.afford(out.len())?;
        } else {
            out.push(c);
        }
    }
    rt.text(out)
}

/// A switch that is on unless it is given.
fn is_on(args: &[Value<'_>]) -> bool {
    args.get(1).is_none_or(|&switch| truth(switch))
}

fn dedent<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?;
    let lines = lines(text.as_bytes(), args, 2);
    if !is_on(args) {
        return rt.text(unindented(lines.clone(), shared_indentation(lines)));
    }
    let mut out = String::new();
    for line in lines {
        out.push_str(rt.unicode(line)?.trim_start_matches(is_space));
    }
    rt.text(out)
}

fn merge<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let words = string(rt, first::<1>(args)[0])?
        .split(is_space)
        .filter(|word| !word.is_empty());
    rt.text(
        words
            .flat_map(|word| [" ", word])
            .skip(1)
            .collect::<String>(),
    )
}

fn inline<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let text = string(rt, first::<1>(args)[0])?.as_bytes();
    let (mut cursor, mut out) = (MarkupCursor::default(), Vec::new());
    for line in Lines::new(text, false) {
        cursor.pass(line);
        match line
            .strip_suffix(b"\n")
            .filter(|_| cursor.takes_references())
        {
            Some(start) => {
                out.extend_from_slice(start);
                out.extend_from_slice(b"&#10;");
            }
            None => out.extend_from_slice(line),
        }
        rt.afford(out.len())?;
    }
    rt.text(out)
}

fn unique<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let (seen, strips, mut out) = (Dict::new(rt, [].into_iter())?, is_on(args), String::new());
    for (line, _) in methods::lines(string(rt, first::<1>(args)[0])?) {
        let (line, count) = (
            if strips {
                line.trim_matches(is_space)
            } else {
                line
            },
            seen.len(),
        );
        if !(strips && line.is_empty()) {
            seen.insert(rt, line.into(), Value::Null)?;
        }
        if seen.len() > count {
            out.extend([if count > 0 { "\n" } else { "" }, line]);
        }
    }
    rt.text(out)
}

fn doctype<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    rt.text(
        [
            b"<!DOCTYPE ",
            printed(rt, args.get(1).copied().unwrap_or("html".into()))?,
            b">",
        ]
        .concat(),
    )
}
