//! The compiler. It runs without the interpreter's lock.

use std::path::PathBuf;

use htc::host::{Host, Module, Role, Tag, TagKind};
use htc::{Compilation, Compiler, Language};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::guarded;

/// An error or a warning of the compiler.
#[pyclass(frozen, get_all, module = "htld._native")]
#[derive(Clone)]
pub struct Diagnostic {
    is_error: bool,
    message: String,
    cure: Option<String>,
    file: String,
    /// From 1, or 0 for a file as a whole.
    line: usize,
    column: usize,
    /// All of that and the line itself, as `htc` prints it.
    text: String,
}

/// What came of compiling.
#[pyclass(frozen, get_all, module = "htld._native")]
pub struct Compiled {
    object: Option<Py<PyBytes>>,
    diagnostics: Vec<Diagnostic>,
    /// The modules to find before compiling again, each by its importer and its path.
    wanted: Vec<(String, String)>,
    /// The name of the kind of the first error.
    fault: String,
}

impl Compiled {
    fn new(py: Python<'_>, compilation: &Compilation) -> Compiled {
        let diagnostic = |said: &htc::Diagnostic| {
            let (line, column) = said.position().unwrap_or_default();
            Diagnostic {
                is_error: said.is_error(),
                message: said.message().into(),
                cure: said.cure().map(Into::into),
                file: said.file().into(),
                line,
                column,
                text: said.to_string(),
            }
        };
        Compiled {
            object: compilation
                .object()
                .map(|object| PyBytes::new(py, object).unbind()),
            diagnostics: compilation.diagnostics().iter().map(diagnostic).collect(),
            wanted: Vec::new(),
            fault: String::new(),
        }
    }
}

fn with_settings(mut compiler: Compiler, settings: &[(String, String)]) -> PyResult<Compiler> {
    for (name, value) in settings {
        let refusal =
            |said: htc::Diagnostic| PyValueError::new_err(format!("{name}: {}", said.message()));
        compiler = compiler.setting(name, value).map_err(refusal)?;
    }
    Ok(compiler)
}

/// Compiles `source` as the file `path` under `root`, or without it reads the file at `path`.
#[pyfunction]
pub fn compile(
    py: Python<'_>,
    path: PathBuf,
    source: Option<&[u8]>,
    root: PathBuf,
    language: Option<&str>,
    settings: Vec<(String, String)>,
) -> PyResult<Compiled> {
    let mut compiler = with_settings(Compiler::new().root(root), &settings)?;
    if let Some(name) = language {
        compiler = compiler.language(match name {
            "ssi" => Language::Ssi,
            "hsvt" => Language::Hsvt,
            "hytde" => Language::Hytde,
            "hypertag" => Language::Hypertag,
            _ => {
                return Err(PyValueError::new_err(
                    "the languages are ssi, hsvt, hytde and hypertag",
                ));
            }
        });
    }
    guarded(|| {
        let compilation = py.detach(|| match source {
            Some(source) => compiler.compile_bytes(&path, source),
            None => compiler.compile(&path),
        });
        Ok(Compiled::new(py, &compilation))
    })
}

/// `TagDescription` of `_compiling.py`.
#[derive(FromPyObject)]
struct GivenTag {
    name: String,
    key: String,
    element: Option<String>,
    is_void: bool,
    takes_nodes: bool,
}

impl From<GivenTag> for Tag {
    fn from(given: GivenTag) -> Tag {
        let kind = match given.element {
            Some(element) => TagKind::Element(element, given.is_void),
            None if given.takes_nodes => TagKind::OfNodes(given.key),
            None => TagKind::OfText(given.key),
        };
        Tag {
            name: given.name,
            kind,
        }
    }
}

/// `ModuleDescription` of `_compiling.py`.
#[derive(FromPyObject)]
struct GivenModule {
    key: String,
    script: Option<String>,
    variables: Vec<String>,
    percent_encoders: Vec<String>,
    script_quoters: Vec<String>,
    tags: Vec<GivenTag>,
}

impl From<GivenModule> for Module {
    fn from(given: GivenModule) -> Module {
        if let Some(script) = given.script {
            return Module::Script(given.key, script);
        }
        let with_role = |name| match &name {
            own if given.percent_encoders.contains(own) => (name, Role::PercentEncodes),
            own if given.script_quoters.contains(own) => (name, Role::QuotesScript),
            _ => (name, Role::None),
        };
        let variables = given.variables.into_iter().map(with_role).collect();
        Module::Own(
            given.key,
            variables,
            given.tags.into_iter().map(Tag::from).collect(),
        )
    }
}

/// `HostDescription` of `_compiling.py`.
#[derive(FromPyObject)]
pub struct GivenHost {
    prelude: Vec<String>,
    modules: std::collections::HashMap<(String, String), Option<GivenModule>>,
    context_tags: Vec<GivenTag>,
    has_own_escape: bool,
    takes_document: bool,
    settings: Vec<(String, String)>,
}

/// Compiles a Hypertag script whose modules and values are Python's.
#[pyfunction]
pub fn compile_hosted(
    py: Python<'_>,
    name: &str,
    script: &str,
    given: GivenHost,
) -> PyResult<Compiled> {
    let compiler = with_settings(Compiler::new(), &given.settings)?;
    let module =
        |(key, found): (_, Option<GivenModule>)| (key, found.map_or(Module::Missing, Module::from));
    let host = Host {
        prelude: given.prelude,
        modules: given.modules.into_iter().map(module).collect(),
        context_tags: given.context_tags.into_iter().map(Tag::from).collect(),
        has_own_escape: given.has_own_escape,
        takes_document: given.takes_document,
    };
    guarded(|| {
        let (compilation, findings) = py.detach(|| host.compile(compiler, name, script));
        Ok(Compiled {
            wanted: findings.wanted,
            fault: findings.fault.name().into(),
            ..Compiled::new(py, &compilation)
        })
    })
}
