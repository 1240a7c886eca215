//! Text that stays as it was checked.
//!
//! A string may lie in a mapped file, whose bytes can change at any moment. Rust's string functions trust a `&str` to
//! be UTF-8, and read out of bounds if it no longer is. So only bytes in the arena are ever taken for a `&str`.

use core::cell::Cell;

use bumpalo::Bump;

use super::Runtime;
use crate::{Result, unicode};

/// From this length on a copy is remembered, so that a loop does not make one in each round.
const REMEMBERED_BYTES: usize = 128;

/// Long strings and their copies in the arena, the one that was last used first.
#[derive(Default)]
pub struct Copies<'a>(Cell<[(&'a [u8], &'a [u8]); 4]>);

impl<'a> Copies<'a> {
    pub fn unicode(&self, rt: &Runtime<'a>, bytes: &'a [u8]) -> Result<&'a str> {
        let steady = match bytes.len() {
            ..REMEMBERED_BYTES => rt.keep(bytes)?,
            _ if lies_in(rt.arena(), bytes) => bytes,
            _ => self.remembered(rt, bytes)?,
        };
        #[expect(clippy::disallowed_methods, reason = "the arena does not change")]
        core::str::from_utf8(steady).or_else(|_| {
            rt.spend_bytes(char::REPLACEMENT_CHARACTER.len_utf8() * steady.len())?;
            Ok(rt.arena().alloc_str(&unicode::to_text(steady)))
        })
    }

    fn remembered(&self, rt: &Runtime<'a>, bytes: &'a [u8]) -> Result<&'a [u8]> {
        let mut copies = self.0.get();
        let found = copies
            .iter()
            .position(|known| core::ptr::eq(known.0, bytes));
        let copy = found.map_or_else(|| rt.keep(bytes), |place| Ok(copies[place].1))?;
        let vacated = found.unwrap_or(copies.len() - 1);
        copies.copy_within(..vacated, 1);
        copies[0] = (bytes, copy);
        self.0.set(copies);
        Ok(copy)
    }
}

#[allow(unsafe_code)]
fn lies_in(arena: &Bump, bytes: &[u8]) -> bool {
    // SAFETY: nothing is allocated while the chunks are listed, and only their addresses are used.
    let mut chunks = unsafe { arena.iter_allocated_chunks_raw() };
    chunks.any(|(start, length)| {
        (start.addr()..start.addr() + length).contains(&bytes.as_ptr().addr())
    })
}
