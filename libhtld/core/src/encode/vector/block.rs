//! A block as one long number, for processors whose vector instructions this crate does not use.

pub type Marks = u128;
pub const MARK_WIDTH: u32 = 8;

const LOW_SEVEN_BITS: u128 = each(0x7f);

const fn each(byte: u8) -> u128 {
    u128::from_le_bytes([byte; 16])
}

#[derive(Clone, Copy)]
pub struct Block(u128);

impl Block {
    #[inline(always)]
    pub fn new(bytes: [u8; 16]) -> Block {
        Block(u128::from_le_bytes(bytes))
    }

    #[inline(always)]
    pub fn or(self, other: Block) -> Block {
        Block(self.0 | other.0)
    }

    /// Sets `bits` in each byte.
    #[inline(always)]
    pub fn with_bits(self, bits: u8) -> Block {
        Block(self.0 | each(bits))
    }

    /// A block in which only the bytes that were `byte` have their top bit set.
    #[inline(always)]
    pub fn equal_to(self, byte: u8) -> Block {
        let difference = self.0 ^ each(byte);
        // The sum carries into the top bit of each byte that has any of its other bits set, and never further.
        let differs = ((difference & LOW_SEVEN_BITS) + LOW_SEVEN_BITS) | difference;
        Block(!(differs | LOW_SEVEN_BITS))
    }

    /// The result of comparisons, as a number.
    #[inline(always)]
    pub fn marks(self) -> Marks {
        self.0
    }
}
