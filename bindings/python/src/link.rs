//! Linking an object with Python's values.

use std::borrow::Cow;
use std::path::PathBuf;

use bumpalo::Bump;
use htld_core::error::{Line, place_of};
use htld_core::link::Memory;
use htld_core::value::Value;
use htld_core::{Error, Linker, Object, Request, Response};
use htld_system::files::bytes_of;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::guarded;
use crate::object::Context;
use crate::semantics::Rules;
use crate::session::{Reading, Session};
use crate::world::System;

/// An object that is ready to link. Any number of threads can link it at once.
#[pyclass(frozen, module = "htld._native")]
pub struct Program(Object);

#[pymethods]
impl Program {
    #[new]
    fn new(name: &str, object: &[u8]) -> PyResult<Program> {
        let object = Object::from_bytes(name, object.to_vec());
        object
            .map(Program)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }

    /// Links a page that takes `view` for data. `external(name, args, named, body)` is each function that it declares.
    fn link(
        &self,
        view: Option<Bound<'_, PyAny>>,
        variables: Vec<(String, Vec<u8>)>,
        root: PathBuf,
        external: Bound<'_, PyAny>,
    ) -> PyResult<Linked> {
        let request = variables
            .iter()
            .fold(Request::new(), |request, (name, value)| {
                request.variable(name, value)
            });
        self.run(
            &request,
            Some(bytes_of(&root)),
            Reading::AsData,
            external,
            &|session| {
                view.as_ref()
                    .map(|view| session.value(view.clone()))
                    .transpose()
            },
        )
    }

    /// Links a script that was compiled for Python. `imported(key)` is a variable of a module.
    fn render(
        &self,
        variables: Bound<'_, PyDict>,
        imported: Bound<'_, PyAny>,
        external: Bound<'_, PyAny>,
    ) -> PyResult<Linked> {
        self.run(
            &Request::new(),
            None,
            Reading::AsPython,
            external,
            &|session| {
                let context = Context::new(
                    session,
                    variables.clone().unbind(),
                    imported.clone().unbind(),
                );
                Ok(Some(Value::Foreign(session.keep_context(context))))
            },
        )
    }
}

type View<'v> = dyn for<'a> Fn(&'a Session<'a>) -> htld_core::Result<Option<Value<'a>>> + 'v;

impl Program {
    fn run(
        &self,
        request: &Request,
        root: Option<&[u8]>,
        reading: Reading,
        external: Bound<'_, PyAny>,
        view: &View<'_>,
    ) -> PyResult<Linked> {
        guarded(|| {
            let system = System {
                has_session: true,
                ..System::default()
            };
            let (memory, arena, mut linker) =
                (Memory::default(), Bump::new(), Linker::new(&system));
            linker.root = root;
            let session = Session::new(external.py(), &arena, reading, external.unbind());
            let rules = Rules(&session);
            let linked = linker.link_with_view(&memory, &self.0, request, &|rt| {
                rt.set_semantics(rt.place(rules)?);
                view(&session)
            });
            Ok(match linked {
                Ok(response) => Linked::page(response, system.log.take()),
                Err(error) => {
                    Linked::failure(&error, session.exception_behind(&error), system.log.take())
                }
            })
        })
    }
}

/// What came of a link: a page, or else a `cause`.
#[pyclass(frozen, module = "htld._native")]
pub struct Linked {
    response: Response,
    /// What the page has outlived.
    #[pyo3(get)]
    log: Vec<String>,
    #[pyo3(get)]
    cause: Option<String>,
    /// The exception of Python that has stopped the link, if one has.
    #[pyo3(get)]
    exception: Option<Py<PyAny>>,
    /// The template and the line at which it has stopped, if those are known.
    #[pyo3(get)]
    place: Option<(String, usize)>,
}

impl Linked {
    pub fn page(response: Response, log: Vec<String>) -> Linked {
        Linked {
            response,
            log,
            cause: None,
            exception: None,
            place: None,
        }
    }

    fn failure(error: &Error, exception: Option<Py<PyAny>>, log: Vec<String>) -> Linked {
        let place = match place_of(error).map(|place| &place.line) {
            Some(Line::OfTemplate { template, line }) => Some((template.clone(), *line)),
            _ => None,
        };
        Linked {
            response: Response::failure(error.status()),
            log,
            cause: Some(error.cause().into()),
            exception,
            place,
        }
    }

    fn bytes(&self) -> PyResult<Cow<'_, [u8]>> {
        let mut chunks = self.response.chunks();
        let body = match (chunks.next(), chunks.next()) {
            (Some(only), None) if self.response.files().next().is_none() => Cow::Borrowed(only),
            _ => Cow::Owned(self.response.to_vec()),
        };
        if self
            .response
            .files()
            .all(|file| htld_system::is_intact(file))
        {
            Ok(body)
        } else {
            Err(PyOSError::new_err(
                "a file was cut short while in use; replace files by rename",
            ))
        }
    }
}

#[pymethods]
impl Linked {
    #[getter]
    fn status(&self) -> u16 {
        self.response.status()
    }

    #[getter]
    fn reason(&self) -> &'static str {
        htld_core::response::reason(self.status())
    }

    /// Each byte of a value is one character, as WSGI has it.
    fn headers(&self) -> Vec<(&str, String)> {
        let latin1 = |value: &[u8]| value.iter().copied().map(char::from).collect();
        self.response
            .headers()
            .map(|(name, value)| (name, latin1(value)))
            .collect()
    }

    fn body<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.bytes()?))
    }

    /// The body, with U+FFFD for what is not UTF-8.
    fn text<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        let body = self.bytes()?;
        Ok(PyString::from_bytes(py, &body)
            .unwrap_or_else(|_| PyString::new(py, &String::from_utf8_lossy(&body))))
    }
}
