//! Room for the objects of an embedding program that has a language of its own, such as Python.
//!
//! Nothing is converted ahead of a link. A page asks a [`Foreign`] object for just the keys and items that it shows.
//! What depends on the other language's rules (attributes, calls, operators) goes to its [`Semantics`].

use core::any::Any;
use core::fmt;

use super::{Func, Runtime, Value};
use crate::Result;

/// What a [`Foreign`] object is to a page that takes it for data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A sequence of this many items.
    Sequence(usize),
    /// A mapping of this many entries.
    Mapping(usize),
    /// Anything else, such as a date, or an iterator whose length is not known.
    Other,
}

impl Shape {
    pub(super) fn item_count(self) -> Option<usize> {
        match self {
            Shape::Sequence(count) => Some(count),
            _ => None,
        }
    }

    pub(super) fn entry_count(self) -> Option<usize> {
        match self {
            Shape::Mapping(count) => Some(count),
            _ => None,
        }
    }
}

/// An object of the embedding program. Whatever it gives must last as long as the link.
pub trait Foreign<'a> {
    /// Whether it is a sequence or a mapping, and how large.
    fn shape(&self) -> Shape;

    /// The value of a text key.
    fn field(&self, key: &[u8]) -> Result<Option<Value<'a>>>;

    /// As [`Foreign::field`], for a key that is written in the template. If there is none, the page calls `fallback`.
    ///
    /// That function tells `x.name` from `x['name']`, so an object that has both can answer here at once.
    fn written_field(&self, key: &'a [u8], _fallback: Func) -> Result<Option<Value<'a>>> {
        self.field(key)
    }

    /// An item. A loop asks for 0, 1 and so on until there is none, so an iterator need not know its length.
    fn item(&self, index: usize) -> Result<Option<Value<'a>>>;

    /// A key of a mapping and its value, by their place.
    fn entry(&self, index: usize) -> Result<Option<(Value<'a>, Value<'a>)>>;

    /// Whether a condition holds for it.
    fn is_true(&self) -> bool;

    /// Its printed form.
    fn text(&self) -> Result<&'a [u8]>;

    /// What the embedding program knows it by, when a page hands it back.
    fn as_any(&self) -> &dyn Any;
}

impl fmt::Debug for dyn Foreign<'_> + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Foreign")
    }
}

/// The embedding program's own meaning of a page's functions. See [`Runtime::set_semantics`].
///
/// Reading an attribute, calling a value and each operator are all functions, so this one method serves for them all.
pub trait Semantics<'a> {
    /// The result of `func(args)`. [`Func::call_built_in`] gives it for those that the program leaves as they are.
    ///
    /// The compiler has relied on the function's row, so the result must keep to what that declares about markup.
    fn call(&self, rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> Result<Value<'a>>;
}
