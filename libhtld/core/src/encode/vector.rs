//! The HTML encoder in x86-64 vector instructions.
//!
//! It copies first and looks afterwards: a block is stored whole, and only if it held a special byte is the output
//! patched from there on. Room for the worst case is reserved ahead, so the loops check no capacity.

#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::arch::x86_64::*;
use core::sync::atomic::{AtomicU8, Ordering};

/// Input is encoded in chunks of this size, which bounds the room reserved for it.
pub const CHUNK: usize = 8 << 10;
/// `&quot;`
const LONGEST_ENTITY: usize = 6;
/// Stores may run this far past the output's real end.
const SLACK: usize = 128;
/// Only from this size does AVX2 win back the cost of asking the processor whether it has it.
const WIDE_FROM: usize = 128 << 10;

/// Writes entities for `& < >`, and for `"` if `QUOTES`.
#[inline(always)]
pub fn escape<const QUOTES: bool>(value: &[u8], out: &mut Vec<u8>) {
    if value.len() > CHUNK {
        return escape_long::<QUOTES>(value, out);
    }
    // SAFETY: SSE2 is part of x86-64, and `append` gives the room that `narrow` needs.
    append(value, out, |to| unsafe { narrow::<QUOTES>(value, to) });
}

#[inline(never)]
fn escape_long<const QUOTES: bool>(value: &[u8], out: &mut Vec<u8>) {
    let is_wide = value.len() >= WIDE_FROM && has_avx2();
    out.reserve(value.len());
    for chunk in value.chunks(CHUNK) {
        // SAFETY: the processor has the instructions of the function chosen, and `append` gives the room it needs.
        append(chunk, out, |to| unsafe {
            if is_wide {
                wide::<QUOTES>(chunk, to)
            } else {
                narrow::<QUOTES>(chunk, to)
            }
        });
    }
}

/// Whether AVX2 can be used. The answer is kept, since in a virtual machine each question takes microseconds.
fn has_avx2() -> bool {
    const UNKNOWN: u8 = 2;
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);
    if ANSWER.load(Ordering::Relaxed) == UNKNOWN {
        ANSWER.store(ask_for_avx2().into(), Ordering::Relaxed);
    }
    ANSWER.load(Ordering::Relaxed) == u8::from(true)
}

/// The processor must have the instructions, and the system must save their registers when it switches tasks.
#[cold]
fn ask_for_avx2() -> bool {
    const XGETBV_AND_AVX: u32 = 1 << 27 | 1 << 28;
    const SAVES_XMM_AND_YMM: u64 = 1 << 1 | 1 << 2;
    const EXTENDED_FEATURES: u32 = 7;
    const AVX2: u32 = 1 << 5;
    // SAFETY: every x86-64 has `cpuid`, and `xgetbv` runs only after that has reported it.
    unsafe {
        __cpuid(0).eax >= EXTENDED_FEATURES
            && __cpuid(1).ecx & XGETBV_AND_AVX == XGETBV_AND_AVX
            && _xgetbv(0) & SAVES_XMM_AND_YMM == SAVES_XMM_AND_YMM
            && __cpuid_count(EXTENDED_FEATURES, 0).ebx & AVX2 != 0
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
        to.cast::<u64>().write_unaligned(entity);
        to.add((entity >> 56) as usize)
    }
}

/// A bit for each special byte. `<` and `>` differ in one bit, and so do `"` and `&`.
#[inline(always)]
fn specials(quotes: bool, block: __m128i) -> u32 {
    // SAFETY: SSE2 is part of x86-64.
    unsafe {
        let is = |ignored: i8, byte: u8| {
            _mm_cmpeq_epi8(
                _mm_or_si128(block, _mm_set1_epi8(ignored)),
                _mm_set1_epi8(byte as i8),
            )
        };
        _mm_movemask_epi8(_mm_or_si128(
            is(2, b'>'),
            is(if quotes { 4 } else { 0 }, b'&'),
        )) as u32
    }
}

