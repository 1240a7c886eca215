//! Linking: from an object and a request to a response.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use htld_system::files::bytes_of;

use crate::world::Embedding;
use crate::{Call, Error, ErrorKind, Host, Object, Reply, Request, Response, Result};

/// Links objects. It holds what all requests share: the roots, the [`Host`] and the registered functions.
#[derive(Clone, Default)]
pub struct Linker {
    root: Option<PathBuf>,
    data_root: Option<PathBuf>,
    pub(crate) world: Embedding,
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
    pub fn host(mut self, host: impl Host + 'static) -> Linker {
        self.world.host = Some(Arc::new(host));
        self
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
        match self.world.functions.insert(name.into(), Arc::new(function)) {
            None => Ok(self),
            Some(_) => Err(Error::new(
                ErrorKind::Symbol,
                format!("the function `{name}` is registered twice"),
            )),
        }
    }

    /// Links the whole page. Nothing is sent: on an error, log it and send [`Response::failure`] of its status.
    ///
    /// A form that the page saves has gone to [`Host::save`] when this returns.
    pub fn link(&self, object: &Object, request: &Request) -> Result<Response> {
        self.for_one_request()
            .link(&object.0, &request.0)?
            .after_saving(&|form| self.world.save(form))
            .map(Response)
    }

    pub(crate) fn for_one_request(&self) -> htld_core::Linker<'_> {
        let mut linker = htld_core::Linker::new(&self.world);
        linker.root = self.root.as_deref().map(bytes_of);
        linker.data_root = self.data_root.as_deref().map(bytes_of);
        linker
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
