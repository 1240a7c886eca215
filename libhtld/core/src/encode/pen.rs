//! Writing into the spare room of a buffer, with the place kept in a register of the processor.

#![allow(unsafe_code)]

use alloc::vec::Vec;

use super::vector;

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

    /// Where the next byte will go.
    #[inline(always)]
    pub fn place(&self) -> usize {
        self.at.addr()
    }

    /// Takes back what was written since the pen was at `place`.
    #[inline(always)]
    pub fn go_back_to(&mut self, place: usize) {
        self.at = self
            .at
            .with_addr(place.min(self.at.addr()).max(self.buffer.as_ptr().addr()));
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

    /// Writes 16 bytes or more. A call of `memcpy` would push the caller's state out of the registers.
    #[inline(always)]
    pub fn copy(&mut self, bytes: &[u8]) -> bool {
        let ((blocks, _), Some(last)) = (bytes.as_chunks::<16>(), bytes.last_chunk()) else {
            return false;
        };
        let fits = bytes.len() <= self.room();
        if fits {
            // SAFETY: there is room, and `at` moves over no more than was written.
            unsafe {
                for (index, block) in blocks.iter().enumerate() {
                    self.at.cast::<[u8; 16]>().add(index).write(*block);
                    // This keeps the compiler from making that call after all.
                    core::hint::black_box(());
                }
                self.at
                    .add(bytes.len() - 16)
                    .cast::<[u8; 16]>()
                    .write(*last);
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
        // Counting the zeros in `digits` would keep the next write waiting for all of that.
        let zeros = match number {
            ..10 => 7,
            10..100 => 6,
            100..1000 => 5,
            _ => 7 - (number as u32).ilog10(),
        };
        self.start_of(
            [((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).into()],
            8 - zeros as usize,
        )
    }

    /// Writes `value` with entities for `& < >`, and for `"` if `quotes`, unless it holds the `unwanted` byte. It must
    /// lie in `around`, with room to read on.
    #[inline(always)]
    pub fn escaped(
        &mut self,
        value: &[u8],
        around: &[u8],
        quotes: bool,
        unwanted: Option<u8>,
    ) -> bool {
        let start = value.as_ptr().addr().wrapping_sub(around.as_ptr().addr());
        if let Some(padded) = around.get(start..)
            && value.len() <= vector::CHUNK
            && padded.len() >= value.len() + 2 * vector::BLOCK
            && vector::room_for(value) <= self.room()
            // SAFETY: these are the conditions of `padded`.
            && let Some(end) = unsafe { vector::padded(padded, value.len(), quotes, unwanted, self.at) }
        {
            self.at = end;
            return true;
        }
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
