//! The functions that a page can call. `htc` folds with the very same ones, so the two stages cannot disagree.
//!
//! A function sees nothing but its arguments. What reaches outside the page is an [`Input`](crate::object::Input).

use alloc::format;

use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Result};

/// A function's number: its family, then its index. Objects store it, so it never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Func(pub u16);

/// What the compiler must know about a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It fails only on a limit or on damage, so a call whose result is unused can go.
    Total,
    /// It may fail.
    Fallible,
    /// Its result holds no markup from its arguments, so it may be written raw even if a request gave them.
    Escapes,
    /// Its result may hold markup that its arguments had escaped.
    Decodes,
    /// Its result may be a new collection that can change.
    Allocates,
    /// It may change a collection among its arguments.
    Mutates,
}

/// Declares a family of functions. Dispatch is a `match`: a table of pointers would cost relocations at each start.
macro_rules! family {
    ($family:literal: $($(#[$doc:meta])* $index:literal $effect:ident $name:ident = $function:expr;)*) => {
        $($(#[$doc])* pub const $name: $crate::functions::Func = $crate::functions::Func($family << 8 | $index);)*

        pub(crate) const FAMILY: u8 = $family;

        pub(crate) fn call<'a>(
            index: u8,
            rt: &$crate::value::Runtime<'a>,
            args: &[$crate::value::Value<'a>],
        ) -> $crate::Result<$crate::value::Value<'a>> {
            match index {
                $($index => $function(rt, args),)*
                _ => Err($crate::functions::unknown($crate::functions::Func($family << 8 | u16::from(index)))),
            }
        }

        pub(crate) fn describe(index: u8) -> Option<(&'static str, $crate::functions::Effect)> {
            match index {
                $($index => Some((stringify!($name), $crate::functions::Effect::$effect)),)*
                _ => None,
            }
        }
    };
}

macro_rules! dispatch {
    ($($family:ident,)*) => {
        impl Func {
            /// Calls the function. An argument that is left out counts as null.
            pub fn call<'a>(self, rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
                match self.0.to_be_bytes() {
                    $([$family::FAMILY, index] => $family::call(index, rt, args),)*
                    _ => Err(unknown(self)),
                }
            }

            /// The function's name and effect, if this version knows it.
            pub fn describe(self) -> Option<(&'static str, Effect)> {
                match self.0.to_be_bytes() {
                    $([$family::FAMILY, index] => $family::describe(index),)*
                    _ => None,
                }
            }
        }
    };
}

pub mod basic;
pub mod hsvt;
pub mod hypertag;
pub mod hytde;
pub mod ssi;

use hypertag::{dynamic, filters, layout, methods};

dispatch! {
    basic,
    hsvt,
    hytde,
    ssi,
    dynamic,
    filters,
    layout,
    methods,
}

impl Func {
    /// What the function gives for this one argument, if it is a common test that takes next to no time.
    #[inline(always)]
    pub(crate) fn quick_test(self, argument: Value<'_>) -> Option<bool> {
        match (self, argument) {
            (layout::IS_ONE_LINE, Value::Str(text)) if text.len() <= 256 => {
                Some(layout::is_one_line(argument))
            }
            (layout::IS_ONE_LINE, Value::Int(_)) => Some(true),
            (layout::WANTS_SINGLE_QUOTES, Value::Int(_)) => Some(false),
            (dynamic::TRUTH, Value::Bool(_) | Value::Int(_) | Value::Str(_) | Value::Null) => {
                Some(argument.is_true())
            }
            _ => None,
        }
    }

    /// The function's effect. An unknown one is taken to have the worst.
    pub fn effect(self) -> Effect {
        self.describe()
            .map_or(Effect::Mutates, |(_, effect)| effect)
    }
}

/// The first `N` arguments, with null for those that are left out.
#[inline]
pub fn first<'a, const N: usize>(args: &[Value<'a>]) -> [Value<'a>; N] {
    core::array::from_fn(|index| args.get(index).copied().unwrap_or_default())
}

#[cold]
fn unknown(func: Func) -> Error {
    Error::new(
        ErrorKind::Damaged,
        format!(
            "function {} is unknown: the object is damaged or needs a newer htld",
            func.0
        ),
    )
}
