//! HTML entities: the encoder that nearly every value passes.

use alloc::vec::Vec;

use super::ByteSet;
pub use super::vector::escape;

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
