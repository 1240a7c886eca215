//! The types of values, as Python tells them apart.

use core::fmt;

use super::{DICT, FLOAT, INT, LIST, RANGE, SET, STR, TRUTH, TUPLE};
use crate::functions::{Func, basic};
use crate::value::{ListKind, Special, Value};

/// A type. It displays as Python names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    None,
    Bool,
    Int,
    Float,
    Str,
    List,
    Tuple,
    Dict,
    Set,
    Range,
    Keys,
    Values,
    Entries,
    Iterator,
    Function,
    Object,
}

/// As a value, a type is the function that makes its values.
const MAKERS: [(Class, Func); 10] = [
    (Class::None, basic::NOTHING),
    (Class::Bool, TRUTH),
    (Class::Int, INT),
    (Class::Float, FLOAT),
    (Class::Str, STR),
    (Class::List, LIST),
    (Class::Tuple, TUPLE),
    (Class::Dict, DICT),
    (Class::Set, SET),
    (Class::Range, RANGE),
];

impl Class {
    /// The type of `value`.
    pub fn of(value: Value<'_>) -> Class {
        match value {
            Value::Null | Value::Special(Special::Unassigned) => Class::None,
            Value::Bool(_) => Class::Bool,
            Value::Int(_) => Class::Int,
            Value::Float(_) => Class::Float,
            Value::Str(_) | Value::Html(_) => Class::Str,
            Value::List(list) => match list.kind {
                ListKind::List => Class::List,
                ListKind::Tuple => Class::Tuple,
                ListKind::Keys => Class::Keys,
                ListKind::Values => Class::Values,
                ListKind::Entries => Class::Entries,
                ListKind::Iterator => Class::Iterator,
            },
            Value::Special(Special::Endless(_)) => Class::Iterator,
            Value::Special(Special::Range(_)) => Class::Range,
            Value::Special(Special::Set(_)) => Class::Set,
            Value::Special(Special::Function { .. }) => Class::Function,
            _ if value.item_count().is_some() => Class::List,
            _ if value.entry_count().is_some() => Class::Dict,
            _ => Class::Object,
        }
    }

    /// The type that `value` itself is, as `int` is one.
    pub fn named_by(value: Value<'_>) -> Option<Class> {
        let Value::Special(Special::Function {
            func,
            receiver: None,
        }) = value
        else {
            return None;
        };
        MAKERS.iter().find(|row| row.1 == *func).map(|row| row.0)
    }

    /// The function that stands for this type, if one does.
    pub fn maker(self) -> Option<Func> {
        MAKERS.iter().find(|row| row.0 == self).map(|row| row.1)
    }

    /// Whether its values have a length.
    pub fn is_sized(self) -> bool {
        use Class::*;
        matches!(
            self,
            Str | List | Tuple | Dict | Set | Range | Keys | Values | Entries
        )
    }

    /// Whether its values take the operators of sets.
    pub fn is_like_set(self) -> bool {
        matches!(self, Class::Set | Class::Keys | Class::Entries)
    }

    /// What Python calls it.
    pub fn name(self) -> &'static str {
        match self {
            Class::None => "NoneType",
            Class::Bool => "bool",
            Class::Int => "int",
            Class::Float => "float",
            Class::Str => "str",
            Class::List => "list",
            Class::Tuple => "tuple",
            Class::Dict => "dict",
            Class::Set => "set",
            Class::Range => "range",
            Class::Keys => "dict_keys",
            Class::Values => "dict_values",
            Class::Entries => "dict_items",
            Class::Iterator => "iterator",
            Class::Function => "function",
            Class::Object => "object",
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
