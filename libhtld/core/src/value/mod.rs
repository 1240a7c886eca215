//! The values that pages compute with, at deploy time and at link time alike.
//!
//! A value is a small `Copy` handle. What it points to lies in a mapped file or in the arena of its [`Runtime`], and
//! lives as long as the link. So the link loop counts no references and frees nothing.

mod dict;
mod foreign;
pub(crate) mod image;
pub mod json;
mod list;
mod runtime;
mod special;
mod steady;

pub use dict::Dict;
pub use foreign::{Foreign, Semantics, Shape};
pub use image::{Array, Image, Record};
pub use json::{write_json, write_number};
pub use list::{List, ListKind};
pub use runtime::Runtime;
pub use special::{Func, Range, Special};

use crate::Result;

/// A value.
#[derive(Clone, Copy, Debug, Default)]
pub enum Value<'a> {
    /// JSON's null, and whatever is missing or unset.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// Any other number.
    Float(f64),
    /// Text: UTF-8 if it comes from data, and any bytes if it comes from a request or a template.
    Str(&'a [u8]),
    /// Markup that the embedding program or an escaping function vouches for. No file and no request can make one.
    Html(&'a [u8]),
    /// An array in a data image.
    Array(Array<'a>),
    /// An object in a data image.
    Record(Record<'a>),
    /// A sequence that the page made.
    List(&'a List<'a>),
    /// A mapping that the page made, or that lists a part of the request.
    Dict(&'a Dict<'a>),
    /// A routine of the running object, with its first arguments.
    Closure(&'a Closure<'a>),
    /// A range, a set, a function or the like.
    Special(&'a Special<'a>),
    /// An object of the embedding program, which is read on demand.
    Foreign(&'a dyn Foreign<'a>),
}

/// A routine and the values that it carries from the place where it was written.
#[derive(Debug)]
pub struct Closure<'a> {
    /// The routine's index in its object.
    pub routine: u32,
    /// Its first arguments.
    pub captured: &'a [Value<'a>],
}

impl<'a> Value<'a> {
    /// False for null, `false`, zero, empty text and an empty sequence. Every mapping is true.
    #[inline(always)]
    pub fn is_true(self) -> bool {
        match self {
            Value::Null => false,
            Value::Bool(truth) => truth,
            Value::Int(number) => number != 0,
            Value::Float(number) => number != 0.0,
            Value::Str(text) => !text.is_empty(),
            Value::Array(_) | Value::List(_) => self.item_count() != Some(0),
            Value::Foreign(object) => object.is_true(),
            _ => true,
        }
    }

    /// Whether this is null.
    pub fn is_null(self) -> bool {
        matches!(self, Value::Null)
    }

    /// The text of a string.
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        if let Value::Str(text) = self {
            Some(text)
        } else {
            None
        }
    }

    /// A whole number.
    pub fn as_int(self) -> Option<i64> {
        if let Value::Int(number) = self {
            Some(number)
        } else {
            None
        }
    }

    /// The length of a sequence.
    #[inline]
    pub fn item_count(self) -> Option<usize> {
        match self {
            Value::Array(array) => Some(array.len()),
            Value::List(list) => Some(list.len()),
            Value::Special(special) => special.item_count(),
            Value::Foreign(object) => object.shape().item_count(),
            _ => None,
        }
    }

    /// An item of a sequence.
    #[inline]
    pub fn item(self, index: usize) -> Result<Option<Value<'a>>> {
        match self {
            Value::Array(array) => array.get(index),
            Value::List(list) => Ok(list.get(index)),
            Value::Special(special) => Ok(special.item(index)),
            Value::Foreign(object) => object.item(index),
            _ => Ok(None),
        }
    }

    /// The items of a sequence. Any other value has none.
    pub fn items(self) -> impl Iterator<Item = Result<Value<'a>>> {
        (0..).map_while(move |index| self.item(index).transpose())
    }

    /// The size of a mapping.
    pub fn entry_count(self) -> Option<usize> {
        match self {
            Value::Record(record) => Some(record.len()),
            Value::Dict(dict) => Some(dict.len()),
            Value::Foreign(object) => object.shape().entry_count(),
            _ => None,
        }
    }

    /// The value of a text key in a mapping.
    pub fn field(self, rt: &Runtime<'a>, key: &[u8]) -> Result<Option<Value<'a>>> {
        match self {
            Value::Record(record) => record.get(key),
            Value::Dict(dict) => dict.field(rt, key),
            Value::Foreign(object) => object.field(key),
            _ => Ok(None),
        }
    }

    /// The keys and values of a mapping, in order. Any other value has none.
    pub fn entries(self) -> impl Iterator<Item = Result<(Value<'a>, Value<'a>)>> {
        let entry = move |index| match self {
            Value::Record(record) => Ok(record
                .entry(index)?
                .map(|(key, value)| (Value::Str(key), value))),
            Value::Dict(dict) => dict.entry(index),
            Value::Foreign(object) => object.entry(index),
            _ => Ok(None),
        };
        (0..).map_while(move |index| entry(index).transpose())
    }

    /// Whether an object can hold this value as a constant, and give it back unchanged.
    pub fn is_storable(self) -> bool {
        use Value::*;
        matches!(
            self,
            Null | Bool(_) | Int(_) | Float(_) | Str(_) | Array(_) | Record(_)
        )
    }
}

impl<'a> From<&'a [u8]> for Value<'a> {
    fn from(text: &'a [u8]) -> Value<'a> {
        Value::Str(text)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Value<'a> {
        Value::Str(text.as_bytes())
    }
}

impl From<bool> for Value<'_> {
    fn from(truth: bool) -> Self {
        Value::Bool(truth)
    }
}

impl From<i64> for Value<'_> {
    fn from(number: i64) -> Self {
        Value::Int(number)
    }
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Value<'a> {
        value.map_or(Value::Null, Into::into)
    }
}

const _: () = assert!(
    size_of::<Value>() <= 24 && size_of::<Result<Value>>() <= 24,
    "the link loop copies these"
);
