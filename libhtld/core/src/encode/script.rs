//! Encoders for scripts and JSON. None writes `< > &` or a line break, so each is safe in its element too.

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
    script_literal(value, out);
}

pub fn script_literal(value: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    escape_script(value, const { &ByteSet::words_and(b" !#%+,-.:?@_~") }, out);
    out.push(b'"');
}

pub fn event_names(value: &[u8], out: &mut Vec<u8>) {
    escape_script(value, const { &ByteSet::words_and(b" #()*+,-.:_") }, out);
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
