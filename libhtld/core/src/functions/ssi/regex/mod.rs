//! Regular expressions on bytes, matched in time linear in the text.
//!
//! A pattern is compiled to a list of steps. This is `(a+)|b`:
//!
//! ```text
//! 0 Save(0)        the match starts
//! 1 Split(1, 6)    try step 2 first, and then step 7
//! 2 Save(2)        group 1 starts
//! 3 Take(a)
//! 4 Split(-1, 1)   take another `a` if there is one
//! 5 Save(3)        group 1 ends
//! 6 Jump(2)
//! 7 Take(b)
//! 8 Save(1)        the match ends
//! ```
//!
//! The search follows all ways through the steps side by side, so it never goes back in the text. That rules out
//! look-around and back-references.
//!
//! The syntax is PCRE's. Objects hold their patterns as text, so a form that has a meaning here keeps it, even where
//! PCRE gives it another: `\<`, `\v`, `a++`, and `$` before a last line break are such forms.

mod anchor;
mod brackets;
mod class;
mod compile;
mod escape;
mod operators;
mod reader;
mod search;

use alloc::vec::Vec;
use core::ops::Range;

use crate::Result;
use crate::value::Runtime;
use anchor::Anchor;
use class::Class;

/// Groups inside each other.
pub const GROUP_DEPTH: usize = 64;
/// Steps in one pattern. A count such as `{20}` copies the steps of what it repeats.
pub const STEPS: usize = 100_000;

/// Distances are counted from the step itself, so that steps can be copied and moved as they are.
#[derive(Clone, Copy)]
enum Step {
    /// Takes one byte of this class.
    Take(Class),
    /// Goes on only at such a place in the text.
    Require(Anchor),
    /// Notes the place. Group `n` starts at mark `2n` and ends at the next.
    Save(usize),
    Jump(isize),
    /// Goes both ways, and prefers a match that lies along the first.
    Split(isize, isize),
}

/// A compiled pattern.
pub struct Regex<'p> {
    /// The way past the last step is a match.
    steps: Vec<Step>,
    names: Vec<Option<&'p [u8]>>,
}

/// Where each group lies, the whole match first. A group that took no part lies nowhere.
pub type Groups = Vec<Option<Range<usize>>>;

impl<'p> Regex<'p> {
    /// Compiles `pattern`, in which `.` matches a line break too.
    pub fn new(rt: &Runtime<'_>, pattern: &'p [u8], ignores_case: bool) -> Result<Regex<'p>> {
        compile::compile(rt, pattern, ignores_case)
    }

    /// An entry for each group, the whole match first.
    pub fn names(&self) -> &[Option<&'p [u8]>] {
        &self.names
    }

    /// The match that starts first in `text`. Of those that start there, it is the one that the pattern prefers.
    pub fn find(&self, rt: &Runtime<'_>, text: &[u8]) -> Result<Option<Groups>> {
        search::find(rt, self, text)
    }
}

/// Whether this start of a pattern has a `\Q` that no `\E` has closed yet.
pub fn ends_in_quote(mut start: &[u8]) -> bool {
    let mut is_quoting = false;
    loop {
        (is_quoting, start) = match start {
            [] => return is_quoting,
            [b'\\', b'E', rest @ ..] => (false, rest),
            [b'\\', letter, rest @ ..] if !is_quoting => (*letter == b'Q', rest),
            [_, rest @ ..] => (is_quoting, rest),
        };
    }
}
