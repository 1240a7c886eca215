//! Linking: from an object and a request to a response.

mod answer;
mod externs;
mod files;
mod frame;
mod inputs;
mod lane;
mod params;
mod run;
mod time;
#[cfg(feature = "hytde")]
mod transform;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use core::fmt;
use std::path::PathBuf;

use bumpalo::Bump;

pub use externs::{Call, Reply};
#[cfg(feature = "hytde")]
pub use transform::ScalarType;

use self::frame::{Frame, Scope};
use crate::output::Output;
use crate::value::Runtime;
use crate::{Error, ErrorKind, Host, Object, Request, Response, Result, System, data};

/// Links objects. It holds what all requests share: the roots, the [`Host`] and the registered functions.
#[derive(Clone, Default)]
pub struct Linker {
    root: Option<PathBuf>,
    data_root: Option<PathBuf>,
    host: Option<Arc<dyn Host>>,
    functions: BTreeMap<String, Arc<externs::Function>>,
}

impl Linker {
    /// A linker on the real system.
    pub fn new() -> Linker {
        Linker::default()
    }

    /// Sets the folder of includes. Without it, that is `HTLD_ROOT`, else `DOCUMENT_ROOT`, else the working directory.
    #[must_use]
    pub fn root(self, folder: impl Into<PathBuf>) -> Linker {
        Linker {
            root: Some(folder.into()),
            ..self
        }
    }

    /// Sets the folder of data files. Without it, that is `HTLD_DATA`, or else the root.
    #[must_use]
    pub fn data_root(self, folder: impl Into<PathBuf>) -> Linker {
        Linker {
            data_root: Some(folder.into()),
            ..self
        }
    }

    /// Sets the way to files, the clock, the environment and the log.
    #[must_use]
    pub fn host(self, host: impl Host + 'static) -> Linker {
        Linker {
            host: Some(Arc::new(host)),
            ..self
        }
    }

    /// Supplies a function that pages declare with `htc --extern`. A name can be registered once.
    ///
    /// ```
    /// use libhtld::{Linker, Reply};
    ///
    /// let linker = Linker::new().function("shout", |call| Ok(Reply::text(call.arg::<String>(0)?.to_uppercase())))?;
    /// assert!(linker.function("shout", |_| Ok(Reply::nothing())).is_err());
    /// # Ok::<(), libhtld::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: &str,
        function: impl Fn(&mut Call<'_>) -> Result<Reply> + Send + Sync + 'static,
    ) -> Result<Linker> {
        match self.functions.insert(name.into(), Arc::new(function)) {
            None => Ok(self),
            Some(_) => Err(Error::new(
                ErrorKind::Symbol,
                format!("the function `{name}` is registered twice"),
            )),
        }
    }

    /// Links the whole page. Nothing is sent: on an error, log it and send [`Response::failure`] of its status.
    pub fn link(&self, object: &Object, request: &Request) -> Result<Response> {
        let (arena, store) = (Bump::new(), files::Store::default());
        let mut link = Link::new(self, request, &arena, &store, object)
            .map_err(|error| error.at(object.name.clone()))?;
        let view = request
            .view
            .as_ref()
            .map(|view| data::root(&link.rt, view))
            .transpose()?;
        link.object(
            object,
            Scope {
                view,
                ..Scope::default()
            },
        )?;
        link.out
            .check_size(0)
            .map_err(|error| error.at(object.name.clone()))?;
        Ok(link.answer(object))
    }
}

impl fmt::Debug for Linker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Linker")
            .field("root", &self.root)
            .field("data_root", &self.data_root)
            .finish_non_exhaustive()
    }
}

/// The host of `linker`.
pub fn host_of(linker: &Linker) -> &dyn Host {
    linker.host.as_deref().unwrap_or(&System)
}

/// The folder from which `linker` takes the includes of `request`.
pub fn root_of(linker: &Linker, request: &Request) -> PathBuf {
    let named = || {
        ["HTLD_ROOT", "DOCUMENT_ROOT"]
            .iter()
            .find_map(|name| request.folder(host_of(linker), name))
    };
    linker.root.clone().or_else(named).unwrap_or_default()
}

/// One link in progress.
struct Link<'a> {
    linker: &'a Linker,
    request: &'a Request,
    host: &'a dyn Host,
    rt: Runtime<'a>,
    out: Output<'a>,
    params: params::Params<'a>,
    files: files::Files<'a>,
    zone: Option<jiff::tz::TimeZone>,
    /// Routines and `try` bodies that are running.
    depth: usize,
    /// Whether the page has read something that differs between visitors.
    is_personal: bool,
    refusals: usize,
    /// Those that the page has outlived.
    failures: usize,
}

impl<'a> Link<'a> {
    fn new(
        linker: &'a Linker,
        request: &'a Request,
        arena: &'a Bump,
        store: &'a files::Store,
        page: &Object,
    ) -> Result<Link<'a>> {
        let (host, rt) = (host_of(linker), Runtime::new(arena));
        Ok(Link {
            linker,
            request,
            host,
            out: Output::with_capacity((page.header.body.len() + 1000).min(4000)),
            params: params::Params::new(request.lookup(host, "QUERY_STRING"), &rt)?,
            files: files::Files::new(store),
            rt,
            zone: None,
            depth: 0,
            is_personal: false,
            refusals: 0,
            failures: 0,
        })
    }

    /// Links the page, or an object that it includes.
    fn object(&mut self, object: &'a Object, scope: Scope<'a>) -> Result<()> {
        let mut frame =
            Frame::new(&self.rt, object, scope).map_err(|error| error.at(object.name.clone()))?;
        self.params
            .push_defaults(&self.rt, &object.header.defaults)?;
        let result = self.run(&mut frame, &object.header.ops, 0);
        self.params.pop_defaults();
        result.map(drop).map_err(|error| error.at(frame.place()))
    }
}
