//! One link's dealings with Python: values in both directions, and exceptions.
//!
//! `None`, truth values, numbers and strings become the linker's own, and a string is not even copied. Any other value
//! stays in Python as an [`Object`]. All are kept alive until the link ends, and then let go at once.

use std::cell::{Cell, OnceCell, RefCell};

use bumpalo::Bump;
use htld_core::value::{ListKind, Runtime, Special, Value};
use htld_core::{Error, ErrorKind, Result};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};
use typed_arena::Arena;

use crate::object::{Context, Object};
use crate::semantics::unassigned;

/// How many names of keys and attributes are remembered.
const NAMES: usize = 61;

/// By whose rules a page reads Python's values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// By Python's: the script was compiled for it.
    AsPython,
    /// By those of the page's own language, as if the values were JSON.
    AsData,
}

type Name<'a> = (&'a [u8], &'a Py<PyString>);

/// The number, if `given` is a plain `int` that fits.
#[inline(always)]
pub fn whole_number(given: &Bound<'_, PyAny>) -> Option<i64> {
    given
        .is_exact_instance_of::<PyInt>()
        .then(|| given.extract().ok())?
}

pub struct Session<'a> {
    pub py: Python<'a>,
    pub rt: Runtime<'a>,
    pub reading: Reading,
    /// `external(name, args, named, body)`.
    pub external: Py<PyAny>,
    /// Counts the calls of Python code, any of which may have changed any object.
    pub calls: Cell<u64>,
    objects: Arena<Object<'a>>,
    strings: Arena<Py<PyString>>,
    context: OnceCell<Context<'a>>,
    names: [Cell<Option<Name<'a>>>; NAMES],
    /// The latest exception, and the cause of the error that stands for it.
    raised: RefCell<Option<(PyErr, String)>>,
}

