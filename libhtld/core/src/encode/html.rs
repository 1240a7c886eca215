//! HTML entities: the encoder that nearly every value passes.

use alloc::vec::Vec;

use super::ByteSet;

#[cfg(target_arch = "x86_64")]
pub use super::vector::escape;

/// Writes entities for `& < >`, and for `"` if `QUOTES`.
#[cfg(not(target_arch = "x86_64"))]
#[inline]
pub fn escape<const QUOTES: bool>(value: &[u8], out: &mut Vec<u8>) {
    if QUOTES {
        super::Encoder::Html
    } else {
        super::Encoder::Text
    }
    .encode_rare(value, out);
}

/// Writes entities for the bytes of `special`.
pub fn escape_set(mut value: &[u8], special: &ByteSet, out: &mut Vec<u8>) {
    while let Some(at) = value.iter().position(|&byte| special.has(byte)) {
        out.extend_from_slice(&value[..at]);
        match value[at] {
            b'&' => out.extend_from_slice(b"&amp;"),
            b'<' => out.extend_from_slice(b"&lt;"),
            b'>' => out.extend_from_slice(b"&gt;"),
            b'"' => out.extend_from_slice(b"&quot;"),
            other => {
                out.extend_from_slice(b"&#");
                out.extend_from_slice(itoa::Buffer::new().format(other).as_bytes());
                out.push(b';');
            }
        }
        value = &value[at + 1..];
    }
    out.extend_from_slice(value);
}
