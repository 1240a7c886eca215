//! Percent-encoding. Each language keeps other characters, and spells hex in its own case.

use alloc::vec::Vec;

use super::ByteSet;

const LOWER: [u8; 16] = *b"0123456789abcdef";
const UPPER: [u8; 16] = *b"0123456789ABCDEF";

pub struct Style {
    /// A blank in here is written as `+`, and a `%` stays if it starts an escape.
    kept: ByteSet,
    hex: [u8; 16],
}

pub static QUERY: Style = Style {
    kept: ByteSet::words_and(b" !'()*,-._~"),
    hex: LOWER,
};
pub static LOOSE_PATH: Style = Style {
    kept: ByteSet::words_and(b"$-_.+!*'(),:;@&=/~"),
    hex: LOWER,
};
pub static FORM: Style = Style {
    kept: ByteSet::words_and(b" -_.*"),
    hex: LOWER,
};
pub static UNRESERVED: Style = Style {
    kept: ByteSet::words_and(b"-._~"),
    hex: UPPER,
};
pub static WHOLE_URL: Style = Style {
    kept: ByteSet::words_and(b"-._~:/?#[]@!$&'()*+,;=%"),
    hex: UPPER,
};
pub static COMPONENT: Style = Style {
    kept: ByteSet::words_and(b"-_.!~*'()"),
    hex: UPPER,
};
pub static MAIL_QUERY: Style = Style {
    kept: ByteSet::words_and(b"!'()*,-._~"),
    hex: LOWER,
};
pub static PATH: Style = Style {
    kept: ByteSet::words_and(b"-._~/:@!$()*+,;=%"),
    hex: UPPER,
};

impl Style {
    pub fn encode(&self, mut value: &[u8], out: &mut Vec<u8>) {
        while let Some(at) = value
            .iter()
            .position(|&byte| !self.kept.has(byte) || byte == b' ' || byte == b'%')
        {
            out.extend_from_slice(&value[..at]);
            match value[at..] {
                [b' ', ..] if self.kept.has(b' ') => out.push(b'+'),
                [b'%', high, low, ..]
                    if self.kept.has(b'%')
                        && high.is_ascii_hexdigit()
                        && low.is_ascii_hexdigit() =>
                {
                    out.push(b'%');
                }
                _ => out.extend([
                    b'%',
                    self.hex[usize::from(value[at] >> 4)],
                    self.hex[usize::from(value[at] & 15)],
                ]),
            }
            value = &value[at + 1..];
        }
        out.extend_from_slice(value);
    }
}

/// Encodes only what would end a URL that has no quotes around it: white space, and a comma at either end.
pub fn one_word(value: &[u8], out: &mut Vec<u8>) {
    for (at, &byte) in value.iter().enumerate() {
        let is_at_end = at == 0 || at + 1 == value.len();
        if byte.is_ascii_whitespace() || byte == b',' && is_at_end {
            UNRESERVED.encode(&[byte], out);
        } else {
            out.push(byte);
        }
    }
}

/// Appends `value` with `%xx` and `+` decoded. A broken escape stays as it is.
pub fn decode_form(value: &[u8], out: &mut Vec<u8>) {
    for (index, word) in value.split(|&byte| byte == b'+').enumerate() {
        out.extend((index > 0).then_some(b' '));
        out.extend(percent_encoding::percent_decode(word));
    }
}
