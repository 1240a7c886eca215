//! A block in the vector instructions of aarch64. `block.rs` says what each method does.

use core::arch::aarch64::*;

pub type Marks = u64;
pub const MARK_WIDTH: u32 = 4;

#[derive(Clone, Copy)]
pub struct Block(uint8x16_t);

impl Block {
    #[inline(always)]
    pub fn new(bytes: [u8; 16]) -> Block {
        // SAFETY: NEON is part of aarch64, and the load has the size of the array.
        Block(unsafe { vld1q_u8(bytes.as_ptr()) })
    }

    #[inline(always)]
    pub fn or(self, other: Block) -> Block {
        // SAFETY: NEON is part of aarch64.
        Block(unsafe { vorrq_u8(self.0, other.0) })
    }

    #[inline(always)]
    pub fn with_bits(self, bits: u8) -> Block {
        // SAFETY: NEON is part of aarch64.
        self.or(Block(unsafe { vdupq_n_u8(bits) }))
    }

    #[inline(always)]
    pub fn equal_to(self, byte: u8) -> Block {
        // SAFETY: NEON is part of aarch64.
        Block(unsafe { vceqq_u8(self.0, vdupq_n_u8(byte)) })
    }

    #[inline(always)]
    pub fn marks(self) -> Marks {
        // NEON has no instruction that gathers a bit from each byte, but a narrowing shift gathers four.
        // SAFETY: NEON is part of aarch64.
        let nibbles = unsafe {
            let narrowed = vshrn_n_u16::<4>(vreinterpretq_u16_u8(self.0));
            vget_lane_u64::<0>(vreinterpret_u64_u8(narrowed))
        };
        nibbles & 0x1111_1111_1111_1111
    }
}
