//! `htld._native`: the compiler and the linker, for the Python code beside it.
//!
//! The Python side decides what a user sees: names, exceptions, modules and caches. This side is what must be fast.

mod compile;
mod link;
mod object;
mod semantics;
mod session;
mod site;
mod world;

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Runs `work`, and turns a panic into an ordinary exception. PyO3's own for a panic would pass `except Exception`.
fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or("a panic");
        Err(PyRuntimeError::new_err(format!(
            "a fault in htld itself: {cause}"
        )))
    })
}

/// Lets the tests see what becomes of a panic.
#[pyfunction]
fn panic(message: &str) -> PyResult<()> {
    guarded(|| panic!("{message}"))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::compile::{Compiled, Diagnostic, compile, compile_hosted};
    #[pymodule_export]
    use super::link::{Linked, Program};
    #[pymodule_export]
    use super::panic;
    #[pymodule_export]
    use super::site::answer;
}
