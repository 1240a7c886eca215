//! From a request to its answer, for every kind of server.
//!
//! [`address::find`] gives what a site has at an address, and [`answer()`] makes the response to that. A server of our
//! own calls the two. A web server in front runs either one object or the site's [`table`], and [`gateway`] reads its
//! choice.

pub mod address;
mod answer;
mod file;
pub mod gateway;
pub mod moved;
mod redirects;
pub mod table;

use alloc::vec::Vec;

pub use answer::{Answer, answer};
pub use file::PlainFile;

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

    /// Reports `error`, and gives the site's page for its status, or else the neutral one.
    pub fn failure(&self, error: &Error, request: &Request) -> Response {
        self.world.report(&Report::Failed(error));
        answer::error_page(self, &self.named_root(request), error.status(), request)
    }

    /// A copy of a variable of `request`, which is empty if there is none.
    pub(crate) fn variable(&self, request: &Request, name: &str) -> Vec<u8> {
        request.lookup(self.world, name).unwrap_or_default().into()
    }

    /// `response`, without its body if `request` is for the head alone.
    fn for_method(&self, request: &Request, response: Response) -> Response {
        if self.variable(request, "REQUEST_METHOD") == b"HEAD" && !request.wants_whole_answer {
            response.without_body()
        } else {
            response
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

fn join_queries(first: &[u8], second: &[u8]) -> Vec<u8> {
    let separator: &[u8] = if second.is_empty() { b"" } else { b"&" };
    [first, separator, second].concat()
}

/// Appends `text` to a URL, with all percent-encoded but letters, digits, `-._~` and the signs that are `kept`.
pub fn push_encoded(url: &mut Vec<u8>, text: &[u8], kept: &[u8]) {
    for &byte in text {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || kept.contains(&byte) {
            url.push(byte);
        } else {
            url.extend_from_slice(percent_encoding::percent_encode_byte(byte).as_bytes());
        }
    }
}
