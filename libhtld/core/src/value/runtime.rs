//! The arena that holds computed values, and the budget that bounds them.

use alloc::format;
use alloc::string::String;
use core::cell::Cell;

use bumpalo::Bump;

use super::steady::Copies;
use super::{Dict, List, ListKind, Semantics, Special, Value};
use crate::error::{failed, too_costly};
use crate::{Error, Result, limits};

/// Copying or scanning this many bytes counts as one operation.
const BYTES_PER_OPERATION: usize = 16;
/// About what it costs to put the words of a complaint together.
const COMPLAINT_OPERATIONS: usize = 16;

/// Memory and time for one link, or for one compilation.
///
/// A function whose work grows with its input must pay: by [`Runtime::spend`] or [`Runtime::scan`] for time, and by
/// [`Runtime::afford`] before it builds a result that can be much larger than its arguments.
pub struct Runtime<'a> {
    arena: &'a Bump,
    operations: Cell<u64>,
    bytes: Cell<usize>,
    complaint: Cell<Option<Error>>,
    semantics: Cell<Option<&'a dyn Semantics<'a>>>,
    copies: Copies<'a>,
}

impl<'a> Runtime<'a> {
    /// A full budget, with values kept in `arena`.
    pub fn new(arena: &'a Bump) -> Runtime<'a> {
        Runtime {
            arena,
            operations: Cell::new(limits::OPERATIONS),
            bytes: Cell::new(limits::VALUE_BYTES),
            complaint: Cell::new(None),
            semantics: Cell::new(None),
            copies: Copies::default(),
        }
    }

    /// Has the embedding program answer each call of a function from now on.
    pub fn set_semantics(&self, semantics: &'a dyn Semantics<'a>) {
        self.semantics.set(Some(semantics));
    }

    #[inline(always)]
    pub(crate) fn semantics(&self) -> Option<&'a dyn Semantics<'a>> {
        self.semantics.get()
    }

    /// The arena. Pay for what you put there with [`Runtime::spend_bytes`].
    pub fn arena(&self) -> &'a Bump {
        self.arena
    }

    /// Pays for `count` operations.
    #[inline(always)]
    pub fn spend(&self, count: usize) -> Result<()> {
        self.operations.set(
            self.operations
                .get()
                .checked_sub(count as u64)
                .ok_or_else(too_slow)?,
        );
        Ok(())
    }

    /// How many operations can still be paid for.
    pub fn operations_left(&self) -> u64 {
        self.operations.get()
    }

    /// Pays for reading `bytes`.
    #[inline]
    pub fn scan(&self, bytes: usize) -> Result<()> {
        self.spend(bytes / BYTES_PER_OPERATION)
    }

    /// Fails if `bytes` more would not fit.
    #[inline]
    pub fn afford(&self, bytes: usize) -> Result<()> {
        if bytes > self.bytes.get() {
            Err(too_large())
        } else {
            Ok(())
        }
    }

    /// Pays for `bytes` of the arena.
    #[inline]
    pub fn spend_bytes(&self, bytes: usize) -> Result<()> {
        self.afford(bytes)?;
        self.bytes.set(self.bytes.get() - bytes);
        self.scan(bytes)
    }

    /// Says why a function has given up on a value that is there, where its language has it go on without failing.
    ///
    /// Whoever made the call reports that, with the place in the template. Only the first of one call is kept.
    #[cold]
    pub fn complain(&self, cause: impl Into<String>) -> Result<()> {
        let first = self.complaint.take().unwrap_or_else(|| failed(cause));
        self.complaint.set(Some(first));
        self.spend(COMPLAINT_OPERATIONS)
    }

    /// What the last call has complained of, if anything.
    #[inline(always)]
    pub fn take_complaint(&self) -> Option<Error> {
        self.complaint.take()
    }

    /// A copy of `items` that lasts.
    pub fn keep<T: Copy>(&self, items: &[T]) -> Result<&'a [T]> {
        self.spend_bytes(size_of_val(items))?;
        Ok(self.arena.alloc_slice_copy(items))
    }

    /// Moves `value`, which needs no drop, into the arena.
    pub fn place<T>(&self, value: T) -> Result<&'a T> {
        self.spend_bytes(size_of::<T>())?;
        Ok(self.arena.alloc(value))
    }

    /// A string with a copy of `text`.
    pub fn text(&self, text: impl AsRef<[u8]>) -> Result<Value<'a>> {
        self.keep(text.as_ref()).map(Value::Str)
    }

    /// `bytes` as Unicode, with U+FFFD for what is not UTF-8. The result does not change, even if a mapped file does.
    pub fn unicode(&self, bytes: &'a [u8]) -> Result<&'a str> {
        self.copies.unicode(self, bytes)
    }

    /// Pays for a step into a value that lies `depth` deep in others, and fails if that is too deep.
    pub fn descend(&self, depth: usize) -> Result<()> {
        if depth > limits::DATA_DEPTH {
            return Err(too_costly(format!(
                "a value is nested more than {} deep",
                limits::DATA_DEPTH
            )));
        }
        self.spend(1)
    }

    /// A new sequence.
    pub fn list(&self, kind: ListKind, items: &[Value<'a>]) -> Result<Value<'a>> {
        List::new(self, kind, items).map(Value::List)
    }

    /// A new value of one of the rarer kinds.
    pub fn special(&self, special: Special<'a>) -> Result<Value<'a>> {
        self.place(special).map(Value::Special)
    }

    /// A new mapping, whose keys the caller knows to differ.
    pub fn dict(&self, entries: &[(Value<'a>, Value<'a>)]) -> Result<Value<'a>> {
        Dict::new(self, entries.iter().map(|&(key, value)| (key, Some(value)))).map(Value::Dict)
    }
}

#[cold]
fn too_slow() -> Error {
    too_costly(format!(
        "the page takes more than {} million operations",
        limits::OPERATIONS / 1_000_000
    ))
}

#[cold]
fn too_large() -> Error {
    too_costly(format!(
        "the page computes more than {} MiB of values",
        limits::VALUE_BYTES >> 20
    ))
}
