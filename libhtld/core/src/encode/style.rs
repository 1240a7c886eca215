//! Encoders for CSS. None writes `< > &` or a line break, so each is safe in a `style` element too.

use alloc::vec::Vec;

use super::ByteSet;
use crate::{append, scan, urls};

/// The functions that fetch and run nothing.
const HARMLESS_FUNCTIONS: &str = "rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark contrast-color \
    calc calc-size min max clamp round mod rem abs sign pow sqrt hypot log exp sin cos tan asin acos atan atan2 \
    var env counter counters format local minmax repeat fit-content anchor anchor-size scroll view \
    cubic-bezier steps linear rect xywh inset circle ellipse polygon path ray shape \
    matrix matrix3d perspective rotate rotatex rotatey rotatez rotate3d scale scalex scaley scalez scale3d \
    skew skewx skewy translate translatex translatey translatez translate3d \
    blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia \
    linear-gradient radial-gradient conic-gradient \
    repeating-linear-gradient repeating-radial-gradient repeating-conic-gradient";

/// What a value may be in a place of a style, outside strings and comments.
#[derive(Clone, Copy, Default)]
pub struct StyleRules<'s> {
    /// Whether it may be whole declarations, and not only the value of one.
    pub takes_declarations: bool,
    /// If it may hold `url()`, the further schemes that these may have.
    pub url_schemes: Option<&'s [u8]>,
}

impl StyleRules<'_> {
    /// Appends `value`, and tells whether it means what it did. What could do harm is escaped, and so means nothing.
    pub fn write(self, mut value: &[u8], out: &mut Vec<u8>) -> bool {
        let mut is_intact = true;
        while !value.is_empty() {
            let (part, rest) = value.split_at(self.end_of_part(value));
            let start = out.len();
            is_intact &= self.write_balanced(part, out).unwrap_or_else(|| {
                out.truncate(start);
                escape(part, const { &ByteSet::words_and(b" #%+,-._") }, out);
                false
            });
            let separator = rest.first().map(|&byte| byte.max(b' '));
            out.extend(separator);
            value = rest.get(1..).unwrap_or_default();
        }
        is_intact
    }

    /// Where the first name or value of some declarations ends.
    fn end_of_part(self, value: &[u8]) -> usize {
        let mut depth = 0usize;
        let ends = |&byte: &u8| {
            depth = (depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
            let may_be_in_url = depth > 0 && self.url_schemes.is_some();
            self.takes_declarations && !may_be_in_url && b":;\n\r\t".contains(&byte)
        };
        value.iter().position(ends).unwrap_or(value.len())
    }

    /// Appends `value` if it quotes only names, and its parentheses match and belong to harmless functions.
    /// Tells whether no other byte of it has needed an escape.
    fn write_balanced(self, value: &[u8], out: &mut Vec<u8>) -> Option<bool> {
        let is_plain =
            |byte: u8| !byte.is_ascii() || const { &ByteSet::words_and(b" #%+,-._!") }.has(byte);
        let (mut depth, mut at, mut is_intact) = (0usize, 0, true);
        while let Some(&byte) = value.get(at) {
            let (before, after) = (&value[..at], &value[at + 1..]);
            at += 1;
            match byte {
                b'"' | b'\'' => {
                    let (name, _) = scan::split_once(after, byte)?;
                    name.iter().all(|&byte| is_plain(byte)).then_some(())?;
                    // Both quotes mean the same, and the single one needs no entity in most attributes.
                    out.extend([b"'", name, b"'"].concat());
                    at += name.len() + 1;
                    continue;
                }
                b'(' if function_name(before).eq_ignore_ascii_case(b"url") => {
                    let (url, _) = scan::split_once(after, b')')?;
                    self.write_url(url, out)?;
                    at += url.len() + 1;
                    continue;
                }
                b'(' if is_harmless_call(function_name(before), depth) => depth += 1,
                b')' => depth = depth.checked_sub(1)?,
                // The names of grid lines are words in brackets.
                b'[' if after.iter().find(|&&byte| !is_plain(byte)) == Some(&b']') => {
                    let (names, _) = scan::split_once(after, b']')?;
                    out.extend([b"[", names, b"]"].concat());
                    at += names.len() + 1;
                    continue;
                }
                // Next to a slash it would open or close a comment.
                b'*' if depth == 0 || before.ends_with(b"/") || after.starts_with(b"/") => {
                    return None;
                }
                // At either end, a slash could make a comment with the author's `*`.
                b'/' if before.is_empty() || after.is_empty() => return None,
                b'(' => return None,
                b'*' | b'/' => {}
                _ if is_plain(byte) => {}
                _ => {
                    escape_byte(byte, out);
                    is_intact = false;
                    continue;
                }
            }
            out.push(byte);
        }
        (depth == 0).then_some(is_intact)
    }

    /// Appends the parentheses of `url(…)` and what stands between them, if that URL may be shown.
    fn write_url(self, written: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let (url, quote) = match written.trim_ascii() {
            [b'"', url @ .., b'"'] | [b'\'', url @ .., b'\''] => (url, &b"'"[..]),
            url => (url, &b""[..]),
        };
        urls::is_allowed_media(url, self.url_schemes?).then_some(())?;
        out.extend([b"(", quote].concat());
        escape(url, const { &ByteSet::words_and(b"!#$%+,-./:;=?@_~") }, out);
        out.extend([quote, b")"].concat());
        Some(())
    }
}

/// The name that `text` ends in.
fn function_name(text: &[u8]) -> &[u8] {
    let ends_name = |byte: &u8| byte.is_ascii() && !const { &ByteSet::words_and(b"-_") }.has(*byte);
    text.rsplit(ends_name).next().unwrap_or_default()
}

fn is_harmless_call(name: &[u8], depth: usize) -> bool {
    let is_grouping = depth > 0 && matches!(name, b"" | b"-");
    let name = name.strip_prefix(b"-webkit-").unwrap_or(name);
    let mut known = HARMLESS_FUNCTIONS.split(' ');
    is_grouping || known.any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}

pub fn string(value: &[u8], out: &mut Vec<u8>) {
    // A closing `/` could open a comment with the author's `*`, but no comment opens inside a string or a URL.
    let kept = const { &ByteSet::words_and(b" !#$%+,-./:=?@[]^_|~") };
    escape(value, kept, out);
}

fn escape(value: &[u8], kept: &ByteSet, out: &mut Vec<u8>) {
    for &byte in value {
        if kept.has(byte) || !byte.is_ascii() {
            out.push(byte);
        } else {
            escape_byte(byte, out);
        }
    }
}

/// The blank ends the escape, and is part of it.
fn escape_byte(byte: u8, out: &mut Vec<u8>) {
    append::formatted(out, format_args!("\\{byte:x} "));
}
