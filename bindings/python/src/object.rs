//! Python's objects, as the linker reads them.

use std::any::Any;
use std::cell::{Cell, RefCell};

use htld_core::Result;
use htld_core::functions::hypertag::{dynamic, members};
use htld_core::value::{Foreign, Func, Shape, Value};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PyString, PyTuple};

use crate::session::{Reading, Session, whole_number};

/// A value that stays in Python.
pub struct Object<'a> {
    session: &'a Session<'a>,
    own: Py<PyAny>,
    /// Its text, and [`Session::calls`] at the time. The linker may ask twice: for the layout, and then to write it.
    text: Cell<Option<(u64, &'a [u8])>>,
    /// What has been taken so far, if it is an iterator or a dict.
    taken: RefCell<Vec<Value<'a>>>,
}

impl<'a> Object<'a> {
    pub fn new(session: &'a Session<'a>, own: Py<PyAny>) -> Object<'a> {
        Object {
            session,
            own,
            text: Cell::new(None),
            taken: RefCell::default(),
        }
    }

    /// The object of Python that `value` is, if it is one.
    #[inline]
    pub fn behind(value: Value<'a>) -> Option<&'a Py<PyAny>> {
        match value {
            Value::Foreign(object) => object.as_any().downcast_ref(),
            _ => None,
        }
    }

    fn bound(&self) -> &Bound<'a, PyAny> {
        self.own.bind(self.session.py)
    }

    /// An iterator moves on only as far as the loop has come, since its code may depend on what the loop does.
    fn next_item(
        &self,
        iterator: &Bound<'a, PyIterator>,
        index: usize,
    ) -> Result<Option<Value<'a>>> {
        while self.taken.borrow().len() <= index {
            self.session.calls.update(|count| count + 1);
            self.session
                .rt
                .spend_bytes(size_of::<Value>() + size_of::<Object>())?;
            let Some(item) = iterator.clone().next() else {
                return Ok(None);
            };
            let item = self.session.result(item)?;
            self.taken.borrow_mut().push(item);
        }
        Ok(Some(self.taken.borrow()[index]))
    }
}

impl<'a> Foreign<'a> for Object<'a> {
    fn shape(&self) -> Shape {
        let own = self.bound();
        if let Ok(list) = own.cast::<PyList>() {
            Shape::Sequence(list.len())
        } else if let Ok(tuple) = own.cast::<PyTuple>() {
            Shape::Sequence(tuple.len())
        } else if let Ok(dict) = own.cast::<PyDict>() {
            Shape::Mapping(dict.len())
        } else {
            Shape::Other
        }
    }

    /// As data, an object has its public attributes for keys.
    fn field(&self, key: &[u8]) -> Result<Option<Value<'a>>> {
        if self.session.reading == Reading::AsPython || key.starts_with(b"_") {
            return Ok(None);
        }
        let found = self.bound().getattr_opt(htld_core::unicode::to_text(key));
        self.session
            .check(found)?
            .map(|found| self.session.value(found))
            .transpose()
    }

    /// The cells of a table come this way.
    fn written_field(&self, key: &'a [u8], fallback: Func) -> Result<Option<Value<'a>>> {
        let session = self.session;
        let found = match (session.reading, fallback) {
            (Reading::AsPython, dynamic::INDEX) => self.bound().get_item(session.name(key)),
            (Reading::AsPython, members::MEMBER) => self.bound().getattr(session.name(key)),
            _ => return self.field(key),
        };
        // Strings and whole numbers are told apart here, since a copy of a value that was just made stalls the processor.
        match session.check(found)?.cast_into_exact::<PyString>() {
            Ok(text) => Ok(Some(Value::Str(session.text(text)?))),
            Err(other) => {
                let other = other.into_inner();
                match whole_number(&other) {
                    Some(number) => Ok(Some(Value::Int(number))),
                    None => session.value(other).map(Some),
                }
            }
        }
    }

    fn item(&self, index: usize) -> Result<Option<Value<'a>>> {
        let own = self.bound();
        let item = if let Ok(list) = own.cast::<PyList>() {
            (index < list.len()).then(|| list.get_item(index))
        } else if let Ok(tuple) = own.cast::<PyTuple>() {
            (index < tuple.len()).then(|| tuple.get_item(index))
        } else if let Ok(iterator) = own.cast::<PyIterator>() {
            return self.next_item(iterator, index);
        } else {
            None
        };
        item.map(|item| self.session.result(item)).transpose()
    }

    fn entry(&self, index: usize) -> Result<Option<(Value<'a>, Value<'a>)>> {
        let Ok(dict) = self.bound().cast::<PyDict>() else {
            return Ok(None);
        };
        if index == 0 {
            let keys_and_values = dict.iter().flat_map(<[_; 2]>::from);
            let taken = keys_and_values
                .map(|part| self.session.value(part))
                .collect::<Result<_>>()?;
            self.taken.replace(taken);
        }
        let taken = self.taken.borrow();
        Ok(taken
            .get(2 * index..2 * index + 2)
            .map(|pair| (pair[0], pair[1])))
    }

    fn is_true(&self) -> bool {
        self.bound().is_truthy().unwrap_or(true)
    }

    fn text(&self) -> Result<&'a [u8]> {
        let calls = self.session.calls.get();
        let text = match self.text.get() {
            Some((then, text)) if then == calls => text,
            _ => self.session.printed(self.bound())?,
        };
        self.text.set(Some((calls, text)));
        Ok(text)
    }

    fn as_any(&self) -> &dyn Any {
        &self.own
    }
}

/// The view of a script: the variables that it is rendered with, and those of its modules.
pub struct Context<'a> {
    session: &'a Session<'a>,
    variables: Py<PyDict>,
    imported: Py<PyAny>,
}

impl<'a> Context<'a> {
    pub fn new(
        session: &'a Session<'a>,
        variables: Py<PyDict>,
        imported: Py<PyAny>,
    ) -> Context<'a> {
        Context {
            session,
            variables,
            imported,
        }
    }
}

impl<'a> Foreign<'a> for Context<'a> {
    fn shape(&self) -> Shape {
        Shape::Other
    }

    fn field(&self, key: &[u8]) -> Result<Option<Value<'a>>> {
        let (session, key) = (self.session, htld_core::unicode::to_text(key));
        let found = if key.contains(':') {
            self.imported.bind(session.py).call1((key,)).map(Some)
        } else {
            self.variables.bind(session.py).get_item(key)
        };
        session
            .check(found)?
            .map(|found| session.value(found))
            .transpose()
    }

    fn item(&self, _: usize) -> Result<Option<Value<'a>>> {
        Ok(None)
    }

    fn entry(&self, _: usize) -> Result<Option<(Value<'a>, Value<'a>)>> {
        Ok(None)
    }

    fn is_true(&self) -> bool {
        true
    }

    fn text(&self) -> Result<&'a [u8]> {
        Ok(b"")
    }

    fn as_any(&self) -> &dyn Any {
        &self.variables
    }
}
