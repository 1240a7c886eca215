//! Standard output and standard error, with no buffer in between.

use alloc::format;
use core::fmt;

use rustix::fd::BorrowedFd;
use rustix::io::{self, Errno, IoSlice};

/// How many pieces go into one call to the system.
const BATCH: usize = 64;

/// A standard descriptor.
#[derive(Clone, Copy)]
pub enum Stream {
    Input = 0,
    Output = 1,
    Error = 2,
}

impl Stream {
    pub fn descriptor(self) -> BorrowedFd<'static> {
        inherited_descriptor(self as i32)
    }

    /// Writes all of `pieces`, which are not empty, and needs no heap for that.
    pub fn write(self, pieces: &mut dyn Iterator<Item = &[u8]>) -> io::Result<()> {
        let mut batch: [&[u8]; BATCH] = [b""; BATCH];
        loop {
            let slots = batch.iter_mut().zip(&mut *pieces);
            let count = slots.map(|(slot, piece)| *slot = piece).count();
            self.write_batch(&mut batch[..count])?;
            if count < BATCH {
                return Ok(());
            }
        }
    }

    fn write_batch(self, mut rest: &mut [&[u8]]) -> io::Result<()> {
        let mut slices = [IoSlice::new(b""); BATCH];
        while !rest.is_empty() {
            for (slice, piece) in slices.iter_mut().zip(&*rest) {
                *slice = IoSlice::new(piece);
            }
            let mut written = match io::writev(self.descriptor(), &slices[..rest.len()]) {
                Ok(0) => return Err(Errno::NOSPC),
                Err(Errno::INTR) => 0,
                result => result?,
            };
            while let Some(first) = rest.first_mut() {
                if written < first.len() {
                    *first = &first[written..];
                    break;
                }
                written -= first.len();
                rest = &mut rest[1..];
            }
        }
        Ok(())
    }
}

/// A descriptor that the parent process may have left open.
#[allow(unsafe_code)]
pub fn inherited_descriptor(number: i32) -> BorrowedFd<'static> {
    // SAFETY: this program closes only what it has opened, and keeps no file open. So the descriptor is either the
    // parent's or closed, and a call with a closed one merely fails.
    unsafe { BorrowedFd::borrow_raw(number) }
}

/// Writes one line to standard error. With no log to write to, the page still goes out.
#[cold]
pub fn log(line: fmt::Arguments<'_>) {
    let line = format!("htld: {line}\n");
    let _ = Stream::Error.write(&mut [line.as_bytes()].into_iter());
}
