//! Encoders for scripts and styles. None writes `< > &` or a line break, so each is safe in its element too.

use alloc::vec::Vec;

use crate::append;

use super::ByteSet;

pub fn script_string(value: &[u8], out: &mut Vec<u8>) {
    // `$` and `{` could open a substitution in a template literal, each with a neighbour of the author's.
    escape_script(
        value,
        const { &ByteSet::words_and(b" !#%()*+,-./:;=?@[]^_|}~") },
        out,
    );
}

pub fn script_text(value: &[u8], out: &mut Vec<u8>) {
    escape_script(value, const { &ByteSet::words_and(b" _") }, out);
}

pub fn script_value(value: &[u8], out: &mut Vec<u8>) {
    if matches!(value, b"true" | b"false" | b"null") || is_json_number(value) {
        return out.extend_from_slice(value);
    }
    out.push(b'"');
    escape_script(value, const { &ByteSet::words_and(b" !#%+,-.:?@_~") }, out);
    out.push(b'"');
}

/// Writes `\uXXXX`, the one escape that JavaScript strings, regular expressions and JSON all read.
fn escape_script(mut value: &[u8], kept: &ByteSet, out: &mut Vec<u8>) {
    loop {
        let (code, rest) = match value {
            [] => return,
            // U+2028 and U+2029 end a line in JavaScript.
            [0xe2, 0x80, last @ (0xa8 | 0xa9), rest @ ..] => {
                (0x2028 + u16::from(last - 0xa8), rest)
            }
            [byte, rest @ ..] if kept.has(*byte) || !byte.is_ascii() => {
                out.push(*byte);
                value = rest;
                continue;
            }
            [byte, rest @ ..] => (u16::from(*byte), rest),
        };
        append::formatted(out, format_args!("\\u{code:04x}"));
        value = rest;
    }
}

/// Whether `text` is a number in the grammar of RFC 8259.
pub fn is_json_number(text: &[u8]) -> bool {
    fn after_digits(text: &[u8]) -> Option<&[u8]> {
        let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &text[count..])
    }
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let rest = unsigned
        .strip_prefix(b"0")
        .or_else(|| after_digits(unsigned));
    let rest = rest.and_then(|rest| rest.strip_prefix(b".").map_or(Some(rest), after_digits));
    match rest {
        Some([b'e' | b'E', b'+' | b'-', power @ ..] | [b'e' | b'E', power @ ..]) => {
            after_digits(power) == Some(b"")
        }
        rest => rest == Some(b""),
    }
}

pub fn style_value(value: &[u8], out: &mut Vec<u8>) {
    if !is_harmless_style(value) {
        return escape_style(value, const { &ByteSet::words_and(b" #%+,-._") }, out);
    }
    // Both quotes mean the same, and the single one needs no entity in most attributes.
    for (index, piece) in value.split(|&byte| byte == b'"').enumerate() {
        out.extend((index > 0).then_some(b'\''));
        escape_style(piece, const { &ByteSet::words_and(b" #%+,-._()/*!'") }, out);
    }
}

pub fn style_declarations(value: &[u8], out: &mut Vec<u8>) {
    for part in value.split_inclusive(|byte| b":;\n\r\t".contains(byte)) {
        match part {
            [text @ .., end @ (b':' | b';' | b'\n' | b'\r' | b'\t')] => {
                style_value(text, out);
                out.push(if end.is_ascii_whitespace() {
                    b' '
                } else {
                    *end
                });
            }
            _ => style_value(part, out),
        }
    }
}

pub fn style_string(value: &[u8], out: &mut Vec<u8>) {
    // A closing `/` could open a comment with the author's `*`, but no comment opens inside a string or a URL.
    escape_style(
        value,
        const { &ByteSet::words_and(b" !#$%+,-./:=?@[]^_|~") },
        out,
    );
}

/// Whether `value` quotes only names, and its parentheses match and belong to functions that fetch and run nothing.
fn is_harmless_style(value: &[u8]) -> bool {
    const HARMLESS: &str = "rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark \
        calc min max clamp var env minmax repeat fit-content cubic-bezier steps rect inset circle ellipse polygon \
        matrix perspective rotate rotatex rotatey rotatez scale scalex scaley skew skewx skewy translate translatex translatey \
        translatez translate3d blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia \
        linear-gradient radial-gradient conic-gradient repeating-linear-gradient repeating-radial-gradient";
    let (mut depth, mut quote) = (0usize, None);
    let is_in_name =
        |byte: u8| !byte.is_ascii() || const { &ByteSet::words_and(b" -._") }.has(byte);
    for (at, &byte) in value.iter().enumerate() {
        match byte {
            _ if quote == Some(byte) => quote = None,
            _ if quote.is_some() && !is_in_name(byte) => return false,
            b'"' | b'\'' => quote = Some(byte),
            b'(' => {
                let name = value[..at]
                    .rsplit(|byte| b" ,(".contains(byte))
                    .next()
                    .unwrap_or_default();
                let is_grouping = name.is_empty() && depth > 0;
                if !is_grouping
                    && !HARMLESS
                        .split(' ')
                        .any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
                {
                    return false;
                }
                depth += 1;
            }
            // Next to a slash it would open or close a comment.
            b'*' if depth == 0 || value[at - 1] == b'/' || value.get(at + 1) == Some(&b'/') => {
                return false;
            }
            b')' if depth == 0 => return false,
            b')' => depth -= 1,
            // At either end, a slash could make a comment with the author's `*`.
            b'/' if at == 0 || at + 1 == value.len() => return false,
            _ => {}
        }
    }
    depth == 0 && quote.is_none()
}

fn escape_style(value: &[u8], kept: &ByteSet, out: &mut Vec<u8>) {
    for &byte in value {
        if kept.has(byte) || !byte.is_ascii() {
            out.push(byte);
        } else {
            // The blank ends the escape, and is part of it.
            append::formatted(out, format_args!("\\{byte:x} "));
        }
    }
}