impl<'a> Session<'a> {
    pub fn new(
        py: Python<'a>,
        arena: &'a Bump,
        reading: Reading,
        external: Py<PyAny>,
    ) -> Session<'a> {
        Session {
            py,
            rt: Runtime::new(arena),
            reading,
            external,
            calls: Cell::new(0),
            objects: Arena::new(),
            strings: Arena::new(),
            context: OnceCell::new(),
            names: [const { Cell::new(None) }; NAMES],
            raised: RefCell::default(),
        }
    }

    pub fn keep_context(&'a self, context: Context<'a>) -> &'a Context<'a> {
        self.context.get_or_init(|| context)
    }

    /// `result`, with an error in place of its exception.
    #[inline]
    pub fn check<T>(&self, result: PyResult<T>) -> Result<T> {
        result.map_err(|exception| self.error_for(exception))
    }

    /// A script's `try` catches what `except Exception` does, and so not `KeyboardInterrupt`.
    #[cold]
    fn error_for(&self, exception: PyErr) -> Error {
        let is_catchable = exception.is_instance_of::<PyException>(self.py);
        let class = exception.get_type(self.py).name();
        let cause = format!(
            "Python has raised {}",
            class.map(|name| name.to_string()).unwrap_or_default()
        );
        self.raised.replace(Some((exception, cause.clone())));
        Error::new(
            if is_catchable {
                ErrorKind::Failed
            } else {
                ErrorKind::Symbol
            },
            cause,
        )
    }

    /// The exception that `error` stands for. The latest one may have been caught, and the error be another.
    pub fn exception_behind(&self, error: &Error) -> Option<Py<PyAny>> {
        let (exception, cause) = self.raised.take()?;
        error
            .cause()
            .ends_with(&cause)
            .then(|| exception.into_value(self.py).into_any())
    }

    /// The linker's value for what a call of Python has given.
    #[inline]
    pub fn result(&'a self, result: PyResult<Bound<'_, PyAny>>) -> Result<Value<'a>> {
        self.value(self.check(result)?)
    }

    /// The linker's value for `given`.
    #[inline]
    pub fn value(&'a self, given: Bound<'_, PyAny>) -> Result<Value<'a>> {
        self.value_at(given, 0)
    }

    fn value_at(&'a self, given: Bound<'_, PyAny>, depth: usize) -> Result<Value<'a>> {
        // A subclass, such as Django's `SafeString`, must go back to Python as what it is.
        let given = match given.cast_into_exact::<PyString>() {
            Ok(text) => return self.text(text).map(Value::Str),
            Err(other) => other.into_inner(),
        };
        if let Some(number) = whole_number(&given) {
            return Ok(Value::Int(number));
        }
        if given.is_exact_instance_of::<PyFloat>()
            && let Ok(number) = given.extract()
        {
            return Ok(Value::Float(number));
        }
        if let Ok(truth) = given.cast_exact::<PyBool>() {
            return Ok(Value::Bool(truth.is_true()));
        }
        if given.is_none() {
            return Ok(Value::Null);
        }
        if self.reading == Reading::AsData
            && let Some(data) = self.data(&given, depth)?
        {
            return Ok(data);
        }
        Ok(self.object(given))
    }

    pub fn object(&'a self, given: Bound<'_, PyAny>) -> Value<'a> {
        Value::Foreign(self.objects.alloc(Object::new(self, given.unbind())))
    }

    /// A string or a collection as the linker's own, on which all functions of all languages work.
    fn data(&'a self, given: &Bound<'_, PyAny>, depth: usize) -> Result<Option<Value<'a>>> {
        self.rt.descend(depth)?;
        let has = |name| self.check(given.hasattr(name));
        let inner = |item: PyResult<_>| self.value_at(self.check(item)?, depth + 1);
        if given.is_instance_of::<PyDict>()
            || has(intern!(self.py, "keys"))? && has(intern!(self.py, "__getitem__"))?
        {
            let mut entries = Vec::new();
            for key in self.check(
                given
                    .call_method0(intern!(self.py, "keys"))
                    .and_then(|keys| keys.try_iter()),
            )? {
                let key = self.check(key)?;
                let item = inner(given.get_item(&key))?;
                entries.push((inner(Ok(key))?, item));
            }
            return self.rt.dict(&entries).map(Some);
        }
        if has(intern!(self.py, "__html__"))? {
            let markup = given.call_method0(intern!(self.py, "__html__"));
            return Ok(Some(Value::Html(self.printed(&self.check(markup)?)?)));
        }
        // A lazy string of Django is no `str`, but has its methods.
        if has(intern!(self.py, "encode"))? {
            return Ok(Some(Value::Str(self.printed(given)?)));
        }
        if !has(intern!(self.py, "__iter__"))? {
            return Ok(None);
        }
        let mut items = Vec::new();
        for item in self.check(given.try_iter())? {
            self.rt.afford(size_of_val(&items[..]))?;
            items.push(inner(item)?);
        }
        self.rt.list(ListKind::List, &items).map(Some)
    }

    /// `str(given)`.
    pub fn printed(&'a self, given: &Bound<'_, PyAny>) -> Result<&'a [u8]> {
        self.text(self.check(given.str())?)
    }

    #[inline(always)]
    pub fn text(&'a self, text: Bound<'_, PyString>) -> Result<&'a [u8]> {
        let kept = &*self.strings.alloc(text.unbind());
        match kept.to_str(self.py) {
            Ok(text) => Ok(text.as_bytes()),
            // Half of a surrogate pair has no UTF-8.
            Err(_) => self.rt.keep(kept.to_string_lossy(self.py).as_bytes()),
        }
    }

    /// A key or an attribute that is written in the script. A loop asks for the same bytes of its object in each round.
    #[inline]
    pub fn name(&'a self, text: &'a [u8]) -> &'a Bound<'a, PyString> {
        let place = &self.names[text.as_ptr().addr() % NAMES];
        let name = match place.get() {
            Some((known, name)) if std::ptr::eq(known, text) => name,
            _ => self.interned(text),
        };
        place.set(Some((text, name)));
        name.bind(self.py)
    }

    /// A dict compares an interned key by its address alone.
    #[cold]
    fn interned(&'a self, text: &[u8]) -> &'a Py<PyString> {
        let name = PyString::intern(self.py, &htld_core::unicode::to_text(text));
        self.strings.alloc(name.unbind())
    }

    fn string(&self, text: &[u8]) -> Bound<'a, PyString> {
        PyString::new(self.py, &htld_core::unicode::to_text(text))
    }

    /// Python's value for `value`. An object of its own is the very same again.
    pub fn to_python(&self, value: Value<'a>) -> Result<Bound<'a, PyAny>> {
        self.python_at(value, 0)
    }

    pub fn tuple(&self, values: &[Value<'a>]) -> Result<Bound<'a, PyTuple>> {
        let items: Result<Vec<_>> = values.iter().map(|&value| self.to_python(value)).collect();
        self.check(PyTuple::new(self.py, items?))
    }

    fn python_at(&self, value: Value<'a>, depth: usize) -> Result<Bound<'a, PyAny>> {
        if let Some(own) = Object::behind(value) {
            return Ok(own.bind(self.py).clone());
        }
        let py = self.py;
        let inner = |item: Value<'a>| {
            self.rt
                .descend(depth)
                .and_then(|()| self.python_at(item, depth + 1))
        };
        let items = || {
            value
                .items()
                .map(|item| inner(item?))
                .collect::<Result<Vec<_>>>()
        };
        self.check(match value {
            Value::Bool(truth) => truth.into_bound_py_any(py),
            Value::Int(number) => number.into_bound_py_any(py),
            Value::Float(number) => number.into_bound_py_any(py),
            Value::Str(text) | Value::Html(text) => Ok(self.string(text).into_any()),
            Value::Special(Special::Unassigned) => unassigned(py),
            Value::List(list) if list.kind == ListKind::Tuple => {
                PyTuple::new(py, items()?).map(Bound::into_any)
            }
            _ if value.item_count().is_some() => PyList::new(py, items()?).map(Bound::into_any),
            _ if value.entry_count().is_some() => {
                let dict = PyDict::new(py);
                for entry in value.entries() {
                    let (key, item) = entry?;
                    self.check(dict.set_item(inner(key)?, inner(item)?))?;
                }
                Ok(dict.into_any())
            }
            _ => Ok(py.None().into_bound(py)),
        })
    }
}
