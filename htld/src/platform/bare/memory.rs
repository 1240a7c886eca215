//! `memcpy` and its kin, which the compiler takes for granted. Each has the contract that the C standard gives it.

use core::arch::asm;
use core::ffi::c_int;

/// What is moved at a time.
type Block = u128;
const BLOCK: usize = size_of::<Block>();

/// Stands in a loop, so that the compiler does not recognize it and put a call to the very function in its place.
#[inline(always)]
fn keep_as_loop() {
    // SAFETY: it is no instruction at all.
    unsafe { asm!("", options(nostack, preserves_flags)) };
}

/// Copies one `T` at `offset`.
#[inline(always)]
unsafe fn copy<T>(to: *mut u8, from: *const u8, offset: usize) {
    // SAFETY: the caller vouches for both places.
    unsafe {
        to.add(offset)
            .cast::<T>()
            .write_unaligned(from.add(offset).cast::<T>().read_unaligned())
    }
}

/// Copies the first and the last `T`, which may overlap, and so any length from one `T` to two.
#[inline(always)]
unsafe fn copy_ends<T>(to: *mut u8, from: *const u8, length: usize) {
    let last_at = length - size_of::<T>();
    // SAFETY: the caller vouches for `length` bytes. Both are read before either is written.
    unsafe {
        let (first, last) = (
            from.cast::<T>().read_unaligned(),
            from.add(last_at).cast::<T>().read_unaligned(),
        );
        to.cast::<T>().write_unaligned(first);
        to.add(last_at).cast::<T>().write_unaligned(last);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: `memmove` asks less of its caller.
    unsafe { move_bytes(to, from, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the contract is the same.
    unsafe { move_bytes(to, from, length) }
}

#[inline(never)]
unsafe fn move_bytes(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: every access lies within `length` bytes, and no byte is read after it was written over.
    unsafe {
        if length > 2 * BLOCK {
            let last_at = length - BLOCK;
            let (first, last) = (
                from.cast::<Block>().read_unaligned(),
                from.add(last_at).cast::<Block>().read_unaligned(),
            );
            let must_go_backwards = to.addr().wrapping_sub(from.addr()) < length;
            let mut done = BLOCK;
            while done < last_at {
                copy::<Block>(
                    to,
                    from,
                    if must_go_backwards {
                        last_at - done
                    } else {
                        done
                    },
                );
                done += BLOCK;
                keep_as_loop();
            }
            to.cast::<Block>().write_unaligned(first);
            to.add(last_at).cast::<Block>().write_unaligned(last);
        } else if length >= BLOCK {
            copy_ends::<Block>(to, from, length);
        } else if length >= 8 {
            copy_ends::<u64>(to, from, length);
        } else if length >= 4 {
            copy_ends::<u32>(to, from, length);
        } else if length >= 2 {
            copy_ends::<u16>(to, from, length);
        } else if length == 1 {
            copy::<u8>(to, from, 0);
        }
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(to: *mut u8, byte: c_int, length: usize) -> *mut u8 {
    let (block, mut done) = (Block::from(byte as u8) * (Block::MAX / 0xff), 0);
    // SAFETY: every access lies within `length` bytes.
    unsafe {
        while length - done >= BLOCK {
            to.add(done).cast::<Block>().write_unaligned(block);
            done += BLOCK;
            keep_as_loop();
        }
        while done < length {
            to.add(done).write(byte as u8);
            done += 1;
            keep_as_loop();
        }
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, length: usize) -> c_int {
    let mut same = 0;
    // SAFETY: every access lies within `length` bytes.
    unsafe {
        let word = |bytes: *const u8, at| bytes.add(at).cast::<u64>().read_unaligned();
        while length - same >= 8 && word(left, same) == word(right, same) {
            same += 8;
            keep_as_loop();
        }
        while same < length {
            let difference = c_int::from(*left.add(same)) - c_int::from(*right.add(same));
            if difference != 0 {
                return difference;
            }
            same += 1;
            keep_as_loop();
        }
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, length: usize) -> c_int {
    // SAFETY: the contract is the same.
    unsafe { memcmp(left, right, length) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn strlen(text: *const u8) -> usize {
    let mut length = 0;
    // SAFETY: reading stops at the zero byte.
    while unsafe { *text.add(length) } != 0 {
        length += 1;
        keep_as_loop();
    }
    length
}
