//! The HTML encoder, sixteen bytes at a time.
//!
//! It copies first and looks afterwards: a block is stored whole, and only if it held a special byte is the output
//! patched from there on. Room for the worst case is reserved ahead, so the loops check no capacity.
//!
//! Each kind of processor has a module with a `Block` in its own instructions. A block tells which of its bytes are
//! special by `Marks`: a number that has `MARK_WIDTH` bits for each byte, one of which is set if the byte is marked.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg_attr(target_arch = "x86_64", path = "sse2.rs")]
#[cfg_attr(
    all(target_arch = "aarch64", target_endian = "little"),
    path = "neon.rs"
)]
mod block;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

use self::block::{Block, MARK_WIDTH, Marks};

/// The bytes in a block.
pub const BLOCK: usize = 16;
/// Input is encoded in chunks of this size, which bounds the room reserved for it.
pub const CHUNK: usize = 8 << 10;
/// `&quot;`
const LONGEST_ENTITY: usize = 6;
/// Stores may run this far past the output's real end.
const SLACK: usize = 128;

/// Writes entities for `& < >`, and for `"` if `QUOTES`.
#[inline(always)]
pub fn escape<const QUOTES: bool>(value: &[u8], out: &mut Vec<u8>) {
    if value.len() > CHUNK {
        return escape_long::<QUOTES>(value, out);
    }
    // SAFETY: `append` gives the room that `narrow` needs.
    append(value, out, |to| unsafe { narrow::<QUOTES>(value, to) });
}

#[inline(never)]
fn escape_long<const QUOTES: bool>(value: &[u8], out: &mut Vec<u8>) {
    out.reserve(value.len());
    for chunk in value.chunks(CHUNK) {
        #[cfg(target_arch = "x86_64")]
        if avx2::suits(value.len()) {
            // SAFETY: the processor has AVX2, and `append` gives the room that `wide` needs.
            append(chunk, out, |to| unsafe { avx2::wide::<QUOTES>(chunk, to) });
            continue;
        }
        // SAFETY: `append` gives the room that `narrow` needs.
        append(chunk, out, |to| unsafe { narrow::<QUOTES>(chunk, to) });
    }
}

/// Enough for any encoding of `value`.
#[inline(always)]
pub fn room_for(value: &[u8]) -> usize {
    value.len() * LONGEST_ENTITY + SLACK
}

/// Lets `encode` write at the end of `out`, with room for any encoding of `value`. It returns where it stopped.
#[inline(always)]
fn append(value: &[u8], out: &mut Vec<u8>, encode: impl FnOnce(*mut u8) -> *mut u8) {
    out.reserve(room_for(value));
    let start = out.spare_capacity_mut().as_mut_ptr().cast::<u8>();
    let written = encode(start).addr() - start.addr();
    // SAFETY: `encode` has initialised that many bytes of the spare capacity.
    unsafe { out.set_len(out.len() + written) };
}

/// Writes the entity of `byte`, which is one of the four special ones, and returns its end.
///
/// # Safety
/// `to` has room for 8 bytes.
#[inline(always)]
unsafe fn entity(byte: u8, to: *mut u8) -> *mut u8 {
    const fn word(text: &[u8; 8]) -> u64 {
        u64::from_le_bytes(*text)
    }
    // Indexed by bits 1 to 3, which differ among the four. The last byte is the length.
    static ENTITIES: [u64; 8] = [
        0,
        word(b"&quot;\0\x06"),
        0,
        word(b"&amp;\0\0\x05"),
        0,
        0,
        word(b"&lt;\0\0\0\x04"),
        word(b"&gt;\0\0\0\x04"),
    ];
    let entity = ENTITIES[usize::from(byte >> 1 & 7)];
    // SAFETY: by the contract above.
    unsafe {
        to.cast::<u64>().write_unaligned(entity.to_le());
        to.add((entity >> 56) as usize)
    }
}

/// Marks the special bytes. `<` and `>` differ in one bit, and so do `"` and `&`, so two comparisons find all four.
#[inline(always)]
fn specials(quotes: bool, block: Block) -> Marks {
    let angles = block.with_bits(b'<' ^ b'>').equal_to(b'>');
    let quote_bit = if quotes { b'"' ^ b'&' } else { 0 };
    angles.or(block.with_bits(quote_bit).equal_to(b'&')).marks()
}

