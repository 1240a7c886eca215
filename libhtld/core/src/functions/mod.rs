//! The functions that a page can call. `htc` folds with the very same ones, so the two stages cannot disagree.
//!
//! A function sees nothing but its arguments. What reaches outside the page is an [`Input`](crate::object::Input).

mod row;

use alloc::format;

pub use self::row::{Effect, OnData, OnMarkup, Row};
pub use crate::value::Func;
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Result};

/// Declares a family of functions. Dispatch is a `match`: a table of pointers would cost relocations at each start.
///
/// A row has the function's index, its [`Effect`], its name, in brackets its effect [`OnMarkup`], in braces its
/// effect [`OnData`], and its code.
macro_rules! family {
    ($family:literal: $($(#[$doc:meta])* $index:literal $effect:ident $name:ident $([$markup:expr])? $({$data:expr})? = $function:expr;)*) => {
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

        pub(crate) fn row(index: u8) -> Option<$crate::functions::Row> {
            use $crate::functions::{OnData::*, OnMarkup::*};
            let (name, markup, data) = match index {
                $($index => (stringify!($name), [$($markup,)? Cuts][0], [$($data,)? ReadsAll][0]),)*
                _ => return None,
            };
            Some($crate::functions::Row { name, effect: effect(index)?, markup, data })
        }

        /// Apart from `row`, so that a linker which asks for this carries no names.
        #[inline]
        pub(crate) fn effect(index: u8) -> Option<$crate::functions::Effect> {
            match index {
                $($index => Some($crate::functions::Effect::$effect),)*
                _ => None,
            }
        }
    };
}

/// Finds a function's table. That of a language is there only with the Cargo feature of that name.
///
/// A family may have several tables. The first that has a row for the function serves.
macro_rules! dispatch {
    ($($(#[$when:meta])? $($table:ident)::+,)*) => {
        impl Func {
            /// Calls the function as the core defines it, whatever the runtime's [`Semantics`](crate::value::Semantics).
            pub fn call_built_in<'a>(self, rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
                match self.0.to_be_bytes() {
                    $($(#[$when])? [$($table)::+::FAMILY, index] if $($table)::+::effect(index).is_some() => {
                        $($table)::+::call(index, rt, args)
                    })*
                    _ => Err(missing(self)),
                }
            }

            /// The function's row, if this build has it.
            pub fn row(self) -> Option<Row> {
                match self.0.to_be_bytes() {
                    $($(#[$when])? [$($table)::+::FAMILY, index] if $($table)::+::effect(index).is_some() => {
                        $($table)::+::row(index)
                    })*
                    _ => None,
                }
            }

            /// The function's effect. An unknown one is taken to have the worst.
            pub fn effect(self) -> Effect {
                match self.0.to_be_bytes() {
                    $($(#[$when])? [$($table)::+::FAMILY, index] if $($table)::+::effect(index).is_some() => {
                        $($table)::+::effect(index)
                    })*
                    _ => None,
                }
                .unwrap_or(Effect::Mutates)
            }
        }
    };
}

pub mod basic;
#[cfg(feature = "clock")]
pub mod clock;
pub mod files;
#[cfg(feature = "hsvt")]
pub mod hsvt;
#[cfg(feature = "hypertag")]
pub mod hypertag;
#[cfg(feature = "hytde")]
pub mod hytde;
#[cfg(all(
    any(feature = "hsvt", feature = "hytde", feature = "hypertag"),
    not(feature = "small")
))]
pub mod local;
#[cfg(feature = "search")]
pub mod search;
#[cfg(feature = "ssi")]
pub mod ssi;

dispatch! {
    basic,
    files,
    #[cfg(feature = "hsvt")] hsvt,
    #[cfg(feature = "hytde")] hytde,
    #[cfg(all(any(feature = "hsvt", feature = "hytde", feature = "hypertag"), not(feature = "small")))] local,
    #[cfg(feature = "ssi")] ssi,
    #[cfg(feature = "hypertag")] hypertag::dynamic,
    #[cfg(feature = "hypertag")] hypertag::members,
    #[cfg(feature = "hypertag")] hypertag::math,
    #[cfg(feature = "hypertag")] hypertag::filters,
    #[cfg(feature = "hypertag")] hypertag::methods,
    #[cfg(feature = "hypertag")] hypertag::layout,
    #[cfg(feature = "search")] search,
    #[cfg(feature = "clock")] clock,
}

