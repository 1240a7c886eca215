//! A block in the vector instructions of x86-64. `block.rs` says what each method does.

use core::arch::x86_64::*;

pub type Marks = u32;
pub const MARK_WIDTH: u32 = 1;

#[derive(Clone, Copy)]
pub struct Block(__m128i);

impl Block {
    #[inline(always)]
    pub fn new(bytes: [u8; 16]) -> Block {
        // SAFETY: SSE2 is part of x86-64, and the load has the size of the array.
        Block(unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) })
    }

    #[inline(always)]
    pub fn or(self, other: Block) -> Block {
        // SAFETY: SSE2 is part of x86-64.
        Block(unsafe { _mm_or_si128(self.0, other.0) })
    }

    #[inline(always)]
    pub fn with_bits(self, bits: u8) -> Block {
        // SAFETY: SSE2 is part of x86-64.
        self.or(Block(unsafe { _mm_set1_epi8(bits as i8) }))
    }

    #[inline(always)]
    pub fn equal_to(self, byte: u8) -> Block {
        // SAFETY: SSE2 is part of x86-64.
        Block(unsafe { _mm_cmpeq_epi8(self.0, _mm_set1_epi8(byte as i8)) })
    }

    #[inline(always)]
    pub fn marks(self) -> Marks {
        // SAFETY: SSE2 is part of x86-64.
        unsafe { _mm_movemask_epi8(self.0) as Marks }
    }
}