/// The index of the first marked byte.
#[inline(always)]
fn first(marks: Marks) -> usize {
    (marks.trailing_zeros() / MARK_WIDTH) as usize
}

/// Encodes block by block.
///
/// # Safety
/// `to` has [`room_for`] the value.
#[inline(always)]
unsafe fn narrow<const QUOTES: bool>(mut value: &[u8], mut to: *mut u8) -> *mut u8 {
    // SAFETY: no byte of input moves `to` by more than LONGEST_ENTITY, and no store reaches further than SLACK past it.
    unsafe {
        while let Some(&block) = value.first_chunk::<BLOCK>() {
            to.cast::<[u8; BLOCK]>().write(block);
            match specials(QUOTES, Block::new(block)) {
                0 => (value, to) = (&value[BLOCK..], to.add(BLOCK)),
                found => {
                    let at = first(found);
                    (to, value) = (entity(value[at], to.add(at)), &value[at + 1..]);
                }
            }
        }
        let is_copied = match value.len() {
            8.. => copy_if_ordinary::<8>(value, QUOTES, to),
            _ => copy_if_ordinary::<4>(value, QUOTES, to),
        };
        if is_copied {
            return to.add(value.len());
        }
        for &byte in value {
            if matches!(byte, b'<' | b'>' | b'&') || QUOTES && byte == b'"' {
                to = entity(byte, to);
            } else {
                to.write(byte);
                to = to.add(1);
            }
        }
        to
    }
}

/// Copies the first and the last `N` bytes of `value`, which may overlap, if none of them is special.
///
/// # Safety
/// `to` has room for the value.
#[inline(always)]
unsafe fn copy_if_ordinary<const N: usize>(value: &[u8], quotes: bool, to: *mut u8) -> bool {
    let (Some(&head), Some(&tail)) = (value.first_chunk::<N>(), value.last_chunk::<N>()) else {
        return false;
    };
    let mut both = [0; BLOCK];
    both[..N].copy_from_slice(&head);
    both[N..2 * N].copy_from_slice(&tail);
    let is_ordinary = specials(quotes, Block::new(both)) == 0;
    if is_ordinary {
        // SAFETY: both stores end within the value's length.
        unsafe {
            to.cast::<[u8; N]>().write(head);
            to.add(value.len() - N).cast::<[u8; N]>().write(tail);
        }
    }
    is_ordinary
}

/// Encodes the first `length` bytes of `text`, unless `unwanted` is among them. Reading on past them spares a short
/// value the work at its end.
///
/// # Safety
/// `text` is two blocks longer than `length`, and `to` has [`room_for`] the value.
#[inline(always)]
pub unsafe fn padded(
    text: &[u8],
    mut length: usize,
    quotes: bool,
    unwanted: Option<u8>,
    mut to: *mut u8,
) -> Option<*mut u8> {
    let mut from = text.as_ptr();
    // SAFETY: no load starts more than a block past the value's end, so each lies in `text`. Stores are as in `narrow`.
    unsafe {
        let load = |from: *const u8| from.cast::<[u8; BLOCK]>().read();
        let store = |to: *mut u8, bytes| to.cast::<[u8; BLOCK]>().write(bytes);
        let mut bytes = load(from);
        loop {
            // A load may have to wait until the places of all earlier stores are known, so it goes ahead of them.
            let following = load(from.add(BLOCK));
            store(to, bytes);
            let block = Block::new(bytes);
            bytes = following;
            let mut found = specials(quotes, block);
            let mut refused = unwanted.map_or(0, |byte| block.equal_to(byte).marks());
            if found | refused == 0 && length > BLOCK {
                (from, to, length) = (from.add(BLOCK), to.add(BLOCK), length - BLOCK);
                continue;
            }
            let (taken, mut done) = (length.min(BLOCK), 0);
            let beyond = Marks::MAX.unbounded_shl(taken as u32 * MARK_WIDTH);
            (found, refused) = (found & !beyond, refused & !beyond);
            if refused != 0 {
                return None;
            }
            while found != 0 {
                let at = first(found);
                let (special, rest) = (*from.add(at), load(from.add(at + 1)));
                to = entity(special, to.add(at - done));
                store(to, rest);
                (done, found) = (at + 1, found & (found - 1));
            }
            to = to.add(taken - done);
            if length <= BLOCK {
                return Some(to);
            }
            (from, length) = (from.add(BLOCK), length - BLOCK);
        }
    }
}
