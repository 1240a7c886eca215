//! Writing into the spare room of a buffer, with the place kept in a register of the processor.

#![allow(unsafe_code)]

use alloc::vec::Vec;

/// Each method writes all or nothing, and tells which. Dropping the pen hands what it wrote to the buffer.
pub struct Pen<'b> {
    buffer: &'b mut Vec<u8>,
    /// All before this is initialised.
    at: *mut u8,
    end: *mut u8,
}

impl<'b> Pen<'b> {
    #[inline(always)]
    pub fn new(buffer: &'b mut Vec<u8>) -> Pen<'b> {
        let room = buffer.spare_capacity_mut().as_mut_ptr_range();
        Pen {
            buffer,
            at: room.start.cast(),
            end: room.end.cast(),
        }
    }

    #[inline(always)]
    fn room(&self) -> usize {
        self.end.addr() - self.at.addr()
    }

    /// Writes the first `length` bytes of `blocks`. A copy of fixed size needs no call.
    #[inline(always)]
    pub fn start_of<const N: usize>(&mut self, blocks: [u128; N], length: usize) -> bool {
        let fits = length <= size_of_val(&blocks) && size_of_val(&blocks) <= self.room();
        if fits {
            // SAFETY: there is room for all blocks, and `at` moves over no more than was written.
            unsafe {
                blocks.iter().enumerate().for_each(|(index, block)| {
                    self.at
                        .cast::<u128>()
                        .add(index)
                        .write_unaligned(block.to_le())
                });
                self.at = self.at.add(length);
            }
        }
        fits
    }

    #[inline(always)]
    pub fn copy(&mut self, bytes: &[u8]) -> bool {
        let fits = bytes.len() <= self.room();
        if fits {
            // SAFETY: there is room, and the buffer is borrowed by the pen alone, so `bytes` lies elsewhere.
            unsafe {
                self.at
                    .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
                self.at = self.at.add(bytes.len());
            }
        }
        fits
    }

    /// Writes a number of up to eight digits.
    #[inline(always)]
    pub fn number(&mut self, number: i64) -> bool {
        let Some(number) = u64::try_from(number)
            .ok()
            .filter(|&number| number < 100_000_000)
        else {
            return false;
        };
        // Halves of four digits, then of two, then of one, each in its own lane, with the first digit lowest.
        let fours = (number / 10_000) | (number % 10_000) << 32;
        let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
        let twos = hundreds | (fours - 100 * hundreds) << 16;
        let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
        let digits = tens | (twos - 10 * tens) << 8;
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        self.start_of(
            [((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).into()],
            8 - zeros as usize,
        )
    }

    /// Writes `value` with entities for `& < >`, and for `"` if `quotes`. It must lie in `around`, with room to read on.
    #[inline(always)]
    pub fn escaped(&mut self, value: &[u8], around: &[u8], quotes: bool) -> bool {
        let start = value.as_ptr().addr().wrapping_sub(around.as_ptr().addr());
        let padded = around
            .get(start..)
            .filter(|padded| padded.len() >= value.len() + 16);
        #[cfg(target_arch = "x86_64")]
        if let Some(padded) = padded
            && value.len() <= super::vector::CHUNK
            && super::vector::room_for(value) <= self.room()
        {
            // SAFETY: these are the conditions of `padded`.
            self.at = unsafe { super::vector::padded(padded, value.len(), quotes, self.at) };
            return true;
        }
        let _ = (padded, quotes);
        false
    }
}

impl Drop for Pen<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let length = self.at.addr() - self.buffer.as_ptr().addr();
        // SAFETY: `at` lies within the buffer's capacity, and all before it is initialised.
        unsafe { self.buffer.set_len(length) };
    }
}
