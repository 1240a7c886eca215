//! Formatted text at the end of a byte vector, which `write!` offers only with `std`.

use alloc::vec::Vec;
use core::fmt::{self, Write};

/// Appends the result of `format_args!` to `out`.
pub fn formatted(out: &mut Vec<u8>, text: fmt::Arguments<'_>) {
    // Only a faulty `Display` could fail here.
    let _ = Appender(out).write_fmt(text);
}

struct Appender<'v>(&'v mut Vec<u8>);

impl Write for Appender<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}
