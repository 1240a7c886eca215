//! What a long-running server needs beyond one link.

#[cfg(feature = "tower")]
mod body;
mod cache;
#[cfg(feature = "tower")]
mod route;
#[cfg(feature = "tower")]
mod site;
mod truncation;

use alloc::string::ToString;
use std::path::Path;

#[cfg(feature = "tower")]
pub use body::Body;
pub use cache::{Cache, Stamp};
#[cfg(feature = "tower")]
pub use site::Site;

use crate::link::host_of;
use crate::{Blob, Error, ErrorKind, Linker, Object, Request, Response, Result, object};

/// Links the object in `file`, which was opened from `path`.
pub fn link_file(linker: &Linker, path: &Path, file: Blob, request: &Request) -> Result<Response> {
    let name = || path.to_string_lossy().into_owned();
    // An empty file may be an object that is being copied over, which is a failure and not a missing page.
    if !object::is_object(&file) && !file.is_empty() {
        return Err(Error::new(
            ErrorKind::NotFound,
            "this is not an object: its first line is not #!/bin/htld",
        )
        .at(name()));
    }
    let faults = truncation::count();
    let linked = Object::from_blob(name(), file).and_then(|page| linker.link(&page, request));
    if truncation::count() != faults {
        return Err(Error::new(
            ErrorKind::File,
            "a file was cut short while in use; replace files by rename",
        )
        .at(name()));
    }
    linked
}

/// Opens and links the object at `path`.
pub fn link_path(linker: &Linker, path: &Path, request: &Request) -> Result<Response> {
    link_file(
        linker,
        path,
        object::open_file(host_of(linker), path)?,
        request,
    )
}

/// Logs `error`, and gives the neutral page for it.
pub fn failure(linker: &Linker, error: &Error, request: &Request) -> Response {
    host_of(linker).log(&error.to_string());
    let response = Response::failure(error.status());
    if request.lookup(host_of(linker), "REQUEST_METHOD").as_deref() == Some(b"HEAD") {
        response.without_body()
    } else {
        response
    }
}
