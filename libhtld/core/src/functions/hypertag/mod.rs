//! The functions of Hypertag: Python's operators and methods, Django's filters, and its layout.
//!
//! `dynamic` is the base. `methods` builds on it, and the others on both.

pub mod cursor;
pub mod dynamic;
pub mod filters;
pub mod layout;
pub mod math;
pub mod members;
pub mod methods;

use crate::functions::Func;
use crate::value::Value;

/// See [`Func::quick_test`].
#[inline(always)]
pub(super) fn quick_test(func: Func, argument: Value<'_>) -> Option<bool> {
    match (func, argument) {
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
