//! Text files as editors save them: with a byte-order mark, or in UTF-16.

use alloc::borrow::Cow;
use alloc::string::String;

/// The byte-order mark of UTF-8.
pub const BOM: &[u8] = b"\xef\xbb\xbf";

/// A file's text, and whether the file said that it is Unicode.
pub struct Decoded<'a> {
    /// Without a mark, and in UTF-8 if the file was UTF-16. Any other bytes are untouched.
    pub text: Cow<'a, [u8]>,
    /// Whether the text is known to be UTF-8.
    pub marked: bool,
}

/// Drops a byte-order mark and converts UTF-16. The error names an encoding that cannot be read.
pub fn decode(file: &[u8]) -> Result<Decoded<'_>, &'static str> {
    // Without a mark, UTF-16 shows by its zero bytes: markup and JSON begin with ASCII.
    let (units, read): (_, fn([u8; 2]) -> u16) = match file {
        [0xef, 0xbb, 0xbf, rest @ ..] => {
            return Ok(Decoded {
                text: rest.into(),
                marked: true,
            });
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("the file is in UTF-32; save it as UTF-8");
        }
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        [9..=126, 0, 9..=126, 0, ..] => (file, u16::from_le_bytes),
        [0, 9..=126, 0, 9..=126, ..] => (file, u16::from_be_bytes),
        _ => {
            return Ok(Decoded {
                text: file.into(),
                marked: false,
            });
        }
    };
    let (pairs, odd_byte) = units.as_chunks();
    match char::decode_utf16(pairs.iter().copied().map(read)).collect::<Result<String, _>>() {
        Ok(text) if odd_byte.is_empty() => Ok(Decoded {
            text: text.into_bytes().into(),
            marked: true,
        }),
        _ => Err("the file is broken UTF-16; save it again as UTF-8"),
    }
}

/// A copy of `bytes` as text, with U+FFFD for what is not UTF-8.
///
/// It copies first and checks afterwards, since the bytes of a mapped file can change in between.
#[expect(clippy::disallowed_methods, reason = "it looks at its own copy")]
pub fn to_text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}
