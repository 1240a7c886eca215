//! Encoders for XML, in which one forbidden character makes the whole document unreadable (XML 1.0, section 2.2).

use alloc::vec::Vec;

use super::{ByteSet, html};
use crate::append;

const REPLACEMENT: &[u8] = "\u{fffd}".as_bytes();

/// Writes entities for the bytes of `special`.
pub fn escape(value: &[u8], special: &ByteSet, out: &mut Vec<u8>) {
    let write = |text: &[u8], out: &mut Vec<u8>| html::escape_set(text, special, out);
    // What is not UTF-8 is most likely Latin-1, and a reference is right in a document of any encoding.
    let write_stray =
        |byte: u8, out: &mut Vec<u8>| append::formatted(out, format_args!("&#{byte};"));
    allowed_characters(value, out, &write, &write_stray);
}

/// Writes `value` into a CDATA section, which it leaves and enters again where it must.
pub fn cdata(value: &[u8], out: &mut Vec<u8>) {
    let write_stray = |_, out: &mut Vec<u8>| out.extend_from_slice(REPLACEMENT);
    allowed_characters(value, out, &split_section, &write_stray);
}

/// Keeps `--` out of a comment, whatever stands around `value`.
pub fn comment(value: &[u8], out: &mut Vec<u8>) {
    for (at, &byte) in value.iter().enumerate() {
        let may_pair = at == 0 || matches!(value.get(at + 1), None | Some(b'-'));
        if byte == b'-' && may_pair {
            out.extend_from_slice(b"&#45;");
        } else {
            out.push(byte);
        }
    }
}

fn split_section(text: &[u8], out: &mut Vec<u8>) {
    for (at, &byte) in text.iter().enumerate() {
        match (&text[..at], byte) {
            // At the start, brackets may have come from whatever was written before.
            ([] | [b']'] | [.., b']', b']'], b'>') => out.extend_from_slice(b"]]><![CDATA[>"),
            // A parser makes a line feed of any carriage return that is not a reference.
            (_, b'\r') => out.extend_from_slice(b"]]>&#13;<![CDATA["),
            _ => out.push(byte),
        }
    }
}

/// Hands `write` the runs of characters that XML allows, and `write_stray` each byte that is not UTF-8.
/// Any other character becomes U+FFFD.
fn allowed_characters(
    value: &[u8],
    out: &mut Vec<u8>,
    write: &dyn Fn(&[u8], &mut Vec<u8>),
    write_stray: &dyn Fn(u8, &mut Vec<u8>),
) {
    let (mut run_start, mut at) = (0, 0);
    while let Some(&byte) = value.get(at) {
        let length = character_length(&value[at..]);
        let is_allowed = match value[at..] {
            [b'\t' | b'\n' | b'\r', ..] => true,
            // Control characters, U+FFFE and U+FFFF.
            [..b' ', ..] | [0xef, 0xbf, 0xbe | 0xbf, ..] => false,
            _ => length.is_some(),
        };
        let next = at + length.unwrap_or(1);
        if !is_allowed {
            write(&value[run_start..at], out);
            match length {
                Some(_) => out.extend_from_slice(REPLACEMENT),
                None => write_stray(byte, out),
            }
            run_start = next;
        }
        at = next;
    }
    write(&value[run_start..], out);
}

/// The length of the character that `text` starts with, if it is UTF-8 (RFC 3629, section 4).
fn character_length(text: &[u8]) -> Option<usize> {
    let length = match text {
        [..=0x7f, ..] => 1,
        [0xe0, ..0xa0, ..]
        | [0xed, 0xa0..=0xff, ..]
        | [0xf0, ..0x90, ..]
        | [0xf4, 0x90..=0xff, ..] => return None,
        [0xc2..=0xdf, ..] => 2,
        [0xe0..=0xef, ..] => 3,
        [0xf0..=0xf4, ..] => 4,
        _ => return None,
    };
    let continues = |byte: &u8| matches!(byte, 0x80..=0xbf);
    text.get(1..length)?.iter().all(continues).then_some(length)
}
