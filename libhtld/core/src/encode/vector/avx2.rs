//! The HTML encoder for very long values, on the x86-64 processors that have AVX2.

use core::arch::x86_64::*;
use core::sync::atomic::{AtomicU8, Ordering};

use super::{entity, narrow};

/// Only from this size does AVX2 win back the cost of asking the processor whether it has it.
const WORTH_FROM: usize = 128 << 10;

/// Whether [`wide`] can be used, and pays for a value of this length.
pub fn suits(length: usize) -> bool {
    length >= WORTH_FROM && has_avx2()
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

/// Encodes in blocks of 64 bytes, and leaves the last ones to [`narrow`].
///
/// # Safety
/// The processor has AVX2, and `to` has [`super::room_for`] the value.
#[target_feature(enable = "avx2")]
pub unsafe fn wide<const QUOTES: bool>(mut value: &[u8], mut to: *mut u8) -> *mut u8 {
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