/// Encodes in blocks of 16 bytes.
///
/// # Safety
/// `to` has [`room_for`] the value.
#[inline(always)]
unsafe fn narrow<const QUOTES: bool>(mut value: &[u8], mut to: *mut u8) -> *mut u8 {
    // SAFETY: loads come from arrays of their own size. No byte of input moves `to` by more than LONGEST_ENTITY, and no
    // store reaches further than SLACK past it.
    unsafe {
        while let Some(block) = value.first_chunk::<16>() {
            let block = _mm_loadu_si128(block.as_ptr().cast());
            _mm_storeu_si128(to.cast(), block);
            match specials(QUOTES, block) {
                0 => (value, to) = (&value[16..], to.add(16)),
                found => {
                    let at = found.trailing_zeros() as usize;
                    (to, value) = (entity(value[at], to.add(at)), &value[at + 1..]);
                }
            }
        }
        // What is left is covered by two loads that overlap.
        if let (Some(&head), Some(&tail)) = (value.first_chunk::<8>(), value.last_chunk::<8>()) {
            if specials(
                QUOTES,
                _mm_set_epi64x(i64::from_ne_bytes(head), i64::from_ne_bytes(tail)),
            ) == 0
            {
                to.cast::<[u8; 8]>().write_unaligned(head);
                to.add(value.len() - 8)
                    .cast::<[u8; 8]>()
                    .write_unaligned(tail);
                return to.add(value.len());
            }
        } else if let (Some(&head), Some(&tail)) =
            (value.first_chunk::<4>(), value.last_chunk::<4>())
            && specials(
                QUOTES,
                _mm_set_epi32(0, 0, i32::from_ne_bytes(head), i32::from_ne_bytes(tail)),
            ) == 0
        {
            to.cast::<[u8; 4]>().write_unaligned(head);
            to.add(value.len() - 4)
                .cast::<[u8; 4]>()
                .write_unaligned(tail);
            return to.add(value.len());
        }
        for &byte in value {
            if byte | 2 == b'>' || byte == b'&' || QUOTES && byte == b'"' {
                to = entity(byte, to);
            } else {
                to.write(byte);
                to = to.add(1);
            }
        }
        to
    }
}

/// Encodes the first `length` bytes of `text`. Reading on past them spares a short value the work at its end.
///
/// # Safety
/// `text` is 16 bytes longer than that, and `to` has [`room_for`] the value.
#[inline(always)]
pub unsafe fn padded(text: &[u8], mut length: usize, quotes: bool, mut to: *mut u8) -> *mut u8 {
    let mut from = text.as_ptr();
    // SAFETY: no load starts past the value's end, so each lies in `text`. Stores are as in `narrow`.
    unsafe {
        loop {
            let block = _mm_loadu_si128(from.cast());
            _mm_storeu_si128(to.cast(), block);
            let (taken, mut done) = (length.min(16), 0);
            let mut found = specials(quotes, block) & ((1 << taken) - 1);
            while found != 0 {
                let at = found.trailing_zeros() as usize;
                to = entity(*from.add(at), to.add(at - done));
                done = at + 1;
                _mm_storeu_si128(to.cast(), _mm_loadu_si128(from.add(done).cast()));
                found &= found - 1;
            }
            to = to.add(taken - done);
            if length <= 16 {
                return to;
            }
            (from, length) = (from.add(16), length - 16);
        }
    }
}

/// Encodes in blocks of 64 bytes, and leaves the last ones to [`narrow`].
///
/// # Safety
/// The processor has AVX2, and `to` has the room that [`append`] reserves.
#[target_feature(enable = "avx2")]
unsafe fn wide<const QUOTES: bool>(mut value: &[u8], mut to: *mut u8) -> *mut u8 {
    let specials = |block| {
        let is = |ignored: i8, byte: u8| {
            _mm256_cmpeq_epi8(
                _mm256_or_si256(block, _mm256_set1_epi8(ignored)),
                _mm256_set1_epi8(byte as i8),
            )
        };
        u64::from(_mm256_movemask_epi8(_mm256_or_si256(
            is(2, b'>'),
            is(if QUOTES { 4 } else { 0 }, b'&'),
        )) as u32)
    };
    // SAFETY: each load starts within the first 65 bytes of a window of 128, and takes 64. Stores are as in `narrow`.
    unsafe {
        let copy = |from: *const u8, to: *mut u8| {
            let halves = [
                _mm256_loadu_si256(from.cast()),
                _mm256_loadu_si256(from.add(32).cast()),
            ];
            _mm256_storeu_si256(to.cast(), halves[0]);
            _mm256_storeu_si256(to.add(32).cast(), halves[1]);
            halves
        };
        while let Some(window) = value.first_chunk::<128>() {
            let [low, high] = copy(window.as_ptr(), to);
            let mut found = specials(low) | specials(high) << 32;
            let mut done = 0;
            while found != 0 {
                let at = found.trailing_zeros() as usize;
                to = entity(window[at], to.add(at - done));
                done = at + 1;
                copy(window.as_ptr().add(done), to);
                found &= found - 1;
            }
            (value, to) = (&value[64..], to.add(64 - done));
        }
        narrow::<QUOTES>(value, to)
    }
}
