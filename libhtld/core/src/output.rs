//! The body of a page while it is linked: short pieces are copied, and long spans of files are only pointed to.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use crate::encode::Encoder;
use crate::error::too_costly;
use crate::{Blob, Result, limits};

/// From this length, sending a span from its file is cheaper than copying it.
pub const SPLICE_FROM: usize = 384;
/// A longer value is measured before it is encoded, since encoding can make it six times as long.
const MEASURE_FROM: usize = 1 << 20;

/// A span of a file, which goes out before the byte `at` of the buffer.
#[derive(Clone, Debug)]
pub struct Splice<File> {
    pub at: usize,
    pub file: File,
    pub range: Range<usize>,
}

#[derive(Default)]
pub struct Output<'a> {
    buffer: Vec<u8>,
    splices: Vec<Splice<&'a Blob>>,
    spliced: usize,
    /// Bytes of included plain files, which the limit on output does not count.
    exempt: usize,
}

impl<'a> Output<'a> {
    pub fn with_capacity(bytes: usize) -> Output<'a> {
        Output {
            buffer: Vec::with_capacity(bytes),
            ..Output::default()
        }
    }

    /// The number of bytes written, which also serves as a place to come back to.
    #[inline]
    pub fn len(&self) -> usize {
        self.buffer.len() + self.spliced
    }

    #[inline]
    pub fn check_size(&self, coming: usize) -> Result<()> {
        if self.len() + coming > limits::OUTPUT_BYTES + self.exempt {
            Err(too_long())
        } else {
            Ok(())
        }
    }

    /// Writes `range` of `file`, whose contents are `bytes`. The range lies within them.
    #[inline]
    pub fn literal(&mut self, file: &'a Blob, bytes: &[u8], range: Range<usize>) -> Result<()> {
        self.check_size(range.len())?;
        if range.len() < SPLICE_FROM {
            self.buffer.extend_from_slice(&bytes[range]);
        } else {
            self.spliced += range.len();
            self.splices.push(Splice {
                at: self.buffer.len(),
                file,
                range,
            });
        }
        Ok(())
    }

    /// For a few bytes more within its capacity. The limit on output is checked before it grows, and at the end.
    #[inline]
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    /// Makes room for `bytes` that may or may not come.
    pub fn expect(&mut self, bytes: usize) -> Result<()> {
        self.check_size(0)?;
        self.buffer.reserve(bytes);
        Ok(())
    }

    /// Writes a whole plain file.
    pub fn file(&mut self, file: &'a Blob) -> Result<()> {
        self.exempt += file.len();
        self.literal(file, file, 0..file.len())
    }

    #[inline(always)]
    pub fn value(&mut self, value: &[u8], encoder: Encoder) -> Result<()> {
        if value.len() >= MEASURE_FROM {
            self.check_long_value(value, encoder)?;
        }
        encoder.encode(value, &mut self.buffer);
        self.check_size(0)
    }

    #[cold]
    fn check_long_value(&self, value: &[u8], encoder: Encoder) -> Result<()> {
        self.check_size(value.len() * 6)
            .or_else(|_| self.check_size(encoder.length_bound(value)))
    }

    /// Writes a whole number, which no encoder but base 64 would change much.
    #[inline(always)]
    pub fn integer(&mut self, number: i64) -> Result<()> {
        self.buffer
            .extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        self.check_size(0)
    }

    /// Takes back all that was written after the first `length` bytes.
    pub fn truncate(&mut self, length: usize) {
        while let Some(last) = self
            .splices
            .last_mut()
            .filter(|last| last.at + self.spliced > length)
        {
            let excess = last.at + self.spliced - length;
            self.buffer.truncate(last.at);
            if excess < last.range.len() {
                last.range.end -= excess;
                self.spliced -= excess;
            } else {
                self.spliced -= last.range.len();
                self.splices.pop();
            }
        }
        self.buffer.truncate(length - self.spliced);
    }

    /// What was written after the first `start` bytes, in one piece.
    pub fn since(&mut self, start: usize) -> &[u8] {
        let start = start.min(self.len());
        let first = self.splices.len() - self.splices_after(start);
        if let Some(at) = self.splices.get(first).map(|splice| splice.at) {
            let after = self.buffer.split_off(at);
            let mut copied = 0;
            for splice in self.splices.drain(first..) {
                self.buffer
                    .extend_from_slice(&after[copied..splice.at - at]);
                self.buffer
                    .extend_from_slice(&splice.file[splice.range.clone()]);
                self.spliced -= splice.range.len();
                copied = splice.at - at;
            }
            self.buffer.extend_from_slice(&after[copied..]);
        }
        &self.buffer[start - self.spliced..]
    }

    /// How many splices end after the first `start` bytes.
    fn splices_after(&self, start: usize) -> usize {
        let mut spliced = self.spliced;
        let ends_after = |splice: &&Splice<_>| {
            let end = splice.at + spliced;
            spliced -= splice.range.len();
            end > start
        };
        self.splices.iter().rev().take_while(ends_after).count()
    }

    pub fn finish(self) -> (Vec<u8>, Vec<Splice<Blob>>) {
        let shared = |Splice { at, file, range }: Splice<&Blob>| Splice {
            at,
            file: file.clone(),
            range,
        };
        (self.buffer, self.splices.into_iter().map(shared).collect())
    }
}

#[cold]
fn too_long() -> crate::Error {
    too_costly(format!(
        "the page is longer than {} MiB",
        limits::OUTPUT_BYTES >> 20
    ))
}