impl Func {
    /// Calls the function. An argument that is left out counts as null.
    #[inline]
    pub fn call<'a>(self, rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
        match rt.semantics() {
            Some(semantics) => semantics.call(rt, self, args),
            None => self.call_built_in(rt, args),
        }
    }

    /// The Cargo feature that a linker needs for this function, if it needs one.
    pub fn feature(self) -> Option<&'static str> {
        match self.0.to_be_bytes() {
            _ if self == files::ONE_OF_FILES => None,
            [1, _] => Some("hsvt"),
            [2, _] => Some("hytde"),
            [5, _] => Some("ssi"),
            [3 | 4 | 6 | 7, _] => Some("hypertag"),
            [8, _] => Some("search"),
            [9, _] => Some("clock"),
            _ => None,
        }
    }

    /// What the function gives for this one argument, if it is a common test that takes next to no time.
    #[inline(always)]
    pub(crate) fn quick_test(self, argument: Value<'_>) -> Option<bool> {
        #[cfg(feature = "hypertag")]
        return hypertag::quick_test(self, argument);
        #[cfg(not(feature = "hypertag"))]
        {
            let _ = argument;
            None
        }
    }

    /// The function's name and effect, if this build has it.
    pub fn describe(self) -> Option<(&'static str, Effect)> {
        self.row().map(|row| (row.name, row.effect))
    }

    /// What the function does to markup.
    pub fn on_markup(self) -> OnMarkup {
        self.row().map_or(OnMarkup::Cuts, |row| row.markup)
    }

    /// What the function does with the insides of collections.
    pub fn on_data(self) -> OnData {
        self.row().map_or(OnData::ReadsAll, |row| row.data)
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

/// The error for a function that this build lacks. No `try` catches it, or a page would go on without a part of itself.
#[cold]
fn missing(func: Func) -> Error {
    let is_left_out = |feature: &&str| match *feature {
        "ssi" => !cfg!(feature = "ssi"),
        "hsvt" => !cfg!(feature = "hsvt"),
        "hytde" => !cfg!(feature = "hytde"),
        "search" => !cfg!(feature = "search"),
        "clock" => !cfg!(feature = "clock"),
        _ => !cfg!(feature = "hypertag"),
    };
    let feature = func.feature().filter(is_left_out);
    feature.map_or_else(|| unknown(func), left_out)
}

#[cold]
pub(crate) fn left_out(feature: &str) -> Error {
    Error::new(
        ErrorKind::Symbol,
        format!("the page needs the feature `{feature}`, and this linker was built without it"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// CI also runs this with each feature alone, and with none.
    #[test]
    fn a_feature_that_is_left_out_is_named() {
        let arena = bumpalo::Bump::new();
        for (func, feature, is_built_in) in [
            (Func(0x100), "hsvt", cfg!(feature = "hsvt")),
            (Func(0x200), "hytde", cfg!(feature = "hytde")),
            (Func(0x300), "hypertag", cfg!(feature = "hypertag")),
            (Func(0x500), "ssi", cfg!(feature = "ssi")),
            (Func(0x800), "search", cfg!(feature = "search")),
            (Func(0x900), "clock", cfg!(feature = "clock")),
        ] {
            assert_eq!(func.feature(), Some(feature));
            let result = func.call(&Runtime::new(&arena), &[]);
            assert_eq!(result.is_ok(), is_built_in, "{feature}");
            if let Err(error) = result {
                assert!(error.cause().contains(&format!("feature `{feature}`")));
                assert!(!crate::error::is_catchable(&error));
            }
        }
        let names = ["a.html".into(), "a.html".into()];
        let chosen = files::ONE_OF_FILES.call(&Runtime::new(&arena), &names);
        assert_eq!(chosen.unwrap().as_bytes(), Some(&b"a.html"[..]));
    }
}
