//! Python's meaning of a script's functions.
//!
//! What is common in a loop is here. The rest is in `hypertag/_functions.py`, by the names of the rows.

use std::collections::HashMap;

use htld_core::Result;
use htld_core::functions::hypertag::{dynamic, filters, layout, methods};
use htld_core::functions::{Func, basic};
use htld_core::value::{Runtime, Semantics, Value};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyString, PyTuple};

use crate::object::Object;
use crate::session::{Reading, Session};

/// `(name, args, named, body)`: calls an external function. No object can have this number.
pub const EXTERNAL: Func = Func(u16::MAX);

const FUNCTIONS_MODULE: &str = "htld.hypertag._functions";

/// Python's function for each row that has one.
fn functions(py: Python<'_>) -> PyResult<&HashMap<Func, Py<PyAny>>> {
    static FUNCTIONS: PyOnceLock<HashMap<Func, Py<PyAny>>> = PyOnceLock::new();
    FUNCTIONS.get_or_try_init(py, || {
        let (module, mut functions) = (py.import(FUNCTIONS_MODULE)?, HashMap::new());
        for (first, finder) in [
            (basic::NOTHING, "basic"),
            (dynamic::TRUTH, "dynamic"),
            (methods::CAPITALIZE, "method"),
        ] {
            for func in (first.0..=first.0 | 0xff).map(Func) {
                let Some(row) = func.row() else { continue };
                let function = module.call_method1(finder, (row.name.to_lowercase(),))?;
                functions.extend((!function.is_none()).then(|| (func, function.unbind())));
            }
        }
        Ok(functions)
    })
}

/// What a variable holds in Python before it is assigned.
pub fn unassigned(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import(FUNCTIONS_MODULE)?.getattr("UNASSIGNED")
}

fn is_scalar(value: &Value<'_>) -> bool {
    matches!(
        value,
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Str(_)
    )
}

/// Whether the linker's own function gives Python's result for scalars, unless it fails.
fn agrees_on_scalars(func: Func) -> bool {
    use dynamic::*;
    let is_operator = (ADD.0..=IS.0).contains(&func.0);
    is_operator
        || matches!(
            func,
            TRUTH | PRINT | STR | SNAPSHOT | LEN | REQUIRE_TRUE | REQUIRE_STRING | REQUIRE_ASSIGNED
        )
}

/// The [`Semantics`] of one link.
#[derive(Clone, Copy)]
pub struct Rules<'a>(pub &'a Session<'a>);

impl<'a> Semantics<'a> for Rules<'a> {
    fn call(&self, rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> Result<Value<'a>> {
        let session = self.0;
        if func == EXTERNAL {
            return self.external(args);
        }
        if session.reading == Reading::AsData {
            return func.call_built_in(rt, args);
        }
        if let Some(own) = args.first().and_then(|&first| Object::behind(first))
            && let Some(result) = self.on_object(func, own.bind(session.py), args)
        {
            return result;
        }
        if agrees_on_scalars(func)
            && args.iter().all(is_scalar)
            && let Ok(result) = func.call_built_in(rt, args)
        {
            return Ok(result);
        }
        self.in_python(rt, func, args)
    }
}

impl<'a> Rules<'a> {
    /// `func(args)`, if it is common enough to be done here. `own` is the first argument.
    #[inline]
    fn on_object(
        self,
        func: Func,
        own: &Bound<'a, PyAny>,
        args: &[Value<'a>],
    ) -> Option<Result<Value<'a>>> {
        let session = self.0;
        Some(match (func, args) {
            (dynamic::INDEX, &[_, key]) => session
                .to_python(key)
                .and_then(|key| session.result(own.get_item(key))),
            (dynamic::PRINT | dynamic::STR, [Value::Foreign(object)]) => {
                object.text().map(Value::Str)
            }
            (dynamic::TRUTH, _) => session.check(own.is_truthy()).map(Value::Bool),
            (dynamic::APPLY, [_, rest @ ..]) => self.call_function(own, rest),
            (dynamic::ITERABLE, _)
                if own.is_exact_instance_of::<PyList>()
                    || own.is_exact_instance_of::<PyTuple>() =>
            {
                Ok(args[0])
            }
            (dynamic::ITERABLE, _) => session.result(own.try_iter().map(Bound::into_any)),
            // The `else` of a loop asks only whether there is an item, and an iterator has no length.
            (basic::LENGTH, [sequence]) => sequence
                .item(0)
                .map(|first| i64::from(first.is_some()).into()),
            // These take nothing but a string, and a `SafeString` or a lazy one is an object.
            (
                layout::DEDENT | layout::INLINE | layout::MERGE | layout::UNIQUE | filters::CROP,
                [_, rest @ ..],
            ) => {
                let text = session.printed(own);
                text.and_then(|text| {
                    func.call_built_in(&session.rt, &[&[text.into()], rest].concat())
                })
            }
            _ => return None,
        })
    }

    fn in_python(self, rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> Result<Value<'a>> {
        let session = self.0;
        let functions = session.check(functions(session.py))?;
        let function = |func| {
            functions
                .get(&func)
                .map(|function| function.bind(session.py))
        };
        if let (dynamic::FUNCTION, [Value::Int(number)]) = (func, args) {
            let wanted = Func(*number as u16);
            return match function(wanted) {
                Some(function) => Ok(session.object(function.clone())),
                None => {
                    let name = wanted.row().map_or("", |row| row.name).to_lowercase();
                    let module = session.py.import(FUNCTIONS_MODULE);
                    session
                        .result(module.and_then(|module| module.call_method1("built_in", (name,))))
                }
            };
        }
        match function(func) {
            Some(function) => self.call_function(function, args),
            None => func.call_built_in(rt, args),
        }
    }

    fn call_function(self, function: &Bound<'a, PyAny>, args: &[Value<'a>]) -> Result<Value<'a>> {
        let session = self.0;
        session.calls.update(|count| count + 1);
        session.result(function.call1(session.tuple(args)?))
    }

    /// The Python side replies with a pair: the result, and whether that is markup.
    fn external(self, args: &[Value<'a>]) -> Result<Value<'a>> {
        let session = self.0;
        session.calls.update(|count| count + 1);
        let reply = session
            .external
            .bind(session.py)
            .call1(session.tuple(args)?);
        let (result, is_markup): (Bound<PyAny>, bool) =
            session.check(reply.and_then(|reply| reply.extract()))?;
        if is_markup && result.is_instance_of::<PyString>() {
            return session.printed(&result).map(Value::Html);
        }
        session.value(result)
    }
}
