//! The place in a pattern, and the flags that are in force there.

use alloc::format;

use super::class::Class;
use crate::Error;
use crate::error::{Quoted, failed};

#[derive(Clone, Copy, Default)]
pub struct Flags {
    /// `i`
    pub ignores_case: bool,
    /// `m`: `^` and `$` match at each line.
    pub has_lines: bool,
    /// `s`
    pub dot_takes_all: bool,
    /// `R`: a carriage return ends a line too.
    pub has_returns: bool,
    /// `U`: `*` and `*?` change places.
    pub is_lazy: bool,
    /// `x`: white space and `#` comments are skipped.
    pub is_spaced: bool,
}

/// A copy of the reader serves to look ahead.
#[derive(Clone, Copy)]
pub struct Reader<'p> {
    pattern: &'p [u8],
    pub rest: &'p [u8],
    pub flags: Flags,
    /// Whether the place is between `\Q` and `\E`, where no byte is a sign.
    pub is_quoting: bool,
}

impl<'p> Reader<'p> {
    pub fn new(pattern: &'p [u8], flags: Flags) -> Reader<'p> {
        Reader {
            pattern,
            rest: pattern,
            flags,
            is_quoting: false,
        }
    }

    /// The error for what was read last.
    #[cold]
    pub fn fault(&self, cause: &str) -> Error {
        let (pattern, read) = (self.pattern, self.pattern.len() - self.rest.len());
        failed(format!(
            "bad regular expression {}: {cause}, at byte {read}",
            Quoted(pattern)
        ))
    }

    pub fn next(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    /// Takes `signs` if they come next.
    #[inline(never)]
    pub fn eat(&mut self, signs: &[u8]) -> bool {
        let is_there = !self.is_quoting && self.rest.starts_with(signs);
        if is_there {
            self.rest = &self.rest[signs.len()..];
        }
        is_there
    }

    /// Takes all bytes of `class` that come next.
    #[inline(never)]
    pub fn take_all(&mut self, class: &Class) -> &'p [u8] {
        let length = self.rest.iter().take_while(|&&byte| class.has(byte));
        let (taken, rest) = self.rest.split_at(length.count());
        self.rest = rest;
        taken
    }

    pub fn skip_space(&mut self) {
        self.take_all(&const { Class::HORIZONTAL_SPACE.or(Class::VERTICAL_SPACE) });
    }

    /// Skips what the flag `x` allows between any two signs.
    pub fn skip_layout(&mut self) {
        while self.flags.is_spaced && !self.is_quoting {
            self.skip_space();
            if !self.eat(b"#") {
                return;
            }
            self.take_all(&const { Class::LINE_FEED.negated() });
        }
    }

    /// Skips the layout, and the marks that start and end a quote.
    pub fn skip_to_item(&mut self) {
        loop {
            self.skip_layout();
            (self.is_quoting, self.rest) = match self.rest {
                [b'\\', b'E', rest @ ..] => (false, rest),
                [b'\\', b'Q', rest @ ..] if !self.is_quoting => (true, rest),
                _ => return,
            };
        }
    }

    /// Takes up to `most` digits, and gives their number and how many they were. A huge number is cut to `u32::MAX`.
    pub fn digits(&mut self, radix: u32, most: usize) -> (u32, usize) {
        let (mut number, mut count) = (0u32, 0);
        while count < most {
            self.skip_layout();
            let digit = self.rest.first().map(|&byte| char::from(byte));
            let Some(digit) = digit.and_then(|digit| digit.to_digit(radix)) else {
                break;
            };
            self.next();
            number = number.saturating_mul(radix).saturating_add(digit);
            count += 1;
        }
        (number, count)
    }

    /// What a byte with this code matches.
    #[inline(never)]
    pub fn literal(&self, code: u32) -> Class {
        self.in_allowed_cases(Class::of_codes(code, code))
    }

    pub fn in_allowed_cases(&self, class: Class) -> Class {
        if self.flags.ignores_case {
            class.in_both_cases()
        } else {
            class
        }
    }
}
