//! From a request to its answer, for every kind of server.
//!
//! A web server in front has chosen the object already, and [`gateway`] reads its choice. A server of our own has only
//! an [`address`]. Both come to [`Linker::open_page`] and [`Linker::answer`].

pub mod address;
pub mod gateway;

use crate::report::Report;
use crate::world::FileResult;
use crate::{
    Blob, Error, ErrorKind, Linker, Object, Request, Response, Result, folders, object, unicode,
};

impl Linker<'_> {
    /// Opens the file at `path`, in the same release as all else that this request opens.
    pub fn open_page(&self, path: &[u8]) -> FileResult<Blob> {
        let name_at = path
            .iter()
            .rposition(|&byte| byte == b'/')
            .map_or(0, |slash| slash + 1);
        let (folder, name) = path.split_at(name_at);
        self.world
            .open(&folders::join(&self.real_folder(folder), name))
    }

    /// Answers a visitor's request for `page`. Only GET, HEAD and POST link it.
    pub fn answer(&self, page: &Object, request: &Request) -> Result<Response> {
        match request.lookup(self.world, "REQUEST_METHOD").as_deref() {
            None | Some(b"" | b"GET" | b"HEAD" | b"POST") => self.link(page, request),
            Some(_) => Ok(Response::wrong_method("GET, HEAD, POST")),
        }
    }

    /// Reports `error`, and gives the neutral page for it.
    pub fn failure(&self, error: &Error, request: &Request) -> Response {
        self.world.report(&Report::Failed(error));
        let response = Response::failure(error.status());
        match request.lookup(self.world, "REQUEST_METHOD").as_deref() {
            Some(b"HEAD") => response.without_body(),
            _ => response,
        }
    }
}

/// The object at `path`, where a visitor may have had a say in `path`. It must say that it is an object, since much
/// plain text would pass for one without instructions.
pub fn marked_object(path: &[u8], file: FileResult<Blob>) -> Result<Object> {
    // An empty file may be an object that is being copied over, which is a failure and not a missing page.
    if file
        .as_ref()
        .is_ok_and(|file| !object::is_object(file) && !file.is_empty())
    {
        let cause = "this is not an object: its first line is not #!/bin/htld";
        return Err(Error::new(ErrorKind::NotFound, cause).in_file(&unicode::to_text(path)));
    }
    Object::from_file(path, file)
}
