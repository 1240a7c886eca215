//! The fields of CSV (RFC 4180), which a spreadsheet may take for formulas.

use alloc::vec::Vec;

use crate::encode::Encoder;

/// Whether `field` needs quotes, whichever of the usual separators the reader goes by.
pub fn needs_quotes(field: &[u8]) -> bool {
    field.iter().any(|byte| b",;\t\"\r\n".contains(byte))
}

/// Whether a spreadsheet would compute `field`. A number with a sign is no formula, and neither is a sign alone.
pub fn is_formula(field: &[u8]) -> bool {
    let is_in_number = |byte: &u8| byte.is_ascii_digit() || b".,".contains(byte);
    match field.trim_ascii() {
        [b'=' | b'@', ..] => true,
        [b'+' | b'-', rest @ ..] => {
            !rest.iter().all(is_in_number) && !crate::encode::is_json_number(rest)
        }
        _ => false,
    }
}

/// `field` after an apostrophe if it is to be marked as text, and in quotes if it is to have them.
pub fn written(field: &[u8], marks_as_text: bool, adds_quotes: bool) -> Vec<u8> {
    let quote = adds_quotes.then_some(b'"');
    let mut out = Vec::from_iter(quote);
    out.extend(marks_as_text.then_some(b'\''));
    if adds_quotes {
        Encoder::CsvQuoted.encode(field, &mut out);
    } else {
        out.extend_from_slice(field);
    }
    out.extend(quote);
    out
}
