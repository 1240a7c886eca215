//! The rarer kinds of value, which share one case of [`Value`] so that the link loop has few to tell apart.

use super::{Dict, Value};

/// A function's number: its family, then its index. Objects store it, so it never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Func(pub u16);

/// See [`Value::Special`].
#[derive(Debug)]
pub enum Special<'a> {
    /// A sequence of whole numbers, which takes no room.
    Range(Range),
    /// A sequence of distinct members: the keys of this mapping.
    Set(&'a Dict<'a>),
    /// A function as a value.
    Function {
        /// Which one.
        func: Func,
        /// Its first argument, if it is a method of that.
        receiver: Option<Value<'a>>,
    },
    /// Tuples without end, which go round each of these sequences. None of them is empty.
    Endless(&'a [&'a [Value<'a>]]),
    /// What a variable holds before it is assigned, in a language where reading that is an error.
    Unassigned,
    /// The number of something that only the compiler knows. It never reaches an object.
    Handle(u32),
}

/// The numbers from `start` up or down to `stop`, without that.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    /// The first number.
    pub start: i64,
    /// The bound.
    pub stop: i64,
    /// The distance between neighbours.
    pub step: core::num::NonZeroI64,
}

impl Range {
    /// How many numbers there are.
    pub fn count(self) -> usize {
        let is_ahead = if self.step.is_positive() {
            self.start < self.stop
        } else {
            self.start > self.stop
        };
        let count = self
            .start
            .abs_diff(self.stop)
            .div_ceil(self.step.get().unsigned_abs());
        if is_ahead {
            count.try_into().unwrap_or(usize::MAX)
        } else {
            0
        }
    }
}

impl<'a> Special<'a> {
    #[inline(never)]
    pub(super) fn item_count(&self) -> Option<usize> {
        match self {
            Special::Range(range) => Some(range.count()),
            Special::Set(members) => Some(members.len()),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn item(&self, index: usize) -> Option<Value<'a>> {
        match self {
            // The result lies within the range, so wrapping on the way does no harm.
            Special::Range(range) if index < range.count() => Some(Value::Int(
                range
                    .start
                    .wrapping_add(range.step.get().wrapping_mul(index as i64)),
            )),
            Special::Set(members) => members.key(index),
            _ => None,
        }
    }

    /// Whether the two are one and the same thing.
    pub fn is_same(&self, other: &Special<'a>) -> bool {
        use Special::*;
        match (self, other) {
            (
                Function {
                    func: one,
                    receiver: None,
                },
                Function {
                    func: other,
                    receiver: None,
                },
            ) => one == other,
            (Handle(one), Handle(other)) => one == other,
            _ => core::ptr::eq(self, other),
        }
    }
}
