//! Writing into the spare room of a buffer, with the place kept in a register of the processor.

#![allow(unsafe_code)]

use alloc::vec::Vec;

use bytemuck::Pod;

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

    /// Writes the first `length` bytes of `block`. A copy of fixed size needs no call.
    #[inline(always)]
    pub fn start_of<T: Pod>(&mut self, block: T, length: usize) -> bool {
        let fits = length <= size_of::<T>() && size_of::<T>() <= self.room();
        if fits {
            // SAFETY: there is room for the block, it has no padding, and `at` moves over no more than was written.
            unsafe {
                self.at.cast::<T>().write_unaligned(block);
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
        match number {
            0..10_000 => self.significant_digits(number as u32),
            10_000..100_000_000 => {
                let (high, low) = (number as u32 / 10_000, number as u32 % 10_000);
                self.room() >= 8
                    && self.significant_digits(high)
                    && self.start_of(four_digits(low).to_le_bytes(), 4)
            }
            _ => false,
        }
    }

    #[inline(always)]
    fn significant_digits(&mut self, number: u32) -> bool {
        // Counting the zeros among the digits would keep the next write waiting for them.
        let count = match number {
            ..10 => 1,
            10..100 => 2,
            100..1000 => 3,
            _ => 4,
        };
        self.start_of(
            (four_digits(number) >> (8 * (4 - count))).to_le_bytes(),
            count,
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

/// The digits of a number below 10,000, with the first in the lowest byte.
#[inline(always)]
fn four_digits(number: u32) -> u32 {
    // Two pairs of digits side by side, which one multiplication divides by ten.
    let pairs = (number / 100) | (number % 100) << 16;
    let tens = (pairs * 103) >> 10 & 0x000f_000f;
    tens | (pairs - 10 * tens) << 8 | u32::from_le_bytes(*b"0000")
}

impl Drop for Pen<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let length = self.at.addr() - self.buffer.as_ptr().addr();
        // SAFETY: `at` lies within the buffer's capacity, and all before it is initialised.
        unsafe { self.buffer.set_len(length) };
    }
}
